//! Listeners in a browser. The session runs on the box; the page sends gestures and draws what comes back.
//!
//! The page knows a sound only by its place among those of its trial, and so never learns the assignment.

mod active;
mod listener;
mod renderer;
mod session;
mod wire;

pub use active::{ActiveSessions, MAX_LISTENERS};
pub use listener::{Listener, MAX_COMMENT_CHARS};
pub use renderer::Sounds;
pub(crate) use renderer::{Renderer, playback_of};
pub use wire::*;

impl crate::App {
    /// Frees the memory of one browser session, given its id, or of all a study's, given the study's id.
    pub fn dismiss(&self, id: &str) {
        if self.listeners.free(id) {
            self.renderer.forget();
        }
    }
}
