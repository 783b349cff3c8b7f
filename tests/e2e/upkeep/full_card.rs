//! A real disk that fills up: a small tmpfs, in a mount namespace that only the daemon is in.

use super::{check_named, sit_through};
use crate::support::*;
use std::fs::{self, File};
use std::io::Write;
use std::path::PathBuf;
use std::process::{Child, Command};
use tempfile::TempDir;

const CARD_BYTES: u64 = 40 << 20;
const RESERVE_BYTES: u64 = CARD_BYTES / 10;

struct SmallCard {
    daemon: Child,
    folder: TempDir,
}

impl SmallCard {
    fn start() -> (Self, Client) {
        let folder = TempDir::new().unwrap();
        let script = format!(
            "mkdir card && mount -t tmpfs -o size={CARD_BYTES} card card && \"$0\" token --data card >token &&
             exec \"$0\" run --data card --audio none --panel virtual --listen 127.0.0.1:0"
        );
        let daemon = Command::new("unshare")
            .args(["--map-root-user", "--mount", "sh", "-c", &script, env!("CARGO_BIN_EXE_earbox")])
            .current_dir(&folder)
            .stderr(File::create(folder.path().join("log")).unwrap())
            .spawn()
            .unwrap();
        let (mut card, mut address) = (Self { daemon, folder }, None);
        eventually("the daemon listens", || {
            let log = card.read("log");
            assert!(card.daemon.try_wait().unwrap().is_none(), "this test needs user namespaces: {log}");
            address = log.split_once("on http://").and_then(|(_, rest)| Some(rest.split_once('\n')?.0.to_owned()));
            address.is_some()
        });
        let client = Client { address: address.unwrap(), token: card.read("token").trim().into() };
        (card, client)
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.folder.path().join(name)).unwrap()
    }

    fn filler(&self) -> PathBuf {
        format!("/proc/{}/cwd/card/filler", self.daemon.id()).into()
    }

    fn fill_leaving(&self, free_bytes: u64) {
        let mut filler = File::create(self.filler()).unwrap();
        while filler.write_all(&[1; 1 << 16]).is_ok() {}
        filler.set_len(filler.metadata().unwrap().len() - free_bytes).unwrap();
    }
}

impl Drop for SmallCard {
    fn drop(&mut self) {
        let _ = self.daemon.kill();
        let _ = self.daemon.wait();
    }
}

#[test]
fn a_nearly_full_card_refuses_uploads_and_still_takes_answers_and_gives_a_backup() {
    let (card, client) = SmallCard::start();
    card.fill_leaving(RESERVE_BYTES);
    let refusal = client.send("PUT", "audio/noise.wav", wav(48_000, 1, &noise(12_000, 1))).refusal(507);
    assert!(refusal.contains("keeps the rest for answers"), "{refusal}");
    assert_eq!(check_named(&client.get("doctor").json(), "free space")["outcome"], "warn");

    let session = sit_through(&client, &quick_study(16));
    assert_eq!(client.trials(&session).len(), 16);
    assert_eq!(Daemon::silent().send("POST", "restore", client.get("backup.tar").ok().body).json()["trials"], 16);
}

#[test]
fn a_card_with_no_room_at_all_holds_the_answer_until_there_is() {
    let (card, client) = SmallCard::start();
    let session = client.begin(&quick_study(2));
    card.fill_leaving(0);
    client.answer_a();
    assert_eq!(client.screen(), "fault");
    assert_eq!(check_named(&client.get("doctor").json(), "free space")["outcome"], "fail");

    fs::remove_file(card.filler()).unwrap();
    client.press("ok");
    assert_eq!((client.screen().as_str(), client.trials(&session).len()), ("trial", 1));
}
