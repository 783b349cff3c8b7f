//! Takes in a study: reads it, ties its file names to the library, and tries its trials.

use crate::app::Call;
use crate::http::Failure;
use earbox_media::{StageFiles, Stimuli, check_study, hrtf};
use earbox_protocol::study::KEMAR_NAME;
use earbox_protocol::{Problem, Problems, Study, text};
use earbox_store::{AudioFile, AudioHashes, BOX_OWNER, Folder, NewStudy};

/// The sounds of a stored study, each checked against its hash as it loads.
pub fn library_stimuli(folder: &Folder, audio: &AudioHashes) -> Stimuli {
    Stimuli::new(locate(folder.clone(), audio.clone())).with_own_kemar(audio.contains_key(KEMAR_NAME))
}

/// For stages that name files as a library has them now.
pub fn library_files(folder: &Folder, files: &[AudioFile]) -> StageFiles {
    StageFiles::new(locate(folder.clone(), files.iter().map(|file| (file.name.clone(), file.sha256.clone())).collect()))
}

fn locate(folder: Folder, audio: AudioHashes) -> earbox_media::Locate {
    Box::new(move |name| {
        let hash = audio.get(name).or_else(|| audio.get(name.rsplit(['/', '\\']).next()?));
        folder.verified_audio(hash.ok_or("it is not in the library")?).map_err(|error| error.to_string())
    })
}

pub struct CheckedStudy {
    study: Study,
    toml: String,
    audio: AudioHashes,
    pub warnings: Vec<Problem>,
}

impl CheckedStudy {
    /// Files are looked up in `owner`'s library.
    pub fn new(call: &Call, owner: i64, bytes: &[u8]) -> Result<Self, Failure> {
        let rate_hz = call.app.booth.status().audio.rate;
        let text::Decoded { text: toml, warning } = text::decode_toml(bytes).map_err(Problems::from)?;
        let study = Study::read(&toml, rate_hz)?;

        let (mut audio, mut missing) = (AudioHashes::new(), Vec::new());
        for (name, line) in study.files() {
            // A study written on a laptop may say audio/piano.wav for what was uploaded as piano.wav.
            let base_name = name.rsplit(['/', '\\']).next().unwrap_or(name);
            let shares_base =
                study.files().any(|(other, _)| other != name && other.rsplit(['/', '\\']).next() == Some(base_name));
            let by_base = if shares_base { None } else { call.store.audio_file(owner, base_name)? };
            match call.store.audio_file(owner, name)?.or(by_base) {
                Some(file) => drop(audio.insert(name.into(), file.sha256)),
                None => {
                    let mut cause = format!("\"{name}\": there is no such file in the library; upload it first");
                    if call.viewer()?.admin
                        && call.store.audio_file(BOX_OWNER, base_name)?.is_some()
                        && owner != BOX_OWNER
                    {
                        cause +=
                            ". The one that was uploaded with `earbox token` is in the library of the user \"the box\"";
                    }
                    missing.push(Problem::at(line, cause));
                }
            }
        }
        if !missing.is_empty() {
            return Err(Problems(missing).into());
        }

        let (kemar, _turn) = (hrtf::kemar_path(), call.app.take_turn());
        // If there is none, the check says how to install it.
        if study.plays_kemar() && kemar.is_file() {
            audio.insert(KEMAR_NAME.into(), call.store.keep_kemar(&kemar)?);
        }
        let report = check_study(&study, &mut library_stimuli(&call.app.folder, &audio), rate_hz);
        if report.errors.is_empty() {
            Ok(Self { study, toml, audio, warnings: warning.into_iter().chain(report.warnings).collect() })
        } else {
            Err(Problems(report.errors).into())
        }
    }

    pub fn for_store(&self) -> NewStudy<'_> {
        NewStudy { study: &self.study, toml: &self.toml, audio: &self.audio }
    }
}
