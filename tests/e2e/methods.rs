//! Each method, taken by a listener who hears only the ALSA output, and what the report makes of it.

use crate::support::*;
use serde_json::{Value, json};
use std::collections::BTreeSet;
use std::f64::consts::{PI, TAU};

struct Booth {
    daemon: Daemon,
    alsa: Alsa,
}

/// A test of one item. Each condition is a name and its stage's keys.
fn test_text(method: &str, keys: &str, file: &str, conditions: &[(&str, &str)]) -> String {
    let conditions =
        conditions.iter().map(|(name, stage)| format!("{{ name = \"{name}\", chain = [{{ {stage} }}] }},"));
    let head = format!("[[test]]\nname = \"{method}\"\nmethod = \"{method}\"\ntraining = false\n{keys}\n");
    head + &format!(
        "item = [{{ name = \"i\", file = \"{file}\" }}]\ncondition = [{}]\n",
        conditions.collect::<String>()
    )
}

const QUIETER: [(&str, &str); 2] =
    [("minus 3", "type = \"gain\", gain = -3"), ("minus 6", "type = \"gain\", gain = -6")];
const STAIRCASE: &str =
    "procedure = \"staircase\"\nsteps = [2]\nvary = { parameter = \"gain\", start = -8, min = -0.1, max = -12 }";

impl Booth {
    /// Its library has `tones.wav`, with equal power at 1, 5, 9 and 13 kHz, and the constant `steady.wav`.
    fn new() -> Self {
        let alsa = Alsa::new();
        let daemon = Daemon::start(alsa.setup("audio = dump\nformat = FLOAT_LE\nperiod = 64"));
        let tones = (0..48).map(|frame| {
            [1.0, 5.0, 9.0, 13.0]
                .map(|khz| 4000.0 * (TAU * khz * f64::from(frame) / 48.0).sin())
                .iter()
                .sum::<f64>()
                .round() as i16
        });
        daemon.upload("tones.wav", &wav(48_000, 1, &tones.collect::<Vec<_>>().repeat(11_000)));
        daemon.upload("steady.wav", &wav(48_000, 1, &[8192].repeat(48_000 * 11)));
        Self { daemon, alsa }
    }

    fn add(&self, tests: &str) -> String {
        self.daemon.add_study(&format!("title = \"s\"\n{tests}"))
    }

    fn begin(&self, study: &str, participant: &str) -> String {
        let session = self.daemon.start_session(study, participant);
        self.daemon.press("ok");
        session
    }

    /// The power of what a button plays, as a share of that of `tones.wav`. The middle of three, as one may hold the loop's seam.
    fn power_of(&self, button: &str) -> f64 {
        self.daemon.press(button);
        let mut powers = [0.0; 3];
        eventually("something plays", || {
            let heard = self.alsa.tap().listen(1536);
            powers = [0, 720, 1440]
                .map(|start| heard[start..start + 96].iter().map(|sample| sample * sample).sum::<f64>() / 96.0);
            powers[0] > 0.0
        });
        powers.sort_by(f64::total_cmp);
        powers[1] / (2.0 * (4000f64 / 32768.0).powi(2))
    }

    fn level_db(&self, button: &str) -> f64 {
        10.0 * self.power_of(button).log10()
    }

    fn repeat(&self, button: &str, times: f64) {
        (0..times.round() as usize).for_each(|_| self.daemon.press(button));
    }

    /// The first test's findings, once the report has been seen to hold `words`.
    #[track_caller]
    fn findings(&self, study: &str, words: &[&str]) -> Value {
        let report = self.daemon.get(&format!("studies/{study}/report.html")).ok().text();
        words.iter().for_each(|words| assert!(report.contains(words), "the report lacks {words}"));
        self.daemon.get(&format!("studies/{study}/analysis")).json()["tests"][0].take()
    }
}

#[test]
fn quest_finds_the_threshold_of_a_listener_who_hears_one_decibel() {
    let booth = Booth::new();
    let vary = "trials = 24\nvary = { stage = 0, parameter = \"gain\", start = 6, min = 0.05, max = 12 }";
    let study = booth.add(&test_text("threshold", vary, "tones.wav", &QUIETER[..1]));
    let (session, mut is_lucky, mut references) = (booth.begin(&study, "P01"), true, BTreeSet::new());
    for _ in 0..24 {
        let [a, b, x] = ["a", "b", "x"].map(|button| booth.level_db(button));
        references.insert((100.0 * a.min(b)).round() as i64);
        // Below a decibel, every other guess is right.
        is_lucky ^= (a - b).abs() < 1.0;
        let is_right = (a - b).abs() >= 1.0 || is_lucky;
        booth.daemon.press(if is_right == ((x - a).abs() < (x - b).abs()) { "left ok" } else { "right ok" });
    }
    let track = booth.findings(&study, &["the threshold of gain is", "QUEST+"])["tracks"][0].take();
    assert!((0.8..1.4).contains(&track["threshold"].as_f64().unwrap()), "{track}");
    let rows = booth.daemon.trials(&session);
    assert_eq!(rows[0]["value"], "6");
    // 12 dB would clip, so the reference is lowered from the first trial to the last, and by the same.
    assert!(references.len() == 1 && references.first() < Some(&-100), "{references:?}");
}

#[test]
fn a_listener_who_is_always_wrong_ends_as_not_converged() {
    let booth = Booth::new();
    let study = booth.add(&test_text("threshold", &format!("trials = 5\n{STAIRCASE}"), "tones.wav", &QUIETER[..1]));
    let session = booth.begin(&study, "P01");
    for _ in 0..5 {
        let [a, b, x] = ["a", "b", "x"].map(|button| booth.level_db(button));
        booth.daemon.press(if (x - a).abs() < (x - b).abs() { "right ok" } else { "left ok" });
    }
    assert!(booth.findings(&study, &["not converged"])["tracks"][0]["threshold"].is_null());
    assert_eq!(
        booth.daemon.trials(&session).iter().map(|row| &row["value"]).collect::<Vec<_>>(),
        ["-8", "-12", "-12", "-12", "-12"]
    );
}

#[test]
fn mushra_recovers_scores_that_follow_bandwidth_and_excludes_a_careless_listener() {
    let booth = Booth::new();
    let study = booth.add(&test_text(
        "mushra",
        "",
        "tones.wav",
        &[("11k", "type = \"chebyshev\", freq = 11000, order = 13, ripple = 0.01")],
    ));
    for (participant, hearing) in [("P01", "normal"), ("P02", "impaired"), ("careless", "normal")] {
        booth.daemon.put(&format!("participants/{participant}"), json!({ "hearing": hearing })).ok();
        booth.begin(&study, participant);
        booth.daemon.press("b ok a ok");
        for _ in 0..4 {
            let power = booth.power_of("b");
            booth.repeat(
                "left?held=1",
                20.0 * if participant == "careless" { (power - 0.25).abs() } else { 1.0 - power },
            );
        }
        booth.daemon.press("ok");
        assert_eq!(booth.daemon.screen(), "done");
    }
    let found =
        booth.findings(&study, &["careless is excluded: rated the hidden reference below 90", "There was no training"]);
    let means =
        ["reference", "11k", "anchor70", "anchor35"].map(|name| found["conditions"][name]["mean"].as_f64().unwrap());
    assert_eq!((means, &found["excluded"]), ([100.0, 75.0, 50.0, 25.0], &json!(["careless"])));
    let panels =
        booth.daemon.get(&format!("studies/{study}/analysis?panels=hearing")).json()["tests"][0]["panels"].take();
    assert!(panels["correlation"]["r"].as_f64().unwrap() > 0.999999, "{panels}");

    let theirs = booth.daemon.get("mushra.csv").text();
    assert!(theirs.starts_with("session_test_id,hearing,session_uuid,trial_id,rating_stimulus,rating_score,rating_time,rating_comment\ns,normal,"));
    for (name, csv) in [("ours.csv", booth.daemon.get("trials.csv").text()), ("theirs.csv", theirs)] {
        std::fs::write(booth.daemon.folder().join(name), csv).unwrap();
        let stats = |flags: &[&str]| json_in(booth.daemon.folder(), &[&["stats", "mushra", name], flags].concat());
        assert_eq!(stats(&[])["conditions"], found["conditions"], "{name}");
        assert_eq!(stats(&["--no-screening"])["conditions"]["reference"]["n"], 3);
    }
}

#[test]
fn a_mushra_listener_sets_a_loop_that_every_signal_keeps() {
    let booth = Booth::new();
    // Each sample is its own time: 0.5 of full scale for each second.
    booth.daemon.upload(
        "clock.wav",
        &wav(48_000, 1, &Vec::from_iter((0..72_000).map(|frame| (frame * 16_384 / 48_000) as i16))),
    );
    let keys = "anchor35 = false\nanchor70 = false";
    let session = booth.begin(
        &booth.add(&test_text(
            "mushra",
            keys,
            "clock.wav",
            &[("one", "type = \"gain\", gain = 0"), ("two", "type = \"gain\", gain = 0")],
        )),
        "P01",
    );
    booth.daemon.press("a right right right a");
    booth.repeat("left", 12.0);
    booth.daemon.press("back ok b");
    let heard = booth.alsa.tap().listen(50_000);
    let seams: Vec<_> = (0..heard.len()).filter(|&frame| heard[frame] == 0.0).collect();
    assert_eq!(seams[2] - seams[0], 24_000, "no shorter than 500 ms");
    assert!(
        (heard[seams[1] + 240] - 0.5 * 0.305).abs() < 1e-4
            && heard.windows(2).all(|pair| (pair[1] - pair[0]).abs() < 0.003)
    );
    booth.daemon.press("b b ok");
    let row = booth.daemon.trials(&session).remove(0);
    assert_eq!([&row["loop_start_s"], &row["loop_end_s"]], ["0.3", "0.8"]);
}

#[test]
fn bs1116_recovers_grades_that_follow_level_and_the_choice_of_the_reference() {
    let booth = Booth::new();
    let choosing = test_text("bs1116", "task = \"choose\"\nrepetitions = 5", "tones.wav", &QUIETER[..1]).replacen(
        "\"bs1116\"",
        "\"which\"",
        1,
    );
    let study = booth.add(&(test_text("bs1116", "repetitions = 2", "tones.wav", &QUIETER) + &choosing));
    booth.begin(&study, "P01");
    for _ in 0..4 {
        let [b, c] = ["b", "x"].map(|button| booth.level_db(button));
        booth.daemon.press(if b < c { "a ok b" } else { "a ok x" });
        booth.repeat("left", 4.0 * (b - c).abs());
        booth.daemon.press("ok");
    }
    booth.daemon.press("ok");
    for _ in 0..5 {
        booth.daemon.press(if booth.level_db("b") > booth.level_db("x") { "a left ok" } else { "a right ok" });
    }
    let found =
        booth.findings(&study, &["Kept after screening: 1 of 1", "audible: guessing is unlikely to give 5 of 5"]);
    assert_eq!([&found["conditions"]["minus 3"]["mean"], &found["conditions"]["minus 6"]["mean"]], [-1.2, -2.4]);
    let graded = booth.daemon.get("bs1116.csv").rows();
    let grades = BTreeSet::from_iter(graded.iter().map(|row| {
        ["rating_non_reference", "rating_reference_score", "rating_non_reference_score"].map(|name| row[name].as_str())
    }));
    assert_eq!(grades, [["minus 3", "5", "3.8"], ["minus 6", "5", "2.6"]].into());
    assert_eq!(
        booth.daemon.get("paired_comparison.csv").rows().iter().map(|row| &row["choice_answer"]).collect::<Vec<_>>(),
        ["correct"; 5]
    );
}

/// This listener likes −3 dB best, and louder better than quieter.
fn dislike(level_db: f64) -> f64 {
    (level_db + 2.5).abs()
}

#[test]
fn preference_recovers_a_taste_and_pauses_between_pairs() {
    let booth = Booth::new();
    let study = booth.add(&test_text("preference", "pause_s = 0.25", "tones.wav", &QUIETER));
    booth.begin(&study, "P01");
    for _ in 0..6 {
        booth.daemon.press(if dislike(booth.level_db("a")) < dislike(booth.level_db("b")) {
            "left ok"
        } else {
            "right ok"
        });
    }
    let found = booth.findings(&study, &["Bradley–Terry", "100.0%"]);
    assert_eq!(
        found["scores"].as_array().unwrap().iter().map(|one| &one["condition"]).collect::<Vec<_>>(),
        ["minus 3", "reference", "minus 6"]
    );
    assert_eq!(found["wins"], json!([[0.0, 2.0, 2.0], [0.0, 0.0, 0.0], [0.0, 2.0, 0.0]]));
    let heard = booth.alsa.tap().left_from(0);
    assert!(heard.split(|&sample| sample != 0.0).filter(|silence| silence.len() >= 12_000).count() >= 6);
}

#[test]
fn ranking_recovers_a_taste() {
    let booth = Booth::new();
    let study = booth.add(&test_text("ranking", "repetitions = 4", "tones.wav", &QUIETER));
    booth.begin(&study, "P01");
    for _ in 0..4 {
        let mut placed = Vec::new();
        for _ in 0..3 {
            let this = dislike(booth.level_db("b"));
            let worse = placed.iter().filter(|&&other| other > this).count() as f64;
            booth.repeat("left", worse);
            booth.repeat("b", worse);
            placed.push(this);
        }
        booth.daemon.press("ok");
    }
    let found = booth.findings(&study, &["order is consistent", "describes that person"])["overall"][0].take();
    assert_eq!(
        (&found["mean_ranks"], &found["kendall_w"]),
        (&json!([["minus 3", 1.0], ["reference", 2.0], ["minus 6", 3.0]]), &json!(1.0))
    );
}

/// Each method but ABX: its test, its fade in frames, and presses that answer a trial.
fn methods(file: &str) -> [(String, usize, &'static str); 5] {
    let same = [QUIETER[0], ("same", "type = \"gain\", gain = 0")];
    [
        (test_text("threshold", &format!("trials = 3\n{STAIRCASE}"), file, &same[..1]), 240, "a b x left ok"),
        (
            test_text("mushra", "anchor35 = false\nanchor70 = false\nrepetitions = 3", file, &same),
            240,
            "a b b b left ok",
        ),
        (test_text("bs1116", "repetitions = 3", file, &same[..1]), 960, "a b x left ok"),
        (test_text("preference", "pause_s = 0", file, &same), 240, "a b a left ok"),
        (test_text("ranking", "repetitions = 3", file, &same), 240, "b b b left ok"),
    ]
}

#[test]
fn in_every_method_each_switch_has_one_envelope_and_nothing_shown_depends_on_the_assignment() {
    let booth = Booth::new();
    let (daemon, tap) = (&booth.daemon, booth.alsa.tap());
    for (test, fade, presses) in methods("steady.wav") {
        let (study, mut views) = (booth.add(&test), BTreeSet::new());
        for round in 0..6 {
            let session = daemon.start_session(&study, "P01");
            views.insert(observe(daemon, &session, &format!("ok {presses}")));
            let buttons: Vec<_> = presses.split(' ').take(if round == 0 { 3 } else { 0 }).collect();
            for (index, button) in buttons.into_iter().enumerate() {
                let start = tap.frames().saturating_sub(200);
                daemon.press(button);
                tap.wait(4096);
                let samples = tap.left_from(start);
                let bottom = samples.iter().rposition(|&sample| sample == 0.0).unwrap();
                for (frame, sample) in samples.iter().enumerate().skip(if index == 0 { bottom } else { 0 }) {
                    let level = if frame < bottom { samples[0] } else { samples[samples.len() - 1] };
                    let gain = 0.5 - 0.5 * (PI * frame.abs_diff(bottom).min(fade) as f64 / fade as f64).cos();
                    assert!((sample - level * gain).abs() < 1e-6, "{test}");
                }
            }
            daemon.post(&format!("sessions/{session}/abort"), json!({})).ok();
        }
        assert_eq!(views.len(), 1, "{test}");
    }
}

#[test]
fn a_mixed_study_killed_after_every_answer_goes_on_where_it_was() {
    let mut booth = Booth::new();
    let pages = "[[test]]\nname = \"hello\"\nmethod = \"text\"\ntext = \"Hello.\"\n\
        [[test]]\nname = \"level\"\nmethod = \"volume\"\nitem = [{ name = \"i\", file = \"tones.wav\" }]\n\
        [[test]]\nname = \"agrees\"\nmethod = \"question\"\ntext = \"Go on?\"\nchoices = [\"yes\", \"no\"]\nrequired = \"yes\"\n";
    let study = booth.add(&(pages.to_owned() + &methods("tones.wav").map(|(test, ..)| test).concat()));
    let refuser = booth.begin(&study, "P01");
    booth.daemon.press("ok ok left ok");
    assert_eq!(booth.daemon.session(&refuser)["state"], "aborted");

    let session = booth.begin(&study, "P02");
    assert_eq!(booth.level_db("left left").round(), -2.0);
    booth.daemon.press("ok right ok");
    for (test, _, presses) in methods("tones.wav") {
        booth.daemon.press("ok");
        for _ in 0..if test.contains("preference") { 6 } else { 3 } {
            booth.daemon.press("b left");
            booth.daemon.restart();
            booth.daemon.press(&format!("ok {presses}"));
        }
    }
    assert_eq!(booth.daemon.screen(), "done");
    let rows = booth.daemon.trials(&session);
    assert_eq!(rows.len(), 3 + 3 + 9 + 3 + 6 + 9);
    assert!(rows[3..].iter().all(|row| row["interruptions"] == "restart"
        && row["volume_db"] == "-2"
        && row["questions"] == r#"{"agrees":"yes"}"#));
    let expected = match [&rows[3], &rows[4]].map(|row| row["correct"] == "1") {
        [true, true] => "-4",
        _ => "-12",
    };
    assert_eq!(rows[5]["value"], expected, "the staircase remembers");
}

#[test]
fn every_example_can_be_simulated() {
    let examples = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("examples");
    for example in std::fs::read_dir(&examples).unwrap() {
        assert_eq!(
            json_in(&examples, &["simulate", example.unwrap().file_name().to_str().unwrap(), "--runs", "1"])["runs"],
            1
        );
    }
    let run = |seed| {
        json_in(&examples, &["simulate", "threshold.toml", "--threshold", "2", "--runs", "3", "--seed", seed])["estimates"].take()
    };
    assert!(run("1") == run("1") && run("1") != run("2"));
    assert!(
        run("1")
            .as_array()
            .unwrap()
            .iter()
            .map(|estimate| (1.3..3.0).contains(&estimate.as_f64().unwrap()))
            .eq([true; 3])
    );
}
