//! Measurements of simulated cables, against figures that follow from how each was made.

use earbox_dsp::loopback::{Ear, Measurement, Stimulus, TONE_HZ};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::{RngExt, SeedableRng};
use std::f64::consts::{PI, TAU};

const RATE: u32 = 48_000;
const PEAK_DB: f64 = -20.0;
const DELAY: usize = 700;

type Frames = Vec<[f64; 2]>;

fn stimulus(rate_hz: u32) -> Stimulus {
    Stimulus::new(rate_hz, PEAK_DB, 1.5, 0.5)
}

fn played(stimulus: &Stimulus) -> Frames {
    let mut frames = vec![[0.0; 2]; stimulus.frames()];
    stimulus.clip().read(0, &mut frames);
    frames
}

/// Delays it, and adds white noise of this RMS level.
fn recorded(frames: &[[f64; 2]], noise_db: f64) -> Vec<[f32; 2]> {
    let (mut random, reach) = (rand_chacha::ChaCha8Rng::seed_from_u64(1), 10f64.powf(noise_db / 20.0) * 3f64.sqrt());
    let delayed = std::iter::repeat_n(&[0.0; 2], DELAY).chain(frames);
    delayed.map(|frame| frame.map(|sample| (sample + reach * random.random_range(-1.0..1.0)) as f32)).collect()
}

fn through(cable: impl FnOnce(Frames) -> Frames) -> Measurement {
    stimulus(RATE).measure(&recorded(&cable(played(&stimulus(RATE))), -120.0)).unwrap()
}

fn each(change: impl Fn([f64; 2]) -> [f64; 2]) -> Measurement {
    through(|frames| frames.into_iter().map(change).collect())
}

fn ears(measurement: &Measurement) -> [&Ear; 2] {
    measurement.ears.each_ref().map(|ear| ear.as_ref().unwrap())
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found}, and not {expected}");
}

#[test]
fn a_wire_is_flat_at_every_rate_and_its_noise_is_the_noise_in_the_band() {
    for rate_hz in [8000, 44_100, 48_000, 96_000] {
        let (stimulus, top_hz) = (stimulus(rate_hz), (0.455 * f64::from(rate_hz)).min(20_000.0));
        let frames = played(&stimulus);
        assert!(frames.as_flattened().iter().all(|sample| sample.abs() <= 0.1 + 1e-8));
        let found = stimulus.measure(&recorded(&frames, -100.0)).unwrap();
        assert_near(found.lag_frames, DELAY as f64, 0.1);
        assert_eq!((found.swapped, found.lost_frames, found.glitches.len()), (false, Some(0), 0));
        let noise_db = -100.0 + 10.0 * ((top_hz - 20.0) / (f64::from(rate_hz) / 2.0)).log10() - (PEAK_DB - 3.01);
        for ear in ears(&found) {
            assert_near(ear.gain_db, 0.0, 0.01);
            assert_near(ear.noise_db, noise_db, 0.5);
            assert_near(ear.thd_n_db, noise_db, 0.7);
            assert!(!ear.inverted && ear.crosstalk_db < -80.0 && ear.thd_db < noise_db - 12.0, "{ear:?}");
            assert!(ear.response_db.iter().all(|(_, db)| db.abs() < 0.02), "{:?}", ear.response_db);
        }
    }
}

#[test]
fn a_first_order_filter_has_its_own_response() {
    // y[n] = a x[n] + (1 - a) y[n-1], whose power gain is a² / (1 - 2 (1 - a) cos w + (1 - a)²).
    let a = 0.4;
    let found = through(|frames| {
        let filter = |state: &mut [f64; 2], frame: [f64; 2]| {
            *state = [0, 1].map(|ear| a * frame[ear] + (1.0 - a) * state[ear]);
            Some(*state)
        };
        frames.into_iter().scan([0.0; 2], filter).collect()
    });
    let gain_db = |hz: f64| 10.0 * (a * a / (1.0 - 1.2 * (TAU * hz / f64::from(RATE)).cos() + 0.36)).log10();
    for &(hz, db) in &ears(&found)[0].response_db {
        assert_near(db, gain_db(hz) - gain_db(1000.0), 0.02);
    }
}

#[test]
fn a_clipped_tone_has_the_harmonics_of_its_fourier_series() {
    let found = each(|frame| frame.map(|sample| sample.clamp(-0.08, 0.08)));
    // The odd harmonics of a unit sine that is clipped at sin(angle).
    let angle = 0.8f64.asin();
    let harmonic = |n: f64| {
        let rising = if n == 1.0 { angle } else { ((n - 1.0) * angle).sin() / (n - 1.0) };
        2.0 / PI * (rising - ((n + 1.0) * angle).sin() / (n + 1.0) + 1.6 * (n * angle).cos() / n)
    };
    let power: f64 = (3..=19).step_by(2).map(|n| harmonic(n.into()).powi(2)).sum();
    for ear in ears(&found) {
        assert_near(ear.thd_db, 10.0 * power.log10() - 20.0 * harmonic(1.0).log10(), 0.05);
        assert!(ear.response_db.iter().all(|(_, db)| db.abs() < 0.02));
    }
    assert_eq!((found.glitches.len(), found.lost_frames), (0, Some(0)));
}

#[test]
fn a_missing_ear_is_none_and_a_mono_mix_is_not_called_swapped() {
    assert_eq!(each(|[left, _]| [left, 0.0]).ears.map(|ear| ear.is_some()), [true, false]);
    let mono = each(|[left, right]| [(left + right) / 2.0; 2]);
    assert!(!mono.swapped);
    ears(&mono).into_iter().for_each(|ear| assert_near(ear.crosstalk_db, 0.0, 0.01));
    // The tone cancels here, and the figures must still be numbers.
    let cancelled = each(|[left, right]| [left - right; 2]);
    assert!(ears(&cancelled).iter().all(|ear| ear.thd_db.is_finite() && ear.noise_db.is_finite()));
}

#[test]
fn an_input_on_another_clock_with_hum_and_an_offset_loses_nothing() {
    for ppm in [-300.0, 80.0] {
        let found = through(|frames| {
            let sinc = |x: f64| if x == 0.0 { 1.0 } else { (PI * x).sin() / (PI * x) * (PI * x / 64.0).cos().powi(4) };
            let at = |index: usize| {
                let (time, hum) = (index as f64 * (1.0 + ppm * 1e-6), 1e-4 * (TAU * 50.0 * index as f64 / 48e3).sin());
                let taps = (time as usize).saturating_sub(31)..(time as usize + 33).min(frames.len());
                taps.fold([0.01 + hum; 2], |sum, tap| {
                    let weight = sinc(time - tap as f64);
                    [sum[0] + weight * frames[tap][0], sum[1] + weight * frames[tap][1]]
                })
            };
            (0..frames.len()).map(at).collect()
        });
        assert_near(found.drift_ppm, ppm, 0.5);
        assert_eq!((found.lost_frames, found.glitches.len()), (Some(0), 0));
        assert_near(ears(&found)[0].thd_n_db, -60.0, 0.3);
        for &(hz, db) in &ears(&found)[1].response_db {
            assert_near(db, 0.0, if (hz - 50.0).abs() < 1.0 { 0.3 } else { 0.1 });
        }
    }
}

#[test]
fn noise_a_click_hum_or_silence_is_no_cable_and_a_faint_marker_is_one() {
    let probe = stimulus(RATE).probe();
    let mut frames = vec![[0.0; 2]; probe.frames()];
    assert_eq!(probe.loop_gain_db(&vec![[0.0; 2]; probe.frames()]), None);
    assert_eq!(probe.loop_gain_db(&[]), None);
    assert_eq!(probe.loop_gain_db(&recorded(&frames, -40.0)), None);
    frames[12_000] = [0.5; 2];
    assert_eq!(probe.loop_gain_db(&recorded(&frames, -120.0)), None);
    let hum = Vec::from_iter((0..probe.frames()).map(|at| [0.1 * (TAU * 50.0 * at as f64 / 48e3).sin().signum(); 2]));
    assert_eq!(probe.loop_gain_db(&recorded(&hum, -120.0)), None);

    let faint = Vec::from_iter(played(&probe).into_iter().map(|frame| frame.map(|sample| 0.01 * sample)));
    assert_near(probe.loop_gain_db(&recorded(&faint, -80.0)).unwrap(), -40.0, 0.5);
}

/// Where the tone begins and ends, by its level.
fn tone_of(frames: &[[f64; 2]]) -> [usize; 2] {
    let is_loud = |frame: &[f64; 2]| frame[0] > 0.05;
    [frames.iter().position(is_loud).unwrap(), frames.iter().rposition(is_loud).unwrap()]
}

#[test]
fn a_click_and_a_gap_are_glitches_that_lose_nothing() {
    let found = through(|mut frames| {
        let [start, _] = tone_of(&frames);
        frames[start + 24_000][1] += 0.001;
        frames[start + 48_000..start + 52_800].fill([0.0; 2]);
        frames
    });
    let [click, gap] = found.glitches[..] else { panic!("{:?}", found.glitches) };
    assert_near(click.at_s, 0.51, 0.005);
    assert_near(click.size_db, -40.0, 0.2);
    assert_near(gap.at_s, 1.06, 0.06);
    assert_eq!(found.lost_frames, Some(0));
    assert!(ears(&found)[1].thd_n_db < -90.0);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 12, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn any_wiring_is_read_back(
        swapped: bool, inverted: [bool; 2], gains_db in [-20.0..6.0f64, -20.0..6.0f64], leak_db in -60.0..-40.0f64,
    ) {
        let gains = [0, 1].map(|ear| 10f64.powf(gains_db[ear] / 20.0) * if inverted[ear] { -1.0 } else { 1.0 });
        let found = each(|[left, right]| {
            let [left, right, leak] = [gains[0] * left, gains[1] * right, 10f64.powf(leak_db / 20.0)];
            if swapped { [right + leak * left, left + leak * right] } else { [left + leak * right, right + leak * left] }
        });
        prop_assert_eq!(found.swapped, swapped);
        for (ear, found) in ears(&found).into_iter().enumerate() {
            prop_assert_eq!(found.inverted, inverted[ear]);
            assert_near(found.gain_db, gains_db[ear], 0.01);
            assert_near(found.crosstalk_db, leak_db, 0.2);
        }
    }

    #[test]
    fn a_block_that_is_lost_anywhere_is_counted_and_spoils_no_other_figure(
        place in 0.08..0.88f64, lost in prop::sample::select(vec![1usize, 6, 48, 64, 256, 1024]),
    ) {
        let mut frames = played(&stimulus(RATE));
        let (at, [start, end]) = ((place * frames.len() as f64) as usize, tone_of(&frames));
        prop_assume!(at < end);
        frames.drain(at..at + lost);
        let found = stimulus(RATE).measure(&recorded(&frames, -120.0)).unwrap();
        prop_assert_eq!(found.lost_frames, Some(lost as i64), "{} cycles", lost as f64 * TONE_HZ / 48e3);
        prop_assert!(found.glitches.len() == 1 || at < start + 5000 || at > end - 6000);
        for ear in ears(&found) {
            prop_assert!(ear.thd_n_db < -90.0 && ear.response_db.iter().all(|(_, db)| db.abs() < 0.05), "{ear:?}");
        }
    }
}
