//! What one researcher has going is not another's to take, and ends with their account.

use super::*;

#[test]
fn an_audition_is_not_taken_over() {
    let daemon = Daemon::silent();
    let (ann, eve) = (daemon.add_researcher("Ann"), daemon.add_researcher("Eve"));
    let audition =
        |client: &Client, volume_db: f64| client.put("audition", json!({ "source": "melody", "volume_db": volume_db }));
    audition(&ann, -40.0).ok();
    [&eve, &daemon].into_iter().for_each(|other| drop(audition(other, 0.0).refusal(409)));
    eve.post("sessions", json!({ "study": eve.add_study(&quick_study(1)) })).refusal(409);
    eve.delete("audition").ok();
    assert_eq!(ann.get("audition").json()["volume_db"], -40.0);

    daemon.delete("audition").ok();
    audition(&eve, -20.0).ok();
}

#[test]
fn a_locked_users_link_admits_nobody_until_they_are_unlocked() {
    let daemon = Daemon::silent();
    let ann = daemon.add_researcher("Ann");
    let link = ann.open_link(&ann.add_study(&quick_study(TRIALS)), json!({}));
    let (seated, newcomer) = (Listener::joined(&daemon, &link), Listener::at(&daemon, &link));
    daemon.post("users/Ann/lock", json!({})).ok();
    newcomer.post("join", json!({ "consent": true })).refusal(404);
    seated.post("steps", seated.batch(&presses("ok"))).refusal(404);

    daemon.put("users/Ann/password", json!({ "password": PASSWORD })).ok();
    newcomer.post("join", json!({ "consent": true })).ok();
    seated.post("open", json!({})).ok();
}
