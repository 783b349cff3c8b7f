//! Sounds that play once, and fresh noise, in the booth and in a browser.

use super::{number, preflight_kinds};
use crate::support::*;
use earbox_dsp::generate::{Generator, Waveform};
use serde_json::json;

#[test]
fn played_once_sounds_of_different_lengths_each_reach_their_end_alike_in_the_booth_and_a_browser() {
    let (_jack, alsa) = (Jack::running(48_000), Alsa::new());
    let (daemon, tap) = (Daemon::start(alsa.setup("audio = tap")), alsa.tap());
    [("short.wav", 4800), ("long.wav", 9600)]
        .iter()
        .for_each(|(name, frames)| daemon.upload(name, &wav(48_000, 1, &noise(*frames, *frames as u64))));
    let toml = "title = 't'\n[[test]]\nname = 't'\nmethod = 'preference'\ntraining = false\npause_s = 0\nplay = 'once'\nfade_ms = 10
        level_match = 'rms'\nmin_listen_ms = 5000\nitem = [{ name = 'i', file = 'short.wav', variants = { long = 'long.wav' } }]";
    let session = daemon.begin(toml);
    let mut heard = ["a", "b"].map(|button| {
        let start = tap.frames();
        daemon.press(button);
        tap.wait(24_000);
        let samples = tap.left_from(start);
        let is_sound = |sample: &f64| *sample != 0.0;
        samples[samples.iter().position(is_sound).unwrap() - 1..samples.iter().rposition(is_sound).unwrap() + 2]
            .to_vec()
    });
    daemon.press("left ok");
    daemon.send("POST", &format!("sessions/{session}/abort"), "").ok();
    let row = &daemon.trials(&session)[0];
    assert_eq!(
        ["played_a_ms", "played_b_ms"].map(|column| number(row, column)),
        heard.each_ref().map(|sound| sound.len() as f64 / 48.0)
    );
    heard.sort_by_key(Vec::len);
    assert_eq!((heard.each_ref().map(Vec::len), preflight_kinds(&daemon, &session)), ([4800, 9600], vec![]));

    let mut listener = Listener::joined(&daemon, &daemon.open_link(&daemon.add_study(toml), json!({})));
    listener.press("ok");
    let mut sent = listener.load();
    sent.sort_by_key(|sound| sound[6000] != 0.0);
    for (sent, heard) in sent.iter().zip(heard) {
        assert_eq!(sent.len(), 9600, "the download does not show which is the longer");
        // The page adds the fade in.
        assert!((480..9600).all(|time| (f64::from(sent[time]) - heard.get(time).unwrap_or(&0.0)).abs() < 1e-6));
    }
}

#[test]
fn fresh_noise_is_new_in_each_trial_survives_a_restart_and_can_be_made_again_from_the_export() {
    let mut daemon = Daemon::silent();
    let item = "generate = { type = 'white_noise', duration_s = 0.1, fresh = true }";
    let study = daemon.add_study(&abx_study("trials = 3\nrove_db = 6", item, TREBLE_CUT));
    let mut listener = Listener::joined(&daemon, &daemon.open_link(&study, json!({})));
    listener.press("ok");
    let before = listener.load();
    daemon.restart();
    listener.client.address = daemon.address.clone();
    listener.enter("open", json!({}));
    listener.press("ok");
    let trials = [(); 3].map(|()| (listener.load(), listener.press("a b x left ok")).0);
    assert!(trials[0] == before);

    let rows = daemon.get("trials.csv").rows();
    for (sounds, row) in trials.iter().zip(&rows) {
        let generator = Generator {
            waveform: Waveform::WhiteNoise,
            duration_s: 0.1,
            level_db: -23.0,
            seed: number(row, "noise_seed") as u64,
        };
        let (mut made, (index, sound)) = ([[0.0; 2]; 4800], if row["a"] == "reference" { (0, "a") } else { (1, "b") });
        generator.generate(48_000).read(0, &mut made);
        let gain = 10f64.powf(number(row, &format!("rove_{sound}_db")) / 20.0);
        assert!(made.iter().zip(&sounds[index]).all(|(made, &sent)| (gain * made[0] - f64::from(sent)).abs() < 1e-7));
    }
    assert_eq!(std::collections::BTreeSet::from_iter(rows.iter().map(|row| &row["noise_seed"])).len(), 3);
}

#[test]
fn no_filter_that_a_listener_makes_in_training_is_matched_to_a_dangerous_level_or_stops_the_session() {
    let daemon = Daemon::silent();
    for (band, shelf) in [("[100, 2000]", "'highshelf', freq = 8000"), ("[2000, 8000]", "'lowshelf', freq = 100")] {
        let study = daemon.add_study(&format!(
            "title = 't'\n[[test]]\nname = 't'\nmethod = 'abx'\nlevel_match = 'rms'\nlevel_match_hz = {band}
            item = [{{ name = 'i', generate = {{ type = 'pink_noise', level_db = -45, duration_s = 0.5 }} }}]
            condition = [{{ name = 'c', chain = [{{ type = {shelf}, gain = 3 }}] }}]"
        ));
        let mut listener = Listener::joined(&daemon, &daemon.open_link(&study, json!({})));
        listener.press("ok");
        listener.load();
        listener.press("b x x x");
        for _ in earbox_dsp::stage::second_order::ALL.iter() {
            listener.press("right");
            let energy = Vec::from_iter(listener.sounds().iter().map(|sound| sound.iter().map(|s| s * s).sum::<f32>()));
            assert!(10.0 * (energy[1] / energy[0]).log10() < 6.01, "{}", listener.view["screen"]);
            assert_eq!(listener.view["screen"]["kind"], "training");
        }
    }
}
