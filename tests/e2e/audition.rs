//! The audition, and the live input.

use crate::support::*;
use serde_json::json;
use std::fs;

/// Gives the daemon, whose input is noise, and the left ear of that noise as `render` filters it.
fn with_live_input(alsa: &Alsa, chain: &str) -> (Daemon, Vec<f32>) {
    let samples = noise(2 * 48_000 * 30, 5);
    let daemon = Daemon::start(alsa.setup("audio = dump\nformat = FLOAT_LE\ninput = source"));
    // The box asks for the widest format, and the file plugin gives it the bytes as they are.
    fs::write(
        alsa.input_file(),
        Vec::from_iter(samples.iter().flat_map(|&sample| (i32::from(sample) << 16).to_le_bytes())),
    )
    .unwrap();
    fs::write(daemon.folder().join("in.wav"), wav(48_000, 2, &samples)).unwrap();
    fs::write(daemon.folder().join("chain.toml"), format!("chain = {chain}")).unwrap();
    json_in(daemon.folder(), &["render", "in.wav", "out.wav", "--chain", "chain.toml"]);
    let rendered = read_floats(&daemon.folder().join("out.wav")).1.into_iter().step_by(2).collect();
    (daemon, rendered)
}

#[track_caller]
fn assert_plays_part_of(alsa: &Alsa, rendered: &[f32]) {
    alsa.tap().wait(4800);
    let heard = alsa.tap().listen(9600);
    let is_same =
        |part: &[f32]| part.iter().zip(&heard).all(|(&rendered, heard)| (f64::from(rendered) - heard).abs() < 1e-7);
    assert!(rendered.windows(heard.len()).any(is_same));
}

#[test]
fn the_live_input_comes_out_filtered_as_render_filters_it() {
    let alsa = Alsa::new();
    let (daemon, rendered) = with_live_input(&alsa, r#"[{ type = "peaking", freq = 2500, gain = 7.5, q = 3 }]"#);
    let status = daemon.put("audition", json!({ "source": "input", "type": "lowpass", "volume_db": 0 })).json();
    assert_eq!(status["input_lost"], false);
    daemon
        .put(
            "audition",
            json!({ "source": "input", "type": "peaking", "freq": 2500, "gain": 7.5, "q": 3, "volume_db": 0 }),
        )
        .ok();
    assert_plays_part_of(&alsa, &rendered);
    daemon.delete("audition").ok();
    assert!(alsa.tap().listen(1000).iter().all(|&sample| sample == 0.0));
}

#[test]
fn training_can_use_the_live_input_if_the_box_has_one() {
    let (alsa, toml) = (Alsa::new(), abx_study("trials = 1\ntraining_source = \"input\"", NOISE_ITEM, TREBLE_CUT));
    let (daemon, rendered) = with_live_input(&alsa, TREBLE_CUT);
    daemon.begin(&toml);
    daemon.press("b back ok b");
    assert_plays_part_of(&alsa, &rendered);
    daemon.press("ok");
    daemon.answer_a();
    assert_eq!(daemon.screen(), "done");

    let without = Daemon::silent();
    assert!(
        without.post("sessions", json!({ "study": without.add_study(&toml) })).refusal(409).contains("no live input")
    );
    assert!(without.put("audition", json!({ "source": "input" })).refusal(409).contains("no live input"));
}

#[test]
fn an_audition_follows_its_settings_is_kept_as_a_condition_and_gives_way_to_a_session() {
    let alsa = Alsa::new();
    let daemon = Daemon::start(alsa.setup("audio = dump\nformat = FLOAT_LE"));
    daemon.upload("steady.wav", &wav(48_000, 1, &vec![4096; 48_000 * 60]));
    let set = |gain: f64, playing: &str| {
        daemon.put(
            "audition",
            json!({ "file": "steady.wav", "type": "lowshelf", "gain": gain, "volume_db": -6, "playing": playing }),
        )
    };
    let level_db = || {
        alsa.tap().wait(4800);
        (2000.0 * (alsa.tap().listen(1)[0] / 0.125).log10()).round() / 100.0
    };
    assert_eq!((set(3.0, "reference").status, level_db()), (200, -6.0));
    assert_eq!((set(3.0, "modified").status, level_db()), (200, -3.0));
    let start = alsa.tap().frames();
    assert_eq!((set(-4.5, "modified").status, level_db()), (200, -10.5));
    assert!(
        alsa.tap().left_from(start).windows(2).all(|pair| pair[1] > 0.03 && (pair[1] - pair[0]).abs() < 1e-4),
        "it glides"
    );
    assert!(daemon.put("audition", json!({ "source": "melody", "freq": 30_000 })).refusal(400).contains("Nyquist"));

    let study = daemon.add_study(&quick_study(1));
    assert_eq!(daemon.post("audition/keep", json!({ "study": study })).json()["id"], study);
    let kept = daemon.get(&format!("studies/{study}/responses")).json()[1].take();
    assert_eq!(kept["condition"], "lowshelf 1000 Hz -4.5 dB Q 0.71");
    assert!((kept["gain_db"][0].as_f64().unwrap() + 4.5).abs() < 1e-3);
    let alone = daemon.post("audition/keep", json!({})).json();
    assert!(
        daemon.get(&format!("studies/{}", alone["id"].as_str().unwrap())).json()["audio"]["steady.wav"].is_string()
    );

    daemon.start_session(&study, "P01");
    assert_eq!(alsa.tap().listen(1), [0.0]);
    set(3.0, "modified").refusal(409);
}
