//! Statistics of stored results, and the planner.

use super::results::filter;
use crate::call::{Call, Reply};
use crate::http::{Failure, Response};
use earbox_stats::abx::{ALPHA, MAX_PLANNED_TRIALS, Plan};
use earbox_store::Analysing;
use serde::Serialize;
use std::ops::RangeInclusive;

/// The time per trial that the planner assumes until the viewer has results to go by.
const GUESSED_TRIAL_S: f64 = 20.0;

/// Reads the options of an analysis, `underruns`, `flagged` and `panels`, from the query.
pub fn options(call: &Call) -> Result<Analysing, Failure> {
    let leaves_out = |name: &str| match call.request.query(name).as_deref() {
        None | Some("keep") => Ok(false),
        Some("leave_out") => Ok(true),
        Some(_) => Err(Failure::new(400, format!("`{name}` must be keep or leave_out"))),
    };
    Ok(Analysing {
        leave_out_underruns: leaves_out("underruns")?,
        leave_out_flagged: leaves_out("flagged")?,
        panels: call.request.query("panels"),
    })
}

/// The statistics of the sessions that the path and the query choose.
pub fn analysis(call: &Call) -> Reply {
    Ok(Response::json(&call.store.analyse(call.viewer()?, &filter(call)?, &options(call)?)?))
}

/// The planner's answer: the trials needed, the inputs that it used and the expected duration.
#[derive(Serialize)]
pub struct Planned {
    #[serde(flatten)]
    pub plan: Plan,
    pub proportion: f64,
    pub wanted_power: f64,
    pub wanted_alpha: f64,
    pub comparisons: u64,
    pub trial_s: f64,
    /// `given`, `measured` or `guessed`.
    pub trial_s_from: &'static str,
    /// The time that `safe_trials` trials of every comparison would take.
    pub duration_s: f64,
}

/// Works out how many trials a study needs, from the query's parameters or their defaults.
pub fn planned(call: &Call) -> Result<Planned, Failure> {
    let number = |name: &str, range: RangeInclusive<f64>| {
        let Some(text) = call.request.query(name) else { return Ok(None) };
        let wrong =
            || Failure::new(400, format!("`{name}` must be a number from {} to {}", range.start(), range.end()));
        text.parse().ok().filter(|value| range.contains(value)).map(Some).ok_or_else(wrong)
    };
    let proportion = number("proportion", 0.51..=1.0)?.unwrap_or(0.75);
    let wanted_power = number("power", 0.5..=0.999)?.unwrap_or(0.8);
    let wanted_alpha = number("alpha", 0.0001..=0.25)?.unwrap_or(ALPHA);
    let comparisons = number("comparisons", 1.0..=1000.0)?.unwrap_or(1.0).round();
    let (trial_s, trial_s_from) = match (number("trial_s", 0.1..=3600.0)?, call.store.mean_response_ms(call.viewer()?)?)
    {
        (Some(given), _) => (given, "given"),
        (None, Some(ms)) => (ms.round() / 1000.0, "measured"),
        (None, None) => (GUESSED_TRIAL_S, "guessed"),
    };
    // Holm's correction tests the strongest comparison at this alpha, and the others more leniently.
    let plan = Plan::new(proportion, wanted_alpha / comparisons, wanted_power)
        .ok_or_else(|| Failure::new(400, format!("that would take over {MAX_PLANNED_TRIALS} trials")))?;
    let (duration_s, comparisons) = (plan.safe_trials as f64 * comparisons * trial_s, comparisons as u64);
    Ok(Planned { plan, proportion, wanted_power, wanted_alpha, comparisons, trial_s, trial_s_from, duration_s })
}

/// The planner's answer, as JSON.
pub fn plan(call: &Call) -> Reply {
    Ok(Response::json(&planned(call)?))
}
