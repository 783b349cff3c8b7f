//! Wins, Bradley–Terry scores and consistency, over all items and for each.

use crate::findings::figures::{in_natural_order, lines, number, percent, plain_span, span};
use crate::findings::{Axis, Card, Chart, Differences, Findings, Measures, Place, Recorded, Table, by_item, kept};
use earbox_stats::counted;
use earbox_stats::preference::{self, Analysis, Choice};
use earbox_stats::rated::Pair;
use serde::Serialize;
use std::collections::BTreeMap;

/// The findings of a paired-comparison test.
#[derive(Serialize)]
#[serde(tag = "kind", rename = "preference")]
pub struct Preferences {
    #[serde(flatten)]
    overall: Analysis,
    items: BTreeMap<String, Analysis>,
    /// In percent of the meetings of the two.
    pairs: Vec<Pair>,
    is_interim: bool,
}

fn choice_in(Recorded { participant, judgement, .. }: &Recorded) -> Option<Choice> {
    let [first, second] = ["a", "b"].map(|column| judgement.key.get(column)?.as_str().map(String::from));
    let points = 0.5 * ["B", "tie", "A"].iter().position(|response| *response == judgement.response)? as f64;
    Some(Choice { listener: participant.clone(), item: judgement.item.clone(), first: first?, second: second?, points })
}

impl Preferences {
    /// Analyses the choices over all items, and for each item.
    pub fn new(answers: &[&Recorded], is_interim: bool) -> Self {
        let choices = Vec::from_iter(kept(answers).filter_map(choice_in));
        let (overall, pairs) = (Analysis::new(&choices), preference::pairs(&choices));
        Self {
            overall,
            items: by_item(choices.into_iter().map(|choice| (choice.item.clone(), choice)), Analysis::new),
            pairs,
            is_interim,
        }
    }

    fn differences(&self) -> Differences<'_> {
        let ranked = self.overall.scores.iter().map(|one| (one.condition.as_str(), one.score)).collect();
        Differences { ranked, pairs: &self.pairs, decimals: 2, is_interim: self.is_interim }
    }

    fn items_table(&self) -> Table {
        let names = Vec::from_iter(self.overall.scores.iter().map(|one| one.condition.as_str()));
        let scores = |own: &Analysis| {
            Vec::from_iter(names.iter().map(|name| Some(own.scores.iter().find(|one| one.condition == *name)?.score)))
        };
        let items = in_natural_order(&self.items);
        let rows = items.iter().map(|(item, own)| {
            Vec::from_iter([item.to_string()].into_iter().chain(scores(own).into_iter().map(|score| number(score, 2))))
        });
        let shades = items
            .iter()
            .map(|(_, own)| scores(own).into_iter().map(|score| Some(1.0 / (1.0 + (-score?).exp()))).collect());
        Table::new("Bradley–Terry score for each item", &[&[""], &names[..]].concat())
            .rows(rows)
            .shaded(shades.collect())
    }
}

impl Findings for Preferences {
    fn cards(&self, test: &str) -> Vec<Card> {
        let (title, Analysis { conditions, wins, scores, has_virtual_wins, listeners }) =
            (format!("{test}: preference"), &self.overall);
        let rows: Vec<_> = scores.iter().map(|one| (one.condition.as_str(), one.score, Some(one.ci95))).collect();
        let reach = scores.iter().flat_map(|one| one.ci95).fold(1f64, |reach, end| reach.max(end.abs()));
        let caption = format!("Bradley–Terry scores, with 95% intervals; {}", counted(listeners.len(), "listener"));
        let note = match (scores.is_empty(), has_virtual_wins) {
            (true, _) => "There are no scores, as some conditions have not met the rest yet.",
            (_, true) => {
                "Some conditions never lost to the rest, so half a win was added to both sides of each pair to keep \
                 the scores finite."
            }
            _ => "A score that is higher by 1 is preferred 73% of the time.",
        };
        let lead = Card {
            title: title.clone(),
            place: Place::Lead,
            verdict: (!rows.is_empty()).then(|| self.differences().answer("Bradley–Terry score")),
            notes: vec![note.into()],
            charts: Vec::from_iter(
                (!rows.is_empty())
                    .then(|| Chart::of_intervals(&caption, Axis::linear("Score", -reach, reach), &rows).wide()),
            ),
            ..Card::default()
        };
        let head = Vec::from_iter([""].into_iter().chain(conditions.iter().map(String::as_str)));
        let matrix = conditions.iter().zip(wins).enumerate().map(|(row, (name, wins))| {
            let cells =
                wins.iter().enumerate().map(|(column, won)| if column == row { "–".into() } else { won.to_string() });
            Vec::from_iter([name.clone()].into_iter().chain(cells))
        });
        let fitted =
            scores.iter().map(|one| [one.condition.clone(), number(Some(one.score), 2), span(Some(one.ci95), 2)]);
        let mut tables = vec![
            Table::new("Bradley–Terry", &["", "Score", "95% interval"]).rows(fitted),
            Table::new("Wins of the row over the column", &head).rows(matrix),
        ];
        tables.extend((listeners.len() > 1).then(|| self.differences().tables()).into_iter().flatten());
        let note = "A difference is the percent of their meetings that one condition won, less the percent that the \
            other did.";
        let differences =
            Card { title: format!("{title}, differences"), notes: vec![note.into()], tables, ..Card::default() };
        let consistency = listeners.iter().map(|one| {
            [one.listener.clone(), one.triples.to_string(), one.transitive_share.map(percent).unwrap_or_default()]
        });
        let consistency = Card {
            title: format!("{title}, consistency"),
            place: Place::Folded,
            notes: vec![
                "Of the triples of conditions in which a listener leant one way in all three pairs, the \
                share that do not go in a circle (Kendall's circular triads)."
                    .into(),
            ],
            tables: vec![Table::new("Consistency", &["", "Triples", "Transitive"]).rows(consistency)],
            ..Card::default()
        };
        let items = (self.items.len() > 1).then(|| Card {
            title: format!("{title}, by item"),
            tables: vec![self.items_table()],
            ..Card::default()
        });
        [Some(lead), Some(differences), items, Some(consistency)].into_iter().flatten().collect()
    }

    fn text(&self) -> String {
        let scores = lines(&self.overall.scores, |one| {
            format!("{:<20}{:>8.3}   {}", one.condition, one.score, plain_span(Some(one.ci95)))
        });
        scores + &self.differences().text()
    }

    fn measures(&self, answers: &[&Recorded]) -> Option<Measures> {
        Some(Measures::of("percent preferred", answers, |answer| {
            let Choice { first, second, points, .. } = choice_in(answer)?;
            Some(vec![(first, 100.0 * points), (second, 100.0 * (1.0 - points))])
        }))
    }
}
