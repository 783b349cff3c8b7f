//! `earbox doctor`. If a daemon is running it holds the devices, so it runs the checks; otherwise they run here.

use super::Reporter;
use crate::flags::Flags;
use earbox_app::booth::Handle;
use earbox_app::config::{Config, data_folder};
use earbox_app::health::{self, Check, Evidence, Outcome};
use earbox_app::level::Level;
use earbox_app::panel::Panel;
use earbox_app::verify::{self, VerificationStatus};
use earbox_engine::{DeviceInfo, Engine};
use earbox_store::{Calibration, Folder, SocketPath, Store};
use serde_json::json;
use std::os::unix::net::{UnixListener, UnixStream};
use std::process::ExitCode;
use std::sync::Arc;
use std::time::Duration;

const SOCKET: &str = "doctor.sock";

/// How long silence is played, to count underruns.
const TRIAL_RUN: Duration = Duration::from_secs(2);

/// Prints the health checks. Exits with 1 if any failed.
pub fn run(flags: &Flags, reporter: Reporter) -> anyhow::Result<ExitCode> {
    let config = flags.settings()?;
    let folder = super::data::create_folder(&data_folder(config.data.as_deref())?)?;
    let checks = ask_daemon(&folder).map_or_else(|| try_devices(&config, &folder), Ok)?;

    let ok = checks.iter().all(|check| check.outcome != Outcome::Fail);
    reporter.print(&json!({ "ok": ok, "checks": checks }), &as_text(&checks))?;
    Ok(if ok { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

/// Formats checks for the terminal, one to a line, each with any remedy beneath it.
pub fn as_text(checks: &[Check]) -> String {
    let mut text = String::new();
    for Check { name, outcome, detail, remedy } in checks {
        text += &format!("{}  {name:<12} {detail}\n", outcome.name().to_uppercase());
        text.extend(remedy.iter().map(|remedy| format!("{:19}{remedy}\n", "")));
    }
    text
}

/// The daemon's side: whoever can reach the socket gets the checks.
pub fn answer_calls(folder: &Folder, booth: Arc<Handle>) -> std::io::Result<()> {
    let listener = UnixListener::bind(SocketPath::new(&folder.scratch(), SOCKET)?)?;
    let answer =
        move || listener.incoming().flatten().for_each(|caller| drop(serde_json::to_writer(caller, &booth.checks())));
    std::thread::Builder::new().name("doctor".into()).spawn(answer).map(drop)
}

fn ask_daemon(folder: &Folder) -> Option<Vec<Check>> {
    let daemon = UnixStream::connect(SocketPath::new(&folder.scratch(), SOCKET).ok()?).ok()?;
    daemon.set_read_timeout(Some(Duration::from_secs(10))).ok()?;
    serde_json::from_reader(std::io::BufReader::new(daemon)).ok()
}

fn try_devices(config: &Config, folder: &Folder) -> anyhow::Result<Vec<Check>> {
    let engine = Engine::start(config.audio.clone())?;
    let panel = Panel::open(config, |_| {})?;
    std::thread::sleep(TRIAL_RUN);

    let (audio, panel) = (engine.telemetry().status(), panel.status());
    let stored = read_stored(folder, audio.running());
    let (calibrations, verification) = stored.as_ref().cloned().unwrap_or_default();
    let level = &Level::new(config, &calibrations, audio.running());
    let mut checks = health::check_all(&Evidence {
        config,
        audio: &audio,
        panel: &panel,
        folder,
        level,
        verification: &verification,
    });
    if let (Err(error), Some(check)) = (stored, checks.iter_mut().find(|check| check.name == "database")) {
        *check = health::fail(
            "database",
            error.to_string(),
            "Check who owns the data folder. The daemon sets a damaged database aside.",
        );
    }
    Ok(checks)
}

/// Reads the calibrations and the latest measurement. It never creates a database: one made by root could not be
/// written by the daemon.
fn read_stored(
    folder: &Folder,
    device: Option<&DeviceInfo>,
) -> earbox_store::Result<(Vec<Calibration>, VerificationStatus)> {
    folder.check_database()?;
    if !folder.database().exists() {
        return Ok(Default::default());
    }
    let store = Store::open(folder)?;
    Ok((store.calibrations()?, verify::stored(&store, device)))
}
