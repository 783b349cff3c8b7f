//! Thirty browser listeners at once, beside a booth session on real ALSA; and the booth alone, for as long.
//!
//! The listeners are scripts in this process. They make the page's requests, and send each answer twice.

#[path = "../tests/e2e/support/mod.rs"]
#[allow(dead_code, unused_imports, reason = "the tests use the rest")]
mod support;

use serde_json::json;
use std::time::{Duration, Instant};
use support::*;

const LISTENERS: usize = 30;
const TRIALS: usize = 8;
const ITEM_S: usize = 10;
const THINKING: Duration = Duration::from_secs(2);
const PERIODS: [usize; 2] = [64, 256];

/// Gives its code, its answers, and how long each trial's sounds took to come.
fn listen(client: &Client, link: &str) -> (String, Vec<&'static str>, Vec<Duration>) {
    let (mut listener, mut answers, mut waits) = (Listener::joined(client, link), Vec::new(), Vec::new());
    listener.press("ok");
    while !listener.is_done() {
        let began = Instant::now();
        let sounds = listener.load();
        waits.push(began.elapsed());
        let (letter, button) = if sounds[2] == sounds[0] { ("A", "left") } else { ("B", "right") };
        std::thread::sleep(THINKING);
        let steps = presses(&format!("a b x {button} ok"));
        listener.post("steps", listener.batch(&steps)).ok();
        listener.send(&steps);
        answers.push(letter);
    }
    (listener.code().into(), answers, waits)
}

fn spread(mut times: Vec<Duration>) -> String {
    times.sort();
    format!("median {:.0?}, slowest {:.0?}", times[times.len() / 2], times[times.len() - 1])
}

/// Answers in the booth until told to stop, and describes how that went.
fn sit(daemon: &Daemon, is_over: impl Fn() -> bool) -> String {
    let underruns = || daemon.status()["audio"]["xruns"].as_u64().unwrap();
    let (before, began, mut times) = (underruns(), Instant::now(), Vec::new());
    while !is_over() {
        for button in ["a", "b", "x", "left"] {
            daemon.press(button);
            std::thread::sleep(Duration::from_millis(250));
        }
        let pressed = Instant::now();
        daemon.press("ok");
        times.push(pressed.elapsed());
    }
    let (count, answers) = (underruns() - before, times.len());
    format!("{count} underruns in {:.0?}; {answers} answers, stored in: {}", began.elapsed(), spread(times))
}

fn main() {
    for period in PERIODS {
        let mut jack = Jack::named("earbox-listeners", 48_000, period);
        jack.start();
        let alsa = Alsa::on(&jack);
        let daemon = Daemon::start(alsa.setup(&format!("audio = jk\nperiod = {period}")));
        daemon.upload("item.wav", &wav(48_000, 2, &noise(2 * 48_000 * ITEM_S, 1)));
        let study = |trials| abx_study(&format!("trials = {trials}"), "file = \"item.wav\"", TREBLE_CUT);
        let link = daemon.open_link(&daemon.add_study(&study(TRIALS)), json!({}));
        daemon.begin(&study(1000));

        let began = Instant::now();
        let (with, listened) = std::thread::scope(|scope| {
            let listeners = Vec::from_iter((0..LISTENERS).map(|_| scope.spawn(|| listen(&daemon, &link))));
            let booth = sit(&daemon, || listeners.iter().all(|listener| listener.is_finished()));
            (booth, Vec::from_iter(listeners.into_iter().map(|listener| listener.join().unwrap())))
        });
        let end = Instant::now() + began.elapsed();
        let without = sit(&daemon, || Instant::now() > end);

        for (code, answers, _) in &listened {
            let rows = daemon.get(&format!("trials.csv?participant={code}")).rows();
            assert_eq!(Vec::from_iter(rows.iter().map(|row| &row["response"])), *answers);
            assert!(rows.len() == TRIALS && rows.iter().all(|row| row["correct"] == "1"));
        }
        let stored = daemon.get("trials.csv?origin=browser").rows().len();
        println!("{period} frames, real-time priority: {}", daemon.status()["audio"]["realtime"]);
        println!("  {} listeners finished, and {stored} answers are stored of {}", listened.len(), LISTENERS * TRIALS);
        println!(
            "  a trial's sounds came in: {}",
            spread(listened.into_iter().flat_map(|(.., waits)| waits).collect())
        );
        println!("  the booth with them:    {with}\n  the booth without them: {without}");
    }
}
