//! The HTTP server. Handlers see a [`Request`] and give a [`Response`], and know nothing else of it.
//!
//! tiny_http has no limits and no time-outs, and a huge `Content-Length` aborts it. So it listens
//! on a private Unix socket, and a front door owns the TCP port. The door parses each head, writes
//! it out again, has the whole body before it passes a request on, and allows one request for each
//! connection.

pub mod body;
mod door;
pub mod head;
mod inner;
mod message;
mod slots;
mod tls;
mod wire;

pub use message::{Failure, Request, Response};
pub use tls::Tls;

use std::io;
use std::net::TcpListener;
use std::path::Path;
use std::sync::Arc;

/// How a request's body is taken, and the most bytes that it may have.
#[derive(Clone, Copy, Debug)]
pub enum Intake {
    Memory(u64),
    /// Into a file in the scratch folder.
    Spool(u64),
}

/// What the server calls to admit and to answer requests.
pub trait Handler: Send + Sync + 'static {
    /// Decides from the head alone whether and how to take a request's body, before any of that is read.
    fn admit(&self, head: &Request, declared_bytes: Option<u64>) -> Result<Intake, Failure>;

    fn handle(&self, request: &Request) -> Response;
}

/// Serves from new threads. `scratch` must be private, since it holds the inner socket and the uploads.
pub fn serve(listener: TcpListener, tls: Option<Tls>, scratch: &Path, handler: Arc<dyn Handler>) -> io::Result<()> {
    let socket = inner::start(scratch, Arc::clone(&handler))?;
    door::start(listener, tls, socket, scratch, handler)
}
