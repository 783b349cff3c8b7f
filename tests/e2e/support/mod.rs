//! What the tests share: a daemon, a client, ALSA devices with a tap, and sound files.

mod alsa;
mod client;
mod daemon;
pub mod fidget;
mod listener;

#[allow(unused_imports, reason = "for the latency benchmark")]
pub use alsa::PipedTap;
pub use alsa::{Alsa, Jack};
pub use client::{Client, PASSWORD, Reply, Row};
pub use daemon::{Daemon, Setup};
pub use listener::{Listener, presses};

use std::path::Path;
use std::process::{Command, Output};
use std::time::{Duration, Instant};

pub fn earbox() -> Command {
    Command::new(env!("CARGO_BIN_EXE_earbox"))
}

/// Runs a command in `folder` to its end.
pub fn run_in(folder: &Path, args: &[&str]) -> Output {
    earbox().current_dir(folder).args(args).output().unwrap()
}

/// What a command that must succeed prints with `--json`.
pub fn json_in(folder: &Path, args: &[&str]) -> serde_json::Value {
    let output = run_in(folder, &[args, &["--json"]].concat());
    assert!(output.status.success(), "{args:?}: {}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

/// The limit is there to end a hung test, and measures nothing.
#[track_caller]
pub fn eventually(what: &str, mut holds: impl FnMut() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(60);
    while !holds() {
        assert!(Instant::now() < deadline, "gave up waiting until {what}");
        std::thread::sleep(Duration::from_millis(5));
    }
}

/// All that can be seen of a session while these buttons are pressed, less its id and its times.
pub fn observe(client: &Client, session: &str, buttons: &str) -> Vec<String> {
    let mut seen = Vec::new();
    for button in buttons.split(' ') {
        // For a short run of sounds, which has to play before it is answered.
        if button == "wait" {
            std::thread::sleep(std::time::Duration::from_millis(100));
            continue;
        }
        seen.push(client.send("POST", &format!("panel/{button}"), "").text());
        let (mut status, mut summary) = (client.status(), client.session(session));
        (status["audio"]["load"], status["audio"]["xruns"], summary["started_at"]) = Default::default();
        seen.extend([format!("{:?}", client.display()), status.to_string(), summary.to_string()]);
    }
    let rows = client.trials(session);
    assert!(!rows.is_empty(), "the buttons answer a trial");
    for mut row in rows {
        row.retain(|name, _| {
            !["session_start", "answered_at", "response_ms", "presses", "xruns"].contains(&name.as_str())
        });
        seen.push(format!("{:?}", std::collections::BTreeMap::from_iter(row)));
    }
    seen.into_iter().map(|text| text.replace(session, "ID")).collect()
}

/// A 16-bit WAV file; `samples` are interleaved.
pub fn wav(rate_hz: u32, channels: u16, samples: &[i16]) -> Vec<u8> {
    let spec =
        hound::WavSpec { channels, sample_rate: rate_hz, bits_per_sample: 16, sample_format: hound::SampleFormat::Int };
    let mut bytes = std::io::Cursor::new(Vec::new());
    let mut writer = hound::WavWriter::new(&mut bytes, spec).unwrap();
    samples.iter().for_each(|&sample| writer.write_sample(sample).unwrap());
    writer.finalize().unwrap();
    bytes.into_inner()
}

/// The samples of a 32-bit float WAV file.
pub fn read_floats(path: &Path) -> (hound::WavSpec, Vec<f32>) {
    let mut reader = hound::WavReader::open(path).unwrap();
    (reader.spec(), reader.samples().map(Result::unwrap).collect())
}

/// Percent-encodes all but letters and digits.
pub fn encoded(text: &str) -> String {
    text.bytes()
        .map(|byte| if byte.is_ascii_alphanumeric() { char::from(byte).into() } else { format!("%{byte:02X}") })
        .collect()
}

/// White, and about 23 dB below full scale.
pub fn noise(samples: usize, seed: u64) -> Vec<i16> {
    use rand::{RngExt, SeedableRng};
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
    (0..samples).map(|_| random.random_range(-4000..=4000)).collect()
}

pub const NOISE_ITEM: &str = r#"generate = { type = "white_noise", duration_s = 0.5 }"#;
pub const TREBLE_CUT: &str = r#"[{ type = "highshelf", freq = 4000, gain = -12 }]"#;

/// One ABX test with no training. `keys` go in the test, and `item` in its one item.
pub fn abx_study(keys: &str, item: &str, chain: &str) -> String {
    let training = if keys.contains("training") { "" } else { "training = false" };
    format!(
        "title = \"A study\"\n[[test]]\nname = \"t\"\nmethod = \"abx\"\n{training}\n{keys}\n\
         [[test.item]]\nname = \"sound\"\n{item}\n[[test.condition]]\nname = \"changed\"\nchain = {chain}\n"
    )
}

pub fn quick_study(trials: usize) -> String {
    abx_study(&format!("trials = {trials}"), NOISE_ITEM, TREBLE_CUT)
}
