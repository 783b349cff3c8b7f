//! The report of a CSV file: Earbox's export, or ratings from another tool.

use super::Args;
use crate::commands::stats::{self, ResultsArgs, has_ended, read_sheet};
use anyhow::{anyhow, ensure};
use earbox_app::files::read_up_to;
use earbox_formats::Problem;
use earbox_formats::sheet::{MAX_SHEET_BYTES, Row, Sheet};
use earbox_formats::text::decode_toml;
use earbox_protocol::findings::{Card, Recorded, TestFindings};
use earbox_protocol::method::{self, MethodType};
use earbox_protocol::{Judgement, Study};
use earbox_report::methods_section::{INFERENCE, Methods};
use earbox_report::page::Report;
use earbox_stats::counted;
use serde_json::{Map, Value, json};
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

const EXPORT: [&str; 5] = ["session_id", "test", "method", "trial", "response"];

/// The export's columns that hold a number of a trial's key, beside those that its method declares.
const NUMBERS: [&str; 4] = ["score", "repetition", "azimuth", "elevation"];

/// Reads the file, and analyses it as the study file says if there is one.
pub fn report(file: &Path, Args { study_file, listener, results: args, .. }: &Args) -> anyhow::Result<Report> {
    let study = study_file.as_deref().map(read_study).transpose()?;
    let name = file.file_name().unwrap_or_default().to_string_lossy();
    let layouts = [&EXPORT[..], stats::WEBMUSHRA_LAYOUT, &stats::RATING_LAYOUT];
    let mut report = read_sheet(file, &layouts, |sheet, layout| match layout {
        0 => of_export(sheet, study, args),
        _ => stats::report_of_ratings(sheet, layout == 1, listener.as_deref(), args),
    })?;
    ensure!(!report.cards.is_empty(), "{}: it has nothing to report. {}", file.display(), report.cautions.join(" "));
    report.cards.sort_by_key(|card| card.place);
    report.methods.paragraphs.push(INFERENCE.into());
    report.provenance = format!("Made from “{name}” by Earbox {}.", earbox_app::VERSION);
    if report.title.is_empty() {
        report.title = name.into();
    }
    Ok(report)
}

fn read_study(path: &Path) -> anyhow::Result<(Study, String)> {
    let toml =
        decode_toml(&read_up_to(path, MAX_SHEET_BYTES)?).map_err(|found| anyhow!("{}: {found}", path.display()))?;
    Ok((Study::read_stored(&toml.text).map_err(|found| anyhow!(found.in_file(path.display())))?, toml.text))
}

fn of_export(sheet: &Sheet, study: Option<(Study, String)>, args: &ResultsArgs) -> Result<Report, Problem> {
    let is_chosen = |row: &Row| args.study.as_ref().is_none_or(|id| row.text("study_id") == id);
    let rows = Vec::from_iter(sheet.rows().filter(|row| has_ended(row) && is_chosen(row)));
    let studies = BTreeSet::from_iter(rows.iter().map(|row| [row.text("study_id"), row.text("study")]));
    if studies.len() > 1 {
        let each = String::from_iter(studies.iter().take(20).map(|[id, title]| format!("\n  --study {id}  ({title})")));
        return Err(Problem::whole_file(format!("it holds {} studies; choose one:{each}", studies.len())));
    }
    let [_, title] =
        studies.first().ok_or_else(|| Problem::whole_file("it has no trials from a session that has ended"))?;
    let count = |column: fn(&Row) -> String| BTreeSet::from_iter(rows.iter().map(column)).len();
    let (listeners, sessions) = (count(|row| stats::listener(row).into()), count(|row| row.text("session_id").into()));
    let (mut study, toml) = study.unzip();
    let completed = rows.iter().filter(|row| row.text("session_state") != "aborted").map(stats::listener);
    study.iter_mut().for_each(|study| study.note_listeners(BTreeSet::from_iter(completed.clone()).len()));

    let mut cautions =
        vec!["Listeners who did not listen are flagged only in a report from the data folder.".to_owned()];
    cautions.extend(study.is_none().then(|| {
        "The study file was not given, so each method's default screening is used, and the number of listeners is \
         taken to be the one that was planned. --study-file gives it."
            .into()
    }));
    let mut cards = stats::pooled_cards(sheet, &rows, study.as_ref(), args.leave_out_underruns)?;
    let mut seen = BTreeSet::new();
    let mut firsts = Vec::from_iter(rows.iter().filter(|row| seen.insert(row.text("test"))));
    firsts
        .sort_by_key(|row| study.as_ref().map(|study| study.tests.iter().position(|one| one.name == row.text("test"))));
    for first in firsts {
        let (test, method_name) = (first.text("test"), first.text("method"));
        let method_type = method::named(method_name)
            .ok_or_else(|| Problem::at(first.line(), format!("this Earbox has no method \"{method_name}\"")))?;
        if study
            .as_ref()
            .is_some_and(|study| !study.tests.iter().any(|one| one.name == test && one.method_type.name == method_name))
        {
            return Err(Problem::at(first.line(), format!("the study file has no {method_name} test \"{test}\"")));
        } else if method_type.pool.is_none() {
            let answers = answers(&rows, test, method_type, args)?;
            match test_cards(test, method_type, &answers, study.as_ref()) {
                Some(found) => cards.extend(found),
                None => cautions.push(format!("“{test}” is not in this report: its analysis needs --study-file.")),
            }
        }
    }
    let paragraph = format!("{} took part, in {}.", counted(listeners, "listener"), counted(sessions, "session"));
    let methods = Methods { paragraphs: vec![paragraph], appendix: Vec::new() };
    Ok(Report {
        title: title.to_string(),
        cautions,
        cards,
        methods,
        toml: toml.unwrap_or_default(),
        ..Report::default()
    })
}

/// `None` if the method cannot be analysed without its study.
fn test_cards(test: &str, method_type: &MethodType, answers: &[Recorded], study: Option<&Study>) -> Option<Vec<Card>> {
    Some(match study {
        Some(study) => TestFindings::of(study, answers).iter().flat_map(|found| found.findings.cards(test)).collect(),
        None => method_type.analyse_alone?(&Vec::from_iter(answers), None).cards(test),
    })
}

/// One test's answers, as the store would give them.
fn answers(rows: &[Row], test: &str, method_type: &MethodType, args: &ResultsArgs) -> Result<Vec<Recorded>, Problem> {
    let unfinished = stats::unfinished_tests(rows)?;
    let (mut own, mut sessions) = (Vec::new(), BTreeMap::new());
    for row in rows.iter().filter(|row| row.text("test") == test) {
        let session = *sessions.entry(row.text("session_id")).or_insert(row.line());
        own.push(((session, row.number("trial")? as u64), row));
    }
    // A spreadsheet may have sorted the rows. Sessions keep the order in which they first appear.
    own.sort_by_key(|(trial, _)| *trial);
    let answer = |trial: &[(_, &Row)]| {
        let (row, text) = (trial[0].1, |column| trial[0].1.text(column).to_owned());
        let group = args.panels.as_deref().map(|by| {
            let answers = serde_json::from_str::<Map<_, _>>(row.text("questions")).unwrap_or_default();
            answers.get(by).and_then(Value::as_str).map_or_else(|| row.text(by).to_lowercase(), String::from)
        });
        Ok(Recorded {
            session: text("session_id"),
            participant: stats::listener(row).into(),
            group: group.filter(|group| !group.is_empty()),
            test: test.into(),
            response_ms: row.number("response_ms").unwrap_or_default(),
            is_left_out: args.leave_out_underruns && row.number("xruns")? > 0.0,
            is_cut_short: unfinished.contains(&[row.text("session_id"), test]),
            judgement: Judgement {
                item: text("item"),
                file: text("file"),
                condition: text("condition"),
                processing: text("processing"),
                response: text("response"),
                correct: (!row.text("correct").is_empty())
                    .then(|| row.number("correct"))
                    .transpose()?
                    .map(|one| one > 0.0),
                key: key(trial.iter().map(|(_, row)| *row), method_type)?,
            },
        })
    };
    own.chunk_by(|a, b| a.0 == b.0).map(answer).collect()
}

/// What was presented in a trial, from its rows: one, or one for each rated sound.
fn key<'a>(rows: impl Iterator<Item = &'a Row<'a>>, method_type: &MethodType) -> Result<Map<String, Value>, Problem> {
    let (mut key, mut ratings) = (Map::new(), Vec::new());
    let as_json = |number: f64| if number.fract() == 0.0 { json!(number as i64) } else { json!(number) };
    for row in rows {
        let is_filled = |column: &&str| !row.text(column).is_empty();
        key.extend(["a", "b"].into_iter().filter(is_filled).map(|column| (column.into(), row.text(column).into())));
        for column in NUMBERS.into_iter().filter(is_filled) {
            key.insert(column.into(), as_json(row.number(column)?));
        }
        for column in method_type.columns.iter().filter(|column| is_filled(&column.name)) {
            key.insert(
                column.entry.into(),
                row.number(column.name).map_or_else(|_| row.text(column.name).into(), as_json),
            );
        }
        key.extend(row.number("loop_s").ok().map(|length| ("duration_s".into(), length.into())));
        if is_filled(&"position") {
            ratings.push(json!({
                "position": row.number("position")? as u64,
                "condition": row.text("condition"),
                "processing": row.text("processing"),
                "score": row.number("score")?,
            }));
        }
    }
    key.insert("ratings".into(), ratings.into());
    Ok(key)
}
