//! Records the input while a program plays, for measuring the output through a cable.

use crate::capture::{Capture, Fault, Source};
use rtrb::{Consumer, Producer, RingBuffer};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicI64, AtomicU64, Ordering::Relaxed};

#[derive(Debug, Default)]
struct Counters {
    /// Summed over the periods: how many more frames had been played than recorded.
    lead_frames: AtomicI64,
    periods: AtomicU64,
    overruns: AtomicU64,
    is_lost: AtomicBool,
}

/// The audio thread's end of a recording. It records from the first frame that its program plays, until it is full.
#[derive(Debug)]
pub struct Recorder {
    capture: Capture,
    frames: Producer<[f32; 2]>,
    recorded: usize,
    /// `None` until the program plays.
    played: Option<usize>,
    counters: Arc<Counters>,
}

/// The end of a recording that stays outside the audio thread, and collects the frames from a [`Recorder`].
#[derive(Debug)]
pub struct Recording {
    /// ALSA's name for the input.
    pub device: String,
    pub is_mono: bool,
    frames: Consumer<[f32; 2]>,
    counters: Arc<Counters>,
}

impl Recorder {
    /// Opens the input to record `frames` frames. `period_frames` is the output's period.
    pub fn open(
        source: &Source,
        rate_hz: u32,
        period_frames: usize,
        frames: usize,
    ) -> Result<(Box<Self>, Recording), String> {
        let (mut producer, mut consumer) = RingBuffer::new(frames);
        // Fill and empty the ring once, so that its pages are in memory before the audio thread uses them.
        while producer.push([1.0; 2]).is_ok() {}
        while consumer.pop().is_ok() {}
        let (capture, counters) = (Capture::open(source, rate_hz, period_frames)?, Arc::<Counters>::default());
        let (device, is_mono) = (capture.name.clone(), capture.is_mono());
        let recording = Recording { device, is_mono, frames: consumer, counters: Arc::clone(&counters) };
        Ok((Box::new(Self { capture, frames: producer, recorded: 0, played: None, counters }), recording))
    }

    /// Reads the input; call it before rendering each period. `position` is `None` unless the program is playing.
    pub(crate) fn record(&mut self, period_frames: usize, position: Option<usize>) {
        let room = self.frames.buffer().capacity() - self.recorded;
        let Some(played) = self.played.filter(|_| room > 0) else {
            // The input is read even now, or it would overrun.
            let read = self.capture.read(8 * period_frames.max(self.capture.period_frames), drop);
            self.counters.is_lost.fetch_or(read == Err(Fault::Gone) && room > 0, Relaxed);
            self.played = self.played.or(position.map(|position| position + period_frames));
            return;
        };
        // Bounded, because a device with no clock always has more.
        let read = self.capture.read(room.min(8 * period_frames.max(self.capture.period_frames)), |frame| {
            self.recorded += usize::from(self.frames.push(frame.map(|sample| sample as f32)).is_ok());
        });
        self.counters.overruns.fetch_add(u64::from(read == Err(Fault::Overrun)), Relaxed);
        self.counters.is_lost.fetch_or(read == Err(Fault::Gone), Relaxed);
        self.counters.lead_frames.fetch_add(played as i64 - self.recorded as i64, Relaxed);
        self.counters.periods.fetch_add(1, Relaxed);
        self.played = Some(played + period_frames);
    }
}

impl Recording {
    /// The share of the recording that is waiting to be taken, from 0 to 1.
    pub fn progress(&self) -> f64 {
        self.frames.slots() as f64 / self.frames.buffer().capacity() as f64
    }

    /// True if the input device went away before the recording was complete.
    pub fn is_lost(&self) -> bool {
        self.counters.is_lost.load(Relaxed)
    }

    /// Whether the audio thread has let go of the input, and it has been closed.
    pub fn is_closed(&self) -> bool {
        Arc::strong_count(&self.counters) == 1
    }

    /// How often the input overran, and so lost frames, while recording.
    pub fn overruns(&self) -> u64 {
        self.counters.overruns.load(Relaxed)
    }

    /// How far playback led recording, on average. With the sound's position in the recording, this gives the latency.
    pub fn lead_frames(&self) -> f64 {
        self.counters.lead_frames.load(Relaxed) as f64 / self.counters.periods.load(Relaxed).max(1) as f64
    }

    /// Removes and returns the frames recorded so far.
    pub fn take_frames(&mut self) -> Vec<[f32; 2]> {
        let waiting = self.frames.slots();
        self.frames.read_chunk(waiting).map(Vec::from_iter).unwrap_or_default()
    }
}
