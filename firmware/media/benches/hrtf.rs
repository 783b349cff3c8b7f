//! On the MIT KEMAR set: what each way of rendering costs, and how long a fit of it all takes.

use earbox_dsp::hrtf::{Direction, FitMethod};
use earbox_dsp::stage::HRTF;
use earbox_dsp::{Cascade, Chain, Frame, Stage};
use earbox_media::StageFiles;
use earbox_media::hrtf::{KEMAR_PATH, fit_set, read_kemar};
use rustix::time::{ClockId, clock_gettime};
use std::hint::black_box;
use std::path::Path;
use std::time::{Duration, Instant};

const PERIOD_FRAMES: usize = 64;

/// The best of many rounds, for a frame of both ears.
fn cost_ns(cascade: &mut Cascade) -> f64 {
    let input: Vec<Frame> = (0..8192).map(|time| [0.1 * f64::from(time * time).sin(); 2]).collect();
    let rounds = (0..200).map(|_| {
        let (mut frames, start) = (input.clone(), Instant::now());
        frames.chunks_mut(PERIOD_FRAMES).for_each(|period| cascade.process(black_box(period)));
        start.elapsed().as_secs_f64()
    });
    rounds.fold(f64::MAX, f64::min) * 1e9 / input.len() as f64
}

fn convolution_ns(push: fn(&mut Cascade, &[Frame]), taps: &[Frame]) -> f64 {
    let mut cascade = Cascade::default();
    push(&mut cascade, taps);
    cost_ns(&mut cascade)
}

fn cpu_s() -> f64 {
    Duration::try_from(clock_gettime(ClockId::ProcessCPUTime)).unwrap().as_secs_f64()
}

fn main() {
    let set = read_kemar().unwrap();
    let taps = &set.measurements()[set.nearest(Direction::new(45.0, 0.0))].taps;
    let pushes = [Cascade::push_direct_convolution, Cascade::push_fft_convolution];
    let lengths = (16..=taps.len()).step_by(16);
    let costs: Vec<_> = lengths.map(|count| (count, pushes.map(|push| convolution_ns(push, &taps[..count])))).collect();
    println!("{:>8}{:>14}{:>14}", "taps", "direct, ns", "FFT, ns");
    for (count, [direct, fft]) in costs.iter().filter(|(count, _)| count.is_power_of_two()) {
        println!("{count:>8}{direct:>14.1}{fft:>14.1}");
    }
    let last_loss = costs.iter().rfind(|(_, [direct, fft])| direct <= fft).map_or(0, |(count, _)| *count);
    println!("Direct convolution is as fast as the FFT up to {last_loss} taps.\n");

    println!(
        "{:>8}{:>14}{:>28}{:>28}",
        "sections", "cascade, ns", "beats direct from, taps", "beats the FFT from, taps"
    );
    let mut files = StageFiles::beside(Path::new(KEMAR_PATH));
    for sections in 2..=14 {
        let stage = Stage::new(&HRTF, &[("azimuth", 45.0), ("sections", sections.into())]).unwrap();
        let ns = cost_ns(&mut Chain(vec![stage]).design_with(set.rate_hz(), &mut files).unwrap());
        let crossing = |way: usize| {
            costs.iter().find(|(_, ways)| ways[way] > ns).map_or("never".into(), |(count, _)| count.to_string())
        };
        println!("{sections:>8}{ns:>14.1}{:>28}{:>28}", crossing(0), crossing(1));
    }

    println!("\n{:<16}{:>10}{:>16}{:>10}", "fit", "sections", "mean error, dB", "CPU, s");
    for (method, sections) in
        FitMethod::ALL.into_iter().flat_map(|method| [5, 10, 15].map(|sections| (method, sections)))
    {
        let (start_s, fit) = (cpu_s(), fit_set(&set, sections, method, |_| ()));
        println!("{:<16}{sections:>10}{:>16.3}{:>10.1}", method.name(), fit.mean_error_db, cpu_s() - start_s);
    }
}
