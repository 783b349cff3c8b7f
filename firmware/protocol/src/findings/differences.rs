//! Differences between conditions, in words and in tables, alike for every method.

use super::Table;
use super::figures::{chance, lines, number, plain_chance, plain_span, span};
use earbox_stats::counted;
use earbox_stats::difference::Difference;
use earbox_stats::pairing::Basis;
use earbox_stats::rated::{Pair, REFERENCE};
use std::collections::BTreeSet;

/// A sentence names at most so many pairs or conditions.
const MAX_NAMED: usize = 8;

/// What a result of one person is introduced with.
pub const ONE_LISTENER: &str = "These are the answers of one listener, so the result describes that person alone.";

/// What a result is introduced with while listeners are still to come.
pub const INTERIM: &str = "The study does not have its planned listeners yet, so this rests on a stricter test that \
    allows for stopping early.";

/// The pairs of a test, with its conditions and their figures from the best to the worst.
pub struct Differences<'a> {
    pub ranked: Vec<(&'a str, f64)>,
    pub pairs: &'a [Pair],
    pub decimals: usize,
    pub is_interim: bool,
}

/// A pair, turned so that the better condition comes first.
struct Turned<'a> {
    names: [&'a str; 2],
    sign: f64,
    pair: &'a Pair,
}

impl Turned<'_> {
    /// `None` also if all listeners gave the same difference, for which the interval would be a point.
    fn interval(&self) -> Option<[f64; 2]> {
        self.pair
            .test
            .ci95
            .filter(|[low, high]| high - low > 1e-9 * high.abs())
            .map(|[low, high]| if self.sign > 0.0 { [low, high] } else { [-high, -low] })
    }
}

/// Joins phrases with semicolons, and counts those past the first few.
pub fn listed(phrases: impl IntoIterator<Item = String>) -> String {
    let mut phrases = Vec::from_iter(phrases);
    if phrases.len() > MAX_NAMED {
        let more = format!("and {} more", phrases.split_off(MAX_NAMED).len());
        phrases.push(more);
    }
    phrases.join("; ")
}

/// The cell that says whether a difference was shown.
pub fn shown_text(test: &Difference, is_interim: bool) -> String {
    match test.p_for_verdict(is_interim) {
        None => "",
        Some(_) if test.is_shown(is_interim) => "yes",
        Some(_) if is_interim => "not yet",
        Some(_) => "not shown",
    }
    .into()
}

/// The table of a test of equivalence, from each test's name and its sign. It is empty if there was none.
pub fn equivalence_table<'a>(tests: impl IntoIterator<Item = (String, f64, &'a Difference)>, decimals: usize) -> Table {
    let rows = tests.into_iter().filter_map(|(name, sign, test)| {
        let found = test.equivalence.as_ref()?;
        let [one, other] = found.ci90.map(|end| sign * end);
        let verdict = if test.is_equivalent() { "yes" } else { "not shown" };
        let ends = span(Some([one.min(other), one.max(other)]), decimals);
        Some([name, format!("±{}", found.bound), ends, chance(found.p), chance(found.p_adjusted), verdict.into()])
    });
    Table::new("Equivalence, by two one-sided t tests", &["", "Bound", "90% interval", "p", "p, Holm", "Equivalent"])
        .rows(rows)
}

impl Differences<'_> {
    fn place(&self, name: &str) -> Option<usize> {
        self.ranked.iter().position(|(known, _)| *known == name)
    }

    fn has_gaps(&self) -> bool {
        self.pairs.iter().any(|pair| pair.basis != Basis::Complete)
    }

    /// Whether a pair's own difference goes against the order of the figures, as it can where cells are missing.
    fn is_reversed(&self, one: &Turned) -> bool {
        let [better, worse] = one.names.map(|name| self.place(name).map_or(0.0, |place| self.ranked[place].1));
        (better - worse) * one.sign * one.pair.test.difference < 0.0
    }

    /// What the reader must know of a design with missing cells, or with listeners who all gave one difference.
    fn cautions(&self) -> Vec<String> {
        let turned = self.turned();
        let named = |link: &str, holds: &dyn Fn(&Turned) -> bool| {
            listed(turned.iter().filter(|one| holds(one)).map(|one| one.names.join(link)))
        };
        let tested = BTreeSet::from_iter(turned.iter().filter(|one| one.pair.test.p.is_some()).map(|one| one.names));
        let names = Vec::from_iter(self.ranked.iter().map(|(name, _)| *name));
        let all = (0..names.len()).flat_map(|at| names[at + 1..].iter().map(move |other| (at, *other)));
        let untested = all.map(|(at, other)| [names[at], other]).filter(|pair| !tested.contains(pair));
        let incomplete = turned.iter().filter(|one| one.pair.basis == Basis::Shared && one.pair.test.p.is_some());
        let fewest = incomplete.map(|one| one.pair.test.listeners).min().map(|count| counted(count, "listener"));
        let is_unanimous =
            |one: &Turned| one.interval().is_none() && one.pair.test.p.is_some() && one.pair.test.difference != 0.0;
        let cautions = [
            (
                "Cells are missing, so the means may rest on different items or people. Each pair uses what it \
                 shares, with at least",
                fewest.unwrap_or_default(),
            ),
            ("Compared directly, these are the other way round:", named(" and ", &|one| self.is_reversed(one))),
            (
                "Rated on different items, so that a difference may come from the items:",
                named(" and ", &|one| one.pair.basis == Basis::DifferentItems),
            ),
            ("Not tested, since fewer than two listeners had both:", listed(untested.map(|pair| pair.join(" and ")))),
            ("By the sign test, since all listeners gave the same difference:", named(" and ", &is_unanimous)),
        ];
        cautions
            .into_iter()
            .filter(|(_, names)| !names.is_empty())
            .map(|(words, names)| format!("{words} {names}."))
            .collect()
    }

    fn turned(&self) -> Vec<Turned<'_>> {
        let place = |name: &str| self.place(name);
        let mut turned = Vec::from_iter(self.pairs.iter().map(|pair| match place(&pair.a) <= place(&pair.b) {
            true => Turned { names: [&pair.a, &pair.b], sign: 1.0, pair },
            false => Turned { names: [&pair.b, &pair.a], sign: -1.0, pair },
        }));
        turned.sort_by_key(|one| one.names.map(place));
        turned
    }

    /// The answer in plain words, and whether it shows any difference. `measure` is such as "mean score".
    pub fn answer(&self, measure: &str) -> (bool, String) {
        let figures =
            self.ranked.iter().map(|(name, value)| format!("{name} ({})", number(Some(*value), self.decimals)));
        let order = format!("From best to worst by {measure}: {}.", Vec::from_iter(figures).join(", "));
        let tested = self.turned().into_iter().filter(|one| one.pair.test.p.is_some());
        let (shown, open): (Vec<_>, Vec<_>) = tested.partition(|one| one.pair.test.is_shown(self.is_interim));
        let named = |pairs: &[Turned], link: &str| {
            let ahead = |one: &Turned| usize::from(self.is_reversed(one));
            listed(pairs.iter().map(|one| format!("{} {link} {}", one.names[ahead(one)], one.names[1 - ahead(one)])))
        };
        let count = counted(shown.len() + open.len(), "pair");
        let finding = match (shown.len(), open.len()) {
            (0, 0) if self.ranked.len() < 2 => return (false, order),
            (0, 0) if !self.pairs.is_empty() && !self.has_gaps() => {
                return (false, format!("{order}\n{ONE_LISTENER}"));
            }
            (0, 0) => "No difference could be tested.".into(),
            (0, _) if self.is_interim => "No verdict yet: chance could give these differences.".into(),
            (0, _) if self.has_gaps() => "No difference was shown. That does not show that there is none.".into(),
            (0, _) => {
                "No difference was shown: chance could give this order. That does not show that there is none.".into()
            }
            (1, 0) => format!("{}.", named(&shown, "is significantly ahead of")),
            (_, 0) => format!("All {count} that were tested differ significantly."),
            (few, more) if few <= more => format!(
                "Of the {count}, these differ significantly: {}. The rest were not shown to differ.",
                named(&shown, "over")
            ),
            (many, _) => {
                format!("Of the {count}, {many} differ significantly. Not shown to differ: {}.", named(&open, "and"))
            }
        };
        let equivalent = Vec::from_iter(self.turned().into_iter().filter(|one| one.pair.test.is_equivalent()));
        let bound = self.pairs.iter().find_map(|pair| Some(pair.test.equivalence.as_ref()?.bound));
        let is_to_reference = self.pairs.iter().any(|pair| [&pair.a, &pair.b].iter().any(|name| *name == REFERENCE));
        let equivalence = bound.map(|bound| match equivalent.len() {
            0 if is_to_reference => format!("No condition was shown to lie within ±{bound} of the reference."),
            0 => format!("No pair was shown to be equivalent within ±{bound}."),
            _ => format!("Equivalent within ±{bound}: {}.", named(&equivalent, "and")),
        });
        let sentences = [Some(order), self.is_interim.then(|| INTERIM.into()), Some(finding), equivalence];
        (!shown.is_empty(), Vec::from_iter(sentences.into_iter().flatten().chain(self.cautions())).join("\n"))
    }

    /// The table of differences, and that of equivalence.
    pub fn tables(&self) -> [Table; 2] {
        let has_medians = !self.is_interim && self.pairs.iter().any(|pair| pair.p_medians.is_some());
        let has_gaps = self.has_gaps();
        let p_heads: &[&str] = if self.is_interim { &["p, for early stopping"] } else { &["p", "p, Hochberg"] };
        let head = [
            if has_gaps { &["", "Listeners"][..] } else { &[""] },
            &["Difference", "95% interval"],
            p_heads,
            &["Differs"],
            if has_medians { &["p, medians"] } else { &[] },
        ]
        .concat();
        let turned = self.turned();
        let name = |one: &Turned| format!("{} − {}", one.names[0], one.names[1]);
        let rows = turned.iter().map(|one| {
            let (test, p) = (&one.pair.test, |p: Option<f64>| p.map(chance).unwrap_or_default());
            let mut cells = vec![name(one)];
            cells.extend(has_gaps.then(|| test.listeners.to_string()));
            cells
                .extend([number(Some(one.sign * test.difference), self.decimals), span(one.interval(), self.decimals)]);
            cells.extend((!self.is_interim).then(|| p(test.p)));
            cells.extend([p(test.p_for_verdict(self.is_interim)), shown_text(test, self.is_interim)]);
            cells.extend(has_medians.then(|| p(one.pair.p_medians)));
            cells
        });
        let equivalence =
            equivalence_table(turned.iter().map(|one| (name(one), one.sign, &one.pair.test)), self.decimals);
        [Table::new("Differences, by paired t tests on the listeners' means", &head).rows(rows), equivalence]
    }

    /// A line for each pair, for a terminal.
    pub fn text(&self) -> String {
        lines(self.turned(), |one| {
            let test = &one.pair.test;
            let p = test
                .p_for_verdict(self.is_interim)
                .map(|p| format!("   adjusted p {}", plain_chance(p)))
                .unwrap_or_default();
            let equivalence =
                test.equivalence.as_ref().map(|found| format!("   equivalence p {}", plain_chance(found.p_adjusted)));
            let (ends, [better, worse]) = (plain_span(one.interval()), one.names);
            format!(
                "{better} - {worse}: {:.3}   {ends}{p}{}",
                one.sign * test.difference,
                equivalence.unwrap_or_default()
            )
        })
    }
}
