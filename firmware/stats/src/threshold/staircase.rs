//! A transformed up-down staircase (Levitt, 1971).

use super::{Estimate, Posterior, Range};
use crate::describe::Description;

/// Counted reversals that a threshold needs.
const MIN_REVERSALS: usize = 4;

/// The settings of an n-down, one-up staircase.
#[derive(Clone, Debug, PartialEq)]
pub struct Rule {
    /// This many right answers in a row make the task harder. One wrong answer makes it easier.
    pub down: usize,
    /// The step sizes, as ratios above 1. Each reversal moves on to the next, and the last one stays.
    pub steps: Vec<f64>,
}

/// The state of a staircase after some answers.
#[derive(Clone, Debug)]
pub struct Staircase<'r> {
    rule: &'r Rule,
    range: Range,
    /// The level of the next trial.
    pub level: f64,
    right_in_a_row: usize,
    was_going_down: Option<bool>,
    /// Each reversal's trial, counted from 0, and level.
    pub reversals: Vec<(usize, f64)>,
    /// How often a step was cut short by the hardest and by the easiest level, since the last step size came in.
    clamps: [usize; 2],
    trials: usize,
}

impl<'r> Staircase<'r> {
    /// Starts at the level `start`, and replays `answers`, where true is a right answer.
    pub fn new(rule: &'r Rule, range: Range, start: f64, answers: impl IntoIterator<Item = bool>) -> Self {
        let mut staircase = Self {
            rule,
            range,
            level: start,
            right_in_a_row: 0,
            was_going_down: None,
            reversals: Vec::new(),
            clamps: [0; 2],
            trials: 0,
        };
        answers.into_iter().for_each(|was_right| staircase.observe(was_right));
        staircase
    }

    fn observe(&mut self, was_right: bool) {
        self.trials += 1;
        self.right_in_a_row = if was_right { (self.right_in_a_row + 1) % self.rule.down } else { 0 };
        if self.right_in_a_row > 0 {
            return;
        }
        if self.was_going_down.replace(was_right) == Some(!was_right) {
            self.reversals.push((self.trials - 1, self.level));
            if self.reversals.len() < self.rule.steps.len() {
                self.clamps = [0; 2];
            }
        }
        let step = self.rule.steps[self.reversals.len().min(self.rule.steps.len() - 1)];
        let wanted = if was_right { self.level / step } else { self.level * step };
        self.level = wanted.clamp(self.range.hardest, self.range.easiest);
        self.clamps[usize::from(!was_right)] += usize::from((wanted / self.level).ln().abs() > 1e-9);
    }

    /// Estimates the threshold as the geometric mean of the last even number of reversals at the final step size. The
    /// interval comes from `posterior`: each reversal depends on the one before, so their spread would understate it.
    pub fn estimate(&self, posterior: &Posterior) -> Estimate {
        let counted = self.reversals.get(self.rule.steps.len() - 1..).unwrap_or_default();
        let midpoints = counted.rchunks_exact(2).map(|pair| (pair[0].1 * pair[1].1).ln() / 2.0);
        let described = Description::new(midpoints.collect());
        let doubt = match self.clamps {
            [_, (2..)] => Some("the track kept running into its easiest level".into()),
            [(2..), _] => Some("the track kept running into its hardest level".into()),
            _ if counted.len() < MIN_REVERSALS => {
                Some(format!("it has {} reversal(s) at the last step size, and needs {MIN_REVERSALS}", counted.len()))
            }
            _ => None,
        };
        let level = described.map_or(self.level, |described| described.mean.exp());
        let proportion = 0.5f64.powf(1.0 / self.rule.down as f64);
        let [low, high] = posterior.interval_at(proportion);
        Estimate { level, ci95: Some([low.min(level), high.max(level)]), proportion, doubt }
    }

    /// Estimates the level that the rule aims at from the fitted function, and refuses answers that guessing explains.
    ///
    /// With steps of a finite size, the mean of the reversals lies about 10% below that level.
    pub fn fitted_estimate(&self, posterior: &Posterior) -> Estimate {
        let Estimate { proportion, doubt, .. } = self.estimate(posterior);
        let doubt = doubt.or(posterior.doubt_of_guessing().map(String::from));
        Estimate {
            level: posterior.level_for(proportion),
            ci95: Some(posterior.interval_at(proportion)),
            proportion,
            doubt,
        }
    }
}
