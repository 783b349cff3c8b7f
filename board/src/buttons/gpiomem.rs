//! Lines through rppal, which maps the Pi's registers and so needs a Raspberry Pi kernel.

use super::{Edge, Lines};
use crate::Profile;
use rppal::gpio::{Event, Gpio, InputPin, Trigger};
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::Duration;

struct Rppal {
    pins: Vec<InputPin>,
    active_high: bool,
    edges: Receiver<Edge>,
    /// Keeps the channel open when no pin sends, so that waiting on it still takes its time.
    _sender: Sender<Edge>,
}

/// Claims the buttons' pins, with edge interrupts if they are asked for and available.
pub fn open(profile: &Profile, use_edges: bool) -> Result<Box<dyn Lines>, String> {
    let gpio = Gpio::new().map_err(|error| format!("rppal cannot reach the GPIO: {error}"))?;
    let (active_high, (sender, edges)) = (profile.active_high, mpsc::channel());
    let mut pins = Vec::new();
    for (button, number) in profile.pins.into_iter().enumerate() {
        let pin = gpio.get(number).map_err(|error| format!("cannot claim pin {number}: {error}"))?;
        let mut pin = if active_high { pin.into_input_pulldown() } else { pin.into_input_pullup() };
        let sender = sender.clone();
        let report = move |event: Event| {
            let down = (event.trigger == Trigger::RisingEdge) == active_high;
            let _ = sender.send(Edge { button, down, at: event.timestamp });
        };
        if use_edges && let Err(error) = pin.set_async_interrupt(Trigger::Both, None, report) {
            log::warn!("pin {number} gives no edges ({error}), so it is polled");
        }
        pins.push(pin);
    }
    Ok(Box::new(Rppal { pins, active_high, edges, _sender: sender }))
}

impl Lines for Rppal {
    fn levels(&mut self) -> Result<[bool; 7], String> {
        Ok(std::array::from_fn(|button| self.pins[button].is_high() == self.active_high))
    }

    fn edge(&mut self, timeout: Duration) -> Result<Option<Edge>, String> {
        Ok(self.edges.recv_timeout(timeout).ok())
    }
}
