//! Turns `earbox.txt` on the boot partition into the daemon's settings and the system's.
//!
//! A line with a mistake is reported and left out, so the box comes up whatever the file holds.
//! The daemon never reads that file itself, and so never sees the Wi-Fi password.

mod daemon;
mod network;
mod radio;

use anyhow::Context;
use daemon::Daemon;
use earbox_app::config::unknown_key;
use earbox_app::files::read_small;
use earbox_formats::{Problem, settings};
use network::Network;
use std::fs;
use std::io::{self, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};

const SETTINGS: &str = "earbox.txt";

/// Room for the longest SSH key.
const MAX_VALUE_BYTES: usize = 4096;
const MAX_MESSAGE_CHARS: usize = 400;

const PUBLIC: u32 = 0o644;
const SECRET: u32 = 0o600;

/// The arguments of `earbox provision`.
#[derive(clap::Args)]
pub struct Args {
    /// The boot partition
    #[arg(long, value_name = "DIR")]
    boot: PathBuf,
    /// Where to write the files
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
}

/// Reads `earbox.txt`, and writes the daemon's and the system's settings files, with a list of any mistakes.
pub fn run(args: &Args) -> anyhow::Result<()> {
    let (mut daemon, mut network, mut ssh_key) = (Daemon::new(&args.boot), Network::default(), None);
    let set = |key: &str, value: &str| match key {
        _ if value.len() > MAX_VALUE_BYTES => Err(format!("the value is longer than {MAX_VALUE_BYTES} bytes")),
        _ if Daemon::takes(key) => daemon.set(key, value),
        _ if Network::KEYS.contains(&key) => network.set(key, value),
        "ssh_key" => check_ssh_key(value).map(|()| ssh_key = Some(format!("{value}\n"))),
        _ => Err(unknown_key(key, &[&Daemon::OWN_KEYS[..], &Network::KEYS, &["ssh_key"]].concat())),
    };
    let bytes = read_settings(&args.boot);
    let mut problems = match &bytes {
        Ok(bytes) => settings::read(bytes, set),
        Err(error) => vec![Problem::whole_file(format!("it cannot be read: {}", error.root_cause()))],
    };
    let text = bytes.ok().and_then(|bytes| settings::decode(&bytes).ok()).unwrap_or_default();
    let left_out = Vec::from_iter(problems.iter().filter_map(|problem| text.lines().nth(problem.line? - 1)));
    problems.extend(network.settle(!problems.is_empty()).into_iter().map(Problem::whole_file));
    problems.extend(daemon.settle_tls().err().map(Problem::whole_file));

    let radio = radio::firmware(&args.boot);
    let mut messages: Vec<_> = problems.iter().map(message).collect();
    messages.extend(radio.as_ref().err().cloned());
    messages.extend(daemon.be_cautious(&left_out));
    messages.iter().for_each(|message| log::warn!("{message}"));

    fs::create_dir_all(&args.out).with_context(|| args.out.display().to_string())?;
    let write = |name: &str, mode: u32, content: Option<Vec<u8>>| {
        let path = args.out.join(name);
        replace(&path, mode, content).with_context(|| path.display().to_string())
    };
    write("earbox.conf", PUBLIC, Some(daemon.settings(&messages).into()))?;
    write("hostname", PUBLIC, Some(format!("{}\n", daemon.name()).into()))?;
    write(daemon::PROFILE_FILE, PUBLIC, daemon.profile)?;
    write(daemon::CORRECTION_FILE, PUBLIC, daemon.correction)?;
    // The certificate's file may hold the key too.
    write(daemon::CERTIFICATE_FILE, SECRET, daemon.certificate)?;
    write(daemon::KEY_FILE, SECRET, daemon.key)?;
    write("wired.network", PUBLIC, Some(network.wired().into()))?;
    write("wireless.network", PUBLIC, network.wireless().map(Vec::from))?;
    write("wpa_supplicant.conf", SECRET, network.wpa_supplicant().map(Vec::from))?;
    fs::create_dir_all(args.out.join(radio::FOLDER)).with_context(|| args.out.display().to_string())?;
    for (name, content) in radio::NAMES.into_iter().zip(radio.unwrap_or_default()) {
        write(&format!("{}/{name}", radio::FOLDER), PUBLIC, content)?;
    }
    write("authorized_keys", PUBLIC, ssh_key.map(Vec::from))?;
    write("earbox-problems.txt", PUBLIC, (!messages.is_empty()).then(|| report(&messages).into()))
}

/// Windows hides extensions, so a file saved as earbox.txt is often earbox.txt.txt.
fn read_settings(boot: &Path) -> anyhow::Result<Vec<u8>> {
    read_small(&boot.join(SETTINGS)).or_else(|error| read_small(&boot.join("earbox.txt.txt")).map_err(|_| error))
}

/// Makes a problem safe as a notice. It may quote anything, and the daemon would not start on an unreadable one.
fn message(problem: &Problem) -> String {
    let is_unreadable = |letter: char| letter.is_control() || letter == char::REPLACEMENT_CHARACTER;
    format!("{SETTINGS}: {problem}").replace(is_unreadable, "?").chars().take(MAX_MESSAGE_CHARS).collect()
}

/// The text of `earbox-problems.txt`, with CRLF line ends so that every Notepad shows them.
fn report(messages: &[String]) -> String {
    format!(
        "Lines with a mistake were left out. Correct what is listed here, and this file goes away.\r\n\r\n{}\r\n",
        messages.join("\r\n")
    )
}

/// Writes a file anew. With no content it deletes it: a key that was taken out of the settings must not stay in force.
fn replace(path: &Path, mode: u32, content: Option<Vec<u8>>) -> io::Result<()> {
    if path.try_exists()? {
        fs::remove_file(path)?;
    }
    let Some(content) = content else { return Ok(()) };
    fs::File::options().write(true).create_new(true).mode(mode).open(path)?.write_all(&content)
}

fn check_ssh_key(key: &str) -> Result<(), String> {
    let mut words = key.split_whitespace();
    let is_type =
        words.next().is_some_and(|word| ["ssh-", "ecdsa-", "sk-"].iter().any(|prefix| word.starts_with(prefix)));
    let is_base64 = |word: &str| {
        word.len().is_multiple_of(4) && word.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"+/=".contains(&byte))
    };
    match words.next() {
        Some(blob) if is_type && blob.len() >= 68 && is_base64(blob) => Ok(()),
        _ => Err("ssh_key must be the whole line from a .pub file, as in ssh-ed25519 AAAA...".into()),
    }
}
