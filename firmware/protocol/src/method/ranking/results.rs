//! Mean ranks and Friedman's test, over all items and for each.

use crate::findings::figures::{chance, lines, number};
use crate::findings::{Axis, Card, Chart, Findings, Measures, Recorded, Table, by_item, kept};
use crate::method::lineup;
use earbox_stats::abx::ALPHA;
use earbox_stats::p_text;
use earbox_stats::ranking::Analysis;
use serde::Serialize;
use std::collections::BTreeMap;

/// An analysis for each set of conditions that were ranked together.
#[derive(Serialize)]
#[serde(tag = "kind", rename = "ranking")]
pub struct Rankings {
    pub overall: Vec<Analysis>,
    pub items: BTreeMap<String, Vec<Analysis>>,
}

impl Rankings {
    pub(super) fn new(answers: &[&Recorded]) -> Self {
        let rankings = Vec::from_iter(kept(answers).map(|answer| {
            let mut ranks = lineup::scores_in(&answer.judgement);
            ranks.sort_by(|a, b| a.score.total_cmp(&b.score));
            (answer.judgement.item.clone(), Vec::from_iter(ranks.into_iter().map(|ranked| ranked.condition)))
        }));
        let overall = Analysis::of(rankings.iter().map(|(_, ranking)| ranking));
        Self { overall, items: by_item(rankings, |rankings| Analysis::of(rankings)) }
    }
}

impl Findings for Rankings {
    fn cards(&self, test: &str) -> Vec<Card> {
        let items = self.items.iter().filter(|_| self.items.len() > 1);
        let each = items.flat_map(|(item, sets)| sets.iter().map(move |one| (item.as_str(), one)));
        self.overall
            .iter()
            .map(|one| ("ranking", one))
            .chain(each)
            .map(|(what, one)| card(format!("{test}: {what}"), one))
            .collect()
    }

    fn text(&self) -> String {
        lines(&self.overall, |found| {
            let ranks = lines(&found.mean_ranks, |(name, rank)| format!("{name:<20}{rank:>8.2}"));
            format!(
                "{ranks}Friedman's chi-square {:.3}, p {:.6}, Kendall's W {:.3}",
                found.chi_square, found.p_value, found.kendall_w
            )
        })
    }

    fn measures(&self, answers: &[&Recorded]) -> Option<Measures> {
        Some(lineup::measures("rank", answers))
    }
}

fn card(title: String, analysis: &Analysis) -> Card {
    let Analysis { rankings, mean_ranks, chi_square, p_value, kendall_w } = analysis;
    let (is_shown, over) = (*p_value <= ALPHA, earbox_stats::counted(*rankings, "ranking"));
    let verdict = match is_shown {
        true => format!(
            "The conditions differ: chance is unlikely to give such agreement over {over} (p {}).",
            p_text(*p_value)
        ),
        false => format!("No order was shown: chance could give such agreement over {over} (p {}).", p_text(*p_value)),
    };
    let rows: Vec<_> = mean_ranks.iter().map(|(name, rank)| (name.as_str(), *rank, None)).collect();
    Card {
        title,
        verdict: Some((is_shown, verdict)),
        notes: Vec::from_iter(
            (*rankings < 10).then(|| "With fewer than ten rankings, the χ² p-value is only rough.".into()),
        ),
        facts: vec![
            ("Friedman's χ²", format!("{chi_square:.3}")),
            ("p", chance(*p_value)),
            ("Kendall's W", format!("{kendall_w:.3}")),
        ],
        charts: vec![Chart::of_intervals(
            "Mean ranks",
            Axis::counting("Rank; 1 is the best", 0.5, rows.len() as f64 + 0.5),
            &rows,
        )],
        tables: vec![
            Table::new("Mean ranks", &["", "Rank"])
                .rows(mean_ranks.iter().map(|(name, rank)| [name.clone(), number(Some(*rank), 2)])),
        ],
    }
}
