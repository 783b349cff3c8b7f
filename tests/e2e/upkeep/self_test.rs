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

/// The energy of each 50 ms that plays from now on, in each ear, on headphones that `wiring` feeds.
fn hear(alsa: &Alsa, seconds: usize, wiring: fn([f64; 2]) -> [f64; 2]) -> Vec<[f64; 2]> {
    let tap = alsa.tap();
    tap.wait(8192);
    let start = tap.frames();
    tap.wait(48_000 * seconds);
    let frames = tap.stereo_from(start);
    assert!(frames.as_flattened().iter().all(|sample| sample.abs() < 0.1), "it is below the ceiling");
    let energy = |frames: &[[f64; 2]]| [0, 1].map(|ear| frames.iter().map(|&frame| wiring(frame)[ear].powi(2)).sum());
    frames.chunks_exact(2400).map(energy).collect()
}

/// Takes the check by ear. `side` gives the button for the ears' energies.
fn check_by_ear(wiring: fn([f64; 2]) -> [f64; 2], side: fn([f64; 2]) -> &'static str) -> Daemon {
    let alsa = Alsa::new();
    let daemon = Daemon::start(alsa.setup("audio = dump\nformat = FLOAT_LE\nceiling = -20"));
    start_self_test(&daemon);
    daemon.press("a b left right ok back ok");
    see(&daemon, &["Press each button:", "X"]);
    daemon.press("x");
    see(&daemon, &["Whole and even?"]);
    daemon.press("ok");
    for _ in 0..2 {
        daemon.press(side(hear(&alsa, 1, |frame| frame)[0]));
    }
    see(&daemon, &["How many loud bursts"]);
    // Twice round the longest run, so that a whole one lies between two long pauses.
    let is_loud = Vec::from_iter(hear(&alsa, 9, wiring).into_iter().map(|[left, right]| left + right > 1e-6));
    let lengths = Vec::from_iter(is_loud.chunk_by(|a, b| a == b).map(|run| (run[0], run.len())));
    let run = lengths.split(|&(is_loud, length)| !is_loud && length > 28).nth(1).unwrap();
    daemon.press(&format!("{}ok", "right ".repeat(run.iter().filter(|(is_loud, _)| *is_loud).count())));
    assert_eq!(hear(&alsa, 1, |frame| frame)[0], [0.0; 2]);
    daemon
}

fn true_side([left, right]: [f64; 2]) -> &'static str {
    assert!(left.min(right) == 0.0 && left != right, "one ear at a time");
    if left > right { "left" } else { "right" }
}

#[test]
fn it_waits_for_each_button_and_passes_a_listener_whose_headphones_are_right() {
    let daemon = check_by_ear(|frame| frame, true_side);
    for passed in ["PASS each button", "PASS picture", "PASS stereo", "PASS audio"] {
        turn_to(&daemon, passed);
    }
    daemon.press("back");
    see(&daemon, &["Claim code"]);
}

#[test]
fn a_mono_mix_fails_even_for_a_listener_who_guesses_both_sides() {
    let daemon = check_by_ear(|[left, right]| [left + right; 2], true_side);
    turn_to(&daemon, "FAIL stereo");
    see(&daemon, &["mono mix"]);
}

#[test]
fn failures_come_first_and_each_has_its_remedy() {
    let daemon = check_by_ear(|frame| frame, |[left, right]| if left > right { "right" } else { "x" });
    daemon.press("ok");
    let is_left_first = shows(&daemon, "FAIL left ear");
    for is_left in [is_left_first, !is_left_first] {
        see(
            &daemon,
            if is_left { &["FAIL left ear", "Turn the headphones"] } else { &["FAIL right ear", "Push the plug in"] },
        );
        daemon.press("ok");
    }

    let daemon = Daemon::silent();
    start_self_test(&daemon);
    daemon.press(EVERY_BUTTON);
    daemon.press("x x x ok ok");
    see(&daemon, &["FAIL picture", "sh1106"]);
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
    daemon.press("ok left right ok ok");
    see(&daemon, &["FAIL each button", "not seen: b"]);
}
