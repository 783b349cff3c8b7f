//! The daemon's settings: defaults, then each `--config` file, then the flags.

use crate::files::read_text;
use anyhow::Context;
use earbox_board::buttons::Backend;
use earbox_board::{Controller, Profile};
use earbox_dsp::RATES_HZ;
use earbox_engine::{MAX_CHANNELS, PERIOD_FRAMES, SampleFormat, Settings};
use earbox_formats::settings::{choice, flag, number};
use earbox_formats::text;
use earbox_media::Correction;
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::time::Duration;

/// The sample rate, unless the settings give another.
pub const DEFAULT_RATE_HZ: u32 = 48_000;
/// The lowest value that the `ceiling` setting accepts.
pub const LOWEST_CEILING_DB: f64 = -80.0;
/// The lowest value that the `ceiling_spl` setting accepts.
pub const LOWEST_CEILING_DB_SPL: f64 = 30.0;

/// The default level of `keep_awake`: far below hearing, but still there after truncation to 20 bits.
const KEEP_AWAKE_DB: f64 = -110.0;

/// Which buttons and display the daemon uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PanelMode {
    /// The GPIO panel on a Raspberry Pi, and the virtual one elsewhere
    Auto,
    /// The GPIO panel, or an error
    Gpio,
    /// The web page alone
    Virtual,
}

impl PanelMode {
    /// Each mode under the name that settings and flags use.
    pub const NAMED: [(&str, Self); 3] = [("auto", Self::Auto), ("gpio", Self::Gpio), ("virtual", Self::Virtual)];
}

/// The daemon's settings.
#[derive(Clone, Debug)]
pub struct Config {
    pub name: String,
    pub data: Option<PathBuf>,
    pub listen: Option<SocketAddr>,
    pub tls_cert: Option<PathBuf>,
    pub tls_key: Option<PathBuf>,
    pub audio: Settings,
    /// The capture device, named as the output is.
    pub input: Option<String>,
    /// The capture device's channels for the left and the right ear, from 1.
    pub inputs: [usize; 2],
    /// Whether the settings name `ceiling`.
    pub has_ceiling: bool,
    /// Applies beside `audio.ceiling_db` once the box is calibrated.
    pub ceiling_db_spl: f64,
    /// Equalizer APO text that corrects the headphones.
    pub correction: Option<PathBuf>,
    pub panel: PanelMode,
    profile: Profile,
    controller: Option<Controller>,
    display_address: Option<u8>,
    upside_down: Option<bool>,
    /// How long the box is idle before its display goes blank.
    pub blank_after: Option<Duration>,
    pub gpio: Backend,
    pub edges: bool,
    pub demo: bool,
    /// Shown on the display at start.
    pub notices: Vec<String>,
    /// Also shown at start, but not reported as mistakes in the settings.
    pub news: Vec<String>,
    /// An upgrade is on trial and may be rolled back with its data, so nobody can reach the box or answer on it.
    pub is_on_probation: bool,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            name: "earbox".into(),
            data: None,
            listen: None,
            tls_cert: None,
            tls_key: None,
            input: None,
            inputs: [1, 2],
            has_ceiling: false,
            blank_after: Some(Duration::from_secs(600)),
            audio: Settings {
                device: "default".into(),
                rate_hz: DEFAULT_RATE_HZ,
                period_frames: 256,
                format: None,
                outputs: [1, 2],
                mixer_db: None,
                keep_awake_db: None,
                ceiling_db: 0.0,
                realtime: true,
            },
            ceiling_db_spl: 100.0,
            correction: None,
            panel: PanelMode::Auto,
            profile: Profile::built_in("handwired").expect("a test reads the built-in profiles"),
            controller: None,
            display_address: None,
            upside_down: None,
            gpio: Backend::Auto,
            edges: true,
            demo: false,
            notices: Vec::new(),
            news: Vec::new(),
            is_on_probation: false,
        }
    }
}

impl Config {
    /// The keys that describe the box's hardware, which the SD card's file may set too.
    pub const HARDWARE_KEYS: [&str; 21] = [
        "name",
        "audio",
        "outputs",
        "input",
        "inputs",
        "rate",
        "period",
        "format",
        "mixer",
        "ceiling",
        "ceiling_spl",
        "keep_awake",
        "correction",
        "panel",
        "profile",
        "display",
        "display_address",
        "upside_down",
        "blank_minutes",
        "gpio",
        "edges",
    ];
    const OTHER_KEYS: [&str; 9] =
        ["data", "listen", "tls_cert", "tls_key", "realtime", "demo", "notice", "news", "probation"];

    /// Applies one setting. Relative paths in `value` start from `folder`.
    pub fn set(&mut self, key: &str, value: &str, folder: &Path) -> Result<(), String> {
        match key {
            "name" => self.name = parse_name(value)?,
            "data" => self.data = Some(folder.join(value)),
            "listen" => self.listen = Some(parse_listen(value)?),
            "audio" => self.audio.device = parse_device(value),
            "outputs" => self.audio.outputs = parse_channels(key, value)?,
            "input" => self.input = parse_input(value),
            "inputs" => self.inputs = parse_channels(key, value)?,
            "tls_cert" => self.tls_cert = Some(folder.join(value)),
            "tls_key" => self.tls_key = Some(folder.join(value)),
            "rate" => self.audio.rate_hz = parse_rate(value)?,
            "period" => self.audio.period_frames = parse_period(value)?,
            "format" => {
                let formats = SampleFormat::ALL.map(|format| (format.name(), Some(format)));
                self.audio.format = choice(key, value, &[&formats[..], &[("auto", None)]].concat())?;
            }
            "mixer" if value.eq_ignore_ascii_case("keep") => self.audio.mixer_db = None,
            "mixer" => self.audio.mixer_db = Some(number(key, value, -80.0..=0.0, "dB")?),
            "ceiling" => {
                (self.audio.ceiling_db, self.has_ceiling) = (number(key, value, LOWEST_CEILING_DB..=0.0, "dB")?, true)
            }
            "keep_awake" => {
                self.audio.keep_awake_db = match flag(key, value) {
                    Ok(is_on) => is_on.then_some(KEEP_AWAKE_DB),
                    Err(_) => Some(number(key, value, -140.0..=-80.0, "dB").map_err(|cause| cause + ", or yes or no")?),
                }
            }
            "blank_minutes" if flag(key, value) == Ok(false) || value.eq_ignore_ascii_case("never") => {
                self.blank_after = None
            }
            "blank_minutes" => {
                let minutes = number(key, value, 0.0..=1440.0, "min").map_err(|cause| cause + ", or never")?;
                self.blank_after = (minutes > 0.0).then(|| Duration::from_secs_f64(60.0 * minutes));
            }
            "ceiling_spl" => self.ceiling_db_spl = number(key, value, LOWEST_CEILING_DB_SPL..=120.0, "dB SPL")?,
            "correction" if value.eq_ignore_ascii_case("none") => self.correction = None,
            "correction" => {
                self.correction = Some(Correction::read(&folder.join(value), None).map(|_| folder.join(value))?)
            }
            "realtime" => self.audio.realtime = flag(key, value)?,
            "panel" => {
                self.panel = choice(key, value, &PanelMode::NAMED)?;
            }
            "profile" => self.profile = Profile::built_in(value).map_or_else(|| read_profile(folder, value), Ok)?,
            "display" => self.controller = Some(choice(key, value, &Controller::NAMED)?),
            "display_address" => self.display_address = Some(choice(key, value, &[("0x3c", 0x3c), ("0x3d", 0x3d)])?),
            "upside_down" => self.upside_down = Some(flag(key, value)?),
            "gpio" => {
                self.gpio = choice(
                    key,
                    value,
                    &[("auto", Backend::Auto), ("rppal", Backend::Rppal), ("gpiocdev", Backend::Cdev)],
                )?;
            }
            "edges" => self.edges = flag(key, value)?,
            "demo" => self.demo = flag(key, value)?,
            "notice" => self.notices.push(value.into()),
            "news" => self.news.push(value.into()),
            "probation" => self.is_on_probation = flag(key, value)?,
            _ => return Err(unknown_key(key, &Self::OTHER_KEYS)),
        }
        Ok(())
    }

    /// The panel's profile, with the display settings overriding its own.
    pub fn profile(&self) -> Profile {
        let mut profile = self.profile.clone();
        let display = &mut profile.display;
        display.controller = self.controller.unwrap_or(display.controller);
        display.address = self.display_address.unwrap_or(display.address);
        display.upside_down = self.upside_down.unwrap_or(display.upside_down);
        profile
    }
}

/// The message for an unknown setting, with a suggestion from the hardware keys and `beside_hardware`.
pub fn unknown_key(key: &str, beside_hardware: &[&str]) -> String {
    format!(
        "there is no setting \"{key}\"; {}",
        text::suggest(key, &[&Config::HARDWARE_KEYS, beside_hardware].concat())
    )
}

/// The given data folder, or else `earbox` in the user's XDG data directory.
pub fn data_folder(given: Option<&Path>) -> anyhow::Result<PathBuf> {
    let shared = || {
        std::env::var_os("XDG_DATA_HOME")
            .map(PathBuf::from)
            .or_else(|| Some(std::env::home_dir()?.join(".local/share")))
    };
    given
        .map(PathBuf::from)
        .or_else(|| Some(shared()?.join("earbox")))
        .context("there is no home folder; give one with --data")
}

fn read_profile(folder: &Path, name: &str) -> Result<Profile, String> {
    if !name.to_lowercase().ends_with(".toml") {
        let known = [Profile::BUILT_IN[0].0, Profile::BUILT_IN[1].0, "the name of a .toml file"];
        return Err(format!("profile cannot be \"{name}\"; {}", text::suggest(name, &known)));
    }
    read_text(&folder.join(name), Profile::read).map_err(|error| format!("{error:#}").replace('\n', "; "))
}

fn parse_name(name: &str) -> Result<String, String> {
    let is_host_name = name.len() <= 63 && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-');
    if is_host_name && !name.starts_with('-') && !name.ends_with('-') {
        return Ok(name.to_ascii_lowercase());
    }
    Err(format!("name is \"{name}\"; use only letters a-z, digits and hyphens, as in booth-1"))
}

/// Lower-cases Earbox's own device names (`usb`, `none`, `card:…`). ALSA's are case-sensitive, and are kept.
pub fn parse_device(device: &str) -> String {
    let lower = device.to_lowercase();
    if lower == "usb" || lower == "none" || lower.starts_with("card:") { lower } else { device.into() }
}

/// Parses the name of a capture device; `none` gives `None`.
pub fn parse_input(device: &str) -> Option<String> {
    Some(parse_device(device)).filter(|device| device != "none")
}

/// Parses two different channels, with almost anything between them: "3, 4", "3/4", "3 and 4" or "[3, 4]".
fn parse_channels(key: &str, value: &str) -> Result<[usize; 2], String> {
    let is_gap = |letter: char| letter.is_whitespace() || ",;/+&-–[]".contains(letter);
    let words = value.split(is_gap).filter(|word| !word.is_empty() && *word != "and");
    let channel = |word: &str| word.parse().ok().filter(|number| (1..=MAX_CHANNELS).contains(number));
    match words.map(channel).collect::<Vec<_>>()[..] {
        [Some(left), Some(right)] if left != right && !value.starts_with('-') => Ok([left, right]),
        _ => Err(format!(
            "{key} is \"{value}\"; it must be two different channels from 1 to {MAX_CHANNELS}, the left first, as in 3, 4"
        )),
    }
}

/// Parses an IP address and a port. `localhost` stands for 127.0.0.1.
pub fn parse_listen(address: &str) -> Result<SocketAddr, String> {
    let parsed = address.replace("localhost:", "127.0.0.1:").parse();
    parsed.map_err(|_| format!("\"{address}\" is not an address and a port, such as 0.0.0.0:8080"))
}

fn parse_whole(key: &str, value: &str, low: f64, high: f64, unit: &str) -> Result<f64, String> {
    let parsed = number(key, value, low..=high, unit)?;
    if parsed.fract() == 0.0 { Ok(parsed) } else { Err(format!("{key} is \"{value}\"; it must be a whole number")) }
}

/// Parses a sample rate in Hz, within the supported range.
pub fn parse_rate(value: &str) -> Result<u32, String> {
    parse_whole("rate", value, (*RATES_HZ.start()).into(), (*RATES_HZ.end()).into(), "Hz").map(|rate| rate as u32)
}

/// Parses a period size in frames, within the supported range.
pub fn parse_period(value: &str) -> Result<usize, String> {
    parse_whole("period", value, *PERIOD_FRAMES.start() as f64, *PERIOD_FRAMES.end() as f64, "frames")
        .map(|frames| frames as usize)
}
