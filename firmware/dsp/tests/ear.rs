//! The band-pass for level matching, and the model of the ear, against their formulas.

use earbox_dsp::ear::{Excitation, Pass, switch_dip};
use earbox_dsp::generate::{Generator, Waveform};
use earbox_dsp::stage::StageType;
use earbox_dsp::{Cascade, Chain, Clip, Playhead, Stage};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use std::f64::consts::{PI, TAU};
use std::sync::Arc;

const RATE: u32 = 48_000;

fn stage(name: &str, values: &[(&str, f64)]) -> Cascade {
    Chain(vec![Stage::new(StageType::named(name).unwrap(), values).unwrap()]).design(RATE).unwrap()
}

fn passes(waveform: Waveform, cascade: Cascade) -> [Pass; 2] {
    let clip = Arc::new(Generator { waveform, duration_s: 2.0, level_db: -20.0, seed: 1 }.generate(RATE));
    [Cascade::default(), cascade].map(|cascade| Pass::new(&clip, &cascade, clip.frames(), 5.0))
}

#[test]
fn the_excitation_follows_a_gentle_filters_response() {
    let shelf = stage("highshelf", &[("freq", 2000.0), ("gain", 6.0)]);
    let [plain, bright] = passes(Waveform::PinkNoise, shelf.clone()).each_ref().map(Excitation::of);
    for band in plain.changes_to(&bright) {
        assert!((band.change_db[0] - shelf.response_db(band.centre_hz, RATE)).abs() < 0.1, "{band:?}");
    }
}

#[test]
fn a_step_of_phase_on_a_low_tone_dips_by_the_cosine_of_half_of_it() {
    for degrees in [45.0_f64, 90.0, 135.0] {
        let delay = stage("delay", &[("delay_ms", degrees / 36.0)]);
        let [plain, late] = passes(Waveform::Sine { freq_hz: 100.0 }, delay);
        let dip = switch_dip(&plain, &late, 0.0).unwrap();
        let expected_db = -20.0 * (degrees / 2.0).to_radians().cos().log10();
        assert!((dip.size_db - expected_db).abs() < 0.4 && (dip.freq_hz - 100.0).abs() < 2.0, "{dip:?}, {expected_db}");
        assert_eq!(switch_dip(&plain, &late, 100.0).unwrap().size_db, 0.0);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn the_band_pass_is_butterworths(low in 20.0..8000.0_f64, width in 10.0..15_000.0_f64, freq_hz in 10.0..23_000.0_f64) {
        let [low_w, high_w, w] = [low, low + width, freq_hz].map(|hz| (PI * hz / f64::from(RATE)).tan());
        let expected_db = -10.0 * (1.0 + ((w * w - low_w * high_w) / (w * (high_w - low_w))).powi(24)).log10();
        prop_assert!((Cascade::band_pass([low, low + width], RATE).response_db(freq_hz, RATE) - expected_db).abs() < 1e-3);
    }

    /// A short delay plays what lies before the start, which for a tone is known.
    #[test]
    fn a_tone_is_continued_before_its_start(freq_hz in 40.0..10_000.0_f64, phase in 0.0..TAU) {
        let tone = |frame: f64| 0.5 * (TAU * freq_hz * frame / f64::from(RATE) + phase).sin();
        let clip = Clip::from_samples((0..9600).map(|frame| tone(frame.into()) as f32).collect(), 1, RATE);
        let mut frames = [[0.0; 2]; 200];
        Playhead::new(clip.into(), stage("delay", &[("delay_ms", 2.0)]), 240).play(&mut frames);
        for (time, frame) in (-96..).zip(frames) {
            prop_assert!((frame[0] - tone(time.into())).abs() < 0.005, "{time}");
        }
    }
}
