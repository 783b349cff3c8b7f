//! What a condition does to its item, before a sample rate is known.

use crate::stage::StageError;
use crate::{Cascade, Stage};
use std::fmt;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Chain(pub Vec<Stage>);

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("stage {}: {error}", .stage + 1)]
pub struct ChainError {
    /// The index of the stage at fault.
    pub stage: usize,
    pub error: StageError,
}

impl Chain {
    pub fn design(&self, rate_hz: u32) -> Result<Cascade, ChainError> {
        let mut cascade = Cascade::default();
        for (index, stage) in self.0.iter().enumerate() {
            stage.design(rate_hz, &mut cascade).map_err(|error| ChainError { stage: index, error })?;
        }
        Ok(cascade)
    }
}

impl fmt::Display for Chain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.iter().map(Stage::to_string).collect::<Vec<_>>().join("; "))
    }
}
