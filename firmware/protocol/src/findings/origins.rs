//! Compares listeners in the booth with listeners in browsers, on each method's main measure.

use super::{Recorded, ScoredTrial, TestFindings, kept};
use earbox_stats::contrast::Contrast;
use earbox_stats::holm;
use serde::Serialize;
use std::collections::BTreeMap;

const PERCENT_CORRECT: &str = "percent correct";

/// A method's main figure, for each answer and condition.
pub struct Measures {
    /// What is measured, such as "score".
    pub name: &'static str,
    /// If there is one, the values are averaged on it and compared as ratios.
    pub scale: Option<LogScale>,
    pub values: Vec<Measured>,
}

/// One value of a measure.
pub struct Measured {
    pub session: String,
    pub participant: String,
    pub condition: String,
    pub value: f64,
}

impl Measures {
    /// Collects the conditions and values that `values` finds in each answer. It skips an answer by returning `None`.
    pub fn of(
        name: &'static str,
        answers: &[&Recorded],
        values: impl Fn(&Recorded) -> Option<Vec<(String, f64)>>,
    ) -> Self {
        let each = answers.iter().flat_map(|answer| {
            values(answer).into_iter().flatten().map(|(condition, value)| Measured {
                session: answer.session.clone(),
                participant: answer.participant.clone(),
                condition,
                value,
            })
        });
        Self { name, scale: None, values: each.collect() }
    }

    /// Collects one value from each answer, for methods whose answers each judge one condition.
    pub fn of_condition(name: &'static str, answers: &[&Recorded], value: impl Fn(&Recorded) -> Option<f64>) -> Self {
        Self::of(name, answers, |answer| Some(vec![(answer.judgement.condition.clone(), value(answer)?)]))
    }

    /// Measures a right answer as 100 and a wrong one as 0.
    pub fn percent_correct(answers: &[&Recorded]) -> Self {
        Self::of_condition(PERCENT_CORRECT, answers, |answer| Some(100.0 * f64::from(answer.judgement.correct?)))
    }

    /// Leaves out the listeners whom screening has excluded.
    pub fn without(mut self, excluded: &[String]) -> Self {
        self.values.retain(|one| !excluded.contains(&one.participant));
        self
    }
}

/// Maps a parameter's values to levels, which are above zero and higher where the task is easier.
#[derive(Clone, Copy, Debug)]
pub struct LogScale {
    /// The sign of the parameter's values: 1 or −1.
    pub sign: f64,
    /// 1 if values further from zero are easier, and −1 if they are harder.
    pub power: i32,
}

impl LogScale {
    /// The level of a value.
    pub fn level(self, value: f64) -> f64 {
        value.abs().powi(self.power)
    }

    /// The value at a level.
    pub fn value(self, level: f64) -> f64 {
        self.sign * level.powi(self.power)
    }
}

/// Compares the booth with the browser, for one condition of one test. In each pair the booth is first.
#[derive(Clone, Debug, Serialize)]
pub struct OriginContrast {
    pub test: String,
    pub condition: String,
    pub measure: &'static str,
    /// The means are geometric, and the difference is the browser's over the booth's.
    pub is_ratio: bool,
    #[serde(flatten)]
    pub contrast: Contrast,
    /// The p-value after Holm's correction over the study's contrasts.
    pub p_holm: Option<f64>,
}

#[derive(Default)]
struct Cell {
    measure: &'static str,
    /// If this is set, the sums are of the logarithms of levels.
    scale: Option<LogScale>,
    /// For the booth and the browser, each listener's sum and count.
    listeners: [BTreeMap<String, (f64, f64)>; 2],
}

/// Gathers one study's measures, by test and condition.
#[derive(Default)]
pub struct Origins(BTreeMap<(String, String), Cell>);

impl Origins {
    /// Adds a trial of a method that is analysed in a pool.
    pub fn add_trial(&mut self, trial: &ScoredTrial, in_browser: bool) {
        let names = [trial.test, trial.condition, trial.session.participant];
        self.add(names, in_browser, PERCENT_CORRECT, 100.0 * f64::from(trial.is_correct));
    }

    /// Adds a test whose method is not analysed in a pool. `in_browser` tells from a session's id where it was taken.
    pub fn add_test(
        &mut self,
        TestFindings { test, findings }: &TestFindings,
        answers: &[Recorded],
        in_browser: impl Fn(&str) -> bool,
    ) {
        let own = Vec::from_iter(answers.iter().filter(|answer| answer.test == *test));
        let Some(Measures { name, scale, values }) = findings.measures(&Vec::from_iter(kept(&own))) else { return };
        for Measured { session, participant, condition, value } in values {
            let value = scale.map_or(value, |scale| scale.level(value).ln());
            self.add([test, &condition, &participant], in_browser(&session), name, value).scale = scale;
        }
    }

    fn add(
        &mut self,
        [test, condition, listener]: [&str; 3],
        in_browser: bool,
        measure: &'static str,
        value: f64,
    ) -> &mut Cell {
        let cell = self.0.entry((test.into(), condition.into())).or_default();
        let (sum, count) = cell.listeners[usize::from(in_browser)].entry(listener.into()).or_default();
        (*sum, *count, cell.measure) = (*sum + value, *count + 1.0, measure);
        cell
    }

    /// Compares the booth with the browser, for whatever was measured in both.
    pub fn finish(self) -> Vec<OriginContrast> {
        let mut found = Vec::from_iter(self.0.into_iter().filter_map(|((test, condition), cell)| {
            let [booth, browser] = cell.listeners.map(|all| Vec::from_iter(all.into_values().map(|(sum, n)| sum / n)));
            let mut contrast = Contrast::new([&booth, &browser])?;
            if let Some(scale) = cell.scale {
                let value = |log: f64| scale.value(log.exp());
                (contrast.means, contrast.difference) = (contrast.means.map(value), value(contrast.difference).abs());
                let ratios = contrast.ci95.map(|ends| ends.map(|end| value(end).abs()));
                contrast.ci95 = ratios.map(|[one, other]| [one.min(other), one.max(other)]);
            }
            let (measure, is_ratio) = (cell.measure, cell.scale.is_some());
            Some(OriginContrast { test, condition, measure, is_ratio, contrast, p_holm: None })
        }));
        let adjusted = holm::adjust(&Vec::from_iter(found.iter().filter_map(|one| one.contrast.p_value)));
        let tested = found.iter_mut().filter(|one| one.contrast.p_value.is_some());
        tested.zip(adjusted).for_each(|(one, p)| one.p_holm = Some(p));
        found
    }
}
