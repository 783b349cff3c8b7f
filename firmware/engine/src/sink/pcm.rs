//! An ALSA playback device.
//!
//! It is opened non-blocking, because a blocking write hangs when the device goes away. `PCM::state` is avoided because
//! it then panics, and `PCM::recover` because it can sleep.

use super::{DeviceInfo, Pace, Sink, cards};
use crate::{Card, MAX_CHANNELS, MixerState, SampleFormat, Settings};
use alsa::pcm::{Access, Format, Frames, HwParams, PCM};
use alsa::{Direction, ValueOr};
use earbox_dsp::RATES_HZ;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

const PERIODS: Frames = 3;

/// A device that takes nothing for this long is gone.
const STALL: Duration = Duration::from_millis(1500);

struct Pcm {
    pcm: PCM,
    period_frames: Frames,
    frame_bytes: usize,
    /// ALSA's `null` and `file` have no clock, and would let a real-time thread take a whole core.
    pace: Pace,
    lead: Duration,
}

/// Opens a PCM without blocking. Returns it with its ALSA name and its card, if it has one.
pub fn open_device(device: &str, direction: Direction) -> Result<(PCM, String, Option<Card>), String> {
    // Silences ALSA, which would otherwise print its own complaints at every retry.
    let _quiet = alsa::Output::local_error_handler();
    let named = cards::resolve(device, &cards::cards(direction))?.cloned();
    let name = named.as_ref().map_or_else(|| device.into(), Card::alsa_name);
    let what = if direction == Direction::Capture { "input" } else { "device" };
    let pcm = PCM::new(&name, direction, true).map_err(|error| match error.errno() {
        libc::ENOENT | libc::ENODEV | libc::ENXIO => format!("there is no audio {what} \"{name}\""),
        libc::EBUSY => format!("another program is using \"{name}\""),
        libc::EACCES => format!("no permission to use \"{name}\"; this user must be in the group audio"),
        _ => format!("cannot open \"{name}\": {error}"),
    })?;
    let card = named.or_else(|| Card::numbered(pcm.info().ok().map(|info| info.get_card()).filter(|&card| card >= 0)?));
    Ok((pcm, name, card))
}

/// Opens the playback device, negotiates its parameters and sets up its mixer.
pub fn open(settings: &Settings) -> Result<(Box<dyn Sink>, DeviceInfo), String> {
    let (pcm, name, card) = open_device(&settings.device, Direction::Playback)?;
    let _quiet = alsa::Output::local_error_handler();
    let &Settings { rate_hz, period_frames, format, outputs, .. } = settings;
    let highest = outputs[0].max(outputs[1]);
    let agreed = negotiate(&pcm, &Request { rate_hz, channels: highest, period_frames, periods: PERIODS, format });
    let Agreed { rate_hz, format, channels, period, buffer } =
        agreed.map_err(|cause| format!("cannot use \"{name}\": {cause}"))?;
    if channels < 2 {
        return Err(format!("cannot use \"{name}\": it has one channel, and two are needed"));
    } else if channels < highest {
        return Err(format!(
            "cannot use \"{name}\": it has {channels} channels, and `outputs` names channel {highest}"
        ));
    }
    let (period_frames, buffer_frames) = (period as usize, buffer as usize);
    let pcm_device = pcm.info().map_or(0, |info| info.get_device());
    let mixer = MixerState::set_up(card.as_ref(), pcm_device, outputs, settings.mixer_db);
    let info = DeviceInfo { name, card, rate_hz, period_frames, buffer_frames, format, channels, outputs, mixer };
    let sink = Pcm {
        pcm,
        period_frames: info.period_frames as Frames,
        frame_bytes: info.format.bytes() * info.channels,
        // No real clock is 2% fast, so a real device is never held back.
        pace: Pace::new(&info, 1.02),
        lead: Duration::from_secs_f64(0.1 + info.buffer_frames as f64 / f64::from(info.rate_hz)),
    };
    Ok((Box::new(sink), info))
}

fn alsa_format(format: SampleFormat) -> Format {
    match format {
        SampleFormat::S32 => Format::S32LE,
        SampleFormat::S24Packed => Format::S243LE,
        SampleFormat::S24 => Format::S24LE,
        SampleFormat::Float => Format::FloatLE,
        SampleFormat::S16 => Format::S16LE,
    }
}

/// The hardware parameters that a device accepted.
#[derive(Clone, Copy)]
pub struct Agreed {
    pub rate_hz: u32,
    pub format: SampleFormat,
    pub channels: usize,
    pub period: Frames,
    pub buffer: Frames,
}

/// The hardware parameters to ask a device for.
pub struct Request {
    pub rate_hz: u32,
    /// The fewest channels that will do.
    pub channels: usize,
    pub period_frames: usize,
    pub periods: Frames,
    /// `None` for the best that the device has.
    pub format: Option<SampleFormat>,
}

/// Sets the device to the supported parameters nearest to `request`. The caller must check the rate and channels.
pub fn negotiate(pcm: &PCM, request: &Request) -> Result<Agreed, Box<dyn std::error::Error>> {
    let &Request { rate_hz, channels, period_frames, periods, format } = request;
    let hardware = HwParams::any(pcm)?;
    hardware.set_access(Access::RWInterleaved)?;
    // Items are resampled when they load, and better than ALSA would.
    hardware.set_rate_resample(false)?;
    // The nearest count could be too low on a device that also has enough.
    let enough = (channels.max(2)..=MAX_CHANNELS).find(|&count| hardware.test_channels(count as u32).is_ok());
    let channels = hardware.set_channels_near(enough.unwrap_or(channels) as u32)? as usize;
    // The rate before the format: some converters have their widest format only at some rates.
    let rate_hz = hardware.set_rate_near(rate_hz, ValueOr::Nearest)?;
    if !RATES_HZ.contains(&rate_hz) {
        return Err(format!("its nearest sample rate is {rate_hz} Hz").into());
    }
    let wanted = format.as_ref().map_or(&SampleFormat::ALL[..], std::slice::from_ref);
    let format = wanted.iter().copied().find(|&format| hardware.test_format(alsa_format(format)).is_ok());
    let names = || wanted.iter().map(|format| format.name()).collect::<Vec<_>>().join(" or ");
    let format = format.ok_or_else(|| format!("it does not take {}", names()))?;
    hardware.set_format(alsa_format(format))?;
    let period = hardware.set_period_size_near(period_frames as Frames, ValueOr::Nearest)?;
    let buffer = hardware.set_buffer_size_near(period * periods)?;
    pcm.hw_params(&hardware)?;

    let software = pcm.sw_params_current()?;
    software.set_avail_min(period)?;
    software.set_start_threshold(buffer / period * period)?;
    pcm.sw_params(&software)?;
    Ok(Agreed { rate_hz, format, channels, period, buffer })
}

impl Pcm {
    /// Repeats `attempt` until it says that it is done, sleeping on the device in between.
    fn persist(&self, xruns: &AtomicU64, mut attempt: impl FnMut() -> alsa::Result<bool>) -> alsa::Result<()> {
        let deadline = Instant::now() + STALL;
        while Instant::now() < deadline {
            let result = match attempt() {
                Ok(true) => return Ok(()),
                Err(error) if error.errno() != libc::EAGAIN => Err(error),
                _ => self.pcm.wait(Some(100)),
            };
            match result.as_ref().map_err(alsa::Error::errno) {
                Ok(_) | Err(libc::EINTR) => {}
                // An underrun, or a suspend. The stream starts again once the buffer is full.
                Err(libc::EPIPE | libc::ESTRPIPE) => {
                    xruns.fetch_add(1, Relaxed);
                    self.pcm.prepare()?;
                }
                Err(_) => return result.map(drop),
            }
        }
        Err(alsa::Error::new("snd_pcm_wait", libc::ETIMEDOUT))
    }
}

impl Sink for Pcm {
    fn wait_for_room(&mut self, xruns: &AtomicU64) -> alsa::Result<()> {
        self.pace.wait(self.lead);
        self.persist(xruns, || Ok(self.pcm.avail_update()? >= self.period_frames))
    }

    fn write(&mut self, mut period: &[u8], xruns: &AtomicU64) -> alsa::Result<()> {
        self.persist(xruns, || {
            period = &period[self.pcm.io_bytes().writei(period)? * self.frame_bytes..];
            Ok(period.is_empty())
        })
    }
}
