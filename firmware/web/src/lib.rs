//! HTTP: the front door, the API, the console and the listener's page. What they ask for is done by `earbox-app`.
//!
//! Each module imports only those before it here: `http`, `auth` and `passwords`, `call`, `form`, `api`, `pages`,
//! `routes`, `server`.

mod api;
mod auth;
mod call;
mod form;
pub mod http;
mod pages;
mod passwords;
mod routes;
mod server;

pub use http::Tls;
pub use server::serve;
