//! Turns `earbox.txt` on the boot partition into the daemon's settings and the system's.
//!
//! A line with a mistake is reported and left out, so the box comes up whatever the file holds.
//! The daemon never reads that file itself, and so never sees the Wi-Fi password.

mod network;

use crate::config::{Config, read_small, unknown_key};
use crate::settings_file;
use anyhow::Context;
use earbox_board::Profile;
use earbox_protocol::Problem;
use network::Network;
use std::fs;
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};

const SETTINGS: &str = "earbox.txt";

/// In force after any mistake, unless a good `ceiling` line says otherwise: the mistake may have been that line.
const CAUTIOUS_CEILING_DB: f64 = -30.0;

#[derive(clap::Args)]
pub struct Args {
    /// The boot partition
    #[arg(long, value_name = "DIR")]
    boot: PathBuf,
    /// Where to write the files
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
}

pub fn run(args: &Args) -> anyhow::Result<()> {
    let (mut config, mut network, mut ssh_key) = (Config::default(), Network::default(), None);
    let mut daemon_lines = Vec::new();
    let mut set = |key: &str, value: &str| {
        if Network::KEYS.contains(&key) {
            return network.set(key, value);
        } else if key == "ssh_key" {
            return check_ssh_key(value).map(|()| ssh_key = Some(value.to_owned()));
        } else if !Config::HARDWARE_KEYS.contains(&key) {
            return Err(unknown_key(key, &[&Network::KEYS[..], &["ssh_key"]].concat()));
        }
        config.set(key, value, &args.boot)?;
        if key == "profile" && Profile::built_in(value).is_none() {
            let copied =
                fs::read(args.boot.join(value)).and_then(|profile| fs::write(args.out.join("profile.toml"), profile));
            copied.map_err(|error| format!("{value}: {error}"))?;
            daemon_lines.push("profile = profile.toml".to_owned());
        } else {
            daemon_lines.push(format!("{key} = \"{value}\""));
        }
        Ok(())
    };
    fs::create_dir_all(&args.out).with_context(|| args.out.display().to_string())?;
    let mut problems = match read_settings(&args.boot) {
        Ok(bytes) => settings_file::read(&bytes, &mut set),
        Err(error) => vec![Problem::whole_file(format!("it cannot be read: {}", error.root_cause()))],
    };
    problems.extend(network.faults().into_iter().map(Problem::whole_file));

    let mut messages: Vec<_> = problems.iter().map(|problem| format!("{SETTINGS}: {problem}")).collect();
    if !messages.is_empty() && !daemon_lines.iter().any(|line| line.starts_with("ceiling =")) {
        daemon_lines.push(format!("ceiling = {CAUTIOUS_CEILING_DB}"));
        messages.push(format!("To be safe, the ceiling is {CAUTIOUS_CEILING_DB} dB."));
    }
    messages.iter().for_each(|message| log::warn!("{message}"));
    daemon_lines
        .extend(messages.iter().map(|message| format!("notice = \"{}\"", message.replace(char::is_control, " "))));

    let write = |name: &str, mode: u32, text: Option<String>| {
        let (path, Some(text)) = (args.out.join(name), text) else { return Ok(()) };
        let file = fs::File::options().write(true).create(true).truncate(true).mode(mode).open(&path);
        file.and_then(|mut file| std::io::Write::write_all(&mut file, text.as_bytes()))
            .with_context(|| path.display().to_string())
    };
    write("earbox.conf", 0o644, Some(daemon_lines.join("\n") + "\n"))?;
    write("hostname", 0o644, Some(config.name + "\n"))?;
    write("wired.network", 0o644, Some(network.wired()))?;
    write("wireless.network", 0o644, network.wireless())?;
    write("wpa_supplicant.conf", 0o600, network.wpa_supplicant())?;
    write("authorized_keys", 0o644, ssh_key.map(|key| key + "\n"))?;
    // With the line ends that every Notepad shows.
    let report =
        format!("These lines were left out. Mend them, and this file goes away.\r\n\r\n{}\r\n", messages.join("\r\n"));
    write("earbox-problems.txt", 0o644, (!messages.is_empty()).then_some(report))
}

/// Windows hides extensions, so a file saved as earbox.txt is often earbox.txt.txt.
fn read_settings(boot: &Path) -> anyhow::Result<Vec<u8>> {
    read_small(&boot.join(SETTINGS)).or_else(|error| read_small(&boot.join("earbox.txt.txt")).map_err(|_| error))
}

fn check_ssh_key(key: &str) -> Result<(), String> {
    let mut words = key.split_whitespace();
    let is_type =
        words.next().is_some_and(|word| ["ssh-", "ecdsa-", "sk-"].iter().any(|prefix| word.starts_with(prefix)));
    let is_base64 = |word: &str| {
        word.len() % 4 == 0 && word.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"+/=".contains(&byte))
    };
    match words.next() {
        Some(blob) if is_type && blob.len() >= 68 && is_base64(blob) => Ok(()),
        _ => Err("ssh_key must be the whole line from a .pub file, as in ssh-ed25519 AAAA...".into()),
    }
}
