use crate::*;
use earbox_dsp::stage::Band;

#[test]
fn both_anchors_meet_the_mask_with_no_lag() {
    for rate_hz in [32_000, 44_100, 48_000, 64_000, 88_200, 96_000] {
        for (name, scale) in [("anchor35", 1.0), ("anchor70", 2.0)] {
            let response = impulse_response(&design(&[stage(name, &[])], rate_hz), 400, 801);
            for freq_hz in (0..=rate_hz / 2).step_by(20).map(f64::from) {
                let gain = spectrum(&response, 0, 400, freq_hz / f64::from(rate_hz));
                let is_within = match freq_hz / scale {
                    ..=3500.0 => db(gain.re).abs() < 0.1,
                    4500.0.. => db(gain.norm()) < -50.0,
                    4000.0.. => db(gain.norm()) < -25.0,
                    _ => gain.norm() < 1.01,
                };
                assert!(is_within && gain.im.abs() < 1e-12, "{name} at {rate_hz}: {gain} at {freq_hz} Hz");
            }
        }
    }
    assert!(Chain(vec![stage("anchor70", &[])]).check(16_000).unwrap_err().to_string().contains("above 16400 Hz"));
}

#[test]
fn chebyshev_matches_scipy() {
    // Order, ripple, edge and rate; then a probe with the dB and degrees of `signal.cheby1` there.
    for (order, ripple, freq, rate_hz, probe, expected_db, degrees) in [
        (13.0, 0.1, 3500.0, 48_000, 4000.0, -38.586112, 38.76681),
        (13.0, 0.1, 3500.0, 48_000, 4500.0, -63.198959, 7.31178),
        (13.0, 0.1, 20_000.0, 48_000, 19_000.0, -0.045709, 141.63719),
        (4.0, 1.0, 1000.0, 44_100, 700.0, -0.998319, -135.42302),
        (1.0, 3.0, 500.0, 96_000, 900.0, -6.259233, -60.89247),
    ] {
        let cascade = design(&[stage("chebyshev", &[("freq", freq), ("order", order), ("ripple", ripple)])], rate_hz);
        let gain = spectrum(&impulse_response(&cascade, 0, 8000), 1, 0, probe / f64::from(rate_hz));
        assert!((db(gain.norm()) - expected_db).abs() < 1e-5 && (gain.arg().to_degrees() - degrees).abs() < 1e-4);
        assert!((cascade.response_db(probe, rate_hz) - expected_db).abs() < 1e-5);
    }
}

/// Each band is from, to, gain and weight.
fn remez(taps: usize, bands: &[(f64, f64, Option<f64>, f64)]) -> Chain {
    let bands = bands.iter().map(|&(from_hz, to, gain_db, weight)| Band { from_hz, to_hz: Some(to), gain_db, weight });
    Chain(vec![stage("remez", &[("taps", taps as f64)]).with_bands(bands.collect())])
}

fn lowpass(taps: usize, pass_hz: f64, stop_hz: f64, weight: f64) -> Chain {
    remez(taps, &[(0.0, pass_hz, Some(0.0), 1.0), (stop_hz, 24_000.0, None, weight)])
}

#[test]
fn remez_matches_scipy() {
    let bandpass = [(0.0, 1000.0, None, 3.0), (1600.0, 5000.0, Some(-6.0), 1.0), (5600.0, 24_000.0, None, 3.0)];
    let highpass = [(0.0, 6000.0, None, 1.0), (9000.0, 24_000.0, Some(0.0), 1.0)];
    // Of N taps from `signal.remez` at 48 kHz, those at 0, N/5, N/3 and N/2.
    for (chain, expected) in [
        (lowpass(101, 3000.0, 4500.0, 10.0), [-0.000325530190311, 0.00470392817325, 0.0141304358501, 0.152381395902]),
        (lowpass(64, 8000.0, 10_000.0, 1.0), [-0.00041301868276, -0.00686997316095, -0.00493979574715, 0.353513387152]),
        (remez(255, &bandpass), [0.000159144743456, 0.000205232719333, -0.00454337924309, 0.0827900816456]),
        (remez(31, &highpass), [-0.00444232458262, -0.0131533056292, 0.0554376720079, 0.687602527634]),
        (lowpass(1025, 3500.0, 3700.0, 1.0), [-3.19100028592e-5, 5.24028618457e-5, -0.00119193967829, 0.150000040383]),
    ] {
        let count = chain.0[0].value("taps").unwrap() as usize;
        let taps = impulse_response(&chain.design(48_000).unwrap(), (count - 1) / 2, count);
        for (index, expected) in [0, count / 5, count / 3, count / 2].into_iter().zip(expected) {
            assert!((taps[index][0] - expected).abs() < 1e-8, "tap {index} of {count}: {}", taps[index][0]);
        }
    }
}

#[test]
fn a_deep_design_is_found_and_one_that_cannot_be_is_refused() {
    let deep = lowpass(401, 3500.0, 4500.0, 1.0).design(48_000).unwrap();
    assert!(deep.response_db(3000.0, 48_000).abs() < 1e-4 && deep.response_db(6000.0, 48_000) < -130.0);

    let cause = |chain: Chain, rate_hz| chain.design(rate_hz).unwrap_err().to_string();
    assert!(cause(lowpass(201, 3000.0, 4000.0, 1.0), 96_000).contains("leaving out its `to`"));
    assert!(cause(lowpass(51, 3000.0, 3000.0, 1.0), 48_000).contains("band 2 must start above"));
    assert!(cause(lowpass(51, 3000.0, 9000.0, 1.0), 16_000).contains("Nyquist"));
    assert!(cause(remez(51, &[(0.0, 100.0, None, 1.0)]), 48_000).contains("`gain`"));
    assert!(cause(remez(50, &[(0.0, 100.0, None, 1.0), (900.0, 24e3, Some(0.0), 1.0)]), 48_000).contains("odd"));
}

#[test]
fn one_value_can_be_changed_within_its_range() {
    let original = stage("chebyshev", &[("freq", 5000.0)]);
    assert_eq!(original.with_value("order", 4.4).unwrap().to_string(), "chebyshev freq=5000 order=4 ripple=0.1");
    assert_eq!(original.with_value("freq", f64::NAN).unwrap_err().parameter, Some("freq"));
    assert!(original.with_value("q", 1.0).unwrap_err().cause.ends_with("it has freq, order, ripple"));
    assert!(Stage::new(original.kind(), &[("freq", 5000.0), ("order", 4.5)]).is_err());
}
