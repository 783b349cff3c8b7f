//! Numbers as a reader of results sees them.

/// Formats a number with a typographic minus sign. Empty for `None`.
pub fn number(value: Option<f64>, decimals: usize) -> String {
    let text = value.map(|value| format!("{value:.decimals$}")).unwrap_or_default();
    // What rounds to zero has no sign.
    text.replace('-', if text.parse() == Ok(0.0) { "" } else { "−" })
}

/// An interval, as in `1.5 to 2.5`. Empty for `None`.
pub fn span(ends: Option<[f64; 2]>, decimals: usize) -> String {
    ends.map(|ends| ends.map(|end| number(Some(end), decimals)).join(" to ")).unwrap_or_default()
}

/// A share from 0 to 1, as in `62.5%`.
pub fn percent(share: f64) -> String {
    format!("{:.1}%", 100.0 * share)
}

/// Formats a probability to four decimals, as papers print it. The JSON has all its digits.
pub fn chance(p: f64) -> String {
    if p < 1e-4 { "< 0.0001".into() } else { format!("{p:.4}") }
}

/// A probability for a terminal, to six decimals.
pub fn plain_chance(p: f64) -> String {
    if p < 1e-6 { "< 0.000001".into() } else { format!("{p:.6}") }
}

/// Formats a time as seconds, as minutes and seconds, or as hours and minutes.
pub fn duration(seconds: f64) -> String {
    match seconds.round() as u64 {
        ..60 => format!("{seconds:.1} s"),
        whole @ ..3600 => format!("{} min {} s", whole / 60, whole % 60),
        whole => format!("{} h {} min", whole / 3600, whole % 3600 / 60),
    }
}

/// An interval for a terminal: three decimals, and a plain minus.
pub fn plain_span(ends: Option<[f64; 2]>) -> String {
    ends.map(|[low, high]| format!("{low:.3} to {high:.3}")).unwrap_or_default()
}

/// The entries in the order in which people sort names: "item 2" comes before "item 10".
pub fn in_natural_order<'a, T>(entries: impl IntoIterator<Item = (&'a String, T)>) -> Vec<(&'a String, T)> {
    let mut entries = Vec::from_iter(entries);
    entries.sort_by_cached_key(|(name, _)| {
        let runs = name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
        Vec::from_iter(
            runs.map(|run| (if run[0].is_ascii_digit() { run.len() } else { usize::MAX }, run.to_ascii_lowercase())),
        )
    });
    entries
}

/// A line of text for each thing.
pub fn lines<T>(things: impl IntoIterator<Item = T>, line: impl Fn(T) -> String) -> String {
    things.into_iter().map(|thing| line(thing) + "\n").collect()
}

#[test]
fn a_number_that_rounds_to_zero_has_no_sign() {
    assert_eq!([-0.004, -0.0, -0.03].map(|value| number(Some(value), 2)), ["0.00", "0.00", "−0.03"]);
}
