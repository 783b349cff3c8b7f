//! A 14-section stereo cascade in blocks of 64 frames: each kernel beside the biquad crate's loop.

use biquad::{Biquad, DirectForm2Transposed, Type};
use earbox_dsp::generate::{Generator, Waveform};
use earbox_dsp::{Cascade, Frame, Kernel, Section};
use std::hint::black_box;
use std::time::Instant;

const SECTIONS: usize = 14;
const PERIOD_FRAMES: usize = 64;

/// The best of many rounds, in nanoseconds for each section and sample.
fn cost_ns(input: &[Frame], mut process: impl FnMut(&mut [Frame])) -> f64 {
    let mut frames = input.to_vec();
    let rounds = (0..300).map(|_| {
        frames.copy_from_slice(input);
        let start = Instant::now();
        frames.chunks_mut(PERIOD_FRAMES).for_each(|period| process(black_box(period)));
        start.elapsed().as_secs_f64()
    });
    rounds.fold(f64::MAX, f64::min) * 1e9 / (input.len() * 2 * SECTIONS) as f64
}

fn main() {
    let noise =
        Generator { waveform: Waveform::WhiteNoise, duration_s: 0.5, level_db: -20.0, seed: 1 }.generate(48_000);
    let mut input = vec![[0.0; 2]; noise.frames()];
    noise.read(0, &mut input);
    let sections: Vec<Section> = (0..SECTIONS as i32)
        .map(|i| Section::from_normalized_params(Type::PeakingEQ(3.0), 0.002 * 1.5f64.powi(i), 1.4).unwrap())
        .collect();

    let mut peer: Vec<_> = sections.iter().map(|&section| [DirectForm2Transposed::<f64>::new(section); 2]).collect();
    let peer_ns = cost_ns(&input, |period| {
        for frame in period {
            *frame = peer.iter_mut().fold(*frame, |[l, r], [left, right]| [left.run(l), right.run(r)]);
        }
    });
    println!("{:<28}{:>24}{:>10}", "loop", "ns per section, sample", "speed-up");
    println!("{:<28}{peer_ns:>24.3}{:>10.2}", "biquad crate", 1.0);

    for kernel in Kernel::available() {
        let mut cascade = Cascade::default().with_kernel(kernel);
        sections.iter().for_each(|&section| cascade.push(section).unwrap());
        let silence = vec![[0.0; 2]; input.len()];
        for (label, input) in [("", &input), (", silence", &silence)] {
            let ns = cost_ns(input, |period| cascade.process(period));
            println!("{:<28}{ns:>24.3}{:>10.2}", format!("{}{label}", kernel.name()), peer_ns / ns);
        }
    }
}
