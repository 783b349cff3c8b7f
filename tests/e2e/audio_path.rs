//! What reaches a real ALSA device.

use crate::support::*;
use serde_json::json;

/// The share of the energy that lies in the treble.
fn brightness(samples: &[f64]) -> f64 {
    let steps = samples.windows(2).map(|pair| (pair[1] - pair[0]).powi(2)).sum::<f64>();
    steps / samples.iter().map(|sample| sample * sample).sum::<f64>()
}

#[test]
fn a_listener_who_hears_only_the_output_scores_16_of_16() {
    // The device runs at another rate than the box asks for, and than the file has.
    let (_jack, alsa) = (Jack::running(44_100), Alsa::new());
    let daemon = Daemon::start(alsa.setup("audio = tap"));
    let audio = &daemon.status()["audio"];
    assert_eq!(
        (&audio["state"], &audio["rate"], &audio["format"]),
        (&json!("running"), &json!(44_100), &json!("FLOAT_LE"))
    );

    daemon.upload("noise.wav", &wav(48_000, 2, &noise(96_000, 1)));
    let session = daemon.begin(&abx_study("trials = 16\nlevel_match = \"rms\"", "file = \"noise.wav\"", TREBLE_CUT));
    let mut heard = Vec::new();
    for _ in 0..16 {
        let [a, b, x] = ["a", "b", "x"].map(|button| {
            daemon.press(button);
            brightness(&alsa.tap().listen(2048))
        });
        let x_is_a = (x - a).abs() < (x - b).abs();
        heard.push((if a > b { "reference" } else { "changed" }, if x_is_a { "A" } else { "B" }));
        daemon.press(if x_is_a { "left ok" } else { "right ok" });
    }

    assert_eq!((daemon.screen().as_str(), &daemon.session(&session)["correct"]), ("done", &json!(16)));
    let rows = daemon.trials(&session);
    assert_eq!(rows.iter().map(|row| (row["a"].as_str(), row["correct_response"].as_str())).collect::<Vec<_>>(), heard);
    for (trial, row) in (1..).zip(&rows) {
        assert_eq!((row["trial"].parse(), row["correct"].as_str()), (Ok(trial), "1"));
        assert_eq!((&row["x"], &row["response"]), (&row[&row["response"].to_lowercase()], &row["correct_response"]));
        assert_eq!([&row["device"], &row["rate"], &row["file"]], ["tap", "44100", "noise.wav"]);
    }
}

#[test]
fn the_reference_reaches_each_format_bit_for_bit() {
    type Encode = fn(i16) -> Vec<u8>;
    let formats: [(&str, usize, Encode); 5] = [
        ("S16_LE", 64, |sample| sample.to_le_bytes().into()),
        ("S24_3LE", 100, |sample| (i32::from(sample) << 8).to_le_bytes()[..3].into()),
        ("S24_LE", 256, |sample| (i32::from(sample) << 8).to_le_bytes().into()),
        ("S32_LE", 1024, |sample| (i32::from(sample) << 16).to_le_bytes().into()),
        ("FLOAT_LE", 2048, |sample| (f32::from(sample) / 32768.0).to_le_bytes().into()),
    ];
    let samples = noise(2 * 4800, 2);
    for (format, period, encode) in formats {
        let alsa = Alsa::new();
        let daemon = Daemon::start(alsa.setup(&format!("audio = dump\nformat = {format}\nperiod = {period}")));
        assert_eq!(daemon.status()["audio"]["period"], period);
        daemon.upload("noise.wav", &wav(48_000, 2, &samples));
        // On 16 bits, the reference would share the dither of a filtered signal beside it.
        daemon.begin(&abx_study(
            "training = true",
            "file = \"noise.wav\"",
            if format == "S16_LE" { "[]" } else { TREBLE_CUT },
        ));
        daemon.press("a");
        let between_fades: Vec<u8> =
            samples[2 * 240..2 * (4800 - 241)].iter().flat_map(|&sample| encode(sample)).collect();
        eventually(format, || alsa.tap().bytes().windows(between_fades.len()).any(|bytes| bytes == between_fades));
    }
}

#[test]
fn nothing_is_louder_than_the_ceiling_however_the_listener_turns_it_up() {
    let alsa = Alsa::new();
    let daemon = Daemon::start(alsa.setup("audio = dump\nformat = FLOAT_LE\nceiling = -20"));
    let loud = r#"generate = { type = "sine", freq = 1000, duration_s = 1, level_db = -3.1 }"#;
    daemon.begin(&abx_study("training = true", loud, r#"[{ type = "peaking", freq = 1000, gain = 12 }]"#));
    daemon.press("b right right right right x right right right right");
    alsa.tap().wait(9600);
    let peak = alsa.tap().left_from(0).into_iter().fold(0f64, |peak, sample| peak.max(sample.abs()));
    assert!((0.098..=0.1).contains(&peak), "{peak}");
}

#[test]
fn a_device_that_is_missing_or_goes_away_is_waited_for_and_the_trial_repeats() {
    let (mut jack, alsa) = (Jack::stopped(48_000), Alsa::new());
    let daemon = Daemon::start(alsa.setup("audio = tap"));
    assert_eq!(daemon.status()["audio"]["state"], "waiting");
    let session = daemon.begin(&quick_study(2));
    assert_eq!(daemon.screen(), "fault");

    jack.start();
    daemon.wait_for_screen("pause");
    daemon.press("ok ok");
    daemon.answer_a();
    daemon.press("a b x left");
    jack.stop();
    daemon.wait_for_screen("fault");
    assert_eq!(daemon.session(&session)["state"], "paused");
    daemon.get("/healthz").ok();

    jack.start();
    daemon.wait_for_screen("pause");
    daemon.press("ok left ok");
    assert_eq!(daemon.session(&session)["answered"], 1, "what was heard before the dropout must be heard again");
    daemon.press("a");
    assert!(alsa.tap().listen(512).iter().any(|&sample| sample != 0.0));
    daemon.answer_a();
    assert_eq!(daemon.trials(&session).iter().map(|row| &row["interruptions"]).collect::<Vec<_>>(), ["", "audio_lost"]);
}

#[test]
fn an_underrun_is_counted_against_its_trial_and_the_sound_goes_on() {
    let (_jack, alsa) = (Jack::running(48_000), Alsa::new());
    let mut tap = alsa.piped_tap();
    let daemon = Daemon::start(alsa.setup("audio = tap\nperiod = 1024"));
    let session = daemon.begin(&quick_study(1));
    let xruns = || daemon.status()["audio"]["xruns"].as_u64().unwrap();
    let before = xruns();
    // JACK plays on while the full pipe holds the audio thread up. Reading more than the pipe holds lets it go.
    eventually("an underrun is counted", || {
        std::thread::sleep(std::time::Duration::from_millis(400));
        (0..16_384).for_each(|_| _ = tap.next_left());
        xruns() > before
    });

    daemon.press("a");
    assert!((0..480_000).any(|_| tap.next_left() != 0.0));
    daemon.answer_a();
    let trial = &daemon.trials(&session)[0];
    assert!((1..=xruns()).contains(&trial["xruns"].parse().unwrap()), "{trial:?}");
    assert_eq!(trial["interruptions"], "", "the device was not opened anew");
}

#[test]
fn the_audio_thread_is_at_sched_fifo_or_the_daemon_says_that_it_is_not() {
    let daemon = Daemon::silent();
    let threads = std::fs::read_dir(format!("/proc/{}/task", daemon.pid())).unwrap();
    let stats = threads.filter_map(|thread| std::fs::read_to_string(thread.unwrap().path().join("stat")).ok());
    // Field 41 is the policy, and SCHED_FIFO is 1.
    let at_fifo: Vec<_> = stats.filter(|stat| stat.split(' ').nth(40) == Some("1")).collect();
    if daemon.status()["audio"]["realtime"] == true {
        assert!(matches!(&at_fifo[..], [stat] if stat.contains("(audio)")), "{at_fifo:?}");
    } else {
        assert!(at_fifo.is_empty() && daemon.log().contains("may not run at real-time priority"));
    }

    let refused = Daemon::start(Setup { settings: "realtime = no".into(), ..Setup::default() });
    assert_eq!(refused.status()["audio"]["realtime"], false);
    assert!(refused.log().contains("may not run at real-time priority"));
}
