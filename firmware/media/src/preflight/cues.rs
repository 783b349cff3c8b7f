//! The audit: ways to tell a condition from its reference other than by the difference that the study intends.

use super::findings::{AUDIBLE_LEVEL_DB, is_anchor};
use super::{Finding, Kind, LevelDifference};
use crate::{Prepared, PreparedSignal};
use earbox_dsp::ear::{Band, Excitation, Pass, loop_ping, switch_dip};
use earbox_protocol::Signal;
use earbox_protocol::method::Discrimination;
use earbox_protocol::study::{LevelMatch, Test};
use std::sync::Arc;

/// Filters whose changes lie within this of one another have changed alike.
const FLAT_DB: f64 = 0.2;

/// The fewest neighbouring filters that make a band.
const MIN_FILTERS: usize = 3;

/// Roving is enough if a listener who hears only level gets at most this share right.
const MAX_CORRECT_BY_LEVEL: f64 = 0.55;
const MAX_ROVE_DB: f64 = 40.0;

const AUDIBLE_DIP_DB: f64 = 2.0;
const AUDIBLE_PING_DB: f64 = 10.0;

/// A sound that is later than this has a longer silence at the start of each loop.
const AUDIBLE_LATENESS_MS: f64 = 5.0;

/// In a rating, a condition that changes a band under 10 kHz by more than this is told apart anyway.
const OBVIOUS_DB: f64 = 3.0;

/// Neighbouring filters in which a condition only changes the level, and by the same amount.
struct FlatBand {
    ends_hz: [f64; 2],
    /// Before level matching.
    change_db: f64,
    /// It holds every filter in which the sound is audible.
    is_whole: bool,
}

impl FlatBand {
    /// The widest band that is left alone; or else, if it is a third of the sound, the widest that changes evenly.
    fn find(bands: &[Band], level_match_db: f64) -> Option<Self> {
        let audible = Vec::from_iter(bands.iter().filter(|band| band.is_audible));
        let widest_at = |change_db: f64| {
            let fits =
                |band: &&Band| band.change_db.iter().all(|db| (db - level_match_db - change_db).abs() <= FLAT_DB / 2.0);
            audible.split(|band| !fits(band)).max_by_key(|run| run.len()).unwrap_or_default()
        };
        let evenly = || {
            let runs = audible.iter().map(|band| widest_at(band.change_db[0] - level_match_db));
            runs.max_by_key(|run| run.len()).filter(|run| 3 * run.len() >= audible.len())
        };
        let run = Some(widest_at(0.0)).filter(|run| run.len() >= MIN_FILTERS).or_else(evenly)?;
        Some(Self {
            ends_hz: [run.first()?.centre_hz, run.last()?.centre_hz],
            change_db: run[run.len() / 2].change_db[0] - level_match_db,
            is_whole: run.len() == audible.len(),
        })
    }

    fn is_left_alone(&self) -> bool {
        self.change_db.abs() <= FLAT_DB / 2.0
    }

    /// The band's ends, to two digits.
    fn rounded_hz(&self) -> [f64; 2] {
        self.ends_hz.map(two_digits)
    }
}

fn two_digits(value: f64) -> f64 {
    format!("{value:.1e}").parse().unwrap_or(value)
}

/// A reference and one condition, as the listener gets them.
pub struct Pair<'a> {
    test: &'a Test,
    signal: &'a Signal,
    prepared: &'a Prepared,
    passes: [Pass; 2],
    bands: Vec<Band>,
}

/// Finds the cues of one condition. `prepared` holds the reference and `signal`, and `remaining` is their difference
/// in level as they are played.
pub fn audit(test: &Test, signal: &Signal, prepared: &Prepared, remaining: LevelDifference) -> Vec<Finding> {
    // An anchor is meant to be obviously different, and a renderer is aimed anew in each trial.
    if is_anchor(signal) || test.method_type.aims_conditions {
        return Vec::new();
    }
    let play = |one: &PreparedSignal| Pass::new(&one.clip, &one.cascade, one.frames, test.fade_ms);
    let passes = [0, 1].map(|index| play(&prepared.signals[index]));
    let bands = Excitation::of(&passes[0]).changes_to(&Excitation::of(&passes[1]));
    let pair = Pair { test, signal, prepared, passes, bands };
    let Some(task) = test.method_type.discrimination else {
        let is_obvious = |band: &Band| {
            band.is_audible && band.centre_hz < 1e4 && band.change_db.iter().any(|db| db.abs() > OBVIOUS_DB)
        };
        let subtle = (!pair.bands.iter().any(is_obvious)).then(|| pair.transients());
        return pair.level_in_a_rating(remaining).into_iter().chain(subtle.into_iter().flatten()).collect();
    };
    pair.level_in_discrimination(task, remaining).into_iter().chain(pair.transients()).collect()
}

fn level_finding(remaining: LevelDifference, remedy: &str, key: &'static str) -> Option<Finding> {
    let levels = [(remaining.loudness_db, "in loudness"), (remaining.rms_db, "in RMS")];
    let (db, measure) =
        levels.iter().find_map(|(db, measure)| Some((db.filter(|db| db.abs() > AUDIBLE_LEVEL_DB)?, measure)))?;
    let message =
        format!("its level is {db:+.2} dB from the reference's, {measure}; unless level is the question, {remedy}");
    Some(Finding::new(Kind::Level, message).of_size(db.abs(), "dB").removed_by(key))
}

impl Pair<'_> {
    /// Louder tends to sound better, so a rating needs equal loudness, whatever that does to single bands.
    fn level_in_a_rating(&self, remaining: LevelDifference) -> Option<Finding> {
        level_finding(remaining, "set level_match = \"loudness\"", "level_match")
            .filter(|_| self.test.level_match == LevelMatch::None)
    }

    /// A listener may attend to any band, so those that the condition leaves alone have to stay at their level.
    fn level_in_discrimination(&self, task: Discrimination, remaining: LevelDifference) -> Option<Finding> {
        let (matched_db, is_matched) =
            (self.prepared.signals[1].level_match_db, self.test.level_match != LevelMatch::None);
        let flat = FlatBand::find(&self.bands, matched_db);
        let is_hidden = |db: f64, rove_db: f64| task.correct_by_level(db, rove_db) <= MAX_CORRECT_BY_LEVEL;
        let or_rove = |db: f64| {
            let enough = (1..=MAX_ROVE_DB as u32).find(|&rove_db| is_hidden(db, rove_db.into()));
            enough.map(|rove_db| format!(", or rove_db = {rove_db}")).unwrap_or_default()
        };
        let is_only_level = flat.as_ref().is_some_and(|flat| flat.is_whole);
        let is_meant =
            flat.as_ref().is_some_and(FlatBand::is_left_alone) || (self.has_no_overall_gain() && !is_only_level);
        if !is_matched && (is_meant || self.varies_level()) {
            return None;
        }
        let Some(flat) = flat.filter(|flat| !flat.is_whole) else {
            let db = remaining.loudness_db.or(remaining.rms_db)?;
            let remedy = format!("set level_match = \"loudness\"{}", or_rove(db));
            return level_finding(remaining, &remedy, "level_match")
                .filter(|_| !is_matched && !is_hidden(db, self.test.rove_db));
        };
        let (db, [from, to]) =
            (matched_db + if flat.is_left_alone() { 0.0 } else { flat.change_db }, flat.rounded_hz());
        if db.abs() <= AUDIBLE_LEVEL_DB || is_hidden(db, self.test.rove_db) {
            return None;
        }
        let in_band = format!("level_match_hz = [{from}, {to}]{}", or_rove(db));
        let remedy = match (is_matched, flat.is_left_alone()) {
            (true, true) => format!("set level_match = \"none\", or {in_band}"),
            (true, false) => format!("set {in_band}"),
            (false, _) => format!("set level_match = \"rms\" with {in_band}"),
        };
        let as_level = level_finding(remaining, &remedy, "level_match_hz").filter(|_| !is_matched);
        as_level.or_else(|| {
            let cause = if is_matched { "level matching shifts" } else { "a gain in the file or the chain shifts" };
            let message = format!(
                "{cause} the band from {from} to {to} Hz, which is otherwise unchanged, by {db:+.2} dB, \
                 so it can be told apart by that band alone; {remedy}"
            );
            Some(Finding::new(Kind::MatchingCue, message).of_size(db.abs(), "dB").removed_by("level_match_hz"))
        })
    }

    /// Whether the condition is a filter that leaves one end of the spectrum alone, as a shelf or a peak does. What it
    /// does to the loudness is then part of what is tested.
    fn has_no_overall_gain(&self) -> bool {
        let ([reference, other], rate_hz) =
            ([0, 1].map(|index| &self.prepared.signals[index]), self.prepared.signals[0].clip.rate_hz());
        let is_alike_at = |freq_hz: f64| {
            let [ours, theirs] = [reference, other].map(|one| one.cascade.responses_db(freq_hz, rate_hz));
            (0..2).all(|ear| (ours[ear] - theirs[ear]).abs() <= FLAT_DB / 2.0)
        };
        Arc::ptr_eq(&reference.clip, &other.clip)
            && other.cascade.is_linear()
            && [10.0, 0.49 * f64::from(rate_hz)].into_iter().any(is_alike_at)
    }

    /// Whether the test varies the gain of a `gain` stage, and so asks about level.
    fn varies_level(&self) -> bool {
        let varied = self.test.method.varied_chains(self.test);
        let [(_, first), .., (_, last)] = &varied[..] else { return false };
        first.0.iter().zip(&last.0).any(|(one, other)| one.kind().name == "gain" && one != other)
    }

    fn transients(&self) -> impl Iterator<Item = Finding> {
        [self.phase_at_a_switch(), self.lateness(), self.ping()].into_iter().flatten()
    }

    fn keeps_position(&self) -> bool {
        !self.test.restart_on_switch && !self.test.plays_once
    }

    fn phase_at_a_switch(&self) -> Option<Finding> {
        let dip = self.keeps_position().then(|| switch_dip(&self.passes[0], &self.passes[1], self.test.gap_ms))??;
        let gap_ms = if self.test.gap_ms < 100.0 { 100 } else { 200 };
        let message = format!(
            "the switch gives away its phase: near {} Hz, the dip in the ear's filter differs by {:.0} dB \
             between a switch to it and a switch to the same sound; set gap_ms = {gap_ms}",
            two_digits(dip.freq_hz),
            dip.size_db
        );
        (dip.size_db >= AUDIBLE_DIP_DB)
            .then(|| Finding::new(Kind::SwitchCue, message).of_size(dip.size_db, "dB").removed_by("gap_ms"))
    }

    /// A chain's delay. That of a file is a finding of its own.
    fn lateness(&self) -> Option<Finding> {
        let late_ms = |one: &PreparedSignal| 1000.0 * one.cascade.lateness_frames() / f64::from(one.clip.rate_hz());
        let ms = late_ms(&self.prepared.signals[1]) - late_ms(&self.prepared.signals[0]);
        let (kind, effect) = match self.passes.iter().any(Pass::sounds_at_once) {
            _ if ms.abs() <= AUDIBLE_LATENESS_MS || self.test.plays_once => return None,
            true => (Kind::LoopCue, "the silence at the start of each loop differs by as much"),
            false if self.keeps_position() => (Kind::SwitchCue, "the sound jumps in time at a switch"),
            false => return None,
        };
        let side = if ms > 0.0 { "later" } else { "earlier" };
        let message = format!("it is {:.0} ms {side} than the reference, so {effect}; set play = \"once\"", ms.abs());
        Some(Finding::new(kind, message).of_size(ms.abs(), "ms").removed_by("play"))
    }

    fn ping(&self) -> Option<Finding> {
        let ping = loop_ping(self.passes.each_ref(), &self.bands).filter(|ping| ping.size_db >= AUDIBLE_PING_DB)?;
        let message = format!(
            "at its start it differs from the reference by a ping or click of {:.0} dB near {} Hz; \
             set a longer fade_ms, or cut {} elsewhere with start_s",
            ping.size_db,
            two_digits(ping.freq_hz),
            if self.signal.chain.0.is_empty() { "the files" } else { "the item" }
        );
        // A late start is not a ping, and is reported as what it is.
        let is_late = self
            .prepared
            .signals
            .iter()
            .any(|one| one.cascade.lateness_frames() > 0.005 * f64::from(one.clip.rate_hz()));
        (!is_late).then(|| Finding::new(Kind::LoopCue, message).of_size(ping.size_db, "dB").removed_by("fade_ms"))
    }
}
