//! `earbox stats abx`.

use crate::commands::Reporter;
use anyhow::Context;
use earbox_formats::Problem;
use earbox_formats::sheet::Sheet;
use earbox_stats::abx::{Analyser, Analysis, Finding, MAX_TRIALS, Session, Summary, Trial};
use earbox_stats::counted;
use std::path::PathBuf;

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
    reporter.print(&analysis, &analysis_text(&analysis))
}

fn analyse(sheet: &Sheet, leave_out_underruns: bool) -> Result<Analysis, Problem> {
    let mut analyser = Analyser::new(leave_out_underruns);
    let rows = sheet.rows().filter(|row| ["", "abx"].contains(&row.text("method")));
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
            is_not_abx: false,
            x_is_a: is_a("correct_response")?,
            answered_a: is_a("response")?,
            response_ms: number("response_ms")?,
            xruns: number("xruns")? as u64,
        });
    }
    Ok(analyser.finish())
}

fn score_text(summary: &Summary) -> String {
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

pub fn analysis_text(analysis: &Analysis) -> String {
    let (totals, mean) = (&analysis.totals, Option::unwrap_or_default);
    let mut text = format!(
        "{}; on average {:.1} trials, {:.1} s for an answer, {:.0} s in all{}\n{} had an underrun{}\n",
        counted(totals.sessions, "session"),
        mean(totals.mean_trials),
        mean(totals.mean_response_ms) / 1000.0,
        mean(totals.mean_duration_s),
        totals.mean_success_rate.map(|share| format!(" and {:.1}% correct in ABX", share * 100.0)).unwrap_or_default(),
        counted(totals.trials_with_underrun, "trial"),
        if totals.underruns_left_out { ", and are left out" } else { "" }
    );
    for one in &analysis.comparisons {
        let Finding { summary, p_holm, verdict, presented_against_answered: [[aa, ab], [ba, bb]], response_ms, .. } =
            &one.finding;
        text += &format!("\n{}, {}: {} as {}\n{}", one.study, one.test, one.item, one.condition, score_text(summary));
        text += &format!(
            "{:<25}{p_holm:.6}\n{:<25}{aa}, {ab}\n{:<25}{ba}, {bb}\n",
            "p after Holm", "X was A: said A, B", "X was B: said A, B"
        );
        text += &format!("{:<25}{:.0} ms\n{verdict}\n", "median response time", response_ms.median);
    }
    text += "\n";
    for one in &analysis.sessions {
        let Finding { summary: Summary { correct, trials, p_value, .. }, p_holm, .. } = one.finding;
        text += &format!(
            "{}  {}: {correct} of {trials}, p {p_value:.6}, after Holm {p_holm:.6}\n",
            one.session_id, one.participant
        );
    }
    text
}
