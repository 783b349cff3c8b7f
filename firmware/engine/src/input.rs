//! The live input, as the player reads it.
//!
//! The device is emptied into a queue at every read, so its own buffer may be as short as two periods. Its clock is not
//! the output's: when the two have drifted too far apart there is a short gap.

use crate::capture::{Capture, Fault, Source};
use earbox_dsp::Frame;
use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

/// The meter falls by about 20 dB a second at 48 kHz.
const PEAK_DECAY_PER_FRAME: f64 = 0.99995;

/// The live input's level and faults, readable from any thread.
#[derive(Debug, Default)]
pub struct InputMeter {
    peak_bits: AtomicU64,
    gaps: AtomicU64,
    lost: AtomicBool,
}

impl InputMeter {
    /// The recent peak, as a share of full scale. It decays with time.
    pub fn peak(&self) -> f64 {
        f64::from_bits(self.peak_bits.load(Relaxed))
    }

    /// How often the input has run dry or overrun, each time leaving a gap.
    pub fn gaps(&self) -> u64 {
        self.gaps.load(Relaxed)
    }

    /// True once the input device has gone.
    pub fn is_lost(&self) -> bool {
        self.lost.load(Relaxed)
    }
}

/// An open capture device, with a queue that absorbs its jitter.
#[derive(Debug)]
pub struct Input {
    capture: Capture,
    queue: VecDeque<Frame>,
    /// What has to be waiting before reading starts, so that jitter causes no gap.
    lead_frames: usize,
    flowing: bool,
    meter: Arc<InputMeter>,
}

impl Input {
    /// Opens and starts the capture device. `period_frames` is the output's period.
    pub fn open(source: &Source, rate_hz: u32, period_frames: usize) -> Result<Box<Self>, String> {
        let capture = Capture::open(source, rate_hz, period_frames)?;
        let lead_frames = capture.period_frames + period_frames;
        // Filled once, so that its pages are in memory before the audio thread comes to them.
        let mut queue = VecDeque::from(vec![[1.0; 2]; 3 * lead_frames]);
        queue.clear();
        Ok(Box::new(Self { capture, queue, lead_frames, flowing: false, meter: Arc::default() }))
    }

    /// A handle on the meter, which stays valid after the input is given to a program.
    pub fn meter(&self) -> Arc<InputMeter> {
        Arc::clone(&self.meter)
    }

    /// Fills `out`, with silence where the device has nothing. Mono goes to both ears.
    pub(crate) fn read(&mut self, out: &mut [Frame]) {
        let room = if self.meter.is_lost() { 0 } else { self.queue.capacity() - self.queue.len() };
        if let Err(fault) = self.capture.read(room, |frame| self.queue.push_back(frame)) {
            self.queue.clear();
            self.meter.lost.fetch_or(fault == Fault::Gone, Relaxed);
        }
        let needed = if self.flowing { out.len() } else { self.lead_frames.max(out.len()) };
        let was_flowing = std::mem::replace(&mut self.flowing, self.queue.len() >= needed);
        self.meter.gaps.fetch_add(u64::from(was_flowing && !self.flowing), Relaxed);

        let mut peak = self.meter.peak();
        for frame in out {
            *frame = if self.flowing { self.queue.pop_front().unwrap_or_default() } else { [0.0; 2] };
            peak = (peak * PEAK_DECAY_PER_FRAME).max(frame[0].abs()).max(frame[1].abs());
        }
        self.meter.peak_bits.store(if peak > 1e-9 { peak } else { 0f64 }.to_bits(), Relaxed);
    }
}
