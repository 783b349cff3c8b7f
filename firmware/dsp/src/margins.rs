//! Continues a clip a little way past each of its ends, so that a filter never meets a cut.
//!
//! The continuation is by linear prediction, with Burg's method. A tone or a note carries on smoothly. What cannot be
//! predicted, such as white noise, gives silence, and a cut in that adds no frequencies that it did not have.

use crate::{Clip, Frame, fade};

/// The length of each margin.
pub(crate) const MARGIN_MS: f64 = 20.0;

/// How much of the clip's end the predictor is fitted to.
const FITTED_MS: f64 = 50.0;
const ORDER: usize = 32;

/// A continuation that grows to this many times the peak of what it continues has failed, and silence is used.
const MAX_GROWTH: f64 = 2.0;

/// A predictor that leaves more than this share of the power has only fitted chance.
const MAX_UNEXPLAINED: f64 = 0.8;

/// What is taken to come before a clip's first frame and after its last, both in the order of time.
#[derive(Debug)]
pub(crate) struct Margins {
    pub before: Vec<Frame>,
    /// It fades to silence.
    pub after: Vec<Frame>,
}

impl Margins {
    /// Predicts both margins of a clip.
    pub fn of(clip: &Clip) -> Self {
        let [count, fitted] = [MARGIN_MS, FITTED_MS].map(|ms| fade::frames(ms, clip.rate_hz()));
        let mut known = vec![[0.0; 2]; fitted.min(clip.frames())];
        clip.read(clip.frames() - known.len(), &mut known);
        let mut after = continuation(&known, count);
        for (frame, left) in after.iter_mut().zip((0..count).rev()) {
            *frame = frame.map(|sample| sample * gentle_rise(left, count * 3 / 4));
        }
        clip.read(0, &mut known);
        known.reverse();
        let mut before = continuation(&known, count);
        before.reverse();
        Self { before, after }
    }
}

/// A rise from 0 to 1 whose ends are flatter than a raised cosine's, so that it spreads less sound to other
/// frequencies.
pub(crate) fn gentle_rise(step: usize, steps: usize) -> f64 {
    0.5 - 0.5 * (std::f64::consts::PI * fade::raised_cosine(step, steps)).cos()
}

fn continuation(known: &[Frame], count: usize) -> Vec<Frame> {
    let [left, right] = [0, 1].map(|ear| predict(known.iter().map(|frame| frame[ear]).collect(), count));
    left.into_iter().zip(right).map(Into::into).collect()
}

/// The `count` samples that follow `samples`.
fn predict(mut samples: Vec<f64>, count: usize) -> Vec<f64> {
    let (weights, peak) = (burg(&samples), samples.iter().fold(0.0, |peak, sample| sample.abs().max(peak)));
    let known = samples.len();
    for _ in 0..count {
        samples.push(-weights.iter().zip(samples.iter().rev()).map(|(weight, past)| weight * past).sum::<f64>());
    }
    let predicted = samples.split_off(known);
    if predicted.iter().all(|sample| sample.abs() <= MAX_GROWTH * peak) { predicted } else { vec![0.0; count] }
}

/// The coefficients a₁, a₂, … of the prediction error filter 1 + a₁z⁻¹ + …, which Burg's method keeps stable.
/// There are none if they would predict next to nothing.
fn burg(samples: &[f64]) -> Vec<f64> {
    let dot = |one: &[f64], other: &[f64]| one.iter().zip(other).map(|(a, b)| a * b).sum::<f64>();
    let (mut forward, mut backward, mut weights) = (samples.to_vec(), samples.to_vec(), Vec::new());
    // Below this, the error is the samples' rounding, and fitting it only makes the filter ill-conditioned.
    let (least_error, mut unexplained) = (1e-14 * dot(samples, samples), 1.0);
    for order in 1..=ORDER.min(samples.len() / 2) {
        let (forward, backward) = (&mut forward[order..], &mut backward[..samples.len() - order]);
        let error = dot(forward, forward) + dot(backward, backward);
        if error <= least_error {
            break;
        }
        let reflection = -2.0 * dot(forward, backward) / error;
        unexplained *= 1.0 - reflection * reflection;
        for (ahead, behind) in forward.iter_mut().zip(backward) {
            (*ahead, *behind) = (*ahead + reflection * *behind, *behind + reflection * *ahead);
        }
        let mirrored = weights.iter().rev();
        weights = weights.iter().zip(mirrored).map(|(a, b)| a + reflection * b).chain([reflection]).collect();
    }
    if unexplained > MAX_UNEXPLAINED { Vec::new() } else { weights }
}
