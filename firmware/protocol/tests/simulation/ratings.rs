//! Methods whose answers are numbers. No system is truly better than another.

use crate::panel::*;
use earbox_protocol::findings::Recorded;
use serde_json::json;

/// Scores around 50. `items_of` says which items a listener rates, and an item that is listed twice is rated twice.
fn scores(
    random: &mut Random,
    items: &[[f64; 3]],
    items_of: impl Fn(&mut Random, usize) -> Vec<usize>,
) -> Vec<Recorded> {
    let mut answers = Vec::new();
    for listener in 0..LISTENERS {
        let (leniency, tastes) = (random.normal(10.0), random.tastes(7.0));
        for item in items_of(random, listener) {
            let score =
                |at: usize| (50.0 + leniency + tastes[at] + items[item][at] + random.normal(7.0)).clamp(0.0, 100.0);
            answers.push(lineup(listener, item, std::array::from_fn(score)));
        }
    }
    answers
}

const ITEMS: [[f64; 3]; 4] = [[-6.0; 3], [-2.0; 3], [2.0; 3], [6.0; 3]];

#[test]
fn mushra_with_a_full_design() {
    let [mean, of_ratings, difference, pair, anova] = rates(400, |random| {
        let found = analyse("mushra", &scores(random, &ITEMS, |_, _| vec![0, 1, 2, 3]), None);
        let (own, anova) = (&found["conditions"]["a"], &found["anova"]["condition"]["p"]);
        assert!(anova.is_f64());
        let difference = holds(&found["pairs"][0]["ci95"], 0.0);
        [
            holds(&own["ci95"], 50.0),
            holds(&own["ci95_ratings"], 50.0),
            difference,
            any_pair(&found, "p_adjusted"),
            is_small(anova),
        ]
    });
    mean.covers("MUSHRA | A mean's interval covers the truth");
    of_ratings.lies_in([0.0, 0.85], "MUSHRA | The same, with ratings taken as independent");
    difference.covers("MUSHRA | A difference's interval covers");
    pair.is_rare("MUSHRA | False verdict: some pair differs");
    anova.is_rare("MUSHRA | False verdict: the ANOVA");
}

#[test]
fn mushra_with_repeated_sessions_and_missing_or_different_items() {
    let [mean, pair] = rates(400, |random| {
        let items_of = |random: &mut Random, listener: usize| match listener % 3 {
            0 => vec![0, 1, 2, 3, 0, 1, 2, 3],
            1 => Vec::from_iter((0..4).filter(|_| random.chance(0.8))),
            _ => vec![listener % 4, (listener + 1) % 4],
        };
        let found = analyse("mushra", &scores(random, &ITEMS, items_of), None);
        [holds(&found["conditions"]["a"]["ci95"], 50.0), any_pair(&found, "p_adjusted")]
    });
    mean.covers("MUSHRA, with repeats and gaps | A mean's interval covers");
    pair.is_rare("MUSHRA, with repeats and gaps | False verdict: some pair differs");
}

/// Ratings of items that differ much, in which a listener has only the cells that `has` allows.
fn with_gaps(random: &mut Random, has: impl Fn(usize, usize, usize) -> bool) -> serde_json::Value {
    let items = [-20.0, -12.0, -4.0, 4.0, 12.0, 20.0].map(|ease| [ease; 3]);
    let mut answers = scores(random, &items, |_, _| (0..6).collect());
    for (index, answer) in answers.iter_mut().enumerate() {
        let ratings = answer.judgement.key["ratings"].as_array_mut().unwrap();
        ratings.retain(|one| has(index / 6, index % 6, one["position"].as_u64().unwrap() as usize - 1));
    }
    analyse("mushra", &answers, None)
}

#[test]
fn ratings_in_which_conditions_have_different_items() {
    let [pair, anova, latin_pair, latin_difference] = rates(300, |random| {
        let gaps = with_gaps(random, |listener, item, system| system != 1 || item > 1 || listener < 4);
        let latin = with_gaps(random, |listener, item, system| (listener + item) % 3 == system);
        assert!(gaps["anova"]["condition"]["p"].is_f64() && latin["pairs"][0]["basis"] == "shared");
        [
            any_pair(&gaps, "p_adjusted"),
            is_small(&gaps["anova"]["condition"]["p"]),
            any_pair(&latin, "p_adjusted"),
            holds(&latin["pairs"][0]["ci95"], 0.0),
        ]
    });
    pair.is_rare("Ratings, one system lacks the hardest items | False verdict: some pair differs");
    anova.is_rare("Ratings, one system lacks the hardest items | False verdict: the ANOVA");
    latin_difference.covers("Ratings in a Latin square | A difference's interval covers");
    latin_pair.is_rare("Ratings in a Latin square | False verdict: some pair differs");
}

#[test]
fn mushra_with_items_as_a_sample() {
    let [mean] = rates(400, |random| {
        let items = Vec::from_iter((0..8).map(|_| random.tastes(8.0)));
        let found = analyse("mushra", &scores(random, &items, |_, _| (0..8).collect()), None);
        [holds(&found["conditions"]["a"]["ci95_items"], 50.0)]
    });
    mean.covers("MUSHRA, 8 random items | The interval over listeners and items covers");
}

#[test]
fn mushra_that_is_looked_at_after_every_listener() {
    let [fixed, anytime] = rates(100, |random| {
        let answers = scores(random, &ITEMS, |_, _| vec![0]);
        let looks = Vec::from_iter((2..=LISTENERS).map(|count| analyse("mushra", &answers[..count], None)));
        ["p_adjusted", "p_anytime"].map(|field| looks.iter().any(|found| any_pair(found, field)))
    });
    fixed.lies_in([0.1, 1.0], "MUSHRA, read after each listener | False verdict, with no planned `listeners`");
    anytime.is_rare("MUSHRA, read after each listener | False verdict, with them");
}

fn grades(random: &mut Random, mut difference: impl FnMut(&mut Random, f64) -> f64) -> Vec<Recorded> {
    let mut answers = Vec::new();
    for listener in 0..LISTENERS {
        for (condition, taste) in SYSTEMS.into_iter().zip(random.tastes(1.0)) {
            for item in 0..6 {
                let grade = difference(random, taste).clamp(-4.0, 4.0);
                let key = json!({ "score": 5.0 + grade.min(0.0), "reference_score": 5.0 - grade.max(0.0) });
                answers.push(answer(listener, item, condition, key));
            }
        }
    }
    answers
}

#[test]
fn bs1116() {
    let [impaired] = rates(400, |random| {
        let guess = |random: &mut Random, taste: f64| random.normal(0.5 * (0.4 * taste).exp());
        [analyse("bs1116", &grades(random, guess), None)["impaired"].as_array().is_some_and(|names| !names.is_empty())]
    });
    impaired.is_rare("BS.1116 | False verdict: guessers show an impairment");
    let [mean, equivalent] = rates(400, |random| {
        let found =
            analyse("bs1116", &grades(random, |random, taste| -0.5 + 0.4 * taste + random.normal(0.5)), Some(0.5));
        let tests = SYSTEMS.map(|name| &found["impairments"][name]);
        assert!(tests[0]["equivalence"].is_object());
        [holds(&tests[0]["ci95"], -0.5), tests.iter().any(|test| is_small(&test["equivalence"]["p_adjusted"]))]
    });
    mean.covers("BS.1116 | A grade's interval covers");
    equivalent.is_rare("BS.1116 | False verdict: equivalent, with the truth on the bound");
}

#[test]
fn ranking() {
    let [rank, order] = rates(400, |random| {
        let mut answers = Vec::new();
        for listener in 0..LISTENERS {
            let tastes = random.tastes(1.0);
            for item in 0..6 {
                let liking = tastes.map(|taste| taste + random.normal(0.7));
                answers.push(lineup(
                    listener,
                    item,
                    liking.map(|own| liking.iter().filter(|&&other| other >= own).count() as f64),
                ));
            }
        }
        let found = &analyse("ranking", &answers, None)["overall"][0];
        [holds(&found["conditions"]["a"]["ci95"], 2.0), found["significant"].as_bool().unwrap()]
    });
    rank.covers("Ranking | A mean rank's interval covers");
    order.is_rare("Ranking | False verdict: the conditions differ");
}

#[test]
fn localization() {
    let [error, pair] = rates(300, |random| {
        let mut answers = Vec::new();
        for listener in 0..LISTENERS {
            let skill = random.normal(0.25);
            for (renderer, fit) in SYSTEMS.into_iter().zip(random.tastes(0.2)) {
                for target in [30.0, 100.0, 200.0, 320.0] {
                    let pointed = target + random.normal(20.0 * (skill + fit).exp());
                    let key = json!({ "azimuth": target, "elevation": 0, "response_azimuth": pointed, "response_elevation": 0 });
                    answers.push(answer(listener, 0, renderer, key));
                }
            }
        }
        // The mean of a half-normal error whose scale is log-normal.
        let truth = 20.0 * (2.0 / std::f64::consts::PI).sqrt() * ((0.25f64.powi(2) + 0.2f64.powi(2)) / 2.0).exp();
        let found = analyse("localization", &answers, None);
        [holds(&found["conditions"]["a"]["ci95"], truth), any_pair(&found, "p_adjusted")]
    });
    error.covers("Localisation | A renderer's mean error's interval covers");
    pair.is_rare("Localisation | False verdict: some pair differs");
}
