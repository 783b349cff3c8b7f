//! The comparisons of a panel of ABX listeners, as cards.

use super::score_card::{interval, score_card};
use crate::findings::figures::{chance, duration, percent};
use crate::findings::{Axis, Card, Chart, ONE_LISTENER, Place, Table, listed};
use earbox_stats::abx::{ALPHA, Finding, ListenerScore, PanelComparison, PanelSession, Stopping, Summary};
use earbox_stats::counted;
use std::collections::{BTreeMap, BTreeSet};

/// Comparisons beyond this many get only a row in the overview, because each card takes some 20 kB.
const MAX_CARDS: usize = 200;

/// A table of listeners has at most so many comparisons side by side.
const MAX_COLUMNS: usize = 8;

/// The row and column headings of the confusion matrix.
pub(super) const ABX: [&str; 4] = ["X was A", "X was B", "Said A", "Said B"];

const OVERVIEW: [&str; 8] = ["", "Correct", "Share", "95% interval", "p", "p after Holm", "Median time", "Audible"];

/// A comparison with its name, which has only the parts that set it apart from the others.
type Named<'a> = (String, &'a PanelComparison);

fn named(comparisons: &[PanelComparison]) -> Vec<Named<'_>> {
    let varies =
        |part: fn(&PanelComparison) -> &String| comparisons.iter().any(|one| part(one) != part(&comparisons[0]));
    let (has_study, has_test) = (varies(|one| &one.pooled.study_id), varies(|one| &one.pooled.test));
    let name = |PanelComparison { pooled, .. }: &PanelComparison| {
        let study = if has_study { format!("{}, ", pooled.study) } else { String::new() };
        let test = if has_test || has_study { format!("{}: ", pooled.test) } else { String::new() };
        format!("{study}{test}{} as {}", pooled.item, pooled.condition)
    };
    comparisons.iter().map(|one| (name(one), one)).collect()
}

/// The answer, the comparisons, the listeners, and each comparison's own figures.
///
/// `words` has the row headings and then the column headings of the confusion matrix.
pub fn cards(title: &str, comparisons: &[PanelComparison], words: [&str; 4]) -> Vec<Card> {
    let all = named(comparisons);
    let listeners =
        BTreeSet::from_iter(comparisons.iter().flat_map(|one| &one.by_listener).map(|score| &score.listener));
    let mut cards = Vec::from_iter((!all.is_empty()).then(|| lead(title, &all, listeners.len())));
    if all.len() > 1 || all.iter().any(|(_, one)| one.equivalence.is_some()) {
        let rows = all.iter().map(|(name, one)| overview_row(name, &one.pooled.finding, one.stopping));
        let bounded = all.iter().filter_map(|(name, one)| {
            let test = one.equivalence?;
            let verdict = if test.p_adjusted <= ALPHA { "yes" } else { "not shown" };
            Some([name.clone(), percent(test.bound), chance(test.p), chance(test.p_adjusted), verdict.into()])
        });
        let tables = vec![
            Table::new("Each against the reference, over all listeners", &OVERVIEW).rows(rows),
            Table::new("Is the share correct below the bound?", &["", "Bound", "p", "p after Holm", "Below"])
                .rows(bounded),
        ];
        cards.push(Card { title: format!("{title}, comparisons"), tables, ..Card::default() });
    }
    cards.extend((listeners.len() > 1).then(|| listeners_card(title, &all)));
    for (name, one) in all.iter().take(MAX_CARDS) {
        let card = score_card(name.clone(), &one.pooled.finding, one.stopping, words);
        if all.len() == 1 {
            cards.push(Card { title: name.clone(), facts: card.facts.clone(), ..Card::default() });
            cards.push(Card { title: format!("{name}, in detail"), verdict: None, facts: Vec::new(), ..card });
        } else {
            cards.push(card);
        }
    }
    cards
}

/// The listeners whose own scores are significant.
pub(super) fn keen(comparison: &PanelComparison) -> impl Iterator<Item = &ListenerScore> {
    comparison.by_listener.iter().filter(|score| score.p_adjusted <= ALPHA)
}

fn lead(title: &str, all: &[Named], listeners: usize) -> Card {
    let names = |holds: &dyn Fn(&PanelComparison) -> bool| {
        listed(all.iter().filter(|(_, one)| holds(one)).map(|(name, one)| {
            let Summary { correct, trials, .. } = one.pooled.finding.summary;
            format!("{name} ({correct} of {trials} correct)")
        }))
    };
    let groups = [
        ("Audible", names(&|one| one.pooled.finding.significant)),
        ("Not shown to be audible", names(&|one| !one.pooled.finding.significant && one.stopping.is_fixed_n)),
        (
            "No verdict yet, as the planned trials are not complete",
            names(&|one| !one.pooled.finding.significant && !one.stopping.is_fixed_n),
        ),
        (
            "Shown to be right less often than the bound",
            names(&|one| one.equivalence.is_some_and(|test| test.p_adjusted <= ALPHA)),
        ),
    ];
    let mut sentences = match all {
        [(_, only)] => vec![only.pooled.finding.verdict.clone()],
        _ => Vec::new(),
    };
    let listed_groups =
        groups.into_iter().skip(if all.len() == 1 { 3 } else { 0 }).filter(|(_, names)| !names.is_empty());
    sentences.extend(listed_groups.map(|(what, names)| format!("{what}: {names}.")));
    sentences.extend((listeners == 1).then(|| ONE_LISTENER.into()));
    let alone = listed(all.iter().flat_map(|(name, one)| {
        let clear = keen(one).filter(|_| listeners > 1);
        clear.map(move |score| format!("{} on {name} ({} of {})", score.listener, score.correct, score.trials))
    }));
    let heard_alone = format!("Heard by a single listener, on their own score: {alone}.");
    // Where the panel shows nothing, one listener who hears it belongs in the answer.
    let is_only_alone =
        listeners > 1 && all.iter().any(|(_, one)| !one.pooled.finding.significant && keen(one).next().is_some());
    sentences.extend(is_only_alone.then(|| heard_alone.clone()));
    let rows = Vec::from_iter(all.iter().take(MAX_CARDS).map(|(name, one)| {
        let Summary { proportion, ci95, .. } = one.pooled.finding.summary;
        (name.as_str(), 100.0 * proportion, Some(ci95.map(|end| 100.0 * end)))
    }));
    let over = if listeners > 1 { counted(listeners, "listener") } else { "this listener's trials".into() };
    let chart = Chart::of_intervals(
        &format!("Share correct, with 95% intervals over {over}"),
        Axis::linear("Correct, %", 0.0, 100.0),
        &rows,
    );
    let scope = "The test pools all listeners' trials. The interval says how well listeners like these do on average.";
    Card {
        title: title.into(),
        place: Place::Lead,
        verdict: Some((all.iter().any(|(_, one)| one.pooled.finding.significant), sentences.join("\n"))),
        notes: [
            (listeners > 1).then(|| scope.into()),
            (!alone.is_empty() && !is_only_alone).then(|| heard_alone.clone()),
        ]
        .into_iter()
        .flatten()
        .collect(),
        charts: vec![chart.rule_at_x(50.0, "guessing").wide()],
        ..Card::default()
    }
}

fn listeners_card(title: &str, all: &[Named]) -> Card {
    let table = |part: &[Named]| {
        let mut rows = BTreeMap::<_, Vec<_>>::new();
        for (column, (_, one)) in part.iter().enumerate() {
            one.by_listener
                .iter()
                .for_each(|score| rows.entry(&score.listener).or_insert(vec![None; part.len()])[column] = Some(score));
        }
        let cells = rows.iter().map(|(listener, scores)| {
            let cells = scores.iter().map(|score| {
                score
                    .map(|one| {
                        format!("{} of {}{}", one.correct, one.trials, if one.p_adjusted <= ALPHA { " *" } else { "" })
                    })
                    .unwrap_or_default()
            });
            Vec::from_iter([listener.to_string()].into_iter().chain(cells))
        });
        let shades = rows.values().map(|scores| {
            scores.iter().map(|score| score.map(|one| 2.0 * one.correct as f64 / one.trials as f64 - 1.0)).collect()
        });
        let head = Vec::from_iter([""].into_iter().chain(part.iter().map(|(name, _)| name.as_str())));
        Table::new("Listeners against comparisons", &head).rows(cells).shaded(shades.collect())
    };
    Card {
        title: format!("{title}, by listener"),
        notes: vec![
            "A star marks a score that is significant by itself, after Holm's correction over every \
            listener and comparison."
                .into(),
        ],
        tables: all.chunks(MAX_COLUMNS).map(table).collect(),
        ..Card::default()
    }
}

/// Each session's score over all of its comparisons. `None` if that says nothing new.
pub(super) fn sessions_card(sessions: &[PanelSession], comparisons: usize) -> Option<Card> {
    let rows = sessions.iter().map(|PanelSession { result, stopping }| {
        (
            Some(format!("/sessions/{}", result.session_id)),
            overview_row(&result.participant, &result.finding, *stopping),
        )
    });
    (sessions.len() > 1 || comparisons > 1).then(|| Card {
        title: "ABX, by session".into(),
        place: if sessions.len() > 1 { Place::Folded } else { Place::Body },
        notes: vec![
            "Each session over all of its trials, by the exact binomial test, with Holm's correction over the sessions."
                .into(),
        ],
        tables: vec![Table::new("Sessions", &OVERVIEW).linked_rows(rows)],
        ..Card::default()
    })
}

fn overview_row(name: &str, finding: &Finding, stopping: Stopping) -> [String; 8] {
    let Summary { correct, trials, proportion, p_value, ci95, .. } = finding.summary;
    let (p, corrected, otherwise) = match stopping.is_fixed_n {
        true => (chance(p_value), chance(finding.p_holm), "not shown"),
        false => ("stopped early".into(), chance(stopping.p_anytime), "no verdict yet"),
    };
    let audible = if finding.significant { "yes" } else { otherwise };
    [
        name.into(),
        format!("{correct} of {trials}"),
        percent(proportion),
        interval(ci95),
        p,
        corrected,
        duration(finding.response_ms.median / 1000.0),
        audible.into(),
    ]
}
