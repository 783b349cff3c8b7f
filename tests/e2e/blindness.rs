//! Nothing but the sound of X itself may depend on what X is.

use crate::support::*;
use std::collections::BTreeSet;
use std::f64::consts::PI;

/// 5 ms at 48 kHz.
const FADE_FRAMES: usize = 240;

/// On a constant signal the output is the envelope itself. The shelf doubles it, and takes many
/// milliseconds to settle, so a filter that started cold at the switch would show.
#[test]
fn the_switch_to_x_is_the_same_whichever_x_is() {
    let (_jack, alsa) = (Jack::running(48_000), Alsa::new());
    let (daemon, tap) = (Daemon::start(alsa.setup("audio = tap")), alsa.tap());
    daemon.upload("steady.wav", &wav(48_000, 1, &vec![8192; 48_000 * 30]));
    let shelf = r#"[{ type = "lowshelf", freq = 60, gain = 6.020599913 }]"#;
    let session = daemon.begin(&abx_study("trials = 4\nbalanced = true", "file = \"steady.wav\"", shelf));

    let mut switches = Vec::new();
    for _ in 0..4 {
        daemon.press("b a");
        tap.wait(14_400);
        let start = tap.frames() - 1000;
        daemon.press("x");
        tap.wait(4800);
        switches.push(tap.left_from(start));
        daemon.press("left ok");
    }

    let rise = |step: usize| 0.5 - 0.5 * (PI * step.min(FADE_FRAMES) as f64 / FADE_FRAMES as f64).cos();
    let level = |condition: &str| if condition == "reference" { 0.25 } else { 0.5 };
    let mut kinds = BTreeSet::new();
    for (samples, row) in switches.iter().zip(daemon.trials(&session)) {
        let bottom = samples.iter().position(|&sample| sample == 0.0).expect("every press fades out");
        for (index, sample) in samples.iter().enumerate() {
            let expected = level(&row[if index < bottom { "a" } else { "x" }]) * rise(index.abs_diff(bottom));
            assert!((sample - expected).abs() < 1e-6, "{} from the switch: {sample}", index as i64 - bottom as i64);
        }
        kinds.insert((row["a"].clone(), row["x"].clone()));
    }
    assert_eq!(kinds.len(), 4, "from each condition to each");
}

#[test]
fn the_display_the_api_and_the_log_do_not_depend_on_the_assignment() {
    let daemon = Daemon::silent();
    let study = daemon.add_study(&quick_study(2));
    let (mut assignments, mut views) = (BTreeSet::new(), BTreeSet::new());
    while assignments.len() < 4 {
        let log_start = daemon.log().len();
        let session = daemon.start_session(&study, "P01");
        views.insert((
            observe(&daemon, &session, "ok a x b x ok right left back ok ok"),
            daemon.log()[log_start..].replace(&session, "ID"),
        ));
        let hidden = daemon.trials(&session).remove(0);
        daemon.send("POST", &format!("sessions/{session}/abort"), "").ok();
        let open = daemon.trials(&session).remove(0);
        for column in ["a", "b", "x", "correct_response", "correct", "seed"] {
            assert!(hidden[column].is_empty() && !open[column].is_empty(), "{column}");
        }
        assignments.insert((open["a"].clone(), open["x"].clone()));
    }
    assert_eq!(views.len(), 1);
}

#[test]
fn the_export_command_is_blind_too() {
    let daemon = Daemon::silent();
    daemon.begin(&quick_study(2));
    daemon.answer_a();
    let row = &json_in(daemon.folder(), &["export", "--data", "data"])[0];
    assert!(row["response"] == "A" && row["x"].is_null() && row["correct"].is_null(), "{row}");
}
