//! The buttons, read on a thread of their own.
//!
//! Edges give a press its exact time. The levels are read as well, so a chip that sends no edges
//! still works, to the nearest poll; and rppal does not tell when it failed to ask for them.

mod cdev;
mod debounce;
mod gpiomem;
mod knob;

use crate::{Profile, now};
use debounce::Debouncer;
use earbox_protocol::{Button, Press, Via};
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

const POLL_EVERY: Duration = Duration::from_millis(2);
/// Once edges have been seen to work, polling is only for repeats and lost edges.
const POLL_BESIDE_EDGES: Duration = Duration::from_millis(20);

/// The library through which the GPIO lines are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Backend {
    /// rppal where the kernel has /dev/gpiomem, and the character device elsewhere.
    Auto,
    Rppal,
    Cdev,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Edge {
    /// An index into [`Button::ALL`].
    button: usize,
    down: bool,
    at: Duration,
}

/// Seven input lines.
trait Lines: Send {
    fn levels(&mut self) -> Result<[bool; 7], String>;

    /// The next edge, if one comes in time. Without edge detection it only sleeps.
    fn edge(&mut self, timeout: Duration) -> Result<Option<Edge>, String>;
}

/// Diagnostics of the buttons: how presses are being detected, and any fault.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Health {
    /// `rppal` or `gpiocdev`.
    pub backend: &'static str,
    /// Presses that were timed by an edge, and those that polling found first.
    pub by_edge: u64,
    pub by_polling: u64,
    pub stuck: Vec<Button>,
    pub fault: Option<String>,
}

/// A handle on the thread that reads the buttons.
#[derive(Clone, Debug)]
pub struct Buttons(Arc<Mutex<Health>>);

impl Buttons {
    /// Claims the pins and calls `on_press` from a new thread.
    pub fn start(
        profile: &Profile,
        backend: Backend,
        use_edges: bool,
        on_press: impl FnMut(Press) + Clone + Send + 'static,
    ) -> Result<Self, String> {
        let has_gpiomem = || ["/dev/gpiomem", "/dev/gpiomem0"].iter().any(|path| Path::new(path).exists());
        let (backend, lines) =
            if backend == Backend::Rppal || (backend == Backend::Auto && profile.chip.is_none() && has_gpiomem()) {
                ("rppal", gpiomem::open(profile, use_edges)?)
            } else {
                ("gpiocdev", cdev::open(profile, use_edges)?)
            };
        // The buttons do all that the knob does, so a test can go on without it.
        let fault = profile.knob.and_then(|pins| knob::start(profile, pins, on_press.clone()).err());
        let buttons = Self(Arc::new(Mutex::new(Health { backend, fault, ..Health::default() })));
        let reporter = buttons.clone();
        let watch = move || {
            let Err(cause) = reporter.watch(lines, on_press);
            log::error!("the buttons stopped working: {cause}");
            reporter.update(|health| health.fault = Some(cause));
        };
        std::thread::Builder::new().name("buttons".into()).spawn(watch).map_err(|error| error.to_string())?;
        Ok(buttons)
    }

    /// A snapshot of the diagnostics.
    pub fn health(&self) -> Health {
        self.update(|health| health.clone())
    }

    fn update<T>(&self, change: impl FnOnce(&mut Health) -> T) -> T {
        change(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }

    fn watch(
        &self,
        mut lines: Box<dyn Lines>,
        mut on_press: impl FnMut(Press),
    ) -> Result<std::convert::Infallible, String> {
        // The pull resistors need a moment.
        std::thread::sleep(POLL_BESIDE_EDGES);
        let mut debouncers = lines.levels()?.map(|down| Debouncer::new(down, now()));
        let mut press =
            |index: usize, at, repeat| on_press(Press { button: Button::ALL[index], at, via: Via::Gpio, repeat });
        let mut timeout = POLL_EVERY;
        loop {
            let mut edge = lines.edge(timeout)?;
            let (levels, polled_at) = (lines.levels()?, now());
            if edge.is_none() {
                // An edge may have come while the levels were read, and its timestamp is more exact.
                edge = lines.edge(Duration::ZERO)?;
            }
            if let Some(Edge { button, down, at }) = edge {
                timeout = POLL_BESIDE_EDGES;
                if debouncers[button].level(down, at) {
                    press(button, at, false);
                    self.update(|health| health.by_edge += 1);
                }
                continue;
            }
            for (index, debouncer) in debouncers.iter_mut().enumerate() {
                if debouncer.level(levels[index], polled_at) {
                    press(index, polled_at, false);
                    self.update(|health| health.by_polling += 1);
                } else if Button::ALL[index].direction().is_some() && debouncer.repeats(polled_at) {
                    press(index, polled_at, true);
                }
            }
            let stuck = Button::ALL.into_iter().filter(|&button| debouncers[button as usize].is_stuck(polled_at));
            self.update(|health| health.stuck = stuck.collect());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::VecDeque;

    /// Each step is what one wait brings: maybe an edge, and then the level of button B.
    struct Script(VecDeque<(Option<Edge>, bool)>, bool);

    impl Lines for Script {
        fn levels(&mut self) -> Result<[bool; 7], String> {
            Ok(Button::ALL.map(|button| button == Button::B && self.1))
        }

        fn edge(&mut self, timeout: Duration) -> Result<Option<Edge>, String> {
            if timeout.is_zero() {
                return Ok(None);
            }
            let edge;
            (edge, self.1) = self.0.pop_front().ok_or("the script is over")?;
            Ok(edge)
        }
    }

    fn presses(steps: &[(Option<Edge>, bool)]) -> (Vec<Press>, Health) {
        let (buttons, mut presses) = (Buttons(Arc::default()), Vec::new());
        buttons
            .watch(Box::new(Script(steps.iter().copied().collect(), false)), |press| presses.push(press))
            .unwrap_err();
        (presses, buttons.health())
    }

    #[test]
    fn a_press_has_the_time_of_its_edge_and_polling_does_not_repeat_it() {
        let at = now();
        let (presses, health) =
            presses(&[(Some(Edge { button: 1, down: true, at }), true), (None, true), (None, false)]);
        assert_eq!(presses, [Press { button: Button::B, at, via: Via::Gpio, repeat: false }]);
        assert_eq!((health.by_edge, health.by_polling), (1, 0));
    }

    #[test]
    fn a_chip_without_edges_is_polled() {
        let (presses, health) = presses(&[(None, false), (None, true), (None, true), (None, false)]);
        assert_eq!(presses.iter().map(|press| press.button).collect::<Vec<_>>(), [Button::B]);
        assert_eq!((health.by_edge, health.by_polling), (0, 1));
    }
}
