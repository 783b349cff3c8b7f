//! `earbox report`.

mod table;

use super::Reporter;
use super::stats::ResultsArgs;
use crate::output;
use anyhow::{Context, bail};
use earbox_app::results::Selection;
use earbox_report::downloads;
use earbox_report::page::Report;
use earbox_store::{Store, Viewer};
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The rate that the audit of cues listens at, since no box is running.
const AUDIT_RATE_HZ: u32 = 48_000;

/// The arguments of `earbox report`.
#[derive(clap::Args)]
pub struct Args {
    /// An export, webMUSHRA's mushra.csv, or a table with listener, item, condition and score [default: the data folder]
    #[arg(value_name = "FILE.csv", conflicts_with_all = ["data", "session", "leave_out_flagged"])]
    file: Option<PathBuf>,
    /// A file that ends in .html, or a new folder for the report with each figure and table beside it
    #[arg(short, long, value_name = "PATH")]
    output: PathBuf,
    /// The study that the export is of, for its screening, planned listeners, bounds and thresholds
    #[arg(long, value_name = "STUDY.toml", requires = "file")]
    study_file: Option<PathBuf>,
    /// The column that names the listener, in a table from another tool
    #[arg(long, value_name = "COLUMN", requires = "file", conflicts_with = "study_file")]
    listener: Option<String>,
    #[command(flatten)]
    results: ResultsArgs,
}

/// Writes the report of a study in a data folder, or of a CSV file.
pub fn run(args: &Args, reporter: Reporter) -> anyhow::Result<()> {
    let is_page = args.output.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("html"));
    if is_page {
        output::HTML.need_free(&args.output, args.file.as_deref().unwrap_or(Path::new("")))?;
    } else if args.output.exists() && !fs::read_dir(&args.output).is_ok_and(|mut entries| entries.next().is_none()) {
        // Figures of an earlier report would be left among the new ones.
        bail!("{}: it exists and is no empty folder; name a new folder, or a .html file", args.output.display());
    }
    let report = match &args.file {
        Some(file) => table::report(file, args)?,
        None => of_data_folder(&args.results)?,
    };
    let mut written = Vec::new();
    let mut write = |path: PathBuf, bytes: &[u8]| {
        fs::write(&path, bytes).with_context(|| path.display().to_string())?;
        written.push(path);
        anyhow::Ok(())
    };
    if !is_page {
        fs::create_dir_all(&args.output).with_context(|| args.output.display().to_string())?;
        downloads::all(&report.cards).try_for_each(|one| write(args.output.join(one.name), &one.bytes))?;
    }
    let (page, cautions) =
        (if is_page { args.output.clone() } else { args.output.join("report.html") }, &report.cautions);
    cautions.iter().for_each(|caution| log::warn!("{caution}"));
    write(page.clone(), report.into_html().as_bytes())?;
    let beside =
        if is_page { String::new() } else { format!(", and {} figures and tables beside it", written.len() - 1) };
    reporter
        .print(&serde_json::json!({ "report": page, "files": written }), &format!("Wrote {}{beside}.", page.display()))
}

fn of_data_folder(args: &ResultsArgs) -> anyhow::Result<Report> {
    let (folder, viewer, mut filter) = (args.folder()?, Viewer::the_box(), args.filter());
    let store = Store::open(&folder)?;
    if filter.study.is_none() && filter.session.is_none() {
        filter.study = Some(match store.analysed_studies(&viewer, &filter)?.as_slice() {
            [] => bail!("there are no trials from a session that has ended"),
            [only] => only.clone(),
            several => {
                let title = |id| store.study(&viewer, id).map(|study| study.summary.title).unwrap_or_default();
                let each = several.iter().map(|id| format!("\n  --study {id}  ({})", title(id)));
                bail!("{} studies have results; choose one:{}", several.len(), String::from_iter(each))
            }
        });
    }
    let selection = Selection::new(&store, &viewer, filter, &args.options())?;
    let preflight = |stored: &_| Arc::new(earbox_app::studies::check_stored(&folder, stored, AUDIT_RATE_HZ));
    Ok(selection.report(&store, &viewer, preflight)?)
}
