//! The handle through which the rest of the box starts, commands and stops the audio thread.

use crate::{Command, Player, Remote, SampleFormat, Telemetry, stream};
use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

#[derive(Clone, Debug)]
pub struct Settings {
    /// An ALSA name, `usb`, `card:NAME` or [`crate::SILENT_DEVICE`].
    pub device: String,
    /// The nearest that the device has is used.
    pub rate_hz: u32,
    pub period_frames: usize,
    /// `None` for the best that the device has.
    pub format: Option<SampleFormat>,
    /// Where to put the card's own volume at each open. `None` leaves it alone.
    pub mixer_db: Option<f64>,
    pub ceiling_db: f64,
    /// Whether to ask for SCHED_FIFO and locked memory.
    pub realtime: bool,
}

#[derive(Default)]
pub(crate) struct Controls {
    pub stop: AtomicBool,
    pub ceiling_db_bits: AtomicU64,
}

pub struct Engine {
    remote: Remote,
    telemetry: Arc<Telemetry>,
    controls: Arc<Controls>,
    thread: std::thread::JoinHandle<()>,
}

impl Engine {
    /// Returns once the device has been tried. A device that is missing is no error: see the status.
    pub fn start(settings: Settings) -> io::Result<Self> {
        let (player, remote) = Player::new(settings.rate_hz);
        let (telemetry, controls) = (Arc::<Telemetry>::default(), Arc::<Controls>::default());
        controls.ceiling_db_bits.store(settings.ceiling_db.to_bits(), Relaxed);
        let shared = (Arc::clone(&telemetry), Arc::clone(&controls));
        let thread = std::thread::Builder::new()
            .name("audio".into())
            .spawn(move || stream::run(&settings, player, &shared.0, &shared.1))?;
        telemetry.wait_for_first_try(Duration::from_secs(10));
        Ok(Self { remote, telemetry, controls, thread })
    }

    pub fn telemetry(&self) -> &Arc<Telemetry> {
        &self.telemetry
    }

    pub fn remote(&mut self) -> &mut Remote {
        &mut self.remote
    }

    pub fn set_ceiling_db(&self, ceiling_db: f64) {
        self.controls.ceiling_db_bits.store(ceiling_db.to_bits(), Relaxed);
    }
}

impl Drop for Engine {
    fn drop(&mut self) {
        // Long enough for the fade to pass through the deepest buffer.
        if self.remote.send(Command::Stop).is_ok() {
            std::thread::sleep(Duration::from_millis(150));
        }
        self.controls.stop.store(true, Relaxed);
        self.thread.thread().unpark();
        // A driver can hang in close, so the thread is waited for but not joined.
        let deadline = Instant::now() + Duration::from_secs(2);
        while !self.thread.is_finished() && Instant::now() < deadline {
            std::thread::sleep(Duration::from_millis(5));
        }
    }
}
