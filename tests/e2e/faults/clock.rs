//! The wall clock steps back, for the daemon alone: libfaketime reads its offset from a file.

use super::notices;
use crate::support::*;
use std::fs;

#[test]
fn a_clock_that_steps_back_is_reported_and_changes_no_order_and_no_duration() {
    let folder = tempfile::tempdir().unwrap();
    let (offset, next) = (folder.path().join("offset"), folder.path().join("next"));
    let set_clock = |to: &str| fs::write(&next, to).and_then(|()| fs::rename(&next, &offset)).unwrap();
    set_clock("+0");
    let env = vec![
        ("LD_PRELOAD", "/usr/$LIB/faketime/libfaketimeMT.so.1".into()),
        ("FAKETIME_TIMESTAMP_FILE", offset.display().to_string()),
        ("FAKETIME_NO_CACHE", "1".into()),
        ("FAKETIME_DONT_FAKE_MONOTONIC", "1".into()),
    ];
    let mut daemon = Daemon::start(Setup { env, settings: "realtime = no".into(), ..Setup::default() });
    assert!(!daemon.log().contains("LD_PRELOAD"), "libfaketime is missing; scripts/test installs it");
    let first = daemon.begin(&quick_study(3));
    daemon.answer_a();

    daemon.press("a b x");
    set_clock("-400d");
    eventually("the step is reported", || notices(&daemon).contains("The clock went back from"));
    daemon.press("left ok");
    assert_eq!(daemon.screen(), "trial");

    // As after a power cut, on a Pi with no battery.
    daemon.kill();
    set_clock("-800d");
    daemon.restart();
    eventually("the step is reported", || notices(&daemon).contains("The clock went back from"));
    daemon.press("ok");
    daemon.answer_a();
    let second = daemon.begin(&quick_study(1));
    daemon.answer_a();

    let rows = daemon.get("trials.csv").rows();
    let order = Vec::from_iter(rows.iter().map(|row| (&row["session_id"], row["trial"].as_str())));
    assert_eq!(order, [(&first, "1"), (&first, "2"), (&first, "3"), (&second, "1")]);
    assert!(rows[0]["answered_at"] > rows[1]["answered_at"] && rows[1]["answered_at"] > rows[2]["answered_at"]);
    for row in &rows {
        let [response_ms, duration_s] = ["response_ms", "session_duration_s"].map(|name| row[name].parse().unwrap());
        assert!((0.0..3.6e6).contains(&response_ms) && (0.0..3.6e3).contains(&duration_s), "{row:?}");
    }
}
