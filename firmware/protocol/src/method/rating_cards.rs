//! Cards and text for any method whose answers are scores on a scale.

use crate::findings::figures::{lines, number, plain_span, span};
use crate::findings::{Axis, Card, Chart, Table};
use earbox_stats::counted;
use earbox_stats::describe::Description;
use earbox_stats::ratings::{Conditions, Exclusion};
use std::collections::BTreeMap;

/// How scores are charted and rounded.
pub struct ScoreAxis {
    pub name: &'static str,
    pub low: f64,
    pub high: f64,
    pub decimals: usize,
}

fn best_first(conditions: &Conditions) -> Vec<(&String, &Description)> {
    let mut sorted: Vec<_> = conditions.iter().collect();
    sorted.sort_by(|a, b| b.1.mean.total_cmp(&a.1.mean));
    sorted
}

impl ScoreAxis {
    /// A row of figures for each condition, the best first.
    pub fn table(&self, caption: &str, conditions: &Conditions) -> Table {
        let rows = best_first(conditions).into_iter().map(|(name, one)| {
            let [mean, sd, median] =
                [Some(one.mean), one.sd, Some(one.median)].map(|value| number(value, self.decimals));
            let [ci95, ci99, quartiles] =
                [one.ci95, one.ci99, Some([one.q1, one.q3])].map(|ends| span(ends, self.decimals));
            [name.clone(), one.n.to_string(), mean, sd, ci95, ci99, median, quartiles]
        });
        Table::new(caption, &["", "n", "Mean", "SD", "95% interval", "99% interval", "Median", "Quartiles"]).rows(rows)
    }

    fn axis(&self, conditions: &[(&String, &Description)]) -> Axis {
        let highest = conditions.iter().flat_map(|(_, one)| one.outliers.iter().chain(&one.whiskers));
        Axis::linear(self.name, self.low, highest.fold(self.high, |top, &value| top.max(value)))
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

    /// Adds the overall charts and table to `first`. With several items, a second card shows each of them.
    pub fn cards(&self, first: Card, conditions: &Conditions, items: &BTreeMap<String, Conditions>) -> Vec<Card> {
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

/// Says how many listeners were kept, and why each of the others was not.
pub fn screening_notes(listeners: usize, excluded: usize, exclusions: &[Exclusion]) -> Vec<String> {
    let kept = format!("Kept after screening: {} of {}.", listeners - excluded, counted(listeners, "listener"));
    [kept]
        .into_iter()
        .chain(exclusions.iter().map(|one| format!("{} is excluded: {}.", one.listener, one.reason)))
        .collect()
}

/// A line for each condition, the best first, and one for each listener who is excluded.
pub fn ratings_text(conditions: &Conditions, exclusions: &[Exclusion]) -> String {
    let rows = lines(best_first(conditions), |(name, one)| {
        format!(
            "{name:<20}{:>6}{:>9.2}{:>8.2}{:>9.2}   {}",
            one.n,
            one.mean,
            one.sd.unwrap_or(f64::NAN),
            one.median,
            plain_span(one.ci95)
        )
    });
    let excluded = lines(exclusions, |one| format!("{} is excluded: {}", one.listener, one.reason));
    format!("{:<20}{:>6}{:>9}{:>8}{:>9}   95% interval\n{rows}{excluded}", "condition", "n", "mean", "sd", "median")
}
