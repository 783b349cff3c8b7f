//! A measurement of the output through a cable: its record, its summary for a report, and its charts.

use crate::health::{Check, Outcome};
use earbox_dsp::loopback::{Ear, Measurement, TONE_HZ};
use earbox_protocol::findings::figures::number;
use earbox_protocol::findings::{Axis, Chart, Ink, Point};
use serde::{Deserialize, Serialize};
use std::ops::RangeInclusive;
use std::sync::Arc;

/// The ears' names, by channel.
pub const EARS: [&str; 2] = ["left", "right"];

/// How long the steady tone lasts, unless a request says otherwise.
pub const TONE_S: f64 = 10.0;
const TONE_RANGE_S: RangeInclusive<f64> = 1.0..=60.0;

/// The options of a measurement. `seconds` is the length of the steady tone.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Request {
    /// Overrides `input` in the settings. Only the command line sets it: an ALSA name can name a file to write.
    #[serde(skip)]
    pub input: Option<String>,
    pub seconds: Option<f64>,
}

impl Request {
    /// Refuses a tone length that is out of range.
    pub fn check(&self) -> Result<(), String> {
        match self.seconds.filter(|seconds| !TONE_RANGE_S.contains(seconds)) {
            Some(seconds) => {
                Err(format!("seconds is {seconds}; it must be from {} to {}", TONE_RANGE_S.start(), TONE_RANGE_S.end()))
            }
            None => Ok(()),
        }
    }
}

/// The result of a measurement. It is stored as JSON, so a field that is added needs a default.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Verification {
    /// No check failed.
    pub ok: bool,
    pub device: String,
    pub outputs: [usize; 2],
    pub rate: u32,
    pub format: String,
    pub period: usize,
    pub mixer: Option<String>,
    pub input: String,
    pub mono_input: bool,
    /// `None` if the clock was not synchronised.
    pub made_at: Option<String>,
    /// The tone's peak, in dB of full scale.
    pub peak_db: f64,
    pub tone_s: f64,
    pub latency_ms: f64,
    pub buffer_ms: f64,
    /// The underruns and overruns that ALSA reported.
    pub reported_dropouts: u64,
    pub checks: Vec<Check>,
    pub measurement: Measurement,
}

/// The state of the current measurement, and the latest result.
#[derive(Clone, Debug, Default, Serialize)]
pub struct VerificationStatus {
    /// From 0 to 1, while it measures.
    pub progress: Option<f64>,
    /// Why the last try gave no result, as when there is no cable.
    pub problem: Option<Check>,
    /// The latest result for the device that is plugged in.
    pub result: Option<Arc<Verification>>,
    /// Whether that was made with the present outputs and rate, so that sessions cite it.
    pub applies: bool,
}

/// Formats a number with a typographic minus sign.
pub fn signed(value: f64, decimals: usize) -> String {
    number(Some(value), decimals)
}

/// Formats a frequency, as in `440 Hz` or `1.5 kHz`.
pub fn hertz(hz: f64) -> String {
    if hz < 999.5 { format!("{hz:.0} Hz") } else { format!("{} kHz", (hz / 100.0).round() / 10.0) }
}

impl Verification {
    /// The checks that failed.
    pub fn failures(&self) -> impl Iterator<Item = &Check> {
        self.checks.iter().filter(|check| check.outcome == Outcome::Fail)
    }

    /// One line, as in "passed on 2026-01-31 (response within …)". It is stored with each trial, and cited in reports.
    pub fn summary(&self) -> String {
        let on =
            self.made_at.as_ref().and_then(|time| time.get(..10)).map(|date| format!(" on {date}")).unwrap_or_default();
        if !self.ok {
            let failures = Vec::from_iter(self.failures().map(|check| format!("{}: {}", check.name, check.detail)));
            return format!("failed{on} ({})", failures.join("; "));
        }
        let ears = || self.measurement.ears.iter().flatten();
        let worst = |figure: fn(&Ear) -> f64| signed(ears().map(figure).fold(f64::MIN, f64::max), 0);
        let response = self.checks.iter().find(|check| check.name == "response").map_or("", |check| &check.detail);
        let between_ears = match &self.measurement.ears {
            [Some(left), Some(right)] if !self.mono_input => {
                format!(
                    "ears {:.2} dB apart, crosstalk {} dB",
                    (left.gain_db - right.gain_db).abs(),
                    worst(|ear| ear.crosstalk_db)
                )
            }
            _ => "ears not compared".into(),
        };
        format!(
            "passed{on} (response {response}, {between_ears}, THD+N {} dB at a peak of {} dBFS, round trip {:.1} ms, no dropout in {} s)",
            worst(|ear| ear.thd_n_db),
            signed(self.peak_db, 1),
            self.latency_ms,
            self.tone_s
        )
    }

    /// Plots the frequency response, the spectrum of distortion and noise, and the tone's error over time.
    pub fn charts(&self) -> [Chart; 3] {
        let ears = || self.measurement.ears.iter().flatten();
        let (low, high) = span(ears().flat_map(|ear| &ear.response_db), (-1.0, 1.0));
        let response =
            Axis::linear("Against 1 kHz, dB", 1.1 * low.max(-40.0), 1.1 * high + 0.15 * (high - low.max(-40.0)));
        let against_tone = |points: &mut dyn Iterator<Item = &Point>| {
            let lowest = span(points, (-60.0, 0.0)).0.max(-160.0);
            Axis::stepped("Against the tone, dB", 20.0 * (lowest / 20.0).floor(), 20.0, 20.0)
        };
        let spectrum = against_tone(&mut ears().flat_map(|ear| &ear.spectrum_db));
        let Measurement { tone_error_db, glitches, .. } = &self.measurement;
        let error = against_tone(&mut tone_error_db.iter());
        let glitches = Vec::from_iter(glitches.iter().map(|glitch| (glitch.at_s, glitch.size_db)));
        [
            self.for_each_ear("Frequency response", response, |ear| &ear.response_db),
            self.for_each_ear("Distortion and noise, with the tone taken out", spectrum, |ear| &ear.spectrum_db)
                .rule_at_x(TONE_HZ, "tone"),
            Chart::new("Largest error in the steady tone", Axis::linear("Time, s", 0.0, self.tone_s), error)
                .line(tone_error_db, Ink::Main)
                .dots(&glitches, Ink::Mark),
        ]
    }

    fn for_each_ear(&self, title: &str, y: Axis, curve: fn(&Ear) -> &Vec<Point>) -> Chart {
        let key = [(EARS[0], Ink::Main), (EARS[1], Ink::Mark)];
        let chart = Chart::new(title, Axis::log("Frequency, Hz", 20.0, 20_000.0), y).key(&key);
        let ears = self.measurement.ears.iter().zip(key).filter_map(|(ear, (_, ink))| Some((ear.as_ref()?, ink)));
        ears.fold(chart, |chart, (ear, ink)| chart.line(curve(ear), ink))
    }
}

/// The lowest and the highest level, widened to cover the range `least`.
fn span<'p>(points: impl Iterator<Item = &'p Point>, least: (f64, f64)) -> (f64, f64) {
    points.fold(least, |(low, high), &(_, db)| (low.min(db), high.max(db)))
}
