//! The handlers under `/api/v1`.

pub mod accounts;
pub mod analysis;
pub mod audio;
pub mod audition;
pub mod backup;
pub mod booth;
pub mod device;
pub mod exchange;
pub mod hrtf;
pub mod inspect;
pub mod links;
pub mod listen;
pub mod metrics;
pub mod participants;
pub mod results;
pub mod sessions;
pub mod studies;

use crate::http::Response;

fn done() -> Response {
    Response::json(&serde_json::json!({ "ok": true }))
}
