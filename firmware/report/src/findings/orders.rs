//! Preference and ranking results as cards.

use super::{Card, Table, chance, counted, number, percent, span};
use crate::chart::{Axis, Chart};
use earbox_stats::abx::ALPHA;
use earbox_stats::{p_text, preference, ranking};

pub fn preference(title: String, analysis: &preference::Analysis) -> Card {
    let preference::Analysis { conditions, wins, scores, has_virtual_wins, listeners } = analysis;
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

pub fn ranking(title: String, analysis: &ranking::Analysis) -> Card {
    let ranking::Analysis { rankings, mean_ranks, chi_square, p_value, kendall_w } = analysis;
    let (is_shown, over) = (*p_value <= ALPHA, counted(*rankings, "ranking"));
    let verdict = match is_shown {
        true => format!(
            "The conditions differ: chance is unlikely to give such agreement over {over} (p {}).",
            p_text(*p_value)
        ),
        false => format!("No order was shown: chance could give such agreement over {over} (p {}).", p_text(*p_value)),
    };
    let rows: Vec<_> = mean_ranks.iter().map(|(name, rank)| (name.as_str(), *rank, None)).collect();
    Card {
        title,
        verdict: Some((is_shown, verdict)),
        notes: Vec::from_iter(
            (*rankings < 10).then(|| "With fewer than ten rankings, the χ² p-value is only rough.".into()),
        ),
        facts: vec![
            ("Friedman's χ²", format!("{chi_square:.3}")),
            ("p", chance(*p_value)),
            ("Kendall's W", format!("{kendall_w:.3}")),
        ],
        charts: vec![Chart::of_intervals(
            "Mean ranks",
            Axis::counting("Rank; 1 is the best", 0.5, rows.len() as f64 + 0.5),
            &rows,
        )],
        tables: vec![
            Table::new("Mean ranks", &["", "Rank"])
                .rows(mean_ranks.iter().map(|(name, rank)| [name.clone(), number(Some(*rank), 2)])),
        ],
    }
}
