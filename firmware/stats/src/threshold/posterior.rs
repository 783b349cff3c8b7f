//! The posterior of a Weibull psychometric function, on a grid. QUEST+ picks its levels by it, and
//! every procedure's answers are fitted with it.
//!
//! The prior is flat in the threshold's logarithm, and equal over [`SLOPES`].

use super::{Estimate, Observation, Range};
use serde::Serialize;

/// Around the 3.5 that is usual for forced-choice detection.
const SLOPES: [f64; 5] = [1.5, 2.5, 3.5, 5.0, 7.0];
const LAPSE: f64 = 0.02;

/// Steps from the hardest level to the easiest.
const STEPS: usize = 90;

/// The grid of thresholds extends this many steps past each end, so that a threshold out of range is detected.
const MARGIN: usize = 30;
const THRESHOLDS: usize = STEPS + 1 + 2 * MARGIN;

/// An interval whose ends are further apart than this ratio pins nothing down.
const WIDEST_RATIO: f64 = 4.0;

/// A threshold needs answers that are this many times as likely from a listener who hears as from one who guesses.
const MIN_EVIDENCE: f64 = 8.0;

/// The Weibull psychometric function: the probability of a right answer at `level`. At the threshold it is 0.803.
pub fn chance_correct(level: f64, threshold: f64, slope: f64) -> f64 {
    0.5 - (0.5 - LAPSE) * (-(level / threshold).powf(slope)).exp_m1()
}

/// The value of (level / threshold) to the power of the slope at which `proportion` of the answers are right.
fn exponent(proportion: f64) -> f64 {
    -(-(proportion - 0.5) / (0.5 - LAPSE)).ln_1p()
}

fn entropy(p: f64) -> f64 {
    -p * p.ln() - (1.0 - p) * (1.0 - p).ln()
}

/// The fitted threshold and slope of a psychometric function.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Fit {
    #[serde(flatten)]
    pub estimate: Estimate,
    /// The geometric mean of the slope's posterior.
    pub slope: f64,
}

/// The joint posterior of threshold and slope, given a listener's answers.
pub struct Posterior {
    range: Range,
    /// The probability of each slope and threshold. They sum to 1.
    weights: [[f64; THRESHOLDS]; SLOPES.len()],
    /// The logarithm of the Bayes factor of the model against guessing.
    ln_evidence: f64,
}

impl Posterior {
    /// The posterior after `observations`, or the prior if there are none.
    pub fn new(range: Range, observations: &[Observation]) -> Self {
        let mut posterior = Self {
            range,
            weights: [[1.0 / (THRESHOLDS * SLOPES.len()) as f64; THRESHOLDS]; SLOPES.len()],
            ln_evidence: 0.0,
        };
        observations.iter().for_each(|&observation| posterior.observe(observation));
        posterior
    }

    /// The level at an index into the grid of thresholds, which may be fractional.
    fn level_at(&self, place: f64) -> f64 {
        let Range { hardest, easiest } = self.range;
        hardest * (easiest / hardest).powf((place - MARGIN as f64) / STEPS as f64)
    }

    /// Updates the posterior with one answer.
    pub fn observe(&mut self, (level, was_right): Observation) {
        let thresholds: [f64; THRESHOLDS] = std::array::from_fn(|place| self.level_at(place as f64));
        for (weights, slope) in self.weights.iter_mut().zip(SLOPES) {
            for (weight, threshold) in weights.iter_mut().zip(thresholds) {
                let chance = chance_correct(level, threshold, slope);
                *weight *= if was_right { chance } else { 1.0 - chance };
            }
        }
        let total: f64 = self.weights.as_flattened().iter().sum();
        self.ln_evidence += (2.0 * total).ln();
        self.weights.as_flattened_mut().iter_mut().for_each(|weight| *weight /= total);
    }

    /// The level whose answer is expected to leave the least entropy, which is the one that tells the most.
    pub fn best_level(&self) -> f64 {
        // On one logarithmic grid a chance depends only on how many steps the threshold lies from the level.
        let chances = SLOPES.map(|slope| {
            let at = |offset: usize| chance_correct(self.range.easiest, self.level_at(offset as f64), slope);
            Vec::from_iter((0..THRESHOLDS + STEPS).map(at).map(|chance| (chance, entropy(chance))))
        });
        let information = |step: usize| {
            let cells = self
                .weights
                .iter()
                .zip(&chances)
                .flat_map(|(weights, chances)| weights.iter().zip(&chances[STEPS - step..]));
            let (chance, left) =
                cells.fold((0.0, 0.0), |sum, (weight, cell)| (sum.0 + weight * cell.0, sum.1 + weight * cell.1));
            entropy(chance) - left
        };
        let best = (0..=STEPS).map(|step| (step, information(step))).max_by(|a, b| a.1.total_cmp(&b.1));
        self.level_at((MARGIN + best.map_or(STEPS, |(step, _)| step)) as f64)
            .clamp(self.range.hardest, self.range.easiest)
    }

    /// The equal-tailed 95% credible interval of the level at which `proportion` of the answers are right.
    pub fn interval_at(&self, proportion: f64) -> [f64; 2] {
        self.quantiles_at(proportion, [0.025, 0.975])
    }

    /// The posterior median of the level at which `proportion` of the answers are right.
    pub fn level_for(&self, proportion: f64) -> f64 {
        self.quantiles_at(proportion, [0.5])[0]
    }

    /// Says so if guessing could have given the answers.
    pub(super) fn doubt_of_guessing(&self) -> Option<&'static str> {
        (self.ln_evidence < MIN_EVIDENCE.ln()).then_some("guessing could have given these answers")
    }

    /// The logarithms of the levels between the grid's thresholds.
    pub(super) fn ln_edges(&self) -> Vec<f64> {
        (1..THRESHOLDS).map(|place| self.level_at(place as f64 - 0.5).ln()).collect()
    }

    /// For each level of the grid, the likelihood that it is the one at which `proportion` are right, up to a factor.
    pub(super) fn likelihoods_at(&self, proportion: f64) -> Vec<f64> {
        let ln_step = (self.level_at(1.0) / self.level_at(0.0)).ln();
        let at = |place: usize, (weights, slope): (&[f64; THRESHOLDS], f64)| {
            let own = (place as f64 - exponent(proportion).ln() / slope / ln_step).clamp(0.0, (THRESHOLDS - 1) as f64);
            weights[own.floor() as usize] * (1.0 - own.fract()) + weights[own.ceil() as usize] * own.fract()
        };
        (0..THRESHOLDS).map(|place| self.weights.iter().zip(SLOPES).map(|one| at(place, one)).sum()).collect()
    }

    fn quantiles_at<const N: usize>(&self, proportion: f64, shares: [f64; N]) -> [f64; N] {
        let exponent = exponent(proportion);
        let mut cells = Vec::from_iter(self.weights.iter().zip(SLOPES).flat_map(|(weights, slope)| {
            let level = move |place: u32| self.level_at(place.into()) * exponent.powf(slope.recip());
            (0..).map(level).zip(weights)
        }));
        cells.sort_by(|a, b| a.0.total_cmp(&b.0));
        shares.map(|share| {
            let mut below = 0.0;
            let place = cells.iter().position(|(_, weight)| {
                below += *weight;
                below >= share
            });
            cells[place.unwrap_or(cells.len() - 1)].0
        })
    }

    /// Estimates the threshold as the posterior's median, with an equal-tailed 95% interval.
    pub fn fit(&self) -> Fit {
        let marginal: [f64; THRESHOLDS] =
            std::array::from_fn(|place| self.weights.iter().map(|weights| weights[place]).sum());
        let quantile = |share: f64| {
            let (mut place, mut below) = (0, 0.0);
            while place < THRESHOLDS - 1 && below + marginal[place] < share {
                (place, below) = (place + 1, below + marginal[place]);
            }
            self.level_at(place as f64 - 0.5 + (share - below) / marginal[place])
        };
        let [low, level, high] = [0.025, 0.5, 0.975].map(quantile);
        let doubt = match self.range {
            Range { easiest, .. } if level > easiest => Some("even the easiest level was not told reliably"),
            Range { hardest, .. } if level < hardest => Some("even the hardest level was told"),
            _ if high / low > WIDEST_RATIO => Some("the answers leave too wide an interval"),
            _ => self.doubt_of_guessing(),
        };
        let slope = self
            .weights
            .iter()
            .zip(SLOPES)
            .map(|(weights, slope)| weights.iter().sum::<f64>() * slope.ln())
            .sum::<f64>()
            .exp();
        let proportion = chance_correct(1.0, 1.0, 1.0);
        Fit { estimate: Estimate { level, ci95: Some([low, high]), proportion, doubt: doubt.map(String::from) }, slope }
    }
}
