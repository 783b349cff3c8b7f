//! ABX scores, pooled over sessions for each comparison, and the power that a model listener gives a design.

use crate::findings::{Card, Findings, Pool, Recorded, ScoredTrial, TestFindings, listed};
use crate::{Rehearsal, Study};
use earbox_stats::abx::{ALPHA, Finding, PanelAnalyser, PanelComparison, PanelSession, Summary, Trial};
use earbox_stats::binomial;
use serde::Serialize;
use serde_json::json;
use std::collections::BTreeMap;

/// The score of each comparison, and of each session.
#[derive(Serialize)]
pub struct Scores {
    pub comparisons: Vec<PanelComparison>,
    pub sessions: Vec<PanelSession>,
}

pub(super) fn pool() -> Box<dyn Pool> {
    Box::new(PanelAnalyser::default())
}

impl Pool for PanelAnalyser {
    fn add(
        &mut self,
        &ScoredTrial { session, test, item, condition, response, is_correct, response_ms, design }: &ScoredTrial,
    ) {
        let answered_a = response == "A";
        let x_is_a = answered_a == is_correct;
        self.add(
            &Trial { session, test, item, condition, x_is_a, answered_a, response_ms, ..Trial::default() },
            design,
        );
    }

    fn finish(self: Box<Self>) -> Box<dyn Findings> {
        let analysis = PanelAnalyser::finish(*self);
        Box::new(Scores { comparisons: analysis.comparisons, sessions: analysis.sessions })
    }
}

impl Findings for Scores {
    fn cards(&self, _: &str) -> Vec<Card> {
        let cards = super::cards("ABX", &self.comparisons, super::cards::ABX).into_iter();
        cards.chain(super::cards::sessions_card(&self.sessions, self.comparisons.len())).collect()
    }

    fn text(&self) -> String {
        let mut text = String::new();
        for comparison @ PanelComparison { pooled: one, stopping, equivalence, by_listener, .. } in &self.comparisons {
            let Finding {
                summary, p_holm, verdict, presented_against_answered: [[aa, ab], [ba, bb]], response_ms, ..
            } = &one.finding;
            text +=
                &format!("\n{}, {}: {} as {}\n{}", one.study, one.test, one.item, one.condition, score_text(summary));
            text += &format!(
                "{:<25}{p_holm:.6}\n{:<25}{aa}, {ab}\n{:<25}{ba}, {bb}\n",
                "p after Holm", "X was A: said A, B", "X was B: said A, B"
            );
            text += &format!("{:<25}{:.6}\n", "p, for early stopping", stopping.p_anytime);
            text.extend(
                equivalence.map(|test| {
                    format!("{:<25}{:.6}\n", format!("p, below {:.0}%", 100.0 * test.bound), test.p_adjusted)
                }),
            );
            let scores = by_listener.iter().filter(|_| by_listener.len() > 1);
            text.extend(scores.map(|one| {
                format!("  {:<23}{} of {}, adjusted p {:.6}\n", one.listener, one.correct, one.trials, one.p_adjusted)
            }));
            text += &format!("{:<25}{:.0} ms\n{verdict}\n", "median response time", response_ms.median);
            let keen = listed(super::cards::keen(comparison).map(|score| score.listener.clone()));
            if by_listener.len() > 1 && !one.finding.significant && !keen.is_empty() {
                text += &format!("But it was heard by a single listener, on their own score: {keen}.\n");
            }
        }
        text += "\n";
        for PanelSession { result: one, stopping } in &self.sessions {
            let Finding { summary: Summary { correct, trials, p_value, .. }, p_holm, .. } = one.finding;
            let p = match stopping.is_fixed_n {
                true => format!("p {p_value:.6}, after Holm {p_holm:.6}"),
                false => format!("stopped early, p {:.6}", stopping.p_anytime),
            };
            text += &format!("{}  {}: {correct} of {trials}, {p}\n", one.session_id, one.participant);
        }
        text
    }

    fn success_rate(&self) -> Option<f64> {
        let shares = self.sessions.iter().map(|one| one.result.finding.summary.proportion);
        (!self.sessions.is_empty()).then(|| shares.sum::<f64>() / self.sessions.len() as f64)
    }
}

/// All the figures of one score, for a terminal.
pub fn score_text(summary: &Summary) -> String {
    let Summary {
        correct,
        trials,
        proportion,
        p_value,
        chi_square,
        ci95: [low, high],
        min_correct,
        d_prime,
        errors,
        heard,
        ..
    } = summary;
    let lines = [
        ("score", format!("{correct} of {trials} ({:.1}%)", proportion * 100.0)),
        ("p, one-sided and exact", format!("{p_value:.6}")),
        ("chi-square", format!("{chi_square:.3}")),
        ("95% interval", format!("{low:.4} to {high:.4}")),
        ("needed for p <= 0.05", min_correct.map_or("none would do".into(), |needed| needed.to_string())),
        ("d', independent", format!("{:.3}", d_prime.independent)),
        ("d', differencing", format!("{:.3}", d_prime.differencing)),
        ("type I error", format!("{:.4}", errors.type_1)),
        ("type II error at 70%", format!("{:.4}", errors.type_2)),
        ("fairness", format!("{:.3}", errors.fairness)),
        ("share really heard", format!("{:.3} ({:.3} to {:.3})", heard.median, heard.ci95[0], heard.ci95[1])),
    ];
    lines.map(|(name, value)| format!("{name:<25}{value}\n")).concat()
}

pub(super) fn rehearse(study: &Study, answers: &[Recorded], _: &[TestFindings], rehearsal: &mut Rehearsal) {
    let mut rows = Vec::new();
    for ([test, item, condition], [correct, passed]) in abx_rates(study, answers) {
        rehearsal.text += &format!(
            "{test}: {item} as {condition}: {:.1}% correct; p <= 0.05 in {:.0}% of runs\n",
            100.0 * correct,
            100.0 * passed
        );
        rows.push(
            json!({ "test": test, "item": item, "condition": condition, "proportion": correct, "power": passed }),
        );
    }
    rehearsal.json.insert("abx".into(), rows.into());
}

/// For each ABX comparison: the share correct, and the share of runs that were significant alone.
fn abx_rates<'a>(study: &Study, answers: &'a [Recorded]) -> BTreeMap<[&'a str; 3], [f64; 2]> {
    let is_abx = |answer: &&Recorded| {
        study.tests.iter().any(|test| test.name == answer.test && test.method_type.name == super::TYPE.name)
    };
    let mut scores = BTreeMap::<_, BTreeMap<_, [u64; 2]>>::new();
    for Recorded { session, test, judgement, .. } in answers.iter().filter(is_abx) {
        let comparison = [test, &judgement.item, &judgement.condition].map(String::as_str);
        let [correct, trials] = scores.entry(comparison).or_default().entry(session).or_default();
        (*correct, *trials) = (*correct + u64::from(judgement.correct == Some(true)), *trials + 1);
    }
    let rates = |runs: BTreeMap<_, [u64; 2]>| {
        let correct = runs.values().map(|&[correct, trials]| correct as f64 / trials as f64).sum::<f64>();
        let passed =
            runs.values().filter(|&&[correct, trials]| binomial::at_least(correct, trials, 0.5) <= ALPHA).count();
        [correct, passed as f64].map(|sum| sum / runs.len() as f64)
    };
    scores.into_iter().map(|(comparison, runs)| (comparison, rates(runs))).collect()
}
