//! Where the samples go: an ALSA device, or nowhere at the right speed.

pub mod cards;
pub mod pcm;

use crate::{Card, MixerState, SampleFormat, Settings};
use std::sync::atomic::AtomicU64;
use std::time::{Duration, Instant};

/// The device name for a sink that keeps time and makes no sound.
pub const SILENT_DEVICE: &str = "none";

/// What was agreed with the device.
#[derive(Clone, Debug, PartialEq)]
pub struct DeviceInfo {
    /// ALSA's name for the device.
    pub name: String,
    /// `None` for a sound server, a file and the like.
    pub card: Option<Card>,
    pub rate_hz: u32,
    pub period_frames: usize,
    pub buffer_frames: usize,
    pub format: SampleFormat,
    pub channels: usize,
    /// The channels of the left and the right ear, from 1.
    pub outputs: [usize; 2],
    pub mixer: MixerState,
}

impl DeviceInfo {
    /// The key that ties a calibration or a verification to this device: the card's identity, or else the ALSA name.
    pub fn identity(&self) -> String {
        self.card.as_ref().map_or_else(|| self.name.clone(), Card::identity)
    }

    /// What was set and what was left alone. `None` if there is no card and nothing was done in its place.
    pub fn mixer_summary(&self) -> Option<String> {
        (self.card.is_some() || self.mixer.digital_db < 0.0).then(|| self.mixer.to_string())
    }
}

/// An audio output. Both methods recover from an underrun and count it. An error means that the device is gone.
pub trait Sink {
    /// Returns when a period would fit.
    fn wait_for_room(&mut self, xruns: &AtomicU64) -> alsa::Result<()>;

    /// Writes one period of encoded frames, waiting if need be.
    fn write(&mut self, period: &[u8], xruns: &AtomicU64) -> alsa::Result<()>;
}

/// Opens the output that `settings` name: an ALSA device, or the silent one.
pub fn open(settings: &Settings) -> Result<(Box<dyn Sink>, DeviceInfo), String> {
    if settings.device != SILENT_DEVICE {
        return pcm::open(settings);
    }
    let info = DeviceInfo {
        name: SILENT_DEVICE.into(),
        rate_hz: settings.rate_hz,
        period_frames: settings.period_frames,
        buffer_frames: settings.period_frames,
        format: settings.format.unwrap_or(SampleFormat::Float),
        channels: settings.outputs[0].max(settings.outputs[1]),
        outputs: settings.outputs,
        card: None,
        mixer: MixerState::default(),
    };
    Ok((Box::new(Pace::new(&info, 1.0)), info))
}

/// Lets periods through no faster than the clock.
struct Pace {
    period: Duration,
    next: Instant,
}

impl Pace {
    /// How far behind it may fall and still hurry to catch up.
    const CREDIT: Duration = Duration::from_millis(500);

    fn new(info: &DeviceInfo, speed: f64) -> Self {
        let period = Duration::from_secs_f64(info.period_frames as f64 / f64::from(info.rate_hz) / speed);
        Self { period, next: Instant::now() }
    }

    fn wait(&mut self, lead: Duration) {
        let now = Instant::now();
        std::thread::sleep(self.next.saturating_duration_since(now + lead));
        self.next = self.next.max(now.checked_sub(Self::CREDIT).unwrap_or(now)) + self.period;
    }
}

impl Sink for Pace {
    fn wait_for_room(&mut self, _: &AtomicU64) -> alsa::Result<()> {
        self.wait(Duration::ZERO);
        Ok(())
    }

    fn write(&mut self, _: &[u8], _: &AtomicU64) -> alsa::Result<()> {
        Ok(())
    }
}
