//! Stages against values computed elsewhere.

use earbox_dsp::stage::StageType;
use earbox_dsp::{Chain, MAX_SECTIONS, Stage};
use std::f64::consts::{FRAC_1_SQRT_2, TAU};

/// Type, rate, freq, gain, Q; then a probe frequency with the dB and degrees there. From SciPy:
/// each filter's analogue prototype through `signal.bilinear`, pre-warped, and `signal.freqz`.
#[allow(clippy::type_complexity)]
const SCIPY: [(&str, u32, f64, f64, f64, f64, f64, f64); 9] = [
    ("lowshelf", 48000, 200.0, 6.0, FRAC_1_SQRT_2, 150.0, 4.513990, -24.73539),
    ("lowshelf", 96000, 20.0, 12.0, 4.0, 25.0, -4.879452, -122.65787),
    ("highshelf", 48000, 8000.0, 1.5, FRAC_1_SQRT_2, 12000.0, 1.349463, 4.84814),
    ("peaking", 44100, 1000.0, -9.0, 2.0, 1300.0, -4.234419, 28.38919),
    ("lowpass", 48000, 3500.0, 0.0, 0.9, 5000.0, -5.876933, -124.68541),
    ("highpass", 48000, 100.0, 0.0, 0.5, 80.0, -8.173332, 102.68067),
    ("bandpass", 48000, 2000.0, 0.0, 4.0, 2400.0, -5.067888, -56.08494),
    ("notch", 48000, 1000.0, 0.0, 10.0, 1030.0, -5.847484, 59.33182),
    ("allpass", 48000, 500.0, 0.0, 1.5, 700.0, 0.0, 88.32561),
];

fn stage(name: &str, values: &[(&str, f64)]) -> Stage {
    Stage::new(StageType::named(name).unwrap(), values).unwrap()
}

#[test]
fn gain_and_phase_match_scipy() {
    for (name, rate, freq, gain, q, probe, db, degrees) in SCIPY {
        let mut cascade = Chain(vec![stage(name, &[("freq", freq), ("gain", gain), ("q", q)])]).design(rate).unwrap();
        assert!((cascade.response_db(probe, rate) - db).abs() < 1e-5, "{name}");

        // Cosine in the left ear and sine in the right: the output is the complex response, turning.
        let angle = |i: usize| TAU * probe * i as f64 / f64::from(rate);
        let mut frames: Vec<_> = (0..2 * rate as usize + 1).map(|i| [angle(i).cos(), angle(i).sin()]).collect();
        cascade.process(&mut frames);
        let [re, im] = frames[2 * rate as usize];
        assert!((20.0 * re.hypot(im).log10() - db).abs() < 1e-5, "{name}");
        assert!((im.atan2(re).to_degrees() - degrees).abs() < 1e-4, "{name}");
    }
}

#[test]
fn a_shelf_has_half_its_gain_at_its_frequency_and_stages_add_up() {
    let chain = Chain(vec![stage("highshelf", &[("freq", 8000.0), ("gain", 1.5)]), stage("gain", &[("gain", -3.0)])]);
    assert!((chain.design(48_000).unwrap().response_db(8000.0, 48_000) + 2.25).abs() < 1e-9);
    assert_eq!(chain.to_string(), "highshelf freq=8000 gain=1.5 q=0.707107; gain gain=-3");
}

#[test]
fn values_that_the_biquad_crate_lets_through_are_refused() {
    for (name, value) in [("gain", f64::NAN), ("q", f64::NAN), ("q", 0.0), ("freq", 0.0), ("freq", f64::INFINITY)] {
        let given = [(name, value), ("freq", 1000.0), ("gain", 1.0)];
        assert_eq!(Stage::new(StageType::named("peaking").unwrap(), &given).unwrap_err().parameter, Some(name));
    }
}

#[test]
fn nyquist_and_capacity_name_the_stage() {
    let lowpass = |freq| stage("lowpass", &[("freq", freq)]);
    let error = Chain(vec![lowpass(100.0), lowpass(24_000.0)]).design(48_000).unwrap_err();
    assert_eq!((error.stage, error.error.parameter), (1, Some("freq")));
    assert!(Chain(vec![lowpass(100.0); MAX_SECTIONS]).design(48_000).is_ok());
    assert_eq!(Chain(vec![lowpass(100.0); MAX_SECTIONS + 1]).design(48_000).unwrap_err().stage, MAX_SECTIONS);
}

#[test]
fn a_cascade_that_appending_has_overfilled_takes_no_more_sections() {
    let lowpasses = |count| Chain(vec![stage("lowpass", &[("freq", 100.0)]); count]).design(48_000).unwrap();
    let mut cascade = lowpasses(MAX_SECTIONS);
    cascade.append(&lowpasses(1));
    assert!(cascade.push(earbox_dsp::Section { b0: 1.0, b1: 0.0, b2: 0.0, a1: 0.0, a2: 0.0 }).is_err());
}
