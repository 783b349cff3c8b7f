//! Studies.

use crate::app::{Call, Reply};
use crate::http::Response;
use crate::intake::CheckedStudy;
use serde_json::json;

pub fn list(call: &Call) -> Reply {
    Ok(Response::json(&call.store.studies(call.viewer()?)?))
}

pub fn create(call: &Call) -> Reply {
    let owner = call.viewer()?.owner;
    let checked = CheckedStudy::new(call, owner, &call.request.body)?;
    let id = call.store.add_study(owner, checked.for_store())?;
    Ok(Response::json(&json!({ "id": id, "warnings": checked.warnings })).status(201))
}

pub fn show(call: &Call) -> Reply {
    Ok(Response::json(&call.store.study(call.viewer()?, &call.captures[0])?))
}
