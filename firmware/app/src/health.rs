//! The checks behind `earbox doctor` and the panel's self-test. Each failure comes with its remedy.

use crate::booth::PanelStatus;
use crate::config::Config;
use crate::level::Level;
use crate::panel::is_pi;
use crate::verify::VerificationStatus;
use earbox_engine::{Device, DeviceInfo, SILENT_DEVICE, Status};
use earbox_store::{Folder, clock};
use serde::{Deserialize, Serialize};
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

/// One thing that `earbox doctor` or the self-test looked at.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Check {
    pub name: String,
    pub outcome: Outcome,
    pub detail: String,
    pub remedy: Option<String>,
}

/// How a check came out, worst first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Outcome {
    Fail,
    Warn,
    Pass,
    /// It does not apply to this machine.
    Skip,
}

impl Outcome {
    /// The outcome's name in lower case, as in JSON.
    pub fn name(self) -> &'static str {
        ["fail", "warn", "pass", "skip"][self as usize]
    }
}

/// A check that passed.
pub fn pass(name: &str, detail: impl Into<String>) -> Check {
    Check { name: name.into(), outcome: Outcome::Pass, detail: detail.into(), remedy: None }
}

/// A check that failed, with its remedy.
pub fn fail(name: &str, detail: impl Into<String>, remedy: &str) -> Check {
    Check { outcome: Outcome::Fail, remedy: Some(remedy.into()), ..pass(name, detail) }
}

/// A check that gave a warning, with its remedy.
pub fn warn(name: &str, detail: impl Into<String>, remedy: &str) -> Check {
    Check { outcome: Outcome::Warn, ..fail(name, detail, remedy) }
}

/// A check that does not apply here.
pub fn skip(name: &str, detail: &str) -> Check {
    Check { outcome: Outcome::Skip, ..pass(name, detail) }
}

/// What the checks look at, beside the system itself.
pub struct Evidence<'a> {
    pub config: &'a Config,
    pub audio: &'a Status,
    pub panel: &'a PanelStatus,
    pub folder: &'a Folder,
    pub level: &'a Level,
    pub verification: &'a VerificationStatus,
}

/// Runs every check, in the order in which they are reported.
pub fn check_all(evidence: &Evidence) -> Vec<Check> {
    let Evidence { config, audio, panel, folder, level, verification } = evidence;
    vec![
        match &config.notices[..] {
            [] => pass("settings", "no mistakes"),
            notices => fail("settings", notices.join("; "), "Correct earbox.txt on the card."),
        },
        audio_device(&audio.device),
        mixer(audio.running()),
        ceiling(config, level, audio.running()),
        real_time(audio),
        match audio.xruns {
            _ if !matches!(audio.device, Device::Running(_)) => skip("underruns", "no device"),
            0 => pass("underruns", format!("none, at a load of {:.1}%", audio.load * 100.0)),
            count => warn("underruns", format!("{count} since the start"), "Double the period in the settings."),
        },
        buttons(panel),
        match &panel.display_fault {
            Some(cause) => {
                fail("display", cause, "Check its four wires, that I2C is on, and display_address in the settings.")
            }
            None if panel.buttons == "virtual" && panel.buttons_fault.is_none() => skip("display", "virtual panel"),
            None => pass("display", "it answers"),
        },
        power(under_voltage(), is_pi()),
        match fs::read_to_string("/sys/devices/system/cpu/cpu0/cpufreq/scaling_governor").as_deref().map(str::trim) {
            Err(_) => skip("governor", "the processor's speed is fixed"),
            Ok("performance") => pass("governor", "performance"),
            Ok(other) => warn("governor", other, "Set the CPU governor to performance if there are underruns."),
        },
        free_space(folder),
        match folder.set_aside().join(", ").as_str() {
            "" => pass("database", "none has been found damaged"),
            names => {
                warn("database", format!("a damaged one is kept in {names}"), "Restore a backup, and replace the card.")
            }
        },
        match clock::is_synchronised() {
            true => pass("clock", "synchronised"),
            false => warn(
                "clock",
                "not synchronised",
                "Dates may be wrong; order and times are not. Give it a network with a time server.",
            ),
        },
        calibration(level),
        cable(verification, audio.running()),
    ]
}

fn mixer(device: Option<&DeviceInfo>) -> Check {
    let Some((device, summary)) = device.zip(device.and_then(DeviceInfo::mixer_summary)) else {
        return skip("mixer", "no sound card");
    };
    let warnings = &device.mixer.warnings;
    if warnings.is_empty() {
        return pass("mixer", summary);
    }
    let details = Vec::from_iter(warnings.iter().map(|warning| warning.detail.as_str()));
    let mut remedies = Vec::from_iter(warnings.iter().map(|warning| warning.remedy.as_str()));
    remedies.dedup();
    warn("mixer", format!("{} ({summary})", details.join("; ")), &remedies.join(" "))
}

fn ceiling(config: &Config, level: &Level, device: Option<&DeviceInfo>) -> Check {
    let in_spl = level.full_scale_db_spl.map(|db| format!(", which is {:.1} dB SPL", db + level.ceiling_db));
    let detail = format!("{:.1} dB of full scale{}", level.ceiling_db, in_spl.unwrap_or_default());
    let is_chosen = config.has_ceiling || level.ceiling_db < 0.0 || level.full_scale_db_spl.is_some();
    if is_chosen || device.is_none_or(|device| device.name == SILENT_DEVICE) {
        return pass("ceiling", detail);
    }
    warn(
        "ceiling",
        "none is set, so sound may reach full scale",
        "Set ceiling = -20, and listen before a participant does.",
    )
}

fn calibration(level: &Level) -> Check {
    match (level.full_scale_db_spl, &level.notice, &level.to_confirm) {
        (Some(db), ..) => pass("calibration", format!("full scale is {db:.1} dB SPL")),
        (_, Some(notice), Some(_)) => {
            warn("calibration", notice, "Confirm it under Calibrate at the panel, or on the Box page.")
        }
        (_, Some(notice), None) => {
            warn("calibration", notice, "Choose Calibrate at the panel, or forget the old one on the Box page.")
        }
        _ => warn("calibration", "none for this device", "For levels in dB SPL, choose Calibrate at the panel."),
    }
}

fn cable(status: &VerificationStatus, device: Option<&DeviceInfo>) -> Check {
    const REMEDY: &str =
        "Wire the output to an input, and measure it in the self-test, on the Box page or with earbox verify.";
    match &status.result {
        _ if device.is_none_or(|device| device.name == SILENT_DEVICE) => skip("verification", "no device"),
        None => warn("verification", "this device has not been measured", REMEDY),
        Some(_) if !status.applies => warn("verification", "it was made with other outputs or another rate", REMEDY),
        Some(result) if result.ok => pass("verification", result.summary()),
        Some(result) => fail("verification", result.summary(), "The Box page has the remedies. Then measure it again."),
    }
}

/// Checks that a real output device is running, and describes it.
pub fn audio_device(device: &Device) -> Check {
    match device {
        Device::Running(info) if info.name == SILENT_DEVICE => {
            warn("audio", "there is no sound", "Set audio to a device.")
        }
        Device::Running(info) => {
            let DeviceInfo { name, rate_hz, period_frames, outputs: [left, right], .. } = &**info;
            let card = info.card.as_ref().map(|card| format!(", {}", card.identity())).unwrap_or_default();
            let format = info.format.name();
            pass(
                "audio",
                format!("{name}{card}, outputs {left} and {right}, {rate_hz} Hz, {format}, period {period_frames}"),
            )
        }
        Device::Waiting(cause) => fail("audio", cause, "Plug the DAC in, or correct audio in the settings."),
        Device::Opening => fail("audio", "the device does not answer", "Unplug it and plug it in again."),
    }
}

fn real_time(audio: &Status) -> Check {
    const REMEDY: &str = "Run it as earbox.service, or give this user an rtprio limit of 70 and unlimited memlock.";
    match (&audio.priority_fault, &audio.memory_fault) {
        (Some(cause), _) => fail("real time", format!("no SCHED_FIFO: {cause}"), REMEDY),
        (_, Some(cause)) => warn("real time", format!("memory is not locked: {cause}"), REMEDY),
        _ => pass("real time", "SCHED_FIFO, with locked memory"),
    }
}

fn buttons(panel: &PanelStatus) -> Check {
    let stuck: Vec<_> = panel.stuck.iter().map(|button| button.name()).collect();
    match &panel.buttons_fault {
        Some(cause) => fail("buttons", cause, "Check the profile, and that this user is in the group gpio."),
        None if !stuck.is_empty() => {
            fail("buttons", format!("stuck down: {}", stuck.join(", ")), "Look for a short to ground.")
        }
        None if panel.buttons == "virtual" => skip("buttons", "virtual panel"),
        None => pass("buttons", format!("through {}", panel.buttons)),
    }
}

fn power(under_voltage: Option<bool>, is_pi: bool) -> Check {
    const REMEDY: &str = "Use the official power supply, or a powered hub for the DAC.";
    match under_voltage {
        Some(true) => fail("power", "the voltage has dropped too low", REMEDY),
        Some(false) => pass("power", "no under-voltage"),
        // Debian builds its kernel without the sensor's driver.
        None if is_pi => warn(
            "power",
            "this kernel cannot read the voltage",
            &format!("Watch the Pi's red light: it goes out while the voltage is low. {REMEDY}"),
        ),
        None => skip("power", "no voltage sensor"),
    }
}

fn free_space(folder: &Folder) -> Check {
    const REMEDY: &str = "Delete audio that is not needed, or move to a larger card.";
    match folder.space() {
        Err(error) => fail("free space", error.to_string(), "Check the data folder."),
        Ok(space) if space.free_bytes < 1 << 20 => fail("free space", "the disk is full", REMEDY),
        Ok(space) if space.for_uploads_bytes == 0 => warn("free space", "only the reserve for answers is left", REMEDY),
        Ok(space) => pass("free space", format!("{} MiB", space.free_bytes >> 20)),
    }
}

/// Whether any call so far has seen under-voltage, as the Pi's alarm clears in seconds. `None` with no sensor.
pub fn under_voltage() -> Option<bool> {
    static SEEN: AtomicBool = AtomicBool::new(false);
    let now = voltage_alarm(Path::new("/sys/class/hwmon"))?;
    Some(SEEN.fetch_or(now, Relaxed) || now)
}

fn voltage_alarm(sensors: &Path) -> Option<bool> {
    let is_supply = |path: &PathBuf| fs::read_to_string(path.join("name")).is_ok_and(|name| name.trim() == "rpi_volt");
    let sensor = fs::read_dir(sensors).ok()?.flatten().map(|entry| entry.path()).find(is_supply)?;
    Some(fs::read_to_string(sensor.join("in0_lcrit_alarm")).ok()?.trim() == "1")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_supply_is_read_from_its_own_sensor_and_a_pi_without_one_does_not_pass() {
        let sensors = tempfile::tempdir().unwrap();
        let outcome_with = |folder: &str, name: &str, alarm: &str| {
            let sensor = sensors.path().join(folder);
            fs::create_dir_all(&sensor).unwrap();
            fs::write(sensor.join("name"), name).unwrap();
            fs::write(sensor.join("in0_lcrit_alarm"), alarm).unwrap();
            power(voltage_alarm(sensors.path()), true).outcome
        };
        assert_eq!(outcome_with("hwmon0", "cpu_thermal\n", "0\n"), Outcome::Warn);
        assert_eq!(outcome_with("hwmon1", "rpi_volt\n", "0\n"), Outcome::Pass);
        assert_eq!(outcome_with("hwmon1", "rpi_volt\n", "1\n"), Outcome::Fail);
    }
}
