//! What the box does for a listener's page. tests/browser has the page itself.

use crate::support::*;
use rand::SeedableRng;
use serde_json::{Value, json};
use std::collections::BTreeSet;

fn opened(toml: &str, settings: Value) -> (Daemon, String, String) {
    let daemon = Daemon::silent();
    let study = daemon.add_study(toml);
    let link = daemon.open_link(&study, settings);
    (daemon, study, link)
}

fn at_first_trial(daemon: &Daemon, link: &str) -> Listener {
    let mut listener = Listener::joined(daemon, link);
    listener.press("ok");
    listener
}

fn column(daemon: &Daemon, name: &str) -> Vec<String> {
    daemon.get("trials.csv").rows().into_iter().map(|row| row[name].clone()).collect()
}

#[test]
fn the_samples_are_those_of_earbox_render_and_the_file_arrives_untouched() {
    let (daemon, samples) = (Daemon::silent(), noise(2 * 24_000, 3));
    daemon.upload("n.wav", &wav(48_000, 2, &samples));
    let link = daemon.open_link(&daemon.add_study(&abx_study("trials = 1", "file = \"n.wav\"", TREBLE_CUT)), json!({}));
    let sounds = at_first_trial(&daemon, &link).load();

    let file = Vec::from_iter(samples.iter().map(|&sample| f32::from(sample) / 32768.0));
    assert!(sounds[..2].contains(&file));
    std::fs::write(daemon.folder().join("n.wav"), wav(48_000, 2, &samples)).unwrap();
    std::fs::write(daemon.folder().join("chain.toml"), format!("chain = {TREBLE_CUT}")).unwrap();
    json_in(daemon.folder(), &["render", "n.wav", "out.wav", "--chain", "chain.toml"]);
    assert!(sounds[..2].contains(&read_floats(&daemon.folder().join("out.wav")).1));
}

#[test]
fn an_answer_is_stored_as_it_is_given_and_once_through_retries_reloads_and_a_kill() {
    let (mut daemon, _, link) = opened(&quick_study(4), json!({}));
    let mut listener = at_first_trial(&daemon, &link);
    listener.post("join", json!({ "consent": true })).ok();
    listener.enter("open", json!({}));
    assert_eq!(
        (listener.view["state"].as_str(), daemon.get("sessions").json().as_array().unwrap().len()),
        (Some("paused"), 1)
    );
    listener.press("ok");

    listener.load();
    let answer = presses("a b x left ok");
    let (late_copy, mut given) = (listener.batch(&answer), vec!["A"]);
    listener.post("steps", late_copy.clone()).ok();
    listener.send(&answer);
    assert_eq!(column(&daemon, "response"), given);
    listener.load();
    listener.post("steps", late_copy.clone()).ok();
    assert_eq!(column(&daemon, "response"), given);

    listener.enter("open", json!({}));
    assert!(listener.post("steps", late_copy).refusal(409).contains("another window"));
    listener.press("ok");
    given.push(listener.answer_abx(true));

    daemon.restart();
    listener.client.address = daemon.address.clone();
    listener.post("steps", listener.batch(&answer)).refusal(410);
    listener.enter("open", json!({}));
    listener.press("ok");
    given.extend([listener.answer_abx(true), listener.answer_abx(false)]);
    assert!(listener.is_done());
    listener.post("comment", json!({ "comment": "=1+1, \"<b>\"\nżółw" })).ok();

    assert_eq!(column(&daemon, "response"), given);
    assert_eq!(column(&daemon, "correct")[1..], ["1", "1", "0"]);
    let row = daemon.get("trials.csv").rows().remove(0);
    let cells = ["origin", "device", "response_ms", "comment"].map(|name| row[name].as_str());
    assert_eq!(cells, ["browser", "browser", "500", "'=1+1, \"<b>\"\nżółw"]);
    assert_eq!(daemon.screen(), "idle", "the booth has nothing to do with it");
}

#[test]
fn every_method_can_be_finished_whatever_the_page_sends() {
    let daemon = Daemon::silent();
    let link = daemon.open_link(&fidget::add_every_method(&daemon), json!({}));
    let (mut listener, mut random) = (Listener::joined(&daemon, &link), rand_chacha::ChaCha8Rng::seed_from_u64(1));
    let wild = [
        json!({ "play": 1u64 << 60 }),
        json!({ "set": -1e300 }),
        json!({ "set": 1e300 }),
        json!({ "loop": [1e300, -1e300] }),
        json!({ "point": { "azimuth": 1e300, "elevation": -1e300 } }),
        json!({ "adjust": { "setting": 99, "up": true } }),
        json!({ "ready": "99" }),
    ];
    while !listener.is_done() {
        listener.load();
        listener.send(&wild);
        listener.send(&Vec::from_iter((0..20).map(|_| json!({ "button": fidget::any_button(&mut random) }))));
    }
    let every_method = BTreeSet::from_iter(earbox_protocol::method::all().iter().map(|one| one.name.to_owned()));
    assert_eq!(BTreeSet::from_iter(column(&daemon, "method")), every_method, "support/every_method.toml needs each");
    for (name, range) in
        [("score", 0.0..=100.0), ("response_azimuth", 0.0..=360.0), ("response_elevation", -90.0..=90.0)]
    {
        let cells = column(&daemon, name);
        assert!(cells.iter().filter(|cell| !cell.is_empty()).all(|cell| range.contains(&cell.parse::<f64>().unwrap())));
    }
    daemon.get("analysis").ok();
}

#[test]
fn a_listener_reaches_only_their_own_session_and_a_link_only_its_study() {
    let (daemon, _, link) = opened(&quick_study(2), json!({}));
    let other_link = daemon.open_link(&daemon.add_study(&quick_study(2)), json!({}));
    let (mut ann, mut bob) = (at_first_trial(&daemon, &link), Listener::joined(&daemon, &link));
    ann.load();
    let (anns_answer, session) = (ann.batch(&presses("a b x left ok")), daemon.get("sessions").json()[0]["id"].clone());

    bob.post("steps", anns_answer.clone()).refusal(409);
    bob.enter("open", json!({ "session": session, "participant": ann.code() }));
    assert_ne!(bob.code(), ann.code());
    let token = link.rsplit('/').next().unwrap();
    for (key, link) in [
        ("", &link),
        (token, &link),
        (&"f".repeat(48), &link),
        (&daemon.token, &link),
        (&ann.client.token, &other_link),
    ] {
        let stranger = daemon.with_token(key);
        for action in ["open", "steps", "comment"] {
            stranger.post(&format!("{link}/{action}"), anns_answer.clone()).refusal(401);
        }
        stranger.get(&format!("{link}/sounds/1")).refusal(401);
    }
    for key in [token, &ann.client.token] {
        for path in [
            "status",
            "sessions",
            "trials.csv",
            "studies",
            "ledger",
            &format!("sessions/{}", session.as_str().unwrap()),
        ] {
            daemon.with_token(key).get(path).refusal(401);
        }
    }
    assert!(column(&daemon, "response").is_empty());
    assert!(ann.fetch("3").refusal(409).contains("not due"));
    ann.post("steps", anns_answer).ok();
    assert_eq!(column(&daemon, "participant"), [ann.code()]);
    assert_eq!(column(&daemon, "x"), [""], "the researcher is blind too");
}

#[test]
fn closing_the_study_ends_the_link_and_keeps_the_answers() {
    let (daemon, study, link) = opened(&quick_study(3), json!({}));
    let mut listener = at_first_trial(&daemon, &link);
    listener.answer_abx(true);
    daemon.post(&format!("studies/{study}/close"), json!({})).ok();
    assert_eq!(daemon.with_token("").get(&link).status, 404);
    listener.post("steps", listener.batch(&presses("ok"))).refusal(404);
    listener.fetch("2").refusal(404);
    assert_eq!(
        (column(&daemon, "session_state"), column(&daemon, "correct")),
        (vec!["aborted".into()], vec!["1".into()])
    );

    daemon.put(&format!("studies/{study}/link"), json!({})).refusal(409);
    daemon.post(&format!("studies/{study}/reopen"), json!({})).ok();
    assert_ne!(daemon.open_link(&study, json!({})), link);
}

#[test]
fn past_the_stated_number_listeners_wait_for_a_place() {
    let (daemon, study, link) = opened(&quick_study(1), json!({ "max_listeners": 2 }));
    let (mut first, _second) = (at_first_trial(&daemon, &link), Listener::joined(&daemon, &link));
    let (third, consent) = (Listener::at(&daemon, &link), json!({ "consent": true }));
    assert!(third.post("join", consent.clone()).refusal(429).contains("wait"));
    assert_eq!(daemon.get("sessions").json().as_array().unwrap().len(), 2);
    first.answer_abx(true);
    third.post("join", consent.clone()).ok();

    daemon.put(&format!("studies/{study}/link"), json!({ "max_listeners": 31 })).refusal(400);
    let other_link = daemon.open_link(&daemon.add_study(&quick_study(1)), json!({}));
    (2..30).for_each(|_| drop(Listener::joined(&daemon, &other_link)));
    Listener::at(&daemon, &other_link).post("join", consent).refusal(429);
    daemon.start_session(&study, "P01");
}

#[test]
fn an_invitation_gives_one_session_which_follows_its_code_to_another_browser() {
    let (daemon, study, link) = opened(&quick_study(2), json!({ "invited_only": true }));
    let alike = daemon.post(&format!("studies/{study}/invitations"), json!({ "participants": ["P07", "p07"] }));
    assert!(alike.refusal(400).contains("differ only in case"));
    let invited =
        daemon.post(&format!("studies/{study}/invitations"), json!({ "participants": ["P07"], "count": 2 })).json();
    let [invitation, other, _] = &invited["invitations"].as_array().unwrap()[..] else { panic!("{invited}") };
    let code = invitation["code"].as_str().unwrap();

    let (mut phone, mut laptop) = (Listener::at(&daemon, &link), Listener::at(&daemon, &link));
    phone.post("join", json!({ "consent": true })).refusal(403);
    phone.post("join", json!({ "consent": true, "code": "P07" })).refusal(403);
    phone.post("join", json!({ "consent": false, "code": code })).refusal(400);
    phone.enter("join", json!({ "consent": true, "code": code.to_lowercase() }));
    phone.press("ok");
    phone.answer_abx(true);
    assert!(
        phone.post("join", json!({ "consent": true, "code": other["code"] })).refusal(409).contains("someone else")
    );

    laptop.enter("join", json!({ "consent": true, "code": code }));
    phone.post("open", json!({})).refusal(401);
    laptop.press("ok");
    laptop.answer_abx(true);
    phone.enter("join", json!({ "consent": true, "code": code }));
    assert!(phone.is_done());
    assert_eq!(column(&daemon, "participant"), ["P07", "P07"]);
}

#[test]
fn a_full_card_stops_the_page_at_its_answer_until_that_is_stored() {
    let (daemon, _, link) = opened(&quick_study(2), json!({}));
    let mut listener = at_first_trial(&daemon, &link);
    let refuse = "CREATE TRIGGER refuse BEFORE INSERT ON trials BEGIN SELECT raise(FAIL, 'disk is full'); END";
    daemon.database().execute(refuse, []).unwrap();
    let given = listener.answer_abx(true);
    assert_eq!((listener.view["screen"]["kind"].as_str(), &listener.view["answered"]), (Some("fault"), &json!(0)));
    daemon.database().execute("DROP TRIGGER refuse", []).unwrap();
    listener.press("ok");
    assert_eq!(column(&daemon, "response"), [given]);
}

#[test]
fn an_open_study_cannot_be_changed_into_one_that_a_browser_cannot_take() {
    let (daemon, study, _) = opened(&quick_study(2), json!({}));
    let (path, long) = (format!("studies/{study}"), quick_study(2).replace("0.5", "200"));
    assert!(daemon.send("PUT", &path, &long).refusal(409).contains("too long for a browser"));
    let other = Daemon::silent();
    other.send("POST", "bundles", daemon.get(&format!("{path}/bundle.tar")).ok().body).ok();
    other.send("PUT", &path, &long).ok();
    let bundle = other.get(&format!("{path}/bundle.tar")).ok().body;
    assert!(daemon.send("POST", "bundles", bundle).refusal(409).contains("too long for a browser"));
    daemon.send("PUT", &path, quick_study(3)).ok();
}
