//! Keeps the latest preflight reports, so that a study's page and its report can cite one without the wait.

use earbox_media::Report;
use earbox_store::AudioHashes;
use std::sync::{Arc, Mutex, PoisonError};

const KEPT: usize = 16;

/// All that a preflight depends on: the study's text, its audio and the sample rate.
pub type Subject = (String, AudioHashes, u32);

/// The reports, the newest last.
#[derive(Default)]
pub struct Audits(Mutex<Vec<(Subject, Arc<Report>)>>);

impl Audits {
    /// Keeps a report, in place of any earlier one of the same subject.
    pub fn keep(&self, subject: Subject, report: Report) -> Arc<Report> {
        let (mut kept, report) = (self.0.lock().unwrap_or_else(PoisonError::into_inner), Arc::new(report));
        kept.retain(|(known, _)| *known != subject);
        let surplus = (kept.len() + 1).saturating_sub(KEPT);
        kept.drain(..surplus);
        kept.push((subject, Arc::clone(&report)));
        report
    }

    /// The kept report of a subject, unless it had errors, whose cause may have passed.
    pub fn find(&self, subject: &Subject) -> Option<Arc<Report>> {
        let kept = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        kept.iter()
            .find(|(known, report)| known == subject && report.errors.is_empty())
            .map(|(_, report)| Arc::clone(report))
    }
}
