//! Studies, and the state machines that run them. Nothing here does I/O or reads a clock.
//!
//! A [`Study`] is read from TOML. A [`Session`] takes [`Input`]s and gives back what to play and
//! what to record as [`Output`]s, and what to show as a [`Screen`].

mod answer;
mod button;
pub mod findings;
mod gesture;
pub mod keys;
pub mod messages;
pub mod method;
mod presentation;
mod scene;
pub mod screen;
pub mod session;
mod simulate;
pub mod study;

pub use answer::{Answer, Interruption, Judgement, LoggedPress, SoundRecord};
pub use button::{Button, Press, Via};
pub use gesture::{Controls, Gesture, SoundControl};
pub use messages::Messages;
pub use scene::{Scene, Selection, Signal};
pub use screen::Screen;
pub use session::{Input, Output, Session};
pub use simulate::{Rehearsal, simulate};
pub use study::Study;
