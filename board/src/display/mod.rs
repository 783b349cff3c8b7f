//! The display, on a thread of its own, because the bus is slow and may fail.

mod oled;

pub use oled::Oled;

use crate::{DisplayWiring, Frame};
use embedded_hal::i2c::I2c;
use linux_embedded_hal::I2cdev;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

/// How often an unchanged display is checked on, and a missing one looked for.
const CHECK_EVERY: Duration = Duration::from_millis(500);

/// A dip in the supply or a spark resets a display, which then stays dark and still answers. So it is sent everything
/// again this often, whatever it shows.
const SET_UP_EVERY: Duration = Duration::from_secs(3);

/// A handle on the display's thread, which ends when this is dropped.
pub struct Display {
    frames: Sender<Frame>,
    fault: Arc<Mutex<Option<String>>>,
}

/// Opens the display's I²C bus through `/dev/i2c-N`.
pub fn open_bus(wiring: DisplayWiring) -> Result<I2cdev, String> {
    let path = format!("/dev/i2c-{}", wiring.bus);
    I2cdev::new(&path).map_err(|error| format!("cannot open {path}: {error}"))
}

/// Sends the command that does nothing, to see whether a display acknowledges it.
fn probe(bus: &mut impl I2c, wiring: DisplayWiring) -> Result<(), String> {
    bus.write(wiring.address, &[0x00, 0xe3]).map_err(|_| no_answer(wiring))
}

fn no_answer(wiring: DisplayWiring) -> String {
    format!("no display answers at {:#04x} on I²C bus {}", wiring.address, wiring.bus)
}

impl Display {
    /// Starts the display's thread. `open` gives a handle on the bus; it is called again after each failure.
    pub fn start<Bus: I2c>(
        wiring: DisplayWiring,
        open: impl Fn(DisplayWiring) -> Result<Bus, String> + Send + 'static,
    ) -> std::io::Result<Self> {
        let ((frames, incoming), fault) = (mpsc::channel(), Arc::new(Mutex::new(None)));
        let reported = Arc::clone(&fault);
        let report = move |fault: Option<String>| {
            let before =
                std::mem::replace(&mut *reported.lock().unwrap_or_else(PoisonError::into_inner), fault.clone());
            match (before, fault) {
                (None, Some(cause)) => log::warn!("{cause}; still trying"),
                (Some(_), None) => log::info!("the display is back"),
                _ => {}
            }
        };
        std::thread::Builder::new().name("display".into()).spawn(move || {
            let mut frame = Frame::default();
            while let Err(cause) = serve(wiring, &open, &incoming, &mut frame, || report(None)) {
                report(Some(cause));
                if !wait_for_newest(&incoming, &mut frame) {
                    return;
                }
            }
        })?;
        Ok(Self { frames, fault })
    }

    /// Queues a frame without waiting. If frames come faster than the bus takes them, only the newest is sent.
    pub fn show(&self, frame: Frame) {
        let _ = self.frames.send(frame);
    }

    /// Why the display is not working, or `None` if no fault is known.
    pub fn fault(&self) -> Option<String> {
        self.fault.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }
}

/// Initialises the display and keeps it up to date, until it fails or the frames end.
fn serve<Bus: I2c>(
    wiring: DisplayWiring,
    open: &impl Fn(DisplayWiring) -> Result<Bus, String>,
    incoming: &Receiver<Frame>,
    frame: &mut Frame,
    working: impl Fn(),
) -> Result<(), String> {
    let mut for_probing = open(wiring)?;
    let mut oled = Oled::connect(open(wiring)?, wiring).map_err(|_| no_answer(wiring))?;
    let mut set_up_at = Instant::now();
    loop {
        oled.show(frame).map_err(|_| no_answer(wiring))?;
        // After the frame, so that a new picture does not wait for it.
        if set_up_at.elapsed() >= SET_UP_EVERY {
            oled.set_up().and_then(|()| oled.show(frame)).map_err(|_| no_answer(wiring))?;
            set_up_at = Instant::now();
        }
        working();
        if !wait_for_newest(incoming, frame) {
            return Ok(());
        }
        probe(&mut for_probing, wiring)?;
    }
}

/// False once no more frames can come.
fn wait_for_newest(incoming: &Receiver<Frame>, frame: &mut Frame) -> bool {
    match incoming.recv_timeout(CHECK_EVERY) {
        Ok(next) => *frame = incoming.try_iter().last().unwrap_or(next),
        Err(RecvTimeoutError::Timeout) => {}
        Err(RecvTimeoutError::Disconnected) => return false,
    }
    true
}
