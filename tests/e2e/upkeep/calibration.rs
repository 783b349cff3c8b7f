//! From a meter's reading to levels and a ceiling in dB SPL.

use super::display::see;
use super::sit_through;
use crate::support::*;
use serde_json::json;

const TO_CALIBRATE: &str = "ok left ok";

fn rms_db(samples: &[f64]) -> f64 {
    10.0 * (samples.iter().map(|sample| sample * sample).sum::<f64>() / samples.len() as f64).log10()
}

/// A meter on headphones that make 110.3 dB SPL of a full-scale sine.
fn meter_db_spl(alsa: &Alsa) -> f64 {
    let tap = alsa.tap();
    eventually("there is sound", || tap.listen(480).iter().any(|&sample| sample != 0.0));
    rms_db(&tap.listen(48_000)) + 3.0103 + 110.3
}

#[test]
fn the_level_that_is_stored_with_a_trial_is_what_the_meter_reads() {
    let alsa = Alsa::new();
    let mut daemon = Daemon::start(alsa.setup("audio = dump\nformat = FLOAT_LE\nceiling_spl = 90"));
    daemon.press(TO_CALIBRATE);
    daemon.press("ok");
    let reading = meter_db_spl(&alsa);
    assert!((reading - 80.3).abs() < 0.01, "{reading}");
    daemon.press("right right right right right x right right right");
    see(&daemon, &["80.3 dB SPL"]);
    daemon.press("ok");
    see(&daemon, &["Saved", "110.3 dB SPL"]);

    daemon.restart();
    let audio = &daemon.status()["audio"];
    assert!((audio["ceiling_db"].as_f64().unwrap() - (90.0 - 110.3)).abs() < 1e-9, "{audio}");
    let session = daemon.begin(&abx_study("trials = 1", NOISE_ITEM, r#"[{ type = "allpass", freq = 1000 }]"#));
    daemon.press("a");
    let reading = meter_db_spl(&alsa);
    daemon.answer_a();
    let row = &daemon.trials(&session)[0];
    assert_eq!((row["full_scale_db_spl"].as_str(), row["ceiling_db"].as_str()), ("110.3", "-20.3"));
    assert!((row["level_db_spl"].parse::<f64>().unwrap() - reading).abs() < 0.2, "{reading}: {row:?}");
}

#[test]
fn leaving_saves_nothing_and_trials_then_have_no_level() {
    let daemon = Daemon::silent();
    daemon.press(TO_CALIBRATE);
    daemon.press("ok right back");
    let row = &daemon.trials(&sit_through(&daemon, &quick_study(1)))[0];
    assert_eq!((row["full_scale_db_spl"].as_str(), row["level_db_spl"].as_str()), ("", ""));
}

#[test]
fn it_gives_no_level_for_another_device_and_still_holds_the_ceiling_down() {
    let alsa = Alsa::new();
    let mut daemon = Daemon::start(alsa.setup(""));
    daemon.put("calibration", json!({ "full_scale_db_spl": 120 })).ok();
    assert!(daemon.put("calibration", json!({ "full_scale_db_spl": 500 })).refusal(400).contains("40 to 160"));

    std::fs::write(daemon.folder().join("test.conf"), "audio = dump").unwrap();
    daemon.restart();
    let audio = &daemon.status()["audio"];
    assert_eq!((audio["full_scale_db_spl"].as_f64(), audio["ceiling_db"].as_f64()), (None, Some(-20.0)));
}

#[test]
fn with_no_device_the_idle_screen_and_the_calibration_say_so() {
    let daemon = Daemon::start(Alsa::new().setup("audio = unplugged\nname = booth-7"));
    see(&daemon, &["booth-7", &daemon.address, "No sound device!"]);
    daemon.press(TO_CALIBRATE);
    see(&daemon, &["There is no sound"]);
}
