//! The preflight of a stored study, at the rate that the box plays at now.

use super::studies::chosen;
use crate::app::{Call, Reply};
use crate::http::Response;
use crate::intake::library_stimuli;
use earbox_media::{Report, check_study};
use earbox_protocol::{Problems, Study};
use earbox_store::StoredStudy;

pub fn report(call: &Call, stored: &StoredStudy) -> Report {
    let rate_hz = call.app.booth.status().audio.rate;
    let _turn = call.app.take_turn();
    match Study::read(&stored.toml, rate_hz) {
        Ok(study) => check_study(&study, &mut library_stimuli(&call.app.folder, &stored.audio), rate_hz),
        Err(Problems(errors)) => Report { errors, ..Report::default() },
    }
}

pub fn show(call: &Call) -> Reply {
    Ok(Response::json(&report(call, &chosen(call)?)))
}
