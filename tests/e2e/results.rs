//! Analysis, export, the report and metrics.

use crate::support::*;
use serde_json::{Value, json};

/// Runs a session of a study with one comparison, peeking at the stored plan to get `correct` right.
pub fn score(daemon: &Daemon, study: &str, participant: &str, correct: usize) -> String {
    let session = daemon.start_session(study, participant);
    let sql = "SELECT plan FROM session_plans ORDER BY session DESC LIMIT 1";
    let plan: Value = daemon.database().query_one(sql, [], |row| row.get(0)).unwrap();
    daemon.press("ok");
    for (trial, assignment) in plan["blocks"][0]["deals"].as_array().unwrap().iter().enumerate() {
        daemon.press(if assignment["x_is_a"] == (trial < correct) { "a b x left ok" } else { "a b x right ok" });
    }
    session
}

#[test]
fn the_api_the_command_and_the_report_give_the_same_numbers() {
    let daemon = Daemon::silent();
    let study = daemon.add_study(&quick_study(16));
    daemon.put("participants/old", json!({ "age": 70 })).ok();
    let (young, old) = (score(&daemon, &study, "young", 12), score(&daemon, &study, "old", 8));

    let one = daemon.get(&format!("sessions/{young}/analysis")).json()["comparisons"][0].take();
    let near = |value: &Value, expected: f64| (value.as_f64().unwrap() - expected).abs() < 5e-4;
    assert!(
        near(&one["p_value"], 0.038406) && near(&one["ci95"][0], 0.4762) && near(&one["errors"]["type_2"], 0.5501),
        "{one}"
    );
    assert!(near(&one["d_prime"]["independent"], 1.790) && near(&one["d_prime"]["differencing"], 2.020), "{one}");
    let rows = daemon.trials(&young);
    let count =
        |x: &str, said: &str| rows.iter().filter(|row| row["correct_response"] == x && row["response"] == said).count();
    assert_eq!(
        one["presented_against_answered"],
        json!([[count("A", "A"), count("A", "B")], [count("B", "A"), count("B", "B")]])
    );

    let all = daemon.get(&format!("studies/{study}/analysis")).json();
    assert_eq!(
        json!([all["totals"]["sessions"], all["totals"]["mean_success_rate"], all["comparisons"][0]["correct"]]),
        json!([2, 0.625, 20])
    );
    assert!(near(&all["sessions"][0]["p_holm"], 2.0 * 0.038406) && all["sessions"][0]["significant"] == false);
    assert_eq!(json_in(daemon.folder(), &["stats", "results", "--data", "data"]), all);
    std::fs::write(daemon.folder().join("trials.csv"), daemon.get("trials.csv?excel=semicolon").body).unwrap();
    let from_file = json_in(daemon.folder(), &["stats", "abx", "trials.csv"]);
    assert!(["totals", "comparisons", "sessions"].iter().all(|part| from_file[part] == all[part]), "{from_file}");
    assert_eq!(
        daemon.get("analysis?age_min=60").json()["sessions"]
            .as_array()
            .unwrap()
            .iter()
            .map(|one| &one["session_id"])
            .collect::<Vec<_>>(),
        [&old]
    );

    let report = daemon.get(&format!("studies/{study}/report.html")).ok().text();
    for expected in [
        "20 of 32",
        "2 listeners",
        "highshelf freq=4000 gain=-12",
        "no sound device",
        "does not show that there is none",
        "<svg",
    ] {
        assert!(report.contains(expected), "{expected}");
    }
    assert!(!report.contains("<script") && !report.contains("/assets/"), "it stands alone");
    assert!(daemon.with_token("").get("/metrics").text().contains("\nearbox_trials 32\n"));
}

#[test]
fn trials_with_an_underrun_are_listed_and_can_be_left_out() {
    let daemon = Daemon::silent();
    let session = score(&daemon, &daemon.add_study(&quick_study(6)), "P01", 5);
    daemon.database().execute("UPDATE trials SET xruns = 2 WHERE trial = 6", []).unwrap();
    for (query, trials) in [("", 6), ("?underruns=leave_out", 5)] {
        let analysis = daemon.get(&format!("analysis{query}")).json();
        assert_eq!(
            json!([analysis["comparisons"][0]["trials"], analysis["underruns"][0]["trial"]]),
            json!([trials, 6])
        );
        assert!(daemon.get(&format!("/sessions/{session}{query}")).text().contains(&format!("5 of {trials}")));
    }
}

#[test]
fn the_supervisor_sees_no_score_and_no_feedback_until_the_end() {
    let daemon = Daemon::silent();
    let study = daemon.add_study(&abx_study("trials = 2\nfeedback = true", NOISE_ITEM, TREBLE_CUT));
    let (mut participants_views, mut supervisors_views) =
        (std::collections::HashSet::new(), std::collections::HashSet::new());
    while participants_views.len() < 2 {
        let session = daemon.start_session(&study, "P01");
        daemon.press("ok");
        daemon.answer_a();
        participants_views.insert(daemon.display());
        supervisors_views.insert(daemon.get("panel.png?blind=1").body);
        assert_eq!(daemon.get(&format!("sessions/{session}/analysis")).json()["totals"]["trials"], 0);
        assert!(daemon.session(&session)["correct"].is_null());
        daemon.get(&format!("sessions/{session}/report.html")).refusal(409);
        daemon.post(&format!("sessions/{session}/abort"), json!({})).ok();
    }
    assert_eq!(supervisors_views.len(), 1);
}

#[test]
fn awkward_names_come_back_as_typed_and_as_text() {
    for name in ["<script>alert(1)</script>", "\"a\", 'b'; --", "=1+1", "Zażółć gęślą, příliš žluťoučký"]
    {
        let daemon = Daemon::silent();
        let (user, quoted) = (daemon.add_researcher(name), json!(name));
        user.upload(&encoded(name), &wav(48_000, 1, &noise(4800, 1)));
        user.post("tokens", json!({ "label": name })).ok();
        let toml = abx_study("trials = 1", &format!("file = {quoted}"), TREBLE_CUT)
            + &format!("[[question]]\nname = {quoted}\nchoices = [{quoted}]");
        let study = user.add_study(
            &["A study", "t", "sound", "changed"]
                .iter()
                .fold(toml, |toml, old| toml.replace(&format!("\"{old}\""), &quoted.to_string())),
        );
        let attributes = json!({ "sex": name, "answers": { name: name } });
        let session = user
            .post("sessions", json!({ "study": study, "participant": name, "attributes": attributes }))
            .json()["id"]
            .take();
        user.press("ok");
        user.answer_a();

        let (json_row, csv_row) = (user.get("trials.json").json()[0].take(), user.get("trials.csv").rows().remove(0));
        for column in ["participant", "study", "test", "item", "file", "condition", "sex"] {
            assert_eq!(json_row[column], name);
            assert_eq!(csv_row[column], if name == "=1+1" { "'=1+1" } else { name });
        }
        let excel = user.get("trials.csv?excel=semicolon").text();
        assert!(excel.starts_with("\u{feff}session_id;") && excel.contains(";0,1;"), "{excel}");
        assert!(user.get(&format!("studies/{study}/study.toml")).headers["content-disposition"].to_str().is_ok());

        let escaped = name.replace('<', "&#60;").replace('>', "&#62;").replace('"', "&#34;").replace('\'', "&#39;");
        let pages = [
            "/",
            "/studies",
            "/library",
            "/audition",
            "/participants",
            "/results",
            "/account",
            &format!("/sessions/{}", session.as_str().unwrap()),
        ]
        .map(String::from);
        let of_study = ["", "/edit", "/text", "/results"].map(|page| format!("/studies/{study}{page}"));
        for path in pages.iter().chain(&of_study).chain([&format!("studies/{study}/report.html")]) {
            let page = user.get(path).ok().text();
            assert!(page.contains(&escaped) && (escaped == name || !page.contains(name)), "{name} in {path}");
        }
    }
}

#[test]
fn the_report_counts_listeners_and_not_refusals_and_a_panel_answer_stays_with_its_session() {
    let folder = tempfile::TempDir::new().unwrap();
    std::fs::write(folder.path().join("eq.txt"), "Filter 1: ON PK Fc 100 Hz Gain -3 dB Q 1").unwrap();
    let daemon = Daemon::start(Setup {
        settings: format!("correction = {}/eq.txt", folder.path().display()),
        ..Setup::default()
    });
    let consent = "[[test]]\nname = \"consent\"\nmethod = \"question\"\ntext = \"?\"\nchoices = [\"yes\", \"no\"]\nrequired = \"yes\"\n[[test]]";
    let study = daemon.add_study(
        &abx_study("trials = 2\ntraining = true\ninstructions = \"\"", NOISE_ITEM, TREBLE_CUT)
            .replace("[[test]]", consent),
    );
    daemon.start_session(&study, "P02");
    daemon.press("left ok");
    daemon.start_session(&study, " P01 ");
    daemon.press("right ok ok");
    assert_eq!(daemon.screen(), "training", "empty instructions do not skip it");
    daemon.press("ok a b x left ok a b x left ok");
    daemon.put("participants/P01", json!({ "age": 30 })).ok();
    assert!(daemon.put("participants/p01", json!({})).refusal(409).contains("P01"));

    for query in ["", "?question=consent&answer=yes", "?age_min=30"] {
        let totals = daemon.get(&format!("analysis{query}")).json()["totals"].take();
        assert_eq!([&totals["sessions"], &totals["trials"]], [1, 2], "{query}");
    }
    let report = daemon.get(&format!("studies/{study}/report.html")).text();
    for words in ["gave 2 answers in 1 session", "Not counted: 1 session", "headphone correction", "eq.txt"] {
        assert!(report.contains(words), "{words}");
    }
    assert!(daemon.get("trials.csv?participnt=P01").refusal(400).contains("did you mean `participant`"));
    daemon.get("trials.csv?question=consent").refusal(400);
    daemon.get("analysis?study=mistyped").refusal(404);
}

#[test]
fn stats_neither_pools_two_tests_nor_takes_an_empty_cell_for_zero() {
    let folder = tempfile::TempDir::new().unwrap();
    let refusal = |method: &str, csv: &str| {
        std::fs::write(folder.path().join("t.csv"), csv).unwrap();
        String::from_utf8(run_in(folder.path(), &["stats", method, "t.csv"]).stderr).unwrap()
    };
    assert!(refusal("abx", "correct_response,response,response_ms\nA,A,900\nA,B,\n").contains("line 3"));
    let two_studies = "study_id,test,participant,item,condition,score\none,t,P01,i,c,10\ntwo,t,P01,i,c,90\n";
    assert!(refusal("mushra", two_studies).contains("--study two --test \"t\""));
    assert_eq!(
        json_in(folder.path(), &["stats", "mushra", "t.csv", "--study", "two"])["conditions"]["c"]["mean"],
        90.0
    );
}

#[test]
fn the_analysis_of_everything_is_that_of_each_study_and_the_page_lists_the_newest_first() {
    let (daemon, mut random) = (Daemon::silent(), <rand_chacha::ChaCha8Rng as rand::SeedableRng>::seed_from_u64(1));
    let mut studies = [fidget::add_every_method(&daemon), daemon.add_study(fidget::EVERY_METHOD)];
    studies.sort();
    let sessions = [1, 0, 1].map(|study| {
        let session = daemon.start_session(&studies[study], "P01");
        fidget::finish_session(&daemon, &mut random);
        session
    });
    let (all, each) =
        (daemon.get("analysis").json(), studies.map(|id| daemon.get(&format!("studies/{id}/analysis")).json()));
    let tests = Vec::from_iter(each.iter().flat_map(|one| one["tests"].as_array().unwrap().clone()));
    assert!(tests.len() > 10 && all["tests"].as_array() == Some(&tests));
    let trials = |analysis: &Value| analysis["totals"]["trials"].as_u64().unwrap();
    assert_eq!((trials(&all), trials(&each[1])), (3 * trials(&each[0]), 2 * trials(&each[0])));

    let page = daemon.get("/results").ok().text();
    assert!(page.contains(&format!("Mean trials</dt><dd>{}.0<", trials(&each[0]))));
    assert!(sessions.iter().rev().map(|id| page.find(id.as_str()).unwrap()).is_sorted());
}

#[test]
fn the_report_names_what_was_resampled_and_aligned() {
    let daemon = Daemon::silent();
    for (name, rate_hz) in [("cd.wav", 44_100), ("own.wav", 48_000), ("coded.wav", 48_000)] {
        daemon.upload(name, &wav(rate_hz, 1, &noise(rate_hz as usize, 1)));
    }
    let report = |toml: &str| {
        let session = daemon.begin(toml);
        daemon.answer_a();
        daemon.post(&format!("sessions/{session}/abort"), json!({})).ok();
        move |daemon: &Daemon| daemon.get(&format!("sessions/{session}/report.html")).ok().text()
    };
    let resampled = report(&abx_study("trials = 2", "file = \"cd.wav\"", TREBLE_CUT));
    assert!(resampled(&daemon).contains("resampled to it, with no delay: “cd.wav” (44100 Hz)."));
    let aligned =
        report(&abx_study("align = true", "file = \"own.wav\"\nvariants = { coded = \"coded.wav\" }", TREBLE_CUT))(
            &daemon,
        );
    assert!(!aligned.contains("resampled") && aligned.contains("was aligned in time"));

    daemon.delete("audio/cd.wav").ok();
    assert!(resampled(&daemon).contains("resampled to it, with no delay."));
}
