//! Why a file cannot be used, as the end of a sentence that names it.

use super::MAX_FILE_BYTES;
use earbox_protocol::study::MAX_FILE_S;
use std::io::{self, ErrorKind};

/// Why an audio file cannot be used.
#[derive(Debug, thiserror::Error)]
pub enum AudioError {
    #[error("there is no such file")]
    Missing,
    #[error("it cannot be read: {0}")]
    Unreadable(io::Error),
    #[error("it is not audio in a format that the box reads (WAV, AIFF, FLAC, MP3, Ogg Vorbis or Opus)")]
    UnknownFormat,
    #[error("it is {0}, which the box does not read; convert it to FLAC or to plain WAV")]
    Unsupported(String),
    #[error("it is damaged: {0}")]
    Damaged(String),
    #[error("it is truncated: its header promises {promised} frames and it holds {found}; copy or export it again")]
    Truncated { promised: u64, found: u64 },
    #[error("it is truncated: it ends {0}; copy or export it again")]
    EndsEarly(&'static str),
    #[error("it has {0} channels; the box plays mono and stereo")]
    Channels(usize),
    #[error("its sample rate is {0} Hz; the box takes 8 to 384 kHz")]
    Rate(u32),
    #[error("it holds no samples")]
    Empty,
    #[error("it is over the limit of {} GiB or {} hours; cut it to the part that the test needs", MAX_FILE_BYTES >> 30, MAX_FILE_S / 3600.0)]
    TooLong,
    #[error("decoded, it needs more than the {} MiB of memory that are free for it; use a shorter part", .room_bytes >> 20)]
    NoRoom { room_bytes: usize },
    #[error("it lasts {duration_s:.3} s, so it has no part that reaches {wanted_s} s")]
    NoSuchPart { duration_s: f64, wanted_s: f64 },
    #[error("frame {frame} holds the sample {value:e}, where full scale is 1")]
    BadSample { frame: u64, value: f64 },
}

impl AudioError {
    pub(super) fn damaged(cause: impl ToString) -> Self {
        Self::Damaged(cause.to_string())
    }
}

impl From<io::Error> for AudioError {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            ErrorKind::NotFound => Self::Missing,
            ErrorKind::UnexpectedEof => Self::EndsEarly("before its audio starts"),
            _ => Self::Unreadable(error),
        }
    }
}
