//! `earbox render`.

use super::Reporter;
use crate::config::{parse_rate, read_text};
use anyhow::Context;
use earbox_dsp::{gain_to_db, level};
use earbox_media::{at_rate, decode, write_wav};
use earbox_protocol::study::read_chain_file;
use serde_json::json;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Args {
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// Written as 32-bit float, with the input's duration and channels
    #[arg(value_name = "OUT.wav")]
    output: PathBuf,
    /// A TOML file holding chain = [...]
    #[arg(long, value_name = "FILE")]
    chain: Option<PathBuf>,
    /// Resample to this rate before filtering [default: the input's]
    #[arg(long, value_name = "HZ", value_parser = parse_rate)]
    rate: Option<u32>,
}

pub fn run(args: &Args, reporter: Reporter) -> anyhow::Result<()> {
    let input = || args.input.display().to_string();
    let clip = decode(&args.input).with_context(input)?;
    let rate_hz = args.rate.unwrap_or(clip.rate_hz());
    let chain = args.chain.as_ref().map(|path| read_text(path, |text| read_chain_file(text, rate_hz))).transpose()?;
    let (cascade, clip) = (chain.unwrap_or_default().design(rate_hz)?, at_rate(clip, rate_hz).with_context(input)?);

    let peak = level::peak(&clip, &cascade, clip.frames());
    anyhow::ensure!(peak <= f32::MAX.into(), "the chain's gain is too high for a 32-bit float file");
    write_wav(&args.output, &clip, &cascade).with_context(|| args.output.display().to_string())?;
    if peak > 1.0 {
        log::warn!("the peak is {:.2} dB over full scale; the file holds it, but a player will clip", gain_to_db(peak));
    }
    let document =
        json!({ "frames": clip.frames(), "channels": clip.channels(), "rate": rate_hz, "peak_db": gain_to_db(peak) });
    reporter.print(&document, "")
}
