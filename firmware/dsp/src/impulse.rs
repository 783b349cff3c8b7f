//! Impulse responses, and their conversion to another rate.

use crate::design::sinc;
use crate::step::Step;
use crate::{Cascade, Frame};
use std::collections::HashMap;

/// Up to here, convolving tap by tap is as fast as the FFT.
const MAX_DIRECT_TAPS: usize = 192;

/// Half the length of the resampling filter, at the lower rate. The filter is flat to 20 kHz at 44.1 kHz.
const REACH_FRAMES: f64 = 32.0;

/// A stereo impulse response at the rate at which it will be played.
#[derive(Clone, Debug, PartialEq)]
pub struct ImpulseResponse {
    taps: Vec<Frame>,
    /// Taps before time zero. Without the resampling filter's early half, the response would change.
    lead_frames: usize,
}

impl ImpulseResponse {
    /// Resamples `taps` from `from_hz` to `to_hz`, keeping the gain and delay at each frequency.
    pub fn new(taps: &[Frame], from_hz: u32, to_hz: u32) -> Self {
        if from_hz == to_hz {
            return Self { taps: if taps.is_empty() { vec![[0.0; 2]] } else { taps.to_vec() }, lead_frames: 0 };
        }
        let (from, to) = (i64::from(from_hz), i64::from(to_hz));
        let ratio = f64::from(to_hz) / f64::from(from_hz);
        let reach = (REACH_FRAMES / ratio.min(1.0)).ceil() as i64;
        let lead = (reach as f64 * ratio).ceil() as i64;
        let mut filters = HashMap::new();
        let resampled = (-lead..taps.len() as i64 * to / from + lead).map(|frame| {
            let nearest = (frame * from + to / 2).div_euclid(to);
            let phase = frame * from - nearest * to;
            if filters.len() > 1024 {
                filters.clear();
            }
            let design = || sinc::fractional_delay(phase as f64 / to as f64, reach as usize, ratio.min(1.0));
            let weights = filters.entry(phase).or_insert_with(design).iter().zip(nearest - reach..);
            let terms = weights.filter_map(|(weight, at)| Some((weight / ratio, taps.get(usize::try_from(at).ok()?)?)));
            terms.fold([0.0; 2], |sum, (weight, tap)| [sum[0] + weight * tap[0], sum[1] + weight * tap[1]])
        });
        Self { taps: resampled.collect(), lead_frames: lead as usize }
    }

    pub(crate) fn push_onto(&self, cascade: &mut Cascade) {
        if self.taps.len() > MAX_DIRECT_TAPS {
            cascade.push_fft_convolution(&self.taps);
        } else {
            cascade.push_direct_convolution(&self.taps);
        }
        cascade.push_step(Step::Advance(self.lead_frames));
    }

    pub(crate) fn onset_frames(&self) -> [f64; 2] {
        onset_frames(&self.taps).map(|onset| (onset - self.lead_frames as f64).max(0.0))
    }
}

/// For each ear, the first tap within 20 dB of its largest.
pub(crate) fn onset_frames(taps: &[Frame]) -> [f64; 2] {
    [0, 1].map(|ear| {
        let peak = taps.iter().map(|tap| tap[ear].abs()).fold(0.0, f64::max);
        taps.iter().position(|tap| tap[ear].abs() >= 0.1 * peak).unwrap_or(0) as f64
    })
}
