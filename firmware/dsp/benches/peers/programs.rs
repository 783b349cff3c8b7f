//! The peers that are programs. None is charged for starting, for its files or for its threads' hand-offs.
//!
//! SciPy is timed around its one call. The others run four times: on all the input and on one period of
//! it, with the filter and with none. What the filter alone adds is the difference of the differences.

use crate::{Filter, PERIOD_FRAMES, RATE_HZ};
use earbox_dsp::{Frame, Section};
use std::fs;
use std::path::Path;
use std::process::Command;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Program {
    SciPy,
    Sox,
    CamillaDsp,
}

/// The best CPU times so far, in seconds: with the filter and with none, each for all the input and for a period.
#[derive(Default)]
pub struct Times([[Option<f64>; 2]; 2]);

impl Times {
    pub fn filtering_s(&self) -> f64 {
        let [with, without] = self.0.map(|[all, period]| all.unwrap_or(0.0) - period.unwrap_or(0.0));
        with - without
    }

    fn note(&mut self, [filter, input]: [usize; 2], seconds: f64) {
        let best = &mut self.0[filter][input];
        *best = Some(best.map_or(seconds, |best| best.min(seconds)));
    }
}

impl Program {
    pub const ALL: [Self; 3] = [Self::SciPy, Self::Sox, Self::CamillaDsp];

    /// `None` if it is not installed.
    pub fn version(self) -> Option<String> {
        let (name, program, args): (_, _, &[_]) = match self {
            Self::SciPy => ("SciPy", "python3", &["-c", "import scipy; print(scipy.__version__)"]),
            Self::Sox => ("SoX", "sox", &["--version"]),
            Self::CamillaDsp => ("CamillaDSP", "camilladsp", &["--version"]),
        };
        let output = Command::new(program).args(args).output().ok().filter(|output| output.status.success())?;
        let text = String::from_utf8_lossy(&output.stdout);
        let number = text.split_whitespace().find(|word| word.contains('.'))?;
        Some(format!("{name} {}", number.trim_start_matches('v')))
    }

    /// Gives its output.
    pub fn run(self, filter: &Filter, input: &[Frame], times: &mut Times) -> Vec<Frame> {
        let folder = tempfile::tempdir().unwrap();
        let folder = folder.path();
        write(&folder.join("all.raw"), input.as_flattened());
        write(&folder.join("period.raw"), input[..PERIOD_FRAMES].as_flattened());
        if self == Self::SciPy {
            times.note([0, 0], sosfilt(folder, filter));
        } else {
            // The real work comes last, and leaves its output.
            for place @ [filter_index, input_index] in [[1, 1], [0, 1], [1, 0], [0, 0]] {
                let (filter, input) = ([Some(filter), None][filter_index], ["all.raw", "period.raw"][input_index]);
                let command = if self == Self::Sox { sox(filter, input) } else { camilla(folder, filter, input) };
                _ = fs::remove_file(folder.join("out.raw"));
                let start_s = children_cpu_s();
                finish(command, folder);
                times.note(place, children_cpu_s() - start_s);
            }
        }
        let bytes = fs::read(folder.join("out.raw")).unwrap();
        bytes.as_chunks().0.as_chunks().0.iter().map(|ears: &[_; 2]| ears.map(f64::from_le_bytes)).collect()
    }
}

fn write(path: &Path, samples: &[f64]) {
    fs::write(path, Vec::from_iter(samples.iter().flat_map(|sample| sample.to_le_bytes()))).unwrap();
}

fn finish(mut command: Command, folder: &Path) -> String {
    let output = command.current_dir(folder).output().unwrap();
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn children_cpu_s() -> f64 {
    // SAFETY: the structure is plain numbers, and outlives the call.
    let usage = unsafe {
        let mut usage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_CHILDREN, &mut usage);
        usage
    };
    [usage.ru_utime, usage.ru_stime].iter().map(|time| time.tv_sec as f64 + time.tv_usec as f64 / 1e6).sum()
}

/// For each section: b0, b1, b2, 1, a1, a2.
fn rows(filter: &Filter) -> Vec<[f64; 6]> {
    let Filter::Sections(sections) = filter else { unreachable!("it is given no convolution") };
    sections.iter().map(|&Section { b0, b1, b2, a1, a2 }| [b0, b1, b2, 1.0, a1, a2]).collect()
}

fn sosfilt(folder: &Path, filter: &Filter) -> f64 {
    write(&folder.join("sections.raw"), rows(filter).as_flattened());
    let mut command = Command::new("python3");
    command.args(["-c", include_str!("sosfilt.py")]);
    finish(command, folder).trim().parse().unwrap()
}

fn sox(filter: Option<&Filter>, input: &str) -> Command {
    let (mut command, rate) = (Command::new("sox"), RATE_HZ.to_string());
    for file in [input, "out.raw"] {
        command.args(["-D", "-t", "f64", "-L", "-c", "2", "-r", &rate, file]);
    }
    for row in filter.map(rows).unwrap_or_default() {
        command.arg("biquad").args(row.map(|coefficient| coefficient.to_string()));
    }
    command
}

fn camilla(folder: &Path, filter: Option<&Filter>, input: &str) -> Command {
    // Each with the channels that it is for.
    let filters = match filter {
        None => Vec::new(),
        Some(Filter::Taps(taps)) => Vec::from([0, 1].map(|ear| {
            write(&folder.join(format!("{ear}.raw")), &Vec::from_iter(taps.iter().map(|tap| tap[ear])));
            (format!("type: Conv, parameters: {{type: Raw, filename: {ear}.raw, format: F64_LE}}"), vec![ear])
        })),
        Some(sections) => Vec::from_iter(rows(sections).iter().map(|[b0, b1, b2, _, a1, a2]| {
            let parameters = format!("type: Free, b0: {b0:?}, b1: {b1:?}, b2: {b2:?}, a1: {a1:?}, a2: {a2:?}");
            (format!("type: Biquad, parameters: {{{parameters}}}"), vec![0, 1])
        })),
    };
    let definitions = filters.iter().enumerate().map(|(index, (filter, _))| format!("f{index}: {{{filter}}}"));
    let steps = [0, 1].iter().filter(|_| filter.is_some()).map(|ear| {
        let own = filters.iter().enumerate().filter(|(_, (_, ears))| ears.contains(ear));
        let names = Vec::from_iter(own.map(|(index, _)| format!("f{index}"))).join(", ");
        format!("{{type: Filter, channels: [{ear}], names: [{names}]}}")
    });
    let (definitions, steps) = (Vec::from_iter(definitions).join(", "), Vec::from_iter(steps).join(", "));
    let config = format!(
        "devices: {{samplerate: {RATE_HZ}, chunksize: {PERIOD_FRAMES}, queuelimit: 256,
           capture: {{type: RawFile, channels: 2, filename: {input}, format: F64_LE}},
           playback: {{type: File, channels: 2, filename: out.raw, format: F64_LE}}}}\n\
         filters: {{{definitions}}}\npipeline: [{steps}]\n"
    );
    fs::write(folder.join("config.yml"), config).unwrap();
    // On one core, with deep queues and no wake-up preemption, its threads seldom switch, with a filter or without.
    let mut command = Command::new("chrt");
    // SAFETY: it only reads which core this is.
    let core = unsafe { libc::sched_getcpu() }.to_string();
    command.args(["--batch", "0", "taskset", "--cpu-list", &core, "camilladsp", "--loglevel", "error", "config.yml"]);
    command
}
