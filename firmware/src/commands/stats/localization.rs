//! `earbox stats localization`.

use crate::commands::Reporter;
use anyhow::Context;
use earbox_formats::Problem;
use earbox_formats::sheet::Sheet;
use earbox_protocol::method::PRACTICE;
use earbox_protocol::method::spatial::{Answered, Summary, localization};
use earbox_stats::localization::{Position, Response};
use serde_json::json;
use std::collections::BTreeMap;
use std::path::PathBuf;

const COLUMNS: [&str; 4] = ["azimuth", "elevation", "response_azimuth", "response_elevation"];

/// The arguments of `earbox stats localization`.
#[derive(clap::Args)]
pub struct Args {
    /// An export, or any table with azimuth, elevation, response_azimuth and response_elevation
    #[arg(value_name = "FILE.csv")]
    file: PathBuf,
    #[command(flatten)]
    choice: super::Choice,
}

/// Prints the localisation errors in a CSV file, overall and for each renderer and item.
pub fn run(args: &Args, reporter: Reporter) -> anyhow::Result<()> {
    let groups = super::read_sheet(&args.file, &[&COLUMNS], |sheet, _| read(sheet, args))?;
    let all = Summary::new(&groups.values().flatten().cloned().collect::<Vec<_>>());
    let all =
        all.with_context(|| format!("{}: it has no answers from a session that has ended", args.file.display()))?;
    let (mut document, mut text) = (json!(all), all.text("all answers"));
    document["renderers"] = json!([]);
    for ([renderer, item], responses) in groups.iter().filter(|(names, _)| names.iter().any(|name| !name.is_empty())) {
        let (Some(analysis), Some(list)) = (Summary::new(responses), document["renderers"].as_array_mut()) else {
            continue;
        };
        text += &analysis.text(&format!("{renderer}, {item}"));
        list.push(json!({ "renderer": renderer, "item": item, "analysis": analysis }));
    }
    reporter.print(&document, &text)
}

/// Reads the responses, without practice trials, grouped by renderer and item.
fn read(sheet: &Sheet, args: &Args) -> Result<BTreeMap<[String; 2], Vec<Answered>>, Problem> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for row in args
        .choice
        .rows(sheet, localization::TYPE.name)?
        .into_iter()
        .filter(|row| row.text("repetition") != PRACTICE.to_string())
    {
        let position =
            |azimuth: &str, elevation: &str| match Position::new(row.number(azimuth)?, row.number(elevation)?) {
                position if position.elevation.abs() <= 90.0 => Ok(position),
                _ => Err(Problem::at(
                    row.line(),
                    format!("`{elevation}` is {}; it must be from -90 to 90, or from 270 to 360", row.text(elevation)),
                )),
            };
        let response =
            Response { target: position(COLUMNS[0], COLUMNS[1])?, answer: position(COLUMNS[2], COLUMNS[3])? };
        groups
            .entry(["condition", "item"].map(|column| row.text(column).to_owned()))
            .or_default()
            .push(Answered::new(super::listener(&row), response));
    }
    Ok(groups)
}
