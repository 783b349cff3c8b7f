//! The self-test at the panel.

use super::display::{see, shows};
use crate::support::*;

const EVERY_BUTTON: &str = "a b x left right ok back";

fn start_self_test(client: &Client) {
    client.press("ok ok");
    see(client, &["Self-test: buttons"]);
}

/// Leafs through the results to the one with this title.
#[track_caller]
fn turn_to(client: &Client, title: &str) {
    while !shows(client, title) {
        assert!(!shows(client, "Claim code"), "no result is titled {title:?}");
        client.press("ok");
    }
}

/// The peak in each ear, of what is playing now.
fn peaks(alsa: &Alsa) -> [f32; 2] {
    let tap = alsa.tap();
    tap.wait(8192);
    let start = tap.frames();
    tap.wait(4800);
    let bytes = tap.bytes();
    let samples = bytes[start * 8..].as_chunks::<4>().0.iter().map(|&sample| f32::from_le_bytes(sample).abs());
    [0, 1].map(|ear| samples.clone().skip(ear).step_by(2).fold(0.0, f32::max))
}

#[test]
fn it_waits_for_each_button_and_plays_to_one_ear_at_a_time_below_the_ceiling() {
    let alsa = Alsa::new();
    let daemon = Daemon::start(alsa.setup("audio = dump\nformat = FLOAT_LE\nceiling = -20"));
    start_self_test(&daemon);
    daemon.press("a b left right ok back ok");
    see(&daemon, &["Press each button:", "X"]);
    daemon.press("x");
    see(&daemon, &["Whole and even?"]);

    for (press, ear) in [("ok", 0), ("left", 1)] {
        daemon.press(press);
        eventually("the noise is in its ear", || peaks(&alsa)[ear] > 0.0);
        let heard = peaks(&alsa);
        assert!(heard[ear] < 0.1 && heard[1 - ear] == 0.0, "{heard:?}");
    }
    daemon.press("right");
    eventually("the noise has stopped", || peaks(&alsa) == [0.0; 2]);
    for passed in ["PASS each button", "PASS picture", "PASS left ear", "PASS right ear", "PASS audio"] {
        turn_to(&daemon, passed);
    }
    daemon.press("back");
    see(&daemon, &["Claim code"]);
}

#[test]
fn failures_come_first_and_each_has_its_remedy() {
    let daemon = Daemon::silent();
    start_self_test(&daemon);
    daemon.press(EVERY_BUTTON);
    daemon.press("x right x");
    for page in [
        &["FAIL picture", "sh1106"][..],
        &["FAIL left ear", "Turn the headphones"],
        &["FAIL right ear", "Push the plug in"],
    ] {
        daemon.press("ok");
        see(&daemon, page);
    }
    turn_to(&daemon, "WARN audio");
}

#[test]
fn a_dead_button_is_named_and_does_not_trap_the_tester() {
    let daemon = Daemon::silent();
    start_self_test(&daemon);
    daemon.press("a x left right ok back");
    eventually("it gives up on the button", || {
        std::thread::sleep(std::time::Duration::from_millis(500));
        shows(&daemon, "Whole and even?")
    });
    daemon.press("ok left right ok");
    see(&daemon, &["FAIL each button", "not seen: b"]);
}
