//! Wins, Bradley–Terry scores and consistency, over all items and for each.

use crate::findings::figures::{lines, number, percent, plain_span, span};
use crate::findings::{Axis, Card, Chart, Findings, Measures, Recorded, Table, by_item, kept};
use earbox_stats::preference::{Analysis, Choice};
use serde::Serialize;
use std::collections::BTreeMap;

/// The findings of a paired-comparison test.
#[derive(Serialize)]
#[serde(tag = "kind", rename = "preference")]
pub struct Preferences {
    #[serde(flatten)]
    overall: Analysis,
    items: BTreeMap<String, Analysis>,
}

fn choice_in(Recorded { participant, judgement, .. }: &Recorded) -> Option<Choice> {
    let [first, second] = ["a", "b"].map(|column| judgement.key.get(column)?.as_str().map(String::from));
    let points = 0.5 * ["B", "tie", "A"].iter().position(|response| *response == judgement.response)? as f64;
    Some(Choice { listener: participant.clone(), item: judgement.item.clone(), first: first?, second: second?, points })
}

impl Preferences {
    /// Analyses the choices over all items, and for each item.
    pub fn new(answers: &[&Recorded]) -> Self {
        let choices = Vec::from_iter(kept(answers).filter_map(choice_in));
        let overall = Analysis::new(&choices);
        Self { overall, items: by_item(choices.into_iter().map(|choice| (choice.item.clone(), choice)), Analysis::new) }
    }
}

impl Findings for Preferences {
    fn cards(&self, test: &str) -> Vec<Card> {
        let each = self.items.iter().filter(|_| self.items.len() > 1).map(|(item, one)| (item.as_str(), one));
        [("preference", &self.overall)]
            .into_iter()
            .chain(each)
            .map(|(what, one)| card(format!("{test}: {what}"), one))
            .collect()
    }

    fn text(&self) -> String {
        lines(&self.overall.scores, |one| {
            format!("{:<20}{:>8.3}   {}", one.condition, one.score, plain_span(Some(one.ci95)))
        })
    }

    fn measures(&self, answers: &[&Recorded]) -> Option<Measures> {
        Some(Measures::of("percent preferred", answers, |answer| {
            let Choice { first, second, points, .. } = choice_in(answer)?;
            Some(vec![(first, 100.0 * points), (second, 100.0 * (1.0 - points))])
        }))
    }
}

fn card(title: String, analysis: &Analysis) -> Card {
    let Analysis { conditions, wins, scores, has_virtual_wins, listeners } = analysis;
    let head: Vec<_> = [""].into_iter().chain(conditions.iter().map(String::as_str)).collect();
    let matrix = conditions.iter().zip(wins).enumerate().map(|(row, (name, wins))| {
        let cells =
            wins.iter().enumerate().map(|(column, won)| if column == row { "–".into() } else { won.to_string() });
        Vec::from_iter([name.clone()].into_iter().chain(cells))
    });
    let fitted = scores.iter().map(|one| [one.condition.clone(), number(Some(one.score), 2), span(Some(one.ci95), 2)]);
    let consistency = listeners.iter().map(|one| {
        [one.listener.clone(), one.triples.to_string(), one.transitive_share.map(percent).unwrap_or_default()]
    });
    let rows: Vec<_> = scores.iter().map(|one| (one.condition.as_str(), one.score, Some(one.ci95))).collect();
    let reach = scores.iter().flat_map(|one| one.ci95).fold(1f64, |reach, end| reach.max(end.abs()));
    let note = match (scores.is_empty(), has_virtual_wins) {
        (true, _) => "There are no scores, as some conditions have not met the rest yet.",
        (_, true) => {
            "Some conditions never lost to the rest, so half a win was added to both sides of each pair to keep the scores finite."
        }
        _ => "A score that is higher by 1 is preferred 73% of the time.",
    };
    Card {
        title,
        notes: vec![
            note.into(),
            "Consistency counts the triples of conditions in which a listener leant one way in all three pairs.".into(),
        ],
        charts: Vec::from_iter((!rows.is_empty()).then(|| {
            Chart::of_intervals("Bradley–Terry scores, with 95% intervals", Axis::linear("Score", -reach, reach), &rows)
        })),
        tables: vec![
            Table::new("Wins of the row over the column", &head).rows(matrix),
            Table::new("Bradley–Terry", &["", "Score", "95% interval"]).rows(fitted),
            Table::new("Consistency", &["", "Triples", "Transitive"]).rows(consistency),
        ],
        ..Card::default()
    }
}
