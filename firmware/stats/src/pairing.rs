//! Pairs each listener's ratings of two conditions, so that a difference between items does not pass for one between
//! the conditions.

use crate::describe::mean;
use crate::ratings::{Rating, group, scores};
use serde::Serialize;
use std::collections::BTreeMap;

/// An item counts as counterbalanced if it was rated at most so many times as often in one condition as in the other.
const MAX_IMBALANCE: f64 = 3.0;

/// What the comparison of two conditions rests on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Basis {
    /// Each listener rated both on the same items.
    Complete,
    /// Cells are missing. Only what can be compared counts, so the difference need not be that of the two means.
    Shared,
    /// The two were rated on different items, and nothing says how the items themselves differ.
    DifferentItems,
}

/// One condition's mean score for each listener and item.
pub(crate) struct Cells<'r> {
    by_listener: BTreeMap<&'r str, BTreeMap<&'r str, f64>>,
    /// The sum of each item's cells, and their number.
    by_item: BTreeMap<&'r str, [f64; 2]>,
}

impl<'r> Cells<'r> {
    pub fn new(ratings: &[&'r Rating]) -> Self {
        let mut cells = Self { by_listener: BTreeMap::new(), by_item: BTreeMap::new() };
        for ((listener, item), own) in group(ratings.iter().copied(), |one| (one.listener.as_str(), one.item.as_str()))
        {
            let (score, [sum, count]) = (mean(&scores(&own)), cells.by_item.entry(item).or_default());
            (*sum, *count) = (*sum + score, *count + 1.0);
            cells.by_listener.entry(listener).or_default().insert(item, score);
        }
        cells
    }
}

/// The means of the listeners who rated both conditions, and what they rest on.
pub(crate) fn paired_means(sides: [&Cells; 2]) -> (Vec<[f64; 2]>, Basis) {
    let [first, second] = sides.map(|side| &side.by_listener);
    let both = Vec::from_iter(first.iter().filter_map(|(listener, own)| Some([own, second.get(listener)?])));
    let comparable =
        Vec::from_iter(both.iter().filter_map(|&own| on_own_items(own).or_else(|| counterbalanced(own, sides))));
    if 2 * comparable.len() < both.len() {
        let plain = both.iter().filter_map(|&own| means(own, |_| Some(0.0)));
        return (plain.collect(), Basis::DifferentItems);
    }
    let is_complete = both.len() == first.len().max(second.len()) && both.iter().all(|[a, b]| a.keys().eq(b.keys()));
    (comparable, if is_complete { Basis::Complete } else { Basis::Shared })
}

/// A listener's score for each item, in the two conditions.
type Own<'a> = [&'a BTreeMap<&'a str, f64>; 2];

/// The listener's two means, each score less its item's `offset`. Items with no offset are passed over.
fn means(own: Own, offset: impl Fn(&str) -> Option<f64>) -> Option<[f64; 2]> {
    let [a, b] = own.map(|side| Vec::from_iter(side.iter().filter_map(|(item, score)| Some(score - offset(item)?))));
    (!a.is_empty() && !b.is_empty()).then(|| [mean(&a), mean(&b)])
}

fn on_own_items(own: Own) -> Option<[f64; 2]> {
    means(own, |item| own.iter().all(|side| side.contains_key(item)).then_some(0.0))
}

/// For a listener who heard no item twice. Each item's offset is the midpoint of its two means among the others:
/// with the listener's own score in it, the spread among listeners would be understated.
fn counterbalanced(own: Own, sides: [&Cells; 2]) -> Option<[f64; 2]> {
    means(own, |item| {
        let [a, b] = [0, 1].map(|side| {
            let &[sum, count] = sides[side].by_item.get(item)?;
            let others = own[side].get(item).map_or([sum, count], |score| [sum - score, count - 1.0]);
            (others[1] > 0.0).then(|| (others[0] / others[1], count))
        });
        let ((a, in_a), (b, in_b)) = a.zip(b)?;
        (in_a.max(in_b) <= MAX_IMBALANCE * in_a.min(in_b)).then_some((a + b) / 2.0)
    })
}
