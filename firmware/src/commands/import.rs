//! `earbox import`.

use super::Reporter;
use anyhow::Context;
use earbox_app::config::DEFAULT_RATE_HZ;
use earbox_app::files::read_text;
use earbox_formats::webmushra;
use earbox_protocol::Study;
use earbox_protocol::study::IMPORT_LIMITS;
use serde_json::json;
use std::path::{Component, Path, PathBuf};

/// The subcommands of `earbox import`.
#[derive(clap::Subcommand)]
pub enum Command {
    /// Turn a webMUSHRA configuration into a study, and name what is left out
    Webmushra {
        #[arg(value_name = "CONFIG.yaml")]
        config: PathBuf,
        /// The file to write
        #[arg(short, long, value_name = "STUDY.toml")]
        output: PathBuf,
        /// The folder that the configuration's paths start from [default: the nearest above it where they are found]
        #[arg(long, value_name = "DIR")]
        root: Option<PathBuf>,
    },
}

/// Converts a webMUSHRA configuration, writes the study, and warns of what is left out or missing.
pub fn run(command: &Command, reporter: Reporter) -> anyhow::Result<()> {
    let Command::Webmushra { config, output, root } = command;
    crate::output::TOML.need_free(output, config)?;
    let folder_of = |path: &Path| {
        let folder = std::path::absolute(path).and_then(|path| path.with_file_name("").canonicalize());
        folder.with_context(|| path.display().to_string())
    };
    let (document, above, destination) =
        (read_text(config, webmushra::read_yaml)?, folder_of(config)?, folder_of(output)?);
    let root = root.as_ref().map(|root| root.canonicalize().with_context(|| root.display().to_string())).transpose()?;
    let locate = |name: &str| {
        let name = name.trim_start_matches('/');
        let found = || above.ancestors().find(|folder| folder.join(name).is_file());
        relative(&root.as_deref().or_else(found).unwrap_or(&above).join(name), &destination)
    };
    let converted = webmushra::convert(&document, IMPORT_LIMITS, &locate)
        .map_err(|cause| anyhow::anyhow!("{}: {cause}", config.display()))?;
    converted.left_out.iter().for_each(|what| log::warn!("{}: left out: {what}", config.display()));
    std::fs::write(output, &converted.toml).with_context(|| output.display().to_string())?;

    let written = format!("{} was written, but needs correcting", output.display());
    let study = Study::read(&converted.toml, DEFAULT_RATE_HZ)
        .map_err(|problems| anyhow::anyhow!("{}\n{written}", problems.in_file(output.display())))?;
    let missing: std::collections::BTreeSet<_> =
        study.files().map(|(name, _)| name).filter(|name| !destination.join(name).is_file()).collect();
    missing.iter().for_each(|name| log::warn!("there is no file {name}; give --root if the paths start elsewhere"));
    let document = json!({ "file": output, "tests": study.tests.len(), "trials": study.trial_count(), "left_out": converted.left_out, "missing": missing });
    reporter
        .print(&document, &format!("Wrote {}, with {} trials and pages in all", output.display(), study.trial_count()))
}

/// `path` relative to the folder `from`. Both must be absolute.
fn relative(path: &Path, from: &Path) -> String {
    let shared = path.components().zip(from.components()).take_while(|(a, b)| a == b).count();
    let up = from.components().skip(shared).map(|_| Component::ParentDir);
    up.chain(path.components().skip(shared)).collect::<PathBuf>().to_string_lossy().into()
}
