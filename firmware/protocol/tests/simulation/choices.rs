//! Methods whose answers are choices.

use crate::panel::*;
use earbox_protocol::findings::ScoredTrial;
use earbox_protocol::method;
use earbox_stats::abx::Design;
use earbox_stats::totals::Session;
use rand::RngExt;
use serde_json::{Value, json};

/// The analysis of one comparison, from each listener's answers.
fn abx(listeners: &[Vec<bool>], design: Design) -> Value {
    let mut pool = method::named("abx").unwrap().pool.unwrap()();
    for (listener, answers) in listeners.iter().enumerate() {
        let id = &listener.to_string();
        let session = Session { id, participant: id, study_id: "s", study: "s", duration_s: 1.0 };
        let trial = |is_correct| ScoredTrial {
            session,
            test: "t",
            item: "i",
            condition: "c",
            response: "A",
            is_correct,
            response_ms: 1.0,
            design,
        };
        answers.iter().for_each(|&is_correct| pool.add(&trial(is_correct)));
    }
    json!(pool.finish())["comparisons"][0].take()
}

/// Listeners whose chances of a right answer are spread evenly from `low` to `high`.
fn panel(random: &mut Random, [low, high]: [f64; 2]) -> Vec<Vec<bool>> {
    let listener = |_| {
        let chance = random.0.random_range(low..=high);
        Vec::from_iter((0..16).map(|_| random.chance(chance)))
    };
    (0..LISTENERS).map(listener).collect()
}

#[test]
fn abx_panels() {
    let [share, audible, keen, transparent] = rates(400, |random| {
        let guessers = abx(&panel(random, [0.5, 0.5]), Design::default());
        let on_the_bound = abx(&panel(random, [0.5, 0.7]), Design { bound: Some(0.6), ..Design::default() });
        assert!(on_the_bound["equivalence"].is_object());
        [
            holds(&abx(&panel(random, [0.5, 1.0]), Design::default())["ci95"], 0.75),
            guessers["significant"].as_bool().unwrap(),
            guessers["by_listener"].as_array().unwrap().iter().any(|one| is_small(&one["p_adjusted"])),
            is_small(&on_the_bound["equivalence"]["p_adjusted"]),
        ]
    });
    share.covers("ABX | The interval of the share correct covers");
    audible.is_rare("ABX | False verdict: audible");
    keen.is_rare("ABX | False verdict: one listener hears it");
    transparent.is_rare("ABX | False verdict: transparent, with the truth on the bound");
}

#[test]
fn abx_that_is_aborted_when_it_looks_good() {
    let [audible] = rates(100, |random| {
        let (answers, design) =
            (Vec::from_iter((0..40).map(|_| random.chance(0.5))), Design { is_cut_short: true, ..Design::default() });
        // A verdict can only begin on a right answer.
        let mut stops = (5..40).filter(|&count| answers[count - 1]);
        [stops.any(|count| abx(&[answers[..count].to_vec()], design)["significant"] == true)]
    });
    audible.is_rare("ABX, aborted at the best moment | False verdict: audible");
}

#[test]
fn preference() {
    let [score, pair] = rates(400, |random| {
        let mut answers = Vec::new();
        for listener in 0..LISTENERS {
            let tastes = random.tastes(1.0);
            for (item, [a, b]) in (0..4).flat_map(|item| [[0, 1], [2, 0], [1, 2]].map(|pair| (item, pair))) {
                let mut chosen = answer(listener, item, "", json!({ "a": SYSTEMS[a], "b": SYSTEMS[b] }));
                chosen.judgement.response =
                    if tastes[a] - tastes[b] + random.normal(1.5) > 0.0 { "A" } else { "B" }.into();
                answers.push(chosen);
            }
        }
        let found = analyse("preference", &answers, None);
        let own = found["scores"].as_array().unwrap().iter().find(|score| score["condition"] == "a").unwrap();
        [holds(&own["ci95"], 0.0), any_pair(&found, "p_adjusted")]
    });
    score.covers("Preference | A score's interval covers");
    pair.is_rare("Preference | False verdict: some pair differs");
}

#[test]
fn direction() {
    let [share, pair] = rates(300, |random| {
        let mut answers = Vec::new();
        for (listener, renderer) in (0..LISTENERS).flat_map(|listener| SYSTEMS.map(|name| (listener, name))) {
            let chance = random.0.random_range(0.45..0.95);
            for item in 0..12 {
                let mut given = answer(listener, item % 2, renderer, json!({}));
                given.judgement.correct = Some(random.chance(chance));
                answers.push(given);
            }
        }
        let found = analyse("direction", &answers, None);
        [holds(&found["by_renderer"]["a"]["ci95"], 0.7), any_pair(&found, "p_adjusted")]
    });
    share.covers("Direction | The interval of a renderer's share covers");
    pair.is_rare("Direction | False verdict: some pair differs");
}
