//! HRTF sets: reading them, and fitting cascades to all of their directions.

mod fit;
mod listen;
mod sofa;

pub use fit::{DirectionFit, EarFit, SetFit, fit_set};

use earbox_dsp::hrtf::HrtfSet;
use std::io::Read;
use std::path::{Path, PathBuf};

/// The set that a stage uses if it names none: the MIT KEMAR head, from Debian's libmysofa1.
pub const KEMAR_PATH: &str = "/usr/share/libmysofa/MIT_KEMAR_normal_pinna.sofa";
/// The attribution to show for the KEMAR set.
pub const KEMAR_CREDIT: &str = "Measured by Bill Gardner and Keith Martin, MIT Media Laboratory, 1994.";

const MAX_SET_BYTES: u64 = 256 << 20;

enum Container {
    Hdf5,
    Zip,
    /// The netCDF of before version 4, which SOFA does not allow.
    Classic,
}

fn container(path: &Path) -> Option<Container> {
    let mut head = [0; 4];
    // Opening a named pipe would wait for ever.
    path.is_file().then(|| std::fs::File::open(path).ok())??.read_exact(&mut head).ok()?;
    match &head {
        b"\x89HDF" => Some(Container::Hdf5),
        b"PK\x03\x04" => Some(Container::Zip),
        [b'C', b'D', b'F', 1..=5] => Some(Container::Classic),
        _ => None,
    }
}

/// True if the file begins with the signature of HDF5, zip or classic netCDF, and so may be an HRTF set.
pub fn looks_like_set(path: &Path) -> bool {
    container(path).is_some()
}

/// Reads a SOFA file, or a LISTEN-style folder or zip, recognised by its content.
pub fn read_set(path: &Path) -> Result<HrtfSet, String> {
    let metadata = path.metadata().map_err(|error| error.to_string())?;
    let bytes = || std::fs::read(path).map_err(|error| error.to_string());
    match container(path) {
        None if metadata.is_dir() => listen::read_folder(path),
        None => Err("it is not an HRTF set: a SOFA file, or a folder or zip of WAV files".into()),
        Some(_) if metadata.len() > MAX_SET_BYTES => Err(format!("a set may take at most {} MiB", MAX_SET_BYTES >> 20)),
        Some(Container::Hdf5) => sofa::read(bytes()?),
        Some(Container::Zip) => listen::read_zip(&bytes()?),
        Some(Container::Classic) => Err("it is netCDF 3, and SOFA is netCDF 4; convert it with nccopy -k nc4".into()),
    }
}

/// The path of the KEMAR set: the environment variable `EARBOX_KEMAR` if it is set, or else [`KEMAR_PATH`].
pub fn kemar_path() -> PathBuf {
    std::env::var_os("EARBOX_KEMAR").map_or(KEMAR_PATH.into(), PathBuf::from)
}

/// Reads the system's KEMAR set, or says how to install it.
pub fn read_kemar() -> Result<HrtfSet, String> {
    let path = kemar_path();
    if !path.exists() {
        return Err("the KEMAR set is not installed; install the package libmysofa1, or name a `set`".into());
    }
    read_set(&path).map_err(|cause| format!("{}: {cause}", path.display()))
}
