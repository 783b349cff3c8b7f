//! The binary on the real alsa-lib, against faked sound cards.

mod calibration;
mod fake;
mod inputs;
mod mixer;
mod models;
mod verify;

use crate::support::*;
use crate::upkeep::check_named;
use serde_json::Value;

/// It peaks at full scale, and is the same in both ears.
const LOUD_TONE: &str = r#"generate = { type = "sine", freq = 1000, duration_s = 2, level_db = -3.0103 }"#;

/// Starts a session whose reference is the tone, and plays A.
fn play_tone(client: &Client) -> String {
    let session = client.begin(&abx_study("trials = 2", LOUD_TONE, r#"[{ type = "allpass", freq = 10000 }]"#));
    client.press("a");
    session
}

#[track_caller]
fn doctor(client: &Client, name: &str) -> Value {
    check_named(&client.get("doctor").json(), name).clone()
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found}, and not {expected}");
}

#[track_caller]
fn assert_says(text: &Value, part: &str) {
    assert!(text.as_str().is_some_and(|text| text.contains(part)), "{text} does not say {part:?}");
}
