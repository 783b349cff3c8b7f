//! The booth beside the browser: each method's main figure, for each listener and condition.

use super::findings::counted;
use super::spatial::localization::response_in;
use super::threshold::Scale;
use super::{Findings, Recorded, TestFindings, lineup};
use crate::Judgement;
use earbox_stats::contrast::Contrast;
use earbox_stats::{holm, localization};
use serde::Serialize;
use std::collections::BTreeMap;

const SHARE_RIGHT: &str = "percent correct";

/// In each pair the booth is first.
#[derive(Clone, Debug, Serialize)]
pub struct OriginContrast {
    pub test: String,
    pub condition: String,
    pub measure: &'static str,
    /// The means are geometric, and the difference is the browser's over the booth's.
    pub is_ratio: bool,
    #[serde(flatten)]
    pub contrast: Contrast,
    /// After Holm's correction over the study's contrasts.
    pub p_holm: Option<f64>,
}

#[derive(Default)]
struct Cell {
    measure: &'static str,
    /// A threshold's, whose values are then the logarithms of its levels.
    scale: Option<Scale>,
    /// For the booth and the browser, each listener's sum and count.
    listeners: [BTreeMap<String, (f64, f64)>; 2],
}

/// Of one study, by test and condition.
#[derive(Default)]
pub struct Origins(BTreeMap<(String, String), Cell>);

impl Origins {
    /// An ABX trial.
    pub fn add_trial(&mut self, [test, condition, listener]: [&str; 3], in_browser: bool, is_correct: bool) {
        self.add([test, condition, listener], in_browser, SHARE_RIGHT, 100.0 * f64::from(is_correct));
    }

    /// A test of any other method. Listeners whom its screening excluded stay out.
    pub fn add_test(
        &mut self,
        TestFindings { test, findings }: &TestFindings,
        answers: &[Recorded],
        in_browser: impl Fn(&str) -> bool,
    ) {
        let excluded = match findings {
            Findings::Mushra { analysis, .. } => &analysis.excluded[..],
            Findings::Bs1116(analysis) => &analysis.excluded,
            _ => &[],
        };
        if let Findings::Threshold(found) = findings {
            for (track, threshold) in found.tracks.iter().filter_map(|track| Some((track, track.threshold?))) {
                let (names, level) = ([test.as_str(), &track.item, &track.participant], found.scale.level(threshold));
                self.add(names, in_browser(&track.session_id), "threshold", level.ln()).scale = Some(found.scale);
            }
        }
        let own = Vec::from_iter(answers.iter().filter(|answer| answer.test == *test && answer.repetition() > 0));
        for answer in counted(&own).filter(|answer| !excluded.contains(&answer.participant)) {
            let Some((measure, values)) = measured(findings, &answer.judgement) else { continue };
            for (condition, value) in values {
                self.add([test, &condition, &answer.participant], in_browser(&answer.session), measure, value);
            }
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

    /// Only what was measured in both places.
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

/// The measure's name, and what one answer gives each condition.
fn measured(findings: &Findings, judgement: &Judgement) -> Option<(&'static str, Vec<(String, f64)>)> {
    let of_condition = |value| vec![(judgement.condition.clone(), value)];
    let scores = || lineup::scores_in(judgement).into_iter().map(|scored| (scored.condition, scored.score)).collect();
    let number = |column: &str| judgement.key.get(column)?.as_f64();
    Some(match findings {
        Findings::Mushra { .. } => ("score", scores()),
        Findings::Ranking { .. } => ("rank", scores()),
        Findings::Bs1116(_) => ("difference grade", of_condition(number("score")? - number("reference_score")?)),
        Findings::Identification { .. } | Findings::Direction { .. } => {
            (SHARE_RIGHT, of_condition(100.0 * f64::from(judgement.correct?)))
        }
        Findings::Localization { .. } => {
            let errors = localization::Analysis::new(&[response_in(judgement)?])?.errors;
            ("error in degrees", of_condition(errors.mean_great_circle_error))
        }
        Findings::Preference { .. } => {
            let [a, b] = ["a", "b"].map(|column| judgement.key.get(column)?.as_str().map(String::from));
            let for_a = 50.0 * ["B", "tie", "A"].iter().position(|response| *response == judgement.response)? as f64;
            ("percent preferred", vec![(a?, for_a), (b?, 100.0 - for_a)])
        }
        Findings::Threshold(_) | Findings::Question { .. } => return None,
    })
}
