//! The audio library, and the audition.

use super::{html, minute, page};
use crate::api::booth::visible_status;
use crate::call::{Call, Reply};
use crate::http::Failure;
use askama::Template;
use earbox_app::audition::{Audition, Playing, Sound};
use earbox_app::booth::Status;
use earbox_dsp::Chain;
use earbox_dsp::stage::second_order;
use earbox_protocol::Study;
use earbox_protocol::findings::Chart;
use earbox_report::curve;
use earbox_store::{AudioFile, FileKind, StudySummary, Viewer};

/// The page that lists and uploads the library's files.
pub fn library(call: &Call) -> Reply {
    #[derive(Template)]
    #[template(path = "library.html")]
    struct Page {
        files: Vec<AudioFile>,
        /// Whose library it is; empty for one's own.
        user: String,
        other_users: Vec<String>,
        free_mib: u64,
        has_kemar: bool,
    }
    let viewer = call.viewer()?;
    let users = if viewer.admin { call.store.users()? } else { Vec::new() };
    let names = users.into_iter().map(|user| user.name).chain(viewer.admin.then(|| Viewer::the_box().name));
    let body = Page {
        files: call.store.audio_files(call.owner()?)?,
        user: call.request.query("user").unwrap_or_default(),
        other_users: names.filter(|name| *name != viewer.name).collect(),
        free_mib: call.app.folder.space()?.for_uploads_bytes >> 20,
        has_kemar: earbox_media::hrtf::kemar_path().exists(),
    };
    page(call, "Library", &body)
}

#[derive(Template)]
#[template(path = "parts/audition_live.html")]
struct Live {
    status: Status,
    curve: Chart,
}

impl Live {
    fn new(call: &Call) -> Result<Self, Failure> {
        let status = visible_status(call)?;
        let stage = status.audition.as_ref().map(|audition| audition.settings.stage()).transpose()?;
        Ok(Self { curve: curve::chart(&Chain(Vec::from_iter(stage)), status.audio.rate), status })
    }
}

/// The live part of the audition page: its state and the filter's response.
pub fn audition_live(call: &Call) -> Reply {
    html(&Live::new(call)?)
}

/// The page for trying a filter out in the booth.
pub fn audition(call: &Call) -> Reply {
    #[derive(Template)]
    #[template(path = "audition.html")]
    struct Page {
        live: Live,
        settings: Audition,
        files: Vec<AudioFile>,
        /// Each filter type, and whether it has a gain.
        shapes: [(&'static str, bool); 8],
        /// Each with the names of its tests.
        studies: Vec<(StudySummary, Vec<String>)>,
        highest_hz: f64,
    }
    let (viewer, live) = (call.viewer()?, Live::new(call)?);
    let mut files = call.store.audio_files(viewer.owner)?;
    files.retain(|file| file.shape.kind == FileKind::Sound);
    let fresh = |file: Option<String>| Audition {
        source: if file.is_some() { Sound::File } else { Sound::Melody },
        file,
        ..Audition::default()
    };
    let settings = match (call.request.query("file"), &live.status.audition) {
        (None, Some(running)) => running.settings.clone(),
        (file, _) => fresh(file.or(files.first().map(|file| file.name.clone()))),
    };
    let mut studies = Vec::new();
    for study in call.store.studies(viewer)?.into_iter().filter(|study| study.owner == viewer.owner && !study.closed) {
        let tests = Study::read_stored(&call.store.study(viewer, &study.id)?.toml)?.tests;
        studies.push((study, tests.into_iter().map(|test| test.name).collect()));
    }
    let shapes =
        second_order::ALL.map(|kind| (kind.name, kind.parameters.iter().any(|parameter| parameter.name == "gain")));
    let highest_hz = (0.45 * f64::from(live.status.audio.rate)).min(20_000.0);
    page(call, "Audition", &Page { live, settings, files, shapes, studies, highest_hz })
}
