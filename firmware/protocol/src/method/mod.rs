//! Test methods. To add one, write its file and list its reader in [`METHODS`].

mod abx;

use crate::document::Table;
use crate::study::Test;
use crate::{Answer, Button, Judgement, Scene, Screen};
use rand_chacha::ChaCha20Rng;
use serde_json::Value;
use std::fmt::Debug;

/// Reads the keys of a `[[test]]` that belong to the method.
type Reader = fn(&Table) -> Option<Box<dyn Method>>;

const METHODS: &[(&str, Reader)] = &[("abx", abx::read)];

/// A method with one test's settings.
pub trait Method: Debug + Send + Sync {
    fn name(&self) -> &'static str;

    /// Shown before the test unless it has its own.
    fn instructions(&self) -> &'static str;

    /// For a paper's methods section: completes "The test was", without the last full stop.
    fn procedure(&self) -> String;

    fn fade_ms(&self) -> f64 {
        5.0
    }

    /// Whether the participant may learn how they are doing.
    fn gives_feedback(&self) -> bool;

    fn trial_count(&self, test: &Test) -> usize;

    /// Everything random about each trial. It is stored, so its form is a file format.
    fn deal(&self, test: &Test, random: &mut ChaCha20Rng) -> Vec<Value>;

    /// The trial for one deal, given the test's answers so far. `None` if the deal is damaged.
    fn trial(&self, test: &Test, deal: &Value, earlier: &[Answer]) -> Option<Box<dyn Trial>>;
}

pub trait Trial: Debug + Send {
    fn scene(&self) -> Scene;

    fn press(&mut self, button: Button) -> Reaction;

    /// The sound has been stopped.
    fn silence(&mut self);

    /// `title` says how far the test has come.
    fn screen(&self, title: String) -> Screen;
}

#[derive(Debug, PartialEq)]
pub enum Reaction {
    Nothing,
    /// Switch to this signal of the scene.
    Play(usize),
    Commit(Box<Judgement>),
}

pub(crate) fn read(table: &Table) -> Option<Box<dyn Method>> {
    let Some(reader) = table.choice(table.need("method"), METHODS) else {
        table.allow_any_keys();
        return None;
    };
    reader(table)
}
