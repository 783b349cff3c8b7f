//! `earbox verify`. If a daemon is running it holds the devices, so it measures; otherwise they are opened here.

use super::{Reporter, doctor};
use crate::flags::Flags;
use anyhow::Context;
use earbox_app::booth::{Handle, Order};
use earbox_app::config::{Config, data_folder};
use earbox_app::health::fail;
use earbox_app::level::Level;
use earbox_app::verify::{self, Ending, Request, Run};
use earbox_engine::Engine;
use earbox_store::{Folder, SocketPath, Store, Viewer};
use serde_json::json;
use std::io::{BufReader, Read};
use std::os::unix::net::{UnixListener, UnixStream};
use std::process::ExitCode;
use std::sync::Arc;
use std::time::Duration;

const SOCKET: &str = "verify.sock";
const POLL_EVERY: Duration = Duration::from_millis(50);

/// How long to wait for the daemon: twice the longest tone, and the time to analyse it on a slow board.
const DAEMON_PATIENCE: Duration = Duration::from_secs(300);

/// The arguments of `earbox verify`.
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    flags: Flags,
    /// How long the steady tone lasts, from 1 to 60; a longer one finds rarer clicks [default: 10]
    #[arg(long, value_name = "S")]
    seconds: Option<f64>,
}

/// Measures the output through a cable, and prints the checks. Exits with 1 if any failed.
pub fn run(args: &Args, reporter: Reporter) -> anyhow::Result<ExitCode> {
    let (config, request) =
        (args.flags.settings()?, Request { input: args.flags.input.clone(), seconds: args.seconds });
    request.check().map_err(anyhow::Error::msg)?;
    let folder = super::data::create_folder(&data_folder(config.data.as_deref())?)?;
    let ending = match SocketPath::new(&folder.scratch(), SOCKET).and_then(UnixStream::connect) {
        Ok(daemon) => {
            let Flags { audio, rate, period, .. } = &args.flags;
            let is_for_other = audio.is_some() || rate.is_some() || period.is_some();
            anyhow::ensure!(
                !is_for_other,
                "a running earbox holds the output; stop it, or leave out --audio, --rate and --period"
            );
            log::info!("the running earbox measures its output; keep the headphones off");
            let expected = (!args.flags.config.is_empty()).then(|| level_settings(&config));
            ask_daemon(daemon, &request, expected).context("the running earbox gave no result")?
        }
        Err(_) => measure_here(&config, &folder, &request)?,
    };
    let ok = ending.as_ref().is_ok_and(|verification| verification.ok);
    match ending {
        Ok(found) => {
            let head = format!(
                "{}, outputs {} and {}, into {}\n",
                found.device, found.outputs[0], found.outputs[1], found.input
            );
            reporter.print(&found, &(head + &doctor::as_text(&found.checks)))?;
        }
        Err(problem) => reporter.print(&json!({ "ok": false, "checks": [&problem] }), &doctor::as_text(&[problem]))?,
    }
    Ok(if ok { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn measure_here(config: &Config, folder: &Folder, request: &Request) -> anyhow::Result<Ending> {
    let store = folder.check_database().and_then(|()| Store::open(folder));
    let store = store.with_context(|| folder.database().display().to_string())?;
    let mut engine = Engine::start(config.audio.clone())?;
    let level = Level::new(config, &store.calibrations()?, engine.telemetry().status().running());
    engine.set_ceiling_db(level.ceiling_db);
    Ok(Run::start(&mut engine, config, &level, request).and_then(|mut run| {
        log::info!("measuring; keep the headphones off");
        loop {
            std::thread::sleep(POLL_EVERY);
            if let Some(ending) = run.poll(&mut engine) {
                break ending.and_then(|verification| verify::store(&store, &verification).map(|()| verification));
            }
        }
    }))
}

/// The settings that affect the level, as text to compare. The daemon uses its own, so they must match `--config`.
fn level_settings(Config { audio, ceiling_db_spl, .. }: &Config) -> String {
    format!("{:?}", (audio.ceiling_db, ceiling_db_spl, audio.mixer_db, audio.outputs))
}

fn ask_daemon(daemon: UnixStream, request: &Request, expected: Option<String>) -> anyhow::Result<Ending> {
    serde_json::to_writer(&daemon, &(&request.input, request.seconds, expected))?;
    daemon.shutdown(std::net::Shutdown::Write)?;
    daemon.set_read_timeout(Some(DAEMON_PATIENCE))?;
    Ok(serde_json::from_reader(BufReader::new(daemon))?)
}

/// The daemon's side. Only the owner of the data folder can reach the socket.
pub fn answer_calls(folder: &Folder, booth: Arc<Handle>) -> std::io::Result<()> {
    let listener = UnixListener::bind(SocketPath::new(&folder.scratch(), SOCKET)?)?;
    let answer = move |caller: UnixStream| {
        caller.set_read_timeout(Some(Duration::from_secs(5)))?;
        let (input, seconds, expected): (_, _, Option<String>) =
            serde_json::from_reader(BufReader::new(&caller).take(4096))?;
        let request = Request { input, seconds };
        request.check().map_err(std::io::Error::other)?;
        let ending = match expected {
            Some(expected) if expected != level_settings(booth.config()) => Err(fail(
                "settings",
                "a running earbox holds the output, and its ceiling, mixer or outputs are not those of --config",
                "Stop it, or give --data in place of --config to measure with its settings.",
            )),
            _ => measure_in(&booth, request),
        };
        std::io::Result::Ok(serde_json::to_writer(std::io::BufWriter::new(&caller), &ending)?)
    };
    let serve = move || listener.incoming().flatten().for_each(|caller| drop(answer(caller)));
    std::thread::Builder::new().name("verify".into()).spawn(serve).map(drop)
}

fn measure_in(booth: &Handle, request: Request) -> Ending {
    let refused = |cause| fail("booth", cause, "Try again when the booth is free.");
    booth.order(&Viewer::the_box(), Order::Verify(request)).map_err(|failure| refused(failure.message))?;
    loop {
        let status = booth.verification();
        match (status.progress, status.problem) {
            (Some(_), _) => std::thread::sleep(POLL_EVERY),
            (None, Some(problem)) => break Err(problem),
            (None, None) => {
                break status.result.map(Arc::unwrap_or_clone).ok_or_else(|| refused("the output went away".into()));
            }
        }
    }
}
