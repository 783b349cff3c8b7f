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
            rig.then(Command::Play(from), 12_800);
            for (i, frame) in rig.then(Command::Play(to), 1000).iter().enumerate() {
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
            wandering.then(Command::Play(voice), frames);
        }
        assert!(wandering.render(9600).0 == staying.then(Command::Play(1), 9600), "{name}");
    }
}

#[test]
fn none_clicks_at_the_top_of_the_loop() {
    let steady = Arc::new(Clip::from_samples(vec![0.5; 3000], 1, RATE));
    for (name, cascade) in every_stage().filter(|(name, _)| *name != "requantise") {
        let peak = offline(&steady, &cascade).iter().map(|frame| frame[0].abs()).fold(0.5, f64::max);
        let frames = Rig::new(pair(&steady, cascade, false)).then(Command::Play(1), 7000);
        assert!(largest_step(&frames) < 0.02 * peak, "{name}: {}", largest_step(&frames));
    }
}

#[test]
fn each_glides_in_and_out_without_a_click() {
    let tone = sound(Waveform::Sine { freq_hz: 100.0 }, 3.0);
    let mut rig = Rig::new(pair(&tone, Cascade::default(), false));
    let mut last = rig.then(Command::Play(1), 1000)[999];
    for (name, cascade) in every_stage().filter(|(name, _)| *name != "requantise") {
        let frames = [vec![last], rig.then(Command::Retune(pair(&tone, cascade, false)), 3000)].concat();
        assert!(largest_step(&frames) < 0.005, "{name}: {}", largest_step(&frames));
        last = frames[3000];
    }
}
