//! The time from a press to the start of its fade at the device: the built daemon, on ALSA over the JACK dummy.
//!
//! The clock starts before a press is sent to the virtual panel, on a connection that is already open. That way in
//! stands for a GPIO edge, and is longer: it parses HTTP and looks a token up. The clock stops when the fade's first
//! frame comes out of the tap. ALSA's `file` plug-in holds a buffer's worth back, so that is after JACK has taken it.

#[path = "../tests/e2e/support/mod.rs"]
#[allow(dead_code, unused_imports, reason = "the tests use the rest")]
mod support;

use rand::{RngExt, SeedableRng};
use std::io::{Read, Write};
use std::net::TcpStream;
use std::time::{Duration, Instant};
use support::*;

const RATE_HZ: u32 = 48_000;
const PERIOD_FRAMES: usize = 64;
const PERIOD: Duration = Duration::from_nanos(1_000_000_000 * PERIOD_FRAMES as u64 / RATE_HZ as u64);
const TRIALS: usize = 20;
const PRESSES_A_TRIAL: usize = 100;

/// Longer than a trial lasts, so that the fade at its end is never met.
const ITEM_FRAMES: usize = 20 * RATE_HZ as usize;

/// The item is a constant, which the filter passes. Gives its level, once no fade is under way.
fn steady_level(tap: &mut PipedTap) -> f32 {
    let (mut level, mut frames) = (0.0, 0);
    while level == 0.0 || frames < 4 * PERIOD_FRAMES {
        let sample = tap.next_left();
        (level, frames) = (sample, if sample == level { frames + 1 } else { 0 });
    }
    level
}

fn time_press(daemon: &Daemon, tap: &mut PipedTap, button: &str, delay: Duration) -> Duration {
    let head = format!("POST /api/v1/panel/{button} HTTP/1.0\r\nAuthorization: Bearer {}\r\n\r\n", daemon.token);
    let (mut socket, level) = (TcpStream::connect(&daemon.address).unwrap(), steady_level(tap));
    std::thread::sleep(delay);
    let start = Instant::now();
    socket.write_all(head.as_bytes()).unwrap();
    while tap.next_left() == level {}
    let latency = start.elapsed();

    let mut reply = String::new();
    socket.read_to_string(&mut reply).unwrap();
    assert_eq!(reply.split(' ').nth(1), Some("200"), "{reply}");
    latency
}

/// So that the wait for a core is not counted against the daemon. It stays below the audio thread.
fn raise_this_thread() -> bool {
    let parameters = libc::sched_param { sched_priority: 1 };
    // SAFETY: the thread is this one, and the parameters outlive the call.
    unsafe { libc::pthread_setschedparam(libc::pthread_self(), libc::SCHED_FIFO, &parameters) == 0 }
}

fn main() {
    let mut jack = Jack::named("earbox-latency", RATE_HZ, PERIOD_FRAMES);
    jack.start();
    let alsa = Alsa::on(&jack);
    let mut tap = alsa.piped_tap();
    let daemon = Daemon::start(alsa.setup(&format!("audio = tap\nperiod = {PERIOD_FRAMES}")));
    let audio = daemon.status()["audio"].take();
    assert!(audio["rate"] == RATE_HZ && audio["period"] == PERIOD_FRAMES, "{audio}");
    daemon.upload("level.wav", &wav(RATE_HZ, 1, &vec![4000; ITEM_FRAMES]));
    daemon.begin(&abx_study(&format!("trials = {TRIALS}"), "file = \"level.wav\"", TREBLE_CUT));
    // Only now, or the daemon would inherit it.
    let is_raised = raise_this_thread();

    let (mut random, mut latencies, mut xruns) = (rand_chacha::ChaCha8Rng::seed_from_u64(1), Vec::new(), 0);
    let count_xruns = || daemon.status()["audio"]["xruns"].as_u64().unwrap();
    for _ in 0..TRIALS {
        daemon.press("a");
        // More than the pipe holds, which leaves nothing old in it.
        (0..16_384).for_each(|_| _ = tap.next_left());
        let before = count_xruns();
        for button in ["b", "x", "a"].iter().cycle().take(PRESSES_A_TRIAL) {
            latencies.push(time_press(&daemon, &mut tap, button, PERIOD.mul_f64(random.random())));
        }
        xruns += count_xruns() - before;
        daemon.press("left ok");
    }

    latencies.sort();
    assert!(latencies[latencies.len() / 2] > 3 * PERIOD, "the tap does not hold the device's buffer back");
    let priority = if audio["realtime"] == true && is_raised { "at" } else { "without" };
    println!("{} presses, {PERIOD_FRAMES} frames at {RATE_HZ} Hz, {priority} real-time priority", latencies.len());
    for (name, percent) in [("median", 50), ("90th percentile", 90), ("99th percentile", 99), ("slowest", 100)] {
        let latency = latencies[(latencies.len() * percent).div_ceil(100) - 1];
        println!("{name:<16}{:>8.2} ms", 1e3 * latency.as_secs_f64());
    }
    println!("{:<16}{xruns:>8}", "underruns");
}
