//! `earbox run` and `earbox demo`: start each part, join them, and run until told to stop.

use super::{Reporter, doctor, verify};
use crate::flags::Flags;
use anyhow::Context;
use earbox_app::App;
use earbox_app::booth::{Booth, Event, Order, Rig};
use earbox_app::config::{Config, PanelMode, data_folder};
use earbox_app::panel::Panel;
use earbox_engine::{Device, Engine, SILENT_DEVICE};
use earbox_protocol::Study;
use earbox_store::{BOX_OWNER, DaemonLock, Folder, NewStudy, Store, Viewer};
use serde_json::json;
use signal_hook::consts::{SIGINT, SIGTERM};
use std::net::{Ipv4Addr, SocketAddr, TcpListener};
use std::sync::mpsc::{self, Receiver};

const DEFAULT_LISTEN: SocketAddr = SocketAddr::new(std::net::IpAddr::V4(Ipv4Addr::LOCALHOST), 8080);
const DEMO_STUDY: &str = include_str!("../../../examples/demo.toml");

/// Runs the daemon until SIGINT or SIGTERM.
pub fn run(flags: &Flags) -> anyhow::Result<()> {
    let config = flags.settings()?;
    let daemon = Daemon::start(
        config.clone(),
        |config| listen(config.listen.unwrap_or(DEFAULT_LISTEN)),
        |config| Ok(Engine::start(config.audio.clone())?),
    )?;
    // The demo study is added only once, so that it stays deleted if someone deletes it.
    if config.demo && daemon.store.setting("demo_added")?.is_none() {
        add_demo_study(&daemon.store)?;
        daemon.store.set_setting("demo_added", Some("yes"))?;
    }
    daemon.serve()?;
    daemon.run();
    Ok(())
}

/// Runs the daemon with the demo study started, by default in a temporary folder, and prints the addresses to open.
pub fn demo(flags: &Flags, reporter: Reporter) -> anyhow::Result<()> {
    let mut config = flags.settings()?;
    if config.data.is_none() {
        config.data = Some(tempfile::Builder::new().prefix("earbox-demo-").tempdir()?.keep());
    }
    let listen_anywhere = |config: &Config| match config.listen {
        Some(address) => listen(address),
        None => listen(DEFAULT_LISTEN).or_else(|_| listen(SocketAddr::new(DEFAULT_LISTEN.ip(), 0))),
    };
    let play_if_possible = |config: &mut Config| {
        let engine = Engine::start(config.audio.clone())?;
        let Device::Waiting(cause) = engine.telemetry().status().device else { return Ok(engine) };
        if config.audio.device != Config::default().audio.device {
            return Ok(engine);
        }
        log::warn!("there is no sound card ({cause}), so the booth goes on without sound");
        config.audio.device = SILENT_DEVICE.into();
        Ok(Engine::start(config.audio.clone())?)
    };
    let mut daemon = Daemon::start(config, listen_anywhere, play_if_possible)?;
    let study = add_demo_study(&daemon.store)?;
    let link = daemon.store.put_link(&Viewer::the_box(), &study, false, earbox_app::browser::MAX_LISTENERS)?;
    if daemon.booth.handle().status().session.is_none() {
        let order = Order::Start { study, participant: None };
        daemon.booth.obey(&Viewer::the_box(), order)?;
    }
    let token = daemon.store.create_token(BOX_OWNER, Some("earbox demo"))?;
    let mut address = daemon.listener.local_addr()?;
    if address.ip().is_unspecified() {
        address.set_ip(DEFAULT_LISTEN.ip());
    }
    let origin = format!("{}://{address}", daemon.scheme());
    let (url, listen_url) =
        (format!("{origin}/signin?token={token}&next=/panel"), format!("{origin}/listen/{}", link.token));
    daemon.serve()?;
    let document =
        json!({ "url": url, "listen_url": listen_url, "token": token, "data": daemon.store.folder().path() });
    let text = format!(
        "\nOpen {url}\n  for the booth's panel and the console. Or hear the test in your browser, which needs no sound \
         card here:\n     {listen_url}\nPress Ctrl-C to stop."
    );
    reporter.print(&document, &text)?;
    daemon.run();
    Ok(())
}

struct Daemon {
    booth: Booth,
    events: Receiver<Event>,
    store: Store,
    listener: TcpListener,
    tls: Option<earbox_web::Tls>,
    _lock: DaemonLock,
}

impl Daemon {
    fn start(
        mut config: Config,
        open_port: impl FnOnce(&Config) -> anyhow::Result<TcpListener>,
        start_engine: impl FnOnce(&mut Config) -> anyhow::Result<Engine>,
    ) -> anyhow::Result<Self> {
        keep_memory_small();
        abort_on_panic();
        let tls = crate::flags::tls(&config).map_err(anyhow::Error::msg)?;
        let folder = Folder::create(&data_folder(config.data.as_deref())?)?;
        let known_damage = folder.set_aside().len();
        let lock = folder.take_over()?;
        let open = || Store::open(&folder).with_context(|| folder.database().display().to_string());
        let (store, listener) = (open()?, open_port(&config)?);
        // A failure of either, as on a full card, must not stop the daemon from starting.
        for error in
            [store.freeze_kemar(&earbox_media::hrtf::kemar_path()), store.sweep()].into_iter().filter_map(Result::err)
        {
            log::warn!("{error}");
        }
        log::info!("results are kept in {}", folder.path().display());

        let (sender, events) = mpsc::channel();
        let mut signals = signal_hook::iterator::Signals::new([SIGINT, SIGTERM])?;
        let (stop, presses) = (sender.clone(), sender.clone());
        std::thread::Builder::new()
            .name("signals".into())
            .spawn(move || signals.forever().try_for_each(|_| stop.send(Event::Stop).ok()))?;
        let panel = Panel::open(&config, move |press| drop(presses.send(Event::Press(press))))?;
        match (panel.status().buttons_fault, config.panel) {
            (None, _) => log::info!("the panel's buttons: {}", panel.status().buttons),
            (Some(cause), PanelMode::Gpio) => anyhow::bail!("{cause}; without a panel, use --panel virtual"),
            (Some(cause), _) => log::warn!("{cause}; only the virtual panel's buttons work"),
        }
        let engine = start_engine(&mut config)?;

        let mut rig = Rig::new(config, open()?, engine, panel, listener.local_addr()?)?;
        for name in folder.set_aside() {
            rig.notices
                .push(format!("A damaged database was set aside in {name}, and a new one begun. Restore a backup."));
        }
        rig.notices_unread |= folder.set_aside().len() > known_damage;
        rig.notices.iter().for_each(|notice| log::warn!("{notice}"));
        for (what, fault) in
            [("run at real-time priority", &rig.audio.priority_fault), ("lock its memory", &rig.audio.memory_fault)]
        {
            fault.iter().for_each(|cause| {
                log::warn!("the audio thread may not {what} ({cause}); `earbox doctor` has the remedy")
            });
        }
        Ok(Self { booth: Booth::new(rig, sender), events, store, listener, tls, _lock: lock })
    }

    fn serve(&self) -> anyhow::Result<()> {
        let folder = self.store.folder();
        doctor::answer_calls(folder, self.booth.handle()).context("cannot open the doctor's socket")?;
        verify::answer_calls(folder, self.booth.handle()).context("cannot open the socket for `earbox verify`")?;
        earbox_web::serve(self.listener.try_clone()?, self.tls.clone(), App::new(folder.clone(), self.booth.handle()))
            .context("cannot serve HTTP")?;
        if let Some(code) = self.store.claim_code()? {
            log::info!("the box has no administrator yet; the code that claims it is {code}");
        }
        log::info!("listening on {}://{}", self.scheme(), self.listener.local_addr()?);
        Ok(sd_notify::notify(&[sd_notify::NotifyState::Ready])?)
    }

    fn scheme(&self) -> &'static str {
        if self.tls.is_some() { "https" } else { "http" }
    }

    fn run(self) {
        self.booth.run(&self.events);
    }
}

fn listen(address: SocketAddr) -> anyhow::Result<TcpListener> {
    TcpListener::bind(address).with_context(|| format!("cannot listen on {address} (choose another with --listen)"))
}

fn add_demo_study(store: &Store) -> anyhow::Result<String> {
    let study = Study::read_stored(DEMO_STUDY)?;
    Ok(store.add_study(BOX_OWNER, NewStudy { study: &study, toml: DEMO_STUDY, audio: &Default::default() })?)
}

/// A thread that dies must take the daemon with it: a restart resumes the session, a half-alive box does not.
/// Only a decoder's panic may unwind, because the file is then refused and nothing else has been touched.
fn abort_on_panic() {
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if earbox_media::AudioReader::is_decoding() {
            return log::warn!("a decoder {panic}");
        }
        report(panic);
        std::process::abort();
    }));
}

/// Tunes glibc, which would otherwise give each HTTP thread an arena, and keep the memory of freed clips.
fn keep_memory_small() {
    #[cfg(target_env = "gnu")]
    // SAFETY: these only tune the allocator, and no other thread runs yet.
    unsafe {
        libc::mallopt(libc::M_ARENA_MAX, 2);
        libc::mallopt(libc::M_MMAP_THRESHOLD, 256 << 10);
    }
}

#[cfg(test)]
mod tests {
    use std::os::unix::process::ExitStatusExt;

    #[test]
    fn a_panic_in_any_thread_ends_the_process() {
        // The hook is the whole process's, so the test runs itself again to set it.
        if std::env::var_os("EARBOX_PANIC").is_some() {
            super::abort_on_panic();
            return drop(std::thread::spawn(|| panic!("on purpose")).join());
        }
        let folder = tempfile::tempdir().unwrap();
        let mut again = std::process::Command::new(std::env::current_exe().unwrap());
        again.args(["a_panic_in_any_thread", "--nocapture"]).env("EARBOX_PANIC", "1").current_dir(&folder);
        let output = again.output().unwrap();
        assert_eq!(output.status.signal(), Some(libc::SIGABRT));
        assert!(String::from_utf8_lossy(&output.stderr).contains("on purpose"));
    }
}
