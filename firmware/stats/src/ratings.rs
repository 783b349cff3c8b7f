//! Ratings of conditions, grouped and described. MUSHRA and BS.1116 share these.

use crate::describe::Description;
use serde::Serialize;
use std::collections::BTreeMap;

/// One listener's score for one condition of one item.
#[derive(Clone, Debug, PartialEq)]
pub struct Rating {
    pub listener: String,
    pub item: String,
    pub condition: String,
    /// Counted from 1. A practice round is 0.
    pub repetition: usize,
    pub score: f64,
}

/// A listener whom screening excluded, and why.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Exclusion {
    pub listener: String,
    pub reason: String,
}

/// The description of each condition's ratings, keyed by the condition's name. Its intervals are over listeners.
pub type Conditions = BTreeMap<String, Description>;

pub(crate) fn group<T, K: Ord>(things: impl IntoIterator<Item = T>, key: impl Fn(&T) -> K) -> BTreeMap<K, Vec<T>> {
    let mut groups = BTreeMap::<K, Vec<T>>::new();
    things.into_iter().for_each(|thing| groups.entry(key(&thing)).or_default().push(thing));
    groups
}

pub(crate) fn scores(ratings: &[&Rating]) -> Vec<f64> {
    ratings.iter().map(|rating| rating.score).collect()
}

pub(crate) fn by_condition<'r>(ratings: impl IntoIterator<Item = &'r Rating>) -> Conditions {
    crate::rated::conditions(ratings).into_iter().map(|(name, condition)| (name, condition.ratings)).collect()
}

pub(crate) fn by_item<'r>(ratings: impl IntoIterator<Item = &'r Rating>) -> BTreeMap<String, Conditions> {
    group(ratings, |rating| rating.item.clone())
        .into_iter()
        .map(|(item, ratings)| (item, by_condition(ratings)))
        .collect()
}
