//! Reads and describes `generate = { ... }`.

use super::Source;
use earbox_dsp::generate::{Generator, Waveform, bark_width_hz};
use earbox_formats::document::Table;
use std::fmt;

/// Reads the keys that belong to one type of sound.
type ReadWaveform = fn(&Sound) -> Option<Waveform>;

const TYPES: [(&str, ReadWaveform); 7] = [
    ("sine", |sound| Some(Waveform::Sine { freq_hz: sound.freq_hz(sound.table.need("freq"))? })),
    ("white_noise", |_| Some(Waveform::WhiteNoise)),
    ("pink_noise", |_| Some(Waveform::PinkNoise)),
    ("narrowband_noise", narrowband_noise),
    ("burst", |sound| {
        let (freq_hz, length_ms) = (sound.freq_hz("freq"), sound.table.number("length_ms", 1.0..=10_000.0));
        let length_ms = length_ms.unwrap_or(250.0);
        Some(Waveform::Burst { freq_hz, length_ms, interval_ms: sound.interval_ms(length_ms)? })
    }),
    ("click", |sound| {
        let length_ms = sound.table.number("length_ms", 0.001..=10.0).unwrap_or(0.1);
        Some(Waveform::Click { length_ms, interval_ms: sound.interval_ms(length_ms)? })
    }),
    ("melody", |_| Some(Waveform::Melody)),
];

struct Sound<'a> {
    table: &'a Table<'a>,
    duration_s: f64,
    top_hz: f64,
}

impl Sound<'_> {
    fn freq_hz(&self, key: &str) -> Option<f64> {
        self.table.number(key, 1.0..=self.top_hz)
    }

    fn interval_ms(&self, length_ms: f64) -> Option<f64> {
        let interval_ms = self.table.number("interval_ms", 1.0..=600_000.0).unwrap_or(500f64.max(2.0 * length_ms));
        if length_ms > interval_ms.min(1000.0 * self.duration_s) {
            let cause = format!("`length_ms` is {length_ms}, which is longer than `interval_ms` or `duration_s`");
            return self.table.refuse("length_ms", cause);
        }
        Some(interval_ms)
    }
}

fn narrowband_noise(sound: &Sound) -> Option<Waveform> {
    let (freq_hz, width_hz) =
        (sound.freq_hz(sound.table.need("freq")), sound.table.number("width", 2.0..=sound.top_hz));
    let (freq_hz, width_hz) = (freq_hz?, width_hz.unwrap_or(bark_width_hz(freq_hz?)));
    let (low_hz, high_hz, top_hz) = (freq_hz - width_hz / 2.0, freq_hz + width_hz / 2.0, sound.top_hz);
    if low_hz < 0.0 || high_hz > top_hz {
        let cause = format!("the band is {low_hz} to {high_hz} Hz; change `freq` or `width` to fit 0 to {top_hz} Hz");
        return sound.table.refuse("freq", cause);
    }
    Some(Waveform::NarrowbandNoise { freq_hz, width_hz })
}

pub(super) fn read(table: &Table, rate_hz: u32) -> Option<Source> {
    let Some(read_waveform) = table.choice(table.need("type"), &TYPES) else {
        table.allow_any_keys();
        return None;
    };
    let duration_s = table.number("duration_s", 0.05..=600.0).unwrap_or(10.0);
    let level_db = table.number("level_db", -120.0..=0.0).unwrap_or(-23.0);
    let seed = table.count("seed", 0..=u32::MAX as usize).unwrap_or(1) as u64;
    let is_fresh = table.flag("fresh").unwrap_or(false);
    let waveform = read_waveform(&Sound { table, duration_s, top_hz: f64::from(rate_hz / 2 - 1) })?;
    if is_fresh && !is_random(waveform) {
        return table
            .refuse("fresh", "`fresh` needs a sound with noise in it; a tone or a click is the same each time");
    }
    Some(Source::Generated { generator: Generator { waveform, duration_s, level_db, seed }, is_fresh })
}

pub(super) fn is_random(waveform: Waveform) -> bool {
    !matches!(waveform, Waveform::Sine { .. } | Waveform::Click { .. } | Waveform::Burst { freq_hz: Some(_), .. })
}

pub(super) fn describe(generator: &Generator, is_fresh: bool, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    let Generator { waveform, duration_s, level_db, seed } = generator;
    let seed = if is_fresh { "fresh=true".into() } else { format!("seed={seed}") };
    let (name, keys) = match waveform {
        Waveform::Sine { freq_hz } => ("sine", format!("freq={freq_hz}")),
        Waveform::WhiteNoise => ("white_noise", seed),
        Waveform::PinkNoise => ("pink_noise", seed),
        Waveform::NarrowbandNoise { freq_hz, width_hz } => {
            ("narrowband_noise", format!("freq={freq_hz} width={width_hz} {seed}"))
        }
        Waveform::Burst { freq_hz, length_ms, interval_ms } => {
            let carrier = freq_hz.map_or(seed, |freq_hz| format!("freq={freq_hz}"));
            ("burst", format!("length_ms={length_ms} interval_ms={interval_ms} {carrier}"))
        }
        Waveform::Click { length_ms, interval_ms } => {
            ("click", format!("length_ms={length_ms} interval_ms={interval_ms}"))
        }
        Waveform::Melody => ("melody", seed),
    };
    write!(f, "generated {name} duration_s={duration_s} level_db={level_db} {keys}")
}
