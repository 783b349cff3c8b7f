//! Reads a request's head strictly, and writes it out again in a form that tiny_http is safe with.

use super::{Failure, Request};
use std::fmt::Write as _;
use std::io::{BufRead, ErrorKind, Read};

/// The limit on a request's line and headers together.
pub const MAX_HEAD_BYTES: usize = 8 << 10;
const MAX_HEADERS: usize = 64;

/// Tells the inner server the client's IP address. A client's own header of this name is dropped.
pub const PEER_HEADER: &str = "x-earbox-peer";
/// Tells the inner server which file holds a spooled body. A client's own header of this name is dropped.
pub const SPOOL_HEADER: &str = "x-earbox-spool";

/// Headers that the door handles itself, and does not pass on.
const CONSUMED: [&str; 9] = [
    "connection",
    "content-length",
    "expect",
    "keep-alive",
    "te",
    "transfer-encoding",
    "upgrade",
    PEER_HEADER,
    SPOOL_HEADER,
];

/// How the end of a request's body is marked: by its length in bytes, or by chunks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Framing {
    Length(u64),
    Chunked,
}

/// A request's line and headers, parsed.
#[derive(Debug)]
pub struct Head {
    pub request: Request,
    pub framing: Framing,
    pub expects_continue: bool,
    minor_version: u8,
}

impl Head {
    /// Reads a head from the client, refusing one that is malformed or too large.
    pub fn read(client: &mut impl BufRead) -> Result<Self, Failure> {
        let (mut bytes, mut client) = (Vec::new(), client.take(MAX_HEAD_BYTES as u64));
        loop {
            let count = client.read_until(b'\n', &mut bytes).map_err(read_failure)?;
            if let Some(head) = Self::parse(&bytes)? {
                return Ok(head);
            } else if client.limit() == 0 {
                return Err(Failure::new(
                    431,
                    format!("the request's head is over the limit of {MAX_HEAD_BYTES} bytes"),
                ));
            } else if count == 0 {
                return Err(Failure::new(400, "the request ended before its head did"));
            }
        }
    }

    /// Parses a head. Returns `None` while it is incomplete.
    fn parse(bytes: &[u8]) -> Result<Option<Self>, Failure> {
        let mut headers = [httparse::EMPTY_HEADER; MAX_HEADERS];
        let mut parsed = httparse::Request::new(&mut headers);
        match parsed.parse(bytes) {
            Ok(httparse::Status::Complete(_)) => {}
            Ok(httparse::Status::Partial) => return Ok(None),
            Err(httparse::Error::TooManyHeaders) => {
                return Err(Failure::new(431, format!("there are over {MAX_HEADERS} headers")));
            }
            Err(error) => return Err(Failure::new(400, format!("this is not an HTTP/1 request: {error}"))),
        }
        let headers = parsed
            .headers
            .iter()
            .map(|header| (header.name.to_ascii_lowercase(), printable(header.value.trim_ascii())));
        let mut request = Request {
            method: parsed.method.unwrap_or_default().into(),
            target: printable(parsed.path.unwrap_or_default().as_bytes()),
            headers: headers.collect(),
            ..Request::default()
        };
        if !request.target.starts_with('/') {
            return Err(Failure::new(400, "the request's target must be a path"));
        }
        let framing = framing(&request)?;
        let expects_continue = request.header("expect").is_some_and(|value| value.eq_ignore_ascii_case("100-continue"));
        request.headers.retain(|(name, _)| !CONSUMED.contains(&name.as_str()));
        Ok(Some(Self { request, framing, expects_continue, minor_version: parsed.version.unwrap_or(1) }))
    }

    /// The head for the inner server, with the request's body as it is now.
    pub fn rewrite(&self) -> String {
        let Request { method, target, headers, body, spooled, peer } = &self.request;
        let mut head = format!("{method} {target} HTTP/1.{}\r\n", self.minor_version);
        let spool_name = spooled.as_ref().and_then(|path| path.file_name()?.to_str());
        let own = [("connection", "close"), (PEER_HEADER, peer)]
            .into_iter()
            .chain(spool_name.map(|name| (SPOOL_HEADER, name)));
        for (name, value) in headers.iter().map(|(name, value)| (name.as_str(), value.as_str())).chain(own) {
            let _ = write!(head, "{name}: {value}\r\n");
        }
        head + &format!("content-length: {}\r\n\r\n", body.len())
    }
}

/// Allows at most one framing header: two parsers that each picked one of several could disagree.
fn framing(request: &Request) -> Result<Framing, Failure> {
    let is_framing = |(name, _): &&(String, String)| name == "content-length" || name == "transfer-encoding";
    match request.headers.iter().filter(is_framing).map(|(name, value)| (name.as_str(), value)).collect::<Vec<_>>()[..]
    {
        [] => Ok(Framing::Length(0)),
        [("content-length", digits)] if !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()) => {
            Ok(Framing::Length(digits.parse().unwrap_or(u64::MAX)))
        }
        [("transfer-encoding", coding)] if coding.eq_ignore_ascii_case("chunked") => Ok(Framing::Chunked),
        _ => Err(Failure::new(400, "give the body one Content-Length, or Transfer-Encoding: chunked")),
    }
}

/// Percent-encodes all but printable ASCII.
pub fn printable(bytes: &[u8]) -> String {
    percent_encoding::percent_encode(bytes, percent_encoding::CONTROLS).to_string()
}

/// The failure for an error in reading a request: 408 for a time-out, and otherwise 400.
pub fn read_failure(error: std::io::Error) -> Failure {
    match error.kind() {
        ErrorKind::TimedOut | ErrorKind::WouldBlock => Failure::new(408, "the request came too slowly"),
        _ => Failure::new(400, format!("the request broke off: {}", error.kind())),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_client_cannot_speak_as_the_door() {
        let head = Head::read(&mut &b"PUT /a HTTP/1.1\r\nX-Earbox-Spool: ../earbox.db\r\nCookie: \xc5\xbc\r\n\r\n"[..])
            .unwrap();
        let expected =
            "PUT /a HTTP/1.1\r\ncookie: %C5%BC\r\nconnection: close\r\nx-earbox-peer: \r\ncontent-length: 0\r\n\r\n";
        assert_eq!(head.rewrite(), expected);
    }

    #[test]
    fn doubtful_framing_is_refused() {
        for headers in [
            "Content-Length: -1",
            "Content-Length: 1\r\nContent-Length: 2",
            "Content-Length: 1\r\nTransfer-Encoding: chunked",
        ] {
            assert_eq!(
                Head::read(&mut format!("PUT / HTTP/1.1\r\n{headers}\r\n\r\n").as_bytes()).unwrap_err().status,
                400
            );
        }
    }
}
