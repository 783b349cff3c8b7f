//! Sets in the style of IRCAM's LISTEN: a stereo file for each direction, named `..._T045_P315.wav`.

use crate::stage_files::read_taps;
use earbox_dsp::hrtf::{Direction, HrtfSet, Measurement};
use earbox_formats::text::excerpt;
use rawzip::{CompressionMethod, ZipArchive};
use std::collections::HashMap;
use std::error::Error;
use std::fs::File;
use std::io::{self, Read};
use std::os::fd::AsRawFd;
use std::path::{Path, PathBuf};

const MAX_ENTRIES: usize = 50_000;
const MAX_DEPTH: usize = 5;
const MAX_RESPONSE_BYTES: u64 = 1 << 20;

/// Reads a set from the WAV files in a folder and its subfolders.
pub fn read_folder(folder: &Path) -> Result<HrtfSet, String> {
    let (mut files, mut folders) = (Vec::new(), vec![(folder.to_owned(), 0)]);
    while let Some((inner, depth)) = folders.pop() {
        for entry in inner.read_dir().map_err(|error| format!("{}: {error}", inner.display()))? {
            let path = entry.map_err(|error| error.to_string())?.path();
            if path.is_dir() && depth < MAX_DEPTH {
                folders.push((path.clone(), depth + 1));
            }
            files.push((path.strip_prefix(folder).unwrap_or(&path).to_string_lossy().into_owned(), path));
            need_few(files.len())?;
        }
    }
    read_all(files, |path: &PathBuf| Ok(read_response(path)?))
}

/// Reads a set from the WAV files in a zip archive.
pub fn read_zip(bytes: &[u8]) -> Result<HrtfSet, String> {
    let damaged = |error: rawzip::Error| format!("the zip file is damaged or cut short: {error}");
    let archive = ZipArchive::from_slice(bytes).map_err(damaged)?;
    let (mut entries, mut files) = (archive.entries(), Vec::new());
    while let Some(entry) = entries.next_entry().map_err(damaged)? {
        let name = String::from_utf8_lossy(entry.file_path().as_ref()).replace('\\', "/");
        files.push((name, (entry.wayfinder(), entry.compression_method())));
        need_few(files.len())?;
    }
    read_all(files, |&(place, compression)| {
        let entry = archive.get_entry(place)?;
        let unpacked: Box<dyn Read> = match compression {
            CompressionMethod::STORE => Box::new(entry.data()),
            CompressionMethod::DEFLATE => Box::new(flate2::bufread::DeflateDecoder::new(entry.data())),
            _ => return Err("only Deflate can be unpacked; zip the set again".into()),
        };
        // The decoder needs a path. An in-memory file gives it one without writing to the SD card.
        let mut copy = File::from(rustix::fs::memfd_create("response", rustix::fs::MemfdFlags::CLOEXEC)?);
        if io::copy(&mut entry.verifying_reader(unpacked).take(MAX_RESPONSE_BYTES + 1), &mut copy)? > MAX_RESPONSE_BYTES
        {
            return Err("it is too long for a head's response".into());
        }
        Ok(read_response(Path::new(&format!("/proc/self/fd/{}", copy.as_raw_fd())))?)
    })
}

fn need_few(entries: usize) -> Result<(), String> {
    if entries > MAX_ENTRIES { Err(format!("it holds more than {MAX_ENTRIES} files")) } else { Ok(()) }
}

type Response = (u32, Vec<earbox_dsp::Frame>);

fn read_response(path: &Path) -> Result<Response, String> {
    let (format, taps) = read_taps(path, |_| HrtfSet::MAX_TAPS)?;
    if format.channels == 2 { Ok((format.rate_hz, taps)) } else { Err("it is mono; it must hold both ears".into()) }
}

/// Builds a set from the files whose names give a direction, in the order of their names.
fn read_all<T>(
    files: Vec<(String, T)>,
    read: impl Fn(&T) -> Result<Response, Box<dyn Error>>,
) -> Result<HrtfSet, String> {
    let mut files: Vec<_> =
        files.into_iter().filter_map(|(name, file)| Some((direction_in(&name)?, name, file))).collect();
    // LISTEN's own archives hold each subject twice, raw and compensated. Prefer the compensated files.
    let is_compensated = |name: &str| name.to_lowercase().contains("compensated");
    if files.iter().any(|(_, name, _)| is_compensated(name)) {
        files.retain(|(_, name, _)| is_compensated(name));
    }
    files.sort_by(|a, b| a.1.cmp(&b.1));

    let (mut measurements, mut names, mut set_hz) = (Vec::new(), HashMap::new(), None);
    for (direction, name, file) in &files {
        let at_fault = |cause: String| format!("{}: {cause}", shown(name));
        if let Some(twin) = names.insert(direction.to_string(), name) {
            return Err(at_fault(format!("{} has the same direction; a set holds one head", shown(twin))));
        }
        let (rate_hz, taps) = read(file).map_err(|error| at_fault(error.to_string()))?;
        let first_hz = *set_hz.get_or_insert(rate_hz);
        if rate_hz != first_hz {
            return Err(at_fault(format!("its rate is {rate_hz} Hz, and that of the files before it {first_hz} Hz")));
        }
        HrtfSet::check_size(files.len(), taps.len())?;
        measurements.push(Measurement { direction: *direction, taps, delay_frames: [0.0; 2] });
    }
    HrtfSet::new(set_hz.ok_or("it holds no files named as in IRC_1002_C_T045_P315.wav")?, measurements)
}

fn shown(name: &str) -> String {
    format!("\"{}\"", excerpt(name.rsplit('/').next().unwrap_or(name)))
}

fn direction_in(name: &str) -> Option<Direction> {
    // macOS puts a hidden twin beside each file that it zips.
    let base = name.rsplit('/').next().filter(|base| !base.starts_with('.'))?.to_lowercase();
    let mut parts = base.strip_suffix(".wav")?.rsplit('_');
    let mut angle =
        |letter: char| parts.next()?.strip_prefix(letter)?.parse().ok().filter(|angle: &f64| angle.is_finite());
    let (elevation, azimuth) = (angle('p')?, angle('t')?);
    Some(Direction::new(azimuth, elevation))
}
