//! The planner's pages: how many trials, and how many listeners.

use super::page;
use crate::api::analysis::{Planned, PlannedPanel, planned, planned_panel};
use crate::call::{Call, Reply};
use askama::Template;
use earbox_protocol::findings::figures::{duration, percent};
use earbox_protocol::findings::{Axis, Chart, Ink};
use earbox_stats::abx::Plan;

/// What was typed in a field of the page's form.
fn typed(call: &Call, name: &str, default: &str) -> String {
    call.request.query(name).unwrap_or(default.into())
}

/// The page that works out how many trials are needed, and plots power against trials.
pub fn planner(call: &Call) -> Reply {
    #[derive(Template)]
    #[template(path = "planner.html")]
    struct Page<'a> {
        call: &'a Call<'a>,
        outcome: Result<(Planned, Chart), String>,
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

/// The page that works out how many listeners are needed, and plots power against listeners.
pub fn panel_planner(call: &Call) -> Reply {
    #[derive(Template)]
    #[template(path = "panel_planner.html")]
    struct Page<'a> {
        call: &'a Call<'a>,
        outcome: Result<(PlannedPanel, Chart), String>,
    }
    let with_chart = |planned: PlannedPanel| {
        let (most, alpha) = (2 * planned.panel.listeners, planned.wanted_alpha / planned.comparisons as f64);
        let power_at = |listeners: u64| (listeners as f64, 100.0 * planned.test.power(listeners, alpha));
        let points = Vec::from_iter((2..=most).step_by(most as usize / 30 + 1).map(power_at));
        let (x, y) = (Axis::counting("Listeners", 0.0, most as f64), Axis::linear("Power, %", 0.0, 100.0));
        let chart = Chart::new("Power against listeners", x, y).line(&points, Ink::Main);
        let chart = chart.rule_at_y(100.0 * planned.wanted_power, "wanted");
        let chart = chart.dots(&[power_at(planned.panel.listeners)], Ink::Mark);
        (planned, chart)
    };
    page(call, "Planner", &Page { call, outcome: planned_panel(call).map(with_chart).map_err(|failure| failure.error) })
}
