//! What an audition plays: one sound, with and without one filter.

use crate::ErrorKind::{Internal, Invalid};
use crate::{Result, study_edit};
use earbox_dsp::Stage;
use earbox_dsp::stage::second_order;
use earbox_formats::text::suggest;
use earbox_protocol::study::MIN_VOLUME_DB;
use earbox_protocol::{Scene, Study, method};
use serde::{Deserialize, Serialize};

/// The settings of an audition: the sound, the filter, the volume and which version plays.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Audition {
    pub source: Sound,
    /// The name of a file in the library, when the source is [`Sound::File`].
    pub file: Option<String>,
    #[serde(rename = "type")]
    pub shape: String,
    pub freq: f64,
    pub gain: f64,
    pub q: f64,
    pub volume_db: f64,
    pub playing: Playing,
}

/// The source of an audition's sound.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Sound {
    File,
    Input,
    Melody,
    PinkNoise,
}

/// Whether the sound is heard without the filter or with it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Playing {
    Reference,
    Modified,
}

impl Default for Audition {
    fn default() -> Self {
        Self {
            source: Sound::File,
            file: None,
            shape: "peaking".into(),
            freq: 1000.0,
            gain: 0.0,
            q: std::f64::consts::FRAC_1_SQRT_2,
            volume_db: -20.0,
            playing: Playing::Modified,
        }
    }
}

impl Audition {
    /// Builds the filter stage. Fails if its type is unknown or a parameter is out of range.
    pub fn stage(&self) -> Result<Stage> {
        let advice = || suggest(&self.shape, &second_order::ALL.map(|kind| kind.name));
        let kind = second_order::ALL.into_iter().find(|kind| kind.name == self.shape);
        let kind = kind.ok_or_else(|| Invalid.because(format!("`type` cannot be \"{}\"; {}", self.shape, advice())))?;
        Stage::new(kind, &[("freq", self.freq), ("gain", self.gain), ("q", self.q)])
            .map_err(|error| Invalid.because(error.cause))
    }

    /// Describes the filter, as in `highshelf 8000 Hz +1.5 dB Q 0.71`.
    pub fn summary(&self) -> String {
        let gain = self.stage().ok().and_then(|stage| stage.value("gain"));
        let gain = gain.map(|gain| format!(" {gain:+} dB")).unwrap_or_default();
        format!("{} {:.0} Hz{gain} Q {:.2}", self.shape, self.freq, self.q)
    }

    /// Adds this filter as a condition to the named or first test of `study`, or to a new study. Returns the TOML.
    pub fn added_to(&self, study: Option<&str>, test: Option<&str>, name: &str) -> Result<String> {
        let (toml, index) = match study {
            None => (self.study_without_condition()?, 0),
            Some(toml) => {
                let tests = Study::read_stored(toml)?.tests;
                let index = tests.iter().position(|known| test.is_none_or(|name| known.name == name));
                (toml.to_owned(), index.ok_or(earbox_store::Error::NotFound("test"))?)
            }
        };
        study_edit::with_condition(&toml, index, crate::need_name("the name", name)?, &self.stage()?)
    }

    /// The TOML of a new study of this sound. Live input is kept for training only; the trials get pink noise.
    fn study_without_condition(&self) -> Result<String> {
        let sound = match (self.source, &self.file) {
            (Sound::File, None) => return Err(Invalid.because("give a `file`, or another `source`")),
            (Sound::File, Some(name)) => format!("file = {}", toml::Value::from(name.as_str())),
            (Sound::Melody, _) => "generate = { type = \"melody\", duration_s = 8 }".into(),
            (Sound::PinkNoise | Sound::Input, _) => {
                "generate = { type = \"pink_noise\", duration_s = 10, fresh = true }".into()
            }
        };
        let training = if self.source == Sound::Input { "training_source = \"input\"\n" } else { "" };
        let safe_keys = String::from_iter(method::DEFAULT.recommended.iter().map(|&one| method::as_toml(one) + "\n"));
        Ok(format!(
            "title = \"From an audition\"\nvolume = {}\n\n[[test]]\nname = \"test 1\"\n\
             method = \"{}\"\n{safe_keys}{training}\n\
             [[test.item]]\nname = \"item 1\"\n{sound}\n",
            self.volume_db,
            method::DEFAULT.name
        ))
    }

    /// Builds the scene through a study, so that an audition accepts the same values as a study and sounds the same.
    pub fn scene(&self, rate_hz: u32) -> Result<Scene> {
        if !(MIN_VOLUME_DB..=0.0).contains(&self.volume_db) {
            return Err(Invalid.because(format!("`volume_db` must be from {MIN_VOLUME_DB} to 0")));
        }
        let toml = study_edit::with_condition(&self.study_without_condition()?, 0, "modified", &self.stage()?)?;
        let study = Study::read(&toml, rate_hz).map_err(|problems| Invalid.because(&problems.0[0].message))?;
        let scene = study.tests.iter().find_map(|test| Some(test.scene(&test.comparisons().next()?)));
        let scene = scene.ok_or_else(|| Internal.because("the audition has nothing to play"))?;
        // Nothing is hidden from whoever auditions, so they can switch at once.
        Ok(Scene { live: self.source == Sound::Input, gap_ms: 0.0, ..scene })
    }
}
