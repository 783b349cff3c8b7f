//! A folder to make files in.

use earbox_dsp::generate::{Generator, Waveform};
use earbox_dsp::{Cascade, Clip};
use earbox_media::{AudioError, decode, write_wav};
use std::fs;
use std::path::PathBuf;
use std::process::{Command, Stdio};
use tempfile::TempDir;

pub struct Workshop(TempDir);

impl Workshop {
    /// With `in.wav`: stereo music in floats, whose channels differ.
    pub fn new(rate_hz: u32, duration_s: f64) -> Self {
        let [left, right] = [1, 2].map(|seed| {
            samples(&Generator { waveform: Waveform::Melody, duration_s, level_db: -26.0, seed }.generate(rate_hz))
        });
        let both = left.iter().zip(right).flat_map(|(&left, right)| [left as f32, right as f32]).collect();
        let workshop = Self(TempDir::new().unwrap());
        write_wav(&workshop.path("in.wav"), &Clip::from_samples(both, 2, rate_hz), &Cascade::default()).unwrap();
        workshop
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Runs a line of shell, and gives its output.
    #[track_caller]
    pub fn run(&self, line: &str) -> Vec<u8> {
        let line = line.replace("ffmpeg ", "ffmpeg -v error -y ");
        let output = Command::new("sh").args(["-c", &line]).current_dir(&self.0).stdin(Stdio::null()).output().unwrap();
        assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
        output.stdout
    }

    /// The file that `line` writes, whose name is its last word.
    #[track_caller]
    pub fn make(&self, line: &str) -> Vec<u8> {
        self.run(line);
        fs::read(self.path(line.rsplit(' ').next().unwrap())).unwrap()
    }

    /// Under a name that says nothing true.
    pub fn decode(&self, bytes: &[u8]) -> Result<Clip, AudioError> {
        fs::write(self.path("misnamed.txt"), bytes).unwrap();
        decode(&self.path("misnamed.txt"))
    }

    #[track_caller]
    pub fn assert_refused(&self, bytes: &[u8], words: &str) {
        let message = self.decode(bytes).map(|clip| clip.frames()).expect_err(words).to_string();
        assert!(message.contains(words), "wanted \"{words}\", got \"{message}\"");
    }
}

/// Interleaved.
pub fn samples(clip: &Clip) -> Vec<f64> {
    let mut frames = vec![[0.0; 2]; clip.frames()];
    clip.read(0, &mut frames);
    frames.iter().flat_map(|frame| &frame[..clip.channels()]).copied().collect()
}
