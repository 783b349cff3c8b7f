//! Sessions under CPU, disk and HTTP load, for as many minutes as the argument says (by default one).
//!
//! Each arm is a daemon of its own. They play side by side on one JACK dummy, so they meet the same load.

#[path = "../tests/e2e/support/mod.rs"]
#[allow(dead_code, unused_imports, reason = "the tests use the rest")]
mod support;

use rand::SeedableRng;
use std::fs;
use std::os::unix::fs::FileExt;
use std::process::ExitCode;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};
use support::*;

const PERIODS: [usize; 2] = [64, 256];
const PRESS_EVERY: Duration = Duration::from_millis(150);
const REQUEST_EVERY: Duration = Duration::from_millis(200);
const DISK_BLOCK_BYTES: usize = 1 << 20;
const DISK_BLOCK_EVERY: Duration = Duration::from_millis(100);

/// The run is judged in so many stretches. The first fills the caches.
const STRETCHES: usize = 6;

/// What is measured, and by how much the last stretch's median may pass the second's.
const GAUGES: [(&str, f64); 3] = [("memory, MB", 2.0), ("threads", 2.0), ("descriptors", 4.0)];

struct Arm {
    name: String,
    daemon: Daemon,
    study: String,
    requests: AtomicU64,
}

impl Arm {
    fn start(alsa: &Alsa, period: usize, realtime: bool) -> Self {
        let settings = format!("audio = jk\nperiod = {period}\nrealtime = {}", if realtime { "yes" } else { "no" });
        let daemon = Daemon::start(alsa.setup(&settings));
        let audio = daemon.status()["audio"].take();
        assert!(audio["state"] == "running" && audio["period"] == period, "{audio}");
        let priority = match (realtime, audio["realtime"] == true) {
            (true, true) => "real-time",
            (true, false) => "real-time REFUSED",
            (false, _) => "ordinary",
        };
        let (name, study) = (format!("{period} frames, {priority}"), fidget::add_every_method(&daemon));
        daemon.start_session(&study, "P01");
        Self { name, daemon, study, requests: AtomicU64::new(0) }
    }

    fn take_sessions(&self, end: Instant) {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        repeat(PRESS_EVERY, end, |_| {
            let button = fidget::any_button(&mut random).name();
            if self.daemon.send("POST", &format!("panel/{button}"), "").json()["screen"] == "done" {
                self.daemon.start_session(&self.study, "P01");
            }
        });
    }

    /// What a supervisor's browser, a script and a monitor ask for, and now and then an upload.
    fn make_requests(&self, end: Instant) {
        let (daemon, sound) = (&self.daemon, wav(48_000, 2, &noise(2 * 48_000, 2)));
        let watching = ["/booth/live", "panel.png", "status", "/metrics", "/healthz"];
        repeat(REQUEST_EVERY, end, |round| {
            match round % 100 {
                0 => daemon.upload("upload.wav", &sound),
                20 => drop(daemon.delete("audio/upload.wav").ok()),
                40 => drop(daemon.get("trials.csv").ok()),
                60 => drop(daemon.get("/results").ok()),
                80 => drop(daemon.get("doctor").ok()),
                _ => drop(daemon.get(watching[round % watching.len()]).ok()),
            }
            self.requests.fetch_add(1, Relaxed);
        });
    }

    /// As [`GAUGES`]. The memory leaves out mapped files, which the kernel takes back as it likes.
    fn read_gauges(&self) -> [f64; 3] {
        let process = format!("/proc/{}", self.daemon.pid());
        let status = fs::read_to_string(format!("{process}/status")).unwrap();
        let field = |name| {
            let line = status.lines().find(|line| line.starts_with(name)).expect("the daemon has ended");
            line.split_whitespace().nth(1).unwrap().parse::<f64>().unwrap()
        };
        let descriptors = fs::read_dir(format!("{process}/fd")).unwrap().count();
        [field("RssAnon") * 1024.0 / 1e6, field("Threads"), descriptors as f64]
    }

    /// Prints its figures, and says whether they stayed flat.
    fn report(&self, readings: &[[f64; 3]]) -> bool {
        let (rows, sessions) = (self.daemon.get("trials.csv").rows(), self.daemon.get("sessions").json());
        let trials: std::collections::BTreeMap<_, _> =
            rows.iter().map(|row| ((&row["session_id"], &row["trial"]), row["xruns"] != "0")).collect();
        println!(
            "\n{}: {} underruns, in {} of {} trials; {} sessions, {} requests beside the presses",
            self.name,
            self.daemon.status()["audio"]["xruns"],
            trials.values().filter(|&&had_one| had_one).count(),
            trials.len(),
            sessions.as_array().unwrap().len(),
            self.requests.load(Relaxed),
        );
        let mut is_flat = true;
        for (gauge, (name, slack)) in GAUGES.into_iter().enumerate() {
            let stretches = readings.chunks_exact(readings.len() / STRETCHES).take(STRETCHES);
            let medians = Vec::from_iter(stretches.map(|part| median(part.iter().map(|reading| reading[gauge]))));
            let grew = medians[STRETCHES - 1] > medians[1] + slack;
            let most = readings.iter().map(|reading| reading[gauge]).fold(0.0, f64::max);
            let cells: String = medians.iter().map(|median| format!("{median:>7.1}")).collect();
            println!("  {name:<12}{cells}   at most {most:.1}   {}", if grew { "GREW" } else { "flat" });
            is_flat &= !grew;
        }
        is_flat
    }
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

fn repeat(pause: Duration, end: Instant, mut work: impl FnMut(usize)) {
    for round in (0..).take_while(|_| Instant::now() < end) {
        work(round);
        std::thread::sleep(pause);
    }
}

fn burn_a_core(end: Instant) {
    while Instant::now() < end {
        std::hint::black_box((0..100_000u64).map(std::hint::black_box).sum::<u64>());
    }
}

/// On the disk of the daemons' folders, so that their commits queue behind it.
fn write_and_sync(end: Instant) {
    let (file, block) = (tempfile::tempfile().unwrap(), vec![0x5a; DISK_BLOCK_BYTES]);
    repeat(DISK_BLOCK_EVERY, end, |round| {
        file.write_all_at(&block, (round % 64 * DISK_BLOCK_BYTES) as u64).and_then(|()| file.sync_all()).unwrap();
    });
}

fn load_average() -> f64 {
    fs::read_to_string("/proc/loadavg").unwrap().split(' ').next().unwrap().parse().unwrap()
}

fn main() -> ExitCode {
    let argument = std::env::args().skip(1).find(|argument| argument != "--bench");
    let Some(minutes) = argument.map_or(Some(1), |text| text.parse::<u16>().ok()).filter(|&minutes| minutes > 0) else {
        eprintln!("error: give the length of the soak in whole minutes");
        return ExitCode::from(2);
    };
    // Under a name of its own, so that the tests can run meanwhile.
    let mut jack = Jack::named("earbox-soak", 48_000, PERIODS[0]);
    jack.start();
    let alsa = Alsa::on(&jack);
    let arms = PERIODS.map(|period| [true, false].map(|realtime| Arm::start(&alsa, period, realtime)));
    let arms = arms.as_flattened();

    let end = Instant::now() + Duration::from_secs(60 * u64::from(minutes));
    let (mut readings, mut loads) = (vec![Vec::new(); arms.len()], Vec::new());
    std::thread::scope(|scope| {
        scope.spawn(|| burn_a_core(end));
        scope.spawn(|| write_and_sync(end));
        for arm in arms {
            scope.spawn(move || arm.take_sessions(end));
            scope.spawn(move || arm.make_requests(end));
        }
        repeat(Duration::from_secs(1), end, |_| {
            arms.iter().zip(&mut readings).for_each(|(arm, readings)| readings.push(arm.read_gauges()));
            loads.push(load_average());
        });
    });

    let cores = std::thread::available_parallelism().unwrap();
    println!("{minutes} min; the median load average was {:.1} on {cores} cores.", median(loads.into_iter()));
    println!("Each row has the medians of {STRETCHES} stretches of the run.");
    let grown = arms.iter().zip(&readings).filter(|(arm, readings)| !arm.report(readings)).count();
    ExitCode::from(u8::from(grown > 0))
}
