//! `earbox stats`.

use super::Reporter;
use anyhow::Context;
use earbox_stats::abx::{MAX_TRIALS, Summary};

#[derive(clap::Subcommand)]
pub enum Command {
    /// What a score in an ABX test shows
    Abx {
        #[arg(long, value_name = "K")]
        correct: u64,
        #[arg(long, value_name = "N")]
        trials: u64,
    },
}

pub fn run(command: &Command, reporter: Reporter) -> anyhow::Result<()> {
    let &Command::Abx { correct, trials } = command;
    let summary = Summary::new(correct, trials).with_context(|| {
        format!("{correct} correct of {trials} is no score: --trials must be from 1 to {MAX_TRIALS}, and --correct no more than that")
    })?;
    let Summary { proportion, p_value, chi_square, ci95: [low, high], min_correct, d_prime, .. } = summary;
    let needed = min_correct.map_or("none would do".into(), |needed| needed.to_string());
    let text = format!(
        "score                    {correct} of {trials} ({:.1}%)\n\
         p, one-sided and exact   {p_value:.6}\n\
         chi-square               {chi_square:.3}\n\
         95% interval             {low:.4} to {high:.4}\n\
         needed for p <= 0.05     {needed}\n\
         d', independent          {:.3}\n\
         d', differencing         {:.3}",
        proportion * 100.0,
        d_prime.independent,
        d_prime.differencing
    );
    reporter.print(&summary, &text)
}
