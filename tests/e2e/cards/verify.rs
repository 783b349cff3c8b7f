//! `earbox verify`, on a cable with faults planted in it.

use super::fake::{Cards, Control, Model, peak_db};
use super::models::*;
use super::{assert_near, assert_says, doctor};
use crate::support::*;
use crate::upkeep::display::see;
use crate::upkeep::{check_named, sit_through};
use serde_json::{Value, json};
use std::f64::consts::PI;

const CEILING_DB: f64 = -20.0;
const DELAY_FRAMES: f64 = 480.0;

fn wired(faults: &str) -> Model {
    no_mixer().with("inputs 2, cable 1, delay 480, noise 0.00001").with(faults)
}

/// Gives its JSON, and the highest peak that it played.
fn verify_with(model: &Model, settings: &str) -> (Value, f64) {
    let (cards, card) = Cards::with(model);
    let setup = cards.setup(settings);
    std::fs::write(cards.path().join("test.conf"), &setup.settings).unwrap();
    let args = "verify --json --seconds 2 --data data --config test.conf".split(' ');
    let output = setup.earbox(cards.path()).args(args).output().unwrap();
    let found: Value = serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("{output:?}"));
    assert_eq!(output.status.code(), Some((found["ok"] != true).into()), "{found}");
    (found, peak_db(&card.played_from(0).concat()))
}

/// `failing` has the checks that must fail, each with what it must say. No other may.
#[track_caller]
fn verify(faults: &str, failing: &[(&str, &str)]) -> Value {
    let (found, peak_db) = verify_with(&wired(faults), &format!("ceiling = {CEILING_DB}"));
    assert!(peak_db <= CEILING_DB, "{peak_db}");
    let failed = Vec::from_iter(found["checks"].as_array().unwrap().iter().filter(|check| check["outcome"] != "pass"));
    assert_eq!(failed.len(), failing.len(), "{failed:?}");
    for (check, (name, words)) in failed.into_iter().zip(failing) {
        assert!(check["name"] == *name && check["outcome"] == "fail" && check["remedy"].is_string(), "{check}");
        assert_says(&check["detail"], words);
    }
    found
}

fn figure(found: &Value, ear: usize, name: &str) -> f64 {
    found["measurement"]["ears"][ear][name].as_f64().unwrap()
}

/// So that they wait for their sound together.
fn at_once<const N: usize>(cases: [&(dyn Fn() + Sync); N]) {
    std::thread::scope(|scope| cases.into_iter().for_each(|case| drop(scope.spawn(case))));
}

#[test]
fn a_clean_loop_passes_with_its_own_latency_noise_and_crosstalk() {
    let found = verify("ll 0.5, rr 0.5, lr 0.0005, rl 0.0005", &[]);
    // A period is rendered when the other two of the buffer are still to be played.
    assert_near(found["latency_ms"].as_f64().unwrap(), (DELAY_FRAMES + 2.0 * 256.0) / 48.0, 0.05);
    let tone_rms = 0.5 * 10f64.powf(found["peak_db"].as_f64().unwrap() / 20.0) / 2f64.sqrt();
    let noise_rms = 1e-5 / 3f64.sqrt() * (19_980f64 / 24_000.0).sqrt();
    for ear in 0..2 {
        assert_near(figure(&found, ear, "gain_db"), -6.02, 0.01);
        assert_near(figure(&found, ear, "crosstalk_db"), -60.0, 0.5);
        assert_near(figure(&found, ear, "noise_db"), 20.0 * (noise_rms / tone_rms).log10(), 0.3);
    }
}

#[test]
fn faults_of_wiring_are_named() {
    at_once([
        &|| drop(verify("ll 0, rr 0, lr 1, rl 1", &[("ears", "left and right are swapped")])),
        &|| drop(verify("ll 0.5, rr 0.5, lr 0.5, rl 0.5", &[("ears", "a mono mix"), ("crosstalk", "0.0 dB")])),
        &|| drop(verify("rr -1", &[("polarity", "the right ear is inverted")])),
        &|| drop(verify("rr 0.891251", &[("balance", "the left ear is 1.00 dB louder")])),
        &|| {
            assert_says(
                &check_named(&verify_with(&wired("ll 0"), "").0["checks"], "ears")["detail"],
                "the left ear is silent",
            )
        },
    ]);
}

#[test]
fn an_ear_that_is_late_and_a_limiter_are_named() {
    // At 48 kHz a frame is 20.83 µs, and 24 frames are half a cycle of the tone.
    at_once([
        &|| drop(verify("skew 1", &[("timing", "the right ear is 21 µs late")])),
        &|| drop(verify("skew 24", &[("timing", "the right ear is 500 µs late")])),
        &|| drop(verify("skew -240", &[("timing", "the left ear is 5000 µs late")])),
        &|| drop(verify("limit 0.0472", &[("distortion", "a limiter: the loud tone loses 6.0 dB")])),
    ]);
}

#[test]
fn a_low_pass_clipping_and_one_lost_block_are_named_and_measured() {
    at_once([
        &|| {
            let found = verify("lowpass 8000", &[("response", "a low-pass: 3 dB down at 8 kHz")]);
            let gain_db = |hz: f64| -10.0 * (1.0 + ((PI * hz / 48e3).tan() / (PI / 6.0).tan()).powi(4)).log10();
            for point in found["measurement"]["ears"][1]["response_db"].as_array().unwrap() {
                assert_near(point[1].as_f64().unwrap(), gain_db(point[0].as_f64().unwrap()) - gain_db(1000.0), 0.15);
            }
        },
        &|| {
            let found = verify("clip 0.08", &[("distortion", "clipping")]);
            // The harmonics of one cycle of the clipped sine, summed sample by sample.
            let peak = 10f64.powf(found["peak_db"].as_f64().unwrap() / 20.0);
            let phases = || (0..4096).map(|step| f64::from(step) * PI / 2048.0);
            let harmonic = |n: i32| {
                phases().map(|x| (peak * x.sin()).clamp(-0.08, 0.08) * (f64::from(n) * x).sin()).sum::<f64>().powi(2)
            };
            assert_near(
                figure(&found, 0, "thd_db"),
                10.0 * ((2..=20).map(harmonic).sum::<f64>() / harmonic(1)).log10(),
                0.05,
            );
        },
        &|| {
            let found = verify("lose 256, lose_above 0.05", &[("dropouts", "256 samples lost; ALSA reported nothing")]);
            let [glitch] = &found["measurement"]["glitches"].as_array().unwrap()[..] else { panic!("{found}") };
            assert_near(glitch["at_s"].as_f64().unwrap(), 0.51, 0.015);
        },
        // One USB packet is almost exactly one cycle of the tone.
        &|| drop(verify("lose 48, lose_above 0.05", &[("dropouts", "48 samples lost")])),
        // It measures again, since an underrun that is reported is stored with its trial anyway.
        &|| drop(verify("underrun_at 330000", &[])),
    ]);
}

#[test]
fn with_no_cable_it_says_so_and_plays_nothing_but_a_quiet_probe() {
    // A knob that is turned down is no reason to take leakage for a cable.
    let mut leaky = wired("ll 0.003, rr 0.003, noise 0");
    leaky.controls.push(Control::volume("Master HW", [-127.0, 0.0], 1.0, &[-60.0]).read_only());
    for model in [no_mixer().with("inputs 2"), no_mixer().with("inputs 2, noise 0.01"), leaky] {
        let (found, peak_db) = verify_with(&model, "");
        assert_says(&found["checks"][0]["detail"], "there is no cable");
        assert!(peak_db <= -40.0 + 1e-6, "{peak_db}");
    }
    assert_says(&verify_with(&no_mixer(), "").0["checks"][0]["detail"], "has no input");
}

#[test]
fn it_goes_through_the_settings_own_outputs_and_mixer_and_knows_what_a_mono_input_cannot_show() {
    at_once([
        &|| {
            let model = scarlett_4i4_gen4().with("cable 5");
            let (found, peak_db) = verify_with(&model, "outputs = 5, 6\nmixer = -12\nceiling = -6");
            assert_eq!(found["ok"], true, "{found}");
            assert_near(figure(&found, 1, "gain_db"), -12.0, 0.01);
            assert_near(peak_db, -18.5, 0.01);
        },
        &|| {
            let checks = verify_with(&headset().with("cable 1, lr 1"), "").0["checks"].take();
            assert_eq!(
                ["ears", "balance", "response"].map(|name| &check_named(&checks, name)["outcome"]),
                ["warn", "skip", "pass"]
            );
        },
    ]);
}

#[test]
fn a_running_box_measures_under_its_calibrated_ceiling_and_its_reports_cite_the_result() {
    let (cards, card) = Cards::with(&wired(""));
    let mut daemon = Daemon::start(cards.setup("ceiling = -6\nceiling_spl = 90"));
    daemon.put("calibration", json!({ "full_scale_db_spl": 115 })).ok();
    let before = sit_through(&daemon, &quick_study(1));
    assert_eq!(doctor(&daemon, "verification")["outcome"], "warn");

    std::fs::write(daemon.folder().join("quiet.conf"), "data = data\nceiling = -50").unwrap();
    let refused = daemon.earbox().args(["verify", "--config", "quiet.conf"]).output().unwrap();
    assert!(String::from_utf8_lossy(&refused.stdout).contains("not those of --config") && !refused.status.success());

    let start = card.frames();
    let output = daemon.earbox().args(["verify", "--data", "data", "--seconds", "1"]).output().unwrap();
    assert!(String::from_utf8_lossy(&output.stdout).contains("PASS  ears         left is left"), "{output:?}");
    assert_near(peak_db(&card.played_from(start).concat()), -25.5, 0.01);

    daemon.restart();
    assert_eq!(daemon.get("/box").text().matches("<svg viewBox").count(), 3);
    let report = |session: &str| daemon.get(&format!("sessions/{session}/report.html")).text();
    let after = sit_through(&daemon, &quick_study(1));
    assert!(report(&before).contains("The output was not measured through a loopback cable."));
    for part in ["The sound card was Schiit Audio Modi USB (USB 30be:0101).", "the output passed", "round trip 20.7 ms"]
    {
        assert!(report(&after).contains(part), "{part}: {}", report(&after));
    }

    card.unplug();
    let _other = cards.plug(0, &plain_dac());
    eventually("the other DAC plays", || daemon.status()["audio"]["format"] == "S16_LE");
    assert_eq!(daemon.get("verification").json()["result"], Value::Null);
}

#[test]
fn a_measurement_and_a_session_keep_out_of_each_other_and_back_stops_the_sound() {
    let (cards, card) = Cards::with(&wired(""));
    let daemon = Daemon::start(cards.setup(""));
    assert!(daemon.post("verification", json!({ "seconds": 600 })).refusal(400).contains("1 to 60"));
    daemon.post("verification", json!({ "input": "file:/tmp/x" })).refusal(400);
    daemon.add_researcher("Ann").post("verification", json!({})).refusal(403);

    let study = daemon.add_study(&quick_study(1));
    daemon.post("verification", json!({ "seconds": 60 })).ok();
    eventually("the tone plays", || card.peaks_db()[0] > -21.0);
    assert!(daemon.post("sessions", json!({ "study": study })).refusal(409).contains("measuring"));
    see(&daemon, &["Measuring"]);
    daemon.press("back");
    assert_eq!(card.peaks_db(), [f64::NEG_INFINITY; 2]);
    assert_says(&daemon.get("verification").json()["problem"]["detail"], "stopped at the panel");

    daemon.start_session(&study, "P01");
    daemon.post("verification", json!({})).refusal(409);
}

#[test]
fn the_self_test_measures_through_a_cable_and_falls_back_on_the_ear_without_one() {
    let to_the_cable = "ok ok a b x left right ok back ok x";
    let (cards, _card) = Cards::with(&no_mixer().with("inputs 2"));
    let daemon = Daemon::start(cards.setup(""));
    daemon.press(to_the_cable);
    eventually("it has listened", || daemon.status()["audio"]["verifying"] == false);
    see(&daemon, &["Nothing measured", "there is no cable"]);
    daemon.press("ok");
    see(&daemon, &["Which ear is it in?"]);

    let (cards, _card) = Cards::with(&wired("ll 0, rr 0, lr 1, rl 1"));
    let daemon = Daemon::start(cards.setup(""));
    daemon.press(to_the_cable);
    eventually("it has measured", || daemon.status()["audio"]["verifying"] == false);
    daemon.press("ok");
    see(&daemon, &["FAIL ears", "swapped"]);
    assert_says(&doctor(&daemon, "verification")["detail"], "failed");
}
