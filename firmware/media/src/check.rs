//! Finds out before the booth does whether a study can be played.

use crate::Stimuli;
use earbox_protocol::study::{Item, Source, Test};
use earbox_protocol::{Problem, Study};
use serde::Serialize;

/// Two fades have to fit in, with something between them.
const MIN_DURATION_S: f64 = 0.02;

/// Listeners can pick a signal by a level difference above this.
const AUDIBLE_LEVEL_DB: f64 = 0.2;

#[derive(Debug, Default, Serialize)]
pub struct Report {
    pub errors: Vec<Problem>,
    pub warnings: Vec<Problem>,
}

/// Prepares every trial of the study as the booth would.
pub fn check_study(study: &Study, stimuli: &mut Stimuli, rate_hz: u32) -> Report {
    let mut report = Report::default();
    for test in &study.tests {
        for item in &test.items {
            let faults: Vec<_> =
                item.sources().filter_map(|source| source_fault(source, item, stimuli, rate_hz)).collect();
            if faults.is_empty() {
                check_comparisons(test, item, stimuli, rate_hz, &mut report);
            }
            report.errors.extend(faults);
        }
    }
    report
}

fn source_fault(source: &Source, item: &Item, stimuli: &mut Stimuli, rate_hz: u32) -> Option<Problem> {
    let line = if let Source::File { line, .. } = source { *line } else { item.line };
    match stimuli.clip(source, rate_hz) {
        Ok(clip) if clip.duration_s() >= MIN_DURATION_S => None,
        Ok(_) => Some(Problem::at(line, format!("\"{source}\": it is shorter than {MIN_DURATION_S} s"))),
        Err(cause) => Some(Problem::at(line, cause)),
    }
}

fn check_comparisons(test: &Test, item: &Item, stimuli: &mut Stimuli, rate_hz: u32, report: &mut Report) {
    for comparison in test.comparisons_of(item) {
        let about = |what: String| {
            Problem::at(item.line, format!("\"{}\" as \"{}\": {what}", item.name, comparison.modified.condition))
        };
        let prepared = match stimuli.prepare(&test.scene(&comparison), rate_hz) {
            Ok(prepared) => prepared,
            Err(cause) => {
                report.errors.push(about(cause));
                continue;
            }
        };
        let mut warn = |what| report.warnings.push(about(what));
        let (reference, modified) = (&prepared.signals[0], &prepared.signals[1]);
        if comparison.reference.source == comparison.modified.source
            && reference.cascade.same_response(&modified.cascade)
        {
            warn("it is identical to the reference".into());
        }
        if reference.clip.frames() != modified.clip.frames() {
            let seconds = [reference, modified].map(|signal| signal.clip.duration_s());
            warn(format!(
                "it lasts {:.3} s and the reference {:.3} s; both loop at the shorter",
                seconds[1], seconds[0]
            ));
        }
        if prepared.headroom_db < 0.0 {
            warn(format!("it would clip, so it and the reference both play {:.1} dB lower", -prepared.headroom_db));
        }
        match (prepared.rms_db(0), prepared.rms_db(1)) {
            (Some(reference), Some(modified)) if (modified - reference).abs() > AUDIBLE_LEVEL_DB => {
                if test.level_match == earbox_protocol::study::LevelMatch::None {
                    let remedy = "unless level is the question, set level_match = \"loudness\"";
                    warn(format!("its level is {:+.2} dB from the reference's; {remedy}", modified - reference));
                }
            }
            (Some(_), Some(_)) => {}
            _ => warn("it or the reference is silent".into()),
        }
    }
}
