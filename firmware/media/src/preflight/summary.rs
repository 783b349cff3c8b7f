//! Puts the findings of a whole study into few words.

use super::{Finding, Kind, SignalReport};
use earbox_formats::Problem;
use earbox_protocol::method::as_toml;
use earbox_protocol::study::{REFERENCE, Test};
use std::collections::BTreeMap;

const MAX_NAMED: usize = 4;

type Found<'a> = (&'a SignalReport, &'a Finding);

/// How a message names one signal of an item.
pub fn named(item: &str, condition: &str) -> String {
    if condition == REFERENCE { format!("\"{item}\"") } else { format!("\"{item}\" as \"{condition}\"") }
}

/// The findings of each cause, the most serious cause first, and within it the largest finding.
fn by_cause<'a>(signals: impl IntoIterator<Item = &'a SignalReport>) -> impl Iterator<Item = Vec<Found<'a>>> {
    let mut causes = BTreeMap::<_, Vec<Found>>::new();
    for signal in signals {
        // A file that is out of step differs at a switch and at the loop too, and one remedy serves for all.
        let is_out_of_step = signal.findings.iter().any(|found| [Kind::Delay, Kind::Unrelated].contains(&found.kind));
        let follows = |found: &&Finding| is_out_of_step && [Kind::SwitchCue, Kind::LoopCue].contains(&found.kind);
        for found in signal.findings.iter().filter(|found| !follows(found)) {
            // Files have faults of many sorts under one kind, and each has its own remedy.
            let sort = (found.kind == Kind::File).then_some(&found.message);
            // Each test has keys of its own, and so a remedy of its own.
            let sort = sort.or(found.shares_remedy.then_some(&signal.test));
            causes.entry((found.kind, found.key, sort)).or_default().push((signal, found));
        }
    }
    causes.into_values().map(|mut all| {
        all.sort_by(|a, b| b.1.size.unwrap_or(0.0).total_cmp(&a.1.size.unwrap_or(0.0)));
        all
    })
}

/// One warning for each cause: the worst case in full, and where else it was found.
pub fn warnings(signals: &[SignalReport]) -> Vec<Problem> {
    let has_several_tests = signals.iter().any(|signal| signal.test != signals[0].test);
    let place = |signal: &SignalReport| {
        let test = if has_several_tests { format!(" in \"{}\"", signal.test) } else { String::new() };
        named(&signal.item, &signal.condition) + &test
    };
    let warning = |all: Vec<Found>| {
        let (signal, found) = all[0];
        let mut others = Vec::from_iter(all[1..].iter().take(MAX_NAMED).map(|(signal, _)| place(signal)));
        others.extend((all.len() > MAX_NAMED + 1).then(|| format!("and {} more", all.len() - 1 - MAX_NAMED)));
        let also = if others.is_empty() { String::new() } else { format!(". Likewise: {}", others.join(", ")) };
        Problem::at(signal.line, format!("{}: {}{also}", place(signal), found.message))
    };
    by_cause(signals).map(warning).collect()
}

/// For a methods section, a phrase for each cue that remains in a test.
pub fn remaining_cues(signals: &[SignalReport], test: &str) -> Vec<String> {
    let phrase = |all: Vec<Found>| {
        let Finding { kind, size, unit, .. } = all[0].1;
        let space = if *unit == Some("°") { "" } else { " " };
        let size = size.zip(*unit).map(|(size, unit)| format!("up to {size}{space}{unit}, ")).unwrap_or_default();
        let places =
            Vec::from_iter(all.iter().take(MAX_NAMED).map(|(one, _)| format!("“{}” as “{}”", one.item, one.condition)));
        let places = if all.len() > MAX_NAMED { format!("{} comparisons", all.len()) } else { places.join(", ") };
        Some(format!("{} ({size}in {places})", kind.cue_words()?))
    };
    by_cause(signals.iter().filter(|signal| signal.test == test)).filter_map(phrase).collect()
}

/// Recommends the keys that make a test safer, whose defaults are kept for old studies.
pub fn advice(test: &Test) -> Option<Problem> {
    let keeps_position = !test.restart_on_switch && !test.plays_once;
    let keys = test.advice.iter().filter(|(key, _)| *key != "gap_ms" || keeps_position).map(|&one| as_toml(one));
    let is_frozen = test.method_type.discrimination.is_some()
        && test.items.iter().any(|item| item.source.is_noise() && !item.source.is_fresh() && item.variants.is_empty());
    let keys = Vec::from_iter(keys.chain(is_frozen.then(|| "fresh = true for its generated noise".into())));
    (!keys.is_empty())
        .then(|| Problem::whole_file(format!("for a new study, give \"{}\" {}", test.name, keys.join(", "))))
}
