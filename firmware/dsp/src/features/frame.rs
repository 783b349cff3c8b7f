//! Features of a single analysis frame.

/// A frame's energy entropy is over this many segments, as equal as its length allows.
const SEGMENTS: usize = 10;

/// The level, zero-crossing rate and energy entropy of one analysis frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FrameMeasures {
    pub rms: f64,
    /// Short-time energy: the sum of the squares.
    pub ste: f64,
    /// Zero-crossing rate, in crossings per sample.
    pub zcr: f64,
    /// In bits. Zero for a frame with no energy.
    pub energy_entropy: f64,
}

impl FrameMeasures {
    fn of(samples: &[f64]) -> Self {
        let count = samples.len();
        let segment = |index: usize| &samples[index * count / SEGMENTS..(index + 1) * count / SEGMENTS];
        let energies: [f64; SEGMENTS] = std::array::from_fn(|index| segment(index).iter().map(|x| x * x).sum());
        let ste: f64 = energies.iter().sum();
        let shares = energies.iter().map(|energy| energy / ste).filter(|&share| share > 0.0);
        let sign = |sample: f64| i32::from(sample > 0.0) - i32::from(sample < 0.0);
        let changes: u32 = samples.iter().zip(&samples[1..]).map(|(&a, &b)| sign(a).abs_diff(sign(b))).sum();
        Self {
            rms: (ste / count as f64).sqrt(),
            ste,
            zcr: f64::from(changes) / (2 * count) as f64,
            energy_entropy: shares.fold(0.0, |entropy, share| entropy - share * share.log2()),
        }
    }
}

/// Cuts samples into frames that do not overlap. A last partial frame is never measured.
pub(super) struct Framer {
    pub frame_samples: usize,
    pub measures: Vec<FrameMeasures>,
    pending: Vec<f64>,
}

impl Framer {
    /// A framer for frames of `frame_samples` samples.
    pub fn new(frame_samples: usize) -> Self {
        Self { frame_samples, measures: Vec::new(), pending: Vec::new() }
    }

    /// Takes mono samples, and measures each frame that they complete.
    pub fn push(&mut self, samples: &[f64]) {
        self.pending.extend(samples);
        self.measures.extend(self.pending.chunks_exact(self.frame_samples).map(FrameMeasures::of));
        self.pending.drain(..self.pending.len() / self.frame_samples * self.frame_samples);
    }
}
