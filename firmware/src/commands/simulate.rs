//! `earbox simulate`.

use super::Reporter;
use anyhow::Context;
use earbox_app::config::DEFAULT_RATE_HZ;
use earbox_app::files::read_text;
use earbox_protocol::method::ModelListener;
use earbox_protocol::{Rehearsal, Study, simulate};
use std::path::PathBuf;

const MAX_TRIALS: usize = 1_000_000;

/// The arguments of `earbox simulate`.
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

/// Has a model listener take a study `--runs` times, and prints the analysis.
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

    let Rehearsal { mut json, text } = Rehearsal::new(&study, &answers);
    json.shift_insert(0, "runs".into(), args.runs.into());
    reporter.print(&json, &text)
}
