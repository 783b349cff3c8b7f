//! A real disk that fills up or turns read-only: a small tmpfs, in namespaces that need no root.

use super::words;
use crate::support::*;
use crate::upkeep::display::see;
use crate::upkeep::{check_named, complaint, sit_through};
use std::fs::{self, File};
use std::io::{Read, Write};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use tempfile::TempDir;

const CARD_BYTES: u64 = 40 << 20;
const RESERVE_BYTES: u64 = CARD_BYTES / 10;

struct Card {
    /// Keeps the namespaces while daemons come and go, and ends with its standard input.
    holder: Child,
    mount: TempDir,
}

impl Card {
    fn with_daemon() -> (Self, Daemon) {
        let mount = TempDir::new().unwrap();
        let script = format!("mount -t tmpfs -o size={CARD_BYTES} card \"$0\" && echo && exec cat");
        let mut unshare = Command::new("unshare");
        unshare.args(["--map-root-user", "--mount", "sh", "-c", &script]).arg(mount.path());
        let mut holder = unshare.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        holder.stdout.take().unwrap().read_exact(&mut [0]).expect("this test needs user namespaces");
        let card = Self { holder, mount };
        let daemon =
            Daemon::start(Setup { data: card.mount.path().join("data"), wrapper: card.enter(), ..Setup::default() });
        (card, daemon)
    }

    fn enter(&self) -> Vec<String> {
        words(&format!("nsenter --target {} --user --mount --preserve-credentials --wd=.", self.holder.id()))
    }

    fn remount(&self, mode: &str) {
        let mut mount = Command::new("nsenter");
        mount.args(&self.enter()[1..]).args(["mount", "--options-mode=ignore", "-o", &format!("remount,{mode}")]);
        assert!(mount.arg(self.mount.path()).status().unwrap().success());
    }

    fn filler(&self) -> PathBuf {
        format!("/proc/{}/root{}/filler", self.holder.id(), self.mount.path().display()).into()
    }

    fn fill_leaving(&self, free_bytes: u64) {
        let mut filler = File::create(self.filler()).unwrap();
        while filler.write_all(&[1; 1 << 16]).is_ok() {}
        filler.set_len(filler.metadata().unwrap().len() - free_bytes).unwrap();
    }
}

impl Drop for Card {
    fn drop(&mut self) {
        let _ = self.holder.wait();
    }
}

fn responses(daemon: &Daemon, session: &str) -> String {
    daemon.trials(session).iter().map(|row| row["response"].as_str()).collect()
}

#[test]
fn a_nearly_full_card_refuses_uploads_and_still_takes_answers_and_gives_a_backup() {
    let (card, daemon) = Card::with_daemon();
    card.fill_leaving(RESERVE_BYTES);
    let refusal = daemon.send("PUT", "audio/noise.wav", wav(48_000, 1, &noise(12_000, 1))).refusal(507);
    assert!(refusal.contains("keeps the rest for answers"), "{refusal}");
    assert_eq!(check_named(&daemon.get("doctor").json(), "free space")["outcome"], "warn");

    let session = sit_through(&daemon, &quick_study(16));
    assert_eq!(daemon.trials(&session).len(), 16);
    assert_eq!(Daemon::silent().send("POST", "restore", daemon.get("backup.tar").ok().body).json()["trials"], 16);
}

#[test]
fn a_full_card_holds_the_answer_until_there_is_room_and_the_box_still_starts() {
    let (card, mut daemon) = Card::with_daemon();
    let session = daemon.begin(&quick_study(3));
    daemon.answer_a();
    card.fill_leaving(0);
    daemon.restart();
    daemon.press("ok a b x right ok");
    see(&daemon, &["Not saved!", "disk"]);
    assert!(daemon.log().contains("cannot be stored: the disk is full"));
    assert_eq!(check_named(&daemon.get("doctor").json(), "free space")["outcome"], "fail");
    assert_eq!(responses(&daemon, &session), "A");

    fs::remove_file(card.filler()).unwrap();
    daemon.press("ok");
    assert_eq!((daemon.screen().as_str(), responses(&daemon, &session).as_str()), ("trial", "AB"));
}

#[test]
fn a_read_only_folder_is_refused_by_the_daemon_and_still_gives_its_results() {
    let (card, mut daemon) = Card::with_daemon();
    sit_through(&daemon, &quick_study(2));
    let results = daemon.get("trials.csv").ok().body;
    let run = |daemon: &Daemon, command| daemon.earbox().args([command, "--data"]).arg(daemon.data()).output().unwrap();
    // First with the log as a kill leaves it, and then with none, as a command that ends well does.
    for _ in 0..2 {
        daemon.kill();
        card.remount("ro");
        let said = complaint(daemon.earbox().args(["run", "--config", "base.conf"]).output().unwrap());
        assert!(said.contains("data: no answer could be saved in this folder (read-only"), "{said}");
        let export = run(&daemon, "export");
        assert!(export.stdout == results, "{export:?}");
        card.remount("rw");
        assert!(run(&daemon, "token").status.success());
    }
    daemon.restart();
    assert_eq!(daemon.get("trials.csv").ok().body, results);
}

/// A file system cannot be made read-only under an open file, so a limit on file size fails the writes instead.
#[test]
fn a_card_that_stops_taking_writes_holds_the_answer() {
    let daemon = Daemon::start(Setup { wrapper: words("env --ignore-signal=XFSZ"), ..Setup::default() });
    let session = daemon.begin(&quick_study(3));
    daemon.answer_a();
    daemon.press("a b x right");
    let limit = |bytes: &str| {
        let args = words(&format!("--pid {} --fsize={bytes}:", daemon.pid()));
        assert!(Command::new("prlimit").args(args).status().unwrap().success());
    };
    limit("4096");
    daemon.press("ok ok a back");
    see(&daemon, &["Not saved!"]);
    assert!(daemon.log().contains("cannot be stored"));
    assert_eq!(responses(&daemon, &session), "A");

    limit("unlimited");
    daemon.press("ok");
    assert_eq!(responses(&daemon, &session), "AB");
}
