//! Requests and responses.

use percent_encoding::{NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use serde::Serialize;
use std::io::{self, Write};
use std::path::PathBuf;

/// An HTTP request, with its body in memory or in a file.
#[derive(Debug, Default)]
pub struct Request {
    pub method: String,
    /// Path and query, still percent-encoded.
    pub target: String,
    /// Names in lower case. Values are printable ASCII.
    pub headers: Vec<(String, String)>,
    pub body: Vec<u8>,
    /// Where the body is instead, if it was spooled. The file goes when the request is over.
    pub spooled: Option<PathBuf>,
    /// The client's IP address.
    pub peer: String,
}

impl Request {
    /// The value of the first header called `name`, which must be in lower case.
    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.iter().find(|(known, _)| known == name).map(|(_, value)| value.as_str())
    }

    /// The value of a cookie.
    pub fn cookie(&self, name: &str) -> Option<&str> {
        self.header("cookie")?.split(';').find_map(|pair| pair.trim().strip_prefix(name)?.strip_prefix('='))
    }

    /// The target without its query, still percent-encoded.
    pub fn path(&self) -> &str {
        self.target.split_once('?').map_or(&self.target, |(path, _)| path)
    }

    /// What follows the `?` in the target, or nothing.
    pub fn query_string(&self) -> &str {
        self.target.split_once('?').map_or("", |(_, query)| query)
    }

    /// A query parameter, unless it is empty, as a form's blank fields are.
    pub fn query(&self, name: &str) -> Option<String> {
        let found = form_urlencoded::parse(self.query_string().as_bytes()).find(|(key, _)| key == name);
        found.map(|(_, value)| value.into_owned()).filter(|value| !value.is_empty())
    }

    /// Matches the path against `pattern`, and returns the decoded parts at `{}`, or at `{..}` for all the rest.
    pub fn captures(&self, pattern: &str) -> Option<Vec<String>> {
        let decode = |part: &str| {
            Some(percent_decode_str(part).decode_utf8().ok()?.into_owned()).filter(|part| !part.is_empty())
        };
        let (mut captures, mut parts) = (Vec::new(), self.path().split('/'));
        for expected in pattern.split('/') {
            match expected {
                "{}" => captures.push(decode(parts.next()?)?),
                "{..}" => captures.push(decode(&parts.by_ref().collect::<Vec<_>>().join("/"))?),
                literal if parts.next()? == literal => {}
                _ => return None,
            }
        }
        parts.next().is_none().then_some(captures)
    }
}

/// Writes a body of unknown length. If it fails, the client sees that the body is incomplete.
pub type Producer = Box<dyn FnOnce(&mut dyn Write) -> io::Result<()> + Send>;

/// A response's body: all in memory, or written as it is sent.
pub enum Body {
    Bytes(Vec<u8>),
    Stream(Producer),
}

/// An HTTP response.
pub struct Response {
    pub status: u16,
    pub(super) headers: Vec<(&'static str, String)>,
    pub(super) body: Body,
}

impl Response {
    /// A 200 response with this body.
    pub fn bytes(content_type: &str, bytes: impl Into<Vec<u8>>) -> Self {
        Self::with_body(content_type, Body::Bytes(bytes.into()))
    }

    /// A 200 response whose body `produce` writes as it is sent.
    pub fn stream(content_type: &str, produce: impl FnOnce(&mut dyn Write) -> io::Result<()> + Send + 'static) -> Self {
        Self::with_body(content_type, Body::Stream(Box::new(produce)))
    }

    fn with_body(content_type: &str, body: Body) -> Self {
        Self { status: 200, headers: Vec::new(), body }
            .header("Content-Type", content_type)
            .header("Cache-Control", "no-store")
            .header("X-Content-Type-Options", "nosniff")
    }

    /// A 200 response with `value` as JSON, or a 500 if it cannot be serialised.
    pub fn json(value: &impl Serialize) -> Self {
        match serde_json::to_string(value) {
            Ok(json) => Self::bytes("application/json", json + "\n"),
            Err(error) => Failure::new(500, error.to_string()).into(),
        }
    }

    /// A 303 redirect.
    pub fn redirect(location: &str) -> Self {
        Self::bytes("text/plain", "").status(303).header("Location", location)
    }

    /// Sets the status code.
    pub fn status(self, status: u16) -> Self {
        Self { status, ..self }
    }

    /// Sets a header. Control characters in `value` are percent-encoded, so it cannot inject another.
    pub fn header(mut self, name: &'static str, value: &str) -> Self {
        self.headers.retain(|(known, _)| *known != name);
        self.headers.push((name, super::head::printable(value.as_bytes())));
        self
    }

    /// Tells a browser to save the body under this name.
    pub fn download_as(self, file_name: &str) -> Self {
        let plain = file_name.replace(|c: char| !c.is_ascii_alphanumeric() && !"._-".contains(c), "_");
        let file_name = file_name.replace(['/', '\\'], "_");
        let exact = utf8_percent_encode(&file_name, NON_ALPHANUMERIC);
        self.header("Content-Disposition", &format!("attachment; filename=\"{plain}\"; filename*=UTF-8''{exact}"))
    }
}

/// A request that is refused, and why.
#[derive(Clone, Debug, Serialize)]
pub struct Failure {
    #[serde(skip)]
    pub status: u16,
    pub error: String,
    /// The separate problems, with their lines, when a file that was sent is at fault.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub problems: Vec<earbox_formats::Problem>,
    /// Where to go instead.
    #[serde(skip)]
    pub(super) location: Option<String>,
}

impl Failure {
    /// A failure with an HTTP status and a message.
    pub fn new(status: u16, error: impl Into<String>) -> Self {
        Self { status, error: error.into(), problems: Vec::new(), location: None }
    }
}

impl From<Failure> for Response {
    fn from(failure: Failure) -> Self {
        let response = Self::json(&failure).status(failure.status);
        if failure.status == 401 { response.header("WWW-Authenticate", "Bearer") } else { response }
    }
}
