//! Real ALSA devices without a sound card, and a tap on what is written to them.

use super::{Setup, eventually};
use std::fs;
use std::io::Read;
use std::os::fd::AsRawFd;
use std::os::unix::fs::FileExt;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use tempfile::TempDir;

/// `tap` is clocked by JACK; `dump` has no clock and takes any format; `source` captures from a file.
pub struct Alsa {
    folder: TempDir,
    server: &'static str,
}

impl Alsa {
    pub fn new() -> Self {
        let alsa = Self { folder: TempDir::new().unwrap(), server: Jack::TESTS };
        let [tap, input] = [alsa.tap().0, alsa.input_file()].map(|path| path.display().to_string());
        let config = format!(
            "pcm.jk {{ type jack; playback_ports {{ 0 system:playback_1 1 system:playback_2 }} }}
             pcm.tap {{ type file; slave.pcm jk; file \"{tap}\"; format raw }}
             pcm.dump {{ type file; slave.pcm {{ type null }}; file \"{tap}\"; format raw }}
             pcm.source {{ type file; slave.pcm {{ type null }}; file \"/dev/null\"; infile \"{input}\"; format raw }}"
        );
        fs::write(alsa.folder.path().join("asound.conf"), config).unwrap();
        alsa
    }

    #[allow(dead_code, reason = "the soak uses it")]
    pub fn on(jack: &Jack) -> Self {
        Self { server: jack.name, ..Self::new() }
    }

    pub fn setup(&self, settings: &str) -> Setup {
        let env = vec![
            ("ALSA_CONFIG_PATH", self.folder.path().join("asound.conf").display().to_string()),
            ("JACK_DEFAULT_SERVER", self.server.into()),
            ("JACK_NO_START_SERVER", "1".into()),
        ];
        Setup { settings: settings.into(), env, ..Setup::default() }
    }

    pub fn tap(&self) -> Tap {
        Tap(self.folder.path().join("tap.raw"))
    }

    /// Makes the tap a pipe. Call it before the daemon starts.
    pub fn piped_tap(&self) -> PipedTap {
        rustix::fs::mkfifoat(rustix::fs::CWD, self.tap().0, rustix::fs::Mode::RWXU).unwrap();
        // For writing too, or it would wait here for the daemon.
        PipedTap(fs::File::options().read(true).write(true).open(self.tap().0).unwrap())
    }

    pub fn input_file(&self) -> PathBuf {
        self.folder.path().join("input.raw")
    }
}

pub struct Tap(PathBuf);

impl Tap {
    const FRAME_BYTES: usize = 8;

    pub fn bytes(&self) -> Vec<u8> {
        fs::read(&self.0).unwrap()
    }

    /// How many float frames have been written.
    pub fn frames(&self) -> usize {
        self.0.metadata().map_or(0, |metadata| metadata.len() as usize / Self::FRAME_BYTES)
    }

    /// Lets so many more frames play.
    pub fn wait(&self, frames: usize) {
        let end = self.frames() + frames;
        eventually("the device has played on", || self.frames() >= end);
    }

    /// The float samples, from a frame on.
    pub fn stereo_from(&self, frame: usize) -> Vec<[f64; 2]> {
        self.stereo(frame, self.frames() - frame)
    }

    /// So many float frames, which must have been written.
    pub fn stereo(&self, frame: usize, count: usize) -> Vec<[f64; 2]> {
        let mut bytes = vec![0; count * Self::FRAME_BYTES];
        fs::File::open(&self.0).unwrap().read_exact_at(&mut bytes, (frame * Self::FRAME_BYTES) as u64).unwrap();
        let samples = bytes.as_chunks().0;
        samples.as_chunks().0.iter().map(|ears: &[_; 2]| ears.map(|ear| f32::from_le_bytes(ear).into())).collect()
    }

    pub fn left_from(&self, frame: usize) -> Vec<f64> {
        self.stereo_from(frame).into_iter().map(|[left, _]| left).collect()
    }

    /// The next `frames` frames, once a switch that was just asked for is over.
    pub fn listen(&self, frames: usize) -> Vec<f64> {
        self.wait(2048);
        let start = self.frames();
        self.wait(frames);
        self.stereo(start, frames).into_iter().map(|[left, _]| left).collect()
    }

    /// The same from a 16-bit device, with both ears interleaved.
    pub fn listen_to_16_bits(&self, frames: usize) -> Vec<i16> {
        self.wait(2048);
        let (start, mut bytes) = (self.frames() * Self::FRAME_BYTES, vec![0; 4 * frames]);
        self.wait(frames);
        fs::File::open(&self.0).unwrap().read_exact_at(&mut bytes, start as u64).unwrap();
        bytes.as_chunks().0.iter().map(|&word| i16::from_le_bytes(word)).collect()
    }
}

/// Gives frames as they come. While nobody reads it, it fills, and holds the audio thread up.
pub struct PipedTap(fs::File);

impl PipedTap {
    /// Waits for the next frame, and gives its left sample.
    pub fn next_left(&mut self) -> f32 {
        let mut pipe = libc::pollfd { fd: self.0.as_raw_fd(), events: libc::POLLIN, revents: 0 };
        // SAFETY: there is one entry, and it outlives the call.
        assert_eq!(unsafe { libc::poll(&mut pipe, 1, 60_000) }, 1, "the device has stopped");
        let mut frame = [0; Tap::FRAME_BYTES];
        self.0.read_exact(&mut frame).unwrap();
        f32::from_le_bytes(frame.as_chunks().0[0])
    }
}

/// A JACK server with the dummy driver. The tests have one at a time, under one name: a machine has room
/// for eight names, and a server that was killed keeps its place until the name is used again.
pub struct Jack {
    server: Option<Child>,
    name: &'static str,
    rate_hz: u32,
    period_frames: usize,
    _turn: fs::File,
}

impl Jack {
    const TESTS: &str = "earbox-test";

    pub fn stopped(rate_hz: u32) -> Self {
        Self::named(Self::TESTS, rate_hz, 128)
    }

    /// Waits until the name is free, and does not start yet.
    pub fn named(name: &'static str, rate_hz: u32, period_frames: usize) -> Self {
        let lock = std::env::temp_dir().join(format!("{name}-{}.lock", rustix::process::getuid().as_raw()));
        let turn = fs::File::create(lock).unwrap();
        turn.lock().unwrap();
        Self { server: None, name, rate_hz, period_frames, _turn: turn }
    }

    pub fn running(rate_hz: u32) -> Self {
        let mut jack = Self::stopped(rate_hz);
        jack.start();
        jack
    }

    pub fn start(&mut self) {
        if !self.try_to_start() {
            // A server or client that was killed inside JACK's metadata database leaves it locked for all later ones.
            let _ = fs::remove_dir_all(format!("/dev/shm/jack_db-{}", rustix::process::getuid().as_raw()));
            assert!(self.try_to_start(), "jackd did not start");
        }
    }

    fn try_to_start(&mut self) -> bool {
        self.stop();
        let quietly = |command: &mut Command| command.stdout(Stdio::null()).stderr(Stdio::null()).spawn();
        let (rate, period) = (self.rate_hz.to_string(), self.period_frames.to_string());
        let args = ["-n", self.name, "-R", "-P", "80", "-d", "dummy", "-r", &rate, "-p", &period];
        // It must die with a test that is killed, or later tests would reach it in place of their own.
        let mut tied = Command::new("setpriv");
        let server =
            quietly(tied.args(["--pdeathsig", "KILL", "jackd"]).args(args).env("JACK_NO_AUDIO_RESERVATION", "1"));
        self.server = Some(server.expect("jackd is missing; scripts/test installs it"));
        let mut waiting = Command::new("timeout");
        quietly(waiting.args(["-s", "KILL", "15", "jack_wait", "-w", "-s", self.name]))
            .unwrap()
            .wait()
            .unwrap()
            .success()
    }

    pub fn stop(&mut self) {
        if let Some(mut server) = self.server.take() {
            server.kill().unwrap();
            server.wait().unwrap();
        }
    }
}

impl Drop for Jack {
    fn drop(&mut self) {
        self.stop();
    }
}
