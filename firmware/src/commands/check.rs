//! `earbox check`.

use super::Reporter;
use earbox_app::config::{DEFAULT_RATE_HZ, parse_rate};
use earbox_app::files::read_small;
use earbox_formats::{Problems, text};
use earbox_media::preflight::{COLUMNS, SignalReport};
use earbox_media::{Report, Stimuli, check_study, room_here, room_on};
use earbox_protocol::Study;
use serde_json::json;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

/// The arguments of `earbox check`.
#[derive(clap::Args)]
pub struct Args {
    #[arg(value_name = "STUDY.toml")]
    study: PathBuf,
    /// The rate that the box will play at
    #[arg(long, value_name = "HZ", value_parser = parse_rate, default_value_t = DEFAULT_RATE_HZ)]
    rate: u32,
    /// The memory of the box that will play it [default: this machine's]
    #[arg(long, value_name = "MIB", value_parser = clap::value_parser!(u32).range(16..))]
    memory: Option<u32>,
}

/// Checks a study and its audio, and prints the problems and the measurements. Exits with 1 if there are errors.
pub fn run(args: &Args, reporter: Reporter) -> anyhow::Result<ExitCode> {
    let (study, Report { errors, warnings, advice, signals }) = match check(args, &read_small(&args.study)?) {
        Ok((study, report)) => (Some(study).filter(|_| report.errors.is_empty()), report),
        Err(Problems(errors)) => (None, Report { errors, ..Report::default() }),
    };
    let file = args.study.display();
    errors.iter().for_each(|problem| log::error!("{file}: {problem}"));
    warnings.iter().for_each(|problem| log::warn!("{file}: {problem}"));
    let (title, trials) = study.as_ref().map(|study| (&study.title, study.trial_count())).unzip();
    let verdict = title.zip(trials).map(|(title, trials)| {
        let advice = String::from_iter(advice.iter().map(|advice| format!("advice: {advice}\n")));
        format!("{}\n{advice}{file}: \"{title}\" can run, with {trials} trials in each session", table(&signals))
    });
    let document = json!({
        "ok": errors.is_empty(), "file": args.study, "title": title, "trials": trials,
        "errors": errors, "warnings": warnings, "advice": advice, "signals": signals,
    });
    reporter.print(&document, &verdict.unwrap_or_default())?;
    Ok(if errors.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn check(args: &Args, bytes: &[u8]) -> Result<(Study, Report), Problems> {
    let decoded = text::decode_toml(bytes)?;
    let study = Study::read(&decoded.text, args.rate)?;
    let folder = args.study.parent().unwrap_or(Path::new("")).to_owned();
    let room_bytes = args.memory.map_or_else(room_here, |mebibytes| room_on(u64::from(mebibytes) << 20));
    let stimuli = Stimuli::new(Box::new(move |name| Ok(folder.join(name.replace('\\', "/")))));
    let mut report = check_study(&study, &mut stimuli.with_room(room_bytes), args.rate);
    report.warnings.splice(..0, decoded.warning);
    Ok((study, report))
}

/// A row for each signal, under the name of its test and item.
fn table(signals: &[SignalReport]) -> String {
    let name_width = 2 + signals.iter().map(|signal| signal.condition.chars().count()).max().unwrap_or(0);
    let row = |name: &str, cells: [String; COLUMNS.len()]| {
        let padded = COLUMNS.iter().zip(cells).map(|(column, cell)| {
            format!("{cell:>width$}", width = 1 + column.heading.len().max(column.unit.len()).max(7))
        });
        format!("{name:name_width$}{}\n", padded.collect::<String>())
    };
    let mut text = row("", COLUMNS.each_ref().map(|column| column.heading.into()));
    text += &row("", COLUMNS.each_ref().map(|column| column.unit.into()));
    for signal in signals {
        if signal.difference.is_none() {
            text += &format!("{}: {}\n", signal.test, signal.item);
        }
        text += &row(&format!("  {}", signal.condition), COLUMNS.each_ref().map(|column| column.text(signal)));
    }
    text
}
