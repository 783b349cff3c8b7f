//! Processing stages. Each type describes its own parameters, so that the study reader and the
//! editors need to know none of them. To add one, write its file and list it in [`TYPES`].

mod anchor;
mod chebyshev;
mod distortion;
mod from_file;
mod gain;
mod hrtf;
mod remez;
pub mod second_order;
mod time;

pub use anchor::{ANCHOR35, ANCHOR70};
pub use from_file::MAX_IMPULSE_RESPONSE_S;
pub use hrtf::HRTF;
pub use remez::{Band, MAX_BANDS};

use crate::chain::Draft;
use std::fmt;

/// Every type of stage that a study can use.
pub static TYPES: &[&StageType] = &[
    &gain::GAIN,
    &second_order::LOWSHELF,
    &second_order::HIGHSHELF,
    &second_order::PEAKING,
    &second_order::LOWPASS,
    &second_order::HIGHPASS,
    &second_order::BANDPASS,
    &second_order::NOTCH,
    &second_order::ALLPASS,
    &chebyshev::CHEBYSHEV,
    &ANCHOR35,
    &ANCHOR70,
    &remez::REMEZ,
    &from_file::CONVOLVE,
    &from_file::APO,
    &gain::POLARITY,
    &time::DELAY,
    &time::ITD,
    &gain::ILD,
    &HRTF,
    &distortion::HARDCLIP,
    &distortion::SOFTCLIP,
    &distortion::POLYNOMIAL,
    &distortion::REQUANTISE,
];

const FREQ: Parameter = Parameter::new("freq", "Hz", 1.0, 192_000.0);

/// Designs a stage, whose values are already in range, and appends it to the draft.
type Designer = fn(&Stage, &mut Draft) -> Result<(), StageError>;

/// A kind of stage: its name in a study, its parameters, and how it is designed.
#[derive(Debug)]
pub struct StageType {
    pub name: &'static str,
    pub parameters: &'static [Parameter],
    pub attachment: Attachment,
    design: Designer,
}

/// What a type of stage takes besides numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Attachment {
    None,
    /// A list of frequency bands, under the key `bands`.
    Bands,
    /// An audio file, under the key `file`.
    ImpulseResponse,
    /// An Equalizer APO text file, under the key `file`.
    Equaliser,
    /// An HRTF set, under the key `set`, which may be left out.
    HrtfSet,
}

impl Attachment {
    /// The key that names a file.
    pub fn file_key(self) -> Option<&'static str> {
        match self {
            Self::None | Self::Bands => None,
            Self::ImpulseResponse | Self::Equaliser => Some("file"),
            Self::HrtfSet => Some("set"),
        }
    }
}

impl StageType {
    const fn new(name: &'static str, parameters: &'static [Parameter], design: Designer) -> Self {
        Self { name, parameters, attachment: Attachment::None, design }
    }

    const fn with(self, attachment: Attachment) -> Self {
        Self { attachment, ..self }
    }

    /// Looks a type up in [`TYPES`] by name.
    pub fn named(name: &str) -> Option<&'static Self> {
        TYPES.iter().copied().find(|kind| kind.name == name)
    }
}

impl PartialEq for StageType {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

/// A numeric parameter of a stage type, with its inclusive range.
#[derive(Debug)]
pub struct Parameter {
    pub name: &'static str,
    pub unit: &'static str,
    pub min: f64,
    pub max: f64,
    /// `None` if a study has to give it.
    pub default: Option<f64>,
    /// True if the value must be a whole number.
    pub whole: bool,
}

impl Parameter {
    const fn new(name: &'static str, unit: &'static str, min: f64, max: f64) -> Self {
        Self { name, unit, min, max, default: None, whole: false }
    }

    const fn count(name: &'static str, min: usize, max: usize) -> Self {
        Self { whole: true, ..Self::new(name, "", min as f64, max as f64) }
    }

    /// 0 or 1, which a study writes as false or true.
    const fn flag(name: &'static str) -> Self {
        Self::count(name, 0, 1).or(0.0)
    }

    /// True for a parameter that a study writes as false or true.
    pub fn is_flag(&self) -> bool {
        self.whole && self.max == 1.0
    }

    const fn or(self, default: f64) -> Self {
        Self { default: Some(default), ..self }
    }

    /// Returns `value` if it is in range, and whole where it must be. NaN is always refused.
    pub fn check(&self, value: f64) -> Result<f64, StageError> {
        let Self { name, unit, min, max, whole, .. } = *self;
        if (min..=max).contains(&value) && !(whole && value.fract() != 0.0) {
            return Ok(value);
        }
        let range = format!("{} from {min} to {max} {unit}", if whole { "whole number" } else { "number" });
        Err(StageError::of(name, format!("`{name}` is {value}; it must be a {}", range.trim_end())))
    }
}

/// Why a stage is invalid or cannot be designed.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{cause}")]
pub struct StageError {
    /// The key at fault, or `None` if no single key is.
    pub parameter: Option<&'static str>,
    pub cause: String,
}

impl StageError {
    pub(crate) fn new(cause: String) -> Self {
        Self { parameter: None, cause }
    }

    pub(crate) fn of(parameter: &'static str, cause: String) -> Self {
        Self { parameter: Some(parameter), cause }
    }
}

/// A stage with every parameter set and in range.
#[derive(Clone, Debug)]
pub struct Stage {
    kind: &'static StageType,
    values: Vec<f64>,
    bands: Vec<Band>,
    file: Option<NamedFile>,
}

#[derive(Clone, Debug)]
struct NamedFile {
    name: String,
    /// The line of the study file that names it.
    line: usize,
}

impl Stage {
    /// Builds a stage from the values in `given` that this type has parameters for, with defaults for the rest.
    pub fn new(kind: &'static StageType, given: &[(&str, f64)]) -> Result<Self, StageError> {
        let value_of = |parameter: &Parameter| {
            let given = given.iter().find(|(name, _)| *name == parameter.name).map(|(_, value)| *value);
            let missing = || StageError::new(format!("{} needs `{}`", kind.name, parameter.name));
            parameter.check(given.or(parameter.default).ok_or_else(missing)?)
        };
        let values = kind.parameters.iter().map(value_of).collect::<Result<_, _>>()?;
        Ok(Self { kind, values, bands: Vec::new(), file: None })
    }

    /// The same stage with one parameter changed. A count is rounded to the nearest whole number.
    pub fn with_value(&self, parameter: &str, value: f64) -> Result<Self, StageError> {
        let Some(index) = self.kind.parameters.iter().position(|known| known.name == parameter) else {
            let names: Vec<_> = self.kind.parameters.iter().map(|known| known.name).collect();
            let known = if names.is_empty() { "none".into() } else { names.join(", ") };
            return Err(StageError::new(format!("{} has no parameter `{parameter}`; it has {known}", self.kind.name)));
        };
        let (known, mut changed) = (&self.kind.parameters[index], self.clone());
        changed.values[index] = known.check(if known.whole { value.round() } else { value })?;
        Ok(changed)
    }

    /// Sets the bands of a `remez` stage.
    pub fn with_bands(self, bands: Vec<Band>) -> Self {
        Self { bands, ..self }
    }

    /// Sets the file that the stage reads, and the line of the study that names it.
    pub fn with_file(self, name: &str, line: usize) -> Self {
        Self { file: Some(NamedFile { name: name.into(), line }), ..self }
    }

    /// The stage's type.
    pub fn kind(&self) -> &'static StageType {
        self.kind
    }

    /// Each parameter with its value, in the type's order.
    pub fn values(&self) -> impl Iterator<Item = (&'static Parameter, f64)> {
        self.kind.parameters.iter().zip(self.values.iter().copied())
    }

    /// The value of a parameter, or `None` if this type has no such parameter.
    pub fn value(&self, parameter: &str) -> Option<f64> {
        self.values().find(|(known, _)| known.name == parameter).map(|(_, value)| value)
    }

    /// The name of the file that the stage reads, if any.
    pub fn file(&self) -> Option<&str> {
        self.file_and_line().map(|(name, _)| name)
    }

    /// The name of the file that the stage reads, with the line of the study that names it.
    pub fn file_and_line(&self) -> Option<(&str, usize)> {
        self.file.as_ref().map(|file| (file.name.as_str(), file.line))
    }

    /// The first `N` values, in the order of the type's parameters.
    fn numbers<const N: usize>(&self) -> [f64; N] {
        std::array::from_fn(|index| self.values[index])
    }

    pub(crate) fn design(&self, draft: &mut Draft) -> Result<(), StageError> {
        (self.kind.design)(self, draft)
    }
}

/// Equality ignores the line on which a file is named.
impl PartialEq for Stage {
    fn eq(&self, other: &Self) -> bool {
        (self.kind, &self.values, &self.bands, self.file()) == (other.kind, &other.values, &other.bands, other.file())
    }
}

/// As in `highshelf freq=8000 gain=1.5 q=0.707107`.
impl fmt::Display for Stage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.kind.name)?;
        if let Some((key, name)) = self.kind.attachment.file_key().zip(self.file()) {
            write!(f, " {key}=\"{name}\"")?;
        }
        for (parameter, value) in self.values() {
            match parameter.is_flag() {
                true if value == 0.0 => {}
                true => write!(f, " {}", parameter.name)?,
                false => write!(f, " {}={}", parameter.name, (value * 1e6).round() / 1e6)?,
            }
        }
        self.bands.iter().try_for_each(|band| write!(f, " ({band})"))
    }
}
