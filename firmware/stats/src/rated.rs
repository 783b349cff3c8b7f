//! What ratings on any scale show: each condition, the differences between them, and the analysis of variance.

use crate::anova::Anova;
use crate::describe::Description;
use crate::difference::{self, Difference};
use crate::listeners::{Mean, Value};
use crate::pairing::{Basis, Cells, paired_means};
use crate::ratings::{Rating, group, scores};
use crate::shape::{Shape, permutation_p};
use serde::Serialize;
use std::collections::BTreeMap;

/// The name of the hidden reference among the conditions.
pub const REFERENCE: &str = "reference";

/// With more listeners than this, skew hardly moves a t test, and the permutation test takes long.
const MAX_PERMUTED_LISTENERS: usize = 60;
const MAX_PERMUTED_PAIRS: usize = 66;

/// One condition's ratings.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Condition {
    /// Of the ratings, but for its intervals, which have the listener as their unit.
    #[serde(flatten)]
    pub ratings: Description,
    pub listeners: usize,
    /// Treats the items as a sample too.
    pub ci95_items: Option<[f64; 2]>,
    /// Treats the ratings as independent. It is too narrow, except to describe a single listener.
    pub ci95_ratings: Option<[f64; 2]>,
    #[serde(flatten)]
    pub shape: Shape,
}

/// Each condition by its name.
pub type Conditions = BTreeMap<String, Condition>;

/// The difference between two conditions: `a` less `b`.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Pair {
    pub a: String,
    pub b: String,
    #[serde(flatten)]
    pub test: Difference,
    /// Where either condition's ratings are skewed, the permutation test of the medians of the listeners' means.
    pub p_medians: Option<f64>,
    pub basis: Basis,
}

/// The results of a rated test.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Rated {
    pub conditions: Conditions,
    pub items: BTreeMap<String, Conditions>,
    pub pairs: Vec<Pair>,
    pub anova: Option<Anova>,
}

pub(crate) fn value(rating: &Rating) -> Value<'_> {
    Value { listener: &rating.listener, item: &rating.item, value: rating.score }
}

impl Condition {
    /// Describes one condition's ratings. `None` if there are none.
    pub fn new(ratings: &[&Rating]) -> Option<Self> {
        let Mean { listeners, ci95, ci99, ci95_items, .. } =
            Mean::new(&Vec::from_iter(ratings.iter().copied().map(value)))?;
        let (shape, all) = (Shape::new(&scores(ratings)), Description::new(scores(ratings))?);
        Some(Self { ci95_ratings: all.ci95, ratings: Description { ci95, ci99, ..all }, listeners, ci95_items, shape })
    }

    /// The interval to show: that over listeners, or for one listener that of their own ratings.
    pub fn interval(&self) -> Option<[f64; 2]> {
        if self.listeners > 1 { self.ratings.ci95 } else { self.ci95_ratings }
    }
}

/// Describes each condition among the ratings.
pub fn conditions<'r>(ratings: impl IntoIterator<Item = &'r Rating>) -> Conditions {
    let groups = group(ratings, |rating| rating.condition.clone());
    groups.into_iter().filter_map(|(name, ratings)| Some((name, Condition::new(&ratings)?))).collect()
}

/// Compares every two conditions that some listener rated both of, with Hochberg's correction.
///
/// With a `bound`, it tests the equivalence of each condition to the reference, or without one, of every pair.
pub fn pairs(ratings: &[&Rating], bound: Option<f64>) -> Vec<Pair> {
    pairs_with(ratings, bound, |_| false)
}

fn pairs_with(ratings: &[&Rating], bound: Option<f64>, is_skewed: impl Fn(&str) -> bool) -> Vec<Pair> {
    let sides = group(ratings.iter().copied(), |rating| rating.condition.as_str());
    let sides = Vec::from_iter(sides.into_iter().map(|(name, own)| (name, Cells::new(&own))));
    let has_reference = sides.iter().any(|(name, _)| *name == REFERENCE);
    let is_quick = sides.len() * sides.len().saturating_sub(1) / 2 <= MAX_PERMUTED_PAIRS;
    let each = sides
        .iter()
        .enumerate()
        .flat_map(|(index, first)| sides[index + 1..].iter().map(move |second| (first, second)));
    let mut pairs = Vec::from_iter(each.filter_map(|((a, first), (b, second))| {
        let (means, basis) = paired_means([first, second]);
        let bound = bound.filter(|_| !has_reference || [*a, *b].contains(&REFERENCE));
        let is_permuted = is_quick && means.len() <= MAX_PERMUTED_LISTENERS && (is_skewed(a) || is_skewed(b));
        Some(Pair {
            a: (*a).into(),
            b: (*b).into(),
            test: Difference::new(&Vec::from_iter(means.iter().map(|[a, b]| a - b)), bound)?,
            p_medians: is_permuted.then(|| permutation_p(&means)).flatten(),
            basis,
        })
    }));
    difference::adjust(pairs.iter_mut().map(|pair| &mut pair.test));
    pairs
}

impl Rated {
    /// Analyses ratings from which practice has been left out. `bound` is that of the test of equivalence.
    pub fn new(ratings: &[&Rating], bound: Option<f64>) -> Self {
        let (all, items) =
            (conditions(ratings.iter().copied()), group(ratings.iter().copied(), |rating| rating.item.clone()));
        Self {
            items: items.into_iter().map(|(item, ratings)| (item, conditions(ratings))).collect(),
            pairs: pairs_with(ratings, bound, |name| all[name].shape.is_skewed()),
            anova: Anova::new(ratings),
            conditions: all,
        }
    }

    /// The most listeners that any condition has.
    pub fn listeners(&self) -> usize {
        self.conditions.values().map(|condition| condition.listeners).max().unwrap_or(0)
    }
}
