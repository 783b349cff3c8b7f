//! The reference: one section and one ear at a time, written to be read.

use super::Kernel;
use crate::Frame;
use crate::step::StereoSection;

/// The portable kernel, against which the others are checked.
pub const SCALAR: Kernel = Kernel { run, convolve, ..kernel!("scalar", Frame) };

fn run(sections: &mut [StereoSection], frames: &mut [Frame]) {
    for section in sections {
        for ear in 0..2 {
            let [b0, b1, b2, minus_a1, minus_a2] = section.taps.map(|tap| tap[ear]);
            let [mut s1, mut s2] = section.state.map(|delay| delay[ear]);
            for frame in frames.iter_mut() {
                let x = frame[ear];
                let y = b0 * x + s1;
                s1 = b1 * x + s2 + minus_a1 * y;
                s2 = b2 * x + minus_a2 * y;
                frame[ear] = y;
            }
            (section.state[0][ear], section.state[1][ear]) = (s1, s2);
        }
    }
}

fn convolve(reversed_taps: &[Frame], input: &[Frame], out: &mut [Frame]) {
    for (start, frame) in out.iter_mut().enumerate() {
        *frame = [0, 1].map(|ear| reversed_taps.iter().zip(&input[start..]).map(|(tap, x)| tap[ear] * x[ear]).sum());
    }
}
