//! x86-64: SSE2, which every such processor has, and the same with fused multiply-add.

use super::vector::{self, Ears};
use crate::Frame;
use crate::step::StereoSection;
use std::arch::x86_64::{__m128d, _mm_add_pd, _mm_fmadd_pd, _mm_loadu_pd, _mm_mul_pd, _mm_storeu_pd};

#[derive(Clone, Copy)]
struct Sse<const FUSED: bool>(__m128d);

impl<const FUSED: bool> Ears for Sse<FUSED> {
    #[inline(always)]
    fn load(frame: Frame) -> Self {
        // SAFETY: a frame is two readable f64.
        Self(unsafe { _mm_loadu_pd(frame.as_ptr()) })
    }

    #[inline(always)]
    fn store(self) -> Frame {
        let mut frame = [0.0; 2];
        // SAFETY: a frame is two writable f64.
        unsafe { _mm_storeu_pd(frame.as_mut_ptr(), self.0) };
        frame
    }

    #[inline(always)]
    fn mul(self, factor: Self) -> Self {
        // SAFETY: SSE2 is part of x86-64.
        Self(unsafe { _mm_mul_pd(self.0, factor.0) })
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        // SAFETY: only functions that need FMA themselves make a fused `Sse`.
        Self(unsafe {
            if FUSED { _mm_fmadd_pd(self.0, factor.0, addend.0) } else { _mm_add_pd(self.mul(factor).0, addend.0) }
        })
    }
}

pub fn run_sse2(sections: &mut [StereoSection], frames: &mut [Frame]) {
    vector::run::<Sse<false>>(sections, frames);
}

#[target_feature(enable = "fma")]
pub fn run_fma(sections: &mut [StereoSection], frames: &mut [Frame]) {
    vector::run::<Sse<true>>(sections, frames);
}

pub fn convolve_sse2(reversed_taps: &[Frame], input: &[Frame], out: &mut [Frame]) {
    vector::convolve::<Sse<false>>(reversed_taps, input, out);
}

#[target_feature(enable = "fma")]
pub fn convolve_fma(reversed_taps: &[Frame], input: &[Frame], out: &mut [Frame]) {
    vector::convolve::<Sse<true>>(reversed_taps, input, out);
}
