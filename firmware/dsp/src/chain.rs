//! The processing that a condition applies to its item, described independently of the sample rate.

use crate::hrtf::HrtfSet;
use crate::stage::StageError;
use crate::{Cascade, ImpulseResponse, MAX_SECTIONS, Section, Stage};
use std::fmt;
use std::sync::Arc;

/// Processing stages, in the order in which they are applied.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Chain(pub Vec<Stage>);

/// Why a chain cannot be designed, and at which stage.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("stage {}: {error}", .stage + 1)]
pub struct ChainError {
    /// The index of the stage at fault.
    pub stage: usize,
    pub error: StageError,
}

/// Reads the files that stages name. An error gives the cause; the stage adds the name.
pub trait Files {
    /// Reads an impulse response, resampled to `rate_hz`.
    fn impulse_response(&mut self, _name: &str, _rate_hz: u32) -> Result<Arc<ImpulseResponse>, String> {
        Err(OUT_OF_REACH.into())
    }

    /// Reads an Equalizer APO text file as a chain.
    fn equaliser(&mut self, _name: &str, _rate_hz: u32) -> Result<Chain, String> {
        Err(OUT_OF_REACH.into())
    }

    /// Reads an HRTF set, or the box's default set if no name is given.
    fn hrtf_set(&mut self, _name: Option<&str>) -> Result<Arc<HrtfSet>, String> {
        Err(OUT_OF_REACH.into())
    }
}

const OUT_OF_REACH: &str = "a stage cannot use a file here";

struct NoFiles;

impl Files for NoFiles {}

impl Chain {
    /// Designs the chain for a sample rate. Fails on a stage that needs a file.
    pub fn design(&self, rate_hz: u32) -> Result<Cascade, ChainError> {
        self.design_with(rate_hz, &mut NoFiles)
    }

    /// Designs the chain for a sample rate, reading the files that its stages name from `files`.
    pub fn design_with(&self, rate_hz: u32, files: &mut dyn Files) -> Result<Cascade, ChainError> {
        self.drafted(Draft { rate_hz, cascade: Cascade::default(), files: Some(files) })
    }

    /// Validates the chain at this rate, skipping checks that need a file or a long computation.
    pub fn check(&self, rate_hz: u32) -> Result<(), ChainError> {
        self.drafted(Draft { rate_hz, cascade: Cascade::default(), files: None }).map(drop)
    }

    /// The files that the stages name, each with the line of the study that names it.
    pub fn files(&self) -> impl Iterator<Item = (&str, usize)> {
        self.0.iter().filter_map(Stage::file_and_line)
    }

    fn drafted(&self, mut draft: Draft) -> Result<Cascade, ChainError> {
        draft.add(self).map(|()| draft.cascade)
    }
}

impl fmt::Display for Chain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.iter().map(Stage::to_string).collect::<Vec<_>>().join("; "))
    }
}

/// A cascade under construction, with what stages need to design themselves.
pub(crate) struct Draft<'a> {
    pub rate_hz: u32,
    pub cascade: Cascade,
    /// `None` while the chain is only being checked.
    pub files: Option<&'a mut dyn Files>,
}

impl Draft<'_> {
    /// Designs each stage of `chain` and appends it.
    pub fn add(&mut self, chain: &Chain) -> Result<(), ChainError> {
        let mut stages = chain.0.iter().enumerate();
        stages.try_for_each(|(index, stage)| stage.design(self).map_err(|error| ChainError { stage: index, error }))
    }

    /// Half the sample rate.
    pub fn nyquist_hz(&self) -> f64 {
        f64::from(self.rate_hz) / 2.0
    }

    /// `freq_hz` as a fraction of the Nyquist frequency. Fails, naming the parameter `key`, unless it is below 1.
    pub fn share_of_nyquist(&self, key: &'static str, freq_hz: f64) -> Result<f64, StageError> {
        let (nyquist_hz, rate_hz) = (self.nyquist_hz(), self.rate_hz);
        if freq_hz < nyquist_hz {
            return Ok(freq_hz / nyquist_hz);
        }
        let limit = format!("it must be below {nyquist_hz} Hz, the Nyquist frequency at {rate_hz} Hz");
        Err(StageError::of(key, format!("`{key}` is {freq_hz} Hz; {limit}")))
    }

    /// Appends a section for each ear.
    pub fn push(&mut self, sections: [Section; 2]) -> Result<(), StageError> {
        let full = || StageError::new(format!("a chain holds at most {MAX_SECTIONS} second-order sections"));
        self.cascade.push_for_ears(sections).then_some(()).ok_or_else(full)
    }
}
