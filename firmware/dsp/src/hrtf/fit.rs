//! Fits a gain, a delay and some second-order sections to each ear of a measurement.
//!
//! Sections are added one by one, so the errors of smaller fits come on the way.

use super::grid::{Grid, Plan};
use super::least_squares::{Problem, dot, minimise, polish};
use super::model::{self, DB_PER_NEPER, Setting, Shape};
use super::{Measurement, timing};
use crate::Section;
use std::f64::consts::FRAC_1_SQRT_2;
use std::ops::RangeInclusive;

/// The number of sections that a fit may have for each ear.
pub const SECTIONS: RangeInclusive<usize> = 2..=32;

/// The limit on ln A, which corresponds to a gain of 40 dB.
const MAX_AMPLITUDE: f64 = 40.0 / DB_PER_NEPER / 4.0;
const MIN_Q: f64 = 0.05;
const MAX_SHELF_Q: f64 = 4.0;
const MAX_PEAK_Q: f64 = 40.0;
/// A measured notch can be very narrow. A pole much narrower than the grid could ring unseen.
const MAX_ZERO_Q: f64 = 3000.0;
const MAX_POLE_Q: f64 = 300.0;

/// The weight of a level above the ceiling: about that of a point in the band.
const CEILING_WEIGHT: f64 = 0.5;

/// The least distance, in ln w, between two starting frequencies that are tried.
const MIN_DISTANCE: f64 = 0.03;

/// Points on each side, for finding the largest residual.
const SMOOTHING: usize = 8;

/// How the sections are optimised.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum FitMethod {
    /// A section starts as a peak. Then the gain, and the poles and zeros of all sections, are tuned.
    #[default]
    Together,
    /// The published method: two shelves, then peaks where the residual is largest, each tuned alone.
    OneAtATime,
}

impl FitMethod {
    /// Every method, the default first.
    pub const ALL: [Self; 2] = [Self::Together, Self::OneAtATime];

    /// The method's name, as a user writes it.
    pub fn name(self) -> &'static str {
        ["together", "one-at-a-time"][self as usize]
    }

    /// The method with this [`Self::name`], if there is one.
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|method| method.name() == name)
    }
}

/// The gain, delay and sections that approximate one ear's response.
#[derive(Clone, Debug)]
pub struct EarFit {
    pub gain_db: f64,
    pub delay_frames: f64,
    pub sections: Vec<Section>,
    /// The RMS error over [`super::BAND_HZ`] with 2, 3 ... and all of the sections.
    pub errors_db: Vec<f64>,
}

/// Fits second-order sections to measured head-related impulse responses.
pub struct Fitter {
    set_hz: f64,
    rate_hz: f64,
    plan: Plan,
    /// A thorough fit ends on these denser points, which no narrow notch falls between.
    dense_plan: Option<Plan>,
}

impl Fitter {
    /// A fitter quick enough to run before a trial, which also gives some weight to bass and treble outside the band.
    /// The measurements are at `set_hz`, and the sections run at `rate_hz`.
    pub fn for_playing(set_hz: u32, rate_hz: u32) -> Self {
        let (set_hz, rate_hz) = (f64::from(set_hz), f64::from(rate_hz));
        Self { set_hz, rate_hz, plan: Plan::new(set_hz, rate_hz, 0.15, 1), dense_plan: None }
    }

    /// A slower fitter that gives the least error in the band, at the set's own rate.
    pub fn thorough(set_hz: u32) -> Self {
        let set_hz = f64::from(set_hz);
        let [plan, dense_plan] = [1, 3].map(|density| Plan::new(set_hz, set_hz, 0.01, density));
        Self { set_hz, rate_hz: set_hz, plan, dense_plan: Some(dense_plan) }
    }

    /// How many starting points are tried for section number `index`. The first few sections have an obvious best, and
    /// for the last ones each try costs much and gains little.
    fn tries(&self, index: usize) -> usize {
        if self.dense_plan.is_some() && (10..16).contains(&index) { 8 } else { 1 }
    }

    /// Fits both ears, left first. `sections` is clamped to [`SECTIONS`].
    pub fn fit(&self, measured: &Measurement, sections: usize, method: FitMethod) -> [EarFit; 2] {
        let sections = sections.clamp(*SECTIONS.start(), *SECTIONS.end());
        let taps_of = |ear: usize| Vec::from_iter(measured.taps.iter().map(|tap| tap[ear]));
        let mut ears = [0, 1].map(|ear| self.fit_ear(&taps_of(ear), sections, method));
        let delays_s = timing::delays_s(measured, self.set_hz, [&ears[0].sections, &ears[1].sections], self.rate_hz);
        ears.iter_mut().zip(delays_s).for_each(|(ear, delay_s)| ear.delay_frames = delay_s * self.rate_hz);
        ears
    }

    fn fit_ear(&self, taps: &[f64], sections: usize, method: FitMethod) -> EarFit {
        let (all, checking) = (AllSections::new(&self.plan, taps), &self.plan.checking);
        let checked = checking.levels_of(taps);
        let (mut values, mut errors_db) = (vec![checked.iter().sum::<f64>() / checked.len() as f64], Vec::new());
        for index in 0..sections {
            let tries = self.tries(index);
            values = match (method, &self.dense_plan) {
                (FitMethod::Together, Some(dense_plan)) if index + 1 == sections => polish(
                    &AllSections::new(dense_plan, taps),
                    &all.exchanged(all.with_one_more(&values, tries), tries),
                ),
                (FitMethod::Together, _) => all.with_one_more(&values, tries).0,
                (FitMethod::OneAtATime, _) => OneSection::add(&self.plan, Shape::at(index), &all, &values),
            };
            let misses: Vec<f64> = checking.levels(&values).zip(&checked).map(|(a, b)| a - b).collect();
            errors_db.push(DB_PER_NEPER * (dot(&misses, &misses) / misses.len() as f64).sqrt());
        }
        let sections = values[1..].as_chunks().0.iter().copied().map(model::section).collect();
        EarFit { gain_db: DB_PER_NEPER * values[0], delay_frames: 0.0, sections, errors_db: errors_db.split_off(1) }
    }
}

/// The problem of tuning all sections together. The unknowns are a level, then each section's tuning.
struct AllSections<'a> {
    plan: &'a Plan,
    target: Vec<f64>,
    /// The highest target level in the treble. It caps the fit above the band, where little else constrains it.
    ceiling: f64,
}

impl<'a> AllSections<'a> {
    fn new(plan: &'a Plan, taps: &[f64]) -> Self {
        let target = plan.fitting.levels_of(taps);
        let ceiling = target[target.len() / 2..].iter().copied().fold(f64::MIN, f64::max);
        Self { plan, target, ceiling }
    }

    /// How far each point above the band is over the ceiling.
    fn excess(&self, values: &[f64]) -> impl Iterator<Item = f64> {
        self.plan.fitting.levels_from(self.plan.band.end, values).map(|level| (level - self.ceiling).max(0.0))
    }

    /// Adds one section and drops another if that lowers the error, since an early section may have become redundant.
    fn exchanged(&self, tuned: Tuned, tries: usize) -> Vec<f64> {
        // With one try, it would only drop what it has just added.
        let other = (tries > 1).then(|| self.with_one_fewer(&self.with_one_more(&tuned.0, tries).0, tries));
        least([tuned].into_iter().chain(other)).0
    }

    fn with_one_fewer(&self, values: &[f64], tries: usize) -> Tuned {
        let without = |index: usize| self.levelled([&values[..1 + 4 * index], &values[5 + 4 * index..]].concat());
        let mut smaller: Vec<Tuned> = (0..values.len() / 4).map(without).collect();
        smaller.sort_by(|a, b| a.1.total_cmp(&b.1));
        least(smaller.iter().take(tries).map(|(values, _)| minimise(self, values)))
    }

    /// Sets the overall level to the one that minimises the error for these sections.
    fn levelled(&self, mut values: Vec<f64>) -> Tuned {
        let (residuals, weights) = (self.residuals(&values), &self.plan.weights);
        let change = dot(&residuals, weights) / dot(weights, weights);
        values[0] += change;
        (values, dot(&residuals, &residuals) - change * dot(&residuals, weights))
    }

    fn with_one_more(&self, values: &[f64], tries: usize) -> Tuned {
        let mut starts: Vec<Setting> = Vec::new();
        for [centre, amplitude, q] in self.plan.promising_peaks(&self.residuals(values)) {
            let is_new =
                starts.iter().all(|known| (known[0] - centre).abs() > MIN_DISTANCE || known[1] * amplitude < 0.0);
            if is_new && starts.len() < tries {
                starts.push([centre, amplitude.clamp(-MAX_AMPLITUDE, MAX_AMPLITUDE), q]);
            }
        }
        least(starts.into_iter().map(|start| minimise(self, &[values, &Shape::Peak.expand(start)[1..]].concat())))
    }
}

/// Parameter values, and the sum of their squared residuals.
type Tuned = (Vec<f64>, f64);

fn least(tries: impl Iterator<Item = Tuned>) -> Tuned {
    tries.min_by(|a, b| a.1.total_cmp(&b.1)).expect("something is always tried")
}

impl Problem for AllSections<'_> {
    /// Loose, because all sections are tuned again after the next one is added.
    const TOLERANCE: f64 = 3e-3;

    fn bounds(&self, unknown: usize) -> [f64; 2] {
        match unknown.checked_sub(1).map(|place| place % 4) {
            None => [f64::MIN, f64::MAX],
            Some(1) => [MIN_Q, MAX_ZERO_Q].map(f64::ln),
            Some(3) => [MIN_Q, MAX_POLE_Q].map(f64::ln),
            Some(_) => self.plan.centres,
        }
    }

    fn residuals(&self, values: &[f64]) -> Vec<f64> {
        let misses = self.target.iter().zip(self.plan.fitting.levels(values)).map(|(target, level)| target - level);
        let mut residuals: Vec<f64> = misses.zip(&self.plan.weights).map(|(miss, weight)| weight * miss).collect();
        let above = residuals[self.plan.band.end..].iter_mut();
        above.zip(self.excess(values)).for_each(|(residual, excess)| *residual -= CEILING_WEIGHT * excess);
        residuals
    }

    fn differentiate(&self, values: &[f64], rows: &mut [f64]) {
        let Plan { fitting: Grid { squares, .. }, weights: own_weights, band, .. } = self.plan;
        let (weights, rest) = rows.split_at_mut(own_weights.len());
        weights.copy_from_slice(own_weights);
        let above = weights[band.end..].iter_mut().zip(self.excess(values));
        above.filter(|(_, excess)| *excess > 0.0).for_each(|(weight, _)| *weight += CEILING_WEIGHT);
        // The level's own row is the weights.
        for (&tuning, rows) in values[1..].as_chunks().0.iter().zip(rest.chunks_mut(4 * weights.len())) {
            model::differentiate(tuning, squares, weights, rows);
        }
    }
}

/// Tunes one shelf or peak. The unknowns are its setting, then a change of level, which only a shelf may make.
struct OneSection<'a> {
    shape: Shape,
    /// The residual response that the earlier sections have left to fit.
    rest: AllSections<'a>,
}

impl<'a> OneSection<'a> {
    fn add(plan: &'a Plan, shape: Shape, all: &AllSections, values: &[f64]) -> Vec<f64> {
        let target: Vec<f64> =
            all.target.iter().zip(plan.fitting.levels(values)).map(|(target, level)| target - level).collect();
        // Average over a few points, or the worst would always be the bottom of some notch too narrow to fill.
        let around = |point: usize| {
            target[point - SMOOTHING..=point + SMOOTHING].iter().sum::<f64>() / (2 * SMOOTHING + 1) as f64
        };
        let worst = plan.band.clone().max_by(|&a, &b| around(a).abs().total_cmp(&around(b).abs())).unwrap_or(0);
        let start = match shape {
            Shape::HighShelf => [plan.centre_at(plan.band.start + plan.band.len() / 2), 0.0, FRAC_1_SQRT_2.ln(), 0.0],
            Shape::LowShelf => [plan.centre_at(plan.band.start + plan.band.len() / 8), 0.0, FRAC_1_SQRT_2.ln(), 0.0],
            Shape::Peak => [plan.centre_at(worst), around(worst) / 4.0, 1.0, 0.0],
        };
        let problem = Self { shape, rest: AllSections { plan, target, ceiling: f64::MAX } };
        let [level, tuning @ ..] = problem.expand(&minimise(&problem, &start).0);
        [&[values[0] + level], &values[1..], &tuning].concat()
    }

    fn expand(&self, values: &[f64]) -> [f64; 5] {
        let mut expanded = self.shape.expand([values[0], values[1], values[2]]);
        expanded[0] += values[3];
        expanded
    }
}

impl Problem for OneSection<'_> {
    const TOLERANCE: f64 = 1e-6;

    fn bounds(&self, unknown: usize) -> [f64; 2] {
        let (max_q, max_level) = if self.shape == Shape::Peak { (MAX_PEAK_Q, 0.0) } else { (MAX_SHELF_Q, f64::MAX) };
        [self.rest.plan.centres, [-MAX_AMPLITUDE, MAX_AMPLITUDE], [MIN_Q, max_q].map(f64::ln), [-max_level, max_level]]
            [unknown]
    }

    fn residuals(&self, values: &[f64]) -> Vec<f64> {
        self.rest.residuals(&self.expand(values))
    }

    fn differentiate(&self, values: &[f64], rows: &mut [f64]) {
        let points = self.rest.target.len();
        let mut general = vec![0.0; 5 * points];
        self.rest.differentiate(&self.expand(values), &mut general);
        for (unknown, row) in rows.chunks_mut(points).enumerate() {
            let factors = self.expand(&std::array::from_fn::<_, 4, _>(|other| f64::from(other == unknown)));
            for (point, slope) in row.iter_mut().enumerate() {
                *slope =
                    factors.iter().zip(general.chunks(points)).map(|(factor, slopes)| factor * slopes[point]).sum();
            }
        }
    }
}
