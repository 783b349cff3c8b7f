//! MUSHRA ratings, screened and described, and the comparison of two groups of listeners.

use crate::findings::figures::{lines, number, plain_span, span};
use crate::findings::{Axis, Card, Chart, Findings, Ink, Measures, Recorded, kept_with_practice};
use crate::method::lineup;
use crate::method::rating_cards::{ScoreAxis, ratings_text, screening_notes};
use earbox_stats::mushra::{Analysis, Panels, Screening};
use earbox_stats::ratings::Rating;
use serde::Serialize;

const SCORES: ScoreAxis = ScoreAxis { name: "Score", low: 0.0, high: 100.0, decimals: 1 };

/// The findings of a MUSHRA test.
#[derive(Serialize)]
#[serde(tag = "kind", rename = "mushra")]
pub struct Ratings {
    #[serde(flatten)]
    analysis: Analysis,
    /// The ways in which the test departed from BS.1534-3.
    departures: Vec<String>,
    panels: Option<Panels>,
}

impl Ratings {
    /// Screens and analyses the ratings, and compares the groups of listeners if there are exactly two.
    pub fn new(answers: &[&Recorded], screening: Screening, departures: Vec<String>) -> Self {
        let ratings_of = |answer: &Recorded| {
            let scores = lineup::scores_in(&answer.judgement).into_iter();
            Vec::from_iter(scores.map(|scored| answer.rating(scored.condition, scored.score)))
        };
        // Strict screening takes the first round as the practice if there was none, so it has to see any.
        let ratings: Vec<Rating> = kept_with_practice(answers).flat_map(ratings_of).collect();
        let mut analysis = Analysis::new(&ratings, screening);
        let in_panels = kept_with_practice(answers).flat_map(|answer| {
            ratings_of(answer).into_iter().filter_map(|rating| Some((answer.group.clone()?, rating)))
        });
        let panels = Panels::new(in_panels, screening).inspect_err(|names| {
            let note =
                format!("Comparing panels takes exactly two, and there are {}: {}.", names.len(), names.join(", "));
            analysis.notes.extend((!names.is_empty()).then_some(note));
        });
        Self { panels: panels.ok(), analysis, departures }
    }
}

impl Findings for Ratings {
    fn cards(&self, test: &str) -> Vec<Card> {
        let Self { analysis, departures, panels } = self;
        let mut notes = screening_notes(analysis.listeners, analysis.excluded.len(), &analysis.exclusions);
        notes.extend(analysis.notes.iter().cloned());
        notes.extend((!departures.is_empty()).then(|| format!("Departures from BS.1534-3: {}", departures.join(" "))));
        let first = Card { title: format!("{test}: MUSHRA"), notes, ..Card::default() };
        SCORES
            .cards(first, &analysis.conditions, &analysis.items)
            .into_iter()
            .chain(panels.as_ref().map(|panels| compared(test, panels)))
            .collect()
    }

    fn text(&self) -> String {
        text(&self.analysis)
            + &lines(&self.departures, Clone::clone)
            + &self.panels.as_ref().map(panels_text).unwrap_or_default()
    }

    fn measures(&self, answers: &[&Recorded]) -> Option<Measures> {
        Some(lineup::measures("score", answers).without(&self.analysis.excluded))
    }
}

fn compared(test: &str, Panels { names, panels, correlation }: &Panels) -> Card {
    let [x, y] = names.each_ref().map(|name| Axis::linear(&format!("Mean score: {name}"), 0.0, 100.0));
    let chart = Chart::new("One panel against the other", x, y).line(&[(0.0, 0.0), (100.0, 100.0)], Ink::Faint);
    let sizes = names.iter().zip(panels).map(|(name, panel)| {
        format!("{name}: {} kept of {}.", panel.listeners - panel.excluded.len(), panel.listeners)
    });
    Card {
        title: format!("{test}: two panels"),
        notes: vec![sizes.collect::<Vec<_>>().join(" ")],
        facts: correlation
            .iter()
            .flat_map(|found| {
                [("Pearson's r of the means", number(Some(found.r), 3)), ("95% interval", span(found.ci95, 3))]
            })
            .collect(),
        charts: vec![chart.dots(&Panels::paired_means(panels), Ink::Mark)],
        tables: names.iter().zip(panels).map(|(name, panel)| SCORES.table(name, &panel.conditions)).collect(),
        ..Card::default()
    }
}

/// The ratings and the screening, for a terminal.
pub fn text(analysis: &Analysis) -> String {
    let kept =
        format!("{} of {} listeners are kept\n", analysis.listeners - analysis.excluded.len(), analysis.listeners);
    ratings_text(&analysis.conditions, &analysis.exclusions) + &kept + &lines(&analysis.notes, Clone::clone)
}

/// Each group's results and the correlation between them, for a terminal.
pub fn panels_text(Panels { names, panels, correlation }: &Panels) -> String {
    let each = lines(names.iter().zip(panels), |(name, panel)| format!("\npanel {name}\n{}", text(panel).trim_end()));
    each + &lines(correlation, |found| {
        format!("\nPearson's r of the means: {:.3}   {}", found.r, plain_span(found.ci95))
    })
}
