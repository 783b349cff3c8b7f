//! Measures an item and its conditions, as they were given and as the booth would play them.

mod cues;
mod directions;
mod findings;
pub(crate) mod remedy;
pub(crate) mod summary;
mod table;

pub use directions::limit_to_covered;
pub use findings::{Finding, Kind};
pub use summary::remaining_cues;
pub use table::{COLUMNS, Column};

use crate::matching::too_quiet;
use crate::stimuli::Sound;
use crate::{Prepared, PreparedSignal, Stimuli};
use earbox_dsp::compare::{self, Filtered, Likeness, Polarity};
use earbox_dsp::{Cascade, Chain, gain_to_db, level};
use earbox_protocol::Signal;
use earbox_protocol::study::{Comparison, Item, REFERENCE, Test};
use findings::Sameness;
use serde::Serialize;
use std::collections::HashMap;
use std::hash::{DefaultHasher, Hasher};

/// The measurements and findings for one item in one condition.
#[derive(Debug, Serialize)]
pub struct SignalReport {
    pub test: String,
    pub item: String,
    pub condition: String,
    pub source: String,
    #[serde(flatten)]
    pub measures: Measures,
    /// The difference from the reference, before level matching and alignment. `None` for the reference itself.
    pub difference: Option<Difference>,
    pub applied: Option<Applied>,
    pub findings: Vec<Finding>,
    /// The line of the study that names its source.
    #[serde(skip)]
    pub line: usize,
    /// What it needs of its test's level keys, at each value that it is presented at.
    #[serde(skip)]
    needs: Vec<remedy::Needs>,
}

/// Measurements of a source after its chain. A level is `None` for silence.
#[derive(Clone, Debug, Serialize)]
pub struct Measures {
    pub format: String,
    /// The file's own sample rate, before resampling.
    pub rate_hz: u32,
    pub channels: usize,
    pub duration_s: f64,
    pub loudness_lufs: Option<f64>,
    pub rms_db: Option<f64>,
    pub true_peak_db: Option<f64>,
    /// Counted in the file, before the chain.
    pub clipped_samples: usize,
    /// As a share of full scale.
    pub dc_offset: f64,
    pub leading_silence_ms: f64,
}

/// How a condition differs from its reference. Delay, polarity and correlation are `None` if the two are unrelated.
#[derive(Debug, Serialize)]
pub struct Difference {
    #[serde(flatten)]
    pub level: LevelDifference,
    pub length_ms: f64,
    pub rate_hz: i64,
    /// The delay at the rate of the condition's file. Above zero, the condition is late.
    pub delay_samples: Option<i64>,
    pub delay_ms: Option<f64>,
    pub polarity: Option<Polarity>,
    pub correlation: Option<f64>,
}

/// A condition's level minus its reference's. `None` if either is too quiet to measure.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct LevelDifference {
    pub loudness_db: Option<f64>,
    pub rms_db: Option<f64>,
}

/// The adjustments that the booth makes to a condition and its reference, and stores with each answer.
#[derive(Debug, Serialize)]
pub struct Applied {
    pub level_match_db: f64,
    pub align_ms: f64,
    pub headroom_db: f64,
    pub loop_s: f64,
    /// The difference in level that the listener gets.
    pub remaining: LevelDifference,
}

impl Measures {
    fn of(Sound { clip, format, clipped_samples }: &Sound, cascade: &Cascade) -> Self {
        let (frames, rate_hz) = (clip.frames(), clip.rate_hz());
        Self {
            format: format.as_ref().map_or("generated".into(), |format| format.name.clone()),
            rate_hz: format.as_ref().map_or(rate_hz, |format| format.rate_hz),
            channels: clip.channels(),
            duration_s: clip.duration_s(),
            loudness_lufs: level::loudness_lufs(clip, cascade, frames),
            rms_db: level::rms_db(clip, cascade, frames),
            true_peak_db: level::true_peak(clip, cascade, frames).map(gain_to_db).filter(|db| db.is_finite()),
            clipped_samples: *clipped_samples,
            dc_offset: level::dc_offset(clip, cascade, frames),
            leading_silence_ms: level::leading_silence_frames(clip, cascade, frames) as f64 * 1e3 / f64::from(rate_hz),
        }
    }
}

impl LevelDifference {
    /// That of the second of two prepared signals, as they are played.
    fn within(prepared: &Prepared) -> Self {
        let [loudness_db, rms_db] = [level::loudness_lufs, level::rms_db].map(|measure| {
            let [reference, other] =
                [0, 1].map(|index| &prepared.signals[index]).map(|one| measure(&one.clip, &one.cascade, one.frames));
            Some(other? - reference?)
        });
        Self { loudness_db, rms_db }
    }
}

/// Goes through the conditions of one item.
pub(crate) struct ItemPreflight<'a> {
    test: &'a Test,
    item: &'a Item,
    reference: &'a Sound,
    reference_cascade: Cascade,
    reference_measures: Measures,
    /// The conditions so far, by their fingerprints.
    seen: HashMap<u64, String>,
}

impl<'a> ItemPreflight<'a> {
    /// Measures the reference, ready to compare conditions with it.
    pub fn new(test: &'a Test, item: &'a Item, reference: &'a Sound, reference_cascade: Cascade) -> Self {
        let reference_measures = Measures::of(reference, &reference_cascade);
        Self { test, item, reference, reference_cascade, reference_measures, seen: HashMap::new() }
    }

    /// The report on the reference itself.
    pub fn reference_report(&self) -> SignalReport {
        let measures = self.reference_measures.clone();
        SignalReport {
            test: self.test.name.clone(),
            item: self.item.name.clone(),
            condition: REFERENCE.into(),
            source: self.item.source.to_string(),
            findings: findings::of_source(self.reference, &measures),
            measures,
            difference: None,
            applied: None,
            line: self.item.source.line().unwrap_or(self.item.line),
            needs: Vec::new(),
        }
    }

    /// Refuses a condition that has no level to match. One that only lacks sound in the band gets a finding.
    pub fn require_measurable(&self, signal: &Signal, prepared: &Prepared) -> Result<(), String> {
        match (prepared.signals[1].unmatched, self.test.level_match_hz) {
            (Some(_), None) => Err(too_quiet(&signal.condition)),
            _ => Ok(()),
        }
    }

    /// The report on one condition. `prepared` holds the reference and `signal`, in that order.
    pub fn condition_report(
        &mut self,
        signal: &Signal,
        sound: &Sound,
        cascade: &Cascade,
        prepared: &Prepared,
    ) -> SignalReport {
        let rate_hz = sound.clip.rate_hz();
        let measures = Measures::of(sound, cascade);
        let difference = self.difference((&sound.clip, cascade), &measures);

        let [reference, played] = [0, 1].map(|index| heard(&prepared.signals[index]));
        let applied = Applied {
            level_match_db: prepared.signals[1].level_match_db,
            align_ms: prepared.signals[1].align_ms,
            headroom_db: prepared.headroom_db,
            loop_s: prepared.frames as f64 / f64::from(rate_hz),
            remaining: LevelDifference::within(prepared),
        };
        let twin = self.seen.entry(fingerprint((&sound.clip, cascade))).or_insert_with(|| signal.condition.clone());
        let twin = Some(twin.as_str()).filter(|twin| *twin != signal.condition);
        let sameness = Sameness { reference: Likeness::of(reference, played, prepared.frames), twin };

        let mut findings = Vec::new();
        if signal.source != self.item.source {
            findings.extend(findings::of_source(sound, &measures));
            findings.extend(findings::of_variant(self.test, &self.reference_measures, &measures, &difference));
        }
        let (cues, needs) = cues::audit(self.test, signal, prepared, applied.remaining);
        findings.extend(cues);
        findings.extend(findings::of_fades(self.test.fade_ms, prepared));
        findings.extend(findings::of_playing(&applied, &sameness));
        SignalReport {
            condition: signal.condition.clone(),
            source: signal.source.to_string(),
            measures,
            difference: Some(difference),
            applied: Some(applied),
            findings,
            needs: needs.into_iter().collect(),
            line: signal.source.line().unwrap_or(self.item.line),
            ..self.reference_report()
        }
    }

    /// What is wrong with the directions of a signal's `hrtf` stage.
    pub fn directions(&self, chain: &Chain, is_reference: bool, stimuli: &mut Stimuli) -> Vec<Finding> {
        match self.test.method_type.aims_conditions && !is_reference {
            true => directions::of_renderer(self.test, chain, stimuli),
            false => directions::of_chain(chain, false, stimuli).into_iter().collect(),
        }
    }

    /// Audits the other values that a threshold test presents, and keeps the largest finding of each cause.
    pub fn audit_range(
        &self,
        comparison: &Comparison,
        SignalReport { findings, needs, .. }: &mut SignalReport,
        stimuli: &mut Stimuli,
    ) -> Result<(), String> {
        let chains = self.test.method.varied_chains(self.test);
        let is_turned = directions::is_varied(&chains, stimuli);
        for (value, chain) in chains {
            let modified = Signal { chain, ..comparison.modified.clone() };
            let scene = self.test.scene_of(vec![comparison.reference.clone(), modified.clone()]);
            let prepared = stimuli
                .prepare(&scene, self.reference.clip.rate_hz())
                .and_then(|prepared| self.require_measurable(&modified, &prepared).map(|()| prepared))
                .map_err(|cause| format!("at {value}, {cause}"))?;
            let (cues, own_needs) = cues::audit(self.test, &modified, &prepared, LevelDifference::within(&prepared));
            needs.extend(own_needs);
            for found in cues.into_iter().chain(directions::of_chain(&modified.chain, is_turned, stimuli)) {
                let found = Finding { message: format!("at {value}, {}", found.message), ..found };
                match findings.iter_mut().find(|known| (known.kind, known.key) == (found.kind, found.key)) {
                    Some(known) if known.size < found.size => *known = found,
                    Some(_) => {}
                    None => findings.push(found),
                }
            }
        }
        Ok(())
    }

    fn difference(&self, other: Filtered, measures: &Measures) -> Difference {
        let (known, timing) =
            (&self.reference_measures, compare::timing((&self.reference.clip, &self.reference_cascade), other));
        let delay_s = timing.map(|timing| timing.delay_frames / f64::from(other.0.rate_hz()));
        let delay_samples = delay_s.map(|delay_s| (delay_s * f64::from(measures.rate_hz)).round() as i64);
        let minus = |level: Option<f64>, known: Option<f64>| Some(level? - known?);
        Difference {
            level: LevelDifference {
                loudness_db: minus(measures.loudness_lufs, known.loudness_lufs),
                rms_db: minus(measures.rms_db, known.rms_db),
            },
            length_ms: 1000.0 * (measures.duration_s - known.duration_s),
            rate_hz: i64::from(measures.rate_hz) - i64::from(known.rate_hz),
            delay_samples,
            delay_ms: delay_samples.map(|samples| 1000.0 * samples as f64 / f64::from(measures.rate_hz)),
            polarity: timing.map(|timing| timing.polarity),
            correlation: timing.map(|timing| timing.correlation),
        }
    }
}

fn heard(signal: &PreparedSignal) -> Filtered<'_> {
    (&signal.clip, &signal.cascade)
}

/// A hash of the filtered samples, for finding identical signals.
fn fingerprint((clip, cascade): Filtered) -> u64 {
    let mut hasher = DefaultHasher::new();
    clip.render(cascade, clip.frames(), |block| {
        // Adding zero turns −0 into 0.
        block.as_flattened().iter().for_each(|&sample| hasher.write_u32((sample as f32 + 0.0).to_bits()));
    });
    hasher.finish()
}
