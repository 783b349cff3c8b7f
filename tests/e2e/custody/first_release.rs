//! Release 0.1.0 knew people only by their codes, and its restore copied other boxes' erased codes.

use super::*;
use std::process::Command;

/// That release's backup, after `sql` has changed its database.
fn old_backup(sql: &str) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    let tar = |args: &[&str]| Command::new("tar").args(args).current_dir(&folder).output().unwrap().stdout;
    tar(&["-xf", concat!(env!("CARGO_MANIFEST_DIR"), "/tests/releases/0.1.0-740f077/backup.tar")]);
    rusqlite::Connection::open(folder.path().join("earbox.db")).unwrap().execute_batch(sql).unwrap();
    tar(&["-cf", "-", "earbox.db"])
}

#[test]
fn another_boxs_erased_code_takes_nobodys_answers_in_either_order() {
    // The hash is that of "P01".
    let later = old_backup(
        "INSERT INTO erased_participants SELECT owner, '2758a1c329d45c03fce2dfe0e139f2346f2a942cb98fd8a8495e9908aa56f45d' FROM participants WHERE code = 'P01'",
    );
    let (earlier, plain) = (old_backup(""), Daemon::silent());
    restore(&plain, &earlier);
    let expected = sessions(&plain, &["session_id", "listener"]);
    for order in [[&earlier, &later, &later], [&later, &earlier, &earlier]] {
        let new = Daemon::silent();
        order.into_iter().for_each(|archive| assert_eq!(restore(&new, archive)["erased_sessions"], 0));
        assert_eq!(sessions(&new, &["session_id", "listener"]), expected);

        for study in new.get("studies").json().as_array().unwrap() {
            new.delete(&format!("studies/{}?sessions={}", study["id"].as_str().unwrap(), study["sessions"])).ok();
        }
        restore(&new, &earlier);
        assert_eq!(sessions(&new, &["session_id", "listener"]), expected);
    }
}
