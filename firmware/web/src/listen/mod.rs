//! Listeners in a browser. The session runs here, and the page sends gestures and draws what comes back.
//!
//! The page knows a sound only by its place among those of its trial, and so never learns the deal.

pub mod handlers;
mod seat;
mod seats;
mod sounds;

pub use seats::{MAX_LISTENERS, Seats};
pub use sounds::{Studio, playback_of};

impl crate::app::App {
    /// Ends the hold that a session, or all those of a study, have on the box's memory.
    pub(crate) fn dismiss(&self, id: &str) {
        if self.seats.free(id) {
            self.studio.forget();
        }
    }
}
