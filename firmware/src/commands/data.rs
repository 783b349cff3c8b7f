//! The commands that work on a data folder. All are safe beside a running daemon.

use super::Reporter;
use crate::output;
use anyhow::Context;
use earbox_app::config::data_folder;
use earbox_stats::counted;
use earbox_store::export::{Format, LAYOUTS};
use earbox_store::{BOX_OWNER, Backup, Folder, SessionFilter, Store, Viewer};
use serde_json::json;
use std::io::{IsTerminal, stdin, stdout};
use std::path::{Path, PathBuf};

/// The flag that names the data folder.
#[derive(clap::Args)]
pub struct FolderArgs {
    /// The data folder [default: ~/.local/share/earbox]
    #[arg(long, value_name = "DIR")]
    data: Option<PathBuf>,
}

impl FolderArgs {
    fn open(&self, folder: fn(&Path) -> earbox_store::Result<Folder>) -> anyhow::Result<Store> {
        let folder = folder(&data_folder(self.data.as_deref())?)?;
        let store = folder.check_database().and_then(|()| Store::open(&folder));
        store.with_context(|| folder.database().display().to_string())
    }

    /// Opens the store of a data folder that must exist already.
    pub fn existing(&self) -> anyhow::Result<Store> {
        self.open(Folder::existing)
    }

    /// Opens the store, making the data folder if there is none.
    pub fn created(&self) -> anyhow::Result<Store> {
        self.open(create_folder)
    }
}

/// Opens or makes a data folder. It logs when it makes one, or a mistyped path would pass for the box's folder.
pub fn create_folder(path: &Path) -> earbox_store::Result<Folder> {
    let is_new = !path.exists();
    let folder = Folder::create(path)?;
    if is_new {
        log::info!("{}: there was no such data folder, so a new one has been made", path.display());
    }
    Ok(folder)
}

/// The arguments of `earbox token`.
#[derive(clap::Args)]
pub struct TokenArgs {
    #[command(flatten)]
    folder: FolderArgs,
    /// What it is for
    #[arg(long, default_value = "earbox token")]
    label: String,
}

/// Makes an administrator's API token, and prints it.
pub fn token(args: &TokenArgs, reporter: Reporter) -> anyhow::Result<()> {
    let token = args.folder.created()?.create_token(BOX_OWNER, Some(&args.label))?;
    reporter.print(&json!({ "token": token }), &token)
}

/// The arguments of `earbox export`.
#[derive(clap::Args)]
pub struct ExportArgs {
    #[command(flatten)]
    folder: FolderArgs,
    /// Only this session
    #[arg(long, value_name = "ID")]
    session: Option<String>,
    /// Only this study
    #[arg(long, value_name = "ID")]
    study: Option<String>,
    /// Write it for Excel, with this separator
    #[arg(long, value_parser = ["comma", "semicolon"], conflicts_with = "json")]
    excel: Option<String>,
    /// Write it in the layout of this file of webMUSHRA's
    #[arg(long, value_parser = LAYOUTS.each_ref().map(|layout| layout.name), conflicts_with_all = ["json", "excel"])]
    webmushra: Option<String>,
}

/// Writes the chosen trials to standard output.
pub fn export(args: &ExportArgs, reporter: Reporter) -> anyhow::Result<()> {
    let (store, viewer) = (args.folder.existing()?, Viewer::the_box());
    // A mistyped id is an error, and not an empty table.
    let session = args.session.as_ref().map(|id| store.session(&viewer, id)).transpose()?.map(|session| session.id);
    let study = args.study.as_ref().map(|id| store.study(&viewer, id)).transpose()?.map(|study| study.summary.id);
    let format = match args.excel.as_deref() {
        None if reporter.json => Format::Json,
        None => Format::Csv,
        Some("comma") => Format::ExcelCsv,
        Some(_) => Format::ExcelSemicolonCsv,
    };
    let (filter, out) = (SessionFilter { session, study, ..Default::default() }, &mut stdout().lock());
    Ok(match LAYOUTS.iter().find(|layout| Some(layout.name) == args.webmushra.as_deref()) {
        Some(layout) => store.export_as_webmushra(&viewer, &filter, layout, out),
        None => store.export_trials(&viewer, &filter, format, out),
    }?)
}

/// The data folder and the archive of a backup.
#[derive(clap::Args)]
pub struct ArchiveArgs {
    /// The backup: `backup` writes this file, and `restore` reads it
    #[arg(value_name = "FILE.tar")]
    file: PathBuf,
    #[command(flatten)]
    folder: FolderArgs,
}

/// Writes a backup file, and records that its sessions have a copy.
pub fn backup(args: &ArchiveArgs, reporter: Reporter) -> anyhow::Result<()> {
    let store = args.folder.existing()?;
    output::TAR.need_free(&args.file, &store.folder().database())?;
    let (Backup { archive, sessions }, left_out) = (store.begin_backup()?, store.unfinished_browser_sessions()?);
    // An older backup of the same name stays until the new one is whole.
    let write = || -> anyhow::Result<()> {
        let mut file =
            tempfile::NamedTempFile::new_in(std::path::absolute(&args.file)?.parent().unwrap_or(Path::new("/")))?;
        archive.write(&mut file)?;
        file.as_file().sync_all()?;
        Ok(file.persist(&args.file).map(drop)?)
    };
    write().with_context(|| args.file.display().to_string())?;
    if let Err(error) = store.note_copied(&Viewer::the_box(), &sessions) {
        log::warn!("the backup is whole, but its sessions still count as having no copy: {error}");
    }
    let mut said = format!("Wrote {}", args.file.display());
    if left_out > 0 {
        said += &format!(
            ", without {} in browsers. End their links to include them.",
            counted(left_out, "unfinished session")
        );
    }
    reporter.print(&json!({ "file": args.file, "left_out": left_out }), &said)
}

/// The arguments of `earbox restore`.
#[derive(clap::Args)]
pub struct RestoreArgs {
    #[command(flatten)]
    archive: ArchiveArgs,
    /// Only say what it would add, change and withhold
    #[arg(long)]
    dry_run: bool,
    /// Do not ask first. Only a terminal is asked anyway
    #[arg(long, short, conflicts_with = "dry_run")]
    yes: bool,
}

/// Merges a backup into the data folder. On a terminal, it asks first if that would change existing data.
pub fn restore(args: &RestoreArgs, reporter: Reporter) -> anyhow::Result<()> {
    let (store, file) = (args.archive.folder.created()?, &args.archive.file);
    let name = || file.display().to_string();
    let backup = store.open_backup(file).with_context(name)?;
    let is_asked = !args.yes && !reporter.json && stdin().is_terminal() && stdout().is_terminal();
    if args.dry_run || is_asked {
        let plan = store.preview_restore(&backup).with_context(name)?;
        reporter.print(&plan, &plan.to_text())?;
        if args.dry_run {
            return Ok(());
        }
        // A restore that only adds is harmless, and needs no confirmation.
        if !plan.changed.is_empty() {
            println!("Restore it? [y/N]");
            let answer = stdin().lines().next().transpose()?.unwrap_or_default();
            anyhow::ensure!(answer.trim_start().starts_with(['y', 'Y']), "nothing was restored");
        }
    }
    let restored = store.restore(&backup).with_context(name)?;
    store.freeze_kemar(&earbox_media::hrtf::kemar_path())?;
    if restored.damaged_audio > 0 {
        log::warn!("{}: {} of its audio files are damaged; upload them again", name(), restored.damaged_audio);
    }
    reporter.print(&restored, &restored.to_text())
}

/// Locks the administrators out, and prints the code that claims the box again.
pub fn reset_admin(args: &FolderArgs, reporter: Reporter) -> anyhow::Result<()> {
    let store = args.existing()?;
    store.reset_administrators()?;
    let code = store.claim_code()?.unwrap_or_default();
    reporter.print(&json!({ "claim_code": code }), &format!("Claim the box again with the code {code}"))
}
