//! The audio server dies, or a button stays down. Neither may make anything loud.

use crate::support::*;
use crate::upkeep::display::see;
use serde_json::json;

const TONE: &str = r#"generate = { type = "sine", freq = 100, duration_s = 1, level_db = -3.1 }"#;

fn peak(samples: &[f64]) -> f64 {
    samples.iter().fold(0.0, |peak, sample| sample.abs().max(peak))
}

#[test]
fn an_audio_server_that_dies_in_mid_sound_comes_back_silent_and_at_the_same_level() {
    let (mut jack, alsa) = (Jack::running(48_000), Alsa::new());
    let (daemon, tap) = (Daemon::start(alsa.setup("audio = tap")), alsa.tap());
    let session = daemon.begin(&format!("volume = -30\n{}", abx_study("trials = 2", TONE, TREBLE_CUT)));
    daemon.answer_a();
    daemon.press("a");
    let before = peak(&tap.listen(4800));
    assert!((0.030..0.032).contains(&before), "{before}");

    jack.stop();
    daemon.wait_for_screen("fault");
    see(&daemon, &["No sound", "Check the audio"]);
    daemon.press("ok a b x left ok");
    assert_eq!(daemon.trials(&session).len(), 1);

    jack.start();
    daemon.wait_for_screen("pause");
    see(&daemon, &["Sound is back", "Nothing was lost."]);
    // Opening the tap again empties it.
    tap.wait(4800);
    assert_eq!(peak(&tap.left_from(0)), 0.0);
    daemon.press("ok a");
    tap.wait(9600);
    let after = tap.left_from(0);
    assert!((peak(&after) / before - 1.0).abs() < 0.01);
    assert!(after.windows(2).all(|pair| (pair[1] - pair[0]).abs() < before / 40.0), "it did not fade in");
}

#[test]
fn a_button_that_stays_down_raises_the_volume_by_10_db_at_most() {
    let alsa = Alsa::new();
    let daemon = Daemon::start(alsa.setup("audio = dump\nformat = FLOAT_LE"));
    let hold_right = || daemon.press(&format!("right{}", " right?held=1".repeat(60)));

    daemon.put("audition", json!({ "source": "pink_noise", "volume_db": -50 })).ok();
    hold_right();
    assert_eq!(daemon.get("audition").json()["volume_db"], -40.0);

    let page = format!("[[test]]\nname = \"v\"\nmethod = \"volume\"\nitem = [{{ name = \"i\", {TONE} }}]");
    daemon.start_session(&daemon.add_study(&format!("title = \"s\"\nvolume = -50\n{page}")), "P01");
    for expected_db in [-40.0, -30.0] {
        hold_right();
        alsa.tap().wait(4800);
        let heard_db = 20.0 * peak(&alsa.tap().listen(4800)).log10();
        assert!((heard_db - expected_db).abs() < 0.2, "{heard_db}");
    }
}
