//! MUSHRA and BS.1116 results as cards.

use super::{Card, Table, chance, counted, number, span};
use crate::chart::{Axis, Chart, Ink};
use earbox_stats::bs1116;
use earbox_stats::describe::Description;
use earbox_stats::mushra::{self, Panels};
use earbox_stats::ratings::{Conditions, Exclusion};
use std::collections::BTreeMap;

/// A rating scale: its name, its ends, and the decimals worth showing.
struct Scale(&'static str, f64, f64, usize);

const MUSHRA: Scale = Scale("Score", 0.0, 100.0, 1);
const DIFFERENCE: Scale = Scale("Difference grade", -4.0, 1.0, 2);

fn best_first(conditions: &Conditions) -> Vec<(&String, &Description)> {
    let mut sorted: Vec<_> = conditions.iter().collect();
    sorted.sort_by(|a, b| b.1.mean.total_cmp(&a.1.mean));
    sorted
}

impl Scale {
    fn table(&self, caption: &str, conditions: &Conditions) -> Table {
        let rows = best_first(conditions).into_iter().map(|(name, one)| {
            let [mean, sd, median] = [Some(one.mean), one.sd, Some(one.median)].map(|value| number(value, self.3));
            let [ci95, ci99, quartiles] = [one.ci95, one.ci99, Some([one.q1, one.q3])].map(|ends| span(ends, self.3));
            [name.clone(), one.n.to_string(), mean, sd, ci95, ci99, median, quartiles]
        });
        Table::new(caption, &["", "n", "Mean", "SD", "95% interval", "99% interval", "Median", "Quartiles"]).rows(rows)
    }

    fn axis(&self, conditions: &[(&String, &Description)]) -> Axis {
        let highest = conditions.iter().flat_map(|(_, one)| one.outliers.iter().chain(&one.whiskers));
        Axis::linear(self.0, self.1, highest.fold(self.2, |top, &value| top.max(value)))
    }

    fn means(&self, title: &str, conditions: &Conditions) -> Chart {
        let sorted = best_first(conditions);
        let rows: Vec<_> = sorted.iter().map(|(name, one)| (name.as_str(), one.mean, one.ci95)).collect();
        Chart::of_intervals(title, self.axis(&sorted), &rows)
    }

    fn boxes(&self, conditions: &Conditions) -> Chart {
        let sorted = best_first(conditions);
        let chart = Chart::new(
            "Medians, quartiles and outliers",
            self.axis(&sorted),
            Axis::named(sorted.iter().map(|(name, _)| name.as_str())),
        );
        (0..).zip(sorted).fold(chart, |chart, (row, (_, one))| chart.box_plot(f64::from(row), one))
    }

    fn cards(&self, first: Card, conditions: &Conditions, items: &BTreeMap<String, Conditions>) -> Vec<Card> {
        if conditions.is_empty() {
            return vec![first];
        }
        let title = format!("{}: each item", first.title);
        let charts = vec![self.means("Means, with 95% intervals", conditions), self.boxes(conditions)];
        let tables = [self.table("All items", conditions)].into_iter().chain(first.tables).collect();
        let by_item = (items.len() > 1).then(|| Card {
            title,
            charts: items.iter().map(|(item, conditions)| self.means(item, conditions)).collect(),
            tables: items.iter().map(|(item, conditions)| self.table(item, conditions)).collect(),
            ..Card::default()
        });
        [Card { charts, tables, ..first }].into_iter().chain(by_item).collect()
    }
}

fn screening_notes(listeners: usize, excluded: usize, exclusions: &[Exclusion]) -> Vec<String> {
    let kept = format!("Kept after screening: {} of {}.", listeners - excluded, counted(listeners, "listener"));
    [kept]
        .into_iter()
        .chain(exclusions.iter().map(|one| format!("{} is excluded: {}.", one.listener, one.reason)))
        .collect()
}

pub fn mushra(test: &str, analysis: &mushra::Analysis, departures: &[String], panels: Option<&Panels>) -> Vec<Card> {
    let mut notes = screening_notes(analysis.listeners, analysis.excluded.len(), &analysis.exclusions);
    notes.extend(analysis.notes.iter().cloned());
    notes.extend((!departures.is_empty()).then(|| format!("Departures from BS.1534-3: {}", departures.join(" "))));
    let first = Card { title: format!("{test}: MUSHRA"), notes, ..Card::default() };
    MUSHRA
        .cards(first, &analysis.conditions, &analysis.items)
        .into_iter()
        .chain(panels.map(|panels| compared(test, panels)))
        .collect()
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
        tables: names.iter().zip(panels).map(|(name, panel)| MUSHRA.table(name, &panel.conditions)).collect(),
        ..Card::default()
    }
}

pub fn bs1116(test: &str, analysis: &bs1116::Analysis) -> Vec<Card> {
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
