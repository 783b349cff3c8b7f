//! A command replaces only a file of the kind that it writes, and never its own input: names are easily swapped.

use anyhow::bail;
use std::fs::File;
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::Path;

/// A kind of output file, recognised by its extension or its magic bytes.
pub struct Kind {
    extension: &'static str,
    /// The offset of the magic bytes, and the bytes themselves.
    mark: Option<(u64, &'static [u8])>,
}

/// A tar archive, such as a backup.
pub const TAR: Kind = Kind { extension: "tar", mark: Some((257, b"ustar")) };
/// A WAV file.
pub const WAV: Kind = Kind { extension: "wav", mark: Some((8, b"WAVE")) };
/// A file that holds a JSON object.
pub const JSON: Kind = Kind { extension: "json", mark: Some((0, b"{")) };
/// A web page.
pub const HTML: Kind = Kind { extension: "html", mark: None };
/// A TOML file, which only its extension can identify.
pub const TOML: Kind = Kind { extension: "toml", mark: None };

impl Kind {
    /// Fails if writing `output` would replace `input`, a directory or device, or a non-empty file of another kind.
    pub fn need_free(&self, output: &Path, input: &Path) -> anyhow::Result<()> {
        let (Ok(there), name) = (output.metadata(), output.display()) else { return Ok(()) };
        if input.metadata().is_ok_and(|input| (input.dev(), input.ino()) == (there.dev(), there.ino())) {
            bail!("{name}: this is what the command reads, so it is left as it is; name a new file to write");
        }
        if !there.is_file() || there.len() > 0 && !self.includes(output) {
            let extension = self.extension;
            bail!("{name}: it exists and is no .{extension} file, so it is left as it is; name a new file to write");
        }
        Ok(())
    }

    fn includes(&self, path: &Path) -> bool {
        let has_mark = |(offset, mark): (u64, &[u8])| {
            let mut found = vec![0; mark.len()];
            File::open(path).and_then(|file| file.read_exact_at(&mut found, offset)).is_ok() && found == mark
        };
        path.extension().is_some_and(|its| its.eq_ignore_ascii_case(self.extension)) || self.mark.is_some_and(has_mark)
    }
}
