//! The handle through which the rest of the box starts, commands and stops the audio thread.

use crate::{Command, Device, Player, Program, Remote, SampleFormat, Status, Switching, Telemetry, stream};
use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

const WATCH_MIXER_EVERY: Duration = Duration::from_millis(250);

/// How the output device and the audio thread are to be set up.
#[derive(Clone, Debug)]
pub struct Settings {
    /// An ALSA name, `usb`, `card:NAME` or [`crate::SILENT_DEVICE`].
    pub device: String,
    /// The sample rate to ask for. The nearest that the device supports is used.
    pub rate_hz: u32,
    pub period_frames: usize,
    /// `None` for the best that the device has.
    pub format: Option<SampleFormat>,
    /// The device's channels for the left and the right ear, from 1.
    pub outputs: [usize; 2],
    /// The gain to set the card's own volume to, each time it is opened. `None` leaves it alone.
    pub mixer_db: Option<f64>,
    /// The RMS level of noise that keeps a converter from muting on silence.
    pub keep_awake_db: Option<f64>,
    /// The peak limit for the first device that is opened. See [`Engine::set_ceiling_db`].
    pub ceiling_db: f64,
    /// Whether to ask for SCHED_FIFO and locked memory.
    pub realtime: bool,
}

#[derive(Default)]
pub(crate) struct Controls {
    pub stop: AtomicBool,
    /// Asks the audio thread to close the device and set it up again.
    pub reopen: AtomicBool,
    pub ceiling_db_bits: AtomicU64,
}

/// The running audio engine. Dropping it fades out and stops its threads.
pub struct Engine {
    remote: Remote,
    telemetry: Arc<Telemetry>,
    controls: Arc<Controls>,
    thread: std::thread::JoinHandle<()>,
}

impl Engine {
    /// Starts the threads, and waits up to 10 s for the device to be tried. A missing one is no error: see the status.
    pub fn start(settings: Settings) -> io::Result<Self> {
        let (player, remote) = Player::new(settings.rate_hz);
        let (telemetry, controls) = (Arc::<Telemetry>::default(), Arc::<Controls>::default());
        controls.ceiling_db_bits.store(settings.ceiling_db.to_bits(), Relaxed);
        let shared = (Arc::clone(&telemetry), Arc::clone(&controls));
        let (watched, mixer_db) = (shared.clone(), settings.mixer_db);
        std::thread::Builder::new()
            .name("mixer".into())
            .spawn(move || watch_mixer(mixer_db, &watched.0, &watched.1))?;
        let thread = std::thread::Builder::new()
            .name("audio".into())
            .spawn(move || stream::run(&settings, player, &shared.0, &shared.1))?;
        telemetry.wait_for_first_try(Duration::from_secs(10));
        Ok(Self { remote, telemetry, controls, thread })
    }

    /// The audio thread's status and timing.
    pub fn telemetry(&self) -> &Arc<Telemetry> {
        &self.telemetry
    }

    /// The queue for sending commands to the player.
    pub fn remote(&mut self) -> &mut Remote {
        &mut self.remote
    }

    /// Fades out, and lets go of the clips and the input.
    pub fn unload(&mut self) {
        // The queue fills only while the device is stalled, and the player forgets its program when that ends.
        let _ = self.remote.send(Command::Load(Program::new(Vec::new(), 0.0, Switching::Continue)));
    }

    /// Waits up to 2 s for `is_closed`. An input can be open only once, and its last program may still be fading out.
    pub fn wait_until_let_go(&mut self, is_closed: impl Fn() -> bool) {
        let deadline = Instant::now() + Duration::from_secs(2);
        while !is_closed() && Instant::now() < deadline {
            std::thread::sleep(Duration::from_millis(2));
            self.remote.free_spent();
        }
    }

    /// Sets the peak limit, in dB of full scale. It lasts until a device is opened again: that may be a different one,
    /// so the output is then silent until this is called again.
    pub fn set_ceiling_db(&self, ceiling_db: f64) {
        self.controls.ceiling_db_bits.store(ceiling_db.to_bits(), Relaxed);
    }
}

/// Updates the status when a card's control moves. Sets the card up again if it is now too loud or unbalanced.
fn watch_mixer(wanted_db: Option<f64>, telemetry: &Telemetry, controls: &Controls) {
    while !controls.stop.load(Relaxed) {
        std::thread::sleep(WATCH_MIXER_EVERY);
        let Status { device: Device::Running(info), opens, .. } = telemetry.status() else { continue };
        let changed = info.card.as_ref().and_then(|card| info.mixer.after_change(card, info.outputs, wanted_db));
        match changed {
            Some(now) if info.mixer.is_spoilt_by(&now) => controls.reopen.store(true, Relaxed),
            Some(mut now) => telemetry.update(|status| {
                if let (Device::Running(running), true) = (&mut status.device, status.opens == opens) {
                    now.digital_db = running.mixer.digital_db;
                    running.mixer = now;
                }
            }),
            None => {}
        }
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
