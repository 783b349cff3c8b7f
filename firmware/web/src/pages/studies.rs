//! The list of studies, one study, its text, and the planner.

use super::{minute, page, user_or_box};
use crate::api::analysis::{Planned, planned};
use crate::api::studies::chosen;
use crate::call::{Call, Reply};
use askama::Template;
use earbox_app::studies::recent_preflight;
use earbox_dsp::{Chain, ChainError};
use earbox_formats::Problem;
use earbox_media::Stimuli;
use earbox_protocol::Study;
use earbox_protocol::findings::figures::{duration, percent};
use earbox_protocol::findings::{Axis, Chart, Ink};
use earbox_protocol::study::{REFERENCE, Test};
use earbox_report::curve;
use earbox_stats::abx::Plan;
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

/// The page that works out how many trials are needed, and plots power against trials.
pub fn planner(call: &Call) -> Reply {
    #[derive(Template)]
    #[template(path = "planner.html")]
    struct Page<'a> {
        call: &'a Call<'a>,
        outcome: Result<(Planned, Chart), String>,
    }
    impl Page<'_> {
        fn typed(&self, name: &str, default: &str) -> String {
            self.call.request.query(name).unwrap_or(default.into())
        }
    }
    let with_chart = |planned: Planned| {
        let (most, alpha) = (2 * planned.plan.safe_trials, planned.wanted_alpha / planned.comparisons as f64);
        let power_at = |trials: u64| (trials as f64, 100.0 * Plan::power_of(trials, planned.proportion, alpha));
        let points: Vec<_> = (1..=most).step_by(most as usize / 150 + 1).map(power_at).collect();
        let chart = Chart::new(
            "Power against trials",
            Axis::counting("Trials", 0.0, most as f64),
            Axis::linear("Power, %", 0.0, 100.0),
        );
        let chart = chart.line(&points, Ink::Main).rule_at_y(100.0 * planned.wanted_power, "wanted");
        let chart = chart.dots(&[power_at(planned.plan.safe_trials)], Ink::Mark);
        (planned, chart)
    };
    page(call, "Planner", &Page { call, outcome: planned(call).map(with_chart).map_err(|failure| failure.error) })
}
