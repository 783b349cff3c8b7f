//! An ALSA capture device, read by the audio thread itself and never waited for.

use crate::SampleFormat;
use crate::sink::pcm::{self, Agreed, Request};
use alsa::Direction;
use alsa::pcm::{Frames, PCM};
use earbox_dsp::Frame;

/// Periods asked for. An interface that clocks playback from its capture stream allows only the three of playback.
const PERIODS: Frames = 5;

/// The most that one call to ALSA reads.
const CHUNK_FRAMES: usize = 256;

/// Where the live input comes from.
#[derive(Clone, Debug, PartialEq)]
pub struct Source {
    /// The device's name, in the same forms as [`crate::Settings::device`].
    pub device: String,
    /// The device's channels for the left and the right ear, from 1.
    pub channels: [usize; 2],
}

#[derive(Debug)]
pub(crate) struct Capture {
    pcm: PCM,
    pub name: String,
    pub period_frames: usize,
    format: SampleFormat,
    device_channels: usize,
    /// Each ear's channel, counted from 0. On a mono device both are 0.
    channels: [usize; 2],
    bytes: Vec<u8>,
}

/// What kept a read from giving all that the device had recorded.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Fault {
    /// Frames were lost, and the device has been started again.
    Overrun,
    Gone,
}

impl Capture {
    /// Opens and starts the device. The rate must be met exactly: nothing is resampled live.
    pub fn open(source: &Source, rate_hz: u32, period_frames: usize) -> Result<Self, String> {
        let (pcm, name, _) = pcm::open_device(&source.device, Direction::Capture)?;
        let unusable = |cause: &dyn std::fmt::Display| format!("cannot record from \"{name}\": {cause}");
        let highest = source.channels[0].max(source.channels[1]);
        let request = Request { rate_hz, channels: highest, period_frames, periods: PERIODS, format: None };
        let agreed = pcm::negotiate(&pcm, &request).map_err(|cause| unusable(&cause))?;
        let Agreed { format, channels: device_channels, period, .. } = agreed;
        if agreed.rate_hz != rate_hz {
            return Err(unusable(&format_args!("it runs at {} Hz and the output at {rate_hz} Hz", agreed.rate_hz)));
        }
        if highest > device_channels.max(2) {
            return Err(unusable(&format_args!("it has no channel {highest}, which `inputs` names")));
        }
        pcm.start().map_err(|error| unusable(&error))?;
        // Not zeros, whose pages the kernel would map only when the audio thread first writes to them.
        let bytes = vec![1; CHUNK_FRAMES * device_channels * format.bytes()];
        let channels = source.channels.map(|channel| channel.min(device_channels) - 1);
        Ok(Self { pcm, name, period_frames: period as usize, format, device_channels, channels, bytes })
    }

    /// True if both ears are fed from the same channel.
    pub fn is_mono(&self) -> bool {
        self.channels[0] == self.channels[1]
    }

    /// Hands `take` the frames that are waiting, but no more than `room`.
    pub fn read(&mut self, mut room: usize, mut take: impl FnMut(Frame)) -> Result<(), Fault> {
        let (width, frame_bytes) = (self.format.bytes(), self.format.bytes() * self.device_channels);
        while room > 0 {
            let wanted = room.min(CHUNK_FRAMES);
            let read = self.pcm.io_bytes().readi(&mut self.bytes[..wanted * frame_bytes]);
            let frames = match read.map_err(|error| error.errno()) {
                Ok(frames) => frames,
                Err(libc::EAGAIN) => 0,
                Err(libc::EPIPE | libc::ESTRPIPE) if self.pcm.prepare().and_then(|()| self.pcm.start()).is_ok() => {
                    return Err(Fault::Overrun);
                }
                Err(_) => return Err(Fault::Gone),
            };
            for bytes in self.bytes.chunks_exact(frame_bytes).take(frames) {
                take(self.channels.map(|channel| self.format.decode(&bytes[channel * width..])));
            }
            room = if frames < wanted { 0 } else { room - frames };
        }
        Ok(())
    }
}
