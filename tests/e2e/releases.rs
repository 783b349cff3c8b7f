//! What each release stored must open whole in every later one. tests/releases has a folder from each.
//!
//! Never edit one. To add this release's: `EARBOX_KEEP=tests/releases/NAME cargo test --test e2e releases`.

use crate::support::*;
use rand::SeedableRng;
use serde_json::{Value, json};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

/// The replies that are kept, each in a file of its name.
const REPLIES: [&str; 6] = ["trials.json", "analysis", "sessions", "studies", "participants", "audio"];

fn copy(from: &Path, to: &Path) {
    assert!(Command::new("cp").arg("-R").args([from, to]).status().unwrap().success());
}

fn files_in(folder: &Path) -> Vec<PathBuf> {
    folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect()
}

/// A session of every method in the booth and in a browser, one that was aborted, and one under way in each place.
fn write_release(folder: &Path) {
    let (mut daemon, mut random) = (Daemon::silent(), rand_chacha::ChaCha8Rng::seed_from_u64(1));
    daemon.put("calibration", json!({ "full_scale_db_spl": 112.5 })).ok();
    let ann = daemon.add_researcher("Ann");
    ann.upload("noise.wav", &wav(16_000, 1, &noise(9600, 1)));
    let (study, short) = (ann.add_study(fidget::EVERY_METHOD), ann.add_study(&quick_study(2)));
    ann.put("participants/P01", json!({ "age": 31, "sex": "f", "hearing": "normal" })).ok();
    ann.start_session(&study, "P01");
    fidget::finish_session(&ann, &mut random);
    let mut listener = Listener::joined(&ann, &ann.open_link(&study, json!({})));
    fidget::finish_visit(&mut listener, &mut random);
    listener.post("comment", json!({ "comment": "Żółw" })).ok();
    let begin = |participant| (ann.start_session(&short, participant), ann.press("ok a b x left ok")).0;
    ann.post(&format!("sessions/{}/abort", begin("P02")), json!({})).ok();

    fs::create_dir_all(folder.join("data")).unwrap();
    let keep = |name: &str, bytes: Vec<u8>| fs::write(folder.join(name), bytes).unwrap();
    keep("backup.tar", daemon.get("backup.tar").ok().body);
    keep("bundle.tar", ann.get(&format!("studies/{study}/bundle.tar")).ok().body);
    let mut away = Listener::joined(&ann, &ann.open_link(&short, json!({})));
    away.press("ok");
    away.answer_abx(true);
    away.press("back");
    ann.post(&format!("sessions/{}/pause", begin("P03")), json!({})).ok();
    REPLIES.into_iter().for_each(|path| keep(path, ann.get(path).ok().body));
    fs::create_dir(folder.join("pull")).unwrap();
    keep("pull/ledger", daemon.get("ledger").ok().body);
    for id in
        daemon.get("ledger").json()["sessions"].as_array().unwrap().iter().map(|entry| entry["id"].as_str().unwrap())
    {
        keep(&format!("pull/{id}"), daemon.get(&format!("sessions/{id}/record.json")).ok().body);
    }
    keep(
        "keys.json",
        json!({ "token": daemon.token, "link": away.link, "listener": away.client.token }).to_string().into(),
    );

    daemon.kill();
    daemon.database().execute_batch("VACUUM").unwrap();
    ["earbox.db", "audio", "last-answer", "calibrations.json"]
        .into_iter()
        .for_each(|name| copy(&daemon.data().join(name), &folder.join("data")));
    copy(Path::new("examples"), folder);
}

/// The fields of the analysis that 0.1.0 got wrong. docs/image.md tells users which figures to compute again.
///
/// A test is named by its `kind`, and `*` stands for any name. Each field must still be there.
const CORRECTED: &[&str] = &[
    // Intervals took answers as independent.
    "comparisons.ci95",
    "mushra.conditions.*.ci95",
    "mushra.conditions.*.ci99",
    "mushra.items.*.*.ci95",
    "mushra.items.*.*.ci99",
    "bs1116.conditions.*.ci95",
    "bs1116.conditions.*.ci99",
    "bs1116.items.*.*.ci95",
    "bs1116.items.*.*.ci99",
    "bs1116.normalised.*.ci95",
    "bs1116.normalised.*.ci99",
    "preference.scores.ci95",
    "preference.items.*.scores.ci95",
    "direction.shares.ci95",
    // An aborted session's length was taken as fixed.
    "comparisons.verdict",
    "sessions.verdict",
    // Each ranking was a block.
    "ranking.overall.chi_square",
    "ranking.overall.p_value",
    "ranking.overall.kendall_w",
    "ranking.items.*.chi_square",
    "ranking.items.*.p_value",
    "ranking.items.*.kendall_w",
    // Tracks that did not converge were dropped.
    "threshold.items.*",
    // A staircase's reversals read low, and guessers converged.
    "threshold.tracks.threshold",
    "threshold.tracks.ci95",
    "threshold.tracks.estimate",
];

fn is_corrected(path: &[&str]) -> bool {
    CORRECTED.iter().any(|field| {
        field.split('.').count() == path.len() && field.split('.').zip(path).all(|(a, b)| a == "*" || a == *b)
    })
}

/// Lists what has changed or gone, apart from what was corrected. Later releases may add keys.
fn changes(now: &Value, then: &Value, path: &[&str]) -> Vec<String> {
    let is_same = match (now, then) {
        _ if is_corrected(path) => true,
        (Value::Object(now), Value::Object(then)) => {
            let kind = then.get("kind").and_then(Value::as_str).filter(|_| path == ["tests"]);
            let each = then.iter().flat_map(|(key, then)| {
                let path = [kind.as_ref().map_or(path, std::slice::from_ref), &[key.as_str()]].concat();
                now.get(key).map_or(vec![format!("{} is gone", path.join("."))], |now| changes(now, then, &path))
            });
            return each.collect();
        }
        // BS.1116 now compares all listeners, so it has a row even where screening kept nobody.
        (Value::Array(now), Value::Array(then)) if path.starts_with(&["origins"]) && now.len() > then.len() => {
            let released = Vec::from_iter(now.iter().filter(|row| row["test"] != "bs1116"));
            return if released.len() == then.len() {
                changes(&json!(released), &json!(then), path)
            } else {
                vec!["origins has new rows".into()]
            };
        }
        (Value::Array(now), Value::Array(then)) if now.len() == then.len() => {
            return now.iter().zip(then).flat_map(|(now, then)| changes(now, then, path)).collect();
        }
        // The last digits of a statistic depend on the machine's maths library.
        (Value::Number(now), Value::Number(then)) => {
            let [now, then] = [now, then].map(|number| number.as_f64().unwrap());
            (now - then).abs() <= 1e-9 * then.abs().max(1.0)
        }
        _ => now == then,
    };
    Vec::from_iter((!is_same).then(|| format!("{}: {now}, was {then}", path.join("."))))
}

#[track_caller]
fn assert_holds(now: &Value, then: &Value, place: &str) {
    let changes = changes(now, then, &[]);
    assert!(changes.is_empty(), "{place}:\n{}", changes.join("\n"));
}

/// Answers as that release's box did, from the replies in `folder`. Gives its address.
fn serve_pull(folder: PathBuf) -> String {
    let server = tiny_http::Server::http("127.0.0.1:0").unwrap();
    let address = server.server_addr().to_string();
    std::thread::spawn(move || {
        for request in server.incoming_requests() {
            let name = request.url().trim_end_matches("/record.json").rsplit('/').next().unwrap();
            let (status, body) = fs::read(folder.join(name)).map_or((404, Vec::new()), |body| (200, body));
            request.respond(tiny_http::Response::from_data(body).with_status_code(status)).unwrap();
        }
    });
    address
}

/// Pulled from the box before its upgrade and after it, and restored from its backup, each person is still one.
fn pull_from_release(release: &Path, upgraded: &Client, mut ended: Value) {
    let pool = Daemon::silent();
    let pull = |address: &str| json_in(pool.folder(), &["pull", address, "--token", &upgraded.token, "--data", "data"]);
    pull(&serve_pull(release.join("pull")));
    ended
        .as_array_mut()
        .unwrap()
        .iter_mut()
        .for_each(|row| row["listener"] = format!("{} @ Ann at earbox", row["listener"].as_str().unwrap()).into());
    assert_holds(&pool.get("trials.json").json(), &ended, "the pull");

    pull(&upgraded.address);
    pool.send("POST", "restore", fs::read(release.join("backup.tar")).unwrap()).ok();
    let people = |client: &Client| {
        Vec::from_iter(client.get("trials.csv").rows().into_iter().map(|row| row["participant_id"].clone()))
    };
    assert_eq!(people(&pool), people(upgraded));
    assert_eq!(
        pool.get("participants").json().as_array().map(Vec::len),
        upgraded.get("participants").json().as_array().map(Vec::len)
    );
}

fn open_release(release: &Path) {
    let kept = |name: &str| fs::read(release.join(name)).unwrap();
    let kept_json = |name: &str| serde_json::from_slice::<Value>(&kept(name)).unwrap();
    let (scratch, keys) = (tempfile::tempdir().unwrap(), kept_json("keys.json"));
    copy(&release.join("data"), scratch.path());
    let daemon = Daemon::start(Setup { data: scratch.path().join("data"), ..Setup::default() });
    let admin = daemon.with_token(keys["token"].as_str().unwrap());
    // The oldest fixture has no calibration. That of 0.1.0 waits to be confirmed, and holds the ceiling meanwhile.
    if !release.ends_with("0.1.0") {
        assert_eq!(admin.status()["audio"]["ceiling_db"], -12.5);
        admin.press(if admin.status()["audio"]["unconfirmed_db_spl"].is_null() { "a" } else { "x" });
        assert_eq!(admin.status()["audio"]["full_scale_db_spl"], 112.5);
    }
    assert_eq!(admin.status()["notices"], json!([]));
    let signed_in = daemon.with_token("").post("signin", json!({ "name": "Ann", "password": PASSWORD })).json();
    let ann = daemon.with_token(signed_in["token"].as_str().unwrap());
    for path in REPLIES {
        assert_holds(&ann.get(path).json(), &kept_json(path), &format!("{}/{path}", release.display()));
    }
    assert_eq!(
        std::collections::BTreeSet::from_iter(ann.get("trials.csv").rows().iter().map(|row| &row["method"])).len(),
        11
    );

    ann.press("ok a b x left ok");
    assert_eq!(ann.screen(), "done");
    let mut listener = Listener::at(&daemon, keys["link"].as_str().unwrap());
    listener.client.token = keys["listener"].as_str().unwrap().into();
    listener.enter("open", json!({}));
    listener.press("ok");
    listener.answer_abx(true);
    assert!(listener.is_done());
    for study in kept_json("studies").as_array().unwrap() {
        let report = ann.get(&format!("studies/{}/report.html", study["id"].as_str().unwrap())).ok().text();
        // The sessions of the short study were finished just now.
        let versions =
            if study["trials"] == 2 { "The sessions span two versions" } else { "All trials were played by" };
        assert_eq!(report.contains(versions), release.to_string_lossy().contains("/0.1.0"));
        assert_eq!(
            ann.get(&format!("studies/{}/preflight", study["id"].as_str().unwrap())).json()["errors"],
            json!([])
        );
    }

    let new_box = Daemon::silent();
    new_box.send("POST", "restore", kept("backup.tar")).ok();
    let mut ended = kept_json("trials.json");
    ended.as_array_mut().unwrap().retain(|row| row["session_state"] != "paused");
    assert_holds(&new_box.get("trials.json").json(), &ended, "the backup");
    // The oldest fixture has no replies to a pull.
    if release.join("pull").exists() {
        pull_from_release(release, &admin, ended);
    }
    Daemon::silent().send("POST", "bundles", kept("bundle.tar")).ok();
    for example in files_in(&release.join("examples")) {
        assert_eq!(json_in(release, &["check", example.to_str().unwrap()])["ok"], true);
    }
}

#[test]
fn what_each_release_stored_opens_whole() {
    if let Some(folder) = std::env::var_os("EARBOX_KEEP") {
        assert!(!Path::new(&folder).exists(), "a release's folder is never written again");
        write_release(folder.as_ref());
    }
    let releases = files_in(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/releases"));
    assert!(!releases.is_empty());
    releases.iter().for_each(|release| open_release(release));
}
