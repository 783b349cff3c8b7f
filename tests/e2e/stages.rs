//! Stages that need more than numbers, and the headphone correction: in `render` and in the booth.

use crate::support::*;
use serde_json::json;
use std::f64::consts::PI;
use std::fs;
use std::path::Path;
use tempfile::TempDir;

/// At 0 Hz, a gain of 2.
const BASS_LIFT: &str = "Preamp: -3 dB\r\nFilter 1: ON LSC Fc 400 Hz Gain 9.0206 dB Q 0.70\r\n";

/// Runs `in.wav` through a chain, and gives each ear.
pub fn render(folder: &Path, chain: &str) -> Vec<Vec<f64>> {
    fs::write(folder.join("chain.toml"), format!("chain = {chain}")).unwrap();
    json_in(folder, &["render", "in.wav", "out.wav", "--chain", "chain.toml"]);
    let (spec, samples) = read_floats(&folder.join("out.wav"));
    let channels = usize::from(spec.channels);
    (0..channels).map(|ear| samples.iter().skip(ear).step_by(channels).map(|&sample| sample.into()).collect()).collect()
}

/// Half of full scale at frame `at`, in 4800 frames.
pub fn click(rate_hz: u32, at: usize) -> Vec<u8> {
    wav(rate_hz, 1, &(0..4800).map(|frame| if frame == at { 16_384 } else { 0 }).collect::<Vec<_>>())
}

#[test]
fn render_keeps_time_length_and_level() {
    let scratch = TempDir::new().unwrap();
    let folder = scratch.path();
    fs::write(folder.join("in.wav"), click(48_000, 300)).unwrap();
    let remez = "bands = [{ from = 0, to = 3000, gain = 0 }, { from = 4500, to = 24000, weight = 10 }]";
    let [taps] = &render(folder, &format!("[{{ type = 'remez', taps = 101, {remez} }}]"))[..] else {
        panic!("not mono")
    };
    // The first and the middle tap from SciPy's remez.
    assert!((2.0 * taps[250] + 0.000325530190).abs() < 1e-9 && (2.0 * taps[300] - 0.152381396).abs() < 1e-7);
    assert_eq!((taps.len(), taps[249]), (4800, 0.0));

    // A response at another rate keeps its gain and its delay, even from its very first sample.
    fs::write(folder.join("echo.wav"), wav(32_000, 2, &[&[16_384, 0][..], &[0; 62], &[0, -8192]].concat())).unwrap();
    let ears = render(folder, "[{ type = 'convolve', file = 'echo.wav' }]");
    for (ear, (gain, late)) in ears.iter().zip([(0.25, 300), (-0.125, 348)]) {
        assert!((ear.iter().sum::<f64>() - gain).abs() < 1e-4);
        assert_eq!((0..4800).max_by(|&a, &b| ear[a].abs().total_cmp(&ear[b].abs())), Some(late));
    }
    assert_eq!(ears.len(), 2);
}

#[test]
fn a_stage_that_cannot_be_made_says_where_and_why() {
    let scratch = TempDir::new().unwrap();
    let folder = scratch.path();
    fs::write(folder.join("in.wav"), click(48_000, 0)).unwrap();
    fs::write(folder.join("long.wav"), wav(8000, 1, &[1; 16_001])).unwrap();
    fs::write(folder.join("bad.txt"), "Preamp: -3 dB\nFilter: ON PK Fc 100 Hz\n").unwrap();
    for (stage, expected) in [
        ("type = 'convolve'", "line 2: convolve needs `file`"),
        ("type = 'convolve', file = 'long.wav'", "stage 1: \"long.wav\": a response may last at most 2 s"),
        ("type = 'convolve', file = 'gone.wav'", "\"gone.wav\": "),
        ("type = 'apo', file = 'in.wav'", "\"in.wav\": it is not Equalizer APO text"),
        ("type = 'apo', file = 'bad.txt'", "\"bad.txt\": line 2: a filter of type PK needs Gain"),
        ("type = 'hrtf', set = 'in.wav'", "\"in.wav\": it is not an HRTF set"),
        ("type = 'hrtf', sections = 1", "line 2: `sections` is 1"),
        ("type = 'chebyshev', freq = 100, order = 2.5", "whole number"),
        ("type = 'remez', taps = 9, bands = [{ from = 0, too = 9 }]", "a band has no key `too`"),
    ] {
        fs::write(folder.join("chain.toml"), format!("chain = [\n{{ {stage} }}]")).unwrap();
        let output = run_in(folder, &["render", "in.wav", "out.wav", "--chain", "chain.toml"]);
        let said = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(1) && said.contains("chain.toml") && said.contains(expected), "{said}");
    }
}

/// On a constant signal the output is the envelope, times what `render` makes of that signal. The
/// daemon's own guard aborts it if a stage allocates.
#[test]
fn every_stage_switches_behind_the_same_envelope() {
    const STAGES: [&str; 16] = [
        "type = 'chebyshev', freq = 3500, order = 12, ripple = 1",
        "type = 'anchor35'",
        "type = 'anchor70'",
        "type = 'remez', taps = 301, bands = [{ from = 0, to = 900, gain = -3 }, { from = 1500 }]",
        "type = 'convolve', file = 'room.wav'",
        "type = 'apo', file = 'lift.txt'",
        "type = 'polarity'",
        "type = 'delay', delay_ms = 30.01",
        "type = 'itd', delay_us = -500",
        "type = 'ild', gain = 5",
        "type = 'hardclip', threshold = -15",
        "type = 'softclip', threshold = -15",
        "type = 'polynomial', a2 = 1",
        "type = 'requantise', bits = 3.5",
        "type = 'hrtf', azimuth = 60",
        "type = 'hrtf', azimuth = 60, sections = 2",
    ];
    let (_jack, alsa) = (Jack::running(48_000), Alsa::new());
    let (daemon, tap) = (Daemon::start(alsa.setup("audio = tap")), alsa.tap());
    let room: Vec<i16> = noise(3000, 1).iter().map(|tap| tap / 20).collect();
    for (name, file) in [("room.wav", wav(48_000, 1, &room)), ("lift.txt", BASS_LIFT.into())] {
        daemon.upload(name, &file);
        fs::write(daemon.folder().join(name), file).unwrap();
    }
    daemon.upload("steady.wav", &wav(48_000, 1, &vec![8192; 48_000 * 4]));
    fs::write(daemon.folder().join("in.wav"), wav(48_000, 1, &[8192; 24_000])).unwrap();
    let conditions = (0..)
        .zip(STAGES)
        .map(|(name, stage)| format!("[[test.condition]]\nname = '{name}'\nchain = [{{ {stage} }}]\n"));
    let study = abx_study("trials = 1", "file = 'steady.wav'", "");
    let session =
        daemon.begin(&(study.split("[[test.condition]]").next().unwrap().to_owned() + &conditions.collect::<String>()));

    let mut heard = Vec::new();
    for _ in STAGES {
        daemon.press("a");
        tap.wait(9600);
        heard.push(["x", "b", "x"].map(|button| {
            let start = tap.frames() - 100;
            daemon.press(button);
            tap.wait(1500);
            tap.left_from(start)
        }));
        daemon.press("left ok");
    }

    let rise = |step: usize| 0.5 - 0.5 * (PI * step.min(240) as f64 / 240.0).cos();
    let rows = daemon.trials(&session);
    assert_eq!(rows.len(), STAGES.len());
    for (switches, row) in heard.iter().zip(rows) {
        let stage = STAGES[row["condition"].parse::<usize>().unwrap()];
        let changed = render(daemon.folder(), &format!("[{{ {stage} }}]"))[0][20_000];
        let level = |button: &str| if row[button] == "reference" { 0.25 } else { changed };
        for (samples, buttons) in switches.iter().zip(["a", "x", "b", "x"].windows(2)) {
            let bottom = samples.iter().position(|&sample| sample == 0.0).expect("every press fades out");
            for (index, sample) in samples.iter().enumerate() {
                let expected = level(buttons[usize::from(index >= bottom)]) * rise(index.abs_diff(bottom));
                assert!((sample - expected).abs() < 1e-5, "{stage}, {buttons:?}, frame {index} of {bottom}: {sample}");
            }
        }
    }
}

#[test]
fn a_study_keeps_the_files_of_its_stages() {
    let daemon = Daemon::silent();
    let study = abx_study("trials = 1", NOISE_ITEM, "[{ type = 'apo', file = 'eq/lift.txt' }]");
    assert!(daemon.send("POST", "studies", &study).refusal(400).contains("\"eq/lift.txt\": there is no such file"));
    assert!(daemon.send("PUT", "audio/lift.txt", "Preamp: loud").refusal(400).contains("line 1"));
    assert_eq!(daemon.send("PUT", "audio/lift.txt", BASS_LIFT).json()["kind"], json!("equaliser"));
    let study = daemon.add_study(&study);
    daemon.delete("audio/lift.txt").ok();

    let page = daemon.get(&format!("/studies/{study}")).ok().text();
    assert!(page.contains("Frequency response") && !page.contains("stage 1:"), "{page}");
    let session = daemon.start_session(&study, "P01");
    daemon.press("ok");
    daemon.answer_a();
    let row = &daemon.trials(&session)[0];
    assert_eq!([&row["processing"], &row["correction"]], ["apo file=\"eq/lift.txt\"", ""]);
}

#[test]
fn the_correction_follows_every_condition_inside_the_headroom_and_is_recorded() {
    let (_jack, alsa, card) = (Jack::running(48_000), Alsa::new(), TempDir::new().unwrap());
    let path = card.path().join("phones.txt");
    fs::write(&path, BASS_LIFT).unwrap();
    let daemon = Daemon::start(alsa.setup(&format!("audio = tap\ncorrection = {}", path.display())));
    daemon.upload("steady.wav", &wav(48_000, 1, &vec![24_576; 48_000 * 10]));
    let session = daemon.begin(&abx_study("trials = 1", "file = 'steady.wav'", "[{ type = 'gain', gain = -6.0206 }]"));
    let mut levels = ["a", "b"].map(|button| {
        daemon.press(button);
        *alsa.tap().listen(4800).last().unwrap()
    });
    daemon.press("x left ok");

    let row = &daemon.trials(&session)[0];
    let headroom = 10f64.powf(row["headroom_db"].parse::<f64>().unwrap() / 20.0);
    levels.sort_by(f64::total_cmp);
    assert!((levels[1] - 1.5 * headroom).abs() < 1e-4 && (levels[1] / levels[0] - 2.0).abs() < 1e-4, "{levels:?}");
    assert_eq!(row["correction"], "phones.txt: gain gain=-3; lowshelf freq=400 gain=9.0206 q=0.7");
}
