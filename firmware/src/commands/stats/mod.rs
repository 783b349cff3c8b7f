//! `earbox stats`.

mod abx;
mod localization;
mod mushra;
mod rating;

pub use abx::pooled_cards;
pub use mushra::WEBMUSHRA_LAYOUT;
pub use rating::LAYOUT as RATING_LAYOUT;

use super::Reporter;
use anyhow::anyhow;
use earbox_app::files::read_up_to;
use earbox_formats::sheet::{MAX_SHEET_BYTES, Row, Sheet};
use earbox_formats::{Problem, Problems};
use earbox_protocol::findings::Findings;
use earbox_protocol::method::scores::Scores;
use earbox_report::methods_section::Methods;
use earbox_report::page::Report;
use earbox_stats::counted;
use earbox_store::{Analysing, Folder, SessionFilter, Store, Viewer};
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

/// The subcommands of `earbox stats`.
#[derive(clap::Subcommand)]
pub enum Command {
    /// What a score shows, or the ABX trials in an exported CSV
    Abx(abx::Args),
    /// Screen and describe MUSHRA ratings, in Earbox's layout or webMUSHRA's
    Mushra(mushra::Args),
    /// Means, differences and ANOVA of scores on any scale
    Rating(rating::Args),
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
    pub study: Option<String>,
    /// Only this session
    #[arg(long, value_name = "ID")]
    session: Option<String>,
    /// Leave out the trials that had an underrun
    #[arg(long)]
    pub leave_out_underruns: bool,
    /// Leave out the listeners who are flagged for not listening or not rating
    #[arg(long)]
    leave_out_flagged: bool,
    /// Compare two MUSHRA panels, told apart by sex, hearing, origin or a question
    #[arg(long, value_name = "ATTRIBUTE")]
    pub panels: Option<String>,
}

/// Runs the chosen `stats` subcommand.
pub fn run(command: &Command, reporter: Reporter) -> anyhow::Result<()> {
    match command {
        Command::Abx(args) => abx::run(args, reporter),
        Command::Mushra(args) => mushra::run(args, reporter),
        Command::Rating(args) => rating::run(args, reporter),
        Command::Localization(args) => localization::run(args, reporter),
        Command::Results(args) => results(args, reporter),
    }
}

impl ResultsArgs {
    /// The data folder, which must exist.
    pub fn folder(&self) -> anyhow::Result<Folder> {
        Ok(Folder::existing(&earbox_app::config::data_folder(self.data.as_deref())?)?)
    }

    /// The sessions that are chosen.
    pub fn filter(&self) -> SessionFilter {
        SessionFilter { study: self.study.clone(), session: self.session.clone(), ..Default::default() }
    }

    /// How they are to be analysed.
    pub fn options(&self) -> Analysing {
        let &Self { leave_out_underruns, leave_out_flagged, .. } = self;
        Analysing { leave_out_underruns, leave_out_flagged, panels: self.panels.clone() }
    }
}

fn results(args: &ResultsArgs, reporter: Reporter) -> anyhow::Result<()> {
    let analysis = Store::open(&args.folder()?)?.analyse(&Viewer::the_box(), &args.filter(), &args.options())?;
    anyhow::ensure!(analysis.totals.trials > 0, "there are no trials from a session that has ended");
    reporter.print(&analysis, &analysis.text())
}

/// The report of a table of scores from another tool.
pub fn report_of_ratings(
    sheet: &Sheet,
    is_webmushra: bool,
    listener: Option<&str>,
    args: &ResultsArgs,
) -> Result<Report, Problem> {
    let choice = Choice { study: args.study.clone(), test: None };
    let (ratings, cards) = if is_webmushra {
        let grouped = mushra::read(sheet, WEBMUSHRA_LAYOUT, &choice, listener, args.panels.as_deref())?;
        (Vec::from_iter(grouped.iter().map(|(_, rating)| rating.clone())), mushra::cards(grouped))
    } else {
        let ratings = rating::read(sheet, &choice.rows(sheet, "rating")?, &RATING_LAYOUT, listener)?;
        let cards = Scores::new(&ratings, None).cards("Scores");
        (ratings, cards)
    };
    let listeners = BTreeSet::from_iter(ratings.iter().map(|rating| &rating.listener)).len();
    let paragraph = format!("{} gave {}.", counted(listeners, "listener"), counted(ratings.len(), "rating"));
    let caution = (!is_webmushra).then(|| "Nobody was screened, and a higher score is taken to be better.".into());
    let methods = Methods { paragraphs: vec![paragraph], appendix: Vec::new() };
    Ok(Report {
        cautions: caution.into_iter().chain(rating::practice_note(&ratings)).collect(),
        cards,
        methods,
        ..Report::default()
    })
}

/// Which of an export's rows to analyse.
#[derive(clap::Args)]
pub struct Choice {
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
pub fn has_ended(row: &Row) -> bool {
    !["running", "paused"].contains(&row.text("session_state"))
}

/// Who gave a row's answer. An export's `listener` tells apart people whom two boxes gave one code.
pub fn listener<'s>(row: &Row<'s>) -> &'s str {
    let names = ["listener", "participant", "session_uuid", "session_id"].map(|column| row.text(column));
    names.into_iter().find(|name| !name.is_empty()).unwrap_or_default()
}

/// Each aborted session, with its last test. An export does not say how long that test was to be.
pub fn unfinished_tests<'s>(rows: &[Row<'s>]) -> Result<BTreeSet<[&'s str; 2]>, Problem> {
    let mut last = BTreeMap::new();
    for row in rows.iter().filter(|row| row.text("session_state") == "aborted") {
        let here = (if row.text("trial").is_empty() { 0 } else { row.number("trial")? as u64 }, row.text("test"));
        last.entry(row.text("session_id")).and_modify(|known| *known = here.max(*known)).or_insert(here);
    }
    Ok(last.into_iter().map(|(session, (_, test))| [session, test]).collect())
}

fn need_column(sheet: &Sheet, column: &str) -> Result<(), Problem> {
    if sheet.has(column) { Ok(()) } else { Err(Problem::whole_file(format!("the header has no column `{column}`"))) }
}

fn positive(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|value: &f64| value.is_finite() && *value > 0.0).ok_or("it must be a number above 0")
}

/// Reads a CSV that has one of the sets of columns in `layouts`, and gives `take` the index of that set.
pub fn read_sheet<T>(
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
