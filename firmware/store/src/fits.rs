//! HRTF fits are stored as `fits/SET/NAME`, where `SET` is the HRTF set's hash. They are slow to make, so backups hold
//! them.

use crate::sweep::names_in;
use crate::{Error, Folder, Result};
use std::fs;
use std::path::{Path, PathBuf};

const FITS: &str = "fits";

/// Whether this is a valid path for a fit, relative to the data folder. A path from a backup is untrusted.
pub(crate) fn is_fit(path: &str) -> bool {
    let is_plain = |name: &str| {
        !name.starts_with('.') && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"._-".contains(&byte))
    };
    let is_whole = |name: &str| name.ends_with(".json") || name.ends_with(".summary");
    matches!(path.split('/').collect::<Vec<_>>()[..], [FITS, set, name] if !set.is_empty() && is_plain(set) && is_plain(name) && is_whole(name))
}

impl Folder {
    /// The folder of HRTF fits, with a subfolder for each set. It may not exist yet.
    pub fn fits(&self) -> PathBuf {
        self.path().join(FITS)
    }

    /// Each fit file's path relative to the data folder, and its full path. A fit comes before the summary that lists
    /// it.
    pub(crate) fn fit_files(&self) -> Vec<(String, PathBuf)> {
        let in_set = |set: String| names_in(&self.fits().join(&set)).map(move |name| format!("{FITS}/{set}/{name}"));
        let mut names = Vec::from_iter(names_in(&self.fits()).flat_map(in_set).filter(|name| is_fit(name)));
        names.sort();
        names.into_iter().map(|name| (name.clone(), self.path().join(name))).collect()
    }

    pub(crate) fn keep_fit(&self, name: &str, unpacked: &Path) -> Result<()> {
        let path = self.path().join(name);
        let keep = || {
            fs::File::open(unpacked)?.sync_all()?;
            path.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| fs::rename(unpacked, &path))
        };
        keep().map_err(Error::at(&path))
    }
}
