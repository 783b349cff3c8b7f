//! tiny_http, on a socket that only the front door can reach.

use super::head::{PEER_HEADER, SPOOL_HEADER};
use super::message::{Body, Producer};
use super::{Handler, Request, Response};
use earbox_store::SocketPath;
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::sync::Arc;

/// Starts the inner server on a Unix socket in `scratch`, and returns the socket's path.
pub fn start(scratch: &Path, handler: Arc<dyn Handler>) -> io::Result<SocketPath> {
    let socket = SocketPath::new(scratch, "http.sock")?;
    let server = tiny_http::Server::http_unix(socket.as_ref()).map_err(io::Error::other)?;
    let scratch: Arc<Path> = scratch.into();
    std::thread::Builder::new().name("http".into()).spawn(move || {
        // The door's cap on connections is also the cap on these threads.
        for incoming in server.incoming_requests() {
            let (handler, scratch) = (Arc::clone(&handler), Arc::clone(&scratch));
            let _ =
                std::thread::Builder::new().name("request".into()).spawn(move || answer(incoming, &scratch, &*handler));
        }
        log::error!("the HTTP server stopped; exiting, so that it is restarted");
        std::process::exit(1);
    })?;
    Ok(socket)
}

fn answer(mut incoming: tiny_http::Request, scratch: &Path, handler: &dyn Handler) -> io::Result<()> {
    let headers = incoming.headers().iter().map(|header| (header.field.to_string(), header.value.to_string()));
    let mut request = Request {
        method: incoming.method().to_string(),
        target: incoming.url().into(),
        headers: headers.collect(),
        ..Request::default()
    };
    request.peer = request.header(PEER_HEADER).unwrap_or_default().into();
    request.spooled = request.header(SPOOL_HEADER).map(|name| scratch.join(name));
    incoming.as_reader().read_to_end(&mut request.body)?;

    let Response { status, headers, body } = handler.handle(&request);
    let bytes = match body {
        Body::Stream(produce) if request.method != "HEAD" => return stream(incoming, status, &headers, produce),
        Body::Stream(_) => Vec::new(),
        Body::Bytes(bytes) => bytes,
    };
    let mut response =
        tiny_http::Response::from_data(bytes).with_status_code(status).with_chunked_threshold(usize::MAX);
    for header in headers.iter().filter_map(|(name, value)| tiny_http::Header::from_bytes(*name, value.as_str()).ok()) {
        response.add_header(header);
    }
    incoming.respond(response)
}

fn stream(incoming: tiny_http::Request, status: u16, headers: &[(&str, String)], produce: Producer) -> io::Result<()> {
    let knows_chunks = *incoming.http_version() >= (1, 1);
    let mut out = incoming.into_writer();
    write!(out, "HTTP/1.1 {status} {}\r\n", tiny_http::StatusCode(status).default_reason_phrase())?;
    headers.iter().try_for_each(|(name, value)| write!(out, "{name}: {value}\r\n"))?;
    if !knows_chunks {
        out.write_all(b"\r\n")?;
        return produce(&mut out).and_then(|()| out.flush());
    }
    out.write_all(b"Transfer-Encoding: chunked\r\n\r\n")?;
    let mut chunks = BufWriter::with_capacity(32 << 10, Chunks(out));
    produce(&mut chunks).inspect_err(|error| log::warn!("a download broke off: {error}"))?;
    // The empty chunk says that the body is whole, so it is sent only if it is.
    let Chunks(mut out) = chunks.into_inner()?;
    out.write_all(b"0\r\n\r\n").and_then(|()| out.flush())
}

struct Chunks<W>(W);

impl<W: Write> Write for Chunks<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if !bytes.is_empty() {
            write!(self.0, "{:x}\r\n", bytes.len())?;
            self.0.write_all(bytes)?;
            self.0.write_all(b"\r\n")?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
