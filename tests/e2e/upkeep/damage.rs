//! A damaged database.

use super::display::see;
use super::{check_named, complaint, sit_through};
use crate::support::*;
use std::fs;
use std::path::Path;

fn database_files(folder: &Path) -> [Vec<u8>; 2] {
    ["earbox.db", "earbox.db-wal"].map(|name| fs::read(folder.join(name)).unwrap_or_default())
}

fn survives(damage: impl FnOnce(&Daemon)) {
    let mut daemon = Daemon::silent();
    sit_through(&daemon, &quick_study(2));
    let backup = daemon.get("backup.tar").ok().body;
    daemon.kill();
    damage(&daemon);
    let damaged = database_files(&daemon.data());

    for command in ["token", "export", "reset-admin"] {
        assert!(complaint(run_in(daemon.folder(), &[command, "--data", "data"])).contains("earbox.db: the database"));
    }
    daemon.restart();
    assert!(database_files(&daemon.data().join("damaged-1")) == damaged, "the damaged files were changed");

    let client = daemon.with_token(json_in(daemon.folder(), &["token", "--data", "data"])["token"].as_str().unwrap());
    see(&client, &["Please note", "A damaged database"]);
    assert_eq!(check_named(&client.get("doctor").json(), "database")["outcome"], "warn");
    assert_eq!(client.send("POST", "restore", backup).json()["trials"], 2);
}

#[test]
fn a_database_with_a_bad_page_is_set_aside_untouched_and_reported() {
    survives(|daemon| {
        let sql = "SELECT rootpage FROM sqlite_schema WHERE name = 'trials'";
        let page: usize = daemon.database().query_one(sql, [], |row| row.get(0)).unwrap();
        let [mut bytes, log] = database_files(&daemon.data());
        assert!(log.is_empty(), "closing the last connection moves the log into the file");
        bytes[(page - 1) * 4096..page * 4096].fill(0xff);
        fs::write(daemon.data().join("earbox.db"), bytes).unwrap();
    });
}

#[test]
fn so_is_an_emptied_one_whose_log_still_holds_the_answers() {
    survives(|daemon| fs::write(daemon.data().join("earbox.db"), "").unwrap());
}
