//! `earbox stats mushra`.

use super::{Choice, rating};
use crate::commands::Reporter;
use earbox_formats::Problem;
use earbox_formats::sheet::Sheet;
use earbox_protocol::findings::{Card, Findings, Flag, Lapse, Lapses, flags_text};
use earbox_protocol::method::PRACTICE;
use earbox_protocol::method::mushra::{self, Ratings, Rules};
use earbox_stats::mushra::Screening;
use earbox_stats::ratings::Rating;
use serde_json::json;
use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

/// webMUSHRA's columns for the item, the condition and the score.
pub const WEBMUSHRA_LAYOUT: &[&str] = &["trial_id", "rating_stimulus", "rating_score"];

const LAYOUTS: [&[&str]; 2] = [&rating::LAYOUT, WEBMUSHRA_LAYOUT];

/// Each rating, with its listener's panel.
type Grouped = Vec<(Option<String>, Rating)>;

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
    /// The conditions over which the third strict rule goes [default: all]
    #[arg(long, value_name = "NAME,NAME", value_delimiter = ',', requires = "strict")]
    strict_conditions: Vec<String>,
    /// Test whether each condition lies within this many points of the hidden reference
    #[arg(long, value_name = "POINTS", value_parser = super::positive)]
    bound: Option<f64>,
    /// The column that names the listener
    #[arg(long, value_name = "COLUMN")]
    listener: Option<String>,
    /// Leave out the listeners who are flagged for giving all sounds the same score
    #[arg(long)]
    leave_out_flagged: bool,
    #[command(flatten)]
    choice: Choice,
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
    let mut rated = super::read_sheet(&args.file, &LAYOUTS, |sheet, layout| {
        read(sheet, LAYOUTS[layout], &args.choice, args.listener.as_deref(), args.panels.as_deref())
    })?;
    let flagged = flags(&rated);
    rated.retain(|(_, rating)| !args.leave_out_flagged || flagged.iter().all(|flag| flag.listener != rating.listener));
    anyhow::ensure!(!rated.is_empty(), "{}: every listener is flagged, so nothing is left", args.file.display());
    let names = Vec::from_iter(BTreeSet::from_iter(rated.iter().filter_map(|(panel, _)| panel.as_deref())));
    if let Some(column) = args.panels.as_ref().filter(|_| names.len() != 2) {
        anyhow::bail!("`{column}` must have two values, and has {}: {}", names.len(), names.join(", "));
    }
    if let Some(name) = args.strict_conditions.iter().find(|name| rated.iter().all(|(_, one)| one.condition != **name))
    {
        anyhow::bail!("{}: it has no condition \"{name}\"", args.file.display());
    }
    let rules = Rules { screening, strict_conditions: &args.strict_conditions, bound: args.bound, is_interim: false };
    let ratings = Ratings::new(rated, rules, Vec::new());
    let mut document = json!(ratings);
    (document["flagged"], document["flagged_left_out"]) = (json!(flagged), json!(args.leave_out_flagged));
    reporter.print(&document, &(ratings.text() + &flags_text(&flagged, args.leave_out_flagged)))
}

/// The cards of ratings that are screened as BS.1534-3 says.
pub fn cards(rated: Grouped) -> Vec<Card> {
    let flagged = earbox_protocol::findings::flags_card(&flags(&rated), false);
    let rules = Rules { screening: Screening::Standard, strict_conditions: &[], bound: None, is_interim: false };
    flagged.into_iter().chain(Ratings::new(rated, rules, Vec::new()).cards("Ratings")).collect()
}

/// Flags the listeners who gave all of a trial's sounds one score. A file need not say how long they listened.
fn flags(rated: &Grouped) -> Vec<Flag> {
    let (mut trials, mut lapses) = (BTreeMap::<_, Vec<f64>>::new(), Lapses::default());
    for (_, rating) in rated.iter().filter(|(_, rating)| rating.repetition != PRACTICE) {
        trials.entry((&rating.listener, &rating.item, rating.repetition)).or_default().push(rating.score);
    }
    for ((listener, ..), scores) in trials {
        lapses.count(["", "", listener], Lapse::DidNotRate, mushra::are_alike(scores.into_iter()));
    }
    lapses.flags()
}

/// Reads each rating, with its value in the column `panels`.
pub fn read(
    sheet: &Sheet,
    columns: &[&str],
    choice: &Choice,
    listener: Option<&str>,
    panels: Option<&str>,
) -> Result<Grouped, Problem> {
    panels.map_or(Ok(()), |column| super::need_column(sheet, column))?;
    let rows = choice.rows(sheet, mushra::TYPE.name)?;
    if rows.is_empty() {
        return Err(Problem::whole_file("it has no MUSHRA ratings from a session that has ended"));
    }
    let grouped =
        rows.iter().zip(rating::read(sheet, &rows, columns, listener)?).map(|(row, rating)| match rating.score {
            0.0..=100.0 => {
                Ok((panels.map(|column| row.text(column).to_owned()).filter(|panel| !panel.is_empty()), rating))
            }
            score => Err(Problem::at(row.line(), format!("`{}` is {score}; a score is from 0 to 100", columns[2]))),
        });
    grouped.collect()
}
