//! The analysis of a set of sessions, as JSON, as cards and as text.

use crate::origins;
use earbox_protocol::findings::{Card, Findings, Flag, OriginContrast, Table, TestFindings, flags_card, flags_text};
use earbox_stats::counted;
use earbox_stats::totals::{Totals, Underrun};
use serde::ser::{Error, SerializeMap};
use serde::{Serialize, Serializer};
use std::collections::BTreeMap;

/// What a set of sessions shows. It serialises as the API's reply.
#[derive(Serialize)]
pub struct Analysis {
    pub totals: Totals,
    /// The findings of each method whose trials are pooled across studies.
    #[serde(flatten, serialize_with = "merged")]
    pub pooled: Vec<Box<dyn Findings>>,
    pub underruns: Vec<Underrun>,
    /// Listeners who may have answered without listening or rating.
    pub flagged: Vec<Flag>,
    pub flagged_left_out: bool,
    /// The tests of the other methods.
    pub tests: Vec<StudyFindings>,
    /// Booth results compared with browser results, by the id of each study that ran in both.
    pub origins: BTreeMap<String, Vec<OriginContrast>>,
}

/// The findings of one test, with the study that it is in.
#[derive(Serialize)]
pub struct StudyFindings {
    pub study_id: String,
    pub study: String,
    #[serde(flatten)]
    pub found: TestFindings,
}

fn merged<S: Serializer>(pooled: &[Box<dyn Findings>], serializer: S) -> Result<S::Ok, S::Error> {
    let mut map = serializer.serialize_map(None)?;
    for findings in pooled {
        let fields = serde_json::to_value(findings).map_err(S::Error::custom)?;
        fields.as_object().into_iter().flatten().try_for_each(|(name, value)| map.serialize_entry(name, value))?;
    }
    map.end()
}

impl Analysis {
    /// Any flagged listeners, the cards of every test, and then those that compare the booth with browsers.
    pub fn cards(&self) -> Vec<Card> {
        let pooled = self.pooled.iter().flat_map(|findings| findings.cards(""));
        let tests = self.tests.iter().flat_map(|test| test.found.findings.cards(&test.found.test));
        let flagged = flags_card(&self.flagged, self.flagged_left_out).into_iter();
        flagged
            .chain(pooled)
            .chain(tests)
            .chain(self.origins.values().filter_map(|contrasts| origins::card(contrasts)))
            .collect()
    }

    /// The trials that had a dropout, if any did.
    pub fn underruns_card(&self) -> Option<Card> {
        let (count, left_out) = (self.totals.trials_with_underrun, self.totals.underruns_left_out);
        let rows = self.underruns.iter().map(|one| {
            (
                Some(format!("/sessions/{}", one.session_id)),
                [one.participant.clone(), one.trial.to_string(), one.xruns.to_string()],
            )
        });
        let fate = if left_out { "They are left out of these results." } else { "They are counted in these results." };
        (count > 0).then(|| Card {
            title: "Trials with an underrun".into(),
            notes: vec![format!("The sound dropped out in {}. {fate}", counted(count, "trial"))],
            tables: vec![Table::new("Where", &["Participant", "Trial", "Underruns"]).linked_rows(rows)],
            ..Card::default()
        })
    }

    /// The main figures, for a terminal.
    pub fn text(&self) -> String {
        let mut text = self.totals.to_string() + &flags_text(&self.flagged, self.flagged_left_out);
        text.extend(self.pooled.iter().map(|findings| findings.text()));
        text.extend(self.tests.iter().map(|test| test.found.text()));
        text.extend(self.origins.values().map(|contrasts| origins::text(contrasts)));
        text
    }
}
