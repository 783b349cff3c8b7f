//! A change of level.

use super::{Parameter, StageType};
use crate::db_to_gain;

pub static GAIN: StageType = StageType {
    name: "gain",
    parameters: &[Parameter { name: "gain", unit: "dB", min: -120.0, max: 60.0, default: None }],
    design: |stage, _, cascade| {
        cascade.scale(db_to_gain(stage.values[0]));
        Ok(())
    },
};
