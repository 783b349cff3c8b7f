//! A daemon with a folder and a port of its own.

use super::{Client, earbox, eventually};
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Child, Command};
use tempfile::TempDir;

pub struct Setup {
    pub command: &'static str,
    /// Lines of a settings file, laid over the silent sink and the virtual panel.
    pub settings: String,
    pub env: Vec<(&'static str, String)>,
    /// From the daemon's own folder.
    pub data: PathBuf,
    /// A command that ends by becoming the program, such as `prlimit`.
    pub wrapper: Vec<String>,
}

impl Default for Setup {
    fn default() -> Self {
        Self { command: "run", settings: String::new(), env: Vec::new(), data: "data".into(), wrapper: Vec::new() }
    }
}

impl Setup {
    /// The program, in this wrapper and environment.
    pub fn earbox(&self, folder: &Path) -> Command {
        let mut command = earbox();
        if let [wrapper, args @ ..] = &self.wrapper[..] {
            let program = command.get_program().to_owned();
            command = Command::new(wrapper);
            command.args(args).arg(program);
        }
        command.current_dir(folder).envs(self.env.iter().cloned());
        command
    }
}

/// Dereferences to an administrator's client.
pub struct Daemon {
    process: Child,
    setup: Setup,
    folder: TempDir,
    client: Client,
}

impl Daemon {
    pub fn silent() -> Self {
        Self::start(Setup::default())
    }

    pub fn start(setup: Setup) -> Self {
        let folder = TempDir::new().unwrap();
        let base = format!("data = {}\nlisten = 127.0.0.1:0\naudio = none\npanel = virtual\n", setup.data.display());
        fs::write(folder.path().join("base.conf"), base).unwrap();
        fs::write(folder.path().join("test.conf"), &setup.settings).unwrap();
        let made = setup.earbox(folder.path()).args(["token", "--data"]).arg(&setup.data).output().unwrap();
        assert!(made.status.success(), "{made:?}");
        let client = Client { address: String::new(), token: String::from_utf8(made.stdout).unwrap().trim().into() };
        let mut daemon = Self { process: spawn(&setup, folder.path()), setup, folder, client };
        daemon.wait_until_it_listens();
        daemon
    }

    /// Holds the settings, the output, and the data folder `data`.
    pub fn folder(&self) -> &Path {
        self.folder.path()
    }

    pub fn data(&self) -> PathBuf {
        self.folder().join(&self.setup.data)
    }

    /// Another run of the program, as the daemon was run.
    pub fn earbox(&self) -> Command {
        self.setup.earbox(self.folder())
    }

    pub fn database(&self) -> rusqlite::Connection {
        rusqlite::Connection::open(self.data().join("earbox.db")).unwrap()
    }

    pub fn pid(&self) -> u32 {
        self.process.id()
    }

    /// Standard error, since the last start.
    pub fn log(&self) -> String {
        fs::read_to_string(self.folder().join("stderr")).unwrap()
    }

    /// With SIGKILL.
    pub fn kill(&mut self) {
        let _ = self.process.kill();
        self.process.wait().unwrap();
    }

    /// Kills it if need be, and starts it on the same folder.
    pub fn restart(&mut self) {
        self.begin_restart();
        self.wait_until_it_listens();
    }

    /// The same, without waiting for it to come up.
    pub fn begin_restart(&mut self) {
        self.kill();
        self.process = spawn(&self.setup, self.folder.path());
    }

    fn wait_until_it_listens(&mut self) {
        eventually("the daemon listens", || {
            let log = self.log();
            assert!(self.process.try_wait().unwrap().is_none(), "the daemon ended: {log}");
            let url = log.split_once("listening on ").and_then(|(_, rest)| rest.split_once('\n'));
            let address = url.and_then(|(url, _)| url.split_once("://"));
            address.map(|(_, address)| self.client.address = address.into()).is_some()
        });
    }
}

fn spawn(setup: &Setup, folder: &Path) -> Child {
    let mut command = setup.earbox(folder);
    command.args([setup.command, "--config", "base.conf", "--config", "test.conf"]);
    command.stdout(File::create(folder.join("stdout")).unwrap()).stderr(File::create(folder.join("stderr")).unwrap());
    command.spawn().unwrap()
}

impl std::ops::Deref for Daemon {
    type Target = Client;

    fn deref(&self) -> &Client {
        &self.client
    }
}

impl Drop for Daemon {
    fn drop(&mut self) {
        self.kill();
        if std::thread::panicking() {
            eprintln!("The daemon's log:\n{}", self.log());
        }
    }
}
