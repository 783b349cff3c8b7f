//! AArch64: NEON, which every such processor has.

use super::{Kernel, ears::Ears};
use crate::Frame;
use std::arch::aarch64::{
    float64x2_t, vaddq_f64, vdupq_n_f64, vfmaq_f64, vfmsq_f64, vld1q_f64, vmulq_f64, vst1q_f64, vsubq_f64,
};

/// The kernel for AArch64.
pub const NEON: Kernel = kernel!("neon", float64x2_t);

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
    fn splat(value: f64) -> Self {
        // SAFETY: NEON is part of AArch64.
        unsafe { vdupq_n_f64(value) }
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        // SAFETY: NEON is part of AArch64.
        unsafe { vaddq_f64(self, other) }
    }

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        // SAFETY: NEON is part of AArch64.
        unsafe { vsubq_f64(self, other) }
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

    #[inline(always)]
    fn mul_sub_from(self, factor: Self, minuend: Self) -> Self {
        // SAFETY: NEON is part of AArch64.
        unsafe { vfmsq_f64(minuend, self, factor) }
    }
}
