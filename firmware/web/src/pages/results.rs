//! Results of a session, a study or everything, and the same as a report that stands alone.

use super::{STYLE, html, minute, page};
use crate::api::analysis::options;
use crate::api::results::filter;
use crate::call::{Call, Reply};
use crate::http::Failure;
use askama::Template;
use earbox_app::studies::{preflight, recent_preflight};
use earbox_media::preflight::remaining_cues;
use earbox_protocol::Study;
use earbox_protocol::findings::figures::{duration, percent};
use earbox_protocol::study::Question;
use earbox_report::{Analysis, CardHtml};
use earbox_stats::totals::Totals;
use earbox_store::export::columns;
use earbox_store::{SessionFilter, SessionSummary, StoredStudy};

/// The newest are listed; the export has them all.
const MAX_LISTED_SESSIONS: usize = 500;

#[derive(Template)]
#[template(path = "parts/findings.html")]
struct Findings {
    totals: Totals,
    cards: Vec<CardHtml>,
}

/// What the path and the query choose.
struct Selection {
    filter: SessionFilter,
    session: Option<SessionSummary>,
    study: Option<(StoredStudy, Study)>,
    title: String,
    findings: Findings,
    analysis: Analysis,
}

impl Selection {
    fn new(call: &Call) -> Result<Self, Failure> {
        let (viewer, filter) = (call.viewer()?, filter(call)?);
        let session = filter.session.as_ref().map(|id| call.store.session(viewer, id)).transpose()?;
        let study_id = session.as_ref().map(|session| &session.study).or(filter.study.as_ref());
        let stored = study_id.map(|id| call.store.study(viewer, id)).transpose()?;
        let study = stored.map(|stored| Study::read_stored(&stored.toml).map(|study| (stored, study))).transpose()?;
        let title = match (&session, &study) {
            (Some(session), _) => format!("{} in “{}”", session.participant, session.study_title),
            (None, Some((_, study))) => study.title.clone(),
            (None, None) => "All results".into(),
        };
        let (analysis, cards) = if study.is_some() {
            let analysis = call.store.analyse(viewer, &filter, &options(call)?)?;
            let cards = analysis.cards();
            (analysis, cards)
        } else {
            // Studies are never pooled, so across them there are only the totals.
            (call.store.analyse_pooled(viewer, &filter, &options(call)?)?, Vec::new())
        };
        let cards = cards.into_iter().chain(analysis.underruns_card()).map(|card| CardHtml { card }).collect();
        Ok(Self {
            filter,
            session,
            study,
            title,
            findings: Findings { totals: analysis.totals.clone(), cards },
            analysis,
        })
    }

    /// The filters in force, in words.
    fn narrowing(&self) -> Vec<String> {
        let SessionFilter { participant, sex, hearing, age_min, age_max, question, answer, origin, box_name, .. } =
            &self.filter;
        let named = [
            ("participant", participant),
            ("sex", sex),
            ("hearing", hearing),
            ("origin", origin),
            ("box", box_name),
            (question.as_deref().unwrap_or_default(), answer),
        ];
        let named = named
            .into_iter()
            .filter(|(name, _)| !name.is_empty())
            .filter_map(|(name, value)| Some(format!("{name}: {}", value.as_ref()?)));
        named
            .chain(age_min.map(|age| format!("aged {age} or over")))
            .chain(age_max.map(|age| format!("aged {age} or under")))
            .collect()
    }
}

/// The results page of a session, a study or everything.
pub fn results(call: &Call) -> Reply {
    #[derive(Template)]
    #[template(path = "results.html")]
    struct Page<'a> {
        call: &'a Call<'a>,
        selection: &'a Selection,
        sessions: Vec<SessionSummary>,
        questions: Vec<Question>,
        compares_groups: bool,
        /// The webMUSHRA export layouts that have rows.
        layouts: Vec<&'static str>,
        /// The API path for the same selection.
        api: String,
    }
    impl Page<'_> {
        fn typed(&self, name: &str) -> String {
            self.call.request.query(name).unwrap_or_default()
        }
    }
    let selection = &Selection::new(call)?;
    let sessions = call.store.last_sessions(call.viewer()?, &selection.filter, MAX_LISTED_SESSIONS)?;
    let study = selection.study.as_ref().map(|(_, study)| study);
    let questions = study.map(Study::all_questions).unwrap_or_default();
    let compares_groups = study.iter().flat_map(|study| &study.tests).any(|test| test.method_type.compares_groups);
    let layouts = study.map(|_| call.store.webmushra_layouts(call.viewer()?, &selection.filter).map_err(Failure::from));
    let layouts = layouts.transpose()?.unwrap_or_default();
    let api = format!("/api/v1{}", call.request.path().trim_end_matches("/results"));
    page(call, &selection.title, &Page { call, selection, sessions, questions, compares_groups, layouts, api })
}

/// A self-contained HTML report of a study or a session, with a methods section.
pub fn report(call: &Call) -> Reply {
    #[derive(Template)]
    #[template(path = "report.html")]
    struct Report<'a> {
        selection: &'a Selection,
        stored: &'a StoredStudy,
        methods: Vec<String>,
        made_at: String,
    }
    let selection = &Selection::new(call)?;
    let (stored, study) = selection.study.as_ref().ok_or(earbox_store::Error::NotFound("study"))?;
    let run_summary = call.store.run_summary(call.viewer()?, &selection.filter)?;
    if run_summary.trials == 0 {
        return Err(Failure::new(409, "there is nothing to report until a session with answers has ended"));
    }
    let mut files = Vec::new();
    for (name, sha256) in stored.audio.iter().filter(|(name, _)| *name != earbox_protocol::study::KEMAR_NAME) {
        let rate_hz = call.store.audio_shape(sha256)?.map(|shape| shape.rate_hz);
        // An equaliser's text has no rate.
        files.extend((rate_hz != Some(0)).then_some((name.as_str(), rate_hz)));
    }
    let audit = recent_preflight(call.app, stored).unwrap_or_else(|| preflight(call.app, stored));
    let audited = study.tests.iter().filter(|_| audit.errors.is_empty());
    let cues = audited.map(|test| (test.name.as_str(), remaining_cues(&audit.signals, &test.name))).collect();
    let methods = earbox_report::methods_section::methods(study, &files, &cues, &run_summary, &selection.analysis);
    let report = html(&Report { selection, stored, methods, made_at: earbox_store::clock::now() })?.header(
        "Content-Security-Policy",
        "default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'none'",
    );
    Ok(if call.request.query("download").is_some() { report.download_as("report.html") } else { report })
}

/// The page that describes each column of the export.
pub fn dictionary(call: &Call) -> Reply {
    #[derive(Template)]
    #[template(path = "dictionary.html")]
    struct Page;
    page(call, "Data dictionary", &Page)
}
