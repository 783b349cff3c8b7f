//! Plugs faked cards in and looks at them. tests/fake_card has the library that stands in for the kernel.

use crate::support::{Setup, eventually};
use std::fs;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;
use tempfile::TempDir;

#[derive(Clone, Debug, PartialEq)]
pub struct Control {
    pub name: String,
    pub index: u32,
    pub kind: &'static str,
    pub writable: bool,
    pub range: [i64; 2],
    /// The levels of the lowest and the highest step.
    pub scale_db: Option<[f64; 2]>,
    pub lowest_mutes: bool,
    pub items: Vec<String>,
    pub steps: Vec<i64>,
}

impl Control {
    pub fn unscaled(name: &str, highest: i64, steps: &[i64]) -> Self {
        let (name, steps, range) = (name.into(), steps.into(), [0, highest]);
        Self {
            name,
            index: 0,
            kind: "int",
            writable: true,
            range,
            scale_db: None,
            lowest_mutes: false,
            items: vec![],
            steps,
        }
    }

    /// Its steps are `step_db` apart.
    pub fn volume(name: &str, scale_db: [f64; 2], step_db: f64, levels_db: &[f64]) -> Self {
        let step = |db: &f64| ((db - scale_db[0]) / step_db).round() as i64;
        let steps = Vec::from_iter(levels_db.iter().map(step));
        Self {
            scale_db: Some(scale_db),
            ..Self::unscaled(&format!("{name} Playback Volume"), step(&scale_db[1]), &steps)
        }
    }

    pub fn switch(name: &str, is_on: bool) -> Self {
        Self { kind: "bool", ..Self::unscaled(&format!("{name} Playback Switch"), 1, &[is_on.into()]) }
    }

    pub fn selector(name: &str, chosen: &str) -> Self {
        Self { kind: "enum", items: vec!["Off".into(), chosen.into()], ..Self::unscaled(name, 1, &[1]) }
    }

    pub fn read_only(self) -> Self {
        Self { writable: false, ..self }
    }

    pub fn levels_db(&self) -> Vec<f64> {
        let [low, high] = self.scale_db.unwrap();
        self.steps.iter().map(|&step| low + (high - low) * step as f64 / self.range[1] as f64).collect()
    }

    fn line(&self) -> String {
        let Self { name, index, kind, range: [min, max], .. } = self;
        let [low, high] = self.scale_db.unwrap_or_default().map(|db| (100.0 * db).round());
        // ALSA's SND_CTL_TLVT_DB_MINMAX, and the same with a lowest step that mutes.
        let scale = self.scale_db.map_or(0, |_| 4 + u8::from(self.lowest_mutes));
        let (access, items) = (if self.writable { "rw" } else { "ro" }, self.items.join("|"));
        let steps = Vec::from_iter(self.steps.iter().map(i64::to_string)).join(",");
        format!("{name}\t{index}\t{kind}\t{access}\t{min}\t{max}\t{scale}\t{low}\t{high}\t{items}\t{steps}\n")
    }
}

#[derive(Clone, Debug)]
pub struct Model {
    /// Lines of "key value"; tests/fake_card/stream.c lists the keys. A later one wins.
    description: String,
    pub controls: Vec<Control>,
}

impl Model {
    /// A stereo USB DAC. As the kernel does, it takes its id from the last word of its name.
    pub fn new(maker: &str, name: &str, usb_id: &str, controls: Vec<Control>) -> Self {
        let id = name.rsplit(' ').next().unwrap();
        let description = format!(
            "id {id}\nname {name}\nlongname {maker} {name} at usb-3f980000.usb-1.2, high speed\ncomponents USB{usb_id}\noutputs 2\n"
        );
        Self { description, controls }
    }

    /// `keys` are "key value", with commas between them.
    pub fn with(mut self, keys: &str) -> Self {
        self.description.extend(keys.split(", ").map(|key| format!("{key}\n")));
        self
    }

    pub fn on_another_port(self) -> Self {
        Self { description: self.description.replace("usb-1.2, high", "usb-1.4.1, full"), ..self }
    }

    fn number(&self, key: &str) -> Option<usize> {
        self.description.lines().rev().find_map(|line| line.strip_prefix(key)?.trim().parse().ok())
    }
}

pub struct Cards(TempDir);

impl Cards {
    pub fn new() -> Self {
        let cards = Self(TempDir::new().unwrap());
        let config = format!(
            "pcm_type.fake {{ lib \"{}\" }}
             pcm.hw {{ @args [ CARD DEV ] @args.CARD {{ type string }} @args.DEV {{ type integer default 0 }} type fake card $CARD device $DEV }}
             ctl.hw {{ @args [ CARD ] @args.CARD {{ type string }} type hw card $CARD }}",
            library().display()
        );
        fs::write(cards.path().join("asound.conf"), config).unwrap();
        cards
    }

    pub fn with(model: &Model) -> (Self, Card) {
        let cards = Self::new();
        let card = cards.plug(0, model);
        (cards, card)
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn plug(&self, number: usize, model: &Model) -> Card {
        let mut card = Card { folder: self.path().join("plugging"), model: model.clone() };
        fs::create_dir(&card.folder).unwrap();
        fs::write(card.folder.join("card"), &model.description).unwrap();
        card.set_controls(&model.controls);
        let folder = self.path().join(number.to_string());
        fs::rename(std::mem::replace(&mut card.folder, folder), &card.folder).unwrap();
        card
    }

    /// `settings` are laid over `audio = usb`.
    pub fn setup(&self, settings: &str) -> Setup {
        let env = [
            ("LD_PRELOAD", library()),
            ("FAKE_CARDS", self.path()),
            ("ALSA_CONFIG_PATH", &self.path().join("asound.conf")),
        ];
        let env = env.map(|(name, path)| (name, path.display().to_string())).into();
        Setup { settings: format!("audio = usb\n{settings}"), env, ..Setup::default() }
    }
}

pub struct Card {
    folder: PathBuf,
    model: Model,
}

impl Card {
    pub fn unplug(self) {
        let gone = TempDir::new_in(self.folder.parent().unwrap()).unwrap();
        fs::rename(&self.folder, gone.path().join("card")).unwrap();
    }

    /// As they stand now.
    pub fn controls(&self) -> Vec<Control> {
        let lines = fs::read_to_string(self.folder.join("controls")).unwrap();
        let steps =
            |line: &str| line.rsplit('\t').next().unwrap().split(',').map(|step| step.parse().unwrap()).collect();
        self.model
            .controls
            .iter()
            .zip(lines.lines())
            .map(|(control, line)| Control { steps: steps(line), ..control.clone() })
            .collect()
    }

    #[track_caller]
    pub fn control(&self, name_begins: &str) -> Control {
        self.controls().into_iter().find(|control| control.name.starts_with(name_begins)).unwrap()
    }

    /// As a knob or another program would.
    pub fn turn(&self, name_begins: &str, steps: &[i64]) {
        let mut controls = self.controls();
        controls.iter_mut().find(|control| control.name.starts_with(name_begins)).unwrap().steps = steps.into();
        self.set_controls(&controls);
    }

    fn set_controls(&self, controls: &[Control]) {
        fs::write(self.folder.join("turning"), String::from_iter(controls.iter().map(Control::line))).unwrap();
        fs::rename(self.folder.join("turning"), self.folder.join("controls")).unwrap();
    }

    /// The names of the controls that were written to, even with the values that they had.
    pub fn written(&self) -> Vec<String> {
        fs::read_to_string(self.folder.join("writes")).unwrap_or_default().lines().map(String::from).collect()
    }

    fn shape(&self) -> (usize, usize) {
        (self.model.number("outputs").unwrap(), self.model.number("bits").unwrap_or(32) / 8)
    }

    pub fn frames(&self) -> usize {
        let (channels, bytes) = self.shape();
        self.folder.join("played.raw").metadata().map_or(0, |file| file.len() as usize / channels / bytes)
    }

    /// Each channel's samples, from a frame on.
    pub fn played_from(&self, frame: usize) -> Vec<Vec<f64>> {
        let (channels, width) = self.shape();
        let mut bytes = vec![0; (self.frames() - frame) * channels * width];
        fs::File::open(self.folder.join("played.raw"))
            .unwrap()
            .read_exact_at(&mut bytes, (frame * channels * width) as u64)
            .unwrap();
        let sample = |bytes: &[u8]| match *bytes {
            [low, high] => f64::from(i16::from_le_bytes([low, high])) / 32768.0,
            _ => f64::from(i32::from_le_bytes(bytes.try_into().unwrap())) / 2f64.powi(31),
        };
        (0..channels).map(|channel| bytes.chunks(width).skip(channel).step_by(channels).map(sample).collect()).collect()
    }

    /// Each channel's next `frames` samples, once a switch that was just asked for is over.
    pub fn listen(&self, frames: usize) -> Vec<Vec<f64>> {
        let start = self.frames() + 4096;
        eventually("the card has played on", || self.frames() >= start + frames);
        self.played_from(start)
    }

    pub fn peaks_db(&self) -> Vec<f64> {
        self.listen(4800).iter().map(|samples| peak_db(samples)).collect()
    }
}

pub fn peak_db(samples: &[f64]) -> f64 {
    20.0 * samples.iter().fold(0f64, |peak, sample| peak.max(sample.abs())).log10()
}

fn library() -> &'static Path {
    static BUILT: OnceLock<PathBuf> = OnceLock::new();
    BUILT.get_or_init(|| {
        let (sources, folder) = (Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fake_card"), env!("CARGO_TARGET_TMPDIR"));
        // Under another name first, since a test in another process may be using the last one.
        let (partial, library) = (tempfile::NamedTempFile::new_in(folder).unwrap(), Path::new(folder).join("libfake_card.so"));
        let flags = "-shared -fPIC -DPIC -D_GNU_SOURCE -U_FORTIFY_SOURCE -O1 -Wall -Wextra -Werror control.c stream.c -lasound -lm -o";
        assert!(Command::new("cc").args(flags.split(' ')).arg(partial.path()).current_dir(sources).status().unwrap().success());
        partial.persist(&library).unwrap();
        library
    })
}
