//! A calibration belongs to one device, and losing it never makes the box louder.

use super::fake::{Card, Cards, Control, Model};
use super::models::*;
use super::{assert_near, assert_says, doctor, play_tone};
use crate::support::*;
use crate::upkeep::display::see;
use serde_json::json;
use std::fs;

const SETTINGS: &str = "mixer = -10\nceiling_spl = 90";

/// The level of a full-scale sine, and the ceiling.
fn level(client: &Client) -> (Option<f64>, f64) {
    let audio = client.status()["audio"].take();
    (audio["full_scale_db_spl"].as_f64(), audio["ceiling_db"].as_f64().unwrap())
}

fn calibrated(model: &Model) -> (Cards, Card, Daemon) {
    let (cards, card) = Cards::with(model);
    let daemon = Daemon::start(cards.setup(SETTINGS));
    daemon.put("calibration", json!({ "full_scale_db_spl": 115 })).ok();
    (cards, card, daemon)
}

fn replug(daemon: &Daemon, cards: &Cards, old: Card, number: usize, model: &Model) -> Card {
    old.unplug();
    eventually("the card is gone", || daemon.status()["audio"]["state"] == "waiting");
    let card = cards.plug(number, model);
    eventually("the card is taken up", || daemon.status()["audio"]["state"] == "running");
    card
}

fn restart_with(daemon: &mut Daemon, settings: &str) {
    fs::write(daemon.folder().join("test.conf"), format!("audio = usb\nceiling_spl = 90\n{settings}")).unwrap();
    daemon.restart();
}

/// It has the same ALSA id as [`plain_dac`], and the same controls.
fn other_dac() -> Model {
    Model::new("FiiO", "E10 USB", "1852:7022", plain_dac().controls)
}

#[test]
fn it_survives_a_replug_and_does_not_pass_to_another_dac_with_the_same_id() {
    let (cards, card, daemon) = calibrated(&plain_dac());
    let card = replug(&daemon, &cards, card, 3, &plain_dac().on_another_port());
    assert_eq!((level(&daemon), &daemon.status()["notices"]), ((Some(115.0), -25.0), &json!([])));

    let card = replug(&daemon, &cards, card, 0, &other_dac());
    assert_eq!((level(&daemon), &daemon.status()["audio"]["device"]), ((None, -25.0), &"hw:CARD=USB,DEV=0".into()));
    see(&daemon, &["Not calibrated", "This sound device is"]);
    daemon.press("ok");
    see(&daemon, &["Not calibrated!"]);
    assert!(daemon.get("/").text().contains("not the calibrated one"));
    daemon.post("calibration/confirm", json!({})).refusal(409);
    daemon.put("calibration", json!({ "full_scale_db_spl": null })).ok();
    assert_eq!(level(&daemon), (None, -25.0), "the other DAC's is not forgotten");

    daemon.put("calibration", json!({ "full_scale_db_spl": 100 })).ok();
    assert_eq!(level(&daemon), (Some(100.0), -10.0));
    replug(&daemon, &cards, card, 0, &plain_dac());
    assert_eq!(level(&daemon), (Some(115.0), -25.0));
    daemon.post("calibration/forget", json!({ "device": "FiiO E10 USB (USB 1852:7022)" })).ok();
    assert_eq!(daemon.get("calibrations").json().as_array().unwrap().len(), 1);
}

#[test]
fn a_louder_dac_in_mid_session_turns_the_volume_down_and_clips_nothing() {
    let (cards, card, daemon) = calibrated(&plain_dac());
    let card = replug(&daemon, &cards, card, 0, &other_dac());
    daemon.put("calibration", json!({ "full_scale_db_spl": 100 })).ok();
    let session = play_tone(&daemon);
    daemon.answer_a();

    let card = replug(&daemon, &cards, card, 0, &plain_dac());
    daemon.press("ok a");
    let tone = card.listen(4800).remove(0);
    assert_near(10.0 * (tone[..4800].iter().map(|sample| sample * sample).sum::<f64>() / 4800.0).log10(), -28.01, 0.05);
    daemon.answer_a();
    let recorded = |row: &Row| {
        ["ceiling_db", "full_scale_db_spl", "level_db_spl"].map(|name| row[name].parse::<f64>().unwrap().round())
    };
    assert_eq!(
        Vec::from_iter(daemon.trials(&session).iter().map(recorded)),
        [[-10.0, 100.0, 90.0], [-25.0, 115.0, 90.0]]
    );
}

#[test]
fn a_raised_mixer_setting_lowers_the_ceiling_by_as_much() {
    let (_cards, _card, mut daemon) = calibrated(&plain_dac());
    for (settings, expected) in
        [("mixer = 0", (None, -35.0)), ("mixer = -20", (None, -25.0)), ("mixer = -10", (Some(115.0), -25.0))]
    {
        restart_with(&mut daemon, settings);
        assert_eq!(level(&daemon), expected, "{settings}");
    }
    // Where the attenuation is digital it is exact, and the calibration follows it.
    let (_cards, _card, mut daemon) = calibrated(&no_mixer());
    restart_with(&mut daemon, "mixer = 0");
    assert_eq!(level(&daemon), (Some(125.0), -35.0));
}

#[test]
fn a_knob_that_the_card_reports_pauses_the_session_and_cannot_pass_the_ceiling() {
    let (_cards, card, daemon) = calibrated(&scarlett_4i4_gen4());
    play_tone(&daemon);
    card.turn("Headphone", &[127]);
    eventually("the knob is seen", || level(&daemon) == (None, -37.0));
    see(&daemon, &["Not calibrated", "The sound card is not"]);
    daemon.press("ok ok a");
    assert_near(card.peaks_db()[0], -37.0 - 10.0, 0.01);

    card.turn("Headphone", &[115]);
    eventually("it holds again", || level(&daemon) == (Some(115.0), -25.0));
}

#[test]
fn a_control_that_the_box_does_not_understand_ends_it_too() {
    let mut dimmed = scarlett_4i4_gen3(["PCM 1", "PCM 2", "Mix A", "Mix B"]);
    dimmed.controls.push(Control::switch("Dim", true));
    for (model, name, [before, after]) in [
        (&dimmed, "Dim Playback Switch", [1, 0]),
        (&dimmed, "Analogue Output 03 Playback Enum", [1, 0]),
        (&dimmed, "Mix A Input 02 Playback Volume", [0, 172]),
        (&babyface(), "Main-Out AN1", [32768, 65536]),
    ] {
        let (_cards, card, daemon) = calibrated(model);
        card.turn(name, &[after]);
        eventually(name, || level(&daemon) == (None, -55.0));
        assert_says(&daemon.status()["audio"]["calibration_notice"], &format!("{name} has changed"));
        card.turn(name, &[before]);
        eventually("it holds again", || level(&daemon) == (Some(115.0), -25.0));
    }

    let (_cards, _card, mut daemon) = calibrated(&scarlett_4i4_gen3(STRAIGHT));
    restart_with(&mut daemon, "mixer = -10\noutputs = 3, 4");
    assert_eq!(level(&daemon), (None, -55.0));
}

/// Puts the database back to schema 3, with a calibration as release 0.1.0 stored it.
fn with_old_calibration(model: &Model, mixer: &str) -> (Cards, Card, Daemon) {
    let ((cards, card), data) = (Cards::with(model), tempfile::tempdir().unwrap().keep());
    fs::copy(
        concat!(env!("CARGO_MANIFEST_DIR"), "/tests/releases/0.1.0-740f077/data/earbox.db"),
        data.join("earbox.db"),
    )
    .unwrap();
    let database = rusqlite::Connection::open(data.join("earbox.db")).unwrap();
    let record = json!({ "full_scale_db_spl": 115.0, "device": "hw:CARD=USB,DEV=0", "mixer": mixer });
    database.execute("UPDATE settings SET value = ? WHERE key = 'calibration'", [record.to_string()]).unwrap();
    database.execute("UPDATE sessions SET state = 'aborted' WHERE state = 'paused'", []).unwrap();
    drop(database);
    fs::rename(&data, cards.path().join("data")).unwrap();
    let daemon = Daemon::start(Setup { data: cards.path().join("data"), ..cards.setup(SETTINGS) });
    (cards, card, daemon)
}

#[test]
fn one_from_the_first_release_holds_the_ceiling_until_the_tech_confirms_its_device() {
    let (cards, card, mut daemon) = with_old_calibration(&plain_dac(), "PCM -10 dB");
    assert_eq!(level(&daemon), (None, -25.0));
    see(&daemon, &["Same device?", "115.0"]);
    daemon.press("ok");
    assert_says(&doctor(&daemon, "calibration")["remedy"], "Confirm it");
    assert!(daemon.get("/box").text().contains("made on Burr-Brown from TI Audio DAC USB (USB 08bb:2704)"));

    daemon.restart();
    daemon.press("x");
    assert_eq!((level(&daemon), &daemon.status()["notices"]), ((Some(115.0), -25.0), &json!([])));
    replug(&daemon, &cards, card, 0, &other_dac());
    assert_eq!((level(&daemon), daemon.status()["audio"]["unconfirmed_db_spl"].as_f64()), ((None, -25.0), None));
}

#[test]
fn one_from_the_first_release_is_not_offered_where_the_level_is_no_longer_the_same() {
    let opened_matrix = "Line 01 (Monitor L) -10 dB, Line 02 (Monitor R) 0 dB, Mix A Input 01 0 dB";
    let (_cards, _card, daemon) = with_old_calibration(&scarlett_4i4_gen3(STRAIGHT), opened_matrix);
    daemon.post("calibration/confirm", json!({})).refusal(409);
    assert_eq!(level(&daemon), (None, -25.0));
    daemon.put("calibration", json!({ "full_scale_db_spl": 100 })).ok();
    assert_eq!(daemon.get("calibrations").json().as_array().unwrap().len(), 1, "the new one takes its place");

    // That release ignored `mixer` on such a card.
    let (_cards, _card, daemon) = with_old_calibration(&no_mixer(), "no volume control");
    daemon.post("calibration/confirm", json!({})).ok();
    assert_eq!(level(&daemon), (Some(105.0), -15.0));
}

#[test]
fn a_damaged_database_does_not_raise_the_ceiling() {
    for has_copy in [true, false] {
        let (_cards, _card, mut daemon) = calibrated(&plain_dac());
        daemon.kill();
        fs::write(daemon.data().join("earbox.db"), [7; 8192]).unwrap();
        fs::remove_file(daemon.data().join("earbox.db-wal")).unwrap();
        if !has_copy {
            fs::remove_file(daemon.data().join("calibrations.json")).unwrap();
        }
        daemon.restart();
        let token = json_in(daemon.folder(), &["token", "--data", "data"])["token"].take();
        let client = daemon.with_token(token.as_str().unwrap());
        assert_eq!(level(&client), (None, if has_copy { -25.0 } else { -30.0 }));
        see(&client, if has_copy { &["Same device?"] } else { &["Not calibrated", "been lost"] });

        client.put("calibration", json!({ "full_scale_db_spl": null })).ok();
        assert_eq!(level(&client), (None, 0.0));
    }
}

#[test]
fn a_restore_on_a_new_card_brings_it_back_to_be_confirmed() {
    let backup = calibrated(&plain_dac()).2.get("backup.tar").ok().body;
    let (cards, _card) = Cards::with(&plain_dac());
    let daemon = Daemon::start(cards.setup(SETTINGS));
    daemon.send("POST", "restore", &backup).ok();
    eventually("it holds the ceiling down", || level(&daemon) == (None, -25.0));
    daemon.post("calibration/confirm", json!({})).ok();
    daemon.send("POST", "restore", &backup).ok();
    assert_eq!(daemon.get("calibrations").json()[0]["provenance"], "confirmed");
    assert_eq!(level(&daemon), (Some(115.0), -25.0));
}
