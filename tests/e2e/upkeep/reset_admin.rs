//! A lost password.

use super::display::shows;
use super::sit_through;
use crate::support::*;
use serde_json::json;

#[test]
fn resetting_the_administrator_shows_a_new_code_and_keeps_the_results() {
    let daemon = Daemon::silent();
    let claim = |code: &str| {
        let reply =
            daemon.with_token("").post("claim", json!({ "code": code, "name": "tech", "password": "long enough" }));
        daemon.with_token(reply.json()["token"].as_str().unwrap())
    };
    let reset =
        || json_in(daemon.folder(), &["reset-admin", "--data", "data"])["claim_code"].as_str().unwrap().to_owned();
    let forgetful = claim(&reset());
    sit_through(&forgetful, &quick_study(2));
    assert!(!shows(&forgetful, "Claim code"));
    let rows = forgetful.get("trials.csv").rows();

    let code = reset();
    forgetful.get("status").refusal(401);
    let onlooker = daemon.with_token(json_in(daemon.folder(), &["token", "--data", "data"])["token"].as_str().unwrap());
    eventually("the code is on the display", || shows(&onlooker, &format!("Claim code {code}")));
    assert_eq!(claim(&code).get("trials.csv").rows(), rows);
}
