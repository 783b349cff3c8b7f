//! The arithmetic that the shared loops are written in.

use crate::Frame;
use realfft::num_traits::Float;

/// A SIMD vector of two lanes, stored in memory as `S`. A value may exist only where its instructions are supported.
pub trait Ears<S = Frame>: Copy {
    /// Loads both lanes from memory.
    fn load(stored: S) -> Self;
    /// Returns both lanes in their stored form.
    fn store(self) -> S;
    /// Puts `value` in both lanes.
    fn splat(value: f64) -> Self;
    /// `self + other`
    fn add(self, other: Self) -> Self;
    /// `self - other`
    fn sub(self, other: Self) -> Self;
    /// `self * factor`
    fn mul(self, factor: Self) -> Self;
    /// `addend + self * factor`
    fn mul_add(self, factor: Self, addend: Self) -> Self;
    /// `minuend - self * factor`
    fn mul_sub_from(self, factor: Self, minuend: Self) -> Self;
}

/// The portable implementation, without SIMD.
impl<T: Float> Ears<[T; 2]> for [T; 2] {
    fn load(stored: Self) -> Self {
        stored
    }

    fn store(self) -> Self {
        self
    }

    fn splat(value: f64) -> Self {
        [T::from(value).unwrap_or_else(T::nan); 2]
    }

    fn add(self, other: Self) -> Self {
        [self[0] + other[0], self[1] + other[1]]
    }

    fn sub(self, other: Self) -> Self {
        [self[0] - other[0], self[1] - other[1]]
    }

    fn mul(self, factor: Self) -> Self {
        [self[0] * factor[0], self[1] * factor[1]]
    }

    fn mul_add(self, factor: Self, addend: Self) -> Self {
        addend.add(self.mul(factor))
    }

    fn mul_sub_from(self, factor: Self, minuend: Self) -> Self {
        minuend.sub(self.mul(factor))
    }
}
