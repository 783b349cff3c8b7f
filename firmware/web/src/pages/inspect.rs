//! The inspector of a library file, and the preflight of a study.

use super::page;
use crate::api::{inspect, studies};
use crate::call::{Call, Reply};
use askama::Template;
use earbox_app::inspection::MAX_EXCERPT_FRAMES;
use earbox_dsp::features::{FRAME_SAMPLES, Thresholds, default_frame_samples};
use earbox_media::Report;
use earbox_media::features::Table;
use earbox_media::preflight::{COLUMNS, SignalReport};
use earbox_protocol::findings::figures::duration;
use earbox_stats::counted;
use earbox_store::{AudioFile, StudySummary};

/// The most analysis frames to show. More would make the page slow to load.
const MAX_SHOWN_FRAMES: usize = 200_000;

/// The page that shows a library file's waveform and features.
pub fn inspector(call: &Call) -> Reply {
    #[derive(Template)]
    #[template(path = "inspect.html")]
    struct Page {
        file: AudioFile,
        /// Whose library the file is in; empty for one's own.
        user: String,
        /// The slider's minimum, initial and maximum frame length.
        frame_samples: [usize; 3],
        thresholds: Thresholds,
    }
    let file = inspect::chosen(call)?;
    let least = file.shape.frames.div_ceil(MAX_SHOWN_FRAMES).max(*FRAME_SAMPLES.start());
    let most = (file.shape.rate_hz as usize).min(file.shape.frames).max(least);
    let frame_samples = [least, default_frame_samples(file.shape.rate_hz).clamp(least, most), most];
    let user = call.request.query("user").unwrap_or_default();
    page(call, &file.name.clone(), &Page { file, user, frame_samples, thresholds: Thresholds::default() })
}

/// The page with a study's problems and the measurements of its signals.
pub fn preflight(call: &Call) -> Reply {
    #[derive(Template)]
    #[template(path = "preflight.html")]
    struct Page<'a> {
        summary: &'a StudySummary,
        report: std::sync::Arc<Report>,
    }
    impl Page<'_> {
        /// The signals of each item, its reference first.
        fn items(&self) -> impl Iterator<Item = &[SignalReport]> {
            self.report.signals.chunk_by(|a, b| (&a.test, &a.item) == (&b.test, &b.item))
        }
    }
    let stored = studies::chosen(call)?;
    page(
        call,
        "Preflight",
        &Page { summary: &stored.summary, report: earbox_app::studies::preflight(call.app, &stored) },
    )
}

fn finding_count(signals: &[SignalReport]) -> usize {
    signals.iter().map(|signal| signal.findings.len()).sum()
}
