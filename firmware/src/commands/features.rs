//! `earbox features`.

use super::Reporter;
use anyhow::Context;
use earbox_dsp::features::{Label, Summary, Thresholds};
use earbox_media::features::{Analysis, Document, Table, analyse, parse_frame, parse_threshold};
use std::fmt::Write as _;
use std::io::{BufWriter, Write};
use std::path::PathBuf;

/// The arguments of `earbox features`.
#[derive(clap::Args)]
pub struct Args {
    file: PathBuf,
    /// The length of a frame [default: 20 ms]
    #[arg(long, value_name = "SAMPLES", value_parser = parse_frame)]
    frame: Option<usize>,
    /// A silent frame's RMS is under this, where full scale is 1
    #[arg(long, value_name = "RMS", value_parser = parse_threshold, default_value_t = Thresholds::default().silence_rms)]
    silence_rms: f64,
    /// A silent frame's zero crossings for each sample are under this, too
    #[arg(long, value_name = "ZCR", value_parser = parse_threshold, default_value_t = Thresholds::default().silence_zcr)]
    silence_zcr: f64,
    /// The periodicity from which a frame is voiced
    #[arg(long, value_name = "0..1", value_parser = parse_threshold, default_value_t = Thresholds::default().voicing)]
    voicing: f64,
    /// The probability from which a second counts as speech
    #[arg(long, value_name = "0..1", value_parser = parse_threshold, default_value_t = Thresholds::default().speech)]
    speech: f64,
    /// Print one table as CSV: frames, seconds, clip, segments or voicing
    #[arg(long, value_name = "TABLE", value_parser = Table::named, num_args = 0..=1, default_missing_value = "frames", conflicts_with = "json")]
    csv: Option<Table>,
}

/// Analyses a file, and prints an overview, one table as CSV, or everything as JSON.
pub fn run(args: &Args, reporter: Reporter) -> anyhow::Result<()> {
    let &Args { ref file, frame, silence_rms, silence_zcr, voicing, speech, csv } = args;
    let analysis = analyse(file, frame).with_context(|| file.display().to_string())?;
    analysis.format.caveat.iter().for_each(|caveat| log::warn!("{}: {caveat}", file.display()));
    let document = Document::new(&analysis, Thresholds { silence_rms, silence_zcr, voicing, speech });
    let mut out = BufWriter::new(std::io::stdout().lock());
    match csv {
        // Streamed and compact, because it can hold millions of numbers.
        _ if reporter.json => {
            serde_json::to_writer(&mut out, &document).map_err(std::io::Error::from)?;
            writeln!(out)?;
        }
        Some(table) => document.write_csv(table, &mut out)?,
        None => out.write_all(overview(&analysis, &document)?.as_bytes())?,
    }
    Ok(out.flush()?)
}

fn overview(Analysis { format, features }: &Analysis, document: &Document) -> Result<String, std::fmt::Error> {
    let (mut text, labels) = (String::new(), &document.regions.frames);
    let channels = if format.channels == 1 { "mono" } else { "stereo" };
    writeln!(text, "{}, {} Hz, {channels}, {:.3} s", format.name, format.rate_hz, features.duration_s())?;
    let shares = [Label::Silence, Label::Voiced, Label::Unvoiced].map(|wanted| {
        let count = labels.iter().filter(|label| **label == wanted).count();
        format!("{:.0}% {}", 100.0 * count as f64 / labels.len() as f64, wanted.name())
    });
    writeln!(text, "{} frames of {} samples: {}\n", labels.len(), features.frame_samples, shares.join(", "))?;
    for (name, value) in Summary::NAMES.iter().zip(features.clip().values()) {
        writeln!(text, "{name:<16}{value:>10.4}")?;
    }
    writeln!(text, "\n{:>9}{:>9}", "from, s", "to, s")?;
    for segment in &document.regions.segments {
        writeln!(text, "{:>9.2}{:>9.2}  {}", segment.start_s, segment.end_s, segment.label.name())?;
    }
    writeln!(text, "\nFor each frame and second, add --csv frames, --csv seconds or --json.").map(|()| text)
}
