//! What every simulation shares: random listeners, their answers, and the rates that must hold.

use earbox_protocol::findings::Recorded;
use earbox_protocol::{Judgement, method};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};

pub const LISTENERS: usize = 12;
pub const SYSTEMS: [&str; 3] = ["a", "b", "c"];

pub struct Random(pub ChaCha8Rng);

impl Random {
    /// By the Box–Muller transform.
    pub fn normal(&mut self, sd: f64) -> f64 {
        let (radius, turn) = (1.0 - self.0.random::<f64>(), self.0.random::<f64>());
        sd * (-2.0 * radius.ln()).sqrt() * (std::f64::consts::TAU * turn).cos()
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.0.random_bool(probability)
    }

    /// One listener's liking for each system.
    pub fn tastes(&mut self, sd: f64) -> [f64; 3] {
        SYSTEMS.map(|_| self.normal(sd))
    }
}

/// Runs `study` with many seeds, and returns how often each of its outcomes was true.
pub fn rates<const N: usize>(default_studies: u64, study: impl Fn(&mut Random) -> [bool; N]) -> [Rate; N] {
    let studies = std::env::var("EARBOX_STUDIES").map_or(default_studies, |count| count.parse().unwrap());
    let outcomes = Vec::from_iter((0..studies).map(|seed| study(&mut Random(ChaCha8Rng::seed_from_u64(seed)))));
    let count = |index: usize| outcomes.iter().filter(|outcome| outcome[index]).count() as f64;
    std::array::from_fn(|index| Rate { share: count(index) / studies as f64, studies: studies as f64 })
}

#[derive(Clone, Copy)]
pub struct Rate {
    pub share: f64,
    studies: f64,
}

impl Rate {
    /// Prints the row, and fails if the rate is further outside the bounds than the simulation's own error explains.
    pub fn lies_in(self, [low, high]: [f64; 2], row: &str) {
        println!("| {row} | {:.1}% |", 100.0 * self.share);
        let error = |share: f64| 2.0 * (share * (1.0 - share) / self.studies).sqrt();
        assert!(self.share >= low - error(low) && self.share <= high + error(high), "{row}: {}", self.share);
    }

    pub fn covers(self, row: &str) {
        self.lies_in([0.93, 0.98], row);
    }

    pub fn is_rare(self, row: &str) {
        self.lies_in([0.0, 0.05], row);
    }
}

pub fn answer(listener: usize, item: usize, condition: &str, key: Value) -> Recorded {
    let key = key.as_object().unwrap().clone();
    let judgement = Judgement { item: format!("i{item}"), condition: condition.into(), key, ..Judgement::default() };
    Recorded { session: format!("s{listener}"), participant: format!("p{listener}"), judgement, ..Recorded::default() }
}

/// A trial in which all the systems were scored, or ranked.
pub fn lineup(listener: usize, item: usize, scores: [f64; 3]) -> Recorded {
    let scored =
        |at: usize| json!({ "position": at + 1, "condition": SYSTEMS[at], "processing": "", "score": scores[at] });
    answer(listener, item, "", json!({ "ratings": [scored(0), scored(1), scored(2)] }))
}

/// What the API would give for these answers.
pub fn analyse(method: &str, answers: &[Recorded], bound: Option<f64>) -> Value {
    json!(method::named(method).unwrap().analyse_alone.unwrap()(&Vec::from_iter(answers), bound))
}

pub fn holds(interval: &Value, truth: f64) -> bool {
    let end = |at: usize| interval[at].as_f64().unwrap_or_else(|| panic!("no interval: {interval}"));
    (end(0)..=end(1)).contains(&truth)
}

pub fn is_small(p: &Value) -> bool {
    p.as_f64().is_some_and(|p| p <= 0.05)
}

pub fn any_pair(found: &Value, field: &str) -> bool {
    found["pairs"].as_array().unwrap().iter().any(|pair| is_small(&pair[field]))
}
