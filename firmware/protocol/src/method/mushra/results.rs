//! MUSHRA ratings, screened and compared, and the comparison of two groups of listeners.

use crate::findings::figures::{chance, lines, number, plain_span, span};
use crate::findings::{Axis, Card, Chart, Findings, Ink, Measures, Place, Recorded, Table, kept_with_practice};
use crate::method::lineup;
use crate::method::rating_cards::{ScoreAxis, exclusion_notes, kept_note};
use earbox_stats::mushra::{Analysis, Panels, Screened, Screening};
use earbox_stats::rated::{self, Conditions, Rated};
use earbox_stats::ratings::Rating;
use serde::Serialize;

const SCORES: ScoreAxis = ScoreAxis { name: "Score", low: 0.0, high: 100.0, decimals: 1, lower_is_better: false };

/// How MUSHRA ratings are analysed.
#[derive(Clone, Copy)]
pub struct Rules<'a> {
    pub screening: Screening,
    /// The conditions over which strict screening's third rule goes. Empty for all.
    pub strict_conditions: &'a [String],
    /// That of the test of equivalence to the hidden reference.
    pub bound: Option<f64>,
    pub is_interim: bool,
}

/// The findings of a MUSHRA test.
#[derive(Serialize)]
#[serde(tag = "kind", rename = "mushra")]
pub struct Ratings {
    #[serde(flatten)]
    screened: Screened,
    #[serde(flatten)]
    rated: Rated,
    /// Each condition before screening.
    unscreened: Conditions,
    is_interim: bool,
    /// The ways in which the test departed from BS.1534-3.
    departures: Vec<String>,
    panels: Option<TwoPanels>,
}

#[derive(Serialize)]
struct TwoPanels {
    #[serde(flatten)]
    panels: Panels,
    /// Of the correlation against zero.
    p_value: Option<f64>,
}

/// Each rating of the answers, practice included, with its listener's group.
pub(super) fn ratings_in(answers: &[&Recorded]) -> Vec<(Option<String>, Rating)> {
    // Strict screening takes the first round as the practice if there was none, so it has to see any.
    let each = kept_with_practice(answers).flat_map(|answer| {
        let scores = lineup::scores_in(&answer.judgement).into_iter();
        scores.map(|scored| (answer.group.clone(), answer.rating(scored.condition, scored.score)))
    });
    each.collect()
}

impl Ratings {
    /// Screens and analyses the ratings, and compares the groups of listeners if there are exactly two.
    pub fn new(grouped: Vec<(Option<String>, Rating)>, rules: Rules, departures: Vec<String>) -> Self {
        let Rules { screening, strict_conditions, bound, is_interim } = rules;
        let in_panels = grouped.iter().filter_map(|(group, rating)| Some((group.clone()?, rating.clone())));
        let panels = Panels::with_strict_conditions(in_panels, screening, strict_conditions);
        let ratings = Vec::from_iter(grouped.into_iter().map(|(_, rating)| rating));
        let (mut screened, all, kept) = Screened::new(&ratings, screening, strict_conditions);
        if let Some(names) = panels.as_ref().err().filter(|names| !names.is_empty()) {
            screened.notes.push(format!(
                "Comparing panels takes exactly two, and there are {}: {}.",
                names.len(),
                names.join(", ")
            ));
        }
        let panels = panels
            .ok()
            .map(|panels| TwoPanels { p_value: panels.correlation.and_then(|found| found.p_value()), panels });
        let rated = Rated::new(&kept, bound.filter(|_| !is_interim));
        Self { screened, rated, unscreened: rated::conditions(all), is_interim, departures, panels }
    }

    fn screening_card(&self, title: &str) -> Card {
        let Screened { exclusions, excluded_by_rule, notes, .. } = &self.screened;
        let departures =
            (!self.departures.is_empty()).then(|| format!("Departures from BS.1534-3: {}", self.departures.join(" ")));
        let stages = [("Before screening", &self.unscreened), ("After screening", &self.rated.conditions)];
        let shown = stages.into_iter().filter(|(_, conditions)| !exclusions.is_empty() && !conditions.is_empty());
        let by_rule = excluded_by_rule.iter().map(|(rule, count)| [rule.to_string(), count.to_string()]);
        Card {
            title: format!("{title}, screening"),
            notes: exclusion_notes(exclusions).into_iter().chain(notes.iter().cloned()).chain(departures).collect(),
            charts: shown.map(|(stage, conditions)| SCORES.boxes(stage, conditions, &self.unscreened)).collect(),
            tables: vec![Table::new("Listeners excluded by each rule", &["", "Listeners"]).rows(by_rule)],
            ..Card::default()
        }
    }
}

impl Findings for Ratings {
    fn cards(&self, test: &str) -> Vec<Card> {
        let title = format!("{test}: MUSHRA");
        let notes = vec![kept_note(self.screened.listeners, self.screened.excluded.len())];
        let mut cards = vec![Card { notes, ..SCORES.lead(&title, &self.rated, self.is_interim) }];
        cards.extend(SCORES.details(&title, &self.rated, self.is_interim));
        cards.push(self.screening_card(&title));
        cards.extend(self.panels.as_ref().map(|panels| panels.card(test)));
        cards
    }

    fn text(&self) -> String {
        let Screened { listeners, excluded, exclusions, notes, .. } = &self.screened;
        let kept = format!("{} of {listeners} listeners are kept\n", listeners - excluded.len());
        let notes = lines(exclusion_notes(exclusions).iter().chain(notes).chain(&self.departures), Clone::clone);
        SCORES.text(&self.rated, self.is_interim)
            + &kept
            + &notes
            + &self.panels.as_ref().map(TwoPanels::text).unwrap_or_default()
    }

    fn measures(&self, answers: &[&Recorded]) -> Option<Measures> {
        Some(lineup::measures("score", answers).without(&self.screened.excluded))
    }
}

type MeanAndInterval = (f64, Option<[f64; 2]>);

impl TwoPanels {
    /// Each condition that both rated, with each panel's mean and interval.
    fn shared(&self) -> impl Iterator<Item = (&String, [MeanAndInterval; 2])> {
        let [first, second] = &self.panels.panels;
        first
            .conditions
            .iter()
            .filter_map(|(name, one)| Some((name, [one, second.conditions.get(name)?].map(|one| (one.mean, one.ci95)))))
    }

    fn card(&self, test: &str) -> Card {
        let Panels { names, panels, correlation } = &self.panels;
        let [x, y] = names.each_ref().map(|name| Axis::linear(&format!("Mean score: {name}"), 0.0, 100.0));
        let chart = Chart::new("One panel against the other, with 95% intervals", x, y)
            .line(&[(0.0, 0.0), (100.0, 100.0)], Ink::Faint);
        let chart = self.shared().fold(chart, |chart, (_, [(x, across), (y, up)])| {
            chart
                .line(&across.unwrap_or([x; 2]).map(|end| (end, y)), Ink::Main)
                .line(&up.unwrap_or([y; 2]).map(|end| (x, end)), Ink::Main)
        });
        let size = |(name, panel): (&String, &Analysis)| {
            format!("{name}: {} kept of {}.", panel.listeners - panel.excluded.len(), panel.listeners)
        };
        let rows = self.shared().map(|(name, both)| {
            Vec::from_iter(
                [name.clone()]
                    .into_iter()
                    .chain(both.into_iter().flat_map(|(mean, ends)| [number(Some(mean), 1), span(ends, 1)])),
            )
        });
        let facts = correlation.iter().flat_map(|found| {
            let p = self.p_value.map(chance).unwrap_or_default();
            [("Pearson's r of the means", number(Some(found.r), 3)), ("95% interval", span(found.ci95, 3)), ("p", p)]
        });
        Card {
            title: format!("{test}: two panels"),
            place: Place::Body,
            notes: vec![Vec::from_iter(names.iter().zip(panels).map(size)).join(" ")],
            facts: facts.collect(),
            charts: vec![chart.dots(&Panels::paired_means(panels), Ink::Mark)],
            tables: vec![Table::new("Means", &["", &names[0], "95% interval", &names[1], "95% interval"]).rows(rows)],
            ..Card::default()
        }
    }

    fn text(&self) -> String {
        let rows = lines(self.shared(), |(name, both)| {
            let [first, second] = both.map(|(mean, ends)| format!("{mean:>9.2}   {:<22}", plain_span(ends)));
            format!("{name:<20}{first}{second}")
        });
        let correlation = lines(self.panels.correlation, |found| {
            let p = self.p_value.map(|p| format!("   p {p:.6}")).unwrap_or_default();
            format!("Pearson's r of the means: {:.3}   {}{p}", found.r, plain_span(found.ci95))
        });
        format!("\npanel {} and panel {}\n{rows}{correlation}", self.panels.names[0], self.panels.names[1])
    }
}
