//! The HTTP API and the pages. Handlers reach the booth only through the [`Booth`] trait.

mod api;
mod app;
mod auth;
pub mod booth;
mod http;
mod intake;
mod pages;
mod routes;

pub use app::serve;
pub use booth::Booth;
pub use http::Failure;
pub use intake::library_stimuli;
