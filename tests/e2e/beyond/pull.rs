//! `earbox pull`, from daemons on loopback.

use crate::support::*;
use serde_json::{Value, json};
use std::collections::{BTreeMap, BTreeSet};
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::mpsc;

const TRIALS: usize = 2;

/// Named a, b and so on, with one study among them.
fn boxes<const N: usize>() -> ([Daemon; N], String) {
    let named = |index| Setup { settings: format!("name = {}", char::from(b'a' + index as u8)), ..Setup::default() };
    let daemons: [Daemon; N] = std::array::from_fn(|index| Daemon::start(named(index)));
    let study = daemons[0].add_study(&quick_study(TRIALS));
    let bundle = daemons[0].get(&format!("studies/{study}/bundle.tar")).ok().body;
    daemons[1..].iter().for_each(|daemon| drop(daemon.send("POST", "bundles", &bundle).ok()));
    (daemons, study)
}

fn sit(daemon: &Daemon, study: &str, participant: &str) {
    daemon.start_session(study, participant);
    daemon.press("ok");
    (0..TRIALS).for_each(|_| daemon.answer_a());
}

fn pull_command(pool: &Path, from: &[&Client]) -> Command {
    let mut command = earbox();
    command.args(["pull", "--json", "--data"]).arg(pool);
    for client in from {
        command.args([&format!("http://{}", client.address), "--token", &client.token]);
    }
    command
}

#[track_caller]
fn pull(pool: &Path, from: &[&Client]) -> Value {
    let output = pull_command(pool, from).output().unwrap();
    let said: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(output.status.code(), Some(i32::from(said["failed"] != json!([]))), "{said}");
    said
}

fn each(said: &Value, key: &str) -> Value {
    said["boxes"].as_array().unwrap().iter().map(|one| one[key].clone()).collect()
}

/// Sorted, and without the one column that a pull changes.
fn rows(folders: &[&Path]) -> Vec<BTreeMap<String, Value>> {
    let export = |folder: &&Path| {
        serde_json::from_value::<Vec<BTreeMap<_, _>>>(json_in(folder, &["export", "--data", "."])).unwrap()
    };
    let mut rows = Vec::from_iter(folders.iter().flat_map(export));
    rows.iter_mut().for_each(|row| drop(row.remove("listener")));
    rows.sort_by_key(|row| format!("{}{}", row["session_id"], row["trial"]));
    rows
}

/// Passes `whole` replies on, then half of the next. Then it sends a signal, and hangs up once that is taken.
fn breaking_after(daemon: &Daemon, whole: usize) -> (Client, mpsc::Receiver<TcpStream>) {
    let (port, target, (signal, broken)) =
        (TcpListener::bind("127.0.0.1:0").unwrap(), daemon.address.clone(), mpsc::channel());
    let client = Client { address: port.local_addr().unwrap().to_string(), token: daemon.token.clone() };
    std::thread::spawn(move || {
        for (count, mut near) in port.incoming().flatten().enumerate() {
            let (mut far, mut reply) = (TcpStream::connect(&target).unwrap(), Vec::new());
            let head = BufReader::new(&near).lines().map(Result::unwrap).take_while(|line| !line.is_empty());
            far.write_all((String::from_iter(head.map(|line| line + "\r\n")) + "\r\n").as_bytes()).unwrap();
            far.read_to_end(&mut reply).unwrap();
            near.write_all(&reply[..if count < whole { reply.len() } else { reply.len() / 2 }]).unwrap();
            if count == whole {
                return signal.send(near).unwrap();
            }
        }
    });
    (client, broken)
}

#[test]
fn three_boxes_pulled_twice_with_one_stopped_part_way_give_the_union_of_their_trials() {
    let (([a, mut b, c], study), pool) = (boxes(), tempfile::tempdir().unwrap());
    for daemon in [&a, &b, &c] {
        ["P01", "P02", "P03"].into_iter().for_each(|participant| sit(daemon, &study, participant));
    }
    c.start_session(&study, "P04");

    let (failing, broken) = breaking_after(&b, 2);
    let first =
        pull_command(pool.path(), &[&a, &failing, &c]).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let connection = broken.recv().unwrap();
    b.kill();
    drop(connection);
    let first = first.wait_with_output().unwrap();
    let said = serde_json::from_slice(&first.stdout).unwrap();
    assert_eq!((each(&said, "sessions"), each(&said, "under_way")), (json!([3, 1, 3]), json!([0, 0, 1])));
    assert!(first.status.code() == Some(1) && String::from_utf8_lossy(&first.stderr).contains(&failing.address));
    assert_eq!(pull(pool.path(), &[&a, &b, &c])["failed"], json!([format!("http://{}", b.address)]));

    b.restart();
    c.press("ok");
    (0..TRIALS).for_each(|_| c.answer_a());
    assert_eq!(each(&pull(pool.path(), &[&a, &b, &c]), "sessions"), json!([0, 2, 1]));
    assert_eq!(each(&pull(pool.path(), &[&c, &b, &a]), "sessions"), json!([0, 0, 0]));
    let pooled = rows(&[pool.path()]);
    assert_eq!((pooled.len(), &pooled), (10 * TRIALS, &rows(&[&a.data(), &b.data(), &c.data()])));

    let central = Daemon::start(Setup { data: pool.path().into(), ..Setup::default() });
    let analysis = central.get(&format!("studies/{study}/analysis")).json();
    assert_eq!(analysis["comparisons"][0]["trials"], 10 * TRIALS);
    assert_eq!(central.get("trials.csv?box=b").rows().len(), 3 * TRIALS);
    let report = central.get(&format!("studies/{study}/report.html")).ok().text();
    assert!(report.contains("10 listeners") && report.contains("pooled from 3 boxes"));
}

#[test]
fn a_pull_that_is_killed_leaves_whole_sessions_and_the_next_gets_the_rest() {
    let (([a], study), pool) = (boxes(), tempfile::tempdir().unwrap());
    ["P01", "P02", "P03"].into_iter().for_each(|participant| sit(&a, &study, participant));
    let (stalling, broken) = breaking_after(&a, 2);
    let mut first = pull_command(pool.path(), &[&stalling]).spawn().unwrap();
    let _connection = broken.recv().unwrap();
    first.kill().and_then(|()| first.wait()).unwrap();
    assert_eq!(rows(&[pool.path()]).len(), TRIALS);
    assert_eq!(each(&pull(pool.path(), &[&a]), "sessions"), json!([2]));
    assert_eq!(rows(&[pool.path()]), rows(&[&a.data()]));
}

#[test]
fn an_erased_participant_does_not_come_back_from_either_end() {
    let (([a, b], study), central) = (boxes(), Daemon::silent());
    for daemon in [&a, &b] {
        ["P01", "P02"].into_iter().for_each(|participant| sit(daemon, &study, participant));
    }
    let (pool, spare) = (central.data(), Daemon::silent());
    spare.send("POST", "restore", a.get("backup.tar").ok().body).ok();
    pull(&pool, &[&a, &b]);
    let listeners = || {
        Vec::from_iter(BTreeSet::from_iter(
            central.get("trials.csv").rows().into_iter().map(|row| row["listener"].clone()),
        ))
    };
    assert_eq!(listeners(), ["P01 @ a", "P01 @ b", "P02 @ a", "P02 @ b"]);

    a.delete("participants/P01").ok();
    central.delete("participants/P02?user=b").ok();
    sit(&b, &study, "P02");
    b.put("participants/P01", json!({ "age": 40 })).ok();
    let said = pull(&pool, &[&a, &b, &spare]);
    assert_eq!(
        [each(&said, "erased"), each(&said, "left_out"), each(&said, "updated")],
        [json!([1, 0, 0]), json!([0, 1, 0]), json!([0, 1, 0])]
    );
    assert_eq!(listeners(), ["P01 @ b", "P02 @ a"]);
    assert_eq!(central.get("trials.csv?age_min=40").rows().len(), TRIALS);
    central.get("participants/P01?user=a").refusal(404);
}

#[test]
fn an_erasure_reaches_the_pool_after_either_end_has_deleted_the_study() {
    for is_deleted_in_pool in [false, true] {
        let (([a], study), central, spare) = (boxes(), Daemon::silent(), Daemon::silent());
        let ann = a.add_researcher("Ann");
        ["Zebedee", "P02"].into_iter().for_each(|participant| sit(&a, &study, participant));
        pull(&central.data(), &[&a]);
        [&a, &central][usize::from(is_deleted_in_pool)].delete(&format!("studies/{study}?sessions=2")).ok();
        // Another researcher's Zebedee is someone else.
        ann.put("participants/Zebedee", json!({})).ok();
        ann.delete("participants/Zebedee").ok();
        assert_eq!(each(&pull(&central.data(), &[&a]), "erased"), json!([0]));

        spare.send("POST", "restore", a.get("backup.tar").ok().body).ok();
        spare.delete("participants/Zebedee").ok();
        let left = usize::from(!is_deleted_in_pool);
        assert_eq!(each(&pull(&central.data(), &[&spare]), "erased"), json!([left]));
        assert_eq!(central.get("trials.csv").rows().len(), left * TRIALS);
        central.get("participants/Zebedee?user=a").refusal(404);
        central.get("participants/P02?user=a").ok();
        for folder in [spare.data(), central.data()] {
            let bytes = ["earbox.db", "earbox.db-wal"].map(|name| std::fs::read(folder.join(name)).unwrap()).concat();
            assert!(!String::from_utf8_lossy(&bytes).contains("Zebedee"), "{}", folder.display());
        }
    }
}

#[test]
fn a_copy_that_was_edited_is_not_pooled_and_a_researcher_pulls_only_their_own() {
    let (([a, b], study), pool) = (boxes(), tempfile::tempdir().unwrap());
    b.send("PUT", &format!("studies/{study}"), quick_study(TRIALS).replace("-12", "-3")).ok();
    [&a, &b].into_iter().for_each(|daemon| sit(daemon, &study, "P01"));
    assert_eq!(each(&pull(pool.path(), &[&a.add_researcher("Eve")]), "sessions"), json!([0]));
    assert_eq!(each(&pull(pool.path(), &[&a, &b]), "kept_apart")[1].as_array().unwrap().len(), 1);
    let studies = BTreeSet::from_iter(rows(&[pool.path()]).into_iter().map(|row| row["study_id"].to_string()));
    assert_eq!(studies.len(), 2);
}

#[test]
fn tokens_come_from_a_file_and_each_mistake_is_named() {
    let ([a], study) = boxes();
    sit(&a, &study, "P01");
    let attempt = |listed: String, args: &[&str]| {
        std::fs::write(a.folder().join("boxes.txt"), listed).unwrap();
        let output = run_in(a.folder(), &[&["pull", "--data", "pool"], args].concat());
        (output.status.success(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
    };
    let (from_file, line) = (["--tokens", "boxes.txt"], format!("{} {}", a.address, a.token));
    for (listed, args, cause) in [
        (format!("# the lab\n{}", a.address), &from_file[..], "boxes.txt: line 2"),
        (format!("{} wrong", a.address), &from_file, "refused the token"),
        (line.clone(), &["--tokens", "boxes.txt", "http://other"], "no line for http://other"),
        (String::new(), &[&a.address, &a.address, "--token", &a.token], "its own token"),
        (line.clone(), &["--tokens", "boxes.txt", "--ca", "boxes.txt"], "no certificate"),
    ] {
        let (passed, said) = attempt(listed, args);
        assert!(!passed && said.contains(cause), "{cause}: {said}");
    }
    let (passed, said) = attempt(format!("\u{feff}{line}  # booth 1\r\n\r\n"), &from_file);
    assert!(passed && said.contains("(a): added 1 session, 2 trials"), "{said}");
}

#[test]
fn a_box_with_a_certificate_of_its_own_is_pulled_only_when_that_is_given() {
    let (([mut a], study), pool) = (boxes(), tempfile::tempdir().unwrap());
    sit(&a, &study, "P01");
    let request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=a -keyout key.pem -out cert.pem \
                   -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=critical,CA:FALSE";
    assert!(
        Command::new("openssl").current_dir(a.folder()).args(request.split(' ')).output().unwrap().status.success()
    );
    std::fs::write(a.folder().join("test.conf"), "tls_cert = cert.pem\ntls_key = key.pem").unwrap();
    a.restart();
    let (url, pool) = (format!("https://{}", a.address), pool.path().to_str().unwrap());
    let args = ["pull", &url, "--token", &a.token, "--data", pool];
    assert!(String::from_utf8_lossy(&run_in(a.folder(), &args).stderr).contains("--ca"));
    assert_eq!(json_in(a.folder(), &[&args[..], &["--ca", "cert.pem"]].concat())["boxes"][0]["trials"], TRIALS);
}

#[test]
fn a_participant_stays_one_listener_when_the_box_moves_to_a_new_card() {
    let (([old], study), central) = (boxes(), Daemon::silent());
    ["P01", "P02"].into_iter().for_each(|participant| sit(&old, &study, participant));
    pull(&central.data(), &[&old]);
    central.delete("participants/P02?user=a").ok();
    let new = Daemon::start(Setup { settings: "name = a".into(), ..Setup::default() });
    new.send("POST", "restore", old.get("backup.tar").ok().body).ok();
    ["P01", "P02", "P03"].into_iter().for_each(|participant| sit(&new, &study, participant));
    // The old card may serve as a second box, where P03 is someone else.
    sit(&old, &study, "P03");
    assert_eq!(each(&pull(&central.data(), &[&new, &old]), "left_out"), json!([1, 0]));
    let rows = central.get("trials.csv").rows();
    let listeners = Vec::from_iter(rows.iter().step_by(TRIALS).map(|row| &row["listener"]));
    assert_eq!(listeners, ["P01 @ a", "P01 @ a", "P03 @ a (2)", "P03 @ a"]);
}

#[test]
fn a_restore_keeps_an_edited_copy_apart_too() {
    let ([a, b], study) = boxes();
    b.send("PUT", &format!("studies/{study}"), quick_study(TRIALS).replace("-12", "-3")).ok();
    [&a, &b].into_iter().for_each(|daemon| sit(daemon, &study, "P01"));
    let restore = || a.send("POST", "restore", b.get("backup.tar").ok().body).json()["studies"].take();
    assert_eq!([restore(), restore()], [1, 0]);
    assert_eq!(a.get(&format!("studies/{study}/analysis")).json()["comparisons"][0]["trials"], TRIALS);
    assert_eq!(a.get("trials.csv").rows().len(), 2 * TRIALS);
}
