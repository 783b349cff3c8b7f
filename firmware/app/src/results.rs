//! The results that a filter chooses, for the console's pages and for the report.

use crate::ErrorKind::Conflict;
use crate::Result;
use earbox_media::preflight::remaining_cues;
use earbox_protocol::Study;
use earbox_protocol::findings::Card;
use earbox_protocol::study::KEMAR_NAME;
use earbox_report::page::Report;
use earbox_report::{Analysis, methods_section};
use earbox_store::{Analysing, SessionFilter, SessionSummary, Store, StoredStudy, Viewer};
use std::sync::Arc;

/// The analysis of a session, a study or everything.
pub struct Selection {
    pub filter: SessionFilter,
    pub session: Option<SessionSummary>,
    pub study: Option<(StoredStudy, Study)>,
    pub title: String,
    pub analysis: Analysis,
}

impl Selection {
    /// Analyses the sessions that `filter` chooses.
    pub fn new(store: &Store, viewer: &Viewer, filter: SessionFilter, options: &Analysing) -> Result<Self> {
        let session = filter.session.as_ref().map(|id| store.session(viewer, id)).transpose()?;
        let study_id = session.as_ref().map(|session| &session.study).or(filter.study.as_ref());
        let stored = study_id.map(|id| store.study(viewer, id)).transpose()?;
        let study = stored.map(|stored| Study::read_stored(&stored.toml).map(|study| (stored, study))).transpose()?;
        let title = match (&session, &study) {
            (Some(session), _) => format!("{} in “{}”", session.participant, session.study_title),
            (None, Some((_, study))) => study.title.clone(),
            (None, None) => "All results".into(),
        };
        // Studies are never pooled, so across them there are only the totals.
        let analyse = if study.is_some() { Store::analyse } else { Store::analyse_pooled };
        Ok(Self { analysis: analyse(store, viewer, &filter, options)?, filter, session, study, title })
    }

    /// The cards, in the order of reading.
    pub fn cards(&self) -> Vec<Card> {
        let tests = self.study.iter().flat_map(|_| self.analysis.cards());
        let mut cards = Vec::from_iter(tests.chain(self.analysis.underruns_card()));
        cards.sort_by_key(|card| card.place);
        cards
    }

    /// The report of a study or a session. `preflight` audits the study, for the cues that the methods name.
    pub fn report(
        &self,
        store: &Store,
        viewer: &Viewer,
        preflight: impl FnOnce(&StoredStudy) -> Arc<earbox_media::Report>,
    ) -> Result<Report> {
        let (stored, study) = self.study.as_ref().ok_or(earbox_store::Error::NotFound("study"))?;
        let run_summary = store.run_summary(viewer, &self.filter)?;
        if run_summary.trials == 0 {
            return Err(Conflict.because("there is nothing to report until a session with answers has ended"));
        }
        let mut rates = Vec::new();
        for (name, sha256) in stored.audio.iter().filter(|(name, _)| *name != KEMAR_NAME) {
            let rate_hz = store.audio_shape(sha256)?.map(|shape| shape.rate_hz);
            // An equaliser's text has no rate.
            rates.extend((rate_hz != Some(0)).then_some((name.as_str(), rate_hz)));
        }
        let audit = preflight(stored);
        let audited = study.tests.iter().filter(|_| audit.errors.is_empty());
        let cues = audited.map(|test| (test.name.as_str(), remaining_cues(&audit.signals, &test.name))).collect();
        let made_at = earbox_store::clock::now()[..16].replace('T', " ");
        let (version, id, narrowing) = (stored.summary.version, &stored.summary.id, self.narrowing().join("; "));
        Ok(Report {
            title: self.title.clone(),
            provenance: format!("Version {version} of study {id}. Made {made_at} UTC, by the box's clock."),
            cautions: Vec::from_iter((!narrowing.is_empty()).then(|| format!("Only these are included: {narrowing}."))),
            cards: self.cards(),
            methods: methods_section::methods(study, &rates, &cues, &run_summary, &self.analysis),
            toml: stored.toml.clone(),
            files: stored.audio.clone().into_iter().collect(),
        })
    }

    /// The filters in force, in words.
    fn narrowing(&self) -> Vec<String> {
        let SessionFilter { participant, sex, hearing, age_min, age_max, question, answer, origin, box_name, .. } =
            &self.filter;
        let named = [
            ("participant", participant),
            ("sex", sex),
            ("hearing", hearing),
            ("origin", origin),
            ("box", box_name),
            (question.as_deref().unwrap_or_default(), answer),
        ];
        let named = named
            .into_iter()
            .filter(|(name, _)| !name.is_empty())
            .filter_map(|(name, value)| Some(format!("{name}: {}", value.as_ref()?)));
        named
            .chain(age_min.map(|age| format!("aged {age} or over")))
            .chain(age_max.map(|age| format!("aged {age} or under")))
            .collect()
    }
}
