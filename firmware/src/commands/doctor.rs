//! `earbox doctor`. A running daemon holds the devices, so it is asked; otherwise they are tried.

use super::Reporter;
use crate::booth::{Calibration, Handle};
use crate::config::{Config, Flags, data_folder};
use crate::health::{self, Evidence};
use crate::panel::Panel;
use earbox_engine::{Device, Engine};
use earbox_store::{Folder, SocketPath, Store};
use earbox_web::Booth as _;
use earbox_web::booth::{Check, Outcome};
use serde_json::json;
use std::os::unix::net::{UnixListener, UnixStream};
use std::process::ExitCode;
use std::sync::Arc;
use std::time::Duration;

const SOCKET: &str = "doctor.sock";

/// How long silence is played, to count underruns.
const TRIAL_RUN: Duration = Duration::from_secs(2);

pub fn run(flags: &Flags, reporter: Reporter) -> anyhow::Result<ExitCode> {
    let config = Config::load(flags)?;
    let folder = super::data::create_folder(&data_folder(config.data.as_deref())?)?;
    let checks = ask_daemon(&folder).map_or_else(|| try_devices(&config, &folder), Ok)?;

    let mut text = String::new();
    for Check { name, outcome, detail, remedy } in &checks {
        text += &format!("{}  {name:<12} {detail}\n", outcome.name().to_uppercase());
        text.extend(remedy.iter().map(|remedy| format!("{:19}{remedy}\n", "")));
    }
    let ok = checks.iter().all(|check| check.outcome != Outcome::Fail);
    reporter.print(&json!({ "ok": ok, "checks": checks }), &text)?;
    Ok(if ok { ExitCode::SUCCESS } else { ExitCode::FAILURE })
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
    let device = if let Device::Running(info) = &audio.device { Some(info) } else { None };
    let calibration = stored_calibration(folder);
    let full_scale_db_spl = calibration.as_ref().ok().and_then(|calibration| calibration.as_ref()?.level_for(device));
    let mut checks = health::check_all(&Evidence {
        audio: &audio,
        panel: &panel,
        folder,
        full_scale_db_spl,
        notices: &config.notices,
    });
    if let (Err(error), Some(check)) = (calibration, checks.iter_mut().find(|check| check.name == "database")) {
        *check = health::fail(
            "database",
            error.to_string(),
            "Check who owns the data folder. The daemon sets a damaged database aside.",
        );
    }
    Ok(checks)
}

/// It makes no database: run by root, that would be one that the daemon cannot write.
fn stored_calibration(folder: &Folder) -> earbox_store::Result<Option<Calibration>> {
    folder.check_database()?;
    if folder.database().exists() { Calibration::load(&Store::open(folder)?) } else { Ok(None) }
}
