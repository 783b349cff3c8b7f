//! x86-64: SSE2, which every such processor has, and the same with fused multiply-add.

use super::{Kernel, ears::Ears};
use crate::Frame;
use std::arch::x86_64::{
    __m128d, _mm_add_pd, _mm_fmadd_pd, _mm_fnmadd_pd, _mm_loadu_pd, _mm_mul_pd, _mm_set1_pd, _mm_storeu_pd, _mm_sub_pd,
};

/// The baseline kernel for x86-64.
pub const SSE2: Kernel = kernel!("sse2", Sse<false>);
/// The two-lane kernel, for processors with fused multiply-add.
pub const FMA: Kernel = kernel!("fma", Sse<true>, "fma");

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
    fn splat(value: f64) -> Self {
        // SAFETY: SSE2 is part of x86-64.
        Self(unsafe { _mm_set1_pd(value) })
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        // SAFETY: SSE2 is part of x86-64.
        Self(unsafe { _mm_add_pd(self.0, other.0) })
    }

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        // SAFETY: SSE2 is part of x86-64.
        Self(unsafe { _mm_sub_pd(self.0, other.0) })
    }

    #[inline(always)]
    fn mul(self, factor: Self) -> Self {
        // SAFETY: SSE2 is part of x86-64.
        Self(unsafe { _mm_mul_pd(self.0, factor.0) })
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        // SAFETY: only functions that need FMA themselves make a fused `Sse`.
        if FUSED { Self(unsafe { _mm_fmadd_pd(self.0, factor.0, addend.0) }) } else { addend.add(self.mul(factor)) }
    }

    #[inline(always)]
    fn mul_sub_from(self, factor: Self, minuend: Self) -> Self {
        // SAFETY: as in `mul_add`.
        if FUSED { Self(unsafe { _mm_fnmadd_pd(self.0, factor.0, minuend.0) }) } else { minuend.sub(self.mul(factor)) }
    }
}
