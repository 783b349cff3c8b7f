//! The order of a session, drawn once and stored.

use crate::method::{PRACTICE, TrialInputs};
use crate::presentation::Presentation;
use crate::study::Test;
use crate::{Answer, Study};
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha20Rng;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::collections::BTreeMap;

/// The seed of a plan. It is too long to search for, so trials that have been revealed do not predict the next.
pub type Seed = [u8; 32];

/// A session's randomisation. It is the answer key, and must stay secret until the session has ended.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Plan {
    pub blocks: Vec<Block>,
}

/// The trials of one test.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Block {
    /// The test's index in the study.
    pub test: usize,
    /// The random assignment of each trial. Stored plans use the key `deals`.
    #[serde(rename = "deals")]
    pub assignments: Vec<Value>,
    /// For each trial, the seed of its roved levels and its fresh noise. Empty if the test has neither.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub sound_seeds: Vec<u64>,
}

impl Block {
    /// Builds the trial with this index, after the block's `earlier` answers. `None` if the plan is damaged there.
    pub(crate) fn present(&self, test: &Test, trial: usize, earlier: &[Answer]) -> Option<Presentation> {
        let inputs = TrialInputs { test, assignment: self.assignments.get(trial)?, earlier };
        Presentation::new(inputs, self.sound_seeds.get(trial).copied())
    }

    /// How many of its trials are practice.
    pub fn practice_count(&self) -> usize {
        self.assignments.iter().take_while(|assignment| assignment["repetition"] == PRACTICE).count()
    }
}

/// Where a trial is in a plan: its block, and its index in that block, both from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Place {
    pub block: usize,
    pub trial: usize,
}

impl Plan {
    /// Draws the order of the tests and every trial's assignment. The same study and seed give the same plan.
    pub fn draw(study: &Study, seed: Seed) -> Self {
        let mut random = ChaCha20Rng::from_seed(seed);
        let order = Self::order(study, &mut random).into_iter();
        let block = |index: usize| {
            let test = &study.tests[index];
            let assignments = test.method.assign(test, &mut random);
            let sound_seeds = assignments.iter().filter(|_| test.draws_sounds()).map(|_| random.random()).collect();
            Block { test: index, assignments, sound_seeds }
        };
        Self { blocks: order.map(block).collect() }
    }

    /// Draws the order of the tests. Those that stay together form a unit, and units are shuffled within each group.
    fn order(study: &Study, random: &mut ChaCha20Rng) -> Vec<usize> {
        let indices: Vec<_> = (0..study.tests.len()).collect();
        let mut units: Vec<_> = indices.chunk_by(|_, &next| study.tests[next].stays_with_previous).collect();
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        for (place, unit) in units.iter().enumerate() {
            let mut tests = unit.iter().map(|&test| &study.tests[test]);
            let is_shuffled = study.shuffled && tests.clone().any(|test| test.is_listening_test());
            let group = tests.find_map(|test| test.group.as_deref()).or(is_shuffled.then_some(""));
            group.into_iter().for_each(|group| groups.entry(group).or_default().push(place));
        }
        for places in groups.into_values() {
            let mut drawn: Vec<_> = places.iter().map(|&place| units[place]).collect();
            drawn.shuffle(random);
            places.into_iter().zip(drawn).for_each(|(place, unit)| units[place] = unit);
        }
        units.concat()
    }

    /// The number of trials in the session, including pages and practice.
    pub fn trial_count(&self) -> usize {
        self.blocks.iter().map(|block| block.assignments.len()).sum()
    }

    /// The trial that follows `answered` others. `None` past the last.
    pub fn place(&self, mut answered: usize) -> Option<Place> {
        for (block, Block { assignments, .. }) in self.blocks.iter().enumerate() {
            if answered < assignments.len() {
                return Some(Place { block, trial: answered });
            }
            answered -= assignments.len();
        }
        None
    }
}
