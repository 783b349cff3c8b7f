//! The seven buttons.

use serde::{Deserialize, Serialize};
use std::time::Duration;
use ts_rs::TS;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, TS)]
#[serde(rename_all = "lowercase")]
pub enum Button {
    A,
    B,
    X,
    Left,
    Right,
    Ok,
    Back,
}

impl Button {
    /// Every button, in the order of declaration.
    pub const ALL: [Self; 7] = [Self::A, Self::B, Self::X, Self::Left, Self::Right, Self::Ok, Self::Back];

    /// The button's lower-case name, as it is serialised.
    pub fn name(self) -> &'static str {
        ["a", "b", "x", "left", "right", "ok", "back"][self as usize]
    }

    /// The button with this name, if there is one.
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|button| button.name() == name)
    }

    /// −1 for left, +1 for right.
    pub fn direction(self) -> Option<i32> {
        match self {
            Self::Left => Some(-1),
            Self::Right => Some(1),
            _ => None,
        }
    }
}

/// Where a press came from: the real buttons, the virtual panel or a listener's browser.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Via {
    Gpio,
    Virtual,
    Browser,
}

/// One press of a button.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Press {
    pub button: Button,
    /// The time of the edge, on the monotonic clock.
    pub at: Duration,
    pub via: Via,
    /// The button is being held, and this is not its first press.
    pub repeat: bool,
}
