//! One file takes a box's results to another card.

use super::{complaint, sit_through};
use crate::support::*;
use serde_json::json;
use std::fs;

/// A box with one finished session of a study that plays an uploaded file.
fn used_box() -> (Daemon, Vec<u8>) {
    let (daemon, sound) = (Daemon::silent(), wav(48_000, 1, &noise(24_000, 1)));
    daemon.upload("noise.wav", &sound);
    sit_through(&daemon, &abx_study("trials = 3", "file = \"noise.wav\"", TREBLE_CUT));
    (daemon, sound)
}

#[test]
fn a_new_card_gets_every_column_and_can_run_the_study_and_a_second_restore_adds_nothing() {
    let ((old, _), new) = (used_box(), Daemon::silent());
    sit_through(&new, &quick_study(2));
    let (backup, own_rows) = (old.get("backup.tar").ok().body, new.get("trials.csv").rows());

    let added = new.send("POST", "restore", &backup).json();
    assert_eq!(["studies", "sessions", "trials", "damaged_audio"].map(|key| &added[key]), [1, 1, 3, 0]);
    assert_eq!(new.send("POST", "restore", &backup).json()["trials"], 0);
    let mut old_rows = old.get("trials.csv").rows();
    // The new card has a P01 of its own.
    for row in &mut old_rows {
        row.extend(
            ["participant", "listener"].map(|name| (name.into(), added["clashes"][0]["code"].as_str().unwrap().into())),
        );
    }
    assert_eq!(new.get("trials.csv").rows(), [own_rows, old_rows.clone()].concat());
    new.with_token(&old.token).get("status").refusal(401);

    new.start_session(&old_rows[0]["study_id"], "P02");
    new.press("ok a");
    assert_eq!(new.screen(), "trial");
}

#[test]
fn the_commands_work_beside_a_running_daemon_and_before_a_first_run() {
    let (daemon, _) = used_box();
    json_in(daemon.folder(), &["backup", "all.tar", "--data", "data"]);
    assert_eq!(json_in(daemon.folder(), &["restore", "all.tar", "--data", "new"])["trials"], 3);
    assert_eq!(json_in(daemon.folder(), &["export", "--data", "new"]), daemon.get("trials.json").json());
}

#[test]
fn no_backup_is_made_while_it_would_give_away_the_key_of_a_session() {
    let daemon = Daemon::silent();
    daemon.begin(&quick_study(2));
    assert!(daemon.get("backup.tar").refusal(409).contains("finish or abort"));
    complaint(run_in(daemon.folder(), &["backup", "all.tar", "--data", "data"]));
    assert!(!daemon.folder().join("all.tar").exists());
}

#[test]
fn a_file_that_is_cut_short_or_no_backup_is_refused_by_name_and_adds_no_result() {
    let (daemon, sound) = used_box();
    let whole = daemon.get("backup.tar").ok().body;
    let mut scrambled = whole.clone();
    scrambled[whole.len() - 40_000..whole.len() - 2048].fill(0xa5);
    for bad in [&[][..], &sound, &whole[..1000], &whole[..whole.len() - 5000], &scrambled] {
        fs::write(daemon.folder().join("bad.tar"), bad).unwrap();
        let said = complaint(run_in(daemon.folder(), &["restore", "bad.tar", "--data", "new"]));
        assert!(said.contains("error: bad.tar: ") && said.contains("backup"), "{said}");
    }
    assert_eq!(json_in(daemon.folder(), &["export", "--data", "new"]), json!([]));
}

#[test]
fn a_rotten_audio_file_is_reported_and_does_not_cost_the_results() {
    let ((old, _), new) = (used_box(), Daemon::silent());
    let file = fs::read_dir(old.data().join("audio")).unwrap().next().unwrap().unwrap().path();
    fs::write(file, "rot").unwrap();
    let added = new.send("POST", "restore", old.get("backup.tar").ok().body).json();
    assert_eq!((&added["trials"], &added["damaged_audio"]), (&json!(3), &json!(1)));
    assert_eq!(fs::read_dir(new.data().join("audio")).unwrap().count(), 0);
}

#[test]
fn it_says_that_it_leaves_a_browsers_session_out_and_does_not_bring_its_erased_listener_back() {
    let daemon = Daemon::silent();
    let listener = Listener::joined(&daemon, &daemon.open_link(&daemon.add_study(&quick_study(2)), json!({})));
    assert!(daemon.get("/box").text().contains("leaves out 1 unfinished"));
    assert_eq!(json_in(daemon.folder(), &["backup", "all.tar", "--data", "data"])["left_out"], 1);
    daemon
        .post(&format!("sessions/{}/abort", daemon.get("sessions").json()[0]["id"].as_str().unwrap()), json!({}))
        .ok();
    daemon.delete(&format!("participants/{}", listener.code())).ok();
    json_in(daemon.folder(), &["restore", "all.tar", "--data", "data"]);
    assert_eq!(daemon.get("participants").json(), json!([]));
}
