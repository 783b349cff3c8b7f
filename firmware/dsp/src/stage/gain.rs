//! Changes of level and sign.

use super::{Parameter, StageType};
use crate::db_to_gain;
use crate::step::Step;

/// A gain in dB, the same for both ears.
pub static GAIN: StageType = StageType::new("gain", &[Parameter::new("gain", "dB", -120.0, 60.0)], |stage, draft| {
    draft.cascade.scale(db_to_gain(stage.values[0]));
    Ok(())
});

/// Inverts the polarity of both ears.
pub static POLARITY: StageType = StageType::new("polarity", &[], |_, draft| {
    draft.cascade.scale(-1.0);
    Ok(())
});

/// An interaural level difference: the left ear gains half of it in dB, and the right loses half.
pub static ILD: StageType = StageType::new("ild", &[Parameter::new("gain", "dB", -60.0, 60.0)], |stage, draft| {
    draft.cascade.push_step(Step::Gains([0.5, -0.5].map(|share| db_to_gain(share * stage.values[0]))));
    Ok(())
});
