//! The Chebyshev type I low-pass, by the bilinear transform.

use super::{FREQ, Parameter, Stage, StageError, StageType};
use crate::chain::Draft;
use crate::{Section, db_to_gain};
use std::f64::consts::FRAC_PI_2;

const ORDER: Parameter = Parameter::count("order", 1, 32).or(13.0);
const RIPPLE: Parameter = Parameter::new("ripple", "dB", 0.001, 10.0).or(0.1);

/// A Chebyshev type I low-pass, whose pass band ends at `freq`.
pub static CHEBYSHEV: StageType = StageType::new("chebyshev", &[FREQ, ORDER, RIPPLE], design);

fn design(stage: &Stage, draft: &mut Draft) -> Result<(), StageError> {
    let [freq_hz, order, ripple_db] = stage.numbers();
    let edge = (FRAC_PI_2 * draft.share_of_nyquist("freq", freq_hz)?).tan();
    let spread = (db_to_gain(2.0 * ripple_db) - 1.0).powf(-0.5).asinh() / order;
    if order % 2.0 == 1.0 {
        let pole = edge * spread.sinh();
        let b0 = pole / (1.0 + pole);
        draft.push([Section { b0, b1: b0, b2: 0.0, a1: (pole - 1.0) / (1.0 + pole), a2: 0.0 }; 2])?;
    } else {
        // An even order starts at the bottom of its ripple.
        draft.cascade.scale(db_to_gain(-ripple_db));
    }
    // The sharpest pair of poles comes last.
    for pair in (0..order as usize / 2).rev() {
        let (sin, cos) = (FRAC_PI_2 * (2 * pair + 1) as f64 / order).sin_cos();
        let damping = edge * spread.sinh() * sin;
        let square = damping.powi(2) + (edge * spread.cosh() * cos).powi(2);
        let a0 = 1.0 + 2.0 * damping + square;
        let (b0, a1, a2) = (square / a0, 2.0 * (square - 1.0) / a0, (1.0 - 2.0 * damping + square) / a0);
        draft.push([Section { b0, b1: 2.0 * b0, b2: b0, a1, a2 }; 2])?;
    }
    Ok(())
}
