//! `earbox stats abx`.

use crate::commands::Reporter;
use anyhow::Context;
use earbox_formats::Problem;
use earbox_formats::sheet::{Row, Sheet};
use earbox_protocol::Study;
use earbox_protocol::findings::{Card, Findings};
use earbox_protocol::method::abx::{self, Scores, score_text};
use earbox_stats::abx::{Design, MAX_TRIALS, PanelAnalyser, PanelAnalysis, Session, Summary, Trial};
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
    /// Test whether the share correct is below this, such as 0.6
    #[arg(long, value_name = "SHARE", conflicts_with = "correct", value_parser = share)]
    bound: Option<f64>,
    /// The column that names the listener
    #[arg(long, value_name = "COLUMN", conflicts_with = "correct")]
    listener: Option<String>,
}

fn share(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|share| (0.51..=0.99).contains(share)).ok_or("it must be a number from 0.51 to 0.99")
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
        let rows = Vec::from_iter(sheet.rows().filter(super::has_ended));
        let column = args.listener.as_deref();
        column.map_or(Ok(()), |column| super::need_column(sheet, column))?;
        if column.is_none() && rows.iter().all(|row| super::listener(row).is_empty()) {
            log::warn!(
                "{}: no column names the listener, so all trials count as one person's; --listener names one",
                file.display()
            );
        }
        analyse(sheet, &rows, column, args.leave_out_underruns, |_| Design { bound: args.bound, ..Design::default() })
    })?;
    anyhow::ensure!(
        !analysis.comparisons.is_empty(),
        "{}: it has no ABX trials from a session that has ended",
        file.display()
    );
    let scores = Scores { comparisons: analysis.comparisons.clone(), sessions: analysis.sessions.clone() };
    reporter.print(&analysis, &format!("{}{}", analysis.totals, scores.text()))
}

/// The cards of the ABX trials among an export's rows.
pub fn pooled_cards(
    sheet: &Sheet,
    rows: &[Row],
    study: Option<&Study>,
    leave_out_underruns: bool,
) -> Result<Vec<Card>, Problem> {
    let design = |name: &str| {
        let test = study.and_then(|study| study.tests.iter().find(|test| test.name == name));
        test.map_or(Design::default(), |test| Design {
            is_cut_short: false,
            is_interim: test.is_interim,
            bound: test.method.negligible_share(),
        })
    };
    let PanelAnalysis { comparisons, sessions, .. } = analyse(sheet, rows, None, leave_out_underruns, design)?;
    Ok(Scores { comparisons, sessions }.cards(""))
}

/// `listener` is the column that names the listener, and `design` gives a test's design from its name.
fn analyse(
    sheet: &Sheet,
    rows: &[Row],
    listener: Option<&str>,
    leave_out_underruns: bool,
    design: impl Fn(&str) -> Design,
) -> Result<PanelAnalysis, Problem> {
    let mut analyser = PanelAnalyser::new(leave_out_underruns);
    let unfinished = super::unfinished_tests(rows)?;
    for row in rows.iter().filter(|row| ["", abx::TYPE.name].contains(&row.text("method"))) {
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
        let (participant, study, duration_s) = (
            listener.map_or(super::listener(row), |column| row.text(column)),
            row.text("study"),
            number("session_duration_s")?,
        );
        let is_cut_short = unfinished.contains(&[row.text("session_id"), row.text("test")]);
        let trial = Trial {
            session: Session {
                id: if sheet.has("session_id") { row.text("session_id") } else { participant },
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
        };
        analyser.add(&trial, Design { is_cut_short, ..design(trial.test) });
    }
    Ok(analyser.finish())
}
