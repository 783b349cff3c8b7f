//! `earbox render`.

use super::Reporter;
use crate::output;
use anyhow::{Context, anyhow};
use earbox_app::config::parse_rate;
use earbox_app::files::read_small;
use earbox_dsp::{Cascade, gain_to_db, level};
use earbox_formats::chain::read_chain_file;
use earbox_formats::{Problems, text};
use earbox_media::{AudioReader, MAX_CLIP_BYTES, StageFiles, load, rendered_channels, write_wav};
use earbox_protocol::study::Part;
use serde_json::json;
use std::path::{Path, PathBuf};

/// The arguments of `earbox render`.
#[derive(clap::Args)]
pub struct Args {
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// Written as 32-bit float, with the input's duration and channels
    #[arg(value_name = "OUT.wav")]
    output: PathBuf,
    /// A TOML file holding chain = [...], or Equalizer APO text as AutoEq and REW write it
    #[arg(long, value_name = "FILE")]
    chain: Option<PathBuf>,
    /// Resample to this rate before filtering [default: the input's]
    #[arg(long, value_name = "HZ", value_parser = parse_rate)]
    rate: Option<u32>,
}

/// Decodes, resamples and filters a file, and writes it as a 32-bit float WAV.
pub fn run(args: &Args, reporter: Reporter) -> anyhow::Result<()> {
    output::WAV.need_free(&args.output, &args.input)?;
    let input = || args.input.display().to_string();
    let reader = AudioReader::open(&args.input, Part::default()).with_context(input)?;
    let rate_hz = args.rate.unwrap_or(reader.format().rate_hz);
    reader.format().caveat.iter().for_each(|caveat| log::warn!("{}: {caveat}", input()));
    let cascade = args.chain.as_ref().map(|path| design_chain(path, rate_hz)).transpose()?.unwrap_or_default();
    let clip = load(reader, rate_hz, MAX_CLIP_BYTES, |_| ()).with_context(input)?;

    let peak = level::peak(&clip, &cascade, clip.frames());
    anyhow::ensure!(peak <= f32::MAX.into(), "the chain's gain is too high for a 32-bit float file");
    write_wav(&args.output, &clip, &cascade).with_context(|| args.output.display().to_string())?;
    if peak > 1.0 {
        log::warn!("the peak is {:.2} dB over full scale; the file holds it, but a player will clip", gain_to_db(peak));
    }
    let mut document = json!({
        "frames": clip.frames(), "channels": rendered_channels(&clip, &cascade), "rate": rate_hz, "peak_db": gain_to_db(peak),
    });
    if let Some(used) = cascade.measurements() {
        log::info!("the measurements used: {used}");
        let entries = used
            .0
            .iter()
            .map(|(at, share)| json!({ "azimuth": at.azimuth, "elevation": at.elevation, "share": share }));
        document["measured_directions"] = entries.collect();
    }
    reporter.print(&document, "")
}

fn design_chain(path: &Path, rate_hz: u32) -> anyhow::Result<Cascade> {
    let decoded = text::decode_any(&read_small(path)?, text::MAX_TEXT_BYTES).map_err(Problems::from);
    // Only notes and comments can hold more than ASCII, so a wrong guess at a code page does no harm.
    let chain = decoded.and_then(|decoded| read_chain_file(&decoded.text, rate_hz));
    let chain = chain.map_err(|problems| anyhow!(problems.in_file(path.display())))?;
    chain.design_with(rate_hz, &mut StageFiles::beside(path)).with_context(|| path.display().to_string())
}
