//! Localisation and direction, taken by a listener who knows the KEMAR set and hears only the ALSA output.

use crate::support::*;
use earbox_dsp::hrtf::Direction;
use serde_json::json;
use std::collections::BTreeSet;
use std::f64::consts::TAU;

/// The item repeats every 10 ms, and has these tones, in steps of 100 Hz.
const PERIOD_FRAMES: usize = 480;
const AMPLITUDE: f64 = 200.0;

fn tones_hz() -> impl Iterator<Item = f64> {
    (5..140).step_by(3).map(|step| f64::from(step) * 100.0)
}

struct Listener {
    daemon: Daemon,
    alsa: Alsa,
    /// Positions, each with its gain in dB at each tone and ear.
    known: Vec<([f64; 2], Vec<f64>)>,
}

impl Listener {
    /// The library has the item as `long.wav` and `short.wav`.
    fn new() -> Self {
        let (alsa, set) = (Alsa::new(), earbox_media::hrtf::read_kemar().unwrap());
        let daemon = Daemon::start(alsa.setup("audio = dump\nformat = FLOAT_LE"));
        let sample = |frame: usize| {
            tones_hz().map(|hz| AMPLITUDE * (TAU * hz * frame as f64 / 48e3 + hz * hz).sin()).sum::<f64>().round()
                as i16
        };
        let period: Vec<_> = (0..PERIOD_FRAMES).map(sample).collect();
        daemon.upload("long.wav", &wav(48_000, 1, &period.repeat(50)));
        daemon.upload("short.wav", &wav(48_000, 1, &period.repeat(5)));
        let positions =
            (0..12).flat_map(|step| [-30.0, 0.0, 30.0, 60.0].map(|elevation| [f64::from(step) * 30.0, elevation]));
        let gains = |[azimuth, elevation]: [f64; 2]| {
            tones_hz().flat_map(|hz| set.responses_db(set.nearest(Direction::new(azimuth, elevation)), hz)).collect()
        };
        Self { daemon, alsa, known: positions.map(|position| (position, gains(position))).collect() }
    }

    /// The known position that one period sounds most like, and how unlike it is.
    fn place(&self, period: &[[f64; 2]]) -> ([f64; 2], f64) {
        let gain_db = |hz: f64, ear: usize| {
            let along = |wave: fn(f64) -> f64| {
                (0..PERIOD_FRAMES).map(|frame| period[frame][ear] * wave(TAU * hz * frame as f64 / 48e3)).sum::<f64>()
            };
            20.0 * (along(f64::sin).hypot(along(f64::cos)) * 2.0 / PERIOD_FRAMES as f64 * 32768.0 / AMPLITUDE).log10()
        };
        let heard: Vec<_> = tones_hz().flat_map(|hz| [gain_db(hz, 0), gain_db(hz, 1)]).collect();
        let unlikeness =
            |gains: &[f64]| gains.iter().zip(&heard).map(|(known, heard)| (known - heard).abs()).sum::<f64>();
        self.known
            .iter()
            .map(|(position, gains)| (*position, unlikeness(gains)))
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .unwrap()
    }

    /// The best of a few periods, since some may hold a fade.
    fn locate(&self, button: &str) -> [f64; 2] {
        self.daemon.press(button);
        self.alsa.tap().wait(4096);
        let start = self.alsa.tap().frames();
        self.alsa.tap().wait(6 * PERIOD_FRAMES);
        let heard = self.alsa.tap().stereo_from(start);
        heard
            .chunks_exact(PERIOD_FRAMES)
            .take(6)
            .map(|period| self.place(period))
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .unwrap()
            .0
    }

    fn steer_to(&self, [azimuth, elevation]: [f64; 2]) {
        (0..(azimuth / 30.0) as usize).for_each(|_| self.daemon.press("left"));
        self.daemon.press("x");
        (0..(elevation.abs() / 30.0) as usize)
            .for_each(|_| self.daemon.press(if elevation > 0.0 { "right" } else { "left" }));
    }
}

fn study(method: &str, keys: &str, file: &str) -> String {
    let renderers = r#"{ name = "convolution", chain = [{ type = "hrtf" }] }, { name = "cascade", chain = [{ type = "hrtf", sections = 14 }] }"#;
    format!(
        "title = \"s\"\n[[test]]\nname = \"t\"\nmethod = \"{method}\"\n{keys}\nitem = [{{ name = \"i\", file = \"{file}\" }}]\ncondition = [{renderers}]\n"
    )
}

#[test]
fn a_listener_who_knows_the_set_points_without_error_at_both_renderers() {
    let listener = Listener::new();
    let targets = [(0, 0), (30, 30), (90, -30), (150, 0), (180, 30), (240, 60), (300, -30)];
    let targets: String =
        targets.map(|(azimuth, elevation)| format!("{{ azimuth = {azimuth}, elevation = {elevation} }},")).concat();
    let daemon = &listener.daemon;
    let session = daemon.begin(&study(
        "localization",
        &format!("step = 30\npractice_trials = 0\ntargets = [{targets}]"),
        "long.wav",
    ));
    daemon.press("ok a");
    listener.steer_to([90.0, 30.0]);
    assert_eq!(listener.locate("a"), [90.0, 30.0], "in the free training the sound follows the dot");
    daemon.press("ok");
    for trial in 0..14 {
        if trial > 0 {
            assert_ne!(
                daemon.display(),
                daemon.get("panel.png?blind=1").body,
                "the participant alone sees where it was"
            );
            daemon.press("ok");
        }
        listener.steer_to(listener.locate("a"));
        daemon.press("ok");
    }
    let found = daemon.get(&format!("sessions/{session}/analysis")).json()["tests"][0]["renderers"].take();
    let outline = |one: &serde_json::Value| {
        json!([one["renderer"], one["n"], one["mean_great_circle_error"], one["front_back_confusions"]])
    };
    assert_eq!(
        [outline(&found[0]), outline(&found[1])],
        [json!(["cascade", 7, 0.0, 0]), json!(["convolution", 7, 0.0, 0])]
    );
    assert!(daemon.get(&format!("sessions/{session}/report.html")).text().contains("On the sphere"));

    std::fs::write(daemon.folder().join("trials.csv"), daemon.get("trials.csv").body).unwrap();
    let stats = json_in(daemon.folder(), &["stats", "localization", "trials.csv"]);
    assert_eq!(
        json!([stats["n"], stats["mean_azimuth_error"], stats["renderers"][1]["renderer"]]),
        json!([14, 0.0, "convolution"])
    );
}

#[test]
fn in_matching_the_listeners_own_sound_goes_to_the_target_and_a_confusion_is_counted() {
    let listener = Listener::new();
    let keys = "task = \"matching\"\ntraining = false\nfeedback = false\nstep = 30\ntargets = [{ azimuth = 60 }]";
    let session = listener.daemon.begin(&study("localization", keys, "long.wav"));
    for answer in [[60.0, 0.0], [120.0, 0.0]] {
        assert_eq!([listener.locate("a"), listener.locate("b")], [[60.0, 0.0], [0.0, 0.0]]);
        listener.steer_to(answer);
        assert_eq!(listener.locate("b"), answer);
        listener.daemon.press("ok");
    }
    std::fs::write(
        listener.daemon.folder().join("t.csv"),
        listener.daemon.get(&format!("sessions/{session}/trials.csv")).body,
    )
    .unwrap();
    let stats = json_in(listener.daemon.folder(), &["stats", "localization", "t.csv"]);
    assert_eq!(
        json!([stats["mean_azimuth_error"], stats["front_back_confusions"], stats["resolved"]["mean_azimuth_error"]]),
        json!([30.0, 1, 0.0])
    );
}

#[test]
fn the_same_listener_answers_all_five_kinds_of_direction_question() {
    let listener = Listener::new();
    let (daemon, tap) = (&listener.daemon, listener.alsa.tap());
    let session = daemon.start_session(
        &daemon.add_study(&study("direction", "trials = 1\ntraining = false\npause_s = 0.02", "short.wav")),
        "P01",
    );
    for _ in 0..10 {
        let start = tap.frames();
        daemon.press("ok");
        tap.wait(5 * (2400 + 960));
        let heard = tap.stereo_from(start);
        let sounds: Vec<_> = heard.split(|frame| *frame == [0.0; 2]).filter(|sound| sound.len() > 2000).collect();
        let [_, first_elevation] = listener.place(&sounds[0][1200..]).0;
        let judged = if sounds.len() == 3 { sounds[1] } else { sounds[sounds.len() - 1] };
        assert!(sounds.len() != 3 || (sounds[0] == sounds[2] && sounds[0].iter().all(|[left, right]| left == right)));
        let is_first_answer = match listener.place(&judged[1200..]).0 {
            [_, elevation] if sounds.len() == 4 => elevation > first_elevation,
            [azimuth, 0.0] => azimuth.to_radians().cos() > 0.0,
            [_, elevation] => elevation > 0.0,
        };
        daemon.press(if is_first_answer { "left" } else { "right" });
    }
    daemon.press("ok");
    let shares = daemon.get(&format!("sessions/{session}/analysis")).json()["tests"][0]["shares"].take();
    assert_eq!(
        shares.as_array().unwrap().iter().map(|one| one["correct"].as_u64().unwrap()).collect::<Vec<_>>(),
        [1; 10]
    );
}

#[test]
fn nothing_shown_depends_on_the_position_or_the_renderer() {
    let Listener { daemon, alsa: _alsa, .. } = Listener::new();
    let only = |kind: &str| {
        ["front_back", "up_down", "front_back_diotic", "up_down_diotic", "rise_fall"]
            .map(|other| format!("{other} = {}\n", other == kind))
            .concat()
    };
    for (method, keys) in [("localization", "feedback = false".into()), ("direction", only("up_down") + "pause_s = 0")]
    {
        let toml = study(method, &format!("training = false\n{keys}"), "short.wav");
        let study = daemon.add_study(&toml);
        let views = BTreeSet::from_iter((0..4).map(|_| {
            let session = daemon.start_session(&study, "P01");
            let view = observe(&daemon, &session, "ok a left wait ok");
            daemon.post(&format!("sessions/{session}/abort"), json!({})).ok();
            view
        }));
        assert_eq!(views.len(), 1, "{method}");
    }
}

#[test]
fn a_loud_item_has_one_headroom_wherever_it_is() {
    let daemon = Daemon::silent();
    let targets = r#"targets = [{ azimuth = 75, elevation = -20 }, { azimuth = 135, elevation = 20 }, { azimuth = 0, elevation = 80 }]"#;
    let loud = r#"generate = { type = "pink_noise", duration_s = 0.3, level_db = -10 }"#;
    let session = daemon.begin(
        &study("localization", &format!("training = false\nfeedback = false\n{targets}"), "")
            .replace("file = \"\"", loud),
    );
    (0..6).for_each(|_| daemon.press("a ok"));
    let headrooms = BTreeSet::from_iter(daemon.trials(&session).into_iter().map(|row| row["headroom_db"].clone()));
    assert!(headrooms.len() == 1 && headrooms.first().unwrap().starts_with('-'), "{headrooms:?}");
}
