//! The frequencies at which a fit is made, and those at which it is judged.

use super::least_squares::dot;
use super::model::{self, Setting};
use std::f64::consts::{PI, TAU};
use std::ops::Range;

/// The band over which a fit's error is measured. Low sample rates lower its top.
pub const BAND_HZ: [f64; 2] = [200.0, 16_000.0];
const AUDIBLE_HZ: [f64; 2] = [30.0, 20_000.0];

/// The numbers of grid points below the band, in it and above it, at a density of 1.
const POINTS: [usize; 3] = [8, 880, 32];

/// Points are even in this power of frequency, because a short response has its detail evenly spread
/// in Hz. Their weights make every octave count the same.
const SPACING_POWER: f64 = 0.8;

const CHECK_POINTS: usize = 1000;

const PEAK_QS: [f64; 6] = [0.7, 2.0, 6.0, 18.0, 50.0, 150.0];

/// The floor on power, −140 dB, which keeps the logarithm of silence finite.
const MIN_POWER: f64 = 1e-14;

/// A grid of frequencies, precomputed for evaluating both the sections and the measured taps.
pub struct Grid {
    /// w², at the rate of the sections.
    pub squares: Vec<f64>,
    /// 2 cos ω, at the rate of the set.
    cosines: Vec<f64>,
}

impl Grid {
    /// The model's level, ln|H|², at each point. `values` are an overall level, then the sections' tunings.
    pub fn levels(&self, values: &[f64]) -> impl Iterator<Item = f64> {
        self.levels_from(0, values)
    }

    /// Like [`Self::levels`], for the points from `first_point` on.
    pub fn levels_from(&self, first_point: usize, values: &[f64]) -> impl Iterator<Item = f64> {
        let squares = &self.squares[first_point..];
        let mut powers = vec![1.0; squares.len()];
        values[1..].as_chunks().0.iter().for_each(|&tuning| model::apply(tuning, squares, &mut powers));
        powers.into_iter().map(|power| values[0] + power.ln())
    }

    /// The level of an impulse response at each point, by Goertzel's recurrence run on all points together.
    pub fn levels_of(&self, taps: &[f64]) -> Vec<f64> {
        let (mut newer, mut older) = (vec![0.0; self.cosines.len()], vec![0.0; self.cosines.len()]);
        for tap in taps {
            let points = older.iter_mut().zip(&newer).zip(&self.cosines);
            points.for_each(|((older, newer), cosine)| *older = tap + cosine * newer - *older);
            std::mem::swap(&mut newer, &mut older);
        }
        let powers = newer.iter().zip(&older).zip(&self.cosines).map(|((a, b), cosine)| a * a + b * b - cosine * a * b);
        powers.map(|power| power.max(MIN_POWER).ln()).collect()
    }
}

/// A candidate peak filter: the weighted level's derivative by ln A, at the points where that is significant.
struct Peak {
    centre: f64,
    q: f64,
    first_point: usize,
    slopes: Vec<f64>,
    energy: f64,
}

/// The grids, weights and candidate peaks for fitting at one pair of sample rates.
pub struct Plan {
    pub fitting: Grid,
    pub weights: Vec<f64>,
    /// The points of `fitting` within [`BAND_HZ`].
    pub band: Range<usize>,
    /// The grid on which the error is reported, spaced logarithmically over the band.
    pub checking: Grid,
    /// The lower and upper bounds on a section's ln w.
    pub centres: [f64; 2],
    peaks: Vec<Peak>,
}

impl Plan {
    /// Builds the grids. Audible frequencies outside the band have the weight `outside_weight`, and those in it 1.
    pub fn new(set_hz: f64, rate_hz: f64, outside_weight: f64, density: usize) -> Self {
        let counts = POINTS.map(|count| count * density);
        let top_hz = |wanted_hz: f64, share: f64| wanted_hz.min(share * set_hz.min(rate_hz));
        let edges_hz = [AUDIBLE_HZ[0], BAND_HZ[0], top_hz(BAND_HZ[1], 0.45), top_hz(AUDIBLE_HZ[1], 0.47)];
        let parts = counts.into_iter().zip([outside_weight, 1.0, outside_weight]);
        let cells = parts.zip(edges_hz.array_windows()).flat_map(|((count, importance), ends_hz)| {
            let [low, high] = ends_hz.map(|freq_hz| freq_hz.powf(SPACING_POWER));
            let at = move |cell: f64| (low + (high - low) * cell / count as f64).powf(SPACING_POWER.recip());
            let weight = move |cell: f64| 10.0 * importance * (at(cell + 1.0) / at(cell)).ln().sqrt();
            (0..count).map(move |cell| (at(cell as f64 + 0.5), weight(cell as f64)))
        });
        let (points_hz, weights): (Vec<f64>, _) = cells.unzip();
        let checked_hz =
            |point: usize| edges_hz[1] * (edges_hz[2] / edges_hz[1]).powf((point as f64 + 0.5) / CHECK_POINTS as f64);
        let warped = |freq_hz: f64| (PI * freq_hz / rate_hz).tan();
        let grid = |points_hz: Vec<f64>| Grid {
            squares: points_hz.iter().map(|&freq_hz| warped(freq_hz).powi(2)).collect(),
            cosines: points_hz.iter().map(|freq_hz| 2.0 * (TAU * freq_hz / set_hz).cos()).collect(),
        };
        let mut plan = Self {
            fitting: grid(points_hz),
            weights,
            band: counts[0]..counts[0] + counts[1],
            checking: grid((0..CHECK_POINTS).map(checked_hz).collect()),
            centres: [edges_hz[0], edges_hz[3]].map(|freq_hz| warped(freq_hz).ln()),
            peaks: Vec::new(),
        };
        for q in PEAK_QS {
            let mut points: Vec<usize> = plan.band.clone().collect();
            points.dedup_by(|later, earlier| plan.centre_at(*later) - plan.centre_at(*earlier) < 0.4 / q);
            let peaks: Vec<_> = points.into_iter().map(|point| plan.peak(point, q)).collect();
            plan.peaks.extend(peaks);
        }
        plan
    }

    /// The ln w of a point of the fitting grid.
    pub fn centre_at(&self, point: usize) -> f64 {
        self.fitting.squares[point].ln() / 2.0
    }

    fn peak(&self, point: usize, q: f64) -> Peak {
        let squares = &self.fitting.squares;
        let share = |other: usize| {
            let x = squares[other] / squares[point];
            x / (x + (q * (1.0 - x)).powi(2))
        };
        let is_much = |other: &usize| share(*other) > 0.01;
        let first_point = (0..point).rev().take_while(is_much).last().unwrap_or(point);
        let points = (first_point..squares.len()).take_while(is_much);
        let slopes: Vec<f64> = points.map(|other| 4.0 * share(other) * self.weights[other]).collect();
        Peak { centre: self.centre_at(point), q, first_point, energy: dot(&slopes, &slopes), slopes }
    }

    /// The candidate peaks, those that would most reduce the weighted `residuals` first. Narrow spikes seldom lead.
    pub fn promising_peaks(&self, residuals: &[f64]) -> impl Iterator<Item = Setting> + use<> {
        let rate = |peak: &Peak| {
            let overlap = dot(&peak.slopes, &residuals[peak.first_point..][..peak.slopes.len()]);
            (overlap * overlap / peak.energy, [peak.centre, overlap / peak.energy, peak.q.ln()])
        };
        let mut rated: Vec<_> = self.peaks.iter().map(rate).collect();
        rated.sort_by(|a, b| b.0.total_cmp(&a.0));
        rated.into_iter().map(|(_, setting)| setting)
    }
}
