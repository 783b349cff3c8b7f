//! Why the box refuses something, in terms that the panel, the command line and the web can each present.

use earbox_formats::text::name_fault;
use earbox_formats::{Problem, Problems};

/// The result of something that the box was asked to do.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A refusal or a failure, with a message for the person who asked.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    pub kind: ErrorKind,
    pub message: String,
    /// Each mistake with its place, when a study is at fault.
    pub problems: Vec<Problem>,
}

/// What the caller can do about an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorKind {
    /// The request itself is wrong.
    Invalid,
    /// The box does not know who is asking.
    Unidentified,
    /// The box knows who is asking, and they may not.
    Forbidden,
    NotFound,
    /// The request would be fine in another state, such as with no session in the booth.
    Conflict,
    /// A browser's session has left the memory, and has to be opened again.
    Expired,
    /// As many people are listening as the box can serve.
    Crowded,
    /// The box is busy or shutting down; a retry may work in a moment.
    Unavailable,
    DiskFull,
    /// A fault of the box's own.
    Internal,
}

impl ErrorKind {
    /// An error of this kind.
    pub fn because(self, message: impl Into<String>) -> Error {
        Error { kind: self, message: message.into(), problems: Vec::new() }
    }
}

impl From<Problems> for Error {
    fn from(problems: Problems) -> Self {
        Self { kind: ErrorKind::Invalid, message: problems.in_file("study"), problems: problems.0 }
    }
}

impl From<earbox_store::Error> for Error {
    fn from(error: earbox_store::Error) -> Self {
        let kind = match error {
            earbox_store::Error::Invalid(_) => ErrorKind::Invalid,
            earbox_store::Error::NotFound(_) => ErrorKind::NotFound,
            earbox_store::Error::Conflict(_) => ErrorKind::Conflict,
            earbox_store::Error::Full(_) => ErrorKind::DiskFull,
            _ => ErrorKind::Internal,
        };
        kind.because(error.to_string())
    }
}

/// Refuses what cannot be a name or a code. `what` begins the message, as in "the label".
pub fn need_name<'n>(what: &str, name: &'n str) -> Result<&'n str> {
    name_fault(name).map_or(Ok(name), |fault| Err(ErrorKind::Invalid.because(format!("{what} {fault}"))))
}
