//! What the box does: the booth, sessions in browsers, the library, studies and background jobs.
//!
//! The panel, the command line and the web all call this crate, and it depends on none of them.

pub mod audition;
mod audits;
pub mod booth;
pub mod browser;
pub mod config;
mod error;
pub mod files;
pub mod fits;
pub mod health;
pub mod inspection;
pub mod level;
pub mod library;
pub mod panel;
pub mod participants;
pub mod results;
pub mod studies;
mod study_edit;
pub mod verify;

pub use error::{Error, ErrorKind, Result, need_name};

use earbox_store::Folder;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// The firmware's version, which is stored with each session.
pub const VERSION: &str = env!("CARGO_PKG_VERSION");

/// What the threads that serve researchers and listeners share. Each of them opens a store of its own.
pub struct App {
    pub folder: Folder,
    pub booth: Arc<booth::Handle>,
    pub fitting: fits::Fitting,
    pub listeners: browser::ActiveSessions,
    audits: audits::Audits,
    inspected: inspection::LastInspected,
    renderer: browser::Renderer,
    heavy_work: Mutex<()>,
}

impl App {
    /// Creates the shared state from a data folder and a running booth.
    pub fn new(folder: Folder, booth: Arc<booth::Handle>) -> Self {
        let (fitting, listeners, audits, inspected, renderer, heavy_work) = Default::default();
        Self { folder, booth, fitting, listeners, audits, inspected, renderer, heavy_work }
    }

    /// The sample rate that the box plays at now.
    pub fn rate_hz(&self) -> u32 {
        self.booth.status().audio.rate
    }

    /// Waits until no other thread is decoding, which takes a core and much memory.
    pub fn take_turn(&self) -> MutexGuard<'_, ()> {
        self.heavy_work.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
