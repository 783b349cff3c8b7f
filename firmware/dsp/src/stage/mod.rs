//! Processing stages. Each type describes its own parameters, so that the study reader and the
//! editors need to know none of them. To add one, write its file and list it in [`TYPES`].

mod gain;
pub mod second_order;

use crate::Cascade;
use std::fmt;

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
];

#[derive(Debug)]
pub struct StageType {
    pub name: &'static str,
    pub parameters: &'static [Parameter],
    /// Appends a stage whose values are in range to a cascade.
    design: fn(&Stage, u32, &mut Cascade) -> Result<(), StageError>,
}

impl StageType {
    pub fn named(name: &str) -> Option<&'static Self> {
        TYPES.iter().copied().find(|kind| kind.name == name)
    }
}

impl PartialEq for StageType {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

#[derive(Debug)]
pub struct Parameter {
    pub name: &'static str,
    pub unit: &'static str,
    pub min: f64,
    pub max: f64,
    /// `None` if a study has to give it.
    pub default: Option<f64>,
}

impl Parameter {
    /// The value itself if it is in range. NaN never is.
    pub fn check(&self, value: f64) -> Result<f64, StageError> {
        if (self.min..=self.max).contains(&value) {
            return Ok(value);
        }
        let Self { name, unit, min, max, .. } = self;
        let range = format!("{min} to {max} {unit}");
        let cause = format!("`{name}` is {value}; it must be a number from {}", range.trim_end());
        Err(StageError { parameter: Some(name), cause })
    }
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{cause}")]
pub struct StageError {
    /// The parameter at fault, if it is one.
    pub parameter: Option<&'static str>,
    pub cause: String,
}

/// A stage with every parameter set and in range.
#[derive(Clone, Debug, PartialEq)]
pub struct Stage {
    kind: &'static StageType,
    values: Vec<f64>,
}

impl Stage {
    /// Takes from `given` the parameters that this type has, and defaults for the rest.
    pub fn new(kind: &'static StageType, given: &[(&str, f64)]) -> Result<Self, StageError> {
        let value_of = |parameter: &Parameter| {
            let given = given.iter().find(|(name, _)| *name == parameter.name).map(|(_, value)| *value);
            let missing = || StageError { parameter: None, cause: format!("{} needs `{}`", kind.name, parameter.name) };
            parameter.check(given.or(parameter.default).ok_or_else(missing)?)
        };
        Ok(Self { kind, values: kind.parameters.iter().map(value_of).collect::<Result<_, _>>()? })
    }

    pub fn kind(&self) -> &'static StageType {
        self.kind
    }

    pub fn values(&self) -> impl Iterator<Item = (&'static Parameter, f64)> {
        self.kind.parameters.iter().zip(self.values.iter().copied())
    }

    pub fn value(&self, parameter: &str) -> Option<f64> {
        self.values().find(|(known, _)| known.name == parameter).map(|(_, value)| value)
    }

    pub(crate) fn design(&self, rate_hz: u32, cascade: &mut Cascade) -> Result<(), StageError> {
        (self.kind.design)(self, rate_hz, cascade)
    }
}

/// As in `highshelf freq=8000 gain=1.5 q=0.707107`.
impl fmt::Display for Stage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.kind.name)?;
        self.values()
            .try_for_each(|(parameter, value)| write!(f, " {}={}", parameter.name, (value * 1e6).round() / 1e6))
    }
}
