//! `earbox simulate`.

use super::Reporter;
use super::stats::findings_text;
use anyhow::Context;
use earbox_app::config::DEFAULT_RATE_HZ;
use earbox_app::files::read_text;
use earbox_protocol::method::{Findings, ModelListener, Recorded, TestFindings};
use earbox_protocol::{Study, simulate};
use earbox_stats::abx::ALPHA;
use earbox_stats::binomial;
use serde_json::json;
use std::collections::BTreeMap;
use std::path::PathBuf;

const MAX_TRIALS: usize = 1_000_000;

#[derive(clap::Args)]
pub struct Args {
    #[arg(value_name = "STUDY.toml")]
    study: PathBuf,
    /// The model listener's threshold: in a threshold test's own unit, and in RMS dB of the response elsewhere
    #[arg(long, value_name = "T", default_value_t = 1.0, allow_negative_numbers = true)]
    threshold: f64,
    /// How many listeners
    #[arg(long, value_name = "N", default_value_t = 20, value_parser = clap::value_parser!(u32).range(1..))]
    runs: u32,
    #[arg(long, value_name = "S", default_value_t = 1)]
    seed: u64,
}

pub fn run(args: &Args, reporter: Reporter) -> anyhow::Result<()> {
    anyhow::ensure!(
        args.threshold.is_normal(),
        "--threshold is {}; it must be a number other than zero",
        args.threshold
    );
    let study = read_text(&args.study, |toml| Study::read(toml, DEFAULT_RATE_HZ))?;
    let trials = study.trial_count() * args.runs as usize;
    anyhow::ensure!(trials <= MAX_TRIALS, "{} runs would be {trials} trials; the limit is {MAX_TRIALS}", args.runs);
    let mut listener = ModelListener::new(args.threshold.abs(), DEFAULT_RATE_HZ, args.seed);
    let runs = (1..=args.runs).map(|run| simulate(&study, &mut listener, &format!("run {run}")));
    let answers = runs.collect::<Option<Vec<_>>>().context("the model listener could not answer a trial")?.concat();

    let (tests, abx) = (TestFindings::of(&study, &answers), abx_rates(&study, &answers));
    let mut text = String::new();
    for ([test, item, condition], [correct, passed]) in &abx {
        text += &format!(
            "{test}: {item} as {condition}: {:.1}% correct; p <= 0.05 in {:.0}% of runs\n",
            100.0 * correct,
            100.0 * passed
        );
    }
    text.extend(tests.iter().map(findings_text));
    let abx = abx.iter().map(|([test, item, condition], [correct, passed])| {
        json!({ "test": test, "item": item, "condition": condition, "proportion": correct, "power": passed })
    });
    let mut document = json!({ "runs": args.runs, "abx": abx.collect::<Vec<_>>(), "tests": tests });

    // Of the first threshold test: the geometric mean of each run's tracks.
    let first =
        tests.iter().find_map(|test| if let Findings::Threshold(found) = &test.findings { Some(found) } else { None });
    if let Some(found) = first {
        let runs = || found.tracks.chunk_by(|a, b| a.session_id == b.session_id);
        let estimates = runs().map(|tracks| {
            tracks.iter().map(|track| track.estimate.abs().powf(1.0 / tracks.len() as f64)).product::<f64>()
        });
        document["estimates"] = estimates.map(|size| size.copysign(found.range[0])).collect();
        document["converged"] = runs().map(|tracks| tracks.iter().all(|track| track.threshold.is_some())).collect();
    }
    reporter.print(&document, &text)
}

/// For each ABX comparison: the share correct, and the share of runs that were significant alone.
fn abx_rates<'a>(study: &Study, answers: &'a [Recorded]) -> BTreeMap<[&'a str; 3], [f64; 2]> {
    let is_abx =
        |answer: &&Recorded| study.tests.iter().any(|test| test.name == answer.test && test.method.name() == "abx");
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
