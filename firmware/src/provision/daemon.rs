//! The daemon's share of the settings. Each is validated here first, so that the daemon cannot fail on it.

use earbox_app::config::{Config, LOWEST_CEILING_DB, LOWEST_CEILING_DB_SPL, PanelMode};
use earbox_app::files::read_small;
use earbox_app::level::CAUTIOUS_CEILING_DB;
use earbox_board::Profile;
use earbox_formats::text;
use std::collections::BTreeMap;
use std::path::Path;

/// The name of the panel profile's copy. The daemon cannot read the boot partition, so it gets copies.
pub const PROFILE_FILE: &str = "profile.toml";
/// The name of the headphone correction's copy.
pub const CORRECTION_FILE: &str = "correction.txt";
/// The name of the TLS certificate's copy.
pub const CERTIFICATE_FILE: &str = "tls_cert.pem";
/// The name of the TLS key's copy.
pub const KEY_FILE: &str = "tls_key.pem";

/// A mistake in one of these would leave the box louder than was meant.
const LEVEL_KEYS: [&str; 3] = ["ceiling", "ceiling_spl", "mixer"];

/// The daemon's settings from `earbox.txt`, with the contents of the files that they name.
pub struct Daemon<'a> {
    boot: &'a Path,
    config: Config,
    values: BTreeMap<String, String>,
    pub profile: Option<Vec<u8>>,
    pub correction: Option<Vec<u8>>,
    pub certificate: Option<Vec<u8>>,
    pub key: Option<Vec<u8>>,
}

impl<'a> Daemon<'a> {
    /// The keys that `earbox.txt` may set for the daemon, beside [`Config::HARDWARE_KEYS`].
    pub const OWN_KEYS: [&'static str; 3] = ["demo", "tls_cert", "tls_key"];

    /// Starts from the defaults. Files that the settings name are looked for under `boot`.
    pub fn new(boot: &'a Path) -> Self {
        Self {
            boot,
            config: Config::default(),
            values: BTreeMap::new(),
            profile: None,
            correction: None,
            certificate: None,
            key: None,
        }
    }

    /// Whether `key` is one of the daemon's settings.
    pub fn takes(key: &str) -> bool {
        Config::HARDWARE_KEYS.contains(&key) || Self::OWN_KEYS.contains(&key)
    }

    /// Validates and records one setting, and reads the profile or correction file that it names.
    pub fn set(&mut self, key: &str, value: &str) -> Result<(), String> {
        self.config.set(key, value, self.boot)?;
        let value = match key {
            "profile" if Profile::built_in(value).is_none() => {
                self.profile = Some(read(&self.boot.join(value))?);
                PROFILE_FILE
            }
            "correction" => {
                self.correction = self.config.correction.as_deref().map(read).transpose()?;
                if self.correction.is_some() { CORRECTION_FILE } else { value }
            }
            "tls_cert" | "tls_key" => return Ok(()),
            // On a Pi, `gpio` differs from `auto` only in that it ends the daemon if a pin is unavailable.
            "panel" if self.config.panel == PanelMode::Gpio => "auto",
            _ => value,
        };
        self.values.insert(key.into(), value.into());
        Ok(())
    }

    /// Validates and reads the certificate and the key. Call it after the last line, since they must match.
    pub fn settle_tls(&mut self) -> Result<(), String> {
        let without_tls =
            |cause: String| format!("HTTPS is off: {}", cause.replace(&format!("{}/", self.boot.display()), ""));
        if let (Some(_), Some(certificate)) =
            (crate::flags::tls(&self.config).map_err(without_tls)?, &self.config.tls_cert)
        {
            let key = self.config.tls_key.as_ref().unwrap_or(certificate);
            let copies = read(certificate).and_then(|certificate| Ok((Some(certificate), Some(read(key)?))));
            (self.certificate, self.key) = copies.map_err(without_tls)?;
        }
        Ok(())
    }

    /// Lowers the ceiling if none is set, or if a rejected line may have been about the level. Returns a notice if so.
    ///
    /// Any number in such a line counts, so that the box is no louder than the line can have meant.
    pub fn be_cautious(&mut self, lines_left_out: &[&str]) -> Option<String> {
        let about_level = |line: &&str| {
            let key = line.trim_start().split(|letter: char| !letter.is_alphabetic() && letter != '_').next()?;
            let digits = line.split(|letter: char| !letter.is_ascii_digit()).find(|digits| !digits.is_empty());
            Some((text::nearest(key, &LEVEL_KEYS)?, digits.and_then(|digits| digits.parse::<f64>().ok())))
        };
        let lost_levels = Vec::from_iter(lines_left_out.iter().filter_map(about_level));
        if self.config.has_ceiling && lost_levels.is_empty() {
            return None;
        }
        let numbers = |wanted: &'static str| {
            lost_levels.iter().filter(move |(key, _)| *key == wanted).filter_map(|(_, number)| *number)
        };
        let (set_db, mixer_db) = (self.config.audio.ceiling_db, self.config.audio.mixer_db.unwrap_or(0.0));
        let meant_db = numbers("ceiling").fold(set_db, |lowest, number| lowest.min(-number));
        let lost_mixer_db = numbers("mixer").fold(0f64, |lowest, number| lowest.min(-number - mixer_db));
        let ceiling_db = (meant_db + lost_mixer_db).clamp(LOWEST_CEILING_DB, CAUTIOUS_CEILING_DB);
        if let Some(level) = numbers("ceiling_spl").reduce(f64::min).filter(|&level| level < self.config.ceiling_db_spl)
        {
            self.values.insert("ceiling_spl".into(), level.max(LOWEST_CEILING_DB_SPL).to_string());
        }
        self.values.insert("ceiling".into(), ceiling_db.to_string());
        let cause = if lost_levels.is_empty() { "earbox.txt sets no ceiling. " } else { "" };
        (ceiling_db < set_db).then(|| format!("{cause}To be safe, the ceiling is {ceiling_db} dB."))
    }

    /// The box's name, which is also its host name.
    pub fn name(&self) -> &str {
        &self.config.name
    }

    /// The text of the daemon's settings file, with `notices` for it to show at start.
    pub fn settings(&self, notices: &[String]) -> String {
        let values = self.values.iter().map(|(key, value)| (key.as_str(), value.as_str()));
        let notices = notices.iter().map(|notice| ("notice", notice.as_str()));
        let serving: &[_] = match self.certificate {
            Some(_) => &[("listen", "[::]:443"), ("tls_cert", CERTIFICATE_FILE), ("tls_key", KEY_FILE)],
            None => &[("listen", "[::]:80")],
        };
        let all = serving.iter().copied().chain(values).chain(notices);
        all.map(|(key, value)| format!("{key} = \"{value}\"\n")).collect()
    }
}

fn read(path: &Path) -> Result<Vec<u8>, String> {
    read_small(path).map_err(|error| format!("{error:#}"))
}
