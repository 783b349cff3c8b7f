//! Trials, streamed as CSV or JSON.

use crate::call::{Call, Reply};
use crate::http::{Failure, Response};
use earbox_formats::text::suggest;
use earbox_store::export::{Format, LAYOUTS, columns};
use earbox_store::{SessionFilter, Store};

/// The filters, and then the options of the routes that take them.
#[rustfmt::skip]
const KEYS: [&str; 16] = [
    "session", "study", "participant", "sex", "hearing", "age_min", "age_max", "question", "answer", "origin", "box",
    "excel", "underruns", "flagged", "panels", "download",
];

const CSV: &str = "text/csv; charset=utf-8";

/// The sessions that the path and the query choose.
pub fn filter(call: &Call) -> Result<SessionFilter, Failure> {
    // Ignoring an unknown filter would return more than was asked for, and nothing would show it.
    let keys: Vec<_> = form_urlencoded::parse(call.request.query_string().as_bytes()).map(|(key, _)| key).collect();
    if let Some(key) = keys.iter().find(|key| !KEYS.contains(&key.as_ref())) {
        return Err(Failure::new(400, format!("there is no filter `{key}`; {}", suggest(key, &KEYS))));
    } else if keys.contains(&"question".into()) != keys.contains(&"answer".into()) {
        return Err(Failure::new(400, "`question` and `answer` go together"));
    }
    let query = |name| call.request.query(name);
    if query("origin").is_some_and(|origin| origin != "booth" && origin != "browser") {
        return Err(Failure::new(400, "`origin` must be booth or browser"));
    }
    let age = |name| {
        let parsed = query(name).map(|age| age.parse()).transpose();
        parsed.map_err(|_| Failure::new(400, format!("`{name}` must be a whole number of years")))
    };
    let mut filter = SessionFilter {
        session: query("session"),
        study: query("study"),
        participant: query("participant"),
        sex: query("sex"),
        hearing: query("hearing"),
        age_min: age("age_min")?,
        age_max: age("age_max")?,
        question: query("question"),
        answer: query("answer"),
        origin: query("origin"),
        box_name: query("box"),
    };
    match call.captures.first().cloned() {
        Some(id) if call.request.path().contains("/studies/") => filter.study = Some(id),
        id => filter.session = id.or(filter.session),
    }
    let viewer = call.viewer()?;
    filter.study.iter().try_for_each(|id| call.store.study(viewer, id).map(drop))?;
    filter.session.iter().try_for_each(|id| call.store.session(viewer, id).map(drop))?;
    Ok(filter)
}

/// Streams the chosen sessions' trials as JSON, CSV, or CSV for Excel.
pub fn trials(call: &Call) -> Reply {
    let (format, content_type, name) = match call.request.query("excel").as_deref() {
        _ if call.request.path().ends_with(".json") => (Format::Json, "application/json", "trials.json"),
        None => (Format::Csv, CSV, "trials.csv"),
        Some("comma") => (Format::ExcelCsv, CSV, "trials.csv"),
        Some("semicolon") => (Format::ExcelSemicolonCsv, CSV, "trials.csv"),
        Some(_) => return Err(Failure::new(400, "`excel` must be comma or semicolon")),
    };
    let (viewer, filter, store) = (call.viewer()?.clone(), filter(call)?, Store::open(&call.app.folder)?);
    let export = move |out: &mut dyn std::io::Write| {
        store.export_trials(&viewer, &filter, format, out).map_err(std::io::Error::other)
    };
    Ok(Response::stream(content_type, export).download_as(name))
}

/// Streams trials in the layout of the webMUSHRA results file whose name ends the path.
pub fn as_webmushra(call: &Call) -> Reply {
    let name = call.request.path().rsplit('/').next().unwrap_or_default();
    let layout = LAYOUTS.iter().find(|layout| name.strip_suffix(".csv") == Some(layout.name));
    let layout = layout.ok_or_else(|| Failure::new(404, "there is no such layout"))?;
    let (viewer, filter, store) = (call.viewer()?.clone(), filter(call)?, Store::open(&call.app.folder)?);
    let export = move |out: &mut dyn std::io::Write| {
        store.export_as_webmushra(&viewer, &filter, layout, out).map_err(std::io::Error::other)
    };
    Ok(Response::stream(CSV, export).download_as(name))
}

/// The data dictionary, which describes each column of the export.
pub fn dictionary(_: &Call) -> Reply {
    Ok(Response::json(&columns()))
}
