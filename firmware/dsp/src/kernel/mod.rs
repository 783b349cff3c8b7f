//! The inner loops of the cascade: a scalar reference, and vector ones that must agree with it.

/// The shared loops, compiled for one kind of vector and the instruction set that it needs.
macro_rules! kernel {
    ($name:literal, $ears:ty $(, $features:literal)?) => {{
        use super::spectrum::{self, Bin, Group, Ring, Roots};
        use super::vector;

        $(#[target_feature(enable = $features)])?
        fn run(sections: &mut [crate::step::StereoSection], frames: &mut [Frame]) {
            vector::run::<$ears>(sections, frames);
        }
        $(#[target_feature(enable = $features)])?
        fn convolve(reversed_taps: &[Frame], input: &[Frame], out: &mut [Frame]) {
            vector::convolve::<$ears>(reversed_taps, input, out);
        }
        $(#[target_feature(enable = $features)])?
        fn pass<const BACK: bool>(bins: &mut [Bin], pass: usize, part: std::ops::Range<usize>, roots: &[Roots]) {
            spectrum::part_of_pass::<Frame, $ears, BACK>(bins, pass, part, |remainder| roots[remainder]);
        }
        $(#[target_feature(enable = $features)])?
        fn multiply(spectrum: &mut [Group], response: &[Group], past: &mut [Group], ring: Ring) {
            spectrum::multiply::<$ears>(spectrum, response, past, ring);
        }
        Kernel { name: $name, run, convolve, passes: [pass::<false>, pass::<true>], multiply }
    }};
}

#[cfg(target_arch = "x86_64")]
mod avx;
mod ears;
#[cfg(target_arch = "aarch64")]
mod neon;
mod scalar;
pub mod spectrum;
mod vector;
#[cfg(target_arch = "x86_64")]
mod x86;

use crate::Frame;
use crate::step::StereoSection;
use spectrum::{Bin, Group, Ring, Roots};
use std::ops::Range;

type Pass = unsafe fn(&mut [Bin], usize, Range<usize>, &[Roots]);

/// The inner loops for one instruction set. Only kernels that this processor supports can be obtained.
#[derive(Clone, Copy, Debug)]
pub struct Kernel {
    name: &'static str,
    run: unsafe fn(&mut [StereoSection], &mut [Frame]),
    convolve: unsafe fn(&[Frame], &[Frame], &mut [Frame]),
    /// The FFT passes: forward, then inverse.
    passes: [Pass; 2],
    multiply: unsafe fn(&mut [Group], &[Group], &mut [Group], Ring),
}

impl Kernel {
    /// The portable reference kernel.
    pub const SCALAR: Self = scalar::SCALAR;

    /// The kernels that this processor supports, slowest first.
    pub fn available() -> impl Iterator<Item = Self> {
        [
            Some(Self::SCALAR),
            #[cfg(target_arch = "aarch64")]
            Some(neon::NEON),
            #[cfg(target_arch = "x86_64")]
            Some(x86::SSE2),
            #[cfg(target_arch = "x86_64")]
            is_x86_feature_detected!("fma").then_some(x86::FMA),
            #[cfg(target_arch = "x86_64")]
            (is_x86_feature_detected!("avx") && is_x86_feature_detected!("fma")).then_some(avx::AVX),
        ]
        .into_iter()
        .flatten()
    }

    /// The fastest kernel that this processor supports.
    pub fn fastest() -> Self {
        Self::available().last().unwrap_or(Self::SCALAR)
    }

    /// The name of the instruction set, such as `neon` or `avx`.
    pub fn name(self) -> &'static str {
        self.name
    }

    pub(crate) fn run(self, sections: &mut [StereoSection], frames: &mut [Frame]) {
        // SAFETY: a kernel asks only for its instruction set, and `available` has checked that.
        unsafe { (self.run)(sections, frames) }
    }

    /// `out[n]` = Σ `reversed_taps[k]` · `input[n + k]`, summed in the same order whatever the length of `out`.
    pub(crate) fn convolve(self, reversed_taps: &[Frame], input: &[Frame], out: &mut [Frame]) {
        // SAFETY: as in `run`.
        unsafe { (self.convolve)(reversed_taps, input, out) }
    }

    /// See [`spectrum::part_of_pass`].
    pub(crate) fn pass(self, back: bool, bins: &mut [Bin], pass: usize, butterflies: Range<usize>, roots: &[Roots]) {
        // SAFETY: as in `run`.
        unsafe { self.passes[usize::from(back)](bins, pass, butterflies, roots) }
    }

    /// See [`spectrum::multiply`].
    pub(crate) fn multiply(self, spectrum: &mut [Group], response: &[Group], past: &mut [Group], ring: Ring) {
        // SAFETY: as in `run`.
        unsafe { (self.multiply)(spectrum, response, past, ring) }
    }
}
