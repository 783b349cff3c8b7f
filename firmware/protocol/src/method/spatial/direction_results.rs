//! The share of right answers to questions about direction: by renderer, by item and by kind of question.

use super::direction::SAME;
use crate::findings::figures::{lines, percent, plain_span};
use crate::findings::{Axis, Card, Chart, Differences, Findings, Measures, Place, Recorded, Table, kept};
use earbox_stats::counted;
use earbox_stats::listeners::Share;
use earbox_stats::rated::{self, Pair};
use serde::Serialize;
use std::collections::BTreeMap;

/// The findings of a test of direction.
#[derive(Serialize)]
#[serde(tag = "kind", rename = "direction")]
pub struct Shares {
    shares: Vec<Cell>,
    by_renderer: Totals,
    by_item: Totals,
    by_question: Totals,
    /// Between renderers, in percent correct.
    pairs: Vec<Pair>,
    is_interim: bool,
}

/// The answers for one renderer, item and kind of question.
#[derive(Serialize)]
struct Cell {
    renderer: String,
    item: String,
    question: String,
    #[serde(flatten)]
    total: Total,
}

#[derive(Serialize)]
struct Total {
    #[serde(flatten)]
    share: Share,
    /// Answers of "the same", which is never right.
    same: usize,
}

type Totals = BTreeMap<String, Total>;

fn question(answer: &Recorded) -> String {
    answer.judgement.key.get("question").and_then(|kind| kind.as_str()).unwrap_or_default().into()
}

fn totals<K: Ord>(answers: &[&Recorded], key: impl Fn(&Recorded) -> K) -> BTreeMap<K, Total> {
    let mut groups = BTreeMap::<_, (BTreeMap<_, [u64; 2]>, usize)>::new();
    for answer in kept(answers) {
        let (listeners, same) = groups.entry(key(answer)).or_default();
        let [correct, trials] = listeners.entry(&answer.participant).or_default();
        (*correct, *trials) = (*correct + u64::from(answer.judgement.correct == Some(true)), *trials + 1);
        *same += usize::from(answer.judgement.response == SAME);
    }
    groups
        .into_iter()
        .filter_map(|(key, (listeners, same))| Some((key, Total { share: Share::new(listeners.into_values())?, same })))
        .collect()
}

fn table<'a>(caption: &str, totals: impl IntoIterator<Item = (String, &'a Total)>) -> Table {
    let rows = totals.into_iter().map(|(name, Total { share, same })| {
        [
            name,
            format!("{} of {}", share.correct, share.trials),
            percent(share.proportion()),
            share.ci95.map(percent).join(" to "),
            same.to_string(),
        ]
    });
    Table::new(caption, &["", "Correct", "Share", "95% interval", "“The same”"]).rows(rows)
}

impl Shares {
    /// Counts the answers, and compares the renderers.
    pub fn new(answers: &[&Recorded], is_interim: bool) -> Self {
        let cells = totals(answers, |answer| {
            [answer.judgement.condition.clone(), answer.judgement.item.clone(), question(answer)]
        });
        let ratings = Vec::from_iter(kept(answers).map(|answer| {
            answer.rating(answer.judgement.condition.clone(), 100.0 * f64::from(answer.judgement.correct == Some(true)))
        }));
        Self {
            shares: cells
                .into_iter()
                .map(|([renderer, item, question], total)| Cell { renderer, item, question, total })
                .collect(),
            by_renderer: totals(answers, |answer| answer.judgement.condition.clone()),
            by_item: totals(answers, |answer| answer.judgement.item.clone()),
            by_question: totals(answers, question),
            pairs: rated::pairs(&Vec::from_iter(&ratings), None),
            is_interim,
        }
    }

    fn differences(&self) -> Differences<'_> {
        let mut ranked = Vec::from_iter(
            self.by_renderer.iter().map(|(name, total)| (name.as_str(), 100.0 * total.share.proportion())),
        );
        ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
        Differences { ranked, pairs: &self.pairs, decimals: 1, is_interim: self.is_interim }
    }

    fn groups(&self) -> [(&'static str, &Totals); 3] {
        [("By renderer", &self.by_renderer), ("By item", &self.by_item), ("By kind of question", &self.by_question)]
    }
}

impl Findings for Shares {
    fn cards(&self, test: &str) -> Vec<Card> {
        let (title, differences) = (format!("{test}: direction"), self.differences());
        let rows = Vec::from_iter(
            differences
                .ranked
                .iter()
                .map(|&(name, share)| (name, share, Some(self.by_renderer[name].share.ci95.map(|end| 100.0 * end)))),
        );
        let listeners = self.by_renderer.values().map(|total| total.share.listeners).max().unwrap_or(0);
        let caption = format!("Share correct, with 95% intervals; {}", counted(listeners, "listener"));
        let chart = Chart::of_intervals(&caption, Axis::linear("Correct, %", 0.0, 100.0), &rows)
            .rule_at_x(50.0, "guessing")
            .wide();
        let totals = self
            .groups()
            .map(|(caption, totals)| table(caption, totals.iter().map(|(name, total)| (name.clone(), total))));
        let cells =
            self.shares.iter().map(|one| (format!("{}, {}: {}", one.renderer, one.item, one.question), &one.total));
        vec![
            Card {
                title: title.clone(),
                place: Place::Lead,
                verdict: Some(differences.answer("percent correct")),
                charts: vec![chart],
                ..Card::default()
            },
            Card {
                title: format!("{title}, totals"),
                tables: (listeners > 1).then(|| differences.tables()).into_iter().flatten().chain(totals).collect(),
                ..Card::default()
            },
            Card {
                title: format!("{title}, each kind of question"),
                place: Place::Folded,
                notes: vec!["Intervals are over listeners. They are never narrower than Clopper and Pearson's.".into()],
                tables: vec![table("By renderer, item and kind of question", cells)],
                ..Card::default()
            },
        ]
    }

    fn text(&self) -> String {
        let line = |name: String, Total { share, .. }: &Total| {
            format!("{name}: {} of {}   {}", share.correct, share.trials, plain_span(Some(share.ci95)))
        };
        let cells =
            lines(&self.shares, |one| line(format!("{}, {}, {}", one.renderer, one.item, one.question), &one.total));
        let totals = self.groups().map(|(caption, totals)| {
            format!("{caption}\n{}", lines(totals, |(name, total)| line(name.clone(), total)))
        });
        cells + &totals.concat() + &self.differences().text()
    }

    fn measures(&self, answers: &[&Recorded]) -> Option<Measures> {
        Some(Measures::percent_correct(answers))
    }
}
