//! A code is only a label.

use super::*;
use crate::upkeep::display::see;

const WHO: &[&str] = &["listener", "age", "sex"];

#[test]
fn two_people_with_one_code_stay_two_through_a_restore_a_pull_and_an_erasure() {
    let (old, new, pool) = (named("old"), named("new"), Daemon::silent());
    let study = old.add_study(&quick_study(TRIALS));
    sit(&old, &study, aged(31, "f"));
    pull(&pool, &old);
    sit(&new, &new.add_study(&quick_study(TRIALS)), aged(58, "m"));

    let report = restore(&new, &backup(&old));
    assert_eq!([&report["clashes"][0]["was"], &report["clashes"][0]["code"]], ["P01", "P01 (old)"]);
    assert_lists(&report["changed"], "two people had the code P01");
    assert!(new.get("/participants").text().contains("kept apart from another P01"));
    sit(&new, &study, json!({ "participant": "P01 (old)" }));
    assert_eq!(sessions(&new, WHO), ["P01, 58, m", "P01 (old), 31, f", "P01 (old), 31, f"]);
    pull(&pool, &new);
    assert_eq!(sessions(&pool, WHO), ["P01 @ old, 31, f", "P01 @ new, 58, m", "P01 @ old, 31, f"]);

    assert_eq!(new.delete("participants/P01").json()["erased_sessions"], 1);
    pull(&pool, &new);
    assert_eq!(sessions(&pool, WHO), ["P01 @ old, 31, f"; 2]);
    assert_eq!(sessions(&new, &["age"]), ["31"; 2]);
}

#[test]
fn a_code_that_two_people_have_had_does_not_make_a_third() {
    let (a, b, new) = (named("a"), named("b"), Daemon::silent());
    for old in [&a, &b] {
        sit(old, &old.add_study(&quick_study(TRIALS)), json!({}));
        restore(&new, &backup(old));
    }
    assert_eq!(sessions(&new, &["participant"]), ["P01 (a)", "P01 (b)"]);
    assert!(new.put("participants/P01", json!({})).refusal(409).contains("P01 (a)"));

    let rename =
        |old: &str, code: &str| new.post(&format!("participants/{}/rename", encoded(old)), json!({ "code": code }));
    rename("P01 (b)", "P01 (a)").refusal(409);
    rename("P01 (b)", "P07").ok();
    restore(&new, &backup(&b));
    assert_eq!(sessions(&new, &["participant"])[1], "P07");
}

#[test]
fn a_restore_gives_an_erased_code_to_nobody_and_takes_a_rename() {
    let (a, b) = (named("a"), named("b"));
    [&a, &b].into_iter().for_each(|daemon| drop(sit(daemon, &daemon.add_study(&quick_study(TRIALS)), json!({}))));
    a.delete("participants/P01").ok();
    for _ in 0..2 {
        restore(&a, &backup(&b));
        assert_eq!(sessions(&a, &["participant"]), ["P01 (b)"]);
    }
    a.put(&format!("participants/{}", encoded("P01 (b)")), json!({})).ok();
    b.post("participants/P01/rename", json!({ "code": "P07" })).ok();
    assert_lists(&restore(&a, &backup(&b))["changed"], "P01 (b) is called P07");
}

#[test]
fn a_code_that_was_offered_for_someone_new_is_not_used_once_someone_has_it() {
    let daemon = Daemon::silent();
    let study = daemon.add_study(&quick_study(TRIALS));
    daemon.press("ok ok");
    see(&daemon, &["Participant P01"]);
    daemon.put("participants/P01?replace=no", json!({ "age": 31 })).ok();

    daemon.put("participants/P01?replace=no", json!({ "age": 58 })).refusal(409);
    daemon.post("sessions", json!({ "study": study, "participant": "P01", "suggested": "P01" })).refusal(409);
    daemon.press("ok");
    see(&daemon, &["Participant P02"]);
    assert_eq!((daemon.get("sessions").json(), &daemon.get("participants/P01").json()["age"]), (json!([]), &json!(31)));
}

#[test]
fn one_person_at_two_boxes_can_be_declared_one_listener_and_parted_again() {
    let (a, b, pool) = (named("a"), named("b"), Daemon::silent());
    let study = a.add_study(&quick_study(TRIALS));
    b.send("POST", "bundles", a.get(&format!("studies/{study}/bundle.tar")).ok().body).ok();
    for (daemon, code) in [(&a, "P01"), (&b, "P05"), (&b, "P01")] {
        sit(daemon, &study, json!({ "participant": code }));
        pull(&pool, daemon);
    }
    let listeners = || pool.get(&format!("studies/{study}/report.html")).text();
    let join =
        || pool.put("participants/P05/same_as?user=b", json!({ "id": a.get("participants/P01").json()["id"] })).json();
    assert_eq!(join()["same_as"], "P01 @ a");
    assert_eq!(sessions(&pool, &["listener"]), ["P01 @ a", "P01 @ a", "P01 @ b"]);
    assert!(listeners().contains("2 listeners"));

    let while_joined = backup(&pool);
    pool.delete("participants/P05/same_as?user=b").ok();
    restore(&pool, &while_joined);
    assert!(listeners().contains("3 listeners"), "an older backup does not join them again");

    join();
    a.delete("participants/P01").ok();
    assert_eq!(pull(&pool, &a)["erased"], 2);
    pull(&pool, &b);
    assert_eq!(sessions(&pool, &["listener"]), ["P01 @ b"]);
}

#[test]
fn a_researcher_joins_only_their_own_participants() {
    let daemon = Daemon::silent();
    let (ann, eve) = (daemon.add_researcher("Ann"), daemon.add_researcher("Eve"));
    let anns = ann.put("participants/P01", json!({})).json()["id"].take();
    ["P01", "P02"].into_iter().for_each(|code| drop(eve.put(&format!("participants/{code}"), json!({})).ok()));
    eve.put("participants/P01/same_as", json!({ "id": anns })).refusal(404);
    eve.put("participants/P01/same_as", json!({ "code": "P01" })).refusal(400);
    eve.put("participants/P02/same_as", json!({ "code": "P01" })).ok();
    assert_eq!(eve.delete("participants/P02").json()["erased_participants"], 2);
    ann.get("participants/P01").ok();
}
