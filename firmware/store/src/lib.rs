//! The data folder: one SQLite database, and the audio files under their hashes.
//!
//! A call that returns `Ok` has reached the disk. Each thread opens a [`Store`] of its own.
//! Nothing that reads for a [`Viewer`] gives away the key of a session that has not ended.

mod accounts;
mod analysis;
mod archive;
mod arrivals;
mod audio;
mod backup;
mod bundle;
pub mod clock;
mod designs;
mod devices;
mod enrolments;
mod erasure;
mod error;
pub mod export;
mod fits;
mod folder;
mod history;
mod identity;
mod inattention;
mod kemar;
mod links;
mod participants;
pub mod pool;
mod receipt;
mod restore;
mod run_summary;
mod schema;
mod sessions;
mod store;
mod studies;
mod sweep;
mod trial_kinds;
mod users;

pub use accounts::{BOX_OWNER, Token, Viewer, system_random};
pub use analysis::Analysing;
pub use archive::Archive;
pub use audio::{AudioFile, AudioHashes, AudioShape, FileKind, Incoming, hash_file};
pub use backup::Backup;
pub use bundle::{Bundle, MAX_BUNDLE_BYTES};
pub use devices::{Calibration, Gains, Provenance};
pub use enrolments::Enrolment;
pub use erasure::Erased;
pub use error::{Error, Result};
pub use folder::{DaemonLock, Folder, SocketPath, Space};
pub use links::{Invitation, Link, MAX_INVITATIONS};
pub use participants::{Attributes, Participant};
pub use restore::{OpenBackup, Restored};
pub use sessions::{Applied, NewSession, Playback, SessionFilter, SessionSummary, StoredSession};
pub use store::Store;
pub use studies::{NewStudy, StoredStudy, StudySummary};
pub use users::User;
