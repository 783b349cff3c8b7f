//! The stages beyond the cookbook's, against SciPy and against sums worked out the slow way.

mod convolution;
mod distortion;
mod filters;
mod time;

use earbox_dsp::stage::StageType;
use earbox_dsp::{Cascade, Chain, Clip, ClipBuilder, Frame, Stage};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use realfft::num_complex::Complex;
use std::f64::consts::TAU;

fn stage(name: &str, values: &[(&str, f64)]) -> Stage {
    Stage::new(StageType::named(name).unwrap(), values).unwrap()
}

fn design(stages: &[Stage], rate_hz: u32) -> Cascade {
    Chain(stages.to_vec()).design(rate_hz).unwrap()
}

fn noise(frames: usize, seed: u64) -> Vec<Frame> {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    (0..frames).map(|_| [(); 2].map(|()| random.random_range(-0.5..0.5))).collect()
}

fn clip(frames: &[Frame]) -> Clip {
    let mut builder = ClipBuilder::new(2, 48_000);
    builder.extend(frames.as_flattened());
    builder.finish()
}

/// As the booth would play it.
fn played(cascade: &Cascade, input: &[Frame]) -> Vec<Frame> {
    let mut output = Vec::new();
    clip(input).render(cascade, input.len(), |block| output.extend_from_slice(block));
    output
}

/// What is played of an impulse at frame `at`.
fn impulse_response(cascade: &Cascade, at: usize, frames: usize) -> Vec<Frame> {
    played(cascade, &(0..frames).map(|frame| [f64::from(frame == at); 2]).collect::<Vec<_>>())
}

/// One ear's Fourier transform at `cycles` a frame, with time counted from frame `origin`.
fn spectrum(frames: &[Frame], ear: usize, origin: usize, cycles: f64) -> Complex<f64> {
    let terms = frames.iter().enumerate();
    terms.map(|(time, frame)| frame[ear] * Complex::cis(-TAU * cycles * (time as f64 - origin as f64))).sum()
}

fn db(gain: f64) -> f64 {
    20.0 * gain.log10()
}

fn convolved(input: &[Frame], taps: &[Frame]) -> Vec<Frame> {
    let sum = |end: usize, ear: usize| input[..=end].iter().rev().zip(taps).map(|(x, tap)| x[ear] * tap[ear]).sum();
    (0..input.len()).map(|end| [sum(end, 0), sum(end, 1)]).collect()
}

/// The largest difference, below the largest sample of `expected`.
fn error_db(found: &[Frame], expected: &[Frame]) -> f64 {
    assert!(found.len() == expected.len() && found.as_flattened().iter().all(|sample| sample.is_finite()));
    let pairs = || found.as_flattened().iter().zip(expected.as_flattened());
    db(pairs().map(|(a, b)| (a - b).abs()).fold(0.0, f64::max) / pairs().map(|(_, b)| b.abs()).fold(0.0, f64::max))
}
