//! The HTTP API and the console. Handlers reach the booth only through the [`Booth`] trait.

mod api;
mod app;
pub mod audition;
mod auth;
pub mod booth;
mod chart;
mod curve;
mod findings;
mod form;
mod hrtf;
mod http;
mod intake;
mod listen;
mod pages;
mod passwords;
mod routes;
mod study_edit;
pub mod verification;

pub use app::serve;
pub use booth::Booth;
pub use findings::counted;
pub use http::{Failure, Tls};
pub use intake::library_stimuli;
pub use listen::{MAX_LISTENERS, playback_of};
