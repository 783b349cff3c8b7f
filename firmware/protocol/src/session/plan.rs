//! The order of a session, drawn once and stored.

use crate::Study;
use rand::SeedableRng;
use rand_chacha::ChaCha20Rng;
use serde::{Deserialize, Serialize};
use serde_json::Value;

/// The seed is too long to search for, so no run of revealed trials predicts the next.
pub type Seed = [u8; 32];

/// The answer key: it must stay secret until the session has ended.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Plan {
    pub blocks: Vec<Block>,
}

/// The trials of one test.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Block {
    /// Its index in the study.
    pub test: usize,
    pub deals: Vec<Value>,
}

/// Where a trial stands in a plan, both from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Place {
    pub block: usize,
    pub trial: usize,
}

impl Plan {
    pub fn draw(study: &Study, seed: Seed) -> Self {
        let mut random = ChaCha20Rng::from_seed(seed);
        let deals = study.tests.iter().map(|test| test.method.deal(test, &mut random));
        Self { blocks: deals.enumerate().map(|(test, deals)| Block { test, deals }).collect() }
    }

    pub fn trial_count(&self) -> usize {
        self.blocks.iter().map(|block| block.deals.len()).sum()
    }

    /// The trial that follows `answered` others. `None` past the last.
    pub fn place(&self, mut answered: usize) -> Option<Place> {
        for (block, Block { deals, .. }) in self.blocks.iter().enumerate() {
            if answered < deals.len() {
                return Some(Place { block, trial: answered });
            }
            answered -= deals.len();
        }
        None
    }
}
