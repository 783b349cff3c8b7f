//! People and results through the life of a lab: restores, erasures, deletions, pulls and replaced files.

mod access;
mod copies;
mod files;
mod first_release;
mod model;
mod people;
mod restores;

use crate::support::*;
use serde_json::{Value, json};

const TRIALS: usize = 2;

fn named(name: &str) -> Daemon {
    Daemon::start(Setup { settings: format!("name = {name}"), ..Setup::default() })
}

/// `who` is laid over the request that starts the session. Gives the session's id.
#[track_caller]
fn sit(client: &Client, study: &str, mut who: Value) -> String {
    who["study"] = study.into();
    let session = client.post("sessions", who).json()["id"].as_str().unwrap().to_owned();
    client.press("ok");
    (0..TRIALS).for_each(|_| client.answer_a());
    session
}

fn backup(client: &Client) -> Vec<u8> {
    client.get("backup.tar").ok().body
}

/// What it says beforehand must be what it says afterwards, and saying it must change nothing.
#[track_caller]
fn restore(client: &Client, backup: &[u8]) -> Value {
    let stored = || ["trials.json", "participants", "studies", "audio", "users"].map(|path| client.get(path).json());
    let before = stored();
    let mut plan = client.send("POST", "restore?dry_run=yes", backup).json();
    assert_eq!((plan["dry_run"].take(), stored()), (true.into(), before));
    plan["dry_run"] = false.into();
    assert_eq!(client.send("POST", "restore", backup).json(), plan);
    plan
}

/// Gives what it says of that box.
#[track_caller]
fn pull(into: &Daemon, from: &Client) -> Value {
    json_in(&into.data(), &["pull", &from.address, "--token", &from.token, "--data", "."])["boxes"][0].take()
}

/// These columns of each session, joined by commas.
fn sessions(client: &Client, columns: &[&str]) -> Vec<String> {
    let rows = client.get("trials.csv").rows().into_iter().filter(|row| row["trial"] == "1");
    rows.map(|row| Vec::from_iter(columns.iter().map(|&name| row[name].as_str())).join(", ")).collect()
}

#[track_caller]
fn assert_lists(lines: &Value, words: &str) {
    assert!(lines.to_string().contains(words), "{lines} lacks {words}");
}

fn aged(age: u32, sex: &str) -> Value {
    json!({ "attributes": { "age": age, "sex": sex } })
}
