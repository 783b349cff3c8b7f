//! The report's comparison of the booth with the browser.

use crate::support::*;
use rand::SeedableRng;
use serde_json::{Value, json};
use std::collections::{BTreeMap, BTreeSet};

#[test]
fn the_means_are_over_listeners_and_agree_with_the_export() {
    let daemon = Daemon::silent();
    let study = daemon.add_study(&quick_study(4));
    let link = daemon.open_link(&study, json!({}));
    for right in [4, 3, 1] {
        let mut listener = Listener::joined(&daemon, &link);
        listener.press("ok");
        for trial in 0..4 {
            listener.answer_abx(trial < right);
        }
    }
    assert_eq!(daemon.get("analysis").json()["origins"], json!({}));
    for participant in ["P01", "P01", "P02"] {
        daemon.start_session(&study, participant);
        daemon.press("ok");
        (0..4).for_each(|_| daemon.answer_a());
    }

    let mut booth = BTreeMap::<_, Vec<f64>>::new();
    for row in daemon.get("trials.csv?origin=booth").rows() {
        booth.entry(row["participant"].clone()).or_default().push(row["correct"].parse().unwrap());
    }
    let booth_mean = booth.values().map(|own| 50.0 * own.iter().sum::<f64>() / own.len() as f64).sum::<f64>();
    let found = daemon.get("analysis").json()["origins"][&study][0].take();
    assert_eq!((&found["listeners"], &found["means"]), (&json!([2, 3]), &json!([booth_mean, 200.0 / 3.0])));
    assert_eq!(found["p_holm"], found["p_value"]);
    let report = daemon.get(&format!("studies/{study}/report.html")).ok().text();
    assert!(
        report.contains("Booth and browser") && report.contains("66.67 (3)") && report.contains("In 3 sessions, they")
    );
}

#[test]
fn each_method_has_a_measure() {
    let (daemon, mut random) = (Daemon::silent(), rand_chacha::ChaCha8Rng::seed_from_u64(2));
    daemon.upload("noise.wav", &wav(48_000, 2, &noise(2 * 28_800, 1)));
    let unscreened = fidget::EVERY_METHOD.replace("method = \"mushra\"", "method = \"mushra\"\nscreening = \"none\"");
    let study =
        daemon.add_study(&unscreened.replace("method = \"bs1116\"", "method = \"bs1116\"\nscreening = \"none\""));
    let mut listener = Listener::joined(&daemon, &daemon.open_link(&study, json!({})));
    fidget::finish_visit(&mut listener, &mut random);
    daemon.start_session(&study, "P01");
    fidget::finish_session(&daemon, &mut random);

    let found: Vec<Value> = serde_json::from_value(daemon.get("analysis").json()["origins"][&study].take()).unwrap();
    let tests = BTreeSet::from_iter(found.iter().map(|one| one["test"].as_str().unwrap()));
    // Four trials give no threshold.
    assert_eq!(
        Vec::from_iter(tests),
        ["abx", "bs1116", "direction", "localization", "mushra", "preference", "ranking"]
    );
    let rows = daemon.get("trials.csv").rows();
    for one in found.iter().filter(|one| one["test"] == "mushra" || one["test"] == "ranking") {
        let mean = |origin: &str| {
            let own = rows.iter().filter(|row| {
                row["origin"] == origin && one["test"] == row["test"] && one["condition"] == row["condition"]
            });
            own.map(|row| row["score"].parse::<f64>().unwrap() / 2.0).sum::<f64>()
        };
        assert_eq!((&one["means"], &one["p_value"]), (&json!([mean("booth"), mean("browser")]), &Value::Null));
    }
}
