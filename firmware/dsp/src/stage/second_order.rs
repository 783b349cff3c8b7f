//! The filters of the RBJ Audio EQ Cookbook, with coefficients from the biquad crate.

use super::{Parameter, Stage, StageError, StageType};
use crate::{Cascade, MAX_SECTIONS, Section};
use biquad::Type;

const FREQ: Parameter = Parameter { name: "freq", unit: "Hz", min: 1.0, max: 192_000.0, default: None };
const GAIN: Parameter = Parameter { name: "gain", unit: "dB", min: -60.0, max: 60.0, default: None };
const Q: Parameter =
    Parameter { name: "q", unit: "", min: 0.01, max: 1000.0, default: Some(biquad::Q_BUTTERWORTH_F64) };

const fn filter(name: &'static str, design: fn(&Stage, u32, &mut Cascade) -> Result<(), StageError>) -> StageType {
    StageType { name, parameters: &[FREQ, Q], design }
}

const fn equaliser(name: &'static str, design: fn(&Stage, u32, &mut Cascade) -> Result<(), StageError>) -> StageType {
    StageType { name, parameters: &[FREQ, GAIN, Q], design }
}

pub static LOWSHELF: StageType = equaliser("lowshelf", |stage, rate, out| push(Type::LowShelf, stage, rate, out));
pub static HIGHSHELF: StageType = equaliser("highshelf", |stage, rate, out| push(Type::HighShelf, stage, rate, out));
pub static PEAKING: StageType = equaliser("peaking", |stage, rate, out| push(Type::PeakingEQ, stage, rate, out));
pub static LOWPASS: StageType = filter("lowpass", |stage, rate, out| push(|_| Type::LowPass, stage, rate, out));
pub static HIGHPASS: StageType = filter("highpass", |stage, rate, out| push(|_| Type::HighPass, stage, rate, out));
pub static BANDPASS: StageType = filter("bandpass", |stage, rate, out| push(|_| Type::BandPass, stage, rate, out));
pub static NOTCH: StageType = filter("notch", |stage, rate, out| push(|_| Type::Notch, stage, rate, out));
pub static ALLPASS: StageType = filter("allpass", |stage, rate, out| push(|_| Type::AllPass, stage, rate, out));

pub static ALL: [&StageType; 8] = [&LOWSHELF, &HIGHSHELF, &PEAKING, &LOWPASS, &HIGHPASS, &BANDPASS, &NOTCH, &ALLPASS];

fn push(shape: fn(f64) -> Type<f64>, stage: &Stage, rate_hz: u32, cascade: &mut Cascade) -> Result<(), StageError> {
    let [freq_hz, gain_db, q] = ["freq", "gain", "q"].map(|name| stage.value(name).unwrap_or_default());
    let (shape, nyquist_hz) = (shape(gain_db), f64::from(rate_hz) / 2.0);
    let mut section = Section::from_normalized_params(shape, freq_hz / nyquist_hz, q).map_err(|_| StageError {
        parameter: Some("freq"),
        cause: format!(
            "`freq` is {freq_hz} Hz; it must be below {nyquist_hz} Hz, the Nyquist frequency at {rate_hz} Hz"
        ),
    })?;
    if shape == Type::BandPass {
        // The crate's band-pass peaks at a gain of Q. SoX, Web Audio and CamillaDSP peak at 0 dB.
        (section.b0, section.b2) = (section.b0 / q, section.b2 / q);
    }
    cascade.push(section).map_err(|_| StageError {
        parameter: None,
        cause: format!("a chain holds at most {MAX_SECTIONS} second-order sections"),
    })
}
