//! `earbox check`.

use super::Reporter;
use crate::config::{DEFAULT_RATE_HZ, parse_rate, read_small};
use earbox_media::{Report, Stimuli, check_study};
use earbox_protocol::{Problems, Study, text};
use serde_json::json;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

#[derive(clap::Args)]
pub struct Args {
    #[arg(value_name = "STUDY.toml")]
    study: PathBuf,
    /// The rate that the box will play at
    #[arg(long, value_name = "HZ", value_parser = parse_rate, default_value_t = DEFAULT_RATE_HZ)]
    rate: u32,
}

pub fn run(args: &Args, reporter: Reporter) -> anyhow::Result<ExitCode> {
    let study =
        text::decode(&read_small(&args.study)?).map_err(Problems::from).and_then(|toml| Study::read(&toml, args.rate));
    let folder = args.study.parent().unwrap_or(Path::new("")).to_owned();
    let mut stimuli = Stimuli::new(Box::new(move |name| Ok(folder.join(name.replace('\\', "/")))));
    let Report { errors, warnings } = match &study {
        Ok(study) => check_study(study, &mut stimuli, args.rate),
        Err(Problems(errors)) => Report { errors: errors.clone(), warnings: Vec::new() },
    };

    let file = args.study.display();
    errors.iter().for_each(|problem| log::error!("{file}: {problem}"));
    warnings.iter().for_each(|problem| log::warn!("{file}: {problem}"));
    let study = study.ok().filter(|_| errors.is_empty());
    let (title, trials) = study.as_ref().map(|study| (&study.title, study.trial_count())).unzip();
    let verdict = title
        .zip(trials)
        .map(|(title, trials)| format!("{file}: \"{title}\" can run, with {trials} trials in each session"));
    let document = json!({ "ok": errors.is_empty(), "file": args.study, "title": title, "trials": trials, "errors": errors, "warnings": warnings });
    reporter.print(&document, &verdict.unwrap_or_default())?;
    Ok(if errors.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
