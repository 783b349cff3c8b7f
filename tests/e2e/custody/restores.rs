//! What a restore brings back, and what it does not.

use super::*;

#[test]
fn a_study_that_was_deleted_comes_back_with_its_sessions_but_not_an_erased_persons() {
    let daemon = Daemon::silent();
    let study = daemon.add_study(&quick_study(TRIALS));
    [31, 58].into_iter().for_each(|age| drop(sit(&daemon, &study, aged(age, "f"))));
    let (saved, rows) = (backup(&daemon), daemon.get("trials.csv").rows());
    let delete = || daemon.delete(&format!("studies/{study}?sessions=2")).ok();

    delete();
    assert_eq!(restore(&daemon, &saved)["added"], json!(["1 study", "2 sessions with 4 answers"]));
    assert_eq!(daemon.get("trials.csv").rows(), rows);

    delete();
    daemon.delete("participants/P02").ok();
    assert_lists(&restore(&daemon, &saved)["withheld"], "1 participant, erased for good");
    assert_eq!(daemon.get("trials.csv").rows(), rows[..TRIALS]);
}

#[test]
fn an_older_and_a_newer_backup_give_the_newer_state_in_either_order() {
    let old = Daemon::silent();
    let (study, draft) = (old.add_study(&quick_study(TRIALS)), old.add_study(&quick_study(5)));
    [31, 58].into_iter().for_each(|age| drop(sit(&old, &study, aged(age, "f"))));
    let (link, ann) = (old.open_link(&study, json!({})), json!({ "name": "Ann", "password": PASSWORD }));
    old.add_researcher("Ann");
    old.upload("a.wav", &wav(48_000, 1, &noise(4800, 1)));
    let older = backup(&old);
    old.delete("participants/P02").ok();
    old.put("participants/P01", json!({ "age": 32 })).ok();
    old.send("PUT", &format!("studies/{draft}"), quick_study(9)).ok();
    old.upload("a.wav", &wav(48_000, 1, &noise(4800, 2)));
    old.post(&format!("studies/{study}/close"), json!({})).ok();
    old.post("users/Ann/lock", json!({})).ok();
    let newer = backup(&old);

    for (order, list, words) in
        [([&older, &newer], "changed", "erased for good"), ([&newer, &older], "withheld", "earlier texts")]
    {
        let new = Daemon::silent();
        restore(&new, order[0]);
        assert_lists(&restore(&new, order[1])[list], words);
        for path in ["trials.json", "participants", "studies", "audio", "users", &format!("studies/{draft}")] {
            assert_eq!(new.get(path).json(), old.get(path).json(), "{path}, {list}");
        }
        assert_eq!(new.with_token("").get(&link).status, 404);
        assert_ne!(new.with_token("").post("signin", ann.clone()).status, 200);
        assert_eq!(new.data().join("audio").read_dir().unwrap().count(), 1);
    }
}

#[test]
fn a_new_card_carries_on_with_the_codes_the_ceiling_and_the_links() {
    let (old, new) = (Daemon::silent(), Daemon::silent());
    old.put("calibration", json!({ "full_scale_db_spl": 115 })).ok();
    let study = old.add_study(&quick_study(TRIALS));
    [31, 58].into_iter().for_each(|age| drop(sit(&old, &study, aged(age, "f"))));
    old.delete("participants/P02").ok();
    let link = old.open_link(&study, json!({ "invited_only": true }));
    old.post(&format!("studies/{study}/invitations"), json!({ "participants": ["P01"] })).ok();
    let link_of = |client: &Client| client.get(&format!("studies/{study}/link")).json()["invitations"].take();

    let report = restore(&new, &backup(&old));
    assert_lists(&report["added"], "has to be confirmed");
    assert_eq!(new.status()["audio"]["ceiling_db"], -15.0);
    assert_eq!(new.session(&sit(&new, &study, json!({})))["participant"], "P03");
    assert_eq!(link_of(&new), link_of(&old));
    Listener::at(&new, &link).enter("join", json!({ "consent": true, "code": link_of(&old)[0]["code"] }));
}

#[test]
fn the_command_says_what_it_would_do_and_what_it_did() {
    let daemon = Daemon::silent();
    sit(&daemon, &daemon.add_study(&quick_study(TRIALS)), json!({}));
    json_in(daemon.folder(), &["backup", "all.tar", "--data", "data"]);
    let say = |flag| {
        String::from_utf8(run_in(daemon.folder(), &["restore", "all.tar", "--data", "new", flag]).stdout).unwrap()
    };
    let lines = "  1 study\n  1 participant\n  1 session with 2 answers\n";
    assert_eq!(say("--dry-run"), format!("It adds:\n{lines}It changes nothing.\nIt withholds nothing.\n"));
    assert_eq!(say("--yes"), format!("Added:\n{lines}Changed nothing.\nWithheld nothing.\n"));
    daemon.send("POST", "restore?dry_run=perhaps", backup(&daemon)).refusal(400);
}
