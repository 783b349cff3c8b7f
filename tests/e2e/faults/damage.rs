//! A damaged database.

use super::notices;
use crate::support::*;
use crate::upkeep::display::see;
use crate::upkeep::{check_named, complaint, sit_through};
use serde_json::json;
use std::fs;
use std::path::Path;

fn database_files(folder: &Path) -> [Vec<u8>; 2] {
    ["earbox.db", "earbox.db-wal"].map(|name| fs::read(folder.join(name)).unwrap_or_default())
}

fn cut(daemon: &Daemon, name: &str, length: impl FnOnce(u64) -> u64) {
    let file = fs::File::options().write(true).open(daemon.data().join(name)).unwrap();
    file.set_len(length(file.metadata().unwrap().len())).unwrap();
}

/// Closing the last connection moves the log into the file.
fn empty_the_log(daemon: &Daemon) {
    daemon.database().execute_batch("SELECT count(*) FROM trials").unwrap();
    assert!(!daemon.data().join("earbox.db-wal").exists());
}

fn survives(damage: impl FnOnce(&Daemon)) {
    let mut daemon = Daemon::silent();
    sit_through(&daemon, &quick_study(2));
    let backup = daemon.get("backup.tar").ok().body;
    daemon.kill();
    damage(&daemon);
    let damaged = database_files(&daemon.data());

    for command in ["token", "export", "reset-admin"] {
        assert!(complaint(run_in(daemon.folder(), &[command, "--data", "data"])).contains("earbox.db: the database"));
    }
    daemon.restart();
    assert!(database_files(&daemon.data().join("damaged-1")) == damaged, "the damaged files were changed");

    let client = daemon.with_token(json_in(daemon.folder(), &["token", "--data", "data"])["token"].as_str().unwrap());
    see(&client, &["Please note", "A damaged database"]);
    assert_eq!(check_named(&client.get("doctor").json(), "database")["outcome"], "warn");
    assert_eq!(client.send("POST", "restore", backup).json()["trials"], 2);
}

#[test]
fn a_database_with_a_bad_page_is_set_aside_untouched_and_reported() {
    survives(|daemon| {
        let sql = "SELECT rootpage FROM sqlite_schema WHERE name = 'trials'";
        let page: usize = daemon.database().query_one(sql, [], |row| row.get(0)).unwrap();
        let [mut bytes, log] = database_files(&daemon.data());
        assert!(log.is_empty(), "closing the last connection moves the log into the file");
        bytes[(page - 1) * 4096..page * 4096].fill(0xff);
        fs::write(daemon.data().join("earbox.db"), bytes).unwrap();
    });
}

#[test]
fn so_is_an_emptied_one_whose_log_still_holds_the_answers() {
    for left in [0, 1] {
        survives(|daemon| cut(daemon, "earbox.db", |_| left));
    }
}

#[test]
fn so_is_a_truncated_one() {
    for lost in [1, 5 * 4096] {
        survives(|daemon| {
            empty_the_log(daemon);
            cut(daemon, "earbox.db", |length| length - lost);
        });
    }
}

#[test]
fn a_truncated_log_leaves_a_sound_database_and_the_box_says_that_answers_are_missing() {
    let mut daemon = Daemon::silent();
    let session = daemon.begin(&quick_study(3));
    daemon.answer_a();
    let length = daemon.data().join("earbox.db-wal").metadata().unwrap().len();
    daemon.answer_a();
    daemon.kill();
    cut(&daemon, "earbox.db-wal", |_| length + 100);
    daemon.restart();
    assert!(notices(&daemon).contains(&format!("Saved answers are missing, up to trial 2 of session {session}")));

    daemon.press("ok");
    see(&daemon, &["Trial 2/3"]);
    (0..2).for_each(|_| daemon.answer_a());
    daemon.delete("participants/P01").ok();
    daemon.restart();
    assert_eq!(notices(&daemon), "", "what was erased on purpose is not missing");
}

#[test]
fn a_truncated_log_that_loses_only_a_browsers_answer_is_reported_too() {
    let mut daemon = Daemon::silent();
    sit_through(&daemon, &quick_study(2));
    let mut listener = Listener::joined(&daemon, &daemon.open_link(&daemon.add_study(&quick_study(3)), json!({})));
    listener.press("ok");
    let length = daemon.data().join("earbox.db-wal").metadata().unwrap().len();
    listener.answer_abx(true);
    let session = daemon.get("sessions").json()[1]["id"].as_str().unwrap().to_owned();
    daemon.kill();
    cut(&daemon, "earbox.db-wal", |_| length + 100);
    daemon.restart();
    assert!(notices(&daemon).contains(&format!("Saved answers are missing, up to trial 1 of session {session}")));
}

#[test]
fn a_database_that_is_emptied_and_has_no_log_does_not_pass_for_a_new_one() {
    let mut daemon = Daemon::silent();
    sit_through(&daemon, &quick_study(2));
    daemon.kill();
    empty_the_log(&daemon);
    cut(&daemon, "earbox.db", |_| 0);
    daemon.restart();
    let client = daemon.with_token(json_in(daemon.folder(), &["token", "--data", "data"])["token"].as_str().unwrap());
    see(&client, &["Please note", "Saved answers are"]);
}

#[test]
fn audio_that_a_damaged_database_may_need_outlasts_a_deletion_from_the_new_library() {
    let mut daemon = Daemon::silent();
    let file = wav(48_000, 1, &noise(4800, 1));
    daemon.upload("a.wav", &file);
    daemon.kill();
    empty_the_log(&daemon);
    cut(&daemon, "earbox.db", |length| length - 1);
    daemon.restart();
    let client = daemon.with_token(json_in(daemon.folder(), &["token", "--data", "data"])["token"].as_str().unwrap());
    client.upload("a.wav", &file);
    client.delete("audio/a.wav").ok();
    assert_eq!(daemon.data().join("audio").read_dir().unwrap().count(), 1);
}
