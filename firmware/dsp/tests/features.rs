//! Features against values worked out by hand, and pitch against tones whose pitch is known.

use earbox_dsp::features::{Analyser, Features, Label, Thresholds, default_frame_samples};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::{RngExt, SeedableRng};
use std::f64::consts::TAU;

fn analyse(samples: &[f64], rate_hz: u32, frame_samples: usize, block: usize) -> Features {
    let mut analyser = Analyser::new(1, rate_hz, frame_samples);
    samples.chunks(block).for_each(|block| analyser.push(block));
    analyser.finish()
}

fn noise(samples: usize, seed: u64) -> Vec<f64> {
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
    (0..samples).map(|_| random.random_range(-0.3..0.3)).collect()
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64]) {
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-12),
        "{found:?}"
    );
}

#[test]
fn each_feature_is_as_defined() {
    // Five frames of 20 samples, and a partial one that holds the peak.
    let frames = [
        vec![0.1; 20],
        [0.4, -0.4].repeat(10),
        vec![0.0; 20],
        [[0.4; 5], [0.0; 5], [0.0; 5], [0.0; 5]].concat(),
        vec![0.1; 20],
        vec![-0.5],
    ];
    let stereo: Vec<_> = frames.concat().iter().flat_map(|&sample| [2.0 * sample, 0.0]).collect();
    let mut analyser = Analyser::new(2, 8000, 20);
    analyser.push(&stereo);
    let features = analyser.finish();

    let column =
        |value: fn(&earbox_dsp::features::FrameMeasures) -> f64| Vec::from_iter(features.frames.iter().map(value));
    assert_close(&column(|frame| frame.rms), &[0.1, 0.4, 0.0, 0.2, 0.1]);
    assert_close(&column(|frame| frame.ste), &[0.2, 3.2, 0.0, 0.8, 0.2]);
    assert_close(&column(|frame| frame.zcr), &[0.0, 0.95, 0.0, 0.025, 0.0]);
    let (even, uneven) = (10f64.log2(), -0.8 * 0.4f64.log2() - 0.2 * 0.2f64.log2());
    assert_close(&column(|frame| frame.energy_entropy), &[even, even, 0.0, uneven, even]);

    let vstd = (0.22 / 5.0 - 0.16f64.powi(2)).sqrt() / 0.4;
    let zstd = (0.903_125 / 5.0 - 0.195f64.powi(2)).sqrt();
    let expected = [vstd, 1.0, (0.4 + 0.2) / 0.5, 0.6, (3.0 * even + uneven) / 4.0, zstd, 0.2];
    assert_close(&features.clip().values(), &expected);
    assert_eq!(Vec::from_iter(features.seconds()), [(0, features.clip())]);

    let silent = |silence_rms, silence_zcr| {
        let regions = features.regions(&Thresholds { silence_rms, silence_zcr, ..Thresholds::default() });
        Vec::from_iter(regions.frames.iter().map(|&label| u8::from(label == Label::Silence)))
    };
    assert_eq!([silent(0.15, 1.0), silent(0.5, 0.5)], [[1, 0, 1, 0, 1], [1, 0, 1, 1, 1]]);
}

#[test]
fn noise_is_unvoiced_whatever_its_colour() {
    for pole in [0.0, 0.9, 0.999] {
        let filter = |state: &mut f64, sample: f64| {
            *state = pole * *state + sample;
            Some(*state)
        };
        let samples: Vec<_> = noise(5 * 48_000, 1).into_iter().scan(0.0, filter).collect();
        let regions = analyse(&samples, 48_000, 960, 4096).regions(&Thresholds::default());
        assert!(regions.frames.iter().all(|&label| label == Label::Unvoiced), "with a pole at {pole}");
    }
}

#[test]
fn a_long_silence_is_a_segment_and_a_pause_is_not() {
    let tone = |samples: usize| (0..samples).map(|i| 0.3 * (TAU * 220.0 * i as f64 / 16_000.0).sin()).collect();
    let samples = [tone(48_000), vec![0.0; 3200], tone(48_000), vec![0.0; 19_200], tone(32_100)].concat();
    let regions = analyse(&samples, 16_000, 320, 1000).regions(&Thresholds::default());
    let segments: Vec<_> = regions.segments.iter().map(|segment| (segment.label, segment.end_s)).collect();
    assert_eq!(segments, [(Label::Music, 6.2), (Label::Silence, 7.4), (Label::Music, 9.40625)]);
    assert_eq!(regions.voicing.iter().filter(|run| run.label == Label::Silence).count(), 2);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 200, rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..Default::default() })]

    #[test]
    fn both_methods_find_a_harmonic_tone_within_two_percent(
        f0_hz in prop_oneof![Just(80.0), Just(800.0), 80.0..800.0f64],
        rate_hz in prop::sample::select(vec![8000, 16_000, 44_100, 48_000, 96_000]),
        // From 2 on, the fundamental itself is missing.
        (lowest, count) in prop_oneof![(Just(1), 1..30), (Just(2), 3..10)],
        roll_off in 0.0..2.0f64,
        phase in 0.0..TAU,
    ) {
        let rate = f64::from(rate_hz);
        let harmonics = (lowest..lowest + count).map(f64::from).filter(|k| k * f0_hz < 0.45 * rate);
        let tone = |i| harmonics.clone().map(|k| 0.1 * (TAU * k * f0_hz * f64::from(i) / rate + phase * k * k).sin() / k.powf(roll_off)).sum();
        let features = analyse(&Vec::from_iter((0..rate_hz / 5).map(tone)), rate_hz, default_frame_samples(rate_hz), 999);
        prop_assert_eq!(features.regions(&Thresholds::default()).frames, [Label::Voiced; 10]);
        for pitch in (0..10).map(|frame| features.pitch(frame)) {
            for found_hz in [pitch.autocorrelation_hz, pitch.amdf_hz] {
                prop_assert!(found_hz.is_some_and(|hz| (f64::from(hz) / f0_hz - 1.0).abs() < 0.02), "{pitch:?}");
            }
        }
    }

    #[test]
    fn any_length_in_any_blocks_gives_the_same_finite_features(
        length in 16..20_000usize,
        frame_samples in 16..2000usize,
        block in 1..3000usize,
        gain in prop::sample::select(vec![0.0, 1e-30, 1.0, 3000.0]),
        rate_hz in prop::sample::select(vec![8000, 11_025, 16_000]),
    ) {
        let samples: Vec<_> = noise(length.max(frame_samples), 2).iter().map(|sample| sample * gain).collect();
        let [whole, pieces] = [samples.len(), block].map(|block| analyse(&samples, rate_hz, frame_samples, block));
        prop_assert_eq!(format!("{whole:?}"), format!("{pieces:?}"));
        prop_assert_eq!(whole.frames.len(), samples.len() / frame_samples);
        prop_assert!(whole.clip().values().iter().all(|value| value.is_finite()));
        let regions = whole.regions(&Thresholds::default());
        for runs in [regions.voicing, regions.segments] {
            let end_s = runs.iter().try_fold(0.0, |end_s, run| (run.start_s == end_s && run.end_s > end_s).then_some(run.end_s));
            prop_assert_eq!(end_s, Some(whole.duration_s()));
        }
    }
}
