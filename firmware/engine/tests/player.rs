//! The rules of the audio path. Every frame here is rendered under the allocation guard.

#[path = "player/stages.rs"]
mod stages;
#[path = "player/switches.rs"]
mod switches;

use assert_no_alloc::{AllocDisabler, assert_no_alloc};
use earbox_dsp::generate::{Generator, Waveform};
use earbox_dsp::stage::StageType;
use earbox_dsp::{Cascade, Chain, Clip, Frame, Playhead, Precision, Stage};
use earbox_engine::{Command, Encoder, Exactness, Player, Program, Remote, SampleFormat, Selection, Switching, Voice};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use std::f64::consts::PI;
use std::os::unix::process::ExitStatusExt;
use std::sync::Arc;

#[global_allocator]
static GUARD: AllocDisabler = AllocDisabler;

const RATE: u32 = 48_000;
const FADE: usize = 240;
const INEXACT: Exactness = Exactness { own: Precision::Continuous, shared: None };

struct Rig {
    player: Box<Player>,
    remote: Remote,
}

impl Rig {
    fn new(program: Box<Program>) -> Self {
        let (player, mut remote) = Player::new(RATE);
        remote.send(Command::Load(program)).unwrap();
        Self { player, remote }
    }

    fn then(&mut self, command: Command, frames: usize) -> Vec<Frame> {
        self.remote.send(command).unwrap();
        self.render(frames).0
    }

    fn render(&mut self, count: usize) -> (Vec<Frame>, Vec<Exactness>) {
        let (mut frames, mut precision) = (vec![[0.0; 2]; count], vec![INEXACT; count]);
        for (frames, precision) in frames.chunks_mut(64).zip(precision.chunks_mut(64)) {
            assert_no_alloc(|| self.player.render(frames, precision));
        }
        (frames, precision)
    }
}

fn filter(name: &str, freq: f64, gain: f64, q: f64) -> Cascade {
    let stage = Stage::new(StageType::named(name).unwrap(), &[("freq", freq), ("gain", gain), ("q", q)]).unwrap();
    Chain(vec![stage]).design(RATE).unwrap()
}

fn sound(waveform: Waveform, duration_s: f64) -> Arc<Clip> {
    Arc::new(Generator { waveform, duration_s, level_db: -20.0, seed: 1 }.generate(RATE))
}

fn pair(clip: &Arc<Clip>, cascade: Cascade, restart: bool) -> Box<Program> {
    let voices = [Cascade::default(), cascade].map(|cascade| Voice { clip: clip.clone(), cascade });
    Program::new(voices.into(), 5.0, if restart { Switching::Restart } else { Switching::Continue })
}

fn offline(clip: &Arc<Clip>, cascade: &Cascade) -> Vec<Frame> {
    let mut frames = vec![[0.0; 2]; clip.frames()];
    Playhead::new(clip.clone(), cascade.clone(), FADE).play(&mut frames);
    frames
}

fn rise(step: usize) -> f64 {
    (PI / 2.0 * step.min(FADE) as f64 / FADE as f64).sin().powi(2)
}

fn largest_step(frames: &[Frame]) -> f64 {
    frames.windows(2).map(|pair| (pair[1][0] - pair[0][0]).abs()).fold(0.0, f64::max)
}

#[test]
fn the_guard_would_catch_an_allocation() {
    if std::env::var_os("ALLOCATE_UNDER_GUARD").is_some() {
        assert_no_alloc(|| std::hint::black_box(vec![1u8; 64]));
        return;
    }
    let mut again = std::process::Command::new(std::env::current_exe().unwrap());
    let again = again.arg("the_guard_would_catch").env("ALLOCATE_UNDER_GUARD", "1").current_dir(std::env::temp_dir());
    assert_eq!(again.output().unwrap().status.signal(), Some(6));
}

#[test]
fn every_switch_has_one_envelope_and_lands_on_a_warm_filter() {
    // This filter rings for about a second, so a cold one would be far off.
    let (clip, ringing) = (sound(Waveform::PinkNoise, 1.0), filter("peaking", 60.0, 12.0, 20.0));
    let expected = [offline(&clip, &Cascade::default()), offline(&clip, &ringing)];
    for (from, to) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
        let mut rig = Rig::new(pair(&clip, ringing.clone(), false));
        rig.then(Command::play(from), 12_800);
        for (i, frame) in rig.then(Command::play(to), 2000).iter().enumerate() {
            let (voice, gain) = if i < FADE { (from, rise(FADE - i)) } else { (to, rise(i - FADE)) };
            assert!((frame[0] - gain * expected[voice][12_800 + i][0]).abs() < 1e-15, "{from} to {to}, frame {i}");
        }
    }
}

#[test]
fn a_test_may_restart_at_each_switch() {
    let clip = sound(Waveform::WhiteNoise, 1.0);
    let mut rig = Rig::new(pair(&clip, filter("lowpass", 500.0, 0.0, 4.0), true));
    let first = rig.then(Command::play(1), 6400);
    assert_eq!(rig.then(Command::play(1), 6400)[FADE..], first[..6400 - FADE]);
}

#[test]
fn a_loop_fades_at_its_seam_and_repeats_exactly() {
    let steady = Arc::new(Clip::from_samples(vec![0.5; 5000], 1, RATE));
    let frames = Rig::new(pair(&steady, filter("lowshelf", 100.0, 3.0, 0.7), false)).then(Command::play(1), 15_000);
    assert!(largest_step(&frames) < 0.75 * PI / 2.0 / FADE as f64);
    assert_eq!(frames[..5000], frames[10_000..]);
}

#[test]
fn a_changed_filter_glides_and_the_same_one_changes_nothing() {
    let tone = sound(Waveform::Sine { freq_hz: 100.0 }, 2.0);
    let tunings =
        [filter("lowshelf", 300.0, 9.0, 0.7), filter("highpass", 2000.0, 0.0, 0.7), filter("allpass", 100.0, 0.0, 1.0)];
    let mut rig = Rig::new(pair(&tone, tunings[0].clone(), false));
    let mut frames = rig.then(Command::play(1), 6400);
    frames.extend(rig.then(Command::Retune(pair(&tone, tunings[0].clone(), false)), 6400));
    assert_eq!(frames[FADE..], offline(&tone, &tunings[0])[FADE..12_800]);

    let steady_step = largest_step(&frames[6400..]);
    for tuning in tunings.iter().cycle().skip(1).take(20) {
        frames.extend(rig.then(Command::Retune(pair(&tone, tuning.clone(), false)), 1024));
    }
    frames.extend(rig.then(Command::VolumeDb(-6.0), 25_600));
    assert!(largest_step(&frames[6400..]) < 1.2 * steady_step);
    let (last, expected) = (frames.len() - 1, offline(&tone, &tunings[2]));
    assert!((frames[last][0] - 10f64.powf(-0.3) * expected[last][0]).abs() < 1e-9);
}

#[test]
fn an_untouched_item_reaches_a_wide_enough_device_bit_for_bit() {
    let words: Vec<i16> =
        (0..4000i32).map(|i| (i * 7919) as i16).chain([i16::MIN, i16::MAX]).cycle().take(9000).collect();
    let clip = Arc::new(Clip::from_samples(words.iter().map(|&word| f32::from(word) / 32768.0).collect(), 1, RATE));
    for format in SampleFormat::ALL {
        // On 16 bits, it would share the dither of a filtered signal beside it.
        let other = if format == SampleFormat::S16 { Cascade::default() } else { filter("lowpass", 500.0, 0.0, 1.0) };
        let mut rig = Rig::new(pair(&clip, other, false));
        rig.remote.send(Command::play(0)).unwrap();
        let (frames, precision) = rig.render(8000);
        let (mut encoder, mut bytes) = (Encoder::new(format, 2), vec![0; 8000 * 2 * format.bytes()]);
        assert_no_alloc(|| encoder.encode(&frames, &precision, 0.0, &mut bytes));
        for (bytes, &word) in bytes.chunks(2 * format.bytes()).zip(&words).skip(FADE) {
            let expected = match format {
                SampleFormat::S16 => i32::from(word).to_le_bytes(),
                SampleFormat::S24 | SampleFormat::S24Packed => (i32::from(word) << 8).to_le_bytes(),
                SampleFormat::S32 => (i32::from(word) << 16).to_le_bytes(),
                SampleFormat::Float => (f32::from(word) / 32768.0).to_le_bytes(),
            };
            assert_eq!(bytes, expected[..format.bytes()].repeat(2), "{format:?}");
        }
    }
}

#[test]
fn dither_is_triangular() {
    // Triangular dither alone gives an error with no bias and a power of 1/4 step², at every input.
    for steps in [0.01, 0.25, 0.5, 100.75] {
        let mut bytes = vec![0; 100_000 * 4];
        let (frames, precision) = (vec![[steps / 32768.0; 2]; 100_000], vec![INEXACT; 100_000]);
        Encoder::new(SampleFormat::S16, 2).encode(&frames, &precision, 0.0, &mut bytes);
        let errors = || bytes.as_chunks().0.iter().map(|&word| f64::from(i16::from_le_bytes(word)) - steps);
        assert!((errors().sum::<f64>() / 200_000.0).abs() < 0.005);
        assert!((errors().map(|error| error * error).sum::<f64>() / 200_000.0 - 0.25).abs() < 0.005);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn the_output_never_depends_on_earlier_choices(history in prop::collection::vec((0usize..2, 1usize..12), 1..20)) {
        let (clip, cascade) = (sound(Waveform::PinkNoise, 0.1), filter("peaking", 60.0, 12.0, 20.0));
        let (mut wandering, mut staying) = (Rig::new(pair(&clip, cascade.clone(), false)), Rig::new(pair(&clip, cascade, false)));
        for (voice, periods) in history {
            wandering.then(Command::play(voice), periods * 64);
            staying.then(Command::play(1), periods * 64);
        }
        prop_assert_eq!(&wandering.then(Command::play(1), 6000)[FADE..], &staying.then(Command::play(1), 6000)[FADE..]);
    }

    #[test]
    fn no_run_of_commands_makes_a_step_or_allocates(script in prop::collection::vec((0u8..8, 0usize..400), 1..60), gap in 0usize..500, manner in 0usize..3) {
        let steady = Arc::new(Clip::from_samples(vec![0.5; 3000], 1, RATE));
        let program = |gain: f64| {
            let mut cascade = Cascade::default();
            cascade.scale(gain);
            let voices = [Cascade::default(), cascade].map(|cascade| Voice { clip: steady.clone(), cascade });
            Program::new(voices.into(), 5.0, [Switching::Continue, Switching::Restart, Switching::Once][manner]).with_gap(gap)
        };
        let mut rig = Rig::new(program(-1.0));
        let mut frames = vec![[0.0; 2]];
        for (action, count) in script {
            let command = match action {
                0..=2 => Command::play(action.into()),
                3 => Command::Stop,
                4 => Command::Load(program(-1.0)),
                5 => Command::Retune(program(count as f64 / 400.0)),
                6 => Command::Loop(5 * count..3000),
                _ => Command::VolumeDb(-(count as f64) / 10.0),
            };
            frames.extend(rig.then(command, count));
        }
        prop_assert!(largest_step(&frames) < 0.005, "{}", largest_step(&frames));
    }

    #[test]
    fn nothing_passes_the_ceiling(ceiling_db in -60.0..0.0, samples in prop::collection::vec(prop::num::f64::ANY | prop::num::f64::QUIET_NAN, 32)) {
        let frames: Vec<Frame> = samples.iter().map(|&sample| [sample, sample.signum()]).collect();
        let ceiling = 10f64.powf(ceiling_db / 20.0);
        let (mut floats, mut words) = ([0; 256], [0; 128]);
        Encoder::new(SampleFormat::Float, 2).encode(&frames, &[INEXACT; 32], ceiling_db, &mut floats);
        Encoder::new(SampleFormat::S16, 2).encode(&frames, &[INEXACT; 32], ceiling_db, &mut words);
        prop_assert!(floats.as_chunks().0.iter().all(|&word| f64::from(f32::from_le_bytes(word)).abs() <= ceiling));
        prop_assert!(words.as_chunks().0.iter().all(|&word| f64::from(i16::from_le_bytes(word)).abs() <= ceiling * 32768.0));
    }
}
