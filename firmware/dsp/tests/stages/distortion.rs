use crate::*;
use std::f64::consts::PI;

/// The amplitudes at `probes_hz` once a tone has been through the stages.
fn amplitudes<const N: usize>(stages: &[Stage], tone_hz: f64, amplitude: f64, probes_hz: [f64; N]) -> [f64; N] {
    let tone: Vec<Frame> =
        (0..5800).map(|time| [amplitude * (TAU * tone_hz * f64::from(time) / 48e3).sin(); 2]).collect();
    let output = played(&design(stages, 48_000), &tone);
    probes_hz.map(|probe_hz| spectrum(&output[500..5300], 0, 0, probe_hz / 48e3).norm() / 2400.0)
}

#[test]
fn harmonics_are_those_of_the_fourier_series() {
    let polynomial = stage("polynomial", &[("a2", 0.1), ("a3", 0.2)]);
    let found = amplitudes(&[polynomial], 1000.0, 0.5, [1000.0, 2000.0, 3000.0, 4000.0]);
    let expected = [0.5 + 0.2 * 0.125 * 0.75, 0.1 * 0.25 / 2.0, 0.2 * 0.125 / 4.0, 0.0];
    assert!(found.iter().zip(expected).all(|(found, expected)| (found - expected).abs() < 1e-5), "{found:?}");

    // Cut at half its height, a sine keeps 1/3 + √3/2π of itself. The gain must act before the clipper.
    let clipper = [stage("gain", &[("gain", 20.0)]), stage("hardclip", &[("threshold", db(0.5))])];
    let [first] = amplitudes(&clipper, 1010.0, 0.1, [1010.0]);
    assert!((first - (1.0 / 3.0 + 3f64.sqrt() / (2.0 * PI))).abs() < 1e-4, "{first}");

    // tanh x = x − x³/3 + ...
    let [third] = amplitudes(&[stage("softclip", &[("threshold", 0.0)])], 1000.0, 0.05, [3000.0]);
    assert!((third / (0.05f64.powi(3) / 12.0) - 1.0).abs() < 0.005, "{third}");
}

#[test]
fn oversampling_keeps_harmonics_from_folding_back() {
    // The fifth and seventh harmonics of 7 kHz fold to 13 and 1 kHz.
    for (name, least_gain_db) in [("hardclip", 30.0), ("softclip", 60.0)] {
        let [plain, oversampled] = [1.0, 8.0].map(|factor| {
            let clipper = stage(name, &[("threshold", -9.0), ("oversample", factor)]);
            amplitudes(&[clipper], 7000.0, 0.9, [13_000.0, 1000.0]).into_iter().fold(0.0, f64::max)
        });
        assert!(db(plain / oversampled) > least_gain_db, "{name}: {} and {}", db(plain), db(oversampled));
    }
}

#[test]
fn a_sound_below_the_threshold_passes_bit_for_bit() {
    let input = noise(1000, 1);
    assert_eq!(played(&design(&[stage("hardclip", &[("threshold", 3.0)])], 48_000), &input), input);
}

#[test]
fn requantising_lands_on_the_grid_with_the_textbook_noise() {
    let input = noise(50_000, 1);
    for (dither, power) in [(0.0, 1.0 / 12.0), (1.0, 0.25)] {
        let output = played(&design(&[stage("requantise", &[("bits", 8.0), ("dither", dither)])], 48_000), &input);
        assert!(output.as_flattened().iter().all(|sample| (sample * 128.0).fract() == 0.0));
        let errors = output.iter().zip(&input).map(|(output, input)| (128.0 * (output[0] - input[0])).powi(2));
        assert!((errors.sum::<f64>() / 50_000.0 / power - 1.0).abs() < 0.02);
    }
}
