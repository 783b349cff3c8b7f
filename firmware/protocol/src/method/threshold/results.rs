//! Each track's threshold, in the unit of the parameter that was varied.

use super::{Procedure, Threshold, observation, track_of};
use crate::findings::figures::{lines, plain_span};
use crate::findings::{Card, Findings, LogScale, Measured, Measures, Recorded, TestFindings, by_item};
use crate::study::Test;
use crate::{Rehearsal, Study};
use earbox_stats::threshold::{Estimate, Observation, Population, Posterior, Range, Staircase, chance_correct};
use serde::Serialize;
use std::collections::BTreeMap;

const CURVE_POINTS: i32 = 61;

/// The threshold of each track, and their mean for each item.
#[derive(Clone, Debug, Serialize)]
#[serde(tag = "kind", rename = "threshold")]
pub struct Thresholds {
    pub parameter: String,
    pub unit: &'static str,
    /// The lowest and the highest value that could be presented.
    pub range: [f64; 2],
    /// Each item's threshold over listeners. `None` if no track converged, or if it lies outside the range.
    pub items: BTreeMap<String, Option<Mean>>,
    pub tracks: Vec<Track>,
    #[serde(skip)]
    scale: LogScale,
}

/// The geometric mean of the thresholds of listeners like these. With one listener, it is that person's.
#[derive(Clone, Debug, Serialize)]
pub struct Mean {
    /// The number of tracks, of which `not_converged` count as censored.
    pub n: usize,
    pub not_converged: usize,
    pub listeners: usize,
    pub threshold: f64,
    pub ci95: Option<[f64; 2]>,
}

impl Mean {
    fn new(tracks: &[&Track], range: Range, scale: LogScale) -> Option<Self> {
        let converged = tracks.iter().filter(|track| track.threshold.is_some()).count();
        let mut listeners = BTreeMap::<_, Vec<_>>::new();
        tracks.iter().for_each(|track| listeners.entry(&track.participant).or_default().extend(&track.observations));
        let posteriors = Vec::from_iter(listeners.values().map(|own| Posterior::new(range, own)));
        let Population { level, ci95 } =
            Population::new(&posteriors, tracks.first().filter(|_| converged > 0)?.proportion)?;
        (range.hardest..=range.easiest).contains(&level).then(|| Self {
            n: tracks.len(),
            not_converged: tracks.len() - converged,
            listeners: listeners.len(),
            threshold: scale.value(level),
            ci95: Some(as_values(ci95, scale)),
        })
    }
}

/// One listener's run of trials on one item.
#[derive(Clone, Debug, Serialize)]
pub struct Track {
    pub session_id: String,
    pub participant: String,
    pub item: String,
    pub track: usize,
    /// `None` if it has not converged; `doubt` says why.
    pub threshold: Option<f64>,
    pub ci95: Option<[f64; 2]>,
    pub doubt: Option<String>,
    /// The best guess, converged or not.
    pub estimate: f64,
    /// The share correct that the threshold stands for.
    pub proportion: f64,
    /// The threshold of the fitted Weibull function, whatever the procedure.
    pub fitted_threshold: f64,
    pub fitted_slope: f64,
    /// Each value, and whether the answer was right.
    pub trials: Vec<(f64, bool)>,
    /// A staircase's reversals, as indices into `trials`.
    pub reversals: Vec<usize>,
    /// A staircase's classic estimate: the geometric mean of the last even number of reversals at the final step.
    pub reversal_mean: Option<f64>,
    /// The levels and answers that the fit rests on.
    #[serde(skip)]
    observations: Vec<Observation>,
    /// The fitted function: values, and the chance of a right answer.
    #[serde(skip)]
    pub curve: Vec<(f64, f64)>,
}

fn as_values(levels: [f64; 2], scale: LogScale) -> [f64; 2] {
    let [one, other] = levels.map(|level| scale.value(level));
    [one.min(other), one.max(other)]
}

impl Thresholds {
    pub(super) fn new(method: &Threshold, test: &Test, answers: &[&Recorded]) -> Self {
        let (vary, scale) = (&method.vary, method.scale(test));
        let mut tracks = Vec::new();
        for session in answers.chunk_by(|a, b| a.session == b.session) {
            let mut session = session.to_vec();
            session.sort_by_key(|answer| track_of(&answer.judgement));
            let own_tracks = session.chunk_by(|a, b| track_of(&a.judgement) == track_of(&b.judgement));
            tracks.extend(own_tracks.map(|answers| Track::new(method, scale, answers)));
        }
        let items = by_item(tracks.iter().map(|track| (track.item.clone(), track)), |tracks| {
            Mean::new(tracks, vary.range(scale), scale)
        });
        let parameters = vary.stage(&test.conditions[0].chain).map_or(&[][..], |stage| stage.kind().parameters);
        let unit = parameters.iter().find(|known| known.name == vary.parameter).map_or("", |known| known.unit);
        Self { parameter: vary.parameter.clone(), unit, range: vary.ends(), items, tracks, scale }
    }
}

impl Track {
    /// Analyses one track. Left-out trials are dropped from the fit, but not from the staircase, which they moved.
    fn new(method: &Threshold, scale: LogScale, answers: &[&Recorded]) -> Self {
        let (range, first) = (method.vary.range(scale), answers[0]);
        let observe = |answer: &&Recorded| observation(&answer.judgement, scale);
        let all: Vec<_> = answers.iter().filter_map(observe).collect();
        let observations = Vec::from_iter(answers.iter().filter(|answer| !answer.is_left_out).filter_map(observe));
        let posterior = Posterior::new(range, &observations);
        let fit = posterior.fit();
        let staircase = match &method.procedure {
            Procedure::Staircase(rule) => {
                Some(Staircase::new(rule, range, scale.level(method.vary.start), all.iter().map(|one| one.1)))
            }
            _ => None,
        };
        let Estimate { level, ci95, proportion, doubt } =
            staircase.as_ref().map_or(fit.estimate.clone(), |staircase| staircase.fitted_estimate(&posterior));
        let chance_at = |value: f64| (value, chance_correct(scale.level(value), fit.estimate.level, fit.slope));
        Self {
            session_id: first.session.clone(),
            participant: first.participant.clone(),
            item: first.judgement.item.clone(),
            track: track_of(&first.judgement).unwrap_or_default(),
            threshold: doubt.is_none().then(|| scale.value(level)),
            ci95: ci95.filter(|_| doubt.is_none()).map(|ends| as_values(ends, scale)),
            doubt,
            estimate: scale.value(level),
            proportion,
            fitted_threshold: scale.value(fit.estimate.level),
            fitted_slope: fit.slope,
            trials: all.iter().map(|&(level, was_right)| (scale.value(level), was_right)).collect(),
            reversals: staircase.iter().flat_map(|staircase| &staircase.reversals).map(|(trial, _)| *trial).collect(),
            reversal_mean: staircase.map(|staircase| scale.value(staircase.estimate(&posterior).level)),
            observations,
            curve: method.vary.spread(CURVE_POINTS).map(chance_at).collect(),
        }
    }
}

impl Findings for Thresholds {
    fn cards(&self, test: &str) -> Vec<Card> {
        super::cards::cards(test, self)
    }

    fn text(&self) -> String {
        let Self { parameter, unit, items, tracks, .. } = self;
        let each = lines(tracks, |track| match &track.doubt {
            None => format!(
                "{}, track {}: {:.3} {unit}   {}",
                track.participant,
                track.track,
                track.estimate,
                plain_span(track.ci95)
            ),
            Some(doubt) => format!("{}, track {}: not converged; {doubt}", track.participant, track.track),
        });
        each + &lines(items, |(item, mean)| match mean {
            Some(mean) => format!(
                "{item}: {parameter} {:.3} {unit} over {}   {}",
                mean.threshold,
                earbox_stats::counted(mean.listeners, "listener"),
                plain_span(mean.ci95)
            ),
            None => format!("{item}: not converged"),
        })
    }

    fn measures(&self, _: &[&Recorded]) -> Option<Measures> {
        // A track that did not converge counts by its best guess, since dropping it would favour keen listeners.
        let measured = self.tracks.iter().filter(|track| self.items[&track.item].is_some());
        let values = measured.map(|Track { session_id, participant, item, estimate, .. }| Measured {
            session: session_id.clone(),
            participant: participant.clone(),
            condition: item.clone(),
            value: *estimate,
        });
        Some(Measures { name: "threshold", scale: Some(self.scale), values: values.collect() })
    }
}

/// Adds each run's estimate in the first threshold test: the geometric mean of its tracks.
pub(super) fn rehearse(_: &Study, _: &[Recorded], tests: &[TestFindings], rehearsal: &mut Rehearsal) {
    let Some(found) = tests.iter().find_map(TestFindings::get::<Thresholds>) else { return };
    let runs = || found.tracks.chunk_by(|a, b| a.session_id == b.session_id);
    let sizes = runs()
        .map(|tracks| tracks.iter().map(|track| track.estimate.abs().powf(1.0 / tracks.len() as f64)).product::<f64>());
    let converged = runs().map(|tracks| tracks.iter().all(|track| track.threshold.is_some()));
    rehearsal.json.insert("estimates".into(), sizes.map(|size| size.copysign(found.range[0])).collect());
    rehearsal.json.insert("converged".into(), converged.collect());
}
