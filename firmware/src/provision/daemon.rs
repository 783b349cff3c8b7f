//! The daemon's share of the settings. Each is tried here first, so that the daemon cannot fail on it.

use crate::config::{Config, PanelMode, read_small};
use earbox_board::Profile;
use std::collections::BTreeMap;
use std::path::Path;

/// The daemon cannot read the boot partition, so it gets a copy.
pub const PROFILE_FILE: &str = "profile.toml";

const CAUTIOUS_CEILING_DB: f64 = -30.0;

pub struct Daemon<'a> {
    boot: &'a Path,
    config: Config,
    values: BTreeMap<String, String>,
    pub profile: Option<Vec<u8>>,
}

impl<'a> Daemon<'a> {
    /// Beside [`Config::HARDWARE_KEYS`].
    pub const OWN_KEYS: [&'static str; 1] = ["demo"];

    pub fn new(boot: &'a Path) -> Self {
        Self { boot, config: Config::default(), values: BTreeMap::new(), profile: None }
    }

    pub fn takes(key: &str) -> bool {
        Config::HARDWARE_KEYS.contains(&key) || Self::OWN_KEYS.contains(&key)
    }

    pub fn set(&mut self, key: &str, value: &str) -> Result<(), String> {
        self.config.set(key, value, self.boot)?;
        let value = match key {
            "profile" if Profile::built_in(value).is_none() => {
                self.profile = Some(read_small(&self.boot.join(value)).map_err(|error| format!("{error:#}"))?);
                PROFILE_FILE
            }
            // On a Pi the two differ only in that `gpio` ends the daemon if a pin cannot be had.
            "panel" if self.config.panel == PanelMode::Gpio => "auto",
            _ => value,
        };
        self.values.insert(key.into(), value.into());
        Ok(())
    }

    /// For after a mistake, which may have been the ceiling's line. Says what it did, if anything.
    pub fn be_cautious(&mut self) -> Option<String> {
        if self.values.contains_key("ceiling") {
            return None;
        }
        self.values.insert("ceiling".into(), CAUTIOUS_CEILING_DB.to_string());
        Some(format!("To be safe, the ceiling is {CAUTIOUS_CEILING_DB} dB."))
    }

    pub fn name(&self) -> &str {
        &self.config.name
    }

    pub fn settings(&self, notices: &[String]) -> String {
        let values = self.values.iter().map(|(key, value)| (key.as_str(), value.as_str()));
        let notices = notices.iter().map(|notice| ("notice", notice.as_str()));
        let all = [("listen", "[::]:80")].into_iter().chain(values).chain(notices);
        all.map(|(key, value)| format!("{key} = \"{value}\"\n")).collect()
    }
}
