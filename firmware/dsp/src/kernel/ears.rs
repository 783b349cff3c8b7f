//! The arithmetic that the shared loops are written in.

use crate::Frame;
use realfft::num_traits::Float;

/// Two lanes, kept in memory as `S`. A value of this type exists only where its instructions do.
pub trait Ears<S = Frame>: Copy {
    fn load(stored: S) -> Self;
    fn store(self) -> S;
    fn splat(value: f64) -> Self;
    fn add(self, other: Self) -> Self;
    fn sub(self, other: Self) -> Self;
    fn mul(self, factor: Self) -> Self;
    /// `addend + self * factor`
    fn mul_add(self, factor: Self, addend: Self) -> Self;
    /// `minuend - self * factor`
    fn mul_sub_from(self, factor: Self, minuend: Self) -> Self;
}

/// For any processor.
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
