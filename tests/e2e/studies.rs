//! A study's life: edit, freeze, copy, close and delete; and its participants.

use crate::support::*;
use serde_json::json;

#[test]
fn a_study_changes_in_place_until_it_has_results() {
    let daemon = Daemon::silent();
    let first = daemon.add_study(&quick_study(3));
    let revise = |id: &str, trials| {
        daemon.send("PUT", &format!("studies/{id}"), quick_study(trials)).json()["id"].as_str().unwrap().to_owned()
    };
    assert_eq!(revise(&first, 1), first);
    daemon.start_session(&first, "P01");
    daemon.press("ok");
    daemon.answer_a();

    let second = revise(&first, 5);
    let state = |id: &str| {
        let study = daemon.get(&format!("studies/{id}")).json();
        json!([study["version"], study["trials"], study["sessions"], study["closed"]])
    };
    assert_eq!([state(&first), state(&second)], [json!([1, 1, 1, true]), json!([2, 5, 0, false])]);
    assert_eq!(daemon.get(&format!("studies/{first}/study.toml")).text(), quick_study(1));
    daemon.post("sessions", json!({ "study": first })).refusal(409);
    assert_eq!(daemon.post(&format!("studies/{first}/reopen"), json!({})).json()["closed"], false);

    let copy = daemon.post(&format!("studies/{first}/copy"), json!({})).json()["id"].as_str().unwrap().to_owned();
    assert_eq!(
        (state(&copy), daemon.get("studies").json()[0]["title"].take()),
        (json!([1, 1, 0, false]), json!("A study (copy)"))
    );
    assert!(daemon.delete(&format!("studies/{first}")).refusal(409).contains("?sessions=1"));
    assert_eq!(daemon.get("trials.csv").rows().len(), 1);
    daemon.delete(&format!("studies/{first}?sessions=1")).ok();
    assert_eq!((daemon.get("trials.csv").rows().len(), daemon.get("studies").json().as_array().unwrap().len()), (0, 2));
}

#[test]
fn audio_stays_on_the_box_for_as_long_as_a_study_needs_it() {
    let daemon = Daemon::silent();
    let stored = || std::fs::read_dir(daemon.data().join("audio")).unwrap().count();
    daemon.upload("a.wav", &wav(48_000, 1, &noise(4800, 1)));
    let study = daemon.add_study(&abx_study("trials = 1", "file = \"a.wav\"", TREBLE_CUT));
    daemon.delete("audio/a.wav").ok();
    daemon.start_session(&study, "P01");
    daemon.press("ok");
    daemon.answer_a();
    assert_eq!((daemon.screen().as_str(), stored()), ("done", 1));
    daemon.delete(&format!("studies/{study}?sessions=1")).ok();
    assert_eq!(stored(), 0);
}

#[test]
fn an_erased_participant_leaves_no_byte_and_their_code_is_not_given_again() {
    let daemon = Daemon::silent();
    let study = daemon.add_study(&(quick_study(1) + "[[question]]\nname = \"plays\"\nchoices = [\"yes\", \"no\"]"));
    daemon.put("participants/P07", json!({ "age": 31, "hearing": "tinnitus-marker" })).ok();
    let start = |answer: &str| {
        daemon.post(
            "sessions",
            json!({ "study": study, "participant": "P07", "attributes": { "answers": { "plays": answer } } }),
        )
    };
    assert!(start("maybe").refusal(400).contains("yes, no"));
    start("yes").ok();
    daemon.delete("participants/P07").refusal(409);
    daemon.press("ok");
    daemon.answer_a();
    let row = daemon.get("trials.csv").rows().remove(0);
    assert_eq!([&row["age"], &row["hearing"], &row["questions"]], ["31", "tinnitus-marker", r#"{"plays":"yes"}"#]);

    assert_eq!(daemon.delete("participants/P07").json()["erased_sessions"], 1);
    for name in ["earbox.db", "earbox.db-wal"] {
        let bytes = String::from_utf8_lossy(&std::fs::read(daemon.data().join(name)).unwrap()).into_owned();
        assert!(!bytes.contains("tinnitus-marker") && !bytes.contains("\"virtual\""), "{name}");
    }
    assert_eq!(daemon.post("sessions", json!({ "study": study })).json()["participant"], "P08");
}

#[test]
fn the_planner_agrees_with_scipy_and_refuses_the_impossible() {
    let daemon = Daemon::silent();
    let plan = daemon.get("plan?proportion=0.75&power=0.8&trial_s=30").json();
    // By a search with scipy.stats.binom.sf: 16 of 23 has a power of 0.8037, and 24, 25, 27 fall short again.
    assert_eq!(
        json!([plan["trials"], plan["min_correct"], plan["safe_trials"], plan["duration_s"]]),
        json!([23, 16, 28, 840.0])
    );
    daemon.get("plan?proportion=0.5").refusal(400);
    daemon.get("plan?proportion=0.51&power=0.999&alpha=0.0001").refusal(400);
}

#[test]
fn an_administrator_is_told_when_a_missing_file_is_in_the_boxs_own_library() {
    let (daemon, toml) = (Daemon::silent(), abx_study("", "file = \"n.wav\"", TREBLE_CUT));
    daemon.upload("n.wav", &wav(48_000, 1, &noise(48_000, 1)));
    daemon.post("users", json!({ "name": "Ada", "password": PASSWORD, "admin": true })).ok();
    let signed_in = daemon.with_token("").post("signin", json!({ "name": "Ada", "password": PASSWORD })).json();
    let ada = daemon.with_token(signed_in["token"].as_str().unwrap());
    assert!(ada.send("POST", "studies", &toml).refusal(400).contains("the box"));
    assert!(!daemon.add_researcher("Ann").send("POST", "studies", &toml).refusal(400).contains("the box"));
}
