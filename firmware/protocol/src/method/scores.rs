//! Ratings on a scale of which nothing else is known, as in a file from another tool.

use crate::findings::{Card, Findings};
use crate::method::rating_cards::ScoreAxis;
use earbox_stats::rated::Rated;
use earbox_stats::ratings::Rating;
use serde::Serialize;

/// The findings of plain ratings. Nobody is screened, and a higher score is taken to be better.
#[derive(Serialize)]
#[serde(tag = "kind", rename = "rating")]
pub struct Scores {
    listeners: usize,
    #[serde(flatten)]
    rated: Rated,
}

impl Scores {
    /// Analyses the ratings that are not practice. `bound` is that of the test of equivalence.
    pub fn new(ratings: &[Rating], bound: Option<f64>) -> Self {
        let counted = Vec::from_iter(ratings.iter().filter(|rating| rating.repetition != super::PRACTICE));
        let listeners = std::collections::BTreeSet::from_iter(counted.iter().map(|rating| &rating.listener)).len();
        Self { listeners, rated: Rated::new(&counted, bound) }
    }

    fn axis(&self) -> ScoreAxis {
        ScoreAxis::around("Score", &self.rated.conditions)
    }
}

impl Findings for Scores {
    fn cards(&self, test: &str) -> Vec<Card> {
        let title = format!("{test}: ratings");
        [self.axis().lead(&title, &self.rated, false)]
            .into_iter()
            .chain(self.axis().details(&title, &self.rated, false))
            .collect()
    }

    fn text(&self) -> String {
        self.axis().text(&self.rated, false)
    }
}
