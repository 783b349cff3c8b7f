//! The long-term level in each of the ear's filters.

use super::{Pass, centres_hz, gammatone, insensitivity_db, power_db};
use realfft::{RealFftPlanner, RealToComplex};
use std::f64::consts::PI;
use std::sync::Arc;

/// A band counts as audible if it comes this near to the strongest.
const AUDIBLE_RANGE_DB: f64 = 45.0;

/// The power spectrum of a stretch of a pass, under a Hann window.
pub(super) struct Analyser {
    transform: Arc<dyn RealToComplex<f64>>,
    window: Vec<f64>,
    pub bin_hz: f64,
}

impl Analyser {
    /// An analyser whose window lasts at least `window_ms`.
    pub fn new(pass: &Pass, window_ms: f64) -> Self {
        let size = pass.frames_in(window_ms).next_power_of_two();
        Self {
            transform: RealFftPlanner::new().plan_fft_forward(size),
            window: (0..size).map(|time| (PI * time as f64 / size as f64).sin().powi(2)).collect(),
            bin_hz: f64::from(pass.rate_hz) / size as f64,
        }
    }

    /// The power in each bin, for the window that is centred on frame `middle`.
    pub fn powers(&self, pass: &Pass, ear: usize, middle: usize) -> Vec<f64> {
        let samples = pass.samples(ear, middle as isize - self.window.len() as isize / 2, self.window.len());
        let mut input = Vec::from_iter(samples.zip(&self.window).map(|(sample, gain)| sample * gain));
        let mut bins = self.transform.make_output_vec();
        self.transform.process(&mut input, &mut bins).expect("the sizes are the plan's");
        bins.iter().map(|bin| bin.norm_sqr()).collect()
    }
}

/// A pass's excitation pattern: each ear's energy in each filter.
pub struct Excitation {
    centres_hz: Vec<f64>,
    levels_db: Vec<[f64; 2]>,
}

/// How a signal differs from its reference in one of the ear's filters.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Band {
    pub centre_hz: f64,
    /// For each ear. One in which neither sound is audible has the other ear's change.
    pub change_db: [f64; 2],
    /// Whether either sound is audible here.
    pub is_audible: bool,
}

impl Excitation {
    /// Listens to a whole pass.
    pub fn of(pass: &Pass) -> Self {
        let analyser = Analyser::new(pass, 80.0);
        let size = analyser.window.len();
        let spectrum = |ear: usize| {
            let mut sums = vec![0.0; size / 2 + 1];
            // Three Hann windows to a length have squares that add up to a constant.
            for middle in (0..pass.frames.len() + size / 2).step_by(size / 3) {
                sums.iter_mut().zip(analyser.powers(pass, ear, middle)).for_each(|(sum, power)| *sum += power);
            }
            sums
        };
        let (spectra, centres_hz) =
            (Vec::from_iter((0..pass.ears).map(spectrum)), Vec::from_iter(centres_hz(pass.rate_hz)));
        let level_db = |centre_hz: f64, ear: usize| {
            let bins = spectra[ear.min(pass.ears - 1)].iter().enumerate();
            power_db(
                bins.map(|(bin, power)| power * gammatone::power_gain(centre_hz, bin as f64 * analyser.bin_hz)).sum(),
            )
        };
        Self { levels_db: centres_hz.iter().map(|&hz| [0, 1].map(|ear| level_db(hz, ear))).collect(), centres_hz }
    }

    /// How `other`, which has the same rate, differs in each filter.
    pub fn changes_to(&self, other: &Self) -> Vec<Band> {
        let bands = || self.centres_hz.iter().zip(self.levels_db.iter().zip(&other.levels_db));
        let heard_db = |(&centre_hz, (own, other)): (&f64, (&[f64; 2], &[f64; 2]))| {
            [0, 1].map(|ear| own[ear].max(other[ear]) - insensitivity_db(centre_hz))
        };
        let floor_db = bands().flat_map(heard_db).fold(f64::MIN, f64::max) - AUDIBLE_RANGE_DB;
        let band = |band @ (&centre_hz, (own, other)): (&f64, (&[f64; 2], &[f64; 2]))| {
            let audible = heard_db(band).map(|level_db| level_db > floor_db);
            let change_db = [0, 1]
                .map(|ear| if audible[ear] || !audible[1 - ear] { ear } else { 1 - ear })
                .map(|ear| other[ear] - own[ear]);
            Band { centre_hz, change_db, is_audible: audible.contains(&true) }
        };
        bands().map(band).collect()
    }
}
