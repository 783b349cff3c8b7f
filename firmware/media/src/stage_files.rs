//! The files that stages name: impulse responses, Equalizer APO text and HRTF sets.

use crate::{AudioReader, Format, Locate, hrtf};
use earbox_dsp::hrtf::HrtfSet;
use earbox_dsp::stage::MAX_IMPULSE_RESPONSE_S;
use earbox_dsp::{Chain, Files, Frame, ImpulseResponse};
use earbox_formats::chain::read_equaliser;
use earbox_formats::text::MAX_TEXT_BYTES;
use earbox_protocol::study::{KEMAR_NAME, Part};
use std::error::Error;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The number of impulse responses cached: enough for all the signals of a trial.
const KEPT_RESPONSES: usize = 12;
const KEPT_SETS: usize = 3;

/// Finds and reads the files that stages name, and caches the last few impulse responses and HRTF sets.
pub struct StageFiles {
    locate: Locate,
    /// Whether `locate` has a copy of the KEMAR set, to be used in place of the system's.
    pub(crate) has_own_kemar: bool,
    responses: Vec<((String, u32), Arc<ImpulseResponse>)>,
    sets: Vec<(Option<String>, Arc<HrtfSet>)>,
}

impl StageFiles {
    /// Finds files through `locate`.
    pub fn new(locate: Locate) -> Self {
        Self { locate, has_own_kemar: false, responses: Vec::new(), sets: Vec::new() }
    }

    /// Finds files relative to the folder that holds `file`.
    pub fn beside(file: &Path) -> Self {
        let folder = file.parent().unwrap_or(Path::new("")).to_owned();
        Self::new(Box::new(move |name| Ok(folder.join(name.replace('\\', "/")))))
    }

    pub(crate) fn locate(&self, name: &str) -> Result<PathBuf, String> {
        (self.locate)(name)
    }
}

impl Files for StageFiles {
    fn impulse_response(&mut self, name: &str, rate_hz: u32) -> Result<Arc<ImpulseResponse>, String> {
        recall(&mut self.responses, KEPT_RESPONSES, (name.into(), rate_hz), || {
            let most_frames = |file_hz: u32| (MAX_IMPULSE_RESPONSE_S * f64::from(file_hz)) as usize;
            let (format, taps) = read_taps(&(self.locate)(name)?, most_frames)?;
            Ok(ImpulseResponse::new(&taps, format.rate_hz, rate_hz))
        })
    }

    fn equaliser(&mut self, name: &str, rate_hz: u32) -> Result<Chain, String> {
        need_equaliser_file(&self.locate(name)?, rate_hz)
    }

    fn hrtf_set(&mut self, name: Option<&str>) -> Result<Arc<HrtfSet>, String> {
        recall(&mut self.sets, KEPT_SETS, name.map(String::from), || {
            let name = name.or(self.has_own_kemar.then_some(KEMAR_NAME));
            name.map_or_else(hrtf::read_kemar, |name| hrtf::read_set(&(self.locate)(name)?))
        })
    }
}

pub(crate) fn need_equaliser_file(path: &Path, rate_hz: u32) -> Result<Chain, String> {
    let example = "Filter 1: ON PK Fc 100 Hz Gain 3 dB Q 1";
    read_equaliser_file(path, rate_hz)?.ok_or(format!("it is not Equalizer APO text, with lines such as \"{example}\""))
}

/// Reads an Equalizer APO text file as a chain. `None` if the file is something else.
pub fn read_equaliser_file(path: &Path, rate_hz: u32) -> Result<Option<Chain>, String> {
    let metadata = path.metadata().map_err(|error| error.to_string())?;
    if !metadata.is_file() || metadata.len() > MAX_TEXT_BYTES as u64 {
        return Ok(None);
    }
    let bytes = std::fs::read(path).map_err(|error| error.to_string())?;
    read_equaliser(&bytes, rate_hz).transpose().map_err(|problems| problems.to_string().replace('\n', "; "))
}

/// Looks `key` up in an LRU cache of `most` entries, loading it on a miss. The most recently used is last.
pub(crate) fn recall<K: PartialEq, T>(
    kept: &mut Vec<(K, Arc<T>)>,
    most: usize,
    key: K,
    load: impl FnOnce() -> Result<T, String>,
) -> Result<Arc<T>, String> {
    let value = match kept.iter().position(|(known, _)| *known == key) {
        Some(index) => kept.remove(index).1,
        None => {
            kept.drain(..(kept.len() + 1).saturating_sub(most));
            load()?.into()
        }
    };
    kept.push((key, Arc::clone(&value)));
    Ok(value)
}

/// Reads an impulse response, with mono in both ears. `most_frames` gives the length limit for the file's rate.
pub(crate) fn read_taps(path: &Path, most_frames: impl Fn(u32) -> usize) -> Result<(Format, Vec<Frame>), String> {
    let reader = AudioReader::open(path, Part::default()).map_err(|error| error.to_string())?;
    let (format, mut taps) = (reader.format().clone(), Vec::new());
    let most = most_frames(format.rate_hz);
    let read = reader.read(|block| -> Result<(), Box<dyn Error>> {
        taps.extend(block.chunks(format.channels).map(|frame| [frame[0], frame[frame.len() - 1]]));
        let most_s = (1e3 * most as f64 / f64::from(format.rate_hz)).round() / 1e3;
        if taps.len() > most {
            Err(format!("a response may last at most {most_s} s; cut it shorter").into())
        } else {
            Ok(())
        }
    });
    read.map(|_| (format, taps)).map_err(|error| error.to_string())
}
