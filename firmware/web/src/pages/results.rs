//! Results of a session, a study or everything, and the same as a report that stands alone.

use super::{minute, page};
use crate::api::analysis::options;
use crate::api::results::filter;
use crate::call::{Call, Reply};
use crate::http::{Failure, Response};
use askama::Template;
use earbox_app::results::Selection;
use earbox_app::studies::{preflight, recent_preflight};
use earbox_protocol::Study;
use earbox_protocol::findings::figures::{duration, percent};
use earbox_protocol::study::Question;
use earbox_report::{CardHtml, Links, downloads};
use earbox_store::SessionSummary;
use earbox_store::export::columns;

/// The newest are listed; the export has them all.
const MAX_LISTED_SESSIONS: usize = 500;

fn selection(call: &Call) -> Result<Selection, Failure> {
    Ok(Selection::new(call.store, call.viewer()?, filter(call)?, &options(call)?)?)
}

/// The results page of a session, a study or everything.
pub fn results(call: &Call) -> Reply {
    #[derive(Template)]
    #[template(path = "results.html")]
    struct Page<'a> {
        call: &'a Call<'a>,
        selection: &'a Selection,
        cards: Vec<CardHtml>,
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
    let selection = &selection(call)?;
    let sessions = call.store.last_sessions(call.viewer()?, &selection.filter, MAX_LISTED_SESSIONS)?;
    let study = selection.study.as_ref().map(|(_, study)| study);
    let questions = study.map(Study::all_questions).unwrap_or_default();
    let compares_groups = study.iter().flat_map(|study| &study.tests).any(|test| test.method_type.compares_groups);
    let layouts = study.map(|_| call.store.webmushra_layouts(call.viewer()?, &selection.filter).map_err(Failure::from));
    let layouts = layouts.transpose()?.unwrap_or_default();
    let api = format!("/api/v1{}", call.request.path().trim_end_matches("/results"));
    let links = Links::Under { path: format!("{api}/downloads"), query: call.request.query_string().into() };
    let cards = CardHtml::all(selection.cards(), &if study.is_some() { links } else { Links::Embedded });
    page(call, &selection.title, &Page { call, selection, cards, sessions, questions, compares_groups, layouts, api })
}

/// A self-contained HTML report of a study or a session, with a methods section.
pub fn report(call: &Call) -> Reply {
    let audit = |stored: &_| recent_preflight(call.app, stored).unwrap_or_else(|| preflight(call.app, stored));
    let html = selection(call)?.report(call.store, call.viewer()?, audit)?.into_html();
    let report = Response::bytes("text/html; charset=utf-8", html).header(
        "Content-Security-Policy",
        "default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'none'",
    );
    Ok(if call.request.query("download").is_some() { report.download_as("report.html") } else { report })
}

/// One figure or table of a study's or a session's results, by the name that its page links to.
pub fn download(call: &Call) -> Reply {
    let found = downloads::named(&selection(call)?.cards(), &call.captures[1]);
    let found =
        found.ok_or_else(|| Failure::new(404, "these results have no such figure or table; reload their page"))?;
    Ok(Response::bytes(found.media_type, found.bytes).download_as(&found.name))
}

/// The page that describes each column of the export.
pub fn dictionary(call: &Call) -> Reply {
    #[derive(Template)]
    #[template(path = "dictionary.html")]
    struct Page;
    page(call, "Data dictionary", &Page)
}
