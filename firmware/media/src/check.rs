//! Finds out before the booth does whether a study can be played, and whether it is fit to be.

use crate::preflight::{ItemPreflight, SignalReport, remedy, summary};
use crate::stimuli::{MIN_DURATION_S, Sound};
use crate::{Prepared, Stimuli};
use earbox_formats::Problem;
use earbox_protocol::Study;
use earbox_protocol::study::{Item, REFERENCE, Source, Test};
use serde::Serialize;

/// The problems found in a study, and the measurements of its signals.
#[derive(Debug, Default, Serialize)]
pub struct Report {
    pub errors: Vec<Problem>,
    /// One for each cause, the most serious first.
    pub warnings: Vec<Problem>,
    /// Safer values for keys that the study leaves at their defaults. Nothing was found wrong without them.
    pub advice: Vec<Problem>,
    /// Each item's reference, then its conditions.
    pub signals: Vec<SignalReport>,
}

/// Prepares every trial of the study as the booth would, and measures what would be heard.
pub fn check_study(study: &Study, stimuli: &mut Stimuli, rate_hz: u32) -> Report {
    let mut checker = Checker { stimuli, rate_hz, report: Report::default() };
    for test in &study.tests {
        let first = checker.report.signals.len();
        test.items.iter().for_each(|item| checker.check_item(test, item));
        remedy::advise(test, &mut checker.report.signals[first..]);
    }
    let warnings = late_gates(study).chain(summary::warnings(&checker.report.signals)).collect();
    Report { warnings, advice: study.tests.iter().filter_map(summary::advice).collect(), ..checker.report }
}

fn late_gates(study: &Study) -> impl Iterator<Item = Problem> {
    let may_follow_listening = |&(place, gate): &(usize, &Test)| {
        let may_come_first =
            |other: usize, test: &Test| other < place || (gate.group.is_some() && test.group == gate.group);
        gate.method.is_gate()
            && study
                .tests
                .iter()
                .enumerate()
                .any(|(other, test)| test.is_listening_test() && may_come_first(other, test))
    };
    study.tests.iter().enumerate().filter(may_follow_listening).map(|(_, gate)| {
        let effect = "whoever refuses keeps their earlier answers in the results; if it asks for consent, put it first";
        Problem::whole_file(format!("\"{}\" can come after a listening test, and {effect}", gate.name))
    })
}

struct Checker<'a> {
    stimuli: &'a mut Stimuli,
    rate_hz: u32,
    report: Report,
}

impl Checker<'_> {
    fn check_item(&mut self, test: &Test, item: &Item) {
        let Some(reference) = self.sound(&item.source, item, 0) else {
            item.sources().skip(1).for_each(|source| drop(self.sound(source, item, 0)));
            return;
        };
        let mut preflight = match self.stimuli.design(&test.reference_chain, self.rate_hz) {
            Ok(cascade) => ItemPreflight::new(test, item, &reference, cascade),
            Err(cause) => {
                return self.report.errors.push(about(
                    &item.name,
                    REFERENCE,
                    item.line,
                    &format!("`reference_chain`, {cause}"),
                ));
            }
        };
        let mut report = preflight.reference_report();
        report.findings.extend(preflight.directions(&test.reference_chain, true, self.stimuli));
        self.report.signals.push(report);
        // Signals that play side by side share one headroom, one loop and the memory.
        let whole = test.method_type.plays_all_signals_at_once.then(|| test.scene_of(test.signals(item)));
        let whole = whole.map(|scene| self.stimuli.prepare(&scene, self.rate_hz));
        let earlier_errors = self.report.errors.len();
        for (index, comparison) in test.comparisons_of(item).enumerate() {
            let signal = &comparison.modified;
            let used_bytes = if signal.source == item.source { 0 } else { reference.clip.bytes() };
            let Some(sound) = self.sound(&signal.source, item, used_bytes) else { continue };
            let line = signal.source.line().unwrap_or(item.line);
            let prepared = match &whole {
                Some(Ok(whole)) => {
                    Ok(Prepared { signals: [0, index + 1].map(|at| whole.signals[at].clone()).into(), ..*whole })
                }
                _ => self.stimuli.prepare(&test.scene(&comparison), self.rate_hz),
            };
            let report = prepared.and_then(|prepared| {
                preflight.require_measurable(signal, &prepared)?;
                let cascade = self.stimuli.design(&signal.chain, self.rate_hz)?;
                let mut report = preflight.condition_report(signal, &sound, &cascade, &prepared);
                report.findings.extend(preflight.directions(&signal.chain, false, self.stimuli));
                preflight.audit_range(&comparison, &mut report, self.stimuli).map(|()| report)
            });
            match report {
                Ok(report) => self.report.signals.push(report),
                Err(cause) => self.report.errors.push(about(&item.name, &signal.condition, line, &cause)),
            }
        }
        if let Some(Err(cause)) = whole.filter(|_| self.report.errors.len() == earlier_errors) {
            self.report.errors.push(about(&item.name, REFERENCE, item.line, &cause));
        }
    }

    /// Loads a source. If it fails to load or is too short, records the error and returns `None`.
    fn sound(&mut self, source: &Source, item: &Item, used_bytes: usize) -> Option<Sound> {
        let cause = match self.stimuli.sound(source, self.rate_hz, used_bytes) {
            Ok(sound) if sound.clip.duration_s() >= MIN_DURATION_S => return Some(sound),
            Ok(_) => format!("\"{source}\": it is shorter than {MIN_DURATION_S} s"),
            Err(cause) => cause,
        };
        self.report.errors.push(Problem::at(source.line().unwrap_or(item.line), cause));
        None
    }
}

fn about(item: &str, condition: &str, line: usize, what: &str) -> Problem {
    Problem::at(line, format!("{}: {what}", summary::named(item, condition)))
}
