//! `earbox stats abx`.

use crate::commands::Reporter;
use anyhow::Context;
use earbox_stats::abx::{Analysis, Finding, MAX_TRIALS, Summary};
use earbox_store::{Folder, SessionFilter, Store, Viewer};
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("input").required(true))]
pub struct Args {
    #[arg(long, value_name = "K", requires = "trials", group = "input")]
    correct: Option<u64>,
    #[arg(long, value_name = "N", requires = "correct")]
    trials: Option<u64>,
    /// A data folder
    #[arg(long, value_name = "DIR", group = "input")]
    data: Option<PathBuf>,
    /// Only this study
    #[arg(long, value_name = "ID", requires = "data")]
    study: Option<String>,
    /// Only this session
    #[arg(long, value_name = "ID", requires = "data")]
    session: Option<String>,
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
    let store = Store::open(&Folder::existing(args.data.as_ref().context("give --data")?)?)?;
    let filter = SessionFilter { study: args.study.clone(), session: args.session.clone(), ..Default::default() };
    let analysis = store.analyse_abx(&Viewer::the_box(), &filter, args.leave_out_underruns)?;
    anyhow::ensure!(analysis.totals.trials > 0, "there are no ABX trials from a session that has ended");
    reporter.print(&analysis, &analysis_text(&analysis))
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
        ("share really heard", format!("{:.3} ({:.3} to {:.3})", heard.share, heard.ci95[0], heard.ci95[1])),
    ];
    lines.map(|(name, value)| format!("{name:<25}{value}\n")).concat()
}

fn analysis_text(analysis: &Analysis) -> String {
    let (totals, mean) = (&analysis.totals, Option::unwrap_or_default);
    let mut text = format!(
        "{} sessions; on average {:.1} trials, {:.1} s for an answer, {:.0} s in all and {:.1}% correct\n{} trials had an underrun{}\n",
        totals.sessions,
        mean(totals.mean_trials),
        mean(totals.mean_response_ms) / 1000.0,
        mean(totals.mean_duration_s),
        mean(totals.mean_success_rate) * 100.0,
        totals.trials_with_underrun,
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
