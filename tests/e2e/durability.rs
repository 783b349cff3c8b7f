//! No acknowledged answer is lost, and none is stored twice.

use crate::support::*;

#[test]
fn an_answer_that_cannot_be_written_holds_the_panel_in_silence_until_it_can() {
    let alsa = Alsa::new();
    let daemon = Daemon::start(alsa.setup("audio = dump\nformat = FLOAT_LE"));
    let session = daemon.begin(&quick_study(2));
    let refuse = "CREATE TRIGGER refuse BEFORE INSERT ON trials BEGIN SELECT raise(ABORT, 'the card refuses'); END";
    daemon.database().execute_batch(refuse).unwrap();
    daemon.press("a b x right ok");
    daemon.press("ok a back");
    assert_eq!((daemon.screen().as_str(), daemon.trials(&session).len()), ("fault", 0));
    assert!(daemon.log().contains("the card refuses"));
    alsa.tap().wait(2048);
    assert!(alsa.tap().listen(2048).iter().all(|&sample| sample == 0.0));

    daemon.database().execute_batch("DROP TRIGGER refuse").unwrap();
    daemon.press("ok");
    assert_eq!(daemon.screen(), "trial");
    assert_eq!(daemon.trials(&session).iter().map(|row| &row["response"]).collect::<Vec<_>>(), ["B"]);
}

#[test]
fn a_second_daemon_on_the_folder_is_refused_and_the_first_goes_on() {
    let alsa = Alsa::new();
    let daemon = Daemon::start(alsa.setup("audio = dump\nformat = FLOAT_LE"));
    let session = daemon.begin(&quick_study(2));
    daemon.press("a b x left");
    alsa.tap().wait(4800);
    let played = alsa.tap().bytes();

    let second = daemon.earbox().args(["run", "--config", "base.conf", "--config", "test.conf"]).output().unwrap();
    assert_eq!(second.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&second.stderr).contains("data: another earbox is using this folder"));
    assert!(alsa.tap().bytes().starts_with(&played), "the second opened the device");
    daemon.press("ok");
    assert_eq!(daemon.trials(&session).iter().map(|row| &row["interruptions"]).collect::<Vec<_>>(), [""]);
}

#[test]
fn a_study_keeps_the_audio_that_it_was_made_with() {
    let daemon = Daemon::silent();
    let first = daemon.send("PUT", "audio/take.wav", wav(48_000, 1, &noise(4800, 1))).json();
    let study = daemon.add_study(&abx_study("trials = 1", "file = \"take.wav\"", TREBLE_CUT));
    daemon.upload("take.wav", &wav(48_000, 1, &noise(9600, 2)));
    let session = daemon.start_session(&study, "P01");
    daemon.press("ok");
    daemon.answer_a();
    let row = daemon.trials(&session).remove(0);
    assert_eq!((row["file_sha256"].as_str(), row["loop_s"].as_str()), (first["sha256"].as_str().unwrap(), "0.1"));
}

#[test]
fn a_session_that_cannot_be_resumed_is_reported_and_the_box_comes_up() {
    for column in ["plan", "toml", "audio"] {
        let mut daemon = Daemon::silent();
        let session = daemon.begin(&quick_study(3));
        daemon.answer_a();
        daemon.database().execute(&format!("UPDATE session_plans SET {column} = '{{'"), []).unwrap();
        daemon.restart();
        assert!(daemon.status()["notices"][0].as_str().unwrap().contains("its answers are kept"), "{column}");
        assert_eq!(daemon.trials(&session).len(), 1);

        let next = daemon.begin(&quick_study(1));
        daemon.answer_a();
        assert_eq!(daemon.trials(&next).len(), 1);
    }
}
