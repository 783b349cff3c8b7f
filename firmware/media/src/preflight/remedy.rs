//! The remedy for a cue in level. All conditions of a test share its keys, so it has to suit every one.

use super::SignalReport;
use super::cues::{is_hidden, two_digits};
use earbox_protocol::study::{LevelMatch, Test};

const MAX_ROVE_DB: u32 = 40;

/// The least ratio of a band's ends, which is about two of the ear's filters.
const MIN_BAND_RATIO: f64 = 1.2;

/// What one comparison in a test of audibility needs of the keys that set its level.
#[derive(Clone, Copy, Debug)]
pub struct Needs {
    /// The band in which it changes nothing but the level, if there is one.
    pub flat_hz: Option<[f64; 2]>,
    /// That band is only a part of the sound, so matching the whole would shift it.
    pub needs_band: bool,
    /// It has no cue in level if levels are not matched.
    pub is_fine_unmatched: bool,
    /// The shift that roving has to hide, with the keys as they are.
    pub shift_db: f64,
}

/// Completes the findings that wait for their test's remedy. `signals` are all of that test's.
pub fn advise(test: &Test, signals: &mut [SignalReport]) {
    let all = Vec::from_iter(signals.iter().flat_map(|signal| signal.needs.iter().copied()));
    let (is_matched, needs_band) = (test.level_match != LevelMatch::None, all.iter().any(|needs| needs.needs_band));
    let band = shared_band_hz(&all).filter(|_| needs_band).map(|[from, to]| {
        let measure = if is_matched { "" } else { "level_match = \"rms\" with " };
        format!("{measure}level_match_hz = [{from}, {to}]")
    });
    let matching = match is_matched {
        true => all.iter().all(|needs| needs.is_fine_unmatched).then_some("none"),
        false => (!needs_band).then_some("loudness"),
    };
    let hides_all = |&rove_db: &u32| all.iter().all(|needs| is_hidden(test, needs.shift_db, rove_db.into()));
    let rove_db = (1..=MAX_ROVE_DB).find(hides_all);

    let keys = [band.as_ref().map(|_| "level_match_hz"), matching.map(|_| "level_match"), rove_db.map(|_| "rove_db")];
    let key = keys.into_iter().flatten().next();
    let split = (band.is_none() && needs_band).then(|| "give each condition a test of its own".to_owned());
    let settings = [
        matching.map(|value| format!("level_match = \"{value}\"")),
        band,
        rove_db.map(|rove_db| format!("rove_db = {rove_db}")),
    ];
    let settings = Vec::from_iter(settings.into_iter().flatten()).join(", or ");
    let remedies = [key.map(|_| format!("set {settings}")), split.filter(|_| test.comparison_count() > 1)];
    let mut remedy = Vec::from_iter(remedies.into_iter().flatten()).join(", or ");
    if remedy.is_empty() {
        remedy = "take the gain out of the file or the chain".into();
    }
    for found in signals.iter_mut().flat_map(|signal| &mut signal.findings).filter(|found| found.shares_remedy) {
        found.message += &remedy;
        found.key = key;
    }
}

/// The band in which no comparison changes anything but the level, to two digits.
fn shared_band_hz(all: &[Needs]) -> Option<[f64; 2]> {
    let narrow = |[from, to]: [f64; 2], needs: &Needs| needs.flat_hz.map(|[low, high]| [from.max(low), to.min(high)]);
    let band_hz = all.iter().try_fold([0.0, f64::INFINITY], narrow)?;
    (band_hz[1] >= MIN_BAND_RATIO * band_hz[0]).then(|| band_hz.map(two_digits))
}
