//! The list of studies, one study, and its text.

use super::{minute, page, user_or_box};
use crate::api::studies::chosen;
use crate::call::{Call, Reply};
use askama::Template;
use earbox_app::studies::recent_preflight;
use earbox_dsp::{Chain, ChainError};
use earbox_formats::Problem;
use earbox_media::Stimuli;
use earbox_protocol::Study;
use earbox_protocol::findings::Chart;
use earbox_protocol::study::{REFERENCE, Test};
use earbox_report::curve;
use earbox_stats::counted;
use earbox_store::{StoredStudy, StudySummary};
use std::cell::RefCell;

/// The page that lists the studies.
pub fn list(call: &Call) -> Reply {
    #[derive(Template)]
    #[template(path = "studies.html")]
    struct Page {
        studies: Vec<StudySummary>,
        admin: bool,
    }
    let viewer = call.viewer()?;
    page(call, "Studies", &Page { studies: call.store.studies(viewer)?, admin: viewer.admin })
}

/// A test's named chains: the reference's, if it has stages, and then the conditions'.
fn chains(test: &Test) -> Vec<(&str, &Chain)> {
    let reference = Some((REFERENCE, &test.reference_chain)).filter(|(_, chain)| !chain.0.is_empty());
    reference
        .into_iter()
        .chain(test.conditions.iter().map(|condition| (condition.name.as_str(), &condition.chain)))
        .collect()
}

/// The page of one study, with a plot of each chain's response.
pub fn show(call: &Call) -> Reply {
    #[derive(Template)]
    #[template(path = "study.html")]
    struct Page<'a> {
        summary: &'a StudySummary,
        study: Study,
        rate_hz: u32,
        stimuli: RefCell<Stimuli>,
        /// Those of a recent preflight, as just after saving.
        warnings: Vec<Problem>,
    }
    impl Page<'_> {
        fn curve(&self, chain: &Chain) -> Result<Chart, ChainError> {
            curve::chart_with(chain, self.rate_hz, self.stimuli.borrow_mut().files())
        }
    }
    let stored @ StoredStudy { summary, toml, audio, .. } = &chosen(call)?;
    let warnings = recent_preflight(call.app, stored).map(|report| report.warnings.clone()).unwrap_or_default();
    let stimuli = earbox_app::library::library_stimuli(&call.app.folder, audio).into();
    page(
        call,
        &summary.title,
        &Page { summary, study: Study::read_stored(toml)?, rate_hz: call.app.rate_hz(), stimuli, warnings },
    )
}

/// The page for editing a study as TOML.
pub fn text(call: &Call) -> Reply {
    #[derive(Template)]
    #[template(path = "study_text.html")]
    struct Page {
        stored: StoredStudy,
    }
    page(call, "Edit as text", &Page { stored: chosen(call)? })
}
