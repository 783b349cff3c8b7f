//! Mean ranks and Friedman's test with the listener as the block, over all items and for each.

use crate::findings::figures::{chance, lines};
use crate::findings::{Card, Findings, INTERIM, Measures, ONE_LISTENER, Recorded, by_item, kept};
use crate::method::lineup;
use crate::method::rating_cards::ScoreAxis;
use earbox_stats::abx::ALPHA;
use earbox_stats::ranking::Analysis;
use earbox_stats::rated::Rated;
use earbox_stats::ratings::Rating;
use earbox_stats::{counted, p_text};
use serde::Serialize;
use std::collections::{BTreeMap, BTreeSet};

/// An analysis for each set of conditions that were ranked together.
#[derive(Serialize)]
#[serde(tag = "kind", rename = "ranking")]
pub struct Rankings {
    pub overall: Vec<RankedSet>,
    pub items: BTreeMap<String, Vec<Analysis>>,
    is_interim: bool,
}

/// The rankings of one set of conditions. A rank means nothing outside its set.
#[derive(Serialize)]
pub struct RankedSet {
    #[serde(flatten)]
    pub friedman: Analysis,
    pub listeners: usize,
    /// Whether the conditions are shown to differ.
    pub significant: bool,
    /// The ranks, taken as scores.
    #[serde(flatten)]
    pub ranks: Rated,
}

fn ranks_in(answer: &Recorded) -> Vec<Rating> {
    let mut ranks = lineup::scores_in(&answer.judgement);
    ranks.sort_by(|a, b| a.score.total_cmp(&b.score));
    ranks.into_iter().map(|ranked| answer.rating(ranked.condition, ranked.score)).collect()
}

fn friedman(rankings: &[&Vec<Rating>]) -> Vec<Analysis> {
    let orders =
        Vec::from_iter(rankings.iter().map(|ranks| Vec::from_iter(ranks.iter().map(|rank| rank.condition.clone()))));
    Analysis::over_listeners(rankings.iter().map(|ranks| ranks[0].listener.as_str()).zip(&orders))
}

impl Rankings {
    pub(super) fn new(answers: &[&Recorded], is_interim: bool) -> Self {
        let rankings = Vec::from_iter(kept(answers).map(ranks_in).filter(|ranks| !ranks.is_empty()));
        let set = |friedman: Analysis| {
            let names = BTreeSet::from_iter(friedman.mean_ranks.iter().map(|(name, _)| name));
            let own =
                rankings.iter().filter(|ranks| BTreeSet::from_iter(ranks.iter().map(|rank| &rank.condition)) == names);
            let ranks = Rated::new(&Vec::from_iter(own.flatten()), None);
            // Friedman's test takes the conditions to be alike in spread, and errs where listeners split on one.
            let effect = ranks.anova.as_ref().and_then(|anova| anova.condition.as_ref());
            let significant = match is_interim {
                true => ranks.pairs.iter().any(|pair| pair.test.is_shown(true)),
                false => friedman.p_value <= ALPHA && effect.is_none_or(|effect| effect.p <= ALPHA),
            };
            RankedSet { listeners: ranks.listeners(), significant, friedman, ranks }
        };
        let overall = friedman(&Vec::from_iter(&rankings)).into_iter().map(set).collect();
        Self {
            overall,
            items: by_item(rankings.iter().map(|ranks| (ranks[0].item.clone(), ranks)), friedman),
            is_interim,
        }
    }
}

impl RankedSet {
    fn axis(&self) -> ScoreAxis {
        ScoreAxis {
            name: "Rank",
            low: 1.0,
            high: self.friedman.mean_ranks.len() as f64,
            decimals: 2,
            lower_is_better: true,
        }
    }

    fn cards(&self, title: &str, is_interim: bool) -> Vec<Card> {
        let Analysis { rankings, chi_square, p_value, kendall_w, .. } = self.friedman;
        let (blocks, noun) = if self.listeners > 1 { (self.listeners, "listener") } else { (rankings, "ranking") };
        let over = format!("over {} (Friedman's p {})", counted(blocks, noun), p_text(p_value));
        let lead = self.axis().lead(title, &self.ranks, is_interim);
        let pairs = lead.verdict.as_ref().map_or("", |(_, words)| words);
        let order = pairs.lines().next().unwrap_or_default();
        let verdict = match (self.significant, self.listeners) {
            _ if is_interim && pairs.contains(INTERIM) => pairs.into(),
            (true, 1) => format!("This listener's order is consistent {over}.\n{pairs}"),
            (true, _) if lead.verdict.as_ref().is_some_and(|(is_shown, _)| *is_shown) => {
                format!("The conditions differ {over}.\n{pairs}")
            }
            (true, _) => format!("The conditions differ {over}, though no single pair was shown to.\n{order}"),
            (false, 1) => format!("No order was shown {over}.\n{order}\n{ONE_LISTENER}"),
            (false, _) if p_value <= ALPHA => {
                format!("No order was shown: the ANOVA of the ranks does not bear out Friedman's test {over}.\n{order}")
            }
            (false, _) => format!("No order was shown: chance could give such agreement {over}.\n{order}"),
        };
        let facts = vec![
            ("Friedman's χ²", format!("{chi_square:.3}")),
            ("p", chance(p_value)),
            ("Kendall's W", format!("{kendall_w:.3}")),
        ];
        let notes =
            Vec::from_iter((blocks < 10).then(|| format!("With fewer than ten {noun}s, Friedman's p is only rough.")));
        let mut cards = vec![Card {
            verdict: Some((self.significant, verdict)),
            facts: if is_interim { Vec::new() } else { facts },
            notes,
            ..lead
        }];
        cards.extend(self.axis().details(title, &self.ranks, is_interim));
        cards
    }
}

impl Findings for Rankings {
    fn cards(&self, test: &str) -> Vec<Card> {
        self.overall.iter().flat_map(|set| set.cards(&format!("{test}: ranking"), self.is_interim)).collect()
    }

    fn text(&self) -> String {
        lines(&self.overall, |set| {
            let Analysis { chi_square, p_value, kendall_w, .. } = set.friedman;
            let ranks = set.axis().text(&set.ranks, self.is_interim);
            format!("{ranks}Friedman's chi-square {chi_square:.3}, p {p_value:.6}, Kendall's W {kendall_w:.3}")
        })
    }

    fn measures(&self, answers: &[&Recorded]) -> Option<Measures> {
        Some(lineup::measures("rank", answers))
    }
}
