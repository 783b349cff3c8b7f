//! The daemon's memory at work, and how its results and its export scale.

#[path = "../tests/e2e/support/mod.rs"]
#[allow(dead_code, unused_imports, reason = "the tests use the rest")]
mod support;

use rand::SeedableRng;
use std::io::{BufRead, BufReader, Write};
use std::time::Instant;
use support::*;

const ITEM_FRAMES: usize = 48_000 * 10;

/// The most resident memory since the start.
fn peak_mb(daemon: &Daemon) -> f64 {
    let status = std::fs::read_to_string(format!("/proc/{}/status", daemon.pid())).unwrap();
    let line = status.lines().find(|line| line.starts_with("VmHWM")).unwrap();
    line.split_whitespace().nth(1).unwrap().parse::<f64>().unwrap() * 1024.0 / 1e6
}

fn memory() {
    let daemon = Daemon::silent();
    let audio_mb = (ITEM_FRAMES * 2 * size_of::<f32>()) as f64 / 1e6;
    println!("{:<50}{:>10}{:>28}", "peak memory after", "MB", format!("less {audio_mb:.1} MB of audio"));
    let show = |step: &str, audio_mb: f64| {
        let peak_mb = peak_mb(&daemon);
        println!("{step:<50}{peak_mb:>10.1}{:>28.1}", peak_mb - audio_mb);
    };
    show("the start", 0.0);
    let researcher = daemon.add_researcher("Ann");
    show("a sign-in", 0.0);
    researcher.upload("item.wav", &wav(48_000, 2, &noise(2 * ITEM_FRAMES, 1)));
    let study = researcher.add_study(&abx_study("trials = 200", "file = \"item.wav\"", TREBLE_CUT));
    let session = researcher.start_session(&study, "P01");
    researcher.press("ok");
    show("a study is checked and begun", audio_mb);
    std::thread::scope(|scope| {
        for path in ["/", "/booth/live", "panel.png", "trials.csv", "/results", "/metrics"] {
            scope.spawn(|| (0..200).for_each(|_| drop(researcher.get(path).ok())));
        }
        (0..200).for_each(|_| researcher.answer_a());
    });
    researcher.get(&format!("sessions/{session}/report.html")).ok();
    show("200 trials watched by six clients, and a report", audio_mb);
    researcher.start_session(&study, "P02");
    researcher.press("ok a");
    // Until the audio thread has handed the last session's sound back, there are two in memory.
    std::thread::sleep(std::time::Duration::from_millis(300));
    daemon.add_researcher("Bob");
    show("a sign-in during the next session", audio_mb);
    println!();
}

/// Copies the first session until there are so many.
fn grow(daemon: &Daemon, sessions: usize) {
    let database = daemon.database();
    let copy = |table: &str, own: &[(&str, &str)], first: &str| {
        let mut names = database.prepare(&format!("SELECT name FROM pragma_table_info('{table}')")).unwrap();
        let columns = names.query_map([], |row| row.get::<_, String>(0)).unwrap().map(Result::unwrap);
        let values: Vec<_> = columns
            .map(|name| own.iter().find(|(known, _)| *known == name).map_or(name, |(_, sql)| sql.to_string()))
            .collect();
        let numbers = format!(
            "WITH RECURSIVE new(n) AS (SELECT max({first}) + 1 FROM {table} UNION ALL SELECT n + 1 FROM new WHERE n < {sessions})"
        );
        database
            .execute(
                &format!(
                    "{numbers} INSERT INTO {table} SELECT {} FROM new CROSS JOIN {table} WHERE {first} = 1",
                    values.join(", ")
                ),
                [],
            )
            .unwrap();
    };
    copy("sessions", &[("seq", "n"), ("id", "format('%036d', n)")], "seq");
    for table in ["session_plans", "trials"] {
        copy(table, &[("session", "n")], "session");
    }
}

fn results() {
    const SESSIONS: usize = 2000;
    let mut daemon = Daemon::silent();
    let study = fidget::add_every_method(&daemon);
    daemon.start_session(&study, "P01");
    fidget::finish_session(&daemon, &mut rand_chacha::ChaCha8Rng::seed_from_u64(1));
    grow(&daemon, SESSIONS);
    let answers: usize = daemon.database().query_one("SELECT count(*) FROM trials", [], |row| row.get(0)).unwrap();
    println!("{:<50}{:>10}{:>16}", format!("{answers} answers of every method"), "seconds", "peak memory");
    for (name, path) in [("all results", "/results".into()), ("their study's", format!("/studies/{study}/results"))] {
        daemon.restart();
        let start = Instant::now();
        daemon.get(&path).ok();
        println!("{name:<50}{:>10.2}{:>13.1} MB", start.elapsed().as_secs_f64(), peak_mb(&daemon));
    }
    println!();
}

fn export() {
    let mut daemon = Daemon::silent();
    daemon.begin(&quick_study(100));
    (0..100).for_each(|_| daemon.answer_a());
    println!(
        "{:<8}{:>10}{:>10}{:>14}{:>18}{:>16}",
        "export", "trials", "seconds", "µs a trial", "against the first", "peak memory"
    );
    let mut first_us = [None; 2];
    for trials in [10_000, 100_000, 1_000_000] {
        grow(&daemon, trials / 100);
        daemon.restart();
        for (format, first_us) in ["csv", "json"].into_iter().zip(&mut first_us) {
            let (start, mut socket) = (Instant::now(), std::net::TcpStream::connect(&daemon.address).unwrap());
            write!(socket, "GET /api/v1/trials.{format} HTTP/1.0\r\nAuthorization: Bearer {}\r\n\r\n", daemon.token)
                .unwrap();
            let rows = BufReader::new(socket).lines().filter(|line| line.as_ref().unwrap().contains("P01")).count();
            assert_eq!(rows, trials);
            let seconds = start.elapsed().as_secs_f64();
            let us = seconds * 1e6 / trials as f64;
            let ratio = us / *first_us.get_or_insert(us);
            println!("{format:<8}{trials:>10}{seconds:>10.2}{us:>14.1}{ratio:>18.2}{:>13.1} MB", peak_mb(&daemon));
        }
    }
}

fn main() {
    memory();
    results();
    export();
}
