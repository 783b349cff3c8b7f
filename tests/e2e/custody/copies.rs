//! The count of answers that are only on the card.

use super::*;

fn in_no_copy(client: &Client) -> u64 {
    client.get("copies").json()["answers_in_no_copy"].as_u64().unwrap()
}

#[test]
fn an_answer_counts_until_a_backup_or_a_pull_has_it() {
    let (daemon, pool) = (Daemon::silent(), Daemon::silent());
    let (ann, study) = (daemon.add_researcher("Ann"), daemon.add_study(&quick_study(TRIALS)));
    let session = sit(&daemon, &study, json!({}));
    sit(&ann, &ann.add_study(&quick_study(TRIALS)), json!({}));
    assert_eq!([in_no_copy(&daemon), in_no_copy(&ann)], [4, 2]);
    assert!(daemon.get("/box").text().contains("4 answers in no backup or pull"));
    assert!(daemon.get("/metrics").text().contains("earbox_trials_in_no_copy 4"));

    ann.post("copies", json!({ "sessions": [session] })).ok();
    daemon.send("HEAD", "backup.tar", "").ok();
    pull(&daemon, &daemon);
    assert_eq!(in_no_copy(&daemon), 4, "none of those is a copy");
    pull(&pool, &ann);
    assert_eq!([in_no_copy(&daemon), in_no_copy(&ann), in_no_copy(&pool)], [2, 0, 0]);

    // A backup leaves out a session that is under way in a browser.
    let mut listener = Listener::joined(&daemon, &daemon.open_link(&study, json!({})));
    listener.press("ok");
    listener.answer_abx(true);
    backup(&daemon);
    eventually("the backup is noted", || in_no_copy(&daemon) == 1);
    listener.answer_abx(true);
    json_in(daemon.folder(), &["backup", "all.tar", "--data", "data"]);
    assert_eq!(in_no_copy(&daemon), 0);
}
