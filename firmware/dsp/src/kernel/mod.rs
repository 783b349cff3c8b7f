//! The inner loops of the cascade: a scalar reference, and vector ones that must agree with it.

#[cfg(target_arch = "x86_64")]
mod avx;
#[cfg(target_arch = "aarch64")]
mod neon;
mod scalar;
#[cfg(any(target_arch = "aarch64", target_arch = "x86_64"))]
mod vector;
#[cfg(target_arch = "x86_64")]
mod x86;

use crate::Frame;
use crate::step::StereoSection;

/// A kernel that this processor can run. There is no way to get one that it cannot.
#[derive(Clone, Copy, Debug)]
pub struct Kernel {
    name: &'static str,
    run: unsafe fn(&mut [StereoSection], &mut [Frame]),
    convolve: unsafe fn(&[Frame], &[Frame], &mut [Frame]),
}

impl Kernel {
    pub const SCALAR: Self = Self { name: "scalar", run: scalar::run, convolve: scalar::convolve };

    /// Slowest first.
    pub fn available() -> impl Iterator<Item = Self> {
        [
            Some(Self::SCALAR),
            #[cfg(target_arch = "aarch64")]
            Some(Self { name: "neon", run: neon::run, convolve: neon::convolve }),
            #[cfg(target_arch = "x86_64")]
            Some(Self { name: "sse2", run: x86::run_sse2, convolve: x86::convolve_sse2 }),
            #[cfg(target_arch = "x86_64")]
            is_x86_feature_detected!("fma").then_some(Self {
                name: "fma",
                run: x86::run_fma,
                convolve: x86::convolve_fma,
            }),
            #[cfg(target_arch = "x86_64")]
            (is_x86_feature_detected!("avx") && is_x86_feature_detected!("fma")).then_some(Self {
                name: "avx",
                run: avx::run,
                convolve: avx::convolve,
            }),
        ]
        .into_iter()
        .flatten()
    }

    pub fn fastest() -> Self {
        Self::available().last().unwrap_or(Self::SCALAR)
    }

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
}
