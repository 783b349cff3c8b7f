//! A session's course, as the participant and the researcher meet it.

use crate::support::*;
use serde_json::{Value, json};

#[test]
fn a_trial_cannot_be_answered_unheard_and_keeps_its_presses() {
    let daemon = Daemon::silent();
    let session = daemon.start_session(&daemon.add_study(&quick_study(1)), "P07");
    assert_eq!(daemon.screen(), "instructions");
    daemon.press("ok left ok a b ok");
    assert_eq!((daemon.screen().as_str(), &daemon.session(&session)["answered"]), ("trial", &json!(0)));
    daemon.press("x right ok");
    assert_eq!((daemon.screen().as_str(), &daemon.session(&session)["state"]), ("done", &json!("done")));

    let row = daemon.get("trials.json").json()[0].take();
    let presses = row["presses"].as_array().unwrap();
    let buttons: Vec<_> = presses.iter().map(|press| press["button"].as_str().unwrap()).collect();
    assert_eq!(buttons, ["left", "ok", "a", "b", "ok", "x", "right", "ok"]);
    assert!(presses.is_sorted_by_key(|press| press["ms"].as_f64()) && presses[7]["ms"] == row["response_ms"]);
    assert_eq!([&row["participant"], &row["response"], &row["firmware"]], ["P07", "B", env!("CARGO_PKG_VERSION")]);
    for column in ["session_start", "session_end"] {
        let shape = row[column].as_str().unwrap().replace(|c: char| c.is_ascii_digit(), "0");
        assert_eq!(shape, "0000-00-00T00:00:00.000Z");
    }
    daemon.press("ok");
    assert_eq!(daemon.screen(), "idle");
}

#[test]
fn the_panel_starts_a_study_with_the_next_code() {
    let daemon = Daemon::silent();
    let first = daemon.start_session(&daemon.add_study(&quick_study(1)), "P41");
    daemon.press("back back x ok");
    assert_eq!(daemon.session(&first)["state"], "aborted");
    daemon.press("ok ok ok");
    assert_eq!(daemon.screen(), "instructions");
    assert_eq!(daemon.get("sessions").json()[1]["participant"], "P42");
}

#[test]
fn the_researcher_pauses_resumes_and_aborts() {
    let daemon = Daemon::silent();
    let session = daemon.begin(&quick_study(4));
    let steer = |order: &str| daemon.send("POST", &format!("sessions/{session}/{order}"), "");
    let again = json!({ "study": daemon.session(&session)["study"] });
    daemon.post("sessions", again.clone()).refusal(409);
    daemon.press("a b");
    assert_eq!((steer("pause").json()["state"].as_str(), daemon.screen().as_str()), (Some("paused"), "pause"));
    assert_eq!(steer("resume").json()["state"], "running");
    daemon.press("x left ok");
    assert_eq!(steer("abort").json()["state"], "aborted");
    steer("resume").refusal(409);
    let [row] = daemon.trials(&session).try_into().unwrap();
    assert_eq!([&row["interruptions"], &row["session_state"]], ["pause", "aborted"]);
    assert_eq!(daemon.post("sessions", again).json()["participant"], "P02");
}

#[test]
fn training_changes_the_sound_and_the_curve_and_not_the_test() {
    let alsa = Alsa::new();
    let daemon = Daemon::start(alsa.setup("audio = dump\nformat = FLOAT_LE"));
    let tone = r#"generate = { type = "sine", freq = 1000, duration_s = 60, level_db = -30 }"#;
    let peak = r#"[{ type = "peaking", freq = 1000, gain = 3 }]"#;
    let session = daemon.begin(&abx_study("trials = 1\ntraining = true", tone, peak));
    let level_after = |buttons: &str| {
        daemon.press(buttons);
        alsa.tap().wait(4800);
        let power = alsa.tap().listen(4800).iter().map(|sample| sample * sample).sum::<f64>() / 4800.0;
        (100.0 * power.log10()).round() / 10.0
    };
    assert_eq!((daemon.screen().as_str(), level_after("a"), level_after("b")), ("training", -30.0, -27.0));
    assert_eq!(level_after("left left"), -29.0, "the volume");
    daemon.press("x");
    let before = daemon.display();
    assert_eq!(level_after("right right right right"), -27.0, "the gain");
    assert_ne!(daemon.display(), before);
    assert_eq!(level_after("x x right"), -35.0, "a low-pass, 3 dB down at its corner");
    assert_eq!(level_after("x x right right right right right right"), -32.3, "an octave higher");

    let mut levels = [level_after("ok a"), level_after("b")];
    levels.sort_by(f64::total_cmp);
    assert_eq!(levels, [-32.0, -29.0]);
    daemon.answer_a();
    let row = daemon.trials(&session).remove(0);
    assert_eq!([&row["processing"], &row["volume_db"]], ["peaking freq=1000 gain=3 q=0.707107", "-2"]);
}

#[test]
fn rest_breaks_come_between_trials_and_each_test_has_its_instructions() {
    let daemon = Daemon::silent();
    let second = quick_study(1).replace("title = \"A study\"", "").replace("name = \"t\"", "name = \"u\"");
    let session = daemon.begin(&(abx_study("trials = 4\nrest_every = 2", NOISE_ITEM, TREBLE_CUT) + &second));
    let screens = [(); 5].map(|()| {
        daemon.answer_a();
        let screen = daemon.screen();
        daemon.press("ok");
        screen
    });
    assert_eq!(screens, ["trial", "pause", "trial", "instructions", "done"]);
    let places: Vec<_> =
        daemon.trials(&session).iter().map(|row| format!("{}{}", row["test"], row["test_trial"])).collect();
    assert_eq!(places, ["t1", "t2", "t3", "t4", "u1"]);
}

#[test]
fn the_demo_starts_its_study_signs_in_and_says_that_there_is_no_sound_card() {
    let alsa = Alsa::new();
    let daemon = Daemon::start(Setup { command: "demo", ..alsa.setup("audio = default") });
    assert!(daemon.log().contains("there is no sound card"));
    let printed = || std::fs::read_to_string(daemon.folder().join("stdout")).unwrap();
    eventually("it prints its address", || printed().contains("Ctrl-C"));
    let printed = printed();
    let path = printed.split_once(&daemon.address).unwrap().1.lines().next().unwrap();

    let browser = daemon.with_token("");
    let signed_in = browser.get(path);
    let cookie = signed_in.headers["set-cookie"].to_str().unwrap().split(';').next().unwrap();
    let status: Value = browser.try_send("GET", "status", &[("Cookie", cookie)], b"").unwrap().json();
    assert_eq!(
        (signed_in.headers["location"].as_bytes(), status["screen"].as_str()),
        (&b"/panel"[..], Some("instructions"))
    );
}
