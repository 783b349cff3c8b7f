//! `earbox doctor`, with and without a daemon.

use super::check_named;
use crate::support::*;
use serde_json::Value;
use std::fs;
use tempfile::TempDir;

#[test]
fn it_asks_a_running_daemon_and_changes_nothing_in_the_booth() {
    let daemon = Daemon::start(Alsa::new().setup("notice = line 3 is wrong"));
    daemon.begin(&quick_study(2));
    let output = run_in(daemon.folder(), &["doctor", "--data", "data"]);
    let text = String::from_utf8(output.stdout).unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(text.contains("FAIL  settings     line 3 is wrong\n") && text.contains("Correct earbox.txt"), "{text}");
    assert_eq!(daemon.screen(), "trial");
}

#[test]
fn alone_it_tries_the_devices_and_gives_each_failure_a_remedy() {
    let folder = TempDir::new().unwrap();
    let examine = || -> Value {
        let output =
            run_in(folder.path(), &["doctor", "--json", "--data", ".", "--audio", "card:absent", "--panel", "virtual"]);
        assert_eq!(output.status.code(), Some(1));
        serde_json::from_slice::<Value>(&output.stdout).unwrap()["checks"].take()
    };
    let checks = examine();
    let audio = check_named(&checks, "audio");
    assert!(audio["outcome"] == "fail" && audio["detail"].as_str().unwrap().contains("\"absent\""), "{audio}");
    for name in ["real time", "underruns", "buttons", "display", "power", "free space", "clock", "calibration", "audio"]
    {
        let check = check_named(&checks, name);
        assert_eq!(check["remedy"].is_string(), check["outcome"] == "fail" || check["outcome"] == "warn", "{check}");
    }
    let database = folder.path().join("earbox.db");
    assert!(!database.exists());

    fs::write(&database, [7; 8192]).unwrap();
    assert_eq!(check_named(&examine(), "database")["outcome"], "fail");
    assert_eq!(fs::read(&database).unwrap(), [7; 8192]);
}
