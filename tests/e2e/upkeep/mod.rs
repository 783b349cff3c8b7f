//! What a lab tech does to keep a box going: checks, calibration, backups and repairs.

mod backup;
mod calibration;
pub mod display;
mod doctor;
mod reset_admin;
mod self_test;

use crate::support::*;
use serde_json::Value;
use std::process::Output;

/// Answers every trial of a new study, and goes back to the idle screen.
pub fn sit_through(client: &Client, study: &str) -> String {
    let session = client.begin(study);
    while client.screen() == "trial" {
        client.answer_a();
    }
    assert_eq!(client.session(&session)["state"], "done");
    client.press("ok");
    session
}

#[track_caller]
pub fn check_named<'a>(checks: &'a Value, name: &str) -> &'a Value {
    let found = checks.as_array().unwrap().iter().find(|check| check["name"] == name);
    found.unwrap_or_else(|| panic!("there is no check {name} in {checks}"))
}

/// What a command that must fail says.
#[track_caller]
pub fn complaint(output: Output) -> String {
    assert_eq!(output.status.code(), Some(1), "{output:?}");
    String::from_utf8(output.stderr).unwrap()
}
