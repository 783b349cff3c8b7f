//! `earbox hrtf`.

use super::Reporter;
use crate::output;
use anyhow::{Context, anyhow};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use earbox_dsp::hrtf::{FitMethod, SECTIONS};
use earbox_media::hrtf::{fit_set, read_set};
use serde_json::json;
use std::io::{IsTerminal, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

/// The subcommands of `earbox hrtf`.
#[derive(clap::Subcommand)]
pub enum Command {
    /// Fit a cascade of second-order sections to each ear and direction of a set
    Fit(FitArgs),
}

/// The arguments of `earbox hrtf fit`.
#[derive(clap::Args)]
pub struct FitArgs {
    /// A SOFA file, or a LISTEN-style folder or zip of WAV files
    set: PathBuf,
    /// From 2 to 32
    #[arg(long, value_name = "M", value_parser = parse_sections)]
    sections: usize,
    /// Tune all sections after each addition, or only the new one as published
    #[arg(long, default_value = FitMethod::default().name(), value_parser = method_parser())]
    method: FitMethod,
    /// The file to write
    #[arg(short, long, value_name = "FIT.json")]
    output: PathBuf,
}

fn parse_sections(text: &str) -> Result<usize, String> {
    let sections = text.parse().ok().filter(|sections| SECTIONS.contains(sections));
    sections.ok_or_else(|| format!("it must be a whole number from {} to {}", SECTIONS.start(), SECTIONS.end()))
}

fn method_parser() -> impl TypedValueParser<Value = FitMethod> {
    PossibleValuesParser::new(FitMethod::ALL.map(FitMethod::name))
        .map(|name| FitMethod::named(&name).unwrap_or_default())
}

/// Fits a set, writes the fit as JSON, and prints its errors.
pub fn run(Command::Fit(args): &Command, reporter: Reporter) -> anyhow::Result<()> {
    output::JSON.need_free(&args.output, &args.set)?;
    let set = read_set(&args.set).map_err(|cause| anyhow!("{}: {cause}", args.set.display()))?;
    // The output file is made first, so that a wrong path fails before the long fit.
    let (output, folder) = (|| args.output.display().to_string(), args.output.parent().unwrap_or(Path::new("")));
    let mut file = tempfile::Builder::new()
        .permissions(PermissionsExt::from_mode(0o666))
        .tempfile_in(folder)
        .with_context(output)?;

    let (count, is_watched) = (set.measurements().len(), std::io::stderr().is_terminal());
    let fit = fit_set(&set, args.sections, args.method, |done| match is_watched {
        true => eprint!("\rfitted {done} of {count} directions{}", if done == count { "\n" } else { "" }),
        false if 10 * done / count > 10 * (done - 1) / count => log::info!("fitted {done} of {count} directions"),
        false => {}
    });
    file.write_all(&serde_json::to_vec(&fit)?).and_then(|()| Ok(file.persist(&args.output)?)).with_context(output)?;

    let ears = fit.directions.iter().flat_map(|direction| [&direction.left, &direction.right]);
    let (mean_db, worst_db) = (fit.mean_error_db, ears.map(|ear| ear.error_db).fold(0.0, f64::max));
    let document = json!({
        "file": args.output, "sample_rate": fit.sample_rate, "directions": count, "sections": fit.sections,
        "method": fit.method, "mean_error_db": mean_db, "worst_error_db": worst_db, "mean_errors_db": fit.mean_errors_db,
    });
    let text = format!(
        "{count} directions with {} sections: the mean error is {mean_db:.2} dB, and the worst {worst_db:.2} dB",
        fit.sections
    );
    reporter.print(&document, &text)
}
