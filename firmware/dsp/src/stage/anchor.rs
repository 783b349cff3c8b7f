//! The low-pass anchors of MUSHRA. They have linear phase, so they stay aligned with the reference.

use super::{StageError, StageType};
use crate::chain::Draft;
use crate::design::sinc;
use crate::step::{Fir, Step};

/// The mask asks for 25 dB at 8/7 of the edge and 50 dB at 9/7. A steeper filter would only ring longer.
const STOP_OVER_EDGE: f64 = 4.1 / 3.5;
const DEPTH_DB: f64 = 60.0;

/// The MUSHRA low anchor: a 3.5 kHz low-pass.
pub static ANCHOR35: StageType = StageType::new("anchor35", &[], |_, draft| push(3500.0, draft));
/// The MUSHRA mid anchor: a 7 kHz low-pass.
pub static ANCHOR70: StageType = StageType::new("anchor70", &[], |_, draft| push(7000.0, draft));

fn push(edge_hz: f64, draft: &mut Draft) -> Result<(), StageError> {
    let (stop_hz, nyquist_hz) = (edge_hz * STOP_OVER_EDGE, draft.nyquist_hz());
    if stop_hz >= nyquist_hz {
        let (needed_hz, rate_hz) = (2.0 * stop_hz, draft.rate_hz);
        return Err(StageError::new(format!("this anchor needs a rate above {needed_hz:.0} Hz, not {rate_hz} Hz")));
    }
    let taps = sinc::lowpass(edge_hz / nyquist_hz, stop_hz / nyquist_hz, DEPTH_DB);
    draft.cascade.push_step(Step::Fir(Fir::linear_phase(&taps)));
    Ok(())
}
