//! The handlers under `/api/v1`.

pub mod accounts;
pub mod analysis;
pub mod audio;
pub mod audition;
pub mod backup;
pub mod booth;
pub mod device;
pub mod exchange;
pub mod inspect;
pub mod links;
pub mod metrics;
pub mod participants;
pub mod preflight;
pub mod results;
pub mod sessions;
pub mod studies;

use crate::http::{Failure, Response};
use earbox_protocol::text::name_fault;

fn done() -> Response {
    Response::json(&serde_json::json!({ "ok": true }))
}

/// `what` begins the sentence that refuses it.
fn need_name<'n>(what: &str, name: &'n str) -> Result<&'n str, Failure> {
    name_fault(name).map_or(Ok(name), |fault| Err(Failure::new(400, format!("{what} {fault}"))))
}
