use crate::*;

#[test]
fn polarity_and_whole_delays_change_no_other_bit() {
    let input = noise(500, 1);
    let output = played(&design(&[stage("polarity", &[]), stage("delay", &[("delay_ms", 1.0)])], 48_000), &input);
    assert_eq!(output[..48], [[0.0; 2]; 48]);
    assert!(output[48..].iter().zip(&input).all(|(late, early)| *late == early.map(|sample| -sample)));
}

#[test]
fn delays_are_finer_than_a_frame_and_leave_the_level_alone() {
    for delay_us in [0.0, 2.0, 11.3, -100.0, 700.0, 2000.0] {
        let (itd, delay) =
            (stage("itd", &[("delay_us", delay_us)]), stage("delay", &[("delay_ms", delay_us.abs() / 1e3)]));
        let [apart, late] = [itd, delay].map(|stage| impulse_response(&design(&[stage], 44_100), 200, 400));
        for freq_hz in [100.0, 1000.0, 9000.0, 20_000.0] {
            let cases = [(&apart, 0, -delay_us / 2.0), (&apart, 1, delay_us / 2.0), (&late, 0, delay_us.abs())];
            for (response, ear, late_us) in cases {
                let expected = Complex::cis(-TAU * freq_hz * late_us / 1e6);
                let error = (spectrum(response, ear, 200, freq_hz / 44_100.0) - expected).norm();
                assert!(error < 1e-4, "{late_us} µs at {freq_hz} Hz: {error}");
            }
        }
    }
}

#[test]
fn a_level_difference_is_shared_between_the_ears() {
    let cascade = design(&[stage("ild", &[("gain", 3.0)])], 48_000);
    let [left, right] = impulse_response(&cascade, 0, 1)[0].map(db);
    assert!((left - 1.5).abs() < 1e-12 && (right + 1.5).abs() < 1e-12 && !cascade.treats_ears_alike());
}

#[test]
fn live_signals_are_delayed_to_the_slowest() {
    let lagging =
        [stage("anchor35", &[]), stage("itd", &[("delay_us", 0.0)]), stage("hardclip", &[("threshold", 6.0)])];
    let mut cascades = [design(&[], 48_000), design(&lagging, 48_000), design(&[stage("anchor70", &[])], 48_000)];
    let latency = cascades[1].latency_frames();
    Cascade::match_latencies(&mut cascades);
    for mut cascade in cascades {
        let mut frames: Vec<Frame> = (0..1000).map(|frame| [f64::from(frame == 0); 2]).collect();
        cascade.process(&mut frames);
        assert_eq!((0..1000).max_by(|&a, &b| frames[a][0].total_cmp(&frames[b][0])), Some(latency));
    }
}

#[test]
fn reading_ahead_takes_out_the_latency_of_a_whole_chain() {
    let notch = stage("notch", &[("freq", 900.0)]);
    let stages = [
        notch.clone(),
        stage("anchor35", &[]),
        notch,
        stage("softclip", &[("threshold", -20.0)]),
        stage("anchor35", &[]),
    ];
    let (mut cascade, input) = (design(&stages, 96_000), [vec![[0.0; 2]; 700], noise(1000, 1)].concat());
    let (ahead, mut late) = (played(&cascade, &input), [input, vec![[0.0; 2]; cascade.latency_frames()]].concat());
    cascade.process(&mut late);
    assert_eq!(ahead, late[cascade.latency_frames()..]);
}
