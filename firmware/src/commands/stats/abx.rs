//! `earbox stats abx`.

use crate::commands::Reporter;
use anyhow::Context;
use earbox_formats::Problem;
use earbox_formats::sheet::Sheet;
use earbox_protocol::findings::Findings;
use earbox_protocol::method::abx::{self, Scores, score_text};
use earbox_stats::abx::{Analyser, Analysis, MAX_TRIALS, Session, Summary, Trial};
use std::path::PathBuf;

/// The arguments of `earbox stats abx`.
#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("input").required(true))]
pub struct Args {
    #[arg(long, value_name = "K", requires = "trials", group = "input")]
    correct: Option<u64>,
    #[arg(long, value_name = "N", requires = "correct")]
    trials: Option<u64>,
    /// An export, or any table with the columns correct_response and response
    #[arg(value_name = "FILE.csv", group = "input")]
    file: Option<PathBuf>,
    /// Leave out the trials that had an underrun
    #[arg(long, conflicts_with = "correct")]
    leave_out_underruns: bool,
}

/// Prints the statistics of one score, or of the ABX trials in a CSV file.
pub fn run(args: &Args, reporter: Reporter) -> anyhow::Result<()> {
    if let Some((correct, trials)) = args.correct.zip(args.trials) {
        let summary = Summary::new(correct, trials).with_context(|| {
            format!("{correct} correct of {trials} is no score: --trials must be from 1 to {MAX_TRIALS}, and --correct no more than that")
        })?;
        return reporter.print(&summary, &format!("{}\n{}", score_text(&summary), summary.verdict(None)));
    }
    let file = args.file.as_ref().context("give a file, or --correct and --trials")?;
    let analysis = super::read_sheet(file, &[&["correct_response", "response"]], |sheet, _| {
        analyse(sheet, args.leave_out_underruns)
    })?;
    anyhow::ensure!(
        !analysis.comparisons.is_empty(),
        "{}: it has no ABX trials from a session that has ended",
        file.display()
    );
    let scores = Scores { comparisons: analysis.comparisons.clone(), sessions: analysis.sessions.clone() };
    reporter.print(&analysis, &format!("{}{}", analysis.totals, scores.text()))
}

fn analyse(sheet: &Sheet, leave_out_underruns: bool) -> Result<Analysis, Problem> {
    let mut analyser = Analyser::new(leave_out_underruns);
    let rows = sheet.rows().filter(|row| ["", abx::TYPE.name].contains(&row.text("method")));
    for row in rows.filter(super::has_ended) {
        let is_a = |column: &str| match row.text(column) {
            "A" | "a" => Ok(true),
            "B" | "b" => Ok(false),
            other => Err(Problem::at(
                row.line(),
                format!("`{column}` is \"{}\"; it must be A or B", earbox_formats::text::excerpt(other)),
            )),
        };
        let number = |column: &str| {
            if !sheet.has(column) { Ok(0.0) } else { row.number(column).map(|number| number.max(0.0)) }
        };
        let either = |column: &str, other: &str| row.text(if sheet.has(column) { column } else { other });
        let (participant, study, duration_s) =
            (row.text("participant"), row.text("study"), number("session_duration_s")?);
        analyser.add(&Trial {
            session: Session {
                id: either("session_id", "participant"),
                participant,
                study_id: either("study_id", "study"),
                study,
                duration_s,
            },
            trial: number("trial")? as u64,
            test: row.text("test"),
            item: row.text("item"),
            condition: row.text("condition"),
            x_is_a: is_a("correct_response")?,
            answered_a: is_a("response")?,
            response_ms: number("response_ms")?,
            xruns: number("xruns")? as u64,
            ..Trial::default()
        });
    }
    Ok(analyser.finish())
}
