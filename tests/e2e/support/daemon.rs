//! A daemon with a folder and a port of its own.

use super::{Client, earbox, eventually, json_in};
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Child;
use tempfile::TempDir;

pub struct Setup {
    pub command: &'static str,
    /// Lines of a settings file, laid over the silent sink and the virtual panel.
    pub settings: String,
    pub env: Vec<(&'static str, String)>,
}

impl Default for Setup {
    fn default() -> Self {
        Self { command: "run", settings: String::new(), env: Vec::new() }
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
        let base = "data = data\nlisten = 127.0.0.1:0\naudio = none\npanel = virtual\n";
        fs::write(folder.path().join("base.conf"), base).unwrap();
        fs::write(folder.path().join("test.conf"), &setup.settings).unwrap();
        let token = json_in(folder.path(), &["token", "--data", "data"])["token"].as_str().unwrap().to_owned();
        let (process, address) = spawn(&setup, folder.path());
        Self { process, setup, folder, client: Client { address, token } }
    }

    /// Holds the settings, the output, and the data folder `data`.
    pub fn folder(&self) -> &Path {
        self.folder.path()
    }

    pub fn data(&self) -> PathBuf {
        self.folder().join("data")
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
        self.kill();
        (self.process, self.client.address) = spawn(&self.setup, self.folder.path());
    }
}

fn spawn(setup: &Setup, folder: &Path) -> (Child, String) {
    let mut process = earbox()
        .args([setup.command, "--config", "base.conf", "--config", "test.conf"])
        .current_dir(folder)
        .envs(setup.env.iter().cloned())
        .stdout(File::create(folder.join("stdout")).unwrap())
        .stderr(File::create(folder.join("stderr")).unwrap())
        .spawn()
        .unwrap();
    let mut address = None;
    eventually("the daemon listens", || {
        let log = fs::read_to_string(folder.join("stderr")).unwrap();
        assert!(process.try_wait().unwrap().is_none(), "the daemon ended: {log}");
        let url = log.split_once("listening on ").and_then(|(_, rest)| rest.split_once('\n'));
        address = url.and_then(|(url, _)| Some(url.split_once("://")?.1.to_owned()));
        address.is_some()
    });
    (process, address.unwrap())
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
