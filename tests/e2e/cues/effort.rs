//! Answers without listening or rating: refused where the study asks for that, and flagged where it does not.

use super::number;
use crate::support::*;
use serde_json::{Value, json};

fn mushra(keys: &str) -> String {
    format!(
        "title = 't'\n[[test]]\nname = 't'\nmethod = 'mushra'\ntraining = false\n{keys}\n\
         item = [{{ name = 'i', generate = {{ type = 'white_noise', duration_s = 1 }} }}]"
    )
}

/// Sends one step, this long after the last.
fn after(listener: &mut Listener, gap_ms: u32, step: Value) {
    listener.send_timed(gap_ms, &[step]);
}

fn refusal(listener: &mut Listener, gap_ms: u32) -> Value {
    after(listener, gap_ms, json!({ "button": "ok" }));
    listener.view["screen"]["hints"][0]["label"].clone()
}

#[test]
fn a_trial_takes_no_answer_until_each_sound_has_played_long_enough_and_has_a_score() {
    let daemon = Daemon::silent();
    let study = daemon.add_study(&mushra("start_score = 'unset'\nmin_listen_ms = 1000\ngap_ms = 100"));
    let mut listener = Listener::joined(&daemon, &daemon.open_link(&study, json!({})));
    assert!(listener.view["screen"]["body"]["text"].as_str().unwrap().ends_with("for at least 1 s."));
    listener.press("ok");
    listener.load();
    after(&mut listener, 0, json!({ "play": 3 }));
    assert_eq!(refusal(&mut listener, 999), "hear the reference");
    after(&mut listener, 1, json!({ "play": 0 }));
    // The fade out, the gap and the time for which it is stopped do not count.
    after(&mut listener, 705, json!({ "stop": 0 }));
    assert_eq!(refusal(&mut listener, 5000), "1 is still to hear");
    after(&mut listener, 0, json!({ "play": 0 }));
    assert_eq!(refusal(&mut listener, 399), "1 is still to hear");
    assert_eq!(refusal(&mut listener, 1), "2 is still to hear");
    after(&mut listener, 0, json!({ "set": 100 }));
    after(&mut listener, 0, json!({ "play": 1 }));
    after(&mut listener, 1605, json!({ "play": 2 }));
    after(&mut listener, 2105, json!({ "button": "left" }));
    assert_eq!(refusal(&mut listener, 0), "2 has no score yet");
    listener.send_timed(0, &[json!({ "play": 1 }), json!({ "set": 0 }), json!({ "button": "ok" })]);

    let rows = daemon.get("trials.csv").rows();
    let columns = |name| Vec::from_iter(rows.iter().map(|row| number(row, name)));
    assert_eq!((columns("score"), columns("played_ms")), (vec![100.0, 0.0, 50.0], vec![1000.0, 1500.0, 2000.0]));
    assert_eq!(
        daemon.get("trials.json").json()[0]["sounds"][3],
        json!({ "name": "Reference", "played_ms": 1000.0, "rove_db": null })
    );
}

#[test]
fn the_fade_out_of_one_sound_is_not_listening_to_the_next_even_in_the_next_trial() {
    let daemon = Daemon::silent();
    let keys = "trials = 2\nfade_ms = 1000\ngap_ms = 100\nmin_listen_ms = 500";
    let study = daemon.add_study(&abx_study(keys, NOISE_ITEM, TREBLE_CUT));
    let mut listener = Listener::joined(&daemon, &daemon.open_link(&study, json!({})));
    listener.press("ok");
    for _ in 0..2 {
        listener.load();
        after(&mut listener, 0, json!({ "play": 0 }));
        after(&mut listener, 3000, json!({ "play": 1 }));
        // B never sounds, so there can be no answer yet.
        after(&mut listener, 620, json!({ "play": 2 }));
        after(&mut listener, 2480, json!({ "button": "left" }));
        after(&mut listener, 0, json!({ "button": "ok" }));
        after(&mut listener, 0, json!({ "play": 1 }));
        after(&mut listener, 2600, json!({ "button": "left" }));
        after(&mut listener, 0, json!({ "button": "ok" }));
    }
    let rows = daemon.get("trials.csv").rows();
    let [first, second] = [0, 1].map(|row| ["a", "b", "x"].map(|x| number(&rows[row], &format!("played_{x}_ms"))));
    assert_eq!((first, &second[1..]), ([3000.0, 1500.0, 2000.0], &first[1..]));
    assert!((1900.0..2800.0).contains(&second[0]), "{second:?}");
}

#[test]
fn a_short_sound_that_played_to_its_end_has_been_listened_to() {
    let daemon = Daemon::silent();
    daemon.upload("short.wav", &wav(48_000, 1, &noise(12_000, 1)));
    daemon.upload("long.wav", &wav(48_000, 1, &noise(57_600, 2)));
    let study = daemon.add_study(
        "title = 't'\n[[test]]\nname = 't'\nmethod = 'preference'\ntraining = false\npause_s = 0\nplay = 'once'
        item = [{ name = 'i', file = 'long.wav', variants = { short = 'short.wav' } }]",
    );
    let link = daemon.open_link(&study, json!({}));
    let [_, hasty] = [1500, 100].map(|gap_ms| {
        let mut listener = Listener::joined(&daemon, &link);
        listener.press("ok");
        while !listener.is_done() {
            listener.load();
            listener.send_timed(gap_ms, &[json!({ "play": 0 }), json!({ "play": 1 }), json!({ "button": "left" })]);
            listener.press("ok");
        }
        listener.code().to_owned()
    });
    let flagged = daemon.get(&format!("studies/{study}/analysis")).json()["flagged"].clone();
    assert_eq!(Vec::from_iter(flagged.as_array().unwrap().iter().map(|flag| &flag["listener"])), [&json!(hasty)]);
}

#[test]
fn in_the_booth_a_sound_is_ticked_when_its_time_is_up_with_no_press() {
    let daemon = Daemon::silent();
    let session = daemon.begin(&abx_study("trials = 1\nmin_listen_ms = 600000", NOISE_ITEM, TREBLE_CUT));
    daemon.answer_a();
    assert_eq!(daemon.session(&session)["answered"], 0);
    daemon.send("POST", &format!("sessions/{session}/abort"), "").ok();

    daemon.begin(&quick_study(1));
    daemon.press("a");
    let ticked = daemon.display();
    daemon.press("b x left ok");
    daemon.begin(&abx_study("trials = 1\nmin_listen_ms = 200", NOISE_ITEM, TREBLE_CUT));
    daemon.press("a");
    eventually("A has its tick", || daemon.display() == ticked);
}

#[test]
fn three_idle_listeners_in_ten_pass_screening_and_are_flagged_and_can_be_left_out() {
    let daemon = Daemon::silent();
    let study = daemon.add_study(&mushra(""));
    let link = daemon.open_link(&study, json!({}));
    let take = |is_idle: bool| {
        let mut listener = Listener::joined(&daemon, &link);
        listener.press("ok");
        let treble =
            |sound: &Vec<f32>| (1e3 * sound.windows(2).map(|pair| (pair[1] - pair[0]).powi(2)).sum::<f32>()) as u64;
        let brightness = Vec::from_iter(listener.load().iter().map(treble));
        for sound in 0..4 {
            let score = [20, 50, 100][brightness.iter().filter(|&&other| other < brightness[sound]).count()];
            let steps = [json!({ "play": sound }), json!({ "set": if is_idle { 100 } else { score } })];
            listener.send_timed(if is_idle { 20 } else { 1500 }, &steps);
        }
        listener.press("ok");
        listener.code().to_owned()
    };
    let mut codes = Vec::from_iter((0..10).map(|number| take(number < 3)));
    codes[..3].sort();

    let analysis = |query: &str| daemon.get(&format!("studies/{study}/analysis{query}")).json();
    let anchor = |analysis: &Value| analysis["tests"][0]["conditions"]["anchor35"]["mean"].clone();
    let (all, without) = (analysis(""), analysis("?flagged=leave_out"));
    assert_eq!((&all["tests"][0]["excluded"], anchor(&all), anchor(&without)), (&json!([]), json!(44.0), json!(20.0)));
    let flags =
        Vec::from_iter(all["flagged"].as_array().unwrap().iter().map(|flag| json!([flag["listener"], flag["kind"]])));
    assert_eq!(
        flags,
        Vec::from_iter(
            codes[..3].iter().flat_map(|code| [json!([code, "did_not_listen"]), json!([code, "did_not_rate"])])
        )
    );
    let page = |query: &str| daemon.get(&format!("studies/{study}/report.html{query}")).ok().text();
    assert!(
        page("").contains("not left out for that: 3 listeners")
            && page("").contains("too fast to have listened in 1 of 1 trial")
    );
    assert!(page("?flagged=leave_out").contains("left out of that test: 3 listeners"));

    std::fs::write(daemon.folder().join("all.csv"), daemon.get("trials.csv").ok().body).unwrap();
    let from_file = json_in(daemon.folder(), &["stats", "mushra", "all.csv", "--leave-out-flagged"]);
    assert_eq!(
        (from_file["flagged"].as_array().unwrap().len(), &from_file["conditions"]["anchor35"]["mean"]),
        (3, &json!(20.0))
    );
}

#[test]
fn the_form_and_a_kept_audition_give_studies_that_need_no_advice() {
    let daemon = Daemon::silent();
    daemon.put("audition", json!({ "source": "pink_noise", "type": "highshelf", "freq": 8000, "gain": 3 })).ok();
    let kept = daemon.post("audition/keep", json!({ "name": "bright" })).json();
    let report = daemon.get(&format!("studies/{}/preflight", kept["id"].as_str().unwrap())).json();
    assert_eq!([&report["warnings"], &report["advice"]], [&json!([]); 2]);

    let blank = daemon.get("/studies/new").ok().text();
    assert!(blank.contains("Gap at a switch, ms <input value=\"100\"") && !blank.contains("\"loudness\" selected"));
    let changed = daemon
        .send(
            "POST",
            "/studies/new",
            "test/0/method=mushra&test/0/min_listen_ms=500&test/0/gap_ms=70&action=method test/0/",
        )
        .text();
    for part in [
        "\"loudness\" selected",
        "start at <input value=\"unset\"",
        "time, ms <input value=\"1000\"",
        "switch, ms <input value=\"70\"",
    ] {
        assert!(changed.contains(part), "{part}");
    }
}
