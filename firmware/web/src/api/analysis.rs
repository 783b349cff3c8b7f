//! Statistics of stored results, and the planner.

use super::results::filter;
use crate::call::{Call, Reply};
use crate::http::{Failure, Response};
use earbox_stats::abx::{ALPHA, MAX_PLANNED_TRIALS, Plan};
use earbox_stats::panel_size::{Aim, MAX_LISTENERS, PanelSize};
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

fn number(call: &Call, name: &str, range: RangeInclusive<f64>) -> Result<Option<f64>, Failure> {
    let Some(text) = call.request.query(name) else { return Ok(None) };
    let wrong = || Failure::new(400, format!("`{name}` must be a number from {} to {}", range.start(), range.end()));
    text.parse().ok().filter(|value| range.contains(value)).map(Some).ok_or_else(wrong)
}

/// Works out how many trials a study needs, from the query's parameters or their defaults.
pub fn planned(call: &Call) -> Result<Planned, Failure> {
    let number = |name, range| number(call, name, range);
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

/// The planner's answer for a panel: the listeners needed, and the inputs that it used.
#[derive(Serialize)]
pub struct PlannedPanel {
    #[serde(flatten)]
    pub panel: PanelSize,
    /// `difference`, `equivalence` or `transparency`.
    pub aim: String,
    /// The difference to find, or the bound.
    pub size: f64,
    /// The standard deviation of a listener's mean difference.
    pub sd: f64,
    pub wanted_power: f64,
    pub wanted_alpha: f64,
    pub comparisons: u64,
    #[serde(skip)]
    pub test: Aim,
}

/// Works out how many listeners a study needs, from the query's parameters or their defaults.
pub fn planned_panel(call: &Call) -> Result<PlannedPanel, Failure> {
    let aim = call.request.query("aim").unwrap_or("difference".into());
    let size = number(call, "size", 0.001..=1000.0)?.unwrap_or(10.0);
    let sd = number(call, "sd", 0.001..=1000.0)?.unwrap_or(12.0);
    let wanted_power = number(call, "power", 0.5..=0.999)?.unwrap_or(0.8);
    let wanted_alpha = number(call, "alpha", 0.0001..=0.25)?.unwrap_or(ALPHA);
    let comparisons = number(call, "comparisons", 1.0..=1000.0)?.unwrap_or(1.0).round() as u64;
    let test = match aim.as_str() {
        "difference" => Aim::Difference(size / sd),
        "equivalence" => Aim::Equivalence(size / sd),
        "transparency" => Aim::Below(size / sd),
        _ => return Err(Failure::new(400, "`aim` must be difference, equivalence or transparency")),
    };
    let panel = test.panel_size(wanted_alpha / comparisons as f64, wanted_power);
    let panel = panel.ok_or_else(|| Failure::new(400, format!("that would take over {MAX_LISTENERS} listeners")))?;
    Ok(PlannedPanel { panel, aim, size, sd, wanted_power, wanted_alpha, comparisons, test })
}

/// The planner's answer for a panel, as JSON.
pub fn plan_listeners(call: &Call) -> Reply {
    Ok(Response::json(&planned_panel(call)?))
}
