//! Difference grades, or how often the hidden reference was found.

use crate::Judgement;
use crate::findings::figures::{chance, lines, number, span};
use crate::findings::{
    Card, Findings, INTERIM, Measures, ONE_LISTENER, Place, Recorded, Table, equivalence_table, kept, listed,
    shown_text,
};
use crate::method::abx;
use crate::method::rating_cards::{ScoreAxis, exclusion_notes, kept_note};
use earbox_stats::abx::{ALPHA, Design, PanelAnalyser, PanelComparison, Session, Trial};
use earbox_stats::bs1116::{self, Listener};
use earbox_stats::difference::Difference;
use earbox_stats::rated::Rated;
use earbox_stats::ratings::{Conditions, Exclusion};
use serde::Serialize;
use std::collections::BTreeMap;

const DIFFERENCE: ScoreAxis =
    ScoreAxis { name: "Difference grade", low: -4.0, high: 1.0, decimals: 2, lower_is_better: false };

/// The findings of a BS.1116 test with grades.
#[derive(Serialize)]
#[serde(tag = "kind", rename = "bs1116")]
pub struct Grades {
    listeners: Vec<Listener>,
    excluded: Vec<String>,
    exclusions: Vec<Exclusion>,
    /// Of the listeners who were kept.
    #[serde(flatten)]
    screened: Rated,
    normalised: Conditions,
    /// Of all listeners. Screening selects on the outcome, so every verdict rests on these.
    unscreened: Rated,
    /// Each condition's unscreened grades against zero.
    impairments: BTreeMap<String, Difference>,
    /// The chance that as many guessers would pass screening. `None` without screening.
    p_of_passes: Option<f64>,
    /// The conditions that are shown to be impaired. `None` if too few listeners passed for any verdict.
    pub impaired: Option<Vec<String>>,
    is_interim: bool,
}

/// The condition's grade less the hidden reference's.
pub(super) fn difference_grade(answer: &Recorded) -> Option<f64> {
    let [graded, hidden] = ["score", "reference_score"].map(|column| answer.judgement.key.get(column)?.as_f64());
    Some(graded? - hidden?)
}

impl Grades {
    /// Analyses the difference grades. With `screens`, listeners are screened by a t-test too.
    pub fn new(answers: &[&Recorded], screens: bool, bound: Option<f64>, is_interim: bool) -> Self {
        let ratings = Vec::from_iter(kept(answers).filter_map(|answer| {
            Some(answer.rating(answer.judgement.condition.clone(), (10.0 * difference_grade(answer)?).round() / 10.0))
        }));
        let analysis = bs1116::Analysis::new(&ratings, screens);
        let p_of_passes = screens.then(|| analysis.p_of_passes());
        let bs1116::Analysis { listeners, excluded, exclusions, normalised, .. } = analysis;
        let all = Vec::from_iter(&ratings);
        let impairments = bs1116::impairments(&all, bound.filter(|_| !is_interim));
        let is_impaired = |(_, test): &(&String, &Difference)| test.difference < 0.0 && test.is_shown(is_interim);
        let impaired = impairments.iter().filter(is_impaired).map(|(name, _)| name.clone());
        Self {
            screened: Rated::new(
                &Vec::from_iter(ratings.iter().filter(|rating| !excluded.contains(&rating.listener))),
                None,
            ),
            unscreened: Rated::new(&all, None),
            impaired: p_of_passes.is_none_or(|p| p <= ALPHA + 1e-9).then(|| impaired.collect()),
            listeners,
            excluded,
            exclusions,
            normalised,
            impairments,
            p_of_passes,
            is_interim,
        }
    }

    fn answer(&self) -> (bool, String) {
        let graded = |name: &String| format!("{name} ({})", number(Some(self.impairments[name].difference), 2));
        let finding = match &self.impaired {
            _ if self.listeners.len() == 1 => {
                format!("Mean difference grades: {}.\n{ONE_LISTENER}", listed(self.impairments.keys().map(graded)))
            }
            None => format!(
                "No verdict: {} of {} listeners passed screening, which is no more than guessing could give.",
                self.listeners.len() - self.excluded.len(),
                self.listeners.len()
            ),
            Some(impaired) if impaired.is_empty() => {
                "No impairment was shown by the corrected tests. That does not show that there is none.".into()
            }
            Some(impaired) => {
                let others = listed(self.impairments.keys().filter(|name| !impaired.contains(name)).map(graded));
                let others = if others.is_empty() { others } else { format!(" Not shown to be: {others}.") };
                format!(
                    "Audibly impaired, with the mean difference grade: {}.{others}",
                    listed(impaired.iter().map(graded))
                )
            }
        };
        let bound = self.impairments.values().find_map(|test| Some(test.equivalence.as_ref()?.bound));
        let equivalent =
            listed(self.impairments.iter().filter(|(_, test)| test.is_equivalent()).map(|(name, _)| name.clone()));
        let equivalence = bound.map(|bound| match equivalent.as_str() {
            "" => format!("None was shown to be within ±{bound} of the reference."),
            names if self.impaired.is_none() => format!(
                "Within ±{bound} of the reference, to listeners who were not shown to hear any impairment: {names}."
            ),
            names => format!("Within ±{bound} of the reference: {names}."),
        });
        let sentences = [self.is_interim.then(|| INTERIM.into()), Some(finding), equivalence];
        (
            self.impaired.as_ref().is_some_and(|impaired| !impaired.is_empty()),
            Vec::from_iter(sentences.into_iter().flatten()).join("\n"),
        )
    }

    fn impairments_card(&self, title: &str) -> Card {
        let rows = self.impairments.iter().map(|(name, test)| {
            let kept = self.screened.conditions.get(name).filter(|_| self.p_of_passes.is_some());
            let verdict = match &self.impaired {
                None => "no verdict".into(),
                Some(_) if test.difference >= 0.0 => "not shown".into(),
                Some(_) => shown_text(test, self.is_interim),
            };
            let p = test.p_for_verdict(self.is_interim).map(chance).unwrap_or_default();
            let screened = [number(kept.map(|one| one.ratings.mean), 2), span(kept.and_then(|one| one.interval()), 2)];
            [&[name.clone(), number(Some(test.difference), 2), span(test.ci95, 2), p, verdict][..], &screened].concat()
        });
        let head = ["", "All listeners", "95% interval", "p, corrected", "Impaired", "After screening", "95% interval"];
        let equivalence = equivalence_table(self.impairments.iter().map(|(name, test)| (name.clone(), 1.0, test)), 2);
        let note = "Screening keeps the listeners whose grades are low, so even guessers show an impairment after \
            it. The verdicts rest on all listeners.";
        Card {
            title: format!("{title}, against the reference"),
            notes: Vec::from_iter(self.p_of_passes.map(|_| note.into())),
            tables: vec![Table::new("Mean difference grades", &head).rows(rows), equivalence],
            ..Card::default()
        }
    }

    fn screening_card(&self, title: &str) -> Card {
        let listeners = self.listeners.iter().map(|one| {
            [
                one.listener.clone(),
                one.n.to_string(),
                number(Some(one.mean), 2),
                one.p_value.map(chance).unwrap_or_default(),
            ]
        });
        let normalised =
            self.normalised.iter().map(|(name, one)| [name.clone(), number(Some(one.mean), 2), span(one.ci95, 2)]);
        let source = "Each listener's one-sided t test, and grades brought to the panel's mean and deviation, as in \
            ITU-R BS.1116.";
        Card {
            title: format!("{title}, screening"),
            place: Place::Folded,
            notes: [source.into()].into_iter().chain(exclusion_notes(&self.exclusions)).collect(),
            tables: vec![
                Table::new("Screening", &["", "Grades", "Mean", "p, one-sided"]).rows(listeners),
                DIFFERENCE.table("After screening", &self.screened.conditions),
                Table::new("Normalised to the panel, after screening", &["", "Mean", "95% interval"]).rows(normalised),
            ],
            ..Card::default()
        }
    }
}

impl Findings for Grades {
    fn cards(&self, test: &str) -> Vec<Card> {
        let title = format!("{test}: BS.1116");
        let scale = "A difference grade is the condition's grade less the hidden reference's: 0 is imperceptible, \
            and −4 very annoying.";
        let kept = self
            .p_of_passes
            .map(|_| kept_note(self.listeners.len(), self.excluded.len()) + " The figure shows all of them.");
        let lead = DIFFERENCE.lead(&title, &self.unscreened, self.is_interim);
        let charts = lead.charts.into_iter().map(|chart| chart.rule_at_x(0.0, "reference")).collect();
        let mut cards = vec![
            Card {
                verdict: Some(self.answer()),
                notes: [scale.into()].into_iter().chain(kept).collect(),
                charts,
                ..lead
            },
            self.impairments_card(&title),
        ];
        cards.extend(DIFFERENCE.details(&title, &self.unscreened, self.is_interim));
        cards.push(self.screening_card(&title));
        cards
    }

    fn text(&self) -> String {
        let kept = lines(&self.screened.conditions, |(name, one)| {
            format!("{name:<20}{:>6}{:>9.2}", one.ratings.n, one.ratings.mean)
        });
        let screening = self
            .p_of_passes
            .map(|_| format!("after screening\n{kept}{}", lines(exclusion_notes(&self.exclusions), |note| note)));
        format!(
            "all listeners, one condition against another\n{}{}against the reference\n{}\n",
            DIFFERENCE.text(&self.unscreened, self.is_interim),
            screening.unwrap_or_default(),
            self.answer().1
        )
    }

    fn measures(&self, answers: &[&Recorded]) -> Option<Measures> {
        Some(Measures::of_condition("difference grade", answers, difference_grade))
    }
}

/// The findings of the task "which is the reference?". It is scored as ABX, with B and C in place of A and B.
#[derive(Serialize)]
#[serde(tag = "kind", rename = "identification")]
pub struct Identification {
    comparisons: Vec<PanelComparison>,
}

impl Identification {
    /// Scores each item and condition.
    pub fn new(answers: &[&Recorded], is_interim: bool) -> Self {
        let mut analyser = PanelAnalyser::new(false);
        for answer @ Recorded { test, participant, response_ms, .. } in kept(answers) {
            let Judgement { item, condition, response, correct, .. } = &answer.judgement;
            let (answered_a, session) =
                (response == "B", Session { id: &answer.session, participant, ..Session::default() });
            let (x_is_a, response_ms) = (Some(answered_a) == *correct, *response_ms);
            let trial = Trial { session, test, item, condition, x_is_a, answered_a, response_ms, ..Trial::default() };
            analyser.add(&trial, Design { is_cut_short: answer.is_cut_short, is_interim, bound: None });
        }
        Self { comparisons: analyser.finish().comparisons }
    }
}

impl Findings for Identification {
    fn cards(&self, test: &str) -> Vec<Card> {
        let words = ["Reference was B", "Reference was C", "Said B", "Said C"];
        abx::cards(&format!("{test}: which is the reference?"), &self.comparisons, words)
    }

    fn text(&self) -> String {
        lines(&self.comparisons, |one| {
            format!("{} as {}: {}", one.pooled.item, one.pooled.condition, one.pooled.finding.verdict)
        })
    }

    fn measures(&self, answers: &[&Recorded]) -> Option<Measures> {
        Some(Measures::percent_correct(answers))
    }
}
