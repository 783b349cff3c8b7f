//! A gain and a run of second-order sections, in f64, for both ears.
//!
//! The capacity is fixed, so nothing here allocates. The output does not depend on how the input
//! is cut into blocks, except far below any converter's last bit (see [`SILENT_STATE`]).

use crate::{Frame, Kernel, gain_to_db};
use std::f64::consts::TAU;

pub const MAX_SECTIONS: usize = 48;

/// State this small (−600 dB) is cleared, or it would decay into slow subnormal numbers.
const SILENT_STATE: f64 = 1e-30;

/// Frames between checks of the state; they also fit the first-level cache across passes.
const BLOCK_FRAMES: usize = 256;

/// H(z) = (b0 + b1 z⁻¹ + b2 z⁻²) / (1 + a1 z⁻¹ + a2 z⁻²)
pub type Section = biquad::Coefficients<f64>;

/// A section as the kernels want it: each coefficient once for each ear, beside its state.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(16))]
pub(crate) struct StereoSection {
    /// b0, b1, b2, −a1, −a2. The signs make every step a multiply-add.
    pub taps: [Frame; 5],
    /// The two delays of the transposed direct form II.
    pub state: [Frame; 2],
}

#[derive(Clone, Debug)]
pub struct Cascade {
    gain: f64,
    sections: heapless::Vec<StereoSection, MAX_SECTIONS>,
    kernel: Kernel,
}

impl Default for Cascade {
    /// The cascade that changes nothing.
    fn default() -> Self {
        Self { gain: 1.0, sections: heapless::Vec::new(), kernel: Kernel::fastest() }
    }
}

impl Cascade {
    pub fn with_kernel(self, kernel: Kernel) -> Self {
        Self { kernel, ..self }
    }

    /// Appends a section, or hands it back when the cascade is full.
    pub fn push(&mut self, section: Section) -> Result<(), Section> {
        let taps = [section.b0, section.b1, section.b2, -section.a1, -section.a2].map(|tap| [tap; 2]);
        self.sections.push(StereoSection { taps, state: [[0.0; 2]; 2] }).map_err(|_| section)
    }

    pub fn scale(&mut self, gain: f64) {
        self.gain *= gain;
    }

    /// True if samples pass bit for bit.
    pub fn is_transparent(&self) -> bool {
        self.gain == 1.0 && self.sections.is_empty()
    }

    /// True if the two would sound the same from the same state.
    pub fn same_response(&self, other: &Self) -> bool {
        self.gain == other.gain && self.same_sections(other)
    }

    /// Takes over the memory of `other` if it has the same sections, so that only the gain changes.
    pub fn continue_from(&mut self, other: &Self) {
        if self.same_sections(other) {
            self.sections.copy_from_slice(&other.sections);
        }
    }

    fn same_sections(&self, other: &Self) -> bool {
        self.sections.iter().map(|s| s.taps).eq(other.sections.iter().map(|s| s.taps))
    }

    pub fn reset(&mut self) {
        self.sections.iter_mut().for_each(|section| section.state = [[0.0; 2]; 2]);
    }

    pub fn process(&mut self, frames: &mut [Frame]) {
        for block in frames.chunks_mut(BLOCK_FRAMES) {
            self.kernel.run(&mut self.sections, block);
            for value in self.sections.iter_mut().flat_map(|section| section.state.as_flattened_mut()) {
                // NaN and infinity fail the test too, so one bad sample does not poison the rest.
                *value = if (SILENT_STATE..f64::INFINITY).contains(&value.abs()) { *value } else { 0.0 };
            }
        }
        if self.gain != 1.0 {
            frames.as_flattened_mut().iter_mut().for_each(|sample| *sample *= self.gain);
        }
    }

    /// The left ear's gain at one frequency.
    pub fn response_db(&self, freq_hz: f64, rate_hz: u32) -> f64 {
        let angle = TAU * freq_hz / f64::from(rate_hz);
        let ((sin1, cos1), (sin2, cos2)) = (angle.sin_cos(), (2.0 * angle).sin_cos());
        let magnitude = |c0: f64, c1: f64, c2: f64| (c0 + c1 * cos1 + c2 * cos2).hypot(c1 * sin1 + c2 * sin2);
        let sections_db = self.sections.iter().map(|section| {
            let [b0, b1, b2, minus_a1, minus_a2] = section.taps.map(|tap| tap[0]);
            gain_to_db(magnitude(b0, b1, b2) / magnitude(1.0, -minus_a1, -minus_a2))
        });
        gain_to_db(self.gain.abs()) + sections_db.sum::<f64>()
    }
}
