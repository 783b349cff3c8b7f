//! The share of right answers to each kind of question about direction.

use super::direction::SAME;
use crate::Judgement;
use crate::findings::figures::{lines, percent, plain_span};
use crate::findings::{Axis, Card, Chart, Findings, Measures, Recorded, Table, kept};
use earbox_stats::binomial::clopper_pearson;
use serde::Serialize;
use std::collections::BTreeMap;

/// The findings of a test of direction.
#[derive(Serialize)]
#[serde(tag = "kind", rename = "direction")]
pub struct Shares {
    shares: Vec<Share>,
}

/// The answers for one renderer, item and kind of question.
#[derive(Clone, Debug, Default, Serialize)]
struct Share {
    renderer: String,
    item: String,
    question: String,
    trials: u64,
    correct: u64,
    /// Answers of "the same", which is never right.
    same: u64,
    ci95: [f64; 2],
}

impl Shares {
    /// Counts the answers by renderer, item and kind of question. `None` if one lacks its kind of question.
    pub fn new(answers: &[&Recorded]) -> Option<Self> {
        let mut shares = BTreeMap::<_, Share>::new();
        for Judgement { item, condition, response, correct, key, .. } in kept(answers).map(|answer| &answer.judgement) {
            let share = shares.entry((condition, item, key.get("question")?.as_str()?)).or_default();
            share.trials += 1;
            share.correct += u64::from(*correct == Some(true));
            share.same += u64::from(response == SAME);
        }
        let named = shares.into_iter().map(|((renderer, item, question), share)| {
            let ci95 = clopper_pearson(share.correct, share.trials, 0.95);
            Share { renderer: renderer.clone(), item: item.clone(), question: question.into(), ci95, ..share }
        });
        Some(Self { shares: named.collect() })
    }
}

impl Findings for Shares {
    fn cards(&self, test: &str) -> Vec<Card> {
        let shares = &self.shares;
        let rows = shares.iter().map(|one| {
            let interval = one.ci95.map(percent).join(" to ");
            let name = format!("{}, {}: {}", one.renderer, one.item, one.question);
            [
                name,
                format!("{} of {}", one.correct, one.trials),
                percent(one.correct as f64 / one.trials as f64),
                interval,
                one.same.to_string(),
            ]
        });
        let charts = shares.chunk_by(|a, b| (&a.renderer, &a.item) == (&b.renderer, &b.item)).map(|own| {
            let rows = own.iter().map(|one| {
                (
                    one.question.as_str(),
                    100.0 * one.correct as f64 / one.trials as f64,
                    Some(one.ci95.map(|end| 100.0 * end)),
                )
            });
            let chart = Chart::of_intervals(
                &format!("{}, {}", own[0].renderer, own[0].item),
                Axis::linear("Correct, %", 0.0, 100.0),
                &rows.collect::<Vec<_>>(),
            );
            chart.rule_at_x(50.0, "guessing")
        });
        let table =
            Table::new("By kind of question", &["", "Correct", "Share", "95% interval", "“The same”"]).rows(rows);
        vec![Card {
            title: format!("{test}: direction"),
            charts: charts.collect(),
            tables: vec![table],
            ..Card::default()
        }]
    }

    fn text(&self) -> String {
        lines(&self.shares, |Share { renderer, item, question, correct, trials, ci95, .. }| {
            format!("{renderer}, {item}, {question}: {correct} of {trials}   {}", plain_span(Some(*ci95)))
        })
    }

    fn measures(&self, answers: &[&Recorded]) -> Option<Measures> {
        Some(Measures::percent_correct(answers))
    }
}
