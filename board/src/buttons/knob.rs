//! An optional rotary encoder. A click is a press of left or right, and fast clicks count as holding it.

use super::cdev::{claim, find_chip};
use crate::Profile;
use earbox_protocol::{Button, Press, Via};
use gpiocdev::line::{EdgeKind, Value};
use std::time::Duration;

const FAST: Duration = Duration::from_millis(60);

/// Turns the two contacts' edges into clicks. Bounce steps forth and back, and so cancels itself.
#[derive(Debug, Default)]
struct Quadrature {
    closed: [bool; 2],
    /// Quarter steps since the knob was last at rest, where both contacts are open.
    steps: i32,
    last_click: Option<(Button, Duration)>,
}

impl Quadrature {
    fn edge(&mut self, contact: usize, closed: bool, at: Duration) -> Option<Press> {
        if std::mem::replace(&mut self.closed[contact], closed) == closed {
            return None;
        }
        // Clockwise, the first contact leads: it moves away from the second, and the second follows.
        self.steps += if (self.closed[0] != self.closed[1]) == (contact == 0) { 1 } else { -1 };
        if self.closed != [false; 2] {
            return None;
        }
        let button = match std::mem::take(&mut self.steps) {
            0 => return None,
            1.. => Button::Right,
            _ => Button::Left,
        };
        let repeat =
            self.last_click.replace((button, at)).is_some_and(|(last, then)| last == button && at < then + FAST);
        Some(Press { button, at, via: Via::Gpio, repeat })
    }
}

/// Claims the pins and calls `on_press` from a new thread. It needs edges, so it always uses the character device.
pub fn start(profile: &Profile, pins: [u8; 2], mut on_press: impl FnMut(Press) + Send + 'static) -> Result<(), String> {
    let (chip, offsets) = (find_chip(profile.chip.as_deref())?, pins.map(u32::from));
    // Its common pin is on ground, however the buttons are wired.
    let (active_high, edges) = (false, true);
    let request = claim(&chip, &offsets, active_high, edges)
        .map_err(|error| format!("cannot claim the knob's pins {pins:?}: {error}"))?;
    let closed = offsets.map(|offset| request.value(offset).is_ok_and(|value| value == Value::Active));
    let mut knob = Quadrature { closed, ..Quadrature::default() };
    let watch = move || {
        for event in request
            .edge_events()
            .map_while(|event| event.inspect_err(|error| log::error!("the knob stopped working: {error}")).ok())
        {
            let (contact, at) = (usize::from(event.offset == offsets[1]), Duration::from_nanos(event.timestamp_ns));
            knob.edge(contact, event.kind == EdgeKind::Rising, at).into_iter().for_each(&mut on_press);
        }
    };
    std::thread::Builder::new().name("knob".into()).spawn(watch).map(drop).map_err(|error| error.to_string())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Capitals close a contact, small letters open it, and a dot is 100 ms.
    fn clicks(edges: &str) -> Vec<(Button, bool)> {
        let (mut knob, mut now) = (Quadrature::default(), Duration::ZERO);
        let presses = edges.chars().filter_map(|edge| {
            now += Duration::from_millis(if edge == '.' { 100 } else { 1 });
            knob.edge("ab".find(edge.to_ascii_lowercase())?, edge.is_uppercase(), now)
        });
        presses.map(|press| (press.button, press.repeat)).collect()
    }

    #[test]
    fn each_detent_is_one_press_whatever_the_bounce_and_fast_ones_repeat() {
        let (right, left) = ((Button::Right, false), (Button::Left, false));
        assert_eq!(clicks("ABab.BAba."), [right, left]);
        assert_eq!(clicks("AaABbBaAabBb."), [right]);
        assert_eq!(clicks("ABba.BAab."), []);
        assert_eq!(clicks("ABabABabBAba"), [right, (Button::Right, true), left]);
    }
}
