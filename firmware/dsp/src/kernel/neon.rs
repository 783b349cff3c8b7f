//! AArch64: NEON, which every such processor has.

use super::vector::{self, Ears};
use crate::Frame;
use crate::step::StereoSection;
use std::arch::aarch64::{float64x2_t, vfmaq_f64, vld1q_f64, vmulq_f64, vst1q_f64};

impl Ears for float64x2_t {
    #[inline(always)]
    fn load(frame: Frame) -> Self {
        // SAFETY: a frame is two readable f64.
        unsafe { vld1q_f64(frame.as_ptr()) }
    }

    #[inline(always)]
    fn store(self) -> Frame {
        let mut frame = [0.0; 2];
        // SAFETY: a frame is two writable f64.
        unsafe { vst1q_f64(frame.as_mut_ptr(), self) };
        frame
    }

    #[inline(always)]
    fn mul(self, factor: Self) -> Self {
        // SAFETY: NEON is part of AArch64.
        unsafe { vmulq_f64(self, factor) }
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        // SAFETY: NEON is part of AArch64.
        unsafe { vfmaq_f64(addend, self, factor) }
    }
}

pub fn run(sections: &mut [StereoSection], frames: &mut [Frame]) {
    vector::run::<float64x2_t>(sections, frames);
}

pub fn convolve(reversed_taps: &[Frame], input: &[Frame], out: &mut [Frame]) {
    vector::convolve::<float64x2_t>(reversed_taps, input, out);
}
