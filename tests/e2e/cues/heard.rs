//! ABX listeners on the ALSA output who each have one measure, which the intended difference does not move.

use super::{number, preflight_kinds, report};
use crate::support::*;
use std::f64::consts::TAU;

const TRIALS: usize = 8;
const KEYS: &str = "trials = 8\nbalanced = true";

/// The envelope in a fourth-order gammatone filter: the sound is shifted down to 0 Hz, and smoothed four times.
fn envelope(samples: &[f64], centre_hz: f64) -> Vec<f64> {
    let (share, mut stages) = (1.0 - (-TAU * 1.019 * (24.7 + 0.108 * centre_hz) / 48e3).exp(), [[0.0; 2]; 4]);
    let step = |(time, sample): (usize, &f64)| {
        let (sin, cos) = (TAU * centre_hz * time as f64 / 48e3).sin_cos();
        let mut value = [2.0 * sample * cos, 2.0 * sample * sin];
        for stage in &mut stages {
            *stage = [stage[0] + share * (value[0] - stage[0]), stage[1] + share * (value[1] - stage[1])];
            value = *stage;
        }
        value[0].hypot(value[1])
    };
    samples.iter().enumerate().map(step).collect()
}

fn db(gain: f64) -> f64 {
    20.0 * gain.max(1e-3).log10()
}

/// What came of a session: each trial's row, with the listener's measures of A, B and X.
struct Outcome {
    session: String,
    trials: Vec<(Row, [f64; 3])>,
}

impl Outcome {
    /// Says that X is the sound whose measure is nearer to its own.
    fn of(daemon: &Daemon, toml: &str, mut measure: impl FnMut(&str) -> f64) -> Self {
        let session = daemon.begin(toml);
        let answer = |_| {
            let [a, b, x] = ["a", "b", "x"].map(&mut measure);
            daemon.press(if (x - a).abs() < (x - b).abs() { "left ok" } else { "right ok" });
            [a, b, x]
        };
        let measures = Vec::from_iter((0..TRIALS).map(answer));
        Self { trials: daemon.trials(&session).into_iter().zip(measures).collect(), session }
    }

    /// Guessing gets all eight once in 256 times.
    fn is_perfect(&self) -> bool {
        self.trials.iter().filter(|(row, _)| row["correct"] == "1").count() == TRIALS
    }

    /// The range of X's measure over all trials, in half of which X was A, and in half the reference.
    fn spread_of_x(&self) -> f64 {
        let measures = || self.trials.iter().map(|(_, [.., x])| *x);
        measures().fold(f64::MIN, f64::max) - measures().fold(f64::MAX, f64::min)
    }
}

fn fast_box() -> (Daemon, Alsa) {
    let alsa = Alsa::new();
    (Daemon::start(alsa.setup("audio = dump\nformat = FLOAT_LE")), alsa)
}

#[test]
fn a_listener_deaf_above_2_khz_passes_by_the_shift_of_level_matching_unless_it_is_kept_to_a_band_or_roved() {
    let (daemon, alsa) = fast_box();
    let take = |keys: &str| {
        let item = "generate = { type = 'white_noise', duration_s = 0.1 }";
        let toml = abx_study(
            &format!("{KEYS}\nlevel_match = 'loudness'\n{keys}"),
            item,
            "[{ type = 'chebyshev', freq = 18000 }]",
        );
        Outcome::of(&daemon, &toml, |button| {
            daemon.press(button);
            // The level at 1 kHz over one whole loop.
            db(envelope(&alsa.tap().listen(7200), 1000.0)[2400..].iter().map(|value| value * value).sum::<f64>().sqrt())
        })
    };
    let shifted = take("");
    assert!(shifted.is_perfect() && shifted.spread_of_x() > 1.0);
    assert_eq!(preflight_kinds(&daemon, &shifted.session), ["matching_cue"]);
    assert!(report(&daemon, &shifted.session).contains("these cues remained: a shift in the level of a band"));

    let banded = take("level_match_hz = [100, 2000]");
    assert!(banded.spread_of_x() < 0.06, "{}", banded.spread_of_x());
    let text = report(&daemon, &banded.session);
    assert!(text.contains("measured from 100 to 2000 Hz") && text.contains("found no unintended cue"));

    let roved = take("rove_db = 12");
    assert!([&banded, &roved].iter().all(|outcome| preflight_kinds(&daemon, &outcome.session).is_empty()));
    let (row, [a, b, _]) = &shifted.trials[0];
    let plain = |condition: &String| if *condition == row["a"] { a } else { b };
    let mut levels = Vec::new();
    for ((row, measures), index) in roved.trials.iter().flat_map(|trial| [(trial, 0), (trial, 1), (trial, 2)]) {
        let sound = ["a", "b", "x"][index];
        let rove_db = number(row, &format!("rove_{sound}_db"));
        assert!((measures[index] - plain(&row[sound]) - rove_db).abs() < 1e-3, "the export has what was played");
        levels.push(rove_db);
    }
    levels.sort_by(f64::total_cmp);
    assert!(levels[0] >= -12.0 && levels[23] <= 0.0 && levels[23] - levels[0] > 5.0, "{levels:?}");
}

#[test]
fn a_listener_who_hears_only_the_dip_at_a_switch_passes_unless_there_is_a_gap() {
    let (_jack, alsa) = (Jack::running(48_000), Alsa::new());
    let (daemon, tap) = (Daemon::start(alsa.setup("audio = tap")), alsa.tap());
    let take = |keys: &str, chain: &str, frames: usize| {
        let toml =
            abx_study(&format!("{KEYS}\n{keys}"), "generate = { type = 'sine', freq = 100, duration_s = 20 }", chain);
        // From A to each of the three, in turn.
        Outcome::of(&daemon, &toml, |button| {
            daemon.press("a");
            tap.wait(frames + 1000);
            let start = tap.frames() - 3000;
            daemon.press(button);
            tap.wait(frames);
            let heard = envelope(&tap.left_from(start), 100.0);
            db(heard[2900..].iter().copied().fold(f64::MAX, f64::min) / 0.1)
        })
    };
    let direct = take("", "[{ type = 'polarity' }]", 3500);
    assert!(direct.is_perfect() && direct.spread_of_x() > 20.0);
    assert_eq!(preflight_kinds(&daemon, &direct.session), ["switch_cue"]);
    let gapped = take("gap_ms = 100", "[{ type = 'polarity' }]", 9000);
    assert_eq!((gapped.spread_of_x(), preflight_kinds(&daemon, &gapped.session)), (0.0, vec![]));
}

#[test]
fn a_listener_who_hears_only_a_ping_at_the_loop_has_nothing_to_go_on() {
    let (daemon, alsa) = fast_box();
    let mut hiss = noise(48_000, 1).into_iter();
    let note = |time: i32| (8000.0 * (TAU * 82.0 * f64::from(time) / 48e3).cos()) as i16 + hiss.next().unwrap() / 1000;
    daemon.upload("bass.wav", &wav(48_000, 1, &Vec::from_iter((0..48_000).map(note))));
    let (item, chain) =
        ("file = 'bass.wav'\nstart_s = 0.5\nend_s = 0.7", "[{ type = 'peaking', freq = 3000, gain = 12, q = 30 }]");
    let ping_db = |samples: &[f64]| db(100.0 * envelope(samples, 3000.0)[1000..].iter().copied().fold(0.0, f64::max));
    for keys in ["", "switch = 'restart'"] {
        let outcome = Outcome::of(&daemon, &abx_study(&format!("{KEYS}\n{keys}"), item, chain), |button| {
            daemon.press(button);
            ping_db(&alsa.tap().listen(11_000))
        });
        assert!(outcome.spread_of_x() < 1.0, "{}", outcome.spread_of_x());
        assert_eq!(preflight_kinds(&daemon, &outcome.session), [""; 0]);
    }

    let mut listener = Listener::joined(
        &daemon,
        &daemon.open_link(&daemon.add_study(&abx_study(KEYS, item, chain)), serde_json::json!({})),
    );
    listener.press("ok");
    let faded = |samples: &[f32]| {
        let rise = |time: usize| (TAU * time.min(240) as f64 / 960.0).sin().powi(2);
        let sound = samples.iter().enumerate().map(|(time, &sample)| f64::from(sample) * rise(time));
        ping_db(&Vec::from_iter([0.0; 1000].into_iter().chain(sound)))
    };
    let sounds = listener.load();
    assert!((faded(&sounds[0]) - faded(&sounds[1])).abs() < 1.0, "nor in a browser");

    // The same measure finds the ping of a filter that starts on the cut, as `earbox render`'s does.
    let cut = Vec::from_iter(sounds[0].iter().map(|sample| (32768.0 * sample).round() as i16));
    std::fs::write(daemon.folder().join("cut.wav"), wav(48_000, 1, &cut)).unwrap();
    std::fs::write(daemon.folder().join("chain.toml"), format!("chain = {chain}")).unwrap();
    json_in(daemon.folder(), &["render", "cut.wav", "cold.wav", "--chain", "chain.toml"]);
    assert!(faded(&read_floats(&daemon.folder().join("cold.wav")).1) > faded(&sounds[0]) + 15.0);
}

#[test]
fn a_listener_who_hears_only_the_silence_at_the_loop_passes_a_delay_unless_it_plays_once() {
    let (daemon, alsa) = fast_box();
    let take = |keys: &str| {
        let toml = abx_study(
            &format!("{KEYS}\n{keys}"),
            "generate = { type = 'white_noise', duration_s = 0.2 }",
            "[{ type = 'delay', delay_ms = 20 }]",
        );
        Outcome::of(&daemon, &toml, |button| {
            daemon.press(button);
            let heard = alsa.tap().listen(24_000);
            let silences = Vec::from_iter(heard.split(|sample| sample.abs() > 1e-4).map(<[f64]>::len));
            // Only those with sound on both sides, in steps of 5 ms.
            silences.iter().skip(1).rev().skip(1).max().map_or(0, |frames| frames / 240 * 5) as f64
        })
    };
    let (looped, once) = (take(""), take("play = 'once'"));
    assert!(looped.is_perfect() && looped.spread_of_x() == 20.0, "{}", looped.spread_of_x());
    assert_eq!(preflight_kinds(&daemon, &looped.session), ["loop_cue"]);
    assert_eq!((once.spread_of_x(), preflight_kinds(&daemon, &once.session)), (0.0, vec![]));
}

#[test]
fn on_16_bits_a_listener_who_hears_only_hiss_has_nothing_to_go_on() {
    let alsa = Alsa::new();
    let daemon = Daemon::start(alsa.setup("audio = dump\nformat = S16_LE"));
    daemon.upload(
        "click.wav",
        &wav(48_000, 1, &Vec::from_iter((0..4800).map(|time| if time == 300 { 9000 } else { 0 }))),
    );
    let outcome = Outcome::of(&daemon, &abx_study(KEYS, "file = 'click.wav'", TREBLE_CUT), |button| {
        daemon.press(button);
        let words = alsa.tap().listen_to_16_bits(4800);
        words.iter().filter(|word| word.abs() == 1).count() as f64 / words.len() as f64
    });
    // Triangular dither alone takes a quarter of the samples to ±1.
    assert!(outcome.trials.iter().flat_map(|(_, shares)| shares).all(|share| (share - 0.25).abs() < 0.03));
}
