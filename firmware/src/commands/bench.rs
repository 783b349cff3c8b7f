//! `earbox bench`: runs the real audio thread in real time, at each period.

use super::Reporter;
use anyhow::{Context, anyhow, bail, ensure};
use earbox_app::config::{DEFAULT_RATE_HZ, parse_rate};
use earbox_dsp::generate::{Generator, Waveform};
use earbox_dsp::stage::StageType;
use earbox_dsp::{Cascade, Chain, Kernel, Stage};
use earbox_engine::{
    Command, Device, DeviceInfo, Engine, Input, PERIOD_FRAMES, Program, SILENT_DEVICE, SampleFormat, Settings, Source,
    Switching, Voice,
};
use serde::Serialize;
use std::fmt::Write;
use std::sync::Arc;
use std::time::Duration;

const FADE_MS: f64 = 5.0;

/// The longest safe gap between two writes. The buffer holds three periods, so this leaves one to spare.
const SAFE_GAP_PERIODS: f64 = 2.0;

/// The arguments of `earbox bench`.
#[derive(clap::Args)]
pub struct Args {
    /// The output, named as for `run`. A real one is sent silence, and its underruns are counted
    #[arg(long, value_name = "PCM", default_value = SILENT_DEVICE)]
    audio: String,
    /// The live input
    #[arg(long, value_name = "PCM", default_value = "null")]
    input: String,
    #[arg(long, value_name = "HZ", default_value_t = DEFAULT_RATE_HZ, value_parser = parse_rate)]
    rate: u32,
    /// How long each of the 18 measurements lasts. A longer one catches rarer stalls
    #[arg(long, default_value = "0.5", value_parser = parse_seconds)]
    seconds: Duration,
}

fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|seconds| (0.01..=3600.0).contains(seconds));
    seconds.map(Duration::from_secs_f64).ok_or("it must be from 0.01 to 3600")
}

#[derive(Serialize)]
struct Report {
    device: String,
    rate: u32,
    kernel: &'static str,
    realtime: bool,
    periods: Vec<Row>,
    recommended_period: Option<usize>,
}

#[derive(Serialize)]
struct Row {
    period: usize,
    no_filter: Load,
    filtered_file: Load,
    filtered_live: Load,
    /// The longest time between two writes, in periods.
    longest_gap: f64,
    xruns: u64,
}

/// Shares of the period, from 0 to 1.
#[derive(Clone, Copy, Default, Serialize)]
struct Load {
    mean: f64,
    worst: f64,
}

/// Measures the load at each power-of-two period, and prints a table and a recommendation.
pub fn run(args: &Args, reporter: Reporter) -> anyhow::Result<()> {
    let kernel = Kernel::fastest().name();
    let mut report = Report {
        device: args.audio.clone(),
        rate: args.rate,
        kernel,
        realtime: true,
        periods: Vec::new(),
        recommended_period: None,
    };
    for period_frames in PERIOD_FRAMES.filter(|frames| frames.is_power_of_two()) {
        let mut engine = Engine::start(Settings {
            device: args.audio.clone(),
            rate_hz: args.rate,
            period_frames,
            // Dither costs time, and most converters need it.
            format: (args.audio == SILENT_DEVICE).then_some(SampleFormat::S32),
            outputs: [1, 2],
            mixer_db: None,
            keep_awake_db: None,
            // All the work is done, and nothing is heard.
            ceiling_db: f64::NEG_INFINITY,
            realtime: true,
        })?;
        let device = running_device(&engine)?;
        report.rate = device.rate_hz;
        report.realtime &= engine.telemetry().status().priority_fault.is_none();
        report.periods.push(measure(&mut engine, &device, args)?);
    }
    report.recommended_period = recommend(&report.periods);
    reporter.print(&report, &describe(&report)?)
}

fn running_device(engine: &Engine) -> anyhow::Result<DeviceInfo> {
    match engine.telemetry().status().device {
        Device::Running(device) => Ok(*device),
        Device::Waiting(cause) => bail!(cause),
        Device::Opening => bail!("the audio device does not answer"),
    }
}

/// The three cases to measure. The two filtered ones are ABX trials: the reference and one shelf both run.
fn programs(device: &DeviceInfo, input: &str) -> anyhow::Result<[Box<Program>; 3]> {
    let rate_hz = device.rate_hz;
    let noise = Generator { waveform: Waveform::PinkNoise, duration_s: 2.0, level_db: -23.0, seed: 1 };
    let clip = Arc::new(noise.generate(rate_hz));
    let kind = StageType::named("highshelf").context("there is no shelf")?;
    let shelf = Chain(vec![Stage::new(kind, &[("freq", 3000.0), ("gain", -3.0)])?]).design(rate_hz)?;
    let voice = |cascade: Cascade| Voice { clip: Arc::clone(&clip), cascade };
    let trial = vec![shelf, Cascade::default()];
    let input = Input::open(&Source { device: input.into(), channels: [1, 2] }, rate_hz, device.period_frames)
        .map_err(anyhow::Error::msg)?;
    Ok([
        Program::new(vec![voice(Cascade::default())], FADE_MS, Switching::Continue),
        Program::new(trial.iter().cloned().map(voice).collect(), FADE_MS, Switching::Continue),
        Program::live(trial, FADE_MS, rate_hz, Some(input)),
    ])
}

fn measure(engine: &mut Engine, device: &DeviceInfo, args: &Args) -> anyhow::Result<Row> {
    let period = Duration::from_secs_f64(device.period_frames as f64 / f64::from(device.rate_hz));
    let (mut loads, mut longest_gap) = ([Load::default(); 3], 0f64);
    for (program, load) in programs(device, &args.input)?.into_iter().zip(&mut loads) {
        for command in [Command::Load(program), Command::play(0)] {
            engine.remote().send(command).map_err(|_| anyhow!("the audio thread is not taking commands"))?;
        }
        // Let the previous case fade out before timing begins.
        play_for(engine, Duration::from_secs_f64(FADE_MS / 1000.0) + period, period)?;
        engine.telemetry().take_timing();
        play_for(engine, args.seconds, period)?;
        let timing = engine.telemetry().take_timing();
        let mean = timing.busy.div_duration_f64(period) / timing.periods.max(1) as f64;
        *load = Load { mean, worst: timing.slowest.div_duration_f64(period) };
        longest_gap = longest_gap.max(timing.longest_gap.div_duration_f64(period));
    }
    let ([no_filter, filtered_file, filtered_live], xruns) = (loads, engine.telemetry().status().xruns);
    Ok(Row { period: device.period_frames, no_filter, filtered_file, filtered_live, longest_gap, xruns })
}

/// Waits while audio plays. It counts periods and not seconds, so that a stall cannot leave a measurement empty.
fn play_for(engine: &Engine, duration: Duration, period: Duration) -> anyhow::Result<()> {
    let end = engine.telemetry().status().heartbeat + duration.div_duration_f64(period).ceil() as u64;
    while let left @ 1.. = end.saturating_sub(engine.telemetry().status().heartbeat) {
        std::thread::sleep(period.mul_f64(left as f64).min(Duration::from_millis(250)));
        running_device(engine)?;
        ensure!(engine.telemetry().status().opens == 1, "the audio device went away and came back");
    }
    Ok(())
}

/// The shortest safe period with no unsafe one above it, since a stall seen at one period could hit any.
fn recommend(rows: &[Row]) -> Option<usize> {
    let is_safe = |row: &&Row| row.xruns == 0 && row.longest_gap <= SAFE_GAP_PERIODS;
    rows.iter().rev().take_while(is_safe).last().map(|row| row.period)
}

fn describe(report: &Report) -> Result<String, std::fmt::Error> {
    let Report { device, rate, kernel, realtime, periods, recommended_period } = report;
    let priority = if *realtime { "at real-time priority" } else { "without real-time priority" };
    let mut text = format!("Device {device}, {rate} Hz, {kernel} kernel, {priority}.\n");
    writeln!(text, "The load is the share of a period spent computing it: the mean, and the worst.\n")?;
    let [plain, file, live] = ["no filter", "filtered file", "filtered live"];
    writeln!(text, "period{plain:>18}{file:>18}{live:>18}{:>16}{:>11}", "longest gap", "underruns")?;
    for row in periods {
        write!(text, "{:>6}", row.period)?;
        for Load { mean, worst } in [row.no_filter, row.filtered_file, row.filtered_live] {
            write!(text, "{:>9.2}%{:>7.2}%", 100.0 * mean, 100.0 * worst)?;
        }
        // The silent sink keeps time, but has no buffer to run dry.
        let xruns = if device == SILENT_DEVICE { "-".into() } else { row.xruns.to_string() };
        writeln!(text, "{:>8.2} periods{xruns:>11}", row.longest_gap)?;
    }
    match recommended_period {
        Some(period) => writeln!(text, "\nRecommended: period = {period}, the shortest that kept a period to spare."),
        None => writeln!(text, "\nNo period was safe. Stop other work, and see `earbox doctor`."),
    }
    .map(|()| text)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_period_is_recommended_only_if_it_and_all_longer_ones_were_safe() {
        let recommended = |outcomes: [(f64, u64); 3]| {
            let rows = [64, 128, 256].into_iter().zip(outcomes).map(|(period, (longest_gap, xruns))| {
                let [no_filter, filtered_file, filtered_live] = [Load::default(); 3];
                Row { period, no_filter, filtered_file, filtered_live, longest_gap, xruns }
            });
            recommend(&rows.collect::<Vec<_>>())
        };
        assert_eq!(recommended([(1.9, 0), (1.2, 0), (1.1, 0)]), Some(64));
        assert_eq!(recommended([(1.5, 1), (1.2, 0), (1.1, 0)]), Some(128));
        assert_eq!(recommended([(1.1, 0), (2.4, 0), (1.1, 0)]), Some(256));
        assert_eq!(recommended([(1.1, 0), (1.1, 0), (1.1, 2)]), None);
    }
}
