//! What a study plays never changes, and files that nothing needs do not stay.

use super::*;
use earbox_media::hrtf::KEMAR_PATH;
use std::fs;
use std::path::Path;
use std::process::Command;

const IN_FRONT: &str = r#"[{ type = "hrtf", azimuth = 0 }]"#;

/// A set in which every direction is a click of this height.
fn head(height: i16) -> Vec<u8> {
    let (folder, click) = (tempfile::tempdir().unwrap(), [&[0; 16][..], &[height; 2], &[0; 110]].concat());
    for azimuth in [0, 90, 180, 270] {
        fs::write(folder.path().join(format!("head_T{azimuth:03}_P000.wav")), wav(48_000, 2, &click)).unwrap();
    }
    assert!(Command::new("zip").args(["-qr", "set.zip", "."]).current_dir(&folder).status().unwrap().success());
    fs::read(folder.path().join("set.zip")).unwrap()
}

fn with_kemar(file: &Path) -> Daemon {
    Daemon::start(Setup { env: vec![("EARBOX_KEMAR", file.display().to_string())], ..Setup::default() })
}

/// The gain that a new session needs to bring the HRTF's sound to the reference's level.
fn level_match_db(client: &Client, study: &str) -> f64 {
    client.trials(&sit(client, study, json!({})))[0]["level_match_db"].parse().unwrap()
}

#[test]
fn a_study_keeps_the_kemar_set_that_it_was_made_with() {
    let (system, toml) = (
        tempfile::NamedTempFile::new().unwrap(),
        abx_study(&format!("trials = {TRIALS}\nlevel_match = \"rms\""), NOISE_ITEM, IN_FRONT),
    );
    fs::write(&system, head(16_000)).unwrap();
    let mut daemon = with_kemar(system.path());
    let study = daemon.add_study(&toml);
    let as_made_db = level_match_db(&daemon, &study);

    fs::write(&system, head(8_000)).unwrap();
    daemon.restart();
    let later = daemon.add_study(&toml);
    assert!((level_match_db(&daemon, &later) - as_made_db - 6.02).abs() < 0.02);
    let (restored, imported) = (with_kemar(system.path()), with_kemar(Path::new("/nowhere")));
    restore(&restored, &backup(&daemon));
    imported.send("POST", "bundles", daemon.get(&format!("studies/{study}/bundle.tar")).ok().body).ok();
    for client in [&daemon, &restored, &imported] {
        assert_eq!(level_match_db(client, &study), as_made_db);
    }
    assert_eq!(
        daemon.send("PUT", &format!("studies/{study}"), &toml).json()["id"].as_str().map(|id| id != study),
        Some(true)
    );
}

#[test]
fn a_study_from_the_first_release_is_frozen_at_the_next_start_and_fits_are_in_backups() {
    let (mut daemon, new) = (Daemon::silent(), Daemon::silent());
    let study = daemon.add_study(&abx_study("trials = 1", NOISE_ITEM, IN_FRONT));
    daemon.database().execute("UPDATE studies SET audio = '{}'", []).unwrap();
    daemon.restart();
    let sum = String::from_utf8(Command::new("sha256sum").arg(KEMAR_PATH).output().unwrap().stdout).unwrap();
    assert_eq!(daemon.get(&format!("studies/{study}")).json()["audio"], json!({ "/MIT KEMAR": sum[..64] }));

    daemon.upload("head.zip", &head(16_000));
    daemon.post("hrtf/fits", json!({ "set": "head.zip", "sections": 4 })).ok();
    eventually("the fit is done", || daemon.get("hrtf/fits?set=head.zip").json()["running"].is_null());
    assert_lists(&restore(&new, &backup(&daemon))["added"], "1 HRTF fit");
    let fit = |client: &Client| client.get("hrtf/fit.json?set=head.zip&sections=4").ok().body;
    assert_eq!(fit(&new), fit(&daemon));
}

#[test]
fn the_reply_says_when_an_upload_has_replaced_a_different_file_and_it_can_be_told_not_to() {
    let (daemon, [reference, coded]) = (Daemon::silent(), [1, 2].map(|seed| wav(48_000, 1, &noise(4800, seed))));
    let upload = |query: &str, file: &[u8]| daemon.send("PUT", &format!("audio/utt01.wav{query}"), file);
    let first = upload("?replace=no", &reference).json();
    assert_eq!([&first["replaced"], &upload("?replace=no", &reference).json()["replaced"]], [&Value::Null; 2]);
    assert!(upload("?replace=no", &coded).refusal(409).contains("a different file"));
    assert_eq!(daemon.get("audio/utt01.wav").body, reference);
    assert_eq!(upload("", &coded).json()["replaced"]["sha256"], first["sha256"]);
}

#[test]
fn a_kill_during_a_restore_or_an_import_leaves_no_audio_behind() {
    let old = Daemon::silent();
    old.upload("noise.wav", &wav(48_000, 1, &noise(24_000, 1)));
    let study = old.add_study(&abx_study("trials = 1", "file = \"noise.wav\"", TREBLE_CUT));
    for (route, archive) in
        [("restore", backup(&old)), ("bundles", old.get(&format!("studies/{study}/bundle.tar")).ok().body)]
    {
        let data = tempfile::tempdir().unwrap();
        let (audio, scratch) = (data.path().join("audio"), data.path().join("scratch"));
        let setup = || Setup { data: data.path().into(), ..Setup::default() };
        drop(Daemon::start(setup()));
        // The kill comes as the audio folder is synced: the file is in its place, and nothing is committed.
        let tracer = ["strace", "-Dfo", "/dev/null", "-e", "inject=fsync:signal=KILL", "-P", audio.to_str().unwrap()];
        let doomed = Daemon::start(Setup { wrapper: tracer.map(String::from).into(), ..setup() });
        assert!(doomed.try_send("POST", route, &[], &archive).is_err());
        drop(doomed);
        assert_eq!(audio.read_dir().unwrap().count(), 1, "{route}");

        let daemon = Daemon::start(setup());
        let is_big = |entry: &fs::DirEntry| entry.metadata().is_ok_and(|file| file.is_dir() || file.len() > 1000);
        assert_eq!([audio, scratch].map(|folder| folder.read_dir().unwrap().flatten().filter(is_big).count()), [0, 0]);
        assert_eq!(daemon.get("studies").json(), json!([]));
        daemon.send("POST", route, &archive).ok();
        assert_eq!(daemon.get(&format!("studies/{study}/preflight")).json()["errors"], json!([]));
    }
}
