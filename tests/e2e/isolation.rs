//! Every route, read from the routing table, tried by someone who should get nothing from it.

use crate::support::*;
use serde_json::json;

/// Method, pattern and access.
fn routes() -> Vec<[String; 3]> {
    let table: String = include_str!("../../firmware/web/src/routes.rs").split_whitespace().collect();
    let entries = table.split("route(\"").skip(1).map(|entry| entry.replace('"', ""));
    let routes = Vec::from_iter(
        entries.map(|entry| std::array::from_fn(|index| entry.split(',').nth(index).unwrap().to_owned())),
    );
    assert!(routes.len() > 70);
    routes
}

#[test]
fn every_api_route_is_documented() {
    let manual = include_str!("../../docs/api.md");
    let shapes = manual.split('`').map(|code| {
        code.split('/').map(|part| if ["ID", "NAME", "CODE", "BUTTON"].contains(&part) { "{}" } else { part })
    });
    let documented: Vec<_> = shapes.map(|parts| parts.collect::<Vec<_>>().join("/")).collect();
    for [method, pattern, _] in routes().iter().filter(|route| route[1].starts_with("/api/")) {
        let route = format!("{method} {}", pattern.replace("/api/v1", "").replace("{..}", "{}"));
        assert!(documented.contains(&route), "docs/api.md lacks {route}");
    }
}

#[test]
fn one_researcher_can_neither_read_nor_change_what_is_anothers() {
    let daemon = Daemon::silent();
    let (ann, bob) = (daemon.add_researcher("Ann"), daemon.add_researcher("Bob"));
    let audio = ann.send("PUT", "audio/secret.wav", wav(48_000, 1, &noise(4800, 1))).json();
    let toml = abx_study("trials = 2", "file = \"secret.wav\"", TREBLE_CUT).replace("A study", "Private title");
    let study = ann.add_study(&toml);
    let token = ann.post("tokens", json!({ "label": "Private label" })).json()["id"].as_str().unwrap().to_owned();
    let sessions = [2, 1].map(|answers| {
        let start = json!({ "study": study, "participant": "secret", "attributes": { "hearing": "Private note" } });
        let session = ann.post("sessions", start).json()["id"].as_str().unwrap().to_owned();
        ann.press("ok");
        (0..answers).for_each(|_| ann.answer_a());
        session
    });
    let anns_view = || {
        ["studies", "audio", "sessions", "participants", "tokens", "trials.json", "panel.png"]
            .map(|path| ann.get(path).ok().body)
    };
    let before = anns_view();

    let ids = [&study, &sessions[0], &sessions[1], &token, "secret.wav", "secret", "Ann", "ok"];
    let queries = ["", "?user=Ann&name=secret.wav&code=secret", "?name=secret.wav&file=secret.wav&sessions=2"];
    let queries =
        queries.map(String::from).into_iter().chain([format!("?study={study}"), format!("?session={}", sessions[0])]);
    let bodies =
        [json!({}), json!({ "study": study }), json!({ "file": "secret.wav" }), json!({ "password": PASSWORD })];
    let bodies: Vec<_> = bodies.iter().map(ToString::to_string).chain([toml.clone(), quick_study(1)]).collect();
    for query in queries {
        for [method, pattern, access] in
            routes().iter().filter(|route| route[1] != "/api/v1/signout" && route[2] != "Anyone")
        {
            for id in ids.iter().take(if pattern.contains('{') { ids.len() } else { 1 }) {
                let path = pattern.replace("{..}", id).replace("{}", id) + &query;
                let sends_body = ["PUT", "POST"].contains(&method.as_str());
                for body in bodies.iter().take(if sends_body && query.is_empty() { bodies.len() } else { 1 }) {
                    let reply = bob.send(method, &path, if sends_body { body } else { "" });
                    let shown = reply.text();
                    assert!(
                        !shown.contains("Private") && !shown.contains(&audio["sha256"].as_str().unwrap()[..8]),
                        "{method} {path}: {shown}"
                    );
                    assert!(!reply.body.starts_with(b"RIFF") && reply.status != 500, "{method} {path}: {shown}");
                    let names_anns =
                        ids[..4].iter().any(|id| pattern.contains('{') && path.contains(&format!("/{id}")));
                    let makes_his_own = pattern.contains("participants");
                    assert!(
                        reply.status >= 400 || (access == "User" && (!names_anns || makes_his_own)),
                        "{method} {path}"
                    );
                }
                if query.is_empty() {
                    let as_nobody = daemon.with_token("").send(method, &path, "");
                    assert!([303, 401].contains(&as_nobody.status), "{method} {path}");
                }
            }
        }
    }
    assert!(anns_view() == before);
    assert_eq!(
        (bob.get("trials.json").json(), bob.get("analysis").json()["totals"]["trials"].take()),
        (json!([]), json!(0))
    );
    assert!(bob.status()["session"].is_null());
    bob.get("panel.png").refusal(403);

    assert_eq!(daemon.get("trials.csv").rows().len(), 3, "an administrator sees all");
    assert_eq!(daemon.get("audio?user=Ann").json()[0]["name"], "secret.wav");
}
