//! `earbox stats`.

mod abx;
mod localization;
mod mushra;

use super::Reporter;
use anyhow::anyhow;
use earbox_app::files::read_up_to;
use earbox_formats::sheet::{MAX_SHEET_BYTES, Row, Sheet};
use earbox_formats::{Problem, Problems};
use earbox_store::{Analysing, Folder, SessionFilter, Store, Viewer};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

/// The subcommands of `earbox stats`.
#[derive(clap::Subcommand)]
pub enum Command {
    /// What a score shows, or the ABX trials in an exported CSV
    Abx(abx::Args),
    /// Screen and describe MUSHRA ratings, in Earbox's layout or webMUSHRA's
    Mushra(mushra::Args),
    /// Errors and confusions of localisation answers
    Localization(localization::Args),
    /// Analyse the results of every method in a data folder, as the console does
    Results(ResultsArgs),
}

/// The arguments of `earbox stats results`.
#[derive(clap::Args)]
pub struct ResultsArgs {
    /// The data folder [default: ~/.local/share/earbox]
    #[arg(long, value_name = "DIR")]
    data: Option<PathBuf>,
    /// Only this study
    #[arg(long, value_name = "ID")]
    study: Option<String>,
    /// Only this session
    #[arg(long, value_name = "ID")]
    session: Option<String>,
    /// Leave out the trials that had an underrun
    #[arg(long)]
    leave_out_underruns: bool,
    /// Leave out the listeners who are flagged for not listening or not rating
    #[arg(long)]
    leave_out_flagged: bool,
    /// Compare two MUSHRA panels, told apart by sex, hearing or a question
    #[arg(long, value_name = "ATTRIBUTE")]
    panels: Option<String>,
}

/// Runs the chosen `stats` subcommand.
pub fn run(command: &Command, reporter: Reporter) -> anyhow::Result<()> {
    match command {
        Command::Abx(args) => abx::run(args, reporter),
        Command::Mushra(args) => mushra::run(args, reporter),
        Command::Localization(args) => localization::run(args, reporter),
        Command::Results(args) => results(args, reporter),
    }
}

fn results(args: &ResultsArgs, reporter: Reporter) -> anyhow::Result<()> {
    let store = Store::open(&Folder::existing(&earbox_app::config::data_folder(args.data.as_deref())?)?)?;
    let filter = SessionFilter { study: args.study.clone(), session: args.session.clone(), ..Default::default() };
    let options = Analysing {
        leave_out_underruns: args.leave_out_underruns,
        leave_out_flagged: args.leave_out_flagged,
        panels: args.panels.clone(),
    };
    let analysis = store.analyse(&Viewer::the_box(), &filter, &options)?;
    anyhow::ensure!(analysis.totals.trials > 0, "there are no trials from a session that has ended");
    reporter.print(&analysis, &analysis.text())
}

/// Which of an export's rows to analyse.
#[derive(clap::Args)]
struct Choice {
    /// Only this study of an export, by its id
    #[arg(long, value_name = "ID")]
    study: Option<String>,
    /// Only this test of an export
    #[arg(long, value_name = "NAME")]
    test: Option<String>,
}

impl Choice {
    /// The rows of `method` that are chosen. They must be of one test: a condition's name means nothing outside it.
    fn rows<'s>(&self, sheet: &'s Sheet, method: &str) -> Result<Vec<Row<'s>>, Problem> {
        let is_chosen = |row: &Row| {
            let wanted = [("study_id", &self.study), ("test", &self.test)];
            wanted.iter().all(|(column, wanted)| wanted.as_ref().is_none_or(|wanted| row.text(column) == wanted))
        };
        let rows = Vec::from_iter(
            sheet.rows().filter(|row| ["", method].contains(&row.text("method")) && has_ended(row) && is_chosen(row)),
        );
        let tests =
            BTreeSet::from_iter(rows.iter().map(|row| ["study_id", "test", "study"].map(|column| row.text(column))));
        if tests.len() < 2 {
            return Ok(rows);
        }
        let each =
            tests.iter().take(20).map(|[id, test, title]| format!("\n  --study {id} --test {test:?}  ({title})"));
        Err(Problem::whole_file(format!(
            "it holds {} tests, which must not be pooled; choose one:{}",
            tests.len(),
            each.collect::<String>()
        )))
    }
}

/// Whether a row's session has ended. The export withholds the right answers of one that is under way.
fn has_ended(row: &Row) -> bool {
    !["running", "paused"].contains(&row.text("session_state"))
}

/// Reads a CSV that has one of the sets of columns in `layouts`, and gives `take` the index of that set.
fn read_sheet<T>(
    path: &Path,
    layouts: &[&[&str]],
    take: impl FnOnce(&Sheet, usize) -> Result<T, Problem>,
) -> anyhow::Result<T> {
    let bytes = read_up_to(path, MAX_SHEET_BYTES)?;
    let mut failures = Vec::new();
    for (index, columns) in layouts.iter().enumerate() {
        match Sheet::read(&bytes, columns) {
            Ok(sheet) => {
                sheet.warning.iter().for_each(|warning| log::warn!("{}: {warning}", path.display()));
                return take(&sheet, index).map_err(|problem| anyhow!("{}: {problem}", path.display()));
            }
            Err(Problems(problems)) => failures.extend(problems),
        }
    }
    failures.dedup();
    Err(anyhow!(Problems(failures).in_file(path.display())))
}
