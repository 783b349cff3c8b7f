//! `earbox stats mushra`.

use crate::commands::Reporter;
use earbox_formats::Problem;
use earbox_formats::sheet::Sheet;
use earbox_protocol::findings::{Flag, Lapse, Lapses, flags_text};
use earbox_protocol::method::PRACTICE;
use earbox_protocol::method::mushra::{self, panels_text};
use earbox_stats::mushra::{Analysis, Panels, Screening};
use earbox_stats::ratings::Rating;
use serde_json::json;
use std::collections::{BTreeMap, HashMap};
use std::path::PathBuf;

/// The columns for the item, the condition and the score: in Earbox's export, and in webMUSHRA's.
const LAYOUTS: [&[&str]; 2] = [&["item", "condition", "score"], &["trial_id", "rating_stimulus", "rating_score"]];

/// Columns that can name the listener. The first that the file has is used.
const LISTENERS: [&str; 5] = ["session_uuid", "listener", "participant", "session_id", "email"];

/// The arguments of `earbox stats mushra`.
#[derive(clap::Args)]
pub struct Args {
    #[arg(value_name = "FILE.csv")]
    file: PathBuf,
    /// Keep every listener
    #[arg(long)]
    no_screening: bool,
    /// Screen by the stricter rules
    #[arg(long, conflicts_with = "no_screening")]
    strict: bool,
    /// Leave out the listeners who are flagged for giving all sounds the same score
    #[arg(long)]
    leave_out_flagged: bool,
    #[command(flatten)]
    choice: super::Choice,
    /// Compare the two panels that this column tells apart
    #[arg(long, value_name = "COLUMN")]
    panels: Option<String>,
}

/// Screens the listeners in a CSV file of MUSHRA ratings, and prints the statistics.
pub fn run(args: &Args, reporter: Reporter) -> anyhow::Result<()> {
    let screening = match args {
        Args { no_screening: true, .. } => Screening::None,
        Args { strict: true, .. } => Screening::Strict,
        _ => Screening::Standard,
    };
    let mut rated = super::read_sheet(&args.file, &LAYOUTS, |sheet, layout| read(sheet, LAYOUTS[layout], args))?;
    let flagged = flags(&rated);
    rated.retain(|(_, rating)| !args.leave_out_flagged || flagged.iter().all(|flag| flag.listener != rating.listener));
    anyhow::ensure!(!rated.is_empty(), "{}: every listener is flagged, so nothing is left", args.file.display());
    let analysis = Analysis::new(&Vec::from_iter(rated.iter().map(|(_, rating)| rating.clone())), screening);
    let (mut document, mut text) = (json!(analysis), mushra::text(&analysis));
    text += &flags_text(&flagged, args.leave_out_flagged);
    (document["flagged"], document["flagged_left_out"]) = (json!(flagged), json!(args.leave_out_flagged));
    if let Some(column) = &args.panels {
        let panels = Panels::new(rated.into_iter().filter(|(panel, _)| !panel.is_empty()), screening);
        let panels = panels.map_err(|names| {
            anyhow::anyhow!("`{column}` must have two values, and has {}: {}", names.len(), names.join(", "))
        })?;
        text += &panels_text(&panels);
        document["panels"] = json!(panels);
    }
    reporter.print(&document, &text)
}

/// Flags the listeners who gave all of a trial's sounds one score. A file need not say how long they listened.
fn flags(rated: &[(String, Rating)]) -> Vec<Flag> {
    let (mut trials, mut lapses) = (BTreeMap::<_, Vec<f64>>::new(), Lapses::default());
    for (_, rating) in rated.iter().filter(|(_, rating)| rating.repetition != PRACTICE) {
        trials.entry((&rating.listener, &rating.item, rating.repetition)).or_default().push(rating.score);
    }
    for ((listener, ..), scores) in trials {
        lapses.count(["", "", listener], Lapse::DidNotRate, mushra::are_alike(scores.into_iter()));
    }
    lapses.flags()
}

/// Reads each rating with its listener's group: the value in the `--panels` column, or empty.
fn read(sheet: &Sheet, columns: &[&str], args: &Args) -> Result<Vec<(String, Rating)>, Problem> {
    let listener = LISTENERS.into_iter().find(|column| sheet.has(column));
    let listener = listener.ok_or_else(|| {
        Problem::whole_file(format!("no column names the listener; add one of {}", LISTENERS.join(", ")))
    })?;
    if let Some(column) = args.panels.as_ref().filter(|column| !sheet.has(column)) {
        return Err(Problem::whole_file(format!("the header has no column `{column}`")));
    }
    let (mut rated, mut times_seen) = (Vec::new(), HashMap::<_, usize>::new());
    for row in args.choice.rows(sheet, mushra::TYPE.name)? {
        let names = [listener, columns[0], columns[1]];
        let (cells, score) = (names.map(|column| row.text(column)), row.number(columns[2])?);
        if let Some(column) = names.iter().find(|column| row.text(column).is_empty()) {
            return Err(Problem::at(row.line(), format!("`{column}` is empty")));
        } else if !(0.0..=100.0).contains(&score) {
            return Err(Problem::at(row.line(), format!("`{}` is {score}; a score is from 0 to 100", columns[2])));
        }
        let seen = times_seen.entry(cells).and_modify(|seen| *seen += 1).or_insert(1);
        let repetition = if row.text("repetition").is_empty() { *seen } else { row.number("repetition")? as usize };
        let [listener, item, condition] = cells.map(String::from);
        let panel = args.panels.as_ref().map_or("", |column| row.text(column));
        rated.push((panel.to_owned(), Rating { listener, item, condition, repetition, score }));
    }
    if rated.is_empty() {
        Err(Problem::whole_file("it has no MUSHRA ratings from a session that has ended"))
    } else {
        Ok(rated)
    }
}
