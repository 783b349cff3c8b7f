//! The filters of the RBJ Audio EQ Cookbook, with coefficients from the biquad crate.

use super::{Designer, FREQ, Parameter, Stage, StageError, StageType};
use crate::Section;
use crate::chain::Draft;
use biquad::Type;

const GAIN: Parameter = Parameter::new("gain", "dB", -60.0, 60.0);
const Q: Parameter = Parameter::new("q", "", 0.01, 1000.0).or(biquad::Q_BUTTERWORTH_F64);

const fn filter(name: &'static str, design: Designer) -> StageType {
    StageType::new(name, &[FREQ, Q], design)
}

const fn equaliser(name: &'static str, design: Designer) -> StageType {
    StageType::new(name, &[FREQ, GAIN, Q], design)
}

/// A second-order low shelf.
pub static LOWSHELF: StageType = equaliser("lowshelf", |stage, draft| push(Type::LowShelf, stage, draft));
/// A second-order high shelf.
pub static HIGHSHELF: StageType = equaliser("highshelf", |stage, draft| push(Type::HighShelf, stage, draft));
/// A peaking equaliser.
pub static PEAKING: StageType = equaliser("peaking", |stage, draft| push(Type::PeakingEQ, stage, draft));
/// A second-order low-pass.
pub static LOWPASS: StageType = filter("lowpass", |stage, draft| push(|_| Type::LowPass, stage, draft));
/// A second-order high-pass.
pub static HIGHPASS: StageType = filter("highpass", |stage, draft| push(|_| Type::HighPass, stage, draft));
/// A second-order band-pass, with a peak gain of 0 dB.
pub static BANDPASS: StageType = filter("bandpass", |stage, draft| push(|_| Type::BandPass, stage, draft));
/// A second-order notch.
pub static NOTCH: StageType = filter("notch", |stage, draft| push(|_| Type::Notch, stage, draft));
/// A second-order all-pass.
pub static ALLPASS: StageType = filter("allpass", |stage, draft| push(|_| Type::AllPass, stage, draft));

/// All the cookbook's filter types.
pub static ALL: [&StageType; 8] = [&LOWSHELF, &HIGHSHELF, &PEAKING, &LOWPASS, &HIGHPASS, &BANDPASS, &NOTCH, &ALLPASS];

fn push(shape: fn(f64) -> Type<f64>, stage: &Stage, draft: &mut Draft) -> Result<(), StageError> {
    let [freq_hz, gain_db, q] = ["freq", "gain", "q"].map(|name| stage.value(name).unwrap_or_default());
    let shape = shape(gain_db);
    let mut section = Section::from_normalized_params(shape, draft.share_of_nyquist("freq", freq_hz)?, q)
        .map_err(|error| StageError::new(format!("the filter cannot be made: {error:?}")))?;
    if shape == Type::BandPass {
        // The crate's band-pass peaks at a gain of Q. SoX, Web Audio and CamillaDSP peak at 0 dB.
        (section.b0, section.b2) = (section.b0 / q, section.b2 / q);
    }
    draft.push([section; 2])
}
