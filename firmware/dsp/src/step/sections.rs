//! Second-order sections.

use super::{Complex, response};
use crate::{Frame, Kernel, Section};

/// State this small (−600 dB) is cleared, or it would decay into slow subnormal numbers.
const SILENT_STATE: f64 = 1e-30;

/// A section as the kernels want it: each coefficient once for each ear, beside its state.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(16))]
pub struct StereoSection {
    /// b0, b1, b2, −a1, −a2. The signs make every step a multiply-add.
    pub taps: [Frame; 5],
    /// The two delays of the transposed direct form II.
    pub state: [Frame; 2],
}

impl StereoSection {
    /// A section with the left and the right ear's coefficients, and cleared state.
    pub fn new(ears: [Section; 2]) -> Self {
        let [left, right] = ears.map(|section| [section.b0, section.b1, section.b2, -section.a1, -section.a2]);
        Self { taps: std::array::from_fn(|tap| [left[tap], right[tap]]), state: [[0.0; 2]; 2] }
    }

    /// One ear's frequency response at `angle` radians a frame.
    pub fn response(&self, angle: f64, ear: usize) -> Complex {
        let [b0, b1, b2, minus_a1, minus_a2] = self.taps.map(|tap| tap[ear]);
        response([b2, b1, b0].into_iter(), angle) / response([-minus_a2, -minus_a1, 1.0].into_iter(), angle)
    }
}

impl PartialEq for StereoSection {
    fn eq(&self, other: &Self) -> bool {
        self.taps == other.taps
    }
}

/// Filters a block in place, then clears any state that is tiny or not finite.
pub fn process(sections: &mut [StereoSection], kernel: Kernel, block: &mut [Frame]) {
    kernel.run(sections, block);
    for value in sections.iter_mut().flat_map(|section| section.state.as_flattened_mut()) {
        // NaN and infinity fail the test too, so one bad sample does not poison the rest.
        *value = if (SILENT_STATE..f64::INFINITY).contains(&value.abs()) { *value } else { 0.0 };
    }
}
