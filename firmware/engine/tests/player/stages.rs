//! The rules of the audio path, for every type of stage.

use super::*;
use earbox_dsp::hrtf::{Direction, HrtfSet, Measurement};
use earbox_dsp::stage::{Band, HRTF, TYPES};
use earbox_dsp::{Files, ImpulseResponse};

/// Makes up whatever a stage asks for.
struct Invented;

fn ringing(late_frames: f64, frames: u32) -> Vec<Frame> {
    let tap = |time: f64| if time < late_frames { [0.0; 2] } else { [time.sin(), time.cos()].map(|x| 4.0 * x / time) };
    (0..frames).map(|time| tap(time.into())).collect()
}

impl Files for Invented {
    /// Long enough for every tier of the convolution.
    fn impulse_response(&mut self, _: &str, rate_hz: u32) -> Result<Arc<ImpulseResponse>, String> {
        Ok(ImpulseResponse::new(&ringing(480.0, 30_000), 44_100, rate_hz).into())
    }

    fn hrtf_set(&mut self, _: Option<&str>) -> Result<Arc<HrtfSet>, String> {
        let ahead =
            Measurement { direction: Direction::new(0.0, 0.0), taps: ringing(30.0, 256), delay_frames: [0.0, 9.5] };
        HrtfSet::new(44_100, vec![ahead]).map(Arc::new)
    }

    fn equaliser(&mut self, _: &str, _: u32) -> Result<Chain, String> {
        Ok(Chain(vec![example(StageType::named("peaking").unwrap())]))
    }
}

fn example(kind: &'static StageType) -> Stage {
    let values = [
        ("freq", 900.0),
        ("gain", 4.0),
        ("taps", 101.0),
        ("delay_ms", 20.01),
        ("delay_us", 333.0),
        ("threshold", -20.0),
        ("a2", 0.3),
        ("bits", 9.0),
        ("dither", 1.0),
    ];
    let band = |from_hz, to_hz, gain_db| Band { from_hz, to_hz, gain_db, weight: 1.0 };
    let bands = vec![band(0.0, Some(2000.0), Some(0.0)), band(3000.0, None, None)];
    Stage::new(kind, &values).unwrap().with_bands(bands).with_file("invented", 1)
}

fn design(stage: Stage) -> Cascade {
    Chain(vec![stage]).design_with(RATE, &mut Invented).unwrap()
}

fn every_stage() -> impl Iterator<Item = (&'static str, Cascade)> {
    let fitted = example(&HRTF).with_value("sections", 8.0).unwrap();
    TYPES.iter().map(|kind| (kind.name, design(example(kind)))).chain([("fitted hrtf", design(fitted))])
}

#[test]
fn each_is_warm_and_in_step_behind_one_envelope() {
    let clip = sound(Waveform::PinkNoise, 0.4);
    for (name, cascade) in every_stage() {
        let expected = [offline(&clip, &Cascade::default()), offline(&clip, &cascade)];
        assert_ne!(expected[0], expected[1], "{name}");
        for (from, to) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            let mut rig = Rig::new(pair(&clip, cascade.clone(), false));
            rig.then(Command::play(from), 12_800);
            for (i, frame) in rig.then(Command::play(to), 1000).iter().enumerate() {
                let (voice, gain) = if i < FADE { (from, rise(FADE - i)) } else { (to, rise(i - FADE)) };
                let error = [0, 1].map(|ear| (frame[ear] - gain * expected[voice][12_800 + i][ear]).abs());
                assert!(error[0] + error[1] < 1e-14, "{name}, {from} to {to}, frame {i}");
            }
        }
    }
}

#[test]
fn none_remembers_earlier_choices_or_earlier_loops() {
    let clip = sound(Waveform::PinkNoise, 0.2);
    for (name, cascade) in every_stage() {
        let [mut wandering, mut staying] = [(); 2].map(|()| Rig::new(pair(&clip, cascade.clone(), false)));
        for (voice, frames) in [(0, 700), (1, 100), (0, 3000), (0, 5000), (1, 800)] {
            wandering.then(Command::play(voice), frames);
        }
        assert!(wandering.render(9600).0 == staying.then(Command::play(1), 9600), "{name}");
    }
}

#[test]
fn none_clicks_at_the_top_of_the_loop() {
    let steady = Arc::new(Clip::from_samples(vec![0.5; 3000], 1, RATE));
    for (name, cascade) in every_stage().filter(|(name, _)| *name != "requantise") {
        let peak = offline(&steady, &cascade).iter().map(|frame| frame[0].abs()).fold(0.5, f64::max);
        let frames = Rig::new(pair(&steady, cascade, false)).then(Command::play(1), 7000);
        assert!(largest_step(&frames) < 0.02 * peak, "{name}: {}", largest_step(&frames));
    }
}

#[test]
fn each_glides_in_and_out_without_a_click() {
    let tone = sound(Waveform::Sine { freq_hz: 100.0 }, 3.0);
    let mut rig = Rig::new(pair(&tone, Cascade::default(), false));
    let mut last = rig.then(Command::play(1), 1000)[999];
    for (name, cascade) in every_stage().filter(|(name, _)| *name != "requantise") {
        let frames = [vec![last], rig.then(Command::Retune(pair(&tone, cascade, false)), 3000)].concat();
        assert!(largest_step(&frames) < 0.005, "{name}: {}", largest_step(&frames));
        last = frames[3000];
    }
}

/// The highest level of the left ear above about 2 kHz, by four high-pass sections.
fn treble_peak_db(frames: &[Frame]) -> f64 {
    let mut frames = frames.to_vec();
    (0..4).for_each(|_| filter("highpass", 2000.0, 0.0, 0.7).process(&mut frames));
    earbox_dsp::gain_to_db(frames.iter().map(|frame| frame[0].abs()).fold(0.0, f64::max))
}

#[test]
fn none_pings_where_a_low_note_is_cut() {
    let note =
        |i: u32| (1..=3).map(|n| (f64::from(n) * (0.0115 * f64::from(i) + 1.0)).sin() / 10.0).sum::<f64>() as f32;
    let clip = Arc::new(Clip::from_samples((0..9000).map(note).collect(), 1, RATE));
    let resonance = filter("peaking", 3000.0, 24.0, 30.0);
    let long_fir =
        design(example(StageType::named("remez").unwrap()).with_value("taps", 1001.0).unwrap().with_bands(vec![
            Band { from_hz: 0.0, to_hz: Some(2900.0), gain_db: Some(0.0), weight: 1.0 },
            Band { from_hz: 3100.0, to_hz: None, gain_db: None, weight: 1.0 },
        ]));
    let linear = every_stage().filter(|(_, cascade)| cascade.is_linear());
    for (name, cascade) in linear.chain([("resonance", resonance), ("long FIR", long_fir)]) {
        let gain_db = [88.0, 176.0, 264.0].map(|hz| cascade.response_db(hz, RATE)).into_iter().fold(0.0, f64::max);
        for (restarts, region) in [(false, 0..9000), (true, 0..9000), (false, 2000..7000), (false, 300..9000)] {
            let [reference_db, condition_db] = [0, 1].map(|voice| {
                let mut rig = Rig::new(pair(&clip, cascade.clone(), restarts));
                rig.remote.send(Command::Loop(region.clone())).unwrap();
                let mut frames = rig.then(Command::play(voice), 20_000);
                frames.extend(rig.then(Command::play(voice), 5000));
                treble_peak_db(&frames)
            });
            // What is left is the fade's own splatter, which varies by 15 dB with the note's phase at the cut.
            assert!(
                reference_db.max(condition_db - gain_db) < -64.0,
                "{name}, {region:?}: {condition_db} against {reference_db}"
            );
        }
    }
}
