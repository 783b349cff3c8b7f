//! Every byte that the box sends a listener, recorded on the wire, for sessions with different assignments.

use crate::support::*;
use serde_json::{Value, json};
use std::collections::BTreeSet;
use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::mpsc;

/// Stands between a client and the daemon, and passes on a copy of each reply.
fn wiretap(daemon: &Daemon) -> (Client, mpsc::Receiver<Vec<u8>>) {
    let (port, target, (copies, copied)) =
        (TcpListener::bind("127.0.0.1:0").unwrap(), daemon.address.clone(), mpsc::channel());
    let client = Client { address: port.local_addr().unwrap().to_string(), token: String::new() };
    std::thread::spawn(move || {
        for mut near in port.incoming().flatten() {
            let (mut far, mut reply) = (TcpStream::connect(&target).unwrap(), Vec::new());
            let (mut from, mut to) = (near.try_clone().unwrap(), far.try_clone().unwrap());
            std::thread::spawn(move || std::io::copy(&mut from, &mut to));
            far.read_to_end(&mut reply).unwrap();
            copies.send(reply.clone()).unwrap();
            near.write_all(&reply).unwrap();
        }
    });
    (client, copied)
}

/// Less its date, and with a sound's chunks reduced to their sizes.
fn without_samples(reply: &[u8]) -> String {
    let split = reply.windows(4).position(|four| four == b"\r\n\r\n").unwrap() + 4;
    let (head, mut body) = (String::from_utf8_lossy(&reply[..split]), &reply[split..]);
    let mut text =
        String::from_iter(head.split_inclusive('\n').filter(|line| !line.to_lowercase().starts_with("date:")));
    if !head.contains("application/octet-stream") {
        return text + &String::from_utf8_lossy(body);
    }
    while let Some(end) = body.iter().position(|&byte| byte == b'\r') {
        let size = usize::from_str_radix(std::str::from_utf8(&body[..end]).unwrap(), 16).unwrap();
        text += &format!("{size} ");
        body = &body[end + size + 4..];
    }
    text
}

/// Takes the same steps in new sessions until `wanted` different assignments have come up. They must all look the same.
fn compare_assignments(toml: &str, steps: &[Value], wanted: usize, assignment: impl Fn(&[Row]) -> String) {
    let daemon = Daemon::silent();
    // Of different lengths and channels, as a size would show.
    daemon.upload("secret-a.wav", &wav(48_000, 2, &noise(2 * 24_000, 1)));
    daemon.upload("secret-b.wav", &wav(48_000, 1, &noise(24_100, 2)));
    let (link, (tapped, copied)) = (daemon.open_link(&daemon.add_study(toml), json!({})), wiretap(&daemon));
    let (mut assignments, mut recordings) = (BTreeSet::new(), BTreeSet::new());
    while assignments.len() < wanted {
        let mut listener = Listener::joined(&tapped, &link);
        tapped.get(&link).ok();
        listener.fetch("level").ok();
        listener.fetch("1").ok();
        listener.press("ok");
        listener.load();
        steps.chunks(1).for_each(|step| listener.send(step));
        assert!(listener.is_done(), "{}", listener.view);

        let recording = String::from_iter(copied.try_iter().map(|reply| without_samples(&reply)));
        assert!(!recording.contains("secret"), "it names a file or a condition: {recording}");
        recordings
            .insert(recording.replace(listener.code(), "CODE").replace(&listener.view["page"].to_string(), "PAGE"));
        assignments.insert(assignment(&daemon.get(&format!("trials.csv?participant={}", listener.code())).rows()));
        assert_eq!(recordings.len(), 1, "{recordings:#?}");
    }
}

const ITEM: &str = r#"training = false
[[test.item]]
name = "item"
file = "secret-a.wav"
variants = { secret-codec = "secret-b.wav" }
"#;

#[test]
fn only_the_samples_tell_x_is_a_from_x_is_b() {
    let toml = format!("title = \"T\"\n[[test]]\nname = \"t\"\nmethod = \"abx\"\ntrials = 1\n{ITEM}");
    let steps = [(0..3).map(|sound| json!({ "play": sound })).collect(), presses("left ok")].concat();
    compare_assignments(&toml, &steps, 4, |rows| format!("{} {}", rows[0]["a"], rows[0]["correct_response"]));
}

#[test]
fn only_the_samples_tell_the_order_of_a_mushra_trial() {
    let toml = format!("title = \"T\"\n[[test]]\nname = \"t\"\nmethod = \"mushra\"\n{ITEM}");
    let rate = |sound| [json!({ "play": sound }), json!({ "set": 100 - 20 * sound })];
    let steps = [(0..4).flat_map(rate).collect(), vec![json!({ "play": 4 })], presses("ok")].concat();
    compare_assignments(&toml, &steps, 4, |rows| rows.iter().map(|row| row["condition"].as_str()).collect());
}
