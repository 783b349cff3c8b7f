//! No acknowledged answer is lost, and none is stored twice.

use crate::support::*;
use rand::{RngExt, SeedableRng};
use serde_json::Value;
use std::time::Duration;

/// What the participant says in a trial, so that a shifted answer would show.
fn says_a(trial: usize) -> bool {
    trial.count_ones().is_multiple_of(2)
}

/// Answers until the daemon is gone. Gives how many answers it has acknowledged in all.
fn answer_on(client: &Client, mut answered: usize) -> usize {
    let press =
        |button| client.try_send("POST", &format!("panel/{button}"), &[], b"").is_ok_and(|reply| reply.status == 200);
    while ["a", "b", "x", if says_a(answered + 1) { "left" } else { "right" }, "ok"].into_iter().all(press) {
        answered += 1;
    }
    answered
}

#[test]
fn killed_at_random_moments_it_keeps_each_answer_once_and_resumes_in_order() {
    let mut daemon = Daemon::silent();
    let session = daemon.begin(&quick_study(5000));
    let plan: String = daemon.database().query_one("SELECT plan FROM session_plans", [], |row| row.get(0)).unwrap();
    let (mut random, mut stored) = (rand_chacha::ChaCha8Rng::seed_from_u64(7), 0);
    let mut kills = 0;
    while kills < 40 || stored < 20 {
        let client = Client::clone(&daemon);
        let participant = std::thread::spawn(move || answer_on(&client, stored));
        std::thread::sleep(Duration::from_micros(random.random_range(0..80_000)));
        daemon.kill();
        let acknowledged = participant.join().unwrap();
        daemon.restart();
        kills += 1;

        let summary = daemon.session(&session);
        stored = summary["answered"].as_u64().unwrap() as usize;
        // One more is an answer that reached the disk just before its reply would have left.
        assert!((acknowledged..=acknowledged + 1).contains(&stored), "{acknowledged} acknowledged, {stored} stored");
        assert_eq!((summary["state"].as_str(), daemon.screen().as_str()), (Some("paused"), "pause"));
        daemon.press("ok");
    }

    daemon.send("POST", &format!("sessions/{session}/abort"), "").ok();
    let (rows, plan) = (daemon.trials(&session), serde_json::from_str::<Value>(&plan).unwrap());
    assert_eq!(rows.len(), stored);
    for ((trial, row), deal) in (1..).zip(&rows).zip(plan["blocks"][0]["deals"].as_array().unwrap()) {
        assert_eq!((row["trial"].parse(), row["response"] == "A"), (Ok(trial), says_a(trial)));
        assert_eq!(deal["x_is_a"], row["correct_response"] == "A");
        assert_eq!(deal["a_is_reference"], row["a"] == "reference");
    }
    assert!(rows.iter().any(|row| row["interruptions"] == "restart"));
}

#[test]
fn an_answer_that_cannot_be_written_holds_the_panel_until_it_can() {
    let daemon = Daemon::silent();
    let session = daemon.begin(&quick_study(2));
    let refuse = "CREATE TRIGGER refuse BEFORE INSERT ON trials BEGIN SELECT raise(ABORT, 'the card refuses'); END";
    daemon.database().execute_batch(refuse).unwrap();
    daemon.press("a b x right ok");
    daemon.press("ok a back");
    assert_eq!((daemon.screen().as_str(), daemon.trials(&session).len()), ("fault", 0));
    assert!(daemon.log().contains("the card refuses"));

    daemon.database().execute_batch("DROP TRIGGER refuse").unwrap();
    daemon.press("ok");
    assert_eq!(daemon.screen(), "trial");
    assert_eq!(daemon.trials(&session).iter().map(|row| &row["response"]).collect::<Vec<_>>(), ["B"]);
}

#[test]
fn a_second_daemon_on_the_folder_is_refused_and_the_first_goes_on() {
    let daemon = Daemon::silent();
    let second = run_in(daemon.folder(), &["run", "--config", "base.conf"]);
    assert_eq!(second.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&second.stderr).contains("another earbox is using this folder"));
    daemon.get("/healthz").ok();
}

#[test]
fn a_study_keeps_the_audio_that_it_was_made_with() {
    let daemon = Daemon::silent();
    let first = daemon.send("PUT", "audio/take.wav", wav(48_000, 1, &noise(4800, 1))).json();
    let study = daemon.add_study(&abx_study("trials = 1", "file = \"take.wav\"", TREBLE_CUT));
    daemon.upload("take.wav", &wav(48_000, 1, &noise(9600, 2)));
    let session = daemon.start_session(&study, "P01");
    daemon.press("ok");
    daemon.answer_a();
    let row = daemon.trials(&session).remove(0);
    assert_eq!((row["file_sha256"].as_str(), row["loop_s"].as_str()), (first["sha256"].as_str().unwrap(), "0.1"));
}

#[test]
fn a_session_that_cannot_be_resumed_is_reported_and_the_box_comes_up() {
    for column in ["plan", "toml", "audio"] {
        let mut daemon = Daemon::silent();
        let session = daemon.begin(&quick_study(3));
        daemon.answer_a();
        daemon.database().execute(&format!("UPDATE session_plans SET {column} = '{{'"), []).unwrap();
        daemon.restart();
        assert!(daemon.status()["notices"][0].as_str().unwrap().contains("its answers are kept"), "{column}");
        assert_eq!(daemon.trials(&session).len(), 1);

        let next = daemon.begin(&quick_study(1));
        daemon.answer_a();
        assert_eq!(daemon.trials(&next).len(), 1);
    }
}
