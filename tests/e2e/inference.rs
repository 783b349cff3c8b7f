//! Verdicts that know how a study was planned, the planner of panels, and `earbox stats rating`.

use crate::results::score;
use crate::support::*;
use rand::SeedableRng;
use serde_json::{Value, json};

#[test]
fn a_session_that_is_aborted_while_ahead_gets_no_fixed_verdict() {
    let daemon = Daemon::silent();
    let study = daemon.add_study(&quick_study(40));
    let session = daemon.start_session(&study, "P01");
    let plan: Value = daemon.database().query_one("SELECT plan FROM session_plans", [], |row| row.get(0)).unwrap();
    daemon.press("ok");
    for assignment in &plan["blocks"][0]["deals"].as_array().unwrap()[..5] {
        daemon.press(if assignment["x_is_a"] == true { "a b x left ok" } else { "a b x right ok" });
    }
    daemon.post(&format!("sessions/{session}/abort"), json!({})).ok();

    std::fs::write(daemon.folder().join("trials.csv"), daemon.get("trials.csv").body).unwrap();
    for found in [daemon.get("analysis").json(), json_in(daemon.folder(), &["stats", "abx", "trials.csv"])] {
        for one in [&found["comparisons"][0], &found["sessions"][0]] {
            assert_eq!(json!([one["correct"], one["p_value"], one["significant"]]), json!([5, 0.03125, false]));
            // The mean of (2p)⁵ over p from 0.5 to 1 is 63/6.
            assert!((one["p_anytime"].as_f64().unwrap() - 6.0 / 63.0).abs() < 1e-6, "{one}");
            assert!(one["verdict"].as_str().unwrap().starts_with("No verdict yet"));
        }
    }
}

#[test]
fn a_study_has_no_fixed_verdict_until_it_has_its_listeners() {
    let daemon = Daemon::silent();
    let study = daemon.add_study(&format!("listeners = 2\n{}", quick_study(6)));
    let comparison = |path: String| daemon.get(&path).json()["comparisons"][0].take();
    let first = score(&daemon, &study, "P01", 6);
    assert_eq!(comparison(format!("studies/{study}/analysis"))["significant"], false);
    assert_eq!(comparison(format!("sessions/{first}/analysis"))["significant"], true, "that session is complete");
    score(&daemon, &study, "P01", 3);
    assert_eq!(comparison(format!("studies/{study}/analysis"))["is_fixed_n"], false, "that is one listener still");
    score(&daemon, &study, "P02", 5);
    let all = comparison(format!("studies/{study}/analysis"));
    assert_eq!(json!([all["is_fixed_n"], all["significant"], all["listeners"]]), json!([true, true, 2]));
    assert_eq!(comparison(format!("studies/{study}/analysis?participant=P02"))["is_fixed_n"], true);
}

#[test]
fn the_booth_and_the_browser_are_two_panels() {
    let (daemon, mut random) = (Daemon::silent(), rand_chacha::ChaCha8Rng::seed_from_u64(2));
    daemon.upload("noise.wav", &wav(48_000, 2, &noise(2 * 28_800, 1)));
    let study = daemon
        .add_study(&fidget::EVERY_METHOD.replace("method = \"mushra\"", "method = \"mushra\"\nscreening = \"none\""));
    fidget::finish_visit(&mut Listener::joined(&daemon, &daemon.open_link(&study, json!({}))), &mut random);
    daemon.start_session(&study, "P01");
    fidget::finish_session(&daemon, &mut random);

    let found = daemon.get(&format!("studies/{study}/analysis?panels=origin")).json();
    let mushra = found["tests"].as_array().unwrap().iter().find(|test| test["kind"] == "mushra").unwrap();
    assert_eq!(mushra["panels"]["names"], json!(["booth", "browser"]));
    let mistyped = daemon.get(&format!("studies/{study}/analysis?panels=orign"));
    assert!(mistyped.status >= 400 && mistyped.text().contains("sex, hearing, origin"), "{}", mistyped.text());
}

#[test]
fn the_planner_sizes_a_panel() {
    let daemon = Daemon::silent();
    let listeners = |query: &str| daemon.get(&format!("plan/listeners?{query}")).json()["listeners"].take();
    // R's power.t.test(delta = 0.5, power = 0.8, type = "paired") gives 33.4, and one-sided 26.1.
    assert_eq!(listeners("size=5&sd=10"), 34);
    assert_eq!(listeners("aim=transparency&size=5&sd=10"), 27);
    assert!(listeners("size=5&sd=10&comparisons=6").as_u64() > Some(34));
    assert_eq!(daemon.get("plan/listeners?aim=other").status, 400);
    assert!(daemon.get("/planner/listeners?size=5&sd=10").ok().text().contains("34 listeners"));
}

#[test]
fn plain_ratings_count_each_listener_once() {
    let folder = tempfile::tempdir().unwrap();
    // Each listener's lead for "new" is 1, 2 and 3, on both items.
    let rows = (1..=3)
        .flat_map(|who| ["x", "y"].map(|item| format!("{who},{item},old,1.5\n{who},{item},new,{}.5\n", 1 + who)));
    std::fs::write(folder.path().join("s.csv"), format!("rater,item,condition,score\n{}", String::from_iter(rows)))
        .unwrap();
    let found = json_in(folder.path(), &["stats", "rating", "s.csv", "--listener", "rater"]);
    let (new, pair) = (&found["conditions"]["new"], &found["pairs"][0]);
    assert_eq!(
        json!([new["n"], new["listeners"], new["mean"], pair["a"], pair["difference"]]),
        json!([6, 3, 3.5, "new", 2.0])
    );
    // With two degrees of freedom, t = 4.3027 gives 95%, and p = 1 − t / √(2 + t²) for t = 2√3.
    let near = |value: &Value, expected: f64| (value.as_f64().unwrap() - expected).abs() < 1e-4;
    assert!(
        near(&new["ci95"][1], 3.5 + 4.3027 / 3f64.sqrt()) && near(&pair["p"], 1.0 - (12.0f64 / 14.0).sqrt()),
        "{found}"
    );
    assert!(near(&found["anova"]["condition"]["f"], 12.0), "{found}");
}

#[test]
fn a_design_with_gaps_is_compared_on_what_it_shares_and_says_so() {
    let folder = tempfile::tempdir().unwrap();
    let said = |rows: &dyn Fn(u32) -> String| {
        let table = format!("listener,item,condition,score\n{}", String::from_iter((0..8).map(rows)));
        std::fs::write(folder.path().join("s.csv"), table).unwrap();
        String::from_utf8(run_in(folder.path(), &["stats", "rating", "s.csv"]).stdout).unwrap()
    };
    let lacks_hard = said(&|who| format!("{who},easy,A,70\n{who},hard,A,10\n{who},easy,B,{}\n", 60 + who));
    for words in ["B (63.5), A (40.0)", "B - A: -6.500", "A is significantly ahead of B", "the other way round"] {
        assert!(lacks_hard.contains(words), "{lacks_hard}");
    }
    let confounded = said(&|who| format!("{who},x,A,70\n{who},y,B,{who}\n"));
    assert!(confounded.contains("may come from the items: A and B"), "{confounded}");
    let apart = said(&|who| format!("{who},x,{},{who}\n", if who < 4 { "A" } else { "B" }));
    assert!(apart.contains("Not tested, since fewer than two listeners had both: B and A"), "{apart}");
}

#[test]
fn listeners_who_agree_by_chance_do_not_show_transparency() {
    let folder = tempfile::tempdir().unwrap();
    let trial = |at: usize| format!("{},A,{}\n", at / 10, if at % 10 < 5 || at == 49 { "A" } else { "B" });
    let table = format!("subject,correct_response,response\n{}", String::from_iter((0..50).map(trial)));
    std::fs::write(folder.path().join("s.csv"), table).unwrap();
    let found = json_in(folder.path(), &["stats", "abx", "s.csv", "--bound", "0.6", "--listener", "subject"]);
    let one = &found["comparisons"][0];
    assert_eq!((&one["listeners"], &one["ci95"]), (&json!(5), &one["ci95_trials"]));
    // R's pbinom(26, 50, 0.6).
    assert!((one["equivalence"]["p"].as_f64().unwrap() - 0.1562).abs() < 1e-4, "{one}");
}
