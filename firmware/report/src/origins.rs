//! Compares the results of listeners in the booth with those of listeners in browsers.

use earbox_protocol::findings::figures::{chance, lines, number, span};
use earbox_protocol::findings::{Card, OriginContrast, Table};
use earbox_stats::abx::ALPHA;

/// A table of both groups' means and their differences, with a verdict after Holm's correction. `None` if there are no
/// contrasts.
pub fn card(contrasts: &[OriginContrast]) -> Option<Card> {
    contrasts.first()?;
    let differing = Vec::from_iter(contrasts.iter().filter(|one| one.p_holm.is_some_and(|p| p <= ALPHA)));
    let names = Vec::from_iter(differing.iter().map(|one| format!("“{}” in “{}”", one.condition, one.test)));
    let verdict = if !names.is_empty() {
        format!("The two groups differ on {}.", names.join(", "))
    } else if contrasts.iter().any(|one| one.p_holm.is_some()) {
        "No difference between the two groups was shown. The intervals say how large one could still be.".into()
    } else {
        "Nothing can be tested yet: that takes two listeners in each place, who do not all answer alike.".into()
    };
    let rows = contrasts.iter().map(|OriginContrast { test, condition, measure, is_ratio, contrast, p_holm }| {
        let [booth, browser] =
            [0, 1].map(|place| format!("{} ({})", number(Some(contrast.means[place]), 2), contrast.listeners[place]));
        let difference = format!("{}{}", if *is_ratio { "× " } else { "" }, number(Some(contrast.difference), 2));
        let p = p_holm.map(chance).unwrap_or_default();
        [format!("{test}: {condition}"), measure.to_string(), booth, browser, difference, span(contrast.ci95, 2), p]
    });
    let head = ["", "Measure", "Booth", "Browser", "Difference", "95% interval", "p, Holm"];
    let note = "Welch's t test on each listener's own mean. Listeners were not assigned to a place at random, so a \
                difference may come from the people as well as from their rooms and headphones. The other cards pool both.";
    Some(Card {
        title: "Booth and browser".into(),
        verdict: Some((!names.is_empty(), verdict)),
        notes: vec![note.into()],
        tables: vec![Table::new("Means, with the number of listeners", &head).rows(rows)],
        ..Card::default()
    })
}

/// Both groups' means and the Holm-corrected p for a terminal, with a line for each contrast.
pub fn text(contrasts: &[OriginContrast]) -> String {
    let rows = lines(contrasts, |OriginContrast { test, condition, measure, contrast, p_holm, .. }| {
        let ([booth, browser], [in_booth, in_browser]) = (contrast.means, contrast.listeners);
        let p = p_holm.map(|p| format!("; Holm's p {}", earbox_stats::p_text(p))).unwrap_or_default();
        format!("{test}, {condition}: {measure} {booth:.2} ({in_booth}) and {browser:.2} ({in_browser}){p}")
    });
    format!("\nBooth and browser, with the number of listeners\n{rows}")
}
