//! Difference grades, or how often the hidden reference was found.

use crate::Judgement;
use crate::findings::figures::{chance, lines, number};
use crate::findings::{Card, Findings, Measures, Recorded, Table, kept};
use crate::method::abx::{MAX_CARDS, card};
use crate::method::rating_cards::{ScoreAxis, ratings_text, screening_notes};
use crate::study::Test;
use earbox_stats::{abx, bs1116};
use serde::Serialize;

const DIFFERENCE: ScoreAxis = ScoreAxis { name: "Difference grade", low: -4.0, high: 1.0, decimals: 2 };

/// The findings of a BS.1116 test with grades.
#[derive(Serialize)]
#[serde(tag = "kind", rename = "bs1116")]
pub struct Grades {
    #[serde(flatten)]
    analysis: bs1116::Analysis,
}

/// The condition's grade less the hidden reference's.
fn difference_grade(answer: &Recorded) -> Option<f64> {
    let [graded, hidden] = ["score", "reference_score"].map(|column| answer.judgement.key.get(column)?.as_f64());
    Some(graded? - hidden?)
}

impl Grades {
    /// Analyses the difference grades. With `screens`, listeners are screened by a t-test first.
    pub fn new(answers: &[&Recorded], screens: bool) -> Self {
        let ratings = kept(answers).filter_map(|answer| {
            Some(answer.rating(answer.judgement.condition.clone(), (10.0 * difference_grade(answer)?).round() / 10.0))
        });
        Self { analysis: bs1116::Analysis::new(&ratings.collect::<Vec<_>>(), screens) }
    }
}

impl Findings for Grades {
    fn cards(&self, test: &str) -> Vec<Card> {
        let analysis = &self.analysis;
        let mut notes = screening_notes(analysis.listeners.len(), analysis.excluded.len(), &analysis.exclusions);
        notes.push("A difference grade is the condition's grade less the hidden reference's: 0 is imperceptible, and −4 very annoying.".into());
        let listeners = analysis.listeners.iter().map(|one| {
            [
                one.listener.clone(),
                one.n.to_string(),
                number(Some(one.mean), 2),
                one.p_value.map(chance).unwrap_or_default(),
            ]
        });
        let tables = vec![
            DIFFERENCE.table("Normalised to the panel", &analysis.normalised),
            Table::new("Screening", &["", "Grades", "Mean", "p, one-sided"]).rows(listeners),
        ];
        DIFFERENCE.cards(
            Card { title: format!("{test}: BS.1116"), notes, tables, ..Card::default() },
            &analysis.conditions,
            &analysis.items,
        )
    }

    fn text(&self) -> String {
        ratings_text(&self.analysis.conditions, &self.analysis.exclusions)
    }

    fn measures(&self, answers: &[&Recorded]) -> Option<Measures> {
        Some(Measures::of_condition("difference grade", answers, difference_grade).without(&self.analysis.excluded))
    }
}

/// The findings of the task "which is the reference?". It is scored as ABX, with B and C in place of A and B.
#[derive(Serialize)]
#[serde(tag = "kind", rename = "identification")]
pub struct Identification {
    comparisons: Vec<abx::Comparison>,
}

impl Identification {
    /// Scores each item and condition.
    pub fn new(test: &Test, answers: &[&Recorded]) -> Self {
        let mut analyser = abx::Analyser::new(false);
        for answer in kept(answers) {
            let (Judgement { item, condition, response, correct, .. }, response_ms) =
                (&answer.judgement, answer.response_ms);
            let (answered_a, session) = (response == "B", abx::Session { id: &answer.session, ..Default::default() });
            let x_is_a = Some(answered_a) == *correct;
            analyser.add(&abx::Trial {
                session,
                test: &test.name,
                item,
                condition,
                x_is_a,
                answered_a,
                response_ms,
                ..Default::default()
            });
        }
        Self { comparisons: analyser.finish().comparisons }
    }
}

impl Findings for Identification {
    fn cards(&self, _: &str) -> Vec<Card> {
        let words = ["Reference was B", "Reference was C", "Said B", "Said C"];
        let comparisons = self.comparisons.iter().take(MAX_CARDS);
        comparisons
            .map(|one| card(format!("{}: {} as {}", one.test, one.item, one.condition), &one.finding, words))
            .collect()
    }

    fn text(&self) -> String {
        lines(&self.comparisons, |one| format!("{} as {}: {}", one.item, one.condition, one.finding.verdict))
    }

    fn measures(&self, answers: &[&Recorded]) -> Option<Measures> {
        Some(Measures::percent_correct(answers))
    }
}
