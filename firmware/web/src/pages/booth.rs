//! Supervising the booth, and the virtual panel.

use super::{html, page};
use crate::api::booth::visible_status;
use crate::api::sessions::summary;
use crate::call::{Call, Reply};
use crate::http::Failure;
use askama::Template;
use earbox_app::booth::Status;
use earbox_app::health::{Check, Outcome};
use earbox_protocol::Study;
use earbox_protocol::screen::Kind;
use earbox_protocol::session::State;
use earbox_protocol::study::Question;
use earbox_store::{Attributes, SessionSummary, StudySummary};

/// The part of the overview that keeps itself up to date.
#[derive(Template)]
#[template(path = "parts/booth_live.html")]
struct Live {
    status: Status,
    session: Option<SessionSummary>,
    is_taken_by_another: bool,
    troubles: Vec<Check>,
    answers_in_no_copy: usize,
    admin: bool,
}

impl Live {
    fn new(call: &Call) -> Result<Self, Failure> {
        let is_running = call.app.booth.status().session.is_some_and(|session| !session.state.has_ended());
        let status = visible_status(call)?;
        let session = status.session.as_ref().and_then(|session| summary(call, &session.id).ok());
        // These two warnings change what a listener hears, so they are seen before a session starts.
        let matters = |check: &Check| match (check.outcome, check.name.as_str()) {
            (Outcome::Warn, "calibration") => status.audio.calibration_notice.is_some(),
            (Outcome::Warn, "mixer") | (Outcome::Fail, _) => true,
            _ => false,
        };
        let troubles = call.app.booth.checks().into_iter().filter(matters).collect();
        let (answers_in_no_copy, admin) = (call.store.answers_in_no_copy(call.viewer()?)?, call.viewer()?.admin);
        Ok(Self {
            is_taken_by_another: is_running && session.is_none(),
            status,
            session,
            troubles,
            answers_in_no_copy,
            admin,
        })
    }

    fn is_busy(&self) -> bool {
        self.is_taken_by_another || self.session.as_ref().is_some_and(|session| !session.state.has_ended())
    }
}

/// The live part of the overview, which the page polls.
pub fn live(call: &Call) -> Reply {
    html(&Live::new(call)?)
}

/// The Booth page: what is running, and the form that starts a session.
pub fn overview(call: &Call) -> Reply {
    #[derive(Template)]
    #[template(path = "booth.html")]
    struct Page {
        live: Live,
        studies: Vec<StudySummary>,
        chosen: String,
        next_code: String,
        known_codes: Vec<String>,
        attributes: Attributes,
        questions: Vec<Question>,
    }
    let viewer = call.viewer()?;
    let studies: Vec<_> = call.store.studies(viewer)?.into_iter().filter(|study| !study.closed).collect();
    let wanted = call.request.query("study");
    let chosen = studies.iter().find(|study| Some(&study.id) == wanted.as_ref()).or(studies.first());
    let owner = chosen.map_or(viewer.owner, |study| study.owner);
    let questions = match chosen {
        Some(study) => Study::read_stored(&call.store.study(viewer, &study.id)?.toml)?.questions,
        None => Vec::new(),
    };
    let known = call.store.participants(viewer)?.into_iter().filter(|participant| participant.owner == owner);
    let body = Page {
        live: Live::new(call)?,
        chosen: chosen.map(|study| study.id.clone()).unwrap_or_default(),
        next_code: call.store.next_participant_code(owner)?,
        known_codes: known.map(|participant| participant.code).collect(),
        attributes: Attributes::default(),
        studies,
        questions,
    };
    page(call, "Booth", &body)
}

/// The page with the virtual panel.
pub fn panel(call: &Call) -> Reply {
    #[derive(Template)]
    #[template(path = "panel.html")]
    struct Page {
        silent: bool,
    }
    page(call, "Panel", &Page { silent: call.app.booth.status().audio.device == "none" })
}
