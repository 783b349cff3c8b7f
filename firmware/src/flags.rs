//! The flags that the daemon and its checks share, and how they join the settings files.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use earbox_app::config::{Config, PanelMode, parse_input, parse_listen, parse_period, parse_rate};
use earbox_app::files::read_small;
use earbox_formats::{Problems, settings};
use earbox_web::Tls;
use std::net::{Ipv4Addr, SocketAddr};
use std::path::{Path, PathBuf};

/// The flags that override the settings files.
#[derive(clap::Args)]
pub struct Flags {
    /// A settings file; give several, and the later ones win
    #[arg(long, value_name = "FILE")]
    pub config: Vec<PathBuf>,
    /// The folder for results and audio [default: ~/.local/share/earbox]
    #[arg(long, value_name = "DIR")]
    pub data: Option<PathBuf>,
    /// Where to serve HTTP [default: 127.0.0.1:8080]
    #[arg(long, value_name = "ADDR:PORT", value_parser = parse_listen)]
    pub listen: Option<SocketAddr>,
    /// An ALSA name, usb, card:NAME, or none for a silent clocked sink [default: default]
    #[arg(long, value_name = "PCM")]
    pub audio: Option<String>,
    /// A capture device, named as the output is
    #[arg(long, value_name = "PCM")]
    pub input: Option<String>,
    /// gpio is the panel or an error, virtual the web page alone, and auto the panel on a Raspberry Pi [default: auto]
    #[arg(long, value_parser = panel_modes())]
    pub panel: Option<PanelMode>,
    /// [default: 48000]
    #[arg(long, value_name = "HZ", value_parser = parse_rate)]
    pub rate: Option<u32>,
    /// From 64 to 2048 [default: 256]
    #[arg(long, value_name = "FRAMES", value_parser = parse_period)]
    pub period: Option<usize>,
}

fn panel_modes() -> impl TypedValueParser<Value = PanelMode> {
    let names = PossibleValuesParser::new(PanelMode::NAMED.map(|(name, _)| name));
    names.try_map(|name| settings::choice("panel", &name, &PanelMode::NAMED))
}

impl Flags {
    /// The defaults, then each `--config` file, then the flags.
    pub fn settings(&self) -> anyhow::Result<Config> {
        let mut config = Config::default();
        for path in &self.config {
            let folder = path.parent().unwrap_or(Path::new(""));
            let problems = settings::read(&read_small(path)?, |key, value| config.set(key, value, folder));
            anyhow::ensure!(problems.is_empty(), Problems(problems).in_file(path.display()));
        }
        config.data = self.data.clone().or(config.data);
        config.listen = self.listen.or(config.listen);
        if let Some(address) = config.listen.as_mut().filter(|_| config.is_on_probation) {
            address.set_ip(Ipv4Addr::LOCALHOST.into());
        }
        config.panel = self.panel.unwrap_or(config.panel);
        config.input = self.input.as_deref().map_or(config.input, parse_input);
        let audio = &mut config.audio;
        // Not lower-cased as in the settings: a script may name an ALSA device of its own, such as `USB`.
        audio.device = self.audio.clone().unwrap_or(audio.device.clone());
        audio.rate_hz = self.rate.unwrap_or(audio.rate_hz);
        audio.period_frames = self.period.unwrap_or(audio.period_frames);
        Ok(config)
    }
}

/// Loads the TLS certificate, if one is set. With no `tls_key`, the key is looked for in the certificate's file.
pub fn tls(config: &Config) -> Result<Option<Tls>, String> {
    match (&config.tls_cert, &config.tls_key) {
        (None, None) => Ok(None),
        (None, Some(_)) => Err("tls_key needs a tls_cert".into()),
        (Some(certificate), key) => Tls::load(certificate, key.as_ref().unwrap_or(certificate)).map(Some),
    }
}

#[cfg(test)]
mod tests {
    use super::Flags;
    use clap::{Args, Command, FromArgMatches};

    #[test]
    fn the_audio_flag_keeps_the_case_of_an_alsa_name() {
        for device in ["USB", "None", "hw:CARD=USB"] {
            let matches = Flags::augment_args(Command::new("run")).get_matches_from(["run", "--audio", device]);
            assert_eq!(Flags::from_arg_matches(&matches).unwrap().settings().unwrap().audio.device, device);
        }
    }
}
