//! `earbox stats rating`, and the reading of any table of scores.

use super::Choice;
use crate::commands::Reporter;
use earbox_formats::Problem;
use earbox_formats::sheet::{Row, Sheet};
use earbox_protocol::findings::Findings;
use earbox_protocol::method::PRACTICE;
use earbox_protocol::method::scores::Scores;
use earbox_stats::counted;
use earbox_stats::ratings::Rating;
use std::collections::HashMap;
use std::path::PathBuf;

/// The columns for the item, the condition and the score.
pub const LAYOUT: [&str; 3] = ["item", "condition", "score"];

/// Columns that can name the listener. The first that the file has is used.
const LISTENERS: [&str; 5] = ["listener", "session_uuid", "participant", "session_id", "email"];

/// The arguments of `earbox stats rating`.
#[derive(clap::Args)]
pub struct Args {
    /// Any table with listener, item, condition and score
    #[arg(value_name = "FILE.csv")]
    file: PathBuf,
    #[command(flatten)]
    choice: Choice,
    /// The column that names the listener
    #[arg(long, value_name = "COLUMN")]
    listener: Option<String>,
    /// Test for equivalence within this many points: to the condition "reference", or else of each pair
    #[arg(long, value_name = "POINTS", value_parser = super::positive)]
    bound: Option<f64>,
}

/// Prints the means, the differences and the ANOVA of the scores in a CSV file.
pub fn run(args: &Args, reporter: Reporter) -> anyhow::Result<()> {
    let scores = super::read_sheet(&args.file, &[&LAYOUT], |sheet, _| {
        let ratings = read(sheet, &args.choice.rows(sheet, "rating")?, &LAYOUT, args.listener.as_deref())?;
        Ok(Scores::new(&ratings, args.bound))
    })?;
    reporter.print(&scores, &scores.text())
}

/// Reads a rating from each row. Without a `repetition`, a listener's scores of one sound count up from 1.
pub fn read(sheet: &Sheet, rows: &[Row], columns: &[&str], listener: Option<&str>) -> Result<Vec<Rating>, Problem> {
    let listener = listener.or_else(|| LISTENERS.into_iter().find(|column| sheet.has(column)));
    let listener = listener.ok_or_else(|| {
        Problem::whole_file(format!("no column names the listener; add one of {}", LISTENERS.join(", ")))
    })?;
    super::need_column(sheet, listener)?;
    let (mut ratings, mut times_seen) = (Vec::new(), HashMap::<_, usize>::new());
    for row in rows {
        let names = [listener, columns[0], columns[1]];
        let (cells, score) = (names.map(|column| row.text(column)), row.number(columns[2])?);
        if let Some(column) = names.iter().find(|column| row.text(column).is_empty()) {
            return Err(Problem::at(row.line(), format!("`{column}` is empty")));
        }
        let seen = times_seen.entry(cells).and_modify(|seen| *seen += 1).or_insert(1);
        let repetition = if row.text("repetition").is_empty() { *seen } else { row.number("repetition")? as usize };
        let [listener, item, condition] = cells.map(String::from);
        ratings.push(Rating { listener, item, condition, repetition, score });
    }
    if ratings.iter().all(|rating| rating.repetition == PRACTICE) {
        return Err(Problem::whole_file("it has no ratings of this method from a session that has ended"));
    }
    practice_note(&ratings).iter().for_each(|note| log::warn!("{note}"));
    Ok(ratings)
}

/// Says how many ratings are not analysed, since another tool may count its repetitions from 0.
pub fn practice_note(ratings: &[Rating]) -> Option<String> {
    let count = ratings.iter().filter(|rating| rating.repetition == PRACTICE).count();
    (count > 0).then(|| format!("Left out as practice, because their repetition is 0: {}.", counted(count, "rating")))
}
