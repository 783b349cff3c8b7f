//! All features of a 16-bit stereo WAV file at 48 kHz, from opening it to writing every table.
//!
//! The time is the thread's own on the CPU, so other work on the machine hardly changes it.

use earbox_dsp::generate::{Generator, Waveform};
use earbox_media::features::{Document, Table, analyse};
use rustix::time::{ClockId, clock_gettime};
use std::path::Path;

const RATE_HZ: u32 = 48_000;

fn cpu_s() -> f64 {
    let time = clock_gettime(ClockId::ThreadCPUTime);
    time.tv_sec as f64 + time.tv_nsec as f64 * 1e-9
}

fn write_music(path: &Path, duration_s: usize) {
    let clip = Generator { waveform: Waveform::Melody, duration_s: 30.0, level_db: -26.0, seed: 1 }.generate(RATE_HZ);
    let mut frames = vec![[0.0; 2]; clip.frames()];
    clip.read(0, &mut frames);
    let spec = hound::WavSpec {
        channels: 2,
        sample_rate: RATE_HZ,
        bits_per_sample: 16,
        sample_format: hound::SampleFormat::Int,
    };
    let mut writer = hound::WavWriter::create(path, spec).unwrap();
    for sample in frames.as_flattened().iter().cycle().take(2 * duration_s * RATE_HZ as usize) {
        writer.write_sample((sample * 32_767.0) as i16).unwrap();
    }
    writer.finalize().unwrap();
}

fn main() {
    let file = tempfile::NamedTempFile::new().unwrap();
    println!("{:>12}{:>10}{:>20}{:>24}", "duration, s", "CPU, s", "share of duration", "share over the first's");
    let mut first_share = None;
    for duration_s in [75, 150, 300, 600, 1200] {
        write_music(file.path(), duration_s);
        let start_s = cpu_s();
        let analysis = analyse(file.path(), None).unwrap();
        let document = Document::new(&analysis, Default::default());
        Table::ALL.into_iter().for_each(|table| document.write_csv(table, std::io::sink()).unwrap());
        let cost_s = cpu_s() - start_s;
        let share = cost_s / duration_s as f64;
        println!(
            "{duration_s:>12}{cost_s:>10.2}{:>19.2}%{:>24.2}",
            100.0 * share,
            share / *first_share.get_or_insert(share)
        );
    }
}
