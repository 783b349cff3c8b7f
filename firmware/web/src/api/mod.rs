//! The handlers under `/api/v1`.

pub mod audio;
pub mod backup;
pub mod booth;
pub mod results;
pub mod sessions;
pub mod studies;
