//! Claiming, signing in, tokens, cross-site requests and TLS.

use crate::support::*;
use serde_json::json;
use std::process::Command;

fn claim_code(daemon: &Daemon) -> String {
    daemon.log().split_once("claims it is ").unwrap().1[..9].into()
}

#[test]
fn the_code_makes_one_administrator_once() {
    let daemon = Daemon::silent();
    let claim = |code: &str, password: &str| {
        daemon.with_token("").post("claim", json!({ "code": code, "name": "Ann", "password": password }))
    };
    let code = claim_code(&daemon);
    claim("AAAA-AAAA", PASSWORD).refusal(403);
    assert!(claim(&code, "short").refusal(400).contains("10 characters"));
    let ann = daemon.with_token(claim(&code.to_lowercase(), PASSWORD).json()["token"].as_str().unwrap());
    assert_eq!(ann.get("me").json(), json!({ "name": "Ann", "admin": true }));
    claim(&code, PASSWORD).refusal(409);
    ann.post("users/Ann/lock", json!({})).refusal(409);

    let hash: String = daemon.database().query_one("SELECT password_hash FROM users", [], |row| row.get(0)).unwrap();
    assert!(hash.starts_with("$argon2id$"), "{hash}");
}

#[test]
fn guessing_is_stopped_after_five_tries_even_with_the_right_answer() {
    let daemon = Daemon::silent();
    let ann = daemon.add_researcher("Ann");
    let sign_in = |password: &str| daemon.with_token("").post("signin", json!({ "name": "ann", "password": password }));
    (0..5).for_each(|_| drop(sign_in("wrong").refusal(401)));
    assert!(sign_in(PASSWORD).refusal(429).contains("try again in"));
    daemon
        .with_token("")
        .post("claim", json!({ "code": claim_code(&daemon), "name": "B", "password": PASSWORD }))
        .refusal(429);
    ann.get("me").ok();
}

#[test]
fn tokens_end_when_revoked_signed_out_or_locked() {
    let daemon = Daemon::silent();
    let ann = daemon.add_researcher("Ann");
    let [first, second] = ["R", "pandas"].map(|label| ann.post("tokens", json!({ "label": label })).json());
    let [script, other_script] = [&first, &second].map(|made| daemon.with_token(made["token"].as_str().unwrap()));
    assert!(!ann.get("tokens").text().contains(&script.token));
    script.get("me").ok();
    ann.delete(&format!("tokens/{}", first["id"].as_str().unwrap())).ok();
    script.get("me").refusal(401);

    let change = |current: &str| {
        ann.put("users/Ann/password", json!({ "password": "a whole new one", "current_password": current }))
    };
    change("wrong").refusal(403);
    let renewed = daemon.with_token(change(PASSWORD).json()["token"].as_str().unwrap());
    ann.get("me").refusal(401);
    renewed.post("signout", json!({})).ok();
    renewed.get("me").refusal(401);

    other_script.post("signout", json!({})).ok();
    other_script.get("me").ok();
    daemon.post("users/Ann/lock", json!({})).ok();
    other_script.get("me").refusal(401);
    daemon.with_token("").post("signin", json!({ "name": "Ann", "password": "a whole new one" })).refusal(401);
}

#[test]
fn a_cookie_changes_things_only_from_the_boxs_own_pages() {
    let daemon = Daemon::silent();
    let browser = daemon.with_token("");
    let set =
        browser.get(&format!("/signin?token={}", daemon.token)).headers["set-cookie"].to_str().unwrap().to_owned();
    assert!(set.contains("HttpOnly") && set.contains("SameSite=Lax"), "{set}");
    let cookie = ("Cookie", set.split(';').next().unwrap());
    let status = |path, headers: &[_]| browser.try_send("POST", path, headers, b"").unwrap().status;
    let own_origin = format!("http://{}", daemon.address);
    for path in ["panel/a", "/studies/new"] {
        assert_eq!(status(path, &[cookie, ("Origin", &own_origin)]), 200);
        assert_eq!(status(path, &[cookie, ("Origin", "http://elsewhere.example")]), 403);
        assert_eq!(status(path, &[cookie, ("Origin", "null")]), 403);
        assert_eq!(status(path, &[cookie]), 403);
    }
    assert_eq!(browser.get("/studies?a=1").headers["location"], "/signin?next=%2Fstudies%3Fa%3D1");
    for elsewhere in
        ["//elsewhere.example", "/\\elsewhere.example", "/\t/elsewhere.example", "http://elsewhere.example"]
    {
        assert_eq!(
            browser.get(&format!("/signin?token={}&next={}", daemon.token, encoded(elsewhere))).headers["location"],
            "/"
        );
    }
}

#[test]
fn with_a_certificate_the_door_speaks_tls_and_nothing_else() {
    let keys = tempfile::TempDir::new().unwrap();
    let make = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=box \
        -addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out cert.pem";
    assert!(Command::new("openssl").current_dir(&keys).args(make.split(' ')).output().unwrap().status.success());
    let settings = format!("tls_cert = {0}/cert.pem\ntls_key = {0}/key.pem", keys.path().display());
    let daemon = Daemon::start(Setup { settings, ..Setup::default() });
    let curl = |args: &[&str], path: &str| {
        let (token, url) =
            (format!("Authorization: Bearer {}", daemon.token), format!("https://{}{path}", daemon.address));
        let fixed = ["-sS", "--fail", "--noproxy", "*", "--cacert", "cert.pem", "-H", &token, &url];
        let output = Command::new("curl").current_dir(&keys).args(fixed).args(args).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        output.stdout
    };
    let file = wav(48_000, 2, &noise(1_000_000, 1));
    std::fs::write(keys.path().join("up.wav"), &file).unwrap();
    curl(&["-T", "up.wav"], "/api/v1/audio/up.wav");
    assert!(curl(&[], "/api/v1/audio/up.wav") == file);
    assert!(String::from_utf8(curl(&["-i"], &format!("/signin?token={}", daemon.token))).unwrap().contains("; Secure"));

    assert!(daemon.get("status").refusal(400).contains("https://"));
    assert_eq!(
        daemon.with_token("").get("/studies").headers["location"],
        format!("https://{}/studies", daemon.address)
    );

    std::fs::write(keys.path().join("bad.conf"), "tls_cert = cert.pem\ndata = data").unwrap();
    let refused = run_in(keys.path(), &["run", "--config", "bad.conf"]);
    assert!(String::from_utf8_lossy(&refused.stderr).contains("cert.pem: no unencrypted key"));
}
