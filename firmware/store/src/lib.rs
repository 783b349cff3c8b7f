//! The data folder: one SQLite database, and the audio files under their hashes.
//!
//! A call that returns `Ok` has reached the disk. Each thread opens a [`Store`] of its own.
//! Nothing that reads for a [`Viewer`] gives away the key of a session that has not ended.

mod accounts;
mod analysis;
mod audio;
mod backup;
pub mod clock;
mod error;
pub mod export;
mod folder;
mod participants;
mod schema;
mod sessions;
mod store;
mod studies;
mod users;

pub use accounts::{BOX_OWNER, Token, Viewer, system_random};
pub use analysis::{Analysing, Analysis, Conduct, Span, StudyFindings};
pub use audio::{AudioFile, AudioHashes, AudioShape, FileKind};
pub use backup::{Backup, Restored};
pub use error::{Error, Result};
pub use folder::{DaemonLock, Folder, SocketPath, Space};
pub use participants::{Attributes, Participant};
pub use sessions::{Applied, NewSession, Playback, SessionFilter, SessionSummary, StoredSession};
pub use store::Store;
pub use studies::{NewStudy, StoredStudy, StudySummary};
pub use users::User;
