//! Fits a gain, a delay, two shelves and some peaks to each ear of a measurement.
//!
//! Sections are added one by one, so a fit passes through every smaller fit on its way.

use super::least_squares::{Problem, dot, minimise};
use super::model::{DB_PER_NEPER, Shape, Tuning};
use super::{Measurement, timing};
use crate::Section;
use std::f64::consts::{FRAC_1_SQRT_2, PI, TAU};
use std::ops::RangeInclusive;

pub const SECTIONS: RangeInclusive<usize> = 2..=32;

/// Where the error counts, as far as the rates allow.
pub const BAND_HZ: [f64; 2] = [200.0, 16_000.0];
const AUDIBLE_HZ: [f64; 2] = [30.0, 20_000.0];

/// Points of the fit: below the band, in it and above it. Those outside only keep it from straying.
const CELLS: [usize; 3] = [8, 240, 8];
const OUTSIDE_WEIGHT: f64 = 0.15;
/// A point's target is the mean over its cell.
const PROBES_PER_CELL: usize = 4;
/// The error is measured on a grid of its own.
const CHECK_POINTS: usize = 1000;

const MAX_GAIN_DB: f64 = 40.0;
const MIN_Q: f64 = 0.1;
const MAX_PEAK_Q: f64 = 40.0;
const MAX_SHELF_Q: f64 = 4.0;
/// −140 dB, in place of silence.
const MIN_POWER: f64 = 1e-14;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum FitMethod {
    /// After each addition, all sections and the gain are tuned again.
    #[default]
    Together,
    /// The published method: each section goes where the residual is largest, and only it is tuned.
    OneAtATime,
}

impl FitMethod {
    pub const ALL: [Self; 2] = [Self::Together, Self::OneAtATime];

    pub fn name(self) -> &'static str {
        ["together", "one-at-a-time"][self as usize]
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|method| method.name() == name)
    }
}

#[derive(Clone, Debug)]
pub struct EarFit {
    pub gain_db: f64,
    pub delay_frames: f64,
    /// A high shelf, a low shelf, then the peaks.
    pub sections: Vec<Section>,
    /// The RMS error over [`BAND_HZ`] with 2, 3 ... and all of the sections.
    pub errors_db: Vec<f64>,
}

/// Frequencies, in the forms that the model and the measured taps want.
struct Grid {
    /// w², at the rate of the sections.
    squares: Vec<f64>,
    /// 2 cos ω for each probe, at the rate of the set.
    probes: Vec<f64>,
}

pub struct Fitter {
    set_hz: f64,
    rate_hz: f64,
    fitting: Grid,
    weights: Vec<f64>,
    checking: Grid,
    centres: [f64; 2],
    /// Peaks to try as the next one, each with the weighted level that it gives for a small gain.
    candidates: Vec<(Tuning, Vec<f64>)>,
}

impl Fitter {
    /// For measurements at `set_hz`, and sections that run at `rate_hz`.
    pub fn new(set_hz: u32, rate_hz: u32) -> Self {
        let (set_hz, rate_hz) = (f64::from(set_hz), f64::from(rate_hz));
        let top_hz = |wanted_hz: f64, share: f64| wanted_hz.min(share * set_hz.min(rate_hz));
        let edges_hz = [AUDIBLE_HZ[0], BAND_HZ[0], top_hz(BAND_HZ[1], 0.45), top_hz(AUDIBLE_HZ[1], 0.47)];
        let middles = |part: usize, count: usize| {
            let (low, high) = (edges_hz[part], edges_hz[part + 1]);
            (0..count).map(move |cell| low * (high / low).powf((cell as f64 + 0.5) / count as f64))
        };
        let cells = |split: usize| (0..3).flat_map(|part| middles(part, CELLS[part] * split)).collect::<Vec<_>>();
        let warped = |freq_hz: f64| (PI * freq_hz / rate_hz).tan();
        let grid = |points_hz: &[f64], probes_hz: &[f64]| Grid {
            squares: points_hz.iter().map(|&freq_hz| warped(freq_hz).powi(2)).collect(),
            probes: probes_hz.iter().map(|freq_hz| 2.0 * (TAU * freq_hz / set_hz).cos()).collect(),
        };
        let (fitting, checked_hz) =
            (grid(&cells(1), &cells(PROBES_PER_CELL)), Vec::from_iter(middles(1, CHECK_POINTS)));
        let weights = [OUTSIDE_WEIGHT, 1.0, OUTSIDE_WEIGHT].into_iter().zip(CELLS);
        let weights: Vec<f64> = weights.flat_map(|(weight, count)| std::iter::repeat_n(weight, count)).collect();

        let tunings = middles(1, CELLS[1] / 2)
            .flat_map(|freq_hz| [0.7f64, 2.0, 6.0, 18.0].map(|q| [warped(freq_hz).ln(), 0.0, q.ln()]));
        let candidate = |tuning: Tuning| {
            let mut rows = [(); 3].map(|()| vec![0.0; weights.len()]);
            Shape::Peak.differentiate(tuning, &fitting.squares, &weights, rows.each_mut().map(|row| &mut row[..]));
            let [_, by_gain, _] = rows;
            (tuning, by_gain)
        };
        let candidates = tunings.map(candidate).collect();
        let centres = [edges_hz[0], edges_hz[3]].map(|freq_hz| warped(freq_hz).ln());
        Self { set_hz, rate_hz, fitting, weights, checking: grid(&checked_hz, &checked_hz), centres, candidates }
    }

    /// Left, then right. `sections` is held to [`SECTIONS`].
    pub fn fit(&self, measured: &Measurement, sections: usize, method: FitMethod) -> [EarFit; 2] {
        let sections = sections.clamp(*SECTIONS.start(), *SECTIONS.end());
        let mut ears =
            [0, 1].map(|ear| self.fit_ear(&Vec::from_iter(measured.taps.iter().map(|tap| tap[ear])), sections, method));
        let delays_s = timing::delays_s(measured, self.set_hz, [&ears[0].sections, &ears[1].sections], self.rate_hz);
        ears.iter_mut().zip(delays_s).for_each(|(ear, delay_s)| ear.delay_frames = delay_s * self.rate_hz);
        ears
    }

    fn fit_ear(&self, taps: &[f64], sections: usize, method: FitMethod) -> EarFit {
        let (target, checked) = (self.fitting.levels_of(taps), self.checking.levels_of(taps));
        let all = Levels { fitter: self, target: &target, first_section: 0 };
        let mut values = vec![target[CELLS[0]..][..CELLS[1]].iter().sum::<f64>() / CELLS[1] as f64];
        let (mut residuals, mut errors_db) = (all.residuals(&values), Vec::new());
        for index in 0..sections {
            if method == FitMethod::Together {
                values.extend(self.first_guess(index, &residuals, method));
                residuals = minimise(&all, &mut values);
            } else {
                let rest: Vec<f64> = residuals.iter().zip(&self.weights).map(|(left, weight)| left / weight).collect();
                let mut own = [&[0.0], &self.first_guess(index, &residuals, method)[..]].concat();
                residuals = minimise(&Levels { fitter: self, target: &rest, first_section: index }, &mut own);
                values[0] += own[0];
                values.extend(&own[1..]);
            }
            let misses: Vec<f64> = self.checking.levels(&values, 0).zip(&checked).map(|(a, b)| a - b).collect();
            errors_db.push(DB_PER_NEPER * (dot(&misses, &misses) / misses.len() as f64).sqrt());
        }
        let sections = sections_in(&values, 0).map(|(shape, tuning)| shape.section(tuning)).collect();
        EarFit { gain_db: DB_PER_NEPER * values[0], delay_frames: 0.0, sections, errors_db: errors_db.split_off(1) }
    }

    fn first_guess(&self, index: usize, residuals: &[f64], method: FitMethod) -> Tuning {
        let centre_of = |cell: usize| self.fitting.squares[cell].ln() / 2.0;
        let gain = |amplitude: f64| amplitude.clamp(-MAX_AMPLITUDE, MAX_AMPLITUDE);
        match (Shape::at(index), method) {
            (Shape::HighShelf, _) => [centre_of(CELLS[0] + CELLS[1] * 7 / 8), 0.0, FRAC_1_SQRT_2.ln()],
            (Shape::LowShelf, _) => [centre_of(CELLS[0] + CELLS[1] / 2), 0.0, FRAC_1_SQRT_2.ln()],
            (Shape::Peak, FitMethod::OneAtATime) => {
                let band = CELLS[0]..CELLS[0] + CELLS[1];
                let cell = band.max_by(|&a, &b| residuals[a].abs().total_cmp(&residuals[b].abs())).unwrap_or(0);
                [centre_of(cell), gain(residuals[cell] / 4.0), 1.0]
            }
            // The one that would take most off the error, which a narrow spike seldom is.
            (Shape::Peak, FitMethod::Together) => {
                let tried = self.candidates.iter().map(|([centre, _, q], shape)| {
                    let (overlap, energy) = (dot(shape, residuals), dot(shape, shape));
                    (overlap * overlap / energy, [*centre, gain(overlap / energy), *q])
                });
                tried.max_by(|a, b| a.0.total_cmp(&b.0)).map_or([0.0; 3], |(_, tuning)| tuning)
            }
        }
    }
}

const MAX_AMPLITUDE: f64 = MAX_GAIN_DB / DB_PER_NEPER / 4.0;

/// `values` are a gain, then the tunings of the sections from number `first` on.
fn sections_in(values: &[f64], first: usize) -> impl Iterator<Item = (Shape, Tuning)> {
    (first..).map(Shape::at).zip(values[1..].as_chunks().0.iter().copied())
}

impl Grid {
    fn levels(&self, values: &[f64], first_section: usize) -> impl Iterator<Item = f64> {
        let mut powers = vec![1.0; self.squares.len()];
        sections_in(values, first_section).for_each(|(shape, tuning)| shape.apply(tuning, &self.squares, &mut powers));
        powers.into_iter().map(|power| values[0] + power.ln())
    }

    /// By Goertzel's recurrence, at all probes side by side.
    fn levels_of(&self, taps: &[f64]) -> Vec<f64> {
        let (mut newer, mut older) = (vec![0.0; self.probes.len()], vec![0.0; self.probes.len()]);
        for tap in taps {
            older
                .iter_mut()
                .zip(&newer)
                .zip(&self.probes)
                .for_each(|((older, newer), probe)| *older = tap + probe * newer - *older);
            std::mem::swap(&mut newer, &mut older);
        }
        let powers = newer.iter().zip(&older).zip(&self.probes).map(|((a, b), probe)| a * a + b * b - probe * a * b);
        let levels: Vec<f64> = powers.map(|power| power.max(MIN_POWER).ln()).collect();
        levels
            .chunks(levels.len() / self.squares.len())
            .map(|cell| cell.iter().sum::<f64>() / cell.len() as f64)
            .collect()
    }
}

/// The levels that a gain and some sections are to have.
struct Levels<'a> {
    fitter: &'a Fitter,
    target: &'a [f64],
    first_section: usize,
}

impl Problem for Levels<'_> {
    fn bounds(&self, unknown: usize) -> [f64; 2] {
        let is_peak = |index: usize| Shape::at(self.first_section + index) == Shape::Peak;
        match unknown.checked_sub(1).map(|place| (place / 3, place % 3)) {
            // A peak that is tuned alone leaves the gain as it is.
            None if is_peak(0) => [0.0; 2],
            None => [f64::MIN, f64::MAX],
            Some((_, 0)) => self.fitter.centres,
            Some((_, 1)) => [-MAX_AMPLITUDE, MAX_AMPLITUDE],
            Some((index, _)) => [MIN_Q, if is_peak(index) { MAX_PEAK_Q } else { MAX_SHELF_Q }].map(f64::ln),
        }
    }

    fn residuals(&self, values: &[f64]) -> Vec<f64> {
        let levels = self.fitter.fitting.levels(values, self.first_section);
        levels
            .zip(self.target)
            .zip(&self.fitter.weights)
            .map(|((level, target), weight)| weight * (target - level))
            .collect()
    }

    fn differentiate(&self, values: &[f64], rows: &mut [f64]) {
        let Fitter { fitting, weights, .. } = self.fitter;
        let (by_gain, rest) = rows.split_at_mut(weights.len());
        by_gain.copy_from_slice(weights);
        for ((shape, tuning), rows) in sections_in(values, self.first_section).zip(rest.chunks_mut(3 * weights.len())) {
            let (first, rest) = rows.split_at_mut(weights.len());
            let (second, third) = rest.split_at_mut(weights.len());
            shape.differentiate(tuning, &fitting.squares, weights, [first, second, third]);
        }
    }
}
