//! A chain's frequency response, as numbers and as a chart.

use crate::chart::{Axis, Chart, Ink};
use earbox_dsp::Chain;
use earbox_protocol::screen::CURVE_HZ;

const POINTS: usize = 241;
const FLOOR_DB: f64 = -72.0;

/// Pairs of frequency and gain. None if the chain cannot run at this rate.
pub fn response(chain: &Chain, rate_hz: u32) -> Vec<(f64, f64)> {
    earbox_protocol::screen::response_curve(chain, rate_hz, POINTS)
}

pub fn chart(chain: &Chain, rate_hz: u32) -> Chart {
    let points = response(chain, rate_hz);
    let (low, high) = points.iter().fold((-1f64, 1f64), |(low, high), &(_, db)| (low.min(db), high.max(db)));
    let gain = Axis::linear("Gain, dB", 1.1 * low.max(FLOOR_DB), 1.1 * high);
    Chart::new("Frequency response", Axis::log("Frequency, Hz", CURVE_HZ[0], CURVE_HZ[1]), gain)
        .line(&points, Ink::Main)
}
