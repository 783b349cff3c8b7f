//! MUSHRA ratings: screening the listeners, and describing what the rest said.

use crate::describe::{Correlation, mean};
use crate::ratings::{Conditions, Exclusion, Rating, by_condition, by_item, group, scores};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};

const HIDDEN_REFERENCE: &str = crate::rated::REFERENCE;
/// The condition name of the 3.5 kHz anchor.
pub const LOW_ANCHOR: &str = "anchor35";
/// The condition name of the 7 kHz anchor.
pub const MID_ANCHOR: &str = "anchor70";

/// The rating that separates "like the reference" from not, in both standard screening rules.
const LINE: f64 = 90.0;
const MAX_MISSED_PERCENT: usize = 15;
const MAX_FOOLED_PERCENT: usize = 25;
const STRICT_REFERENCE_MEAN: f64 = 97.0;
const STRICT_ERROR_SQUARE: f64 = 20.0;

/// The post-screening rules by which listeners are excluded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Screening {
    None,
    /// The two rules of BS.1534-3.
    Standard,
    /// Requires a hidden-reference mean above 97, the best other condition always below it, and consistent repeats.
    Strict,
}

impl Screening {
    /// Each choice with the name by which a user gives it.
    pub const NAMED: [(&str, Self); 3] = [("standard", Self::Standard), ("strict", Self::Strict), ("none", Self::None)];
}

/// The results of a MUSHRA test, by condition and by item, after screening.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Analysis {
    pub screening: Screening,
    /// The number of listeners before screening.
    pub listeners: usize,
    pub excluded: Vec<String>,
    pub exclusions: Vec<Exclusion>,
    /// Rules that could not be applied, and items that a rule passed over.
    pub notes: Vec<String>,
    pub conditions: Conditions,
    pub items: BTreeMap<String, Conditions>,
}

impl Analysis {
    /// Leaves out practice rounds, screens the listeners, and describes the remaining ratings.
    pub fn new(ratings: &[Rating], screening: Screening) -> Self {
        Self::of(ratings, screening, &[])
    }

    fn of(ratings: &[Rating], screening: Screening, strict_conditions: &[String]) -> Self {
        let (Screened { listeners, excluded, exclusions, notes, .. }, _, kept) =
            Screened::new(ratings, screening, strict_conditions);
        let (conditions, items) = (by_condition(kept.iter().copied()), by_item(kept));
        Self { screening, listeners, excluded, exclusions, notes, conditions, items }
    }
}

/// Whom screening excluded, and why.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Screened {
    pub screening: Screening,
    /// The number of listeners before screening.
    pub listeners: usize,
    pub excluded: Vec<String>,
    pub exclusions: Vec<Exclusion>,
    /// Each rule, and how many listeners it excluded. Standard screening can exclude one listener by both.
    pub excluded_by_rule: Vec<(&'static str, usize)>,
    /// Rules that could not be applied, and items that a rule passed over.
    pub notes: Vec<String>,
}

const STANDARD_RULES: [&str; 2] = ["hidden reference below 90", "7 kHz anchor above 90"];
const STRICT_RULES: [&str; 3] = [
    "hidden reference's mean not above 97",
    "second-best condition not below the reference",
    "error mean square not below 20",
];

impl Screened {
    /// Leaves out practice rounds and screens the listeners. Also gives the ratings before screening, and after.
    ///
    /// Strict screening's third rule goes over `strict_conditions`, or over all conditions if that is empty.
    pub fn new<'r>(
        ratings: &'r [Rating],
        screening: Screening,
        strict_conditions: &[String],
    ) -> (Self, Vec<&'r Rating>, Vec<&'r Rating>) {
        let (mut counted, mut notes) =
            (Vec::from_iter(ratings.iter().filter(|rating| rating.repetition > 0)), Vec::new());
        let has_practice = counted.len() < ratings.len();
        if screening == Screening::Strict && !has_practice {
            if counted.iter().any(|rating| rating.repetition > 1) {
                counted.retain(|rating| rating.repetition > 1);
                notes.push("The first repetition is left out, as practice.".into());
            } else {
                notes.push("There is only one repetition, so none is left out as practice.".into());
            }
        }
        let listeners = group(counted.iter().copied(), |rating| &rating.listener).len();
        let (rules, failures): (&[_], _) = match screening {
            Screening::None => (&[], Vec::new()),
            _ if counted.iter().all(|rating| rating.condition != HIDDEN_REFERENCE) => {
                notes.push("Screening was not possible: no hidden reference was rated.".into());
                (&[], Vec::new())
            }
            Screening::Standard => (&STANDARD_RULES, standard(&counted, &mut notes)),
            Screening::Strict => (&STRICT_RULES, strict(&counted, strict_conditions, &mut notes)),
        };
        let count = |(index, &rule)| (rule, failures.iter().filter(|(failed, _)| *failed == index).count());
        let excluded_by_rule = rules.iter().enumerate().map(count).collect();
        let exclusions = Vec::from_iter(failures.into_iter().map(|(_, exclusion)| exclusion));
        let excluded = BTreeSet::from_iter(exclusions.iter().map(|exclusion| exclusion.listener.clone()));
        let kept = counted.iter().copied().filter(|rating| !excluded.contains(&rating.listener)).collect();
        (
            Self {
                screening,
                listeners,
                excluded: excluded.into_iter().collect(),
                exclusions,
                excluded_by_rule,
                notes,
            },
            counted,
            kept,
        )
    }
}

struct ItemScore<'r> {
    listener: &'r str,
    item: &'r str,
    /// The mean over repetitions.
    score: f64,
}

fn item_scores<'r>(ratings: &[&'r Rating], condition: &str) -> Vec<ItemScore<'r>> {
    let cells = group(ratings.iter().copied().filter(|rating| rating.condition == condition), |rating| {
        (&rating.listener, &rating.item)
    });
    cells
        .into_iter()
        .map(|((listener, item), ratings)| ItemScore { listener, item, score: mean(&scores(&ratings)) })
        .collect()
}

/// Applies standard screening. Each exclusion comes with the index of its rule.
fn standard(ratings: &[&Rating], notes: &mut Vec<String>) -> Vec<(usize, Exclusion)> {
    let rule = |index: usize, scores: &[ItemScore], is_miss: fn(f64) -> bool, what: &str| {
        let listeners = group(scores, |one| one.listener).into_iter();
        Vec::from_iter(listeners.filter_map(|(listener, items)| {
            let (missed, rated) = (items.iter().filter(|one| is_miss(one.score)).count(), items.len());
            let reason = format!("rated {what} {LINE} on {missed} of {rated} items");
            (100 * missed > MAX_MISSED_PERCENT * rated)
                .then(|| (index, Exclusion { listener: listener.into(), reason }))
        }))
    };
    let mut anchors = item_scores(ratings, MID_ANCHOR);
    if anchors.is_empty() {
        notes.push("The second screening rule was not applied: no 7 kHz anchor was rated.".into());
    }
    let mut too_mild = group(&anchors, |one| one.item);
    too_mild.retain(|_, panel| {
        100 * panel.iter().filter(|one| one.score > LINE).count() > MAX_FOOLED_PERCENT * panel.len()
    });
    let too_mild: Vec<&str> = too_mild.into_keys().collect();
    notes.extend(too_mild.iter().map(|item| {
        format!("The anchor rule passes over “{item}”: more than {MAX_FOOLED_PERCENT}% of the listeners rated its 7 kHz anchor above {LINE}.")
    }));
    anchors.retain(|one| !too_mild.contains(&one.item));
    let references = item_scores(ratings, HIDDEN_REFERENCE);
    [
        rule(0, &references, |score| score < LINE, "the hidden reference below"),
        rule(1, &anchors, |score| score > LINE, "the 7 kHz anchor above"),
    ]
    .concat()
}

/// The variance within the cells of item and condition: how well a listener repeats themselves.
fn error_mean_square(ratings: &[&Rating]) -> Option<f64> {
    let cells = group(ratings.iter().copied(), |rating| (&rating.item, &rating.condition));
    let squares = cells
        .values()
        .map(|cell| scores(cell))
        .map(|cell| cell.iter().map(|score| (score - mean(&cell)).powi(2)).sum::<f64>());
    (ratings.len() > cells.len()).then(|| squares.sum::<f64>() / (ratings.len() - cells.len()) as f64)
}

/// Applies strict screening. Each excluded listener is reported with the first rule that they fail.
fn strict(ratings: &[&Rating], conditions: &[String], notes: &mut Vec<String>) -> Vec<(usize, Exclusion)> {
    let error_mean_square = |own: &[&Rating]| {
        let is_chosen = |rating: &&Rating| conditions.is_empty() || conditions.contains(&rating.condition);
        error_mean_square(&Vec::from_iter(own.iter().copied().filter(is_chosen)))
    };
    let others = by_condition(ratings.iter().copied().filter(|rating| rating.condition != HIDDEN_REFERENCE));
    let second_best = others.iter().max_by(|a, b| a.1.mean.total_cmp(&b.1.mean)).map_or("", |(name, _)| name);
    let listeners = group(ratings.iter().copied(), |rating| &rating.listener);
    if listeners.values().any(|own| error_mean_square(own).is_none()) {
        notes.push(
            "The error mean square needs two counted repetitions, and was not checked for listeners with fewer.".into(),
        );
    }
    let fault = |own: &[&Rating]| {
        let of = |condition: &str| Vec::from_iter(own.iter().copied().filter(|rating| rating.condition == condition));
        let reference_mean = mean(&scores(&of(HIDDEN_REFERENCE)));
        let references = group(of(HIDDEN_REFERENCE), |rating| (&rating.item, rating.repetition));
        let is_not_below = |rating: &&&Rating| {
            references.get(&(&rating.item, rating.repetition)).is_some_and(|found| rating.score >= found[0].score)
        };
        match (of(second_best).iter().filter(is_not_below).count(), error_mean_square(own)) {
            _ if reference_mean <= STRICT_REFERENCE_MEAN => Some((
                0,
                format!("gave the hidden reference a mean of {reference_mean:.1}, not above {STRICT_REFERENCE_MEAN}"),
            )),
            (times @ 1.., _) => {
                Some((1, format!("did not rate “{second_best}” below the hidden reference, {}", crate::times(times))))
            }
            (_, Some(square @ STRICT_ERROR_SQUARE..)) => {
                Some((2, format!("has an error mean square of {square:.1}, not below {STRICT_ERROR_SQUARE}")))
            }
            _ => None,
        }
    };
    listeners
        .into_iter()
        .filter_map(|(listener, own)| {
            fault(&own).map(|(rule, reason)| (rule, Exclusion { listener: listener.clone(), reason }))
        })
        .collect()
}

/// Two groups of listeners, each screened by itself.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Panels {
    pub names: [String; 2],
    pub panels: [Analysis; 2],
    /// The correlation between the two groups' condition means: see [`Self::paired_means`].
    pub correlation: Option<Correlation>,
}

impl Panels {
    /// Analyses ratings, each tagged with its group's name. Fails with the names unless there are exactly two groups.
    pub fn new(ratings: impl IntoIterator<Item = (String, Rating)>, screening: Screening) -> Result<Self, Vec<String>> {
        Self::with_strict_conditions(ratings, screening, &[])
    }

    /// The same, with the conditions for strict screening's third rule.
    pub fn with_strict_conditions(
        ratings: impl IntoIterator<Item = (String, Rating)>,
        screening: Screening,
        strict_conditions: &[String],
    ) -> Result<Self, Vec<String>> {
        let (names, panels): (Vec<_>, Vec<_>) = group(ratings, |(panel, _)| panel.clone()).into_iter().unzip();
        let names: [String; 2] = names.try_into()?;
        let panels = [0, 1].map(|index| {
            Analysis::of(
                &Vec::from_iter(panels[index].iter().map(|(_, rating)| rating.clone())),
                screening,
                strict_conditions,
            )
        });
        Ok(Self { names, correlation: Correlation::new(&Self::paired_means(&panels)), panels })
    }

    /// The two groups' means for each condition that both rated.
    pub fn paired_means([first, second]: &[Analysis; 2]) -> Vec<(f64, f64)> {
        first.conditions.iter().filter_map(|(name, one)| Some((one.mean, second.conditions.get(name)?.mean))).collect()
    }
}
