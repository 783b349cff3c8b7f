//! Results in the layouts of webMUSHRA's three CSV files, for scripts that were written against those.

use super::write_csv;
use crate::sessions::{ENDED, answers};
use crate::{Result, SessionFilter, Store, Viewer};
use std::io::Write;

/// One of webMUSHRA's result files: which trials it holds, and its columns.
pub struct Layout {
    /// The file's name, without `.csv`.
    pub name: &'static str,
    /// Which trials `t` belong in it.
    condition: &'static str,
    /// The name and SQL of each column that follows `session_test_id` and the questionnaire.
    columns: &'static [(&'static str, &'static str)],
}

const TIME: &str = "CAST(round(t.response_ms) AS INTEGER)";

/// The layouts for MUSHRA, graded BS.1116, and paired comparison, which takes ABX and ungraded BS.1116.
pub static LAYOUTS: [Layout; 3] = [
    Layout {
        name: "mushra",
        condition: "t.method = 'mushra'",
        columns: &[
            ("session_uuid", "s.id"),
            ("trial_id", "t.item"),
            ("rating_stimulus", "r.value ->> 'condition'"),
            ("rating_score", "r.value ->> 'score'"),
            ("rating_time", TIME),
            ("rating_comment", "NULL"),
        ],
    },
    Layout {
        name: "bs1116",
        condition: "t.method = 'bs1116' AND t.key ->> 'score' NOT NULL",
        columns: &[
            ("trial_id", "t.item"),
            ("rating_reference", "'reference'"),
            ("rating_non_reference", "t.condition"),
            ("rating_reference_score", "t.key ->> 'reference_score'"),
            ("rating_non_reference_score", "t.key ->> 'score'"),
            ("rating_time", TIME),
            ("choice_comment", "NULL"),
        ],
    },
    Layout {
        name: "paired_comparison",
        condition: "t.method IN ('abx', 'bs1116') AND t.key ->> 'score' IS NULL",
        columns: &[
            ("trial_id", "t.item"),
            ("choice_reference", "'reference'"),
            ("choice_non_reference", "t.condition"),
            ("choice_answer", "iif(t.correct, 'correct', 'incorrect')"),
            ("choice_time", TIME),
            ("choice_comment", "NULL"),
        ],
    },
];

impl Store {
    /// The names of the layouts that the chosen sessions have trials for.
    pub fn webmushra_layouts(&self, viewer: &Viewer, filter: &SessionFilter) -> Result<Vec<&'static str>> {
        let mut names = Vec::new();
        for Layout { name, condition, .. } in &LAYOUTS {
            let sql = format!("SELECT 1 {} AND {condition} LIMIT 1", crate::analysis::ended_trials());
            names.extend(self.maybe(&sql, filter.params(viewer), |_| Ok(*name))?);
        }
        Ok(names)
    }

    /// Writes the ended sessions as CSV, without practice rounds. The questionnaire has a column for each attribute or
    /// question that anyone answered.
    pub fn export_as_webmushra(
        &self,
        viewer: &Viewer,
        filter: &SessionFilter,
        layout: &Layout,
        out: &mut dyn Write,
    ) -> Result<()> {
        let (tables, chosen) = (SessionFilter::TABLES, SessionFilter::CONDITION);
        let attributes =
            concat!("json_patch(json_object('age', p.age, 'sex', p.sex, 'hearing', p.hearing), ", answers!(), ")");
        let given = format!(
            "SELECT DISTINCT a.key FROM {tables}, json_each({attributes}) a WHERE {chosen} AND a.value NOT NULL ORDER BY a.key LIMIT 500"
        );
        let fields = self.all(&given, filter.params(viewer), |row| row.get::<_, String>(0))?;
        // A name is the user's text, so it goes into the SQL as hexadecimal.
        let answers = fields.iter().map(|name| {
            format!("(SELECT value FROM json_each({attributes}) WHERE key = CAST(x'{}' AS TEXT))", hex::encode(name))
        });
        let values = ["s.study_title".into()]
            .into_iter()
            .chain(answers)
            .chain(layout.columns.iter().map(|(_, sql)| sql.to_string()));
        let sql = format!(
            "SELECT {} FROM {tables} {} WHERE {chosen} AND {ENDED} AND {} AND NOT {} ORDER BY s.seq, t.trial",
            values.collect::<Vec<_>>().join(", "),
            super::TRIALS,
            layout.condition,
            crate::trial_kinds::is_practice()
        );
        let names = ["session_test_id"]
            .into_iter()
            .chain(fields.iter().map(String::as_str))
            .chain(layout.columns.iter().map(|(name, _)| *name));
        write_csv(
            &names.collect::<Vec<_>>(),
            self.connection.prepare(&sql)?.query(filter.params(viewer))?,
            super::Format::Csv,
            out,
        )
    }
}
