//! The Box page: health, the measurement through a cable, calibrations and backups.

use super::{html, minute, page};
use crate::api::booth::visible_status;
use crate::call::{Call, Reply};
use crate::http::Failure;
use askama::Template;
use earbox_app::booth::Status;
use earbox_app::health::{Check, Outcome};
use earbox_app::verify::{TONE_S, VerificationStatus, signed};
use earbox_store::{Calibration, Provenance};

/// The part that keeps itself up to date.
#[derive(Template)]
#[template(path = "parts/box_live.html")]
struct Live {
    checks: Vec<Check>,
    verification: VerificationStatus,
    admin: bool,
}

impl Live {
    fn new(call: &Call) -> Result<Self, Failure> {
        let booth = &call.app.booth;
        Ok(Self { checks: booth.checks(), verification: booth.verification(), admin: call.viewer()?.admin })
    }
}

/// The live part of the Box page, which the page polls.
pub fn live(call: &Call) -> Reply {
    html(&Live::new(call)?)
}

/// The Box page.
pub fn show(call: &Call) -> Reply {
    #[derive(Template)]
    #[template(path = "box.html")]
    struct Page {
        status: Status,
        live: Live,
        calibrations: Vec<Calibration>,
        unfinished_browser_sessions: usize,
        answers_in_no_copy: usize,
    }
    let (calibrations, unfinished_browser_sessions) =
        (call.store.calibrations()?, call.store.unfinished_browser_sessions()?);
    let (status, answers_in_no_copy) = (visible_status(call)?, call.store.answers_in_no_copy(call.viewer()?)?);
    page(
        call,
        "Box",
        &Page { status, live: Live::new(call)?, calibrations, unfinished_browser_sessions, answers_in_no_copy },
    )
}
