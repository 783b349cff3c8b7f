//! The live input: an ALSA capture device, read by the audio thread itself and never waited for.
//!
//! Its clock is not the output's. When the two have drifted a period apart there is a short gap.

use crate::SampleFormat;
use crate::sink::pcm::{self, Agreed};
use alsa::Direction;
use alsa::pcm::{Frames, PCM};
use earbox_dsp::Frame;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

const PERIODS: Frames = 5;

/// The most that one call reads.
pub(crate) const MAX_READ_FRAMES: usize = 256;

/// The meter falls by about 20 dB a second at 48 kHz.
const PEAK_DECAY_PER_FRAME: f64 = 0.99995;

#[derive(Debug, Default)]
pub struct InputMeter {
    peak_bits: AtomicU64,
    gaps: AtomicU64,
    lost: AtomicBool,
}

impl InputMeter {
    /// As a share of full scale.
    pub fn peak(&self) -> f64 {
        f64::from_bits(self.peak_bits.load(Relaxed))
    }

    pub fn gaps(&self) -> u64 {
        self.gaps.load(Relaxed)
    }

    pub fn is_lost(&self) -> bool {
        self.lost.load(Relaxed)
    }
}

#[derive(Debug)]
pub struct Input {
    pcm: PCM,
    format: SampleFormat,
    channels: usize,
    bytes: Vec<u8>,
    /// What has to be waiting before reading starts, so that jitter causes no gap.
    lead_frames: Frames,
    flowing: bool,
    meter: Arc<InputMeter>,
}

impl Input {
    /// `device` is named as the output is. The rate must be met exactly: nothing is resampled live.
    pub fn open(device: &str, rate_hz: u32, period_frames: usize) -> Result<Box<Self>, String> {
        let (pcm, name) = pcm::open_device(device, Direction::Capture)?;
        let unusable = |cause: &dyn std::fmt::Display| format!("cannot record from \"{name}\": {cause}");
        let agreed = pcm::negotiate(&pcm, rate_hz, period_frames, PERIODS, None).map_err(|cause| unusable(&cause))?;
        let Agreed { format, channels, period, buffer, .. } = agreed;
        if agreed.rate_hz != rate_hz {
            return Err(unusable(&format_args!("it runs at {} Hz and the output at {rate_hz} Hz", agreed.rate_hz)));
        }
        pcm.start().map_err(|error| unusable(&error))?;
        Ok(Box::new(Self {
            pcm,
            format,
            channels,
            bytes: vec![0; MAX_READ_FRAMES * channels * format.bytes()],
            lead_frames: (period + period_frames as Frames).min(buffer),
            flowing: false,
            meter: Arc::default(),
        }))
    }

    pub fn meter(&self) -> Arc<InputMeter> {
        Arc::clone(&self.meter)
    }

    /// Fills `out`, with silence where the device has nothing. Mono goes to both ears.
    pub(crate) fn read(&mut self, out: &mut [Frame]) {
        out.fill([0.0; 2]);
        let frames = self.read_bytes(out.len()).unwrap_or_else(|error| {
            let is_overrun = matches!(error.errno(), libc::EPIPE | libc::ESTRPIPE);
            if error.errno() != libc::EAGAIN
                && !(is_overrun && self.pcm.prepare().and_then(|()| self.pcm.start()).is_ok())
            {
                self.meter.lost.store(true, Relaxed);
            }
            0
        });
        let was_flowing = std::mem::replace(&mut self.flowing, frames == out.len());
        self.meter.gaps.fetch_add(u64::from(was_flowing && !self.flowing), Relaxed);

        let (width, mut peak) = (self.format.bytes(), self.meter.peak());
        for (frame, bytes) in out[..frames].iter_mut().zip(self.bytes.chunks_exact(width * self.channels)) {
            *frame = [0, usize::from(self.channels > 1)].map(|channel| self.format.decode(&bytes[channel * width..]));
        }
        out.iter().for_each(|frame| peak = (peak * PEAK_DECAY_PER_FRAME).max(frame[0].abs()).max(frame[1].abs()));
        self.meter.peak_bits.store(if peak > 1e-9 { peak } else { 0f64 }.to_bits(), Relaxed);
    }

    fn read_bytes(&mut self, frames: usize) -> alsa::Result<usize> {
        if self.meter.is_lost() || (!self.flowing && self.pcm.avail_update()? < self.lead_frames) {
            return Ok(0);
        }
        self.pcm.io_bytes().readi(&mut self.bytes[..frames * self.channels * self.format.bytes()])
    }
}
