//! The box beside its peers: the same f64 stereo work, taking turns in one run. `scripts/bench` runs it.

mod programs;

use biquad::{Biquad, DirectForm2Transposed, Type};
use earbox_dsp::{Cascade, Frame, Kernel, Section, gain_to_db};
use programs::Program;
use rand::{RngExt, SeedableRng};
use rustix::time::{ClockId, clock_gettime};
use std::hint::black_box;
use std::time::{Duration, Instant};

const RATE_HZ: usize = 48_000;
const PERIOD_FRAMES: usize = 64;
const ROUNDS: usize = 25;

enum Filter {
    Sections(Vec<Section>),
    Taps(Vec<Frame>),
}

/// Filters one period in place.
type Process = Box<dyn FnMut(&mut [Frame])>;

enum Contender {
    Earbox(Kernel),
    BiquadCrate,
    Program(Program),
}

/// The best CPU times so far, in seconds.
struct Times {
    sound: f64,
    /// A period of sound, and then the filter's decay.
    silence: f64,
    each_period: Vec<f64>,
    program: programs::Times,
}

fn noise(frames: usize, seed: u64) -> Vec<Frame> {
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
    (0..frames).map(|_| [(); 2].map(|()| random.random_range(-0.1..0.1))).collect()
}

/// From the treble down, so that in silence the first sections soon have nothing but their own decay.
fn equaliser(sections: i32) -> Filter {
    let peak = |i| Type::PeakingEQ(if i % 2 == 0 { 3.0 } else { -3.0 });
    let section = |i| Section::from_normalized_params(peak(i), 0.002 * 1.5f64.powi(i), 1.4).unwrap();
    Filter::Sections((0..sections).rev().map(section).collect())
}

/// Noise that falls by 60 dB.
fn room(taps: usize) -> Filter {
    let gain = |time: usize| 1e-3f64.powf(time as f64 / taps as f64) * 30.0 / (taps as f64).sqrt();
    Filter::Taps(noise(taps, 2).iter().enumerate().map(|(time, tap)| tap.map(|tap| tap * gain(time))).collect())
}

fn earbox(kernel: Kernel, filter: &Filter) -> Process {
    let mut cascade = Cascade::default().with_kernel(kernel);
    match filter {
        Filter::Sections(sections) => sections.iter().for_each(|&section| cascade.push(section).unwrap()),
        Filter::Taps(taps) => cascade.push_fft_convolution(taps),
    }
    Box::new(move |period| cascade.process(period))
}

/// Frame by frame through all the sections, which is its fastest way.
fn biquad_crate(filter: &Filter) -> Process {
    let Filter::Sections(sections) = filter else { unreachable!("it has no convolution") };
    let mut ears: Vec<_> = sections.iter().map(|&section| [DirectForm2Transposed::<f64>::new(section); 2]).collect();
    Box::new(move |period| {
        for frame in period {
            *frame = ears.iter_mut().fold(*frame, |[l, r], [left, right]| [left.run(l), right.run(r)]);
        }
    })
}

fn thread_cpu_s() -> f64 {
    Duration::try_from(clock_gettime(ClockId::ThreadCPUTime)).unwrap().as_secs_f64()
}

impl Times {
    fn new(frames: usize) -> Self {
        let each_period = vec![f64::MAX; frames / PERIOD_FRAMES];
        Self { sound: f64::MAX, silence: f64::MAX, each_period, program: programs::Times::default() }
    }

    /// Gives the output for the sound.
    fn run_here(&mut self, build: impl Fn() -> Process, input: &[Frame]) -> Vec<Frame> {
        let run = |mut frames: Vec<Frame>, best_s: &mut f64| {
            let (mut process, start_s) = (build(), thread_cpu_s());
            frames.chunks_mut(PERIOD_FRAMES).for_each(|period| process(black_box(period)));
            *best_s = best_s.min(thread_cpu_s() - start_s);
            frames
        };
        let mut decay = input.to_vec();
        decay[PERIOD_FRAMES..].fill([0.0; 2]);
        run(decay, &mut self.silence);

        // Apart, so that reading the clock is not in the mean.
        let mut process = build();
        for (period, best_s) in input.to_vec().chunks_mut(PERIOD_FRAMES).zip(&mut self.each_period) {
            let start = Instant::now();
            process(black_box(period));
            *best_s = best_s.min(start.elapsed().as_secs_f64());
        }
        run(input.to_vec(), &mut self.sound)
    }
}

impl Contender {
    fn name(&self) -> String {
        match self {
            Self::Earbox(kernel) => format!("Earbox, {}", kernel.name()),
            Self::BiquadCrate => "biquad crate".into(),
            Self::Program(program) => program.version().unwrap(),
        }
    }

    fn run(&self, filter: &Filter, input: &[Frame], times: &mut Times) -> Vec<Frame> {
        match self {
            Self::Earbox(kernel) => times.run_here(|| earbox(*kernel, filter), input),
            Self::BiquadCrate => times.run_here(|| biquad_crate(filter), input),
            Self::Program(program) => {
                let output = program.run(filter, input, &mut times.program);
                times.sound = times.program.filtering_s();
                output
            }
        }
    }

    /// SoX has 32-bit integers between its effects.
    fn tolerance_db(&self) -> f64 {
        if matches!(self, Self::Program(Program::Sox)) { -130.0 } else { -200.0 }
    }
}

/// The largest difference, against the largest sample.
fn difference_db(ours: &[Frame], theirs: &[Frame]) -> f64 {
    assert_eq!(ours.len(), theirs.len());
    assert!(theirs.as_flattened().iter().all(|sample| sample.is_finite()));
    let pairs = ours.as_flattened().iter().zip(theirs.as_flattened());
    let (peak, error) = pairs.fold((0f64, 0f64), |(peak, error), (a, b)| (peak.max(a.abs()), error.max((a - b).abs())));
    gain_to_db(error / peak)
}

/// The first contender is the box as it runs, which the others are held against.
fn race(title: &str, filter: &Filter, seconds: usize, contenders: &[Contender]) {
    let input = noise(seconds * RATE_HZ, 1);
    let mut expected = input.clone();
    earbox(Kernel::fastest(), filter)(&mut expected);
    let mut results: Vec<_> = contenders.iter().map(|_| (Times::new(input.len()), f64::MIN)).collect();
    for _ in 0..ROUNDS {
        for (contender, (times, worst_db)) in contenders.iter().zip(&mut results) {
            *worst_db = worst_db.max(difference_db(&expected, &contender.run(filter, &input, times)));
            assert!(*worst_db < contender.tolerance_db(), "{} differs by {worst_db} dB", contender.name());
        }
    }

    let headings = ["µs a period", "× Earbox", "slowest, µs", "silence ÷ sound", "differs, dB"];
    println!("\n{title:<24}{}", headings.map(|heading| format!("{heading:>17}")).concat());
    for (contender, (times, worst_db)) in contenders.iter().zip(&results) {
        let (mean_us, ratio) = (1e6 * times.sound / times.each_period.len() as f64, times.sound / results[0].0.sound);
        let slowest_us = 1e6 * times.each_period.iter().copied().fold(0.0, f64::max);
        let [slowest, silence] = [slowest_us, times.silence / times.sound]
            .map(|value| if matches!(contender, Contender::Program(_)) { "-".into() } else { format!("{value:.2}") });
        let differs = if *worst_db > f64::MIN { format!("{worst_db:.0}") } else { "same".into() };
        println!("{:<24}{mean_us:>17.2}{ratio:>17.2}{slowest:>17}{silence:>17}{differs:>17}", contender.name());
    }
}

fn main() {
    let (found, missing): (Vec<_>, Vec<_>) = Program::ALL.into_iter().partition(|program| program.version().is_some());
    missing.iter().for_each(|program| println!("{program:?} is not on the PATH, and is left out."));
    println!("Periods of {PERIOD_FRAMES} stereo frames in f64; CPU time, the best of {ROUNDS} rounds.");

    let mut contenders: Vec<_> = Kernel::available().map(Contender::Earbox).collect();
    contenders.reverse();
    contenders.push(Contender::BiquadCrate);
    contenders.extend(found.iter().copied().map(Contender::Program));
    race("14 sections", &equaliser(14), 10, &contenders);

    // SoX and SciPy convolve only in long blocks, which a real-time path cannot wait for.
    let camilla = found.iter().filter(|program| **program == Program::CamillaDsp).copied().map(Contender::Program);
    let contenders = Vec::from_iter([Contender::Earbox(Kernel::fastest())].into_iter().chain(camilla));
    race("512 taps", &room(512), 20, &contenders);
    race("65,536 taps", &room(65_536), 6, &contenders);
}
