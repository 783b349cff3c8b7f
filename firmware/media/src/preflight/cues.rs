//! The audit: ways to tell a condition from its reference other than by the difference that the study intends.

use super::findings::{AUDIBLE_LEVEL_DB, NOTICED_ONCE_MS, is_anchor};
use super::remedy::Needs;
use super::{Finding, Kind, LevelDifference};
use crate::matching::MAX_EXCESS_DB;
use crate::{Prepared, PreparedSignal, Unmatched};
use earbox_dsp::Chain;
use earbox_dsp::ear::{Band, Excitation, Pass, loop_ping, switch_dip};
use earbox_protocol::Signal;
use earbox_protocol::study::{LevelMatch, Test};
use std::sync::Arc;

/// Filters whose changes lie within this of one another have changed alike.
const FLAT_DB: f64 = 0.2;

/// The fewest neighbouring filters that make a band.
const MIN_FILTERS: usize = 3;

/// Roving is enough if a listener who hears only level gets at most this share right.
const MAX_CORRECT_BY_LEVEL: f64 = 0.55;

const AUDIBLE_DIP_DB: f64 = 2.0;
const AUDIBLE_PING_DB: f64 = 10.0;

/// A sound that is later than this has a longer silence at the start of each loop.
const AUDIBLE_LATENESS_MS: f64 = 5.0;

/// A delay cuts as much off the end of a sound that plays once. More than this share of it can be noticed.
const MAX_LOST_SHARE: f64 = 0.1;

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
    ///
    /// A band that has only the chain's `preamp_db` comes before both, since that is what its filters leave alone.
    fn find(bands: &[Band], level_match_db: f64, preamp_db: f64) -> Option<Self> {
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
        let run = [preamp_db, 0.0].into_iter().map(widest_at).find(|run| run.len() >= MIN_FILTERS).or_else(evenly)?;
        Some(Self {
            ends_hz: [run.first()?.centre_hz, run.last()?.centre_hz],
            change_db: run[run.len() / 2].change_db[0] - level_match_db,
            is_whole: run.len() == audible.len(),
        })
    }

    fn is_left_alone(&self) -> bool {
        self.change_db.abs() <= FLAT_DB / 2.0
    }
}

/// Rounds to two significant digits.
pub fn two_digits(value: f64) -> f64 {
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

/// Finds the cues of one condition, and in a test of audibility what it needs of the level keys.
///
/// `prepared` holds the reference and `signal`, and `remaining` is their difference in level as they are played.
pub fn audit(
    test: &Test,
    signal: &Signal,
    prepared: &Prepared,
    remaining: LevelDifference,
) -> (Vec<Finding>, Option<Needs>) {
    let unmatched = unmatched(test, &prepared.signals[1], remaining);
    // An anchor is meant to be obviously different, and a renderer is aimed anew in each trial.
    if is_anchor(signal) || test.method_type.aims_conditions {
        let is_lifted = is_anchor(signal) && test.level_match_hz.is_some() && remaining.loudness_db > Some(0.0);
        let level = unmatched.or_else(|| level_in_a_rating(test, remaining).filter(|_| is_lifted));
        return (level.into_iter().collect(), None);
    }
    let play = |one: &PreparedSignal| Pass::new(&one.clip, &one.cascade, one.frames, test.fade_ms);
    let passes = [0, 1].map(|index| play(&prepared.signals[index]));
    let bands = Excitation::of(&passes[0]).changes_to(&Excitation::of(&passes[1]));
    let pair = Pair { test, signal, prepared, passes, bands };
    if test.method_type.discrimination.is_some() {
        let (level, needs) = pair.level_in_discrimination(remaining);
        return (unmatched.or(level).into_iter().chain(pair.transients()).collect(), Some(needs));
    }
    let is_obvious =
        |band: &Band| band.is_audible && band.centre_hz < 1e4 && band.change_db.iter().any(|db| db.abs() > OBVIOUS_DB);
    let mut found = Vec::from_iter(unmatched.or_else(|| level_in_a_rating(test, remaining)));
    if !pair.bands.iter().any(is_obvious) {
        found.extend(pair.transients());
    } else if !pair.keeps_position() {
        // A delay that cuts off much of a sound changes every band, and must not pass as obvious for that.
        found.extend(pair.lateness());
    }
    (found, None)
}

/// Whether roving over `rove_db` leaves a shift of no use to a listener.
pub fn is_hidden(test: &Test, shift_db: f64, rove_db: f64) -> bool {
    let correct = test.method_type.discrimination.map(|task| task.correct_by_level(shift_db, rove_db));
    shift_db.abs() <= AUDIBLE_LEVEL_DB || correct.is_some_and(|correct| correct <= MAX_CORRECT_BY_LEVEL)
}

/// A signal that matching in a band could not bring to its reference's level.
fn unmatched(test: &Test, signal: &PreparedSignal, remaining: LevelDifference) -> Option<Finding> {
    let [from, to] = test.level_match_hz?;
    let (cause, short_db) = match signal.unmatched? {
        Unmatched::TooQuiet => ("it has next to no sound there".into(), None),
        Unmatched::Capped { short_db } => {
            let limit = format!("matching lifts no sound to more than {MAX_EXCESS_DB} dB above the reference");
            (format!("{limit}, so it stays {short_db:.1} dB too low there"), Some(short_db))
        }
    };
    let whole = remaining.loudness_db.or(remaining.rms_db);
    let whole = whole.map(|db| format!(", and as a whole is {db:+.1} dB from the reference")).unwrap_or_default();
    let message = format!(
        "it is not matched from {from} to {to} Hz: {cause}{whole}; \
         give level_match_hz a band that every sound leaves alone, or remove it"
    );
    let found = Finding::new(Kind::Unmatched, message).removed_by("level_match_hz");
    Some(short_db.into_iter().fold(found, |found, db| found.of_size(db, "dB")))
}

fn level_finding(remaining: LevelDifference, remedy: &str) -> Option<Finding> {
    let levels = [(remaining.loudness_db, "in loudness"), (remaining.rms_db, "in RMS")];
    let (db, measure) =
        levels.iter().find_map(|(db, measure)| Some((db.filter(|db| db.abs() > AUDIBLE_LEVEL_DB)?, measure)))?;
    let message =
        format!("its level is {db:+.2} dB from the reference's, {measure}; unless level is the question, {remedy}");
    Some(Finding::new(Kind::Level, message).of_size(db.abs(), "dB"))
}

/// Louder tends to sound better, so a rating needs equal loudness, whatever that does to single bands.
fn level_in_a_rating(test: &Test, remaining: LevelDifference) -> Option<Finding> {
    let (remedy, key) = match (test.level_match, test.level_match_hz) {
        (LevelMatch::Loudness, None) => return None,
        (_, None) => ("set level_match = \"loudness\"", "level_match"),
        (_, Some(_)) => ("set level_match = \"loudness\" with no level_match_hz", "level_match_hz"),
    };
    // Sounds of equal loudness may well differ in RMS, so after matching that counts only in place of loudness.
    let counts_rms = test.level_match == LevelMatch::None || remaining.loudness_db.is_none();
    let judged = LevelDifference { rms_db: remaining.rms_db.filter(|_| counts_rms), ..remaining };
    Some(level_finding(judged, remedy)?.removed_by(key))
}

impl Pair<'_> {
    /// A listener may attend to any band, so those that the condition leaves alone have to stay at their level.
    fn level_in_discrimination(&self, remaining: LevelDifference) -> (Option<Finding>, Needs) {
        let (matched_db, is_matched) =
            (self.prepared.signals[1].level_match_db, self.test.level_match != LevelMatch::None);
        let flat = FlatBand::find(&self.bands, matched_db, self.preamp_db());
        let is_meant =
            self.varies_level() || flat.as_ref().map_or_else(|| self.has_no_overall_gain(), FlatBand::is_left_alone);
        let (part, whole_db) =
            (flat.as_ref().filter(|flat| !flat.is_whole), remaining.loudness_db.or(remaining.rms_db).unwrap_or(0.0));
        let shift_db = match part {
            _ if is_meant && !is_matched => 0.0,
            Some(part) => matched_db + if part.is_left_alone() { 0.0 } else { part.change_db },
            None if is_matched => 0.0,
            // Loudness and RMS may disagree, and either gives it away.
            None => remaining.rms_db.filter(|_| whole_db.abs() <= AUDIBLE_LEVEL_DB).unwrap_or(whole_db),
        };
        let own_db = part.map_or(whole_db - matched_db, |part| part.change_db);
        let needs = Needs {
            flat_hz: flat.as_ref().map(|flat| flat.ends_hz),
            needs_band: part.is_some(),
            is_fine_unmatched: is_meant || is_hidden(self.test, own_db, self.test.rove_db),
            shift_db,
        };
        if is_hidden(self.test, shift_db, self.test.rove_db) {
            return (None, needs);
        }
        let found = level_finding(remaining, "").filter(|_| !is_matched).or_else(|| {
            let [from, to] = part?.ends_hz.map(two_digits);
            let cause = if is_matched { "level matching shifts" } else { "a gain in the file or the chain shifts" };
            let message = format!(
                "{cause} the band from {from} to {to} Hz, which is otherwise unchanged, by {shift_db:+.2} dB, \
                 so it can be told apart by that band alone; "
            );
            Some(Finding::new(Kind::MatchingCue, message).of_size(shift_db.abs(), "dB"))
        });
        (found.map(Finding::sharing_remedy), needs)
    }

    /// What the condition's `gain` stages add, beyond the reference's.
    fn preamp_db(&self) -> f64 {
        let sum_db = |chain: &Chain| -> f64 {
            chain.0.iter().filter(|stage| stage.kind().name == "gain").filter_map(|stage| stage.value("gain")).sum()
        };
        sum_db(&self.signal.chain) - sum_db(&self.test.reference_chain)
    }

    /// Whether the condition is a filter that leaves one end of the spectrum alone, as a shelf or a peak does. What it
    /// does to the loudness is then part of what is tested.
    fn has_no_overall_gain(&self) -> bool {
        let ([reference, other], rate_hz) =
            ([0, 1].map(|index| &self.prepared.signals[index]), self.prepared.signals[0].clip.rate_hz());
        let is_alike_at = |freq_hz: f64| {
            let [ours, theirs] = [reference, other].map(|one| one.cascade.responses_db(freq_hz, rate_hz));
            (0..2).all(|ear| (ours[ear] + other.level_match_db - theirs[ear]).abs() <= FLAT_DB / 2.0)
        };
        Arc::ptr_eq(&reference.clip, &other.clip)
            && other.cascade.is_linear()
            && self.preamp_db().abs() <= AUDIBLE_LEVEL_DB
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
        let shorter_ms = 1000.0 * self.prepared.durations_s().into_iter().fold(f64::INFINITY, f64::min);
        let is_hidden_once = ms.abs() <= NOTICED_ONCE_MS.min(MAX_LOST_SHARE * shorter_ms);
        let (kind, effect) = match self.passes.iter().any(Pass::sounds_at_once) {
            _ if ms.abs() <= AUDIBLE_LATENESS_MS || (self.test.plays_once && is_hidden_once) => return None,
            _ if !self.keeps_position() => {
                (Kind::Delay, "the wait after each press differs by as much, and the later sound loses its end")
            }
            true => (Kind::LoopCue, "the silence at the start of each loop differs by as much"),
            false => (Kind::SwitchCue, "the sound jumps in time at a switch"),
        };
        let (remedy, key) = match is_hidden_once {
            true => ("set play = \"once\"", "play"),
            false => ("take the delay out of the chain, or give reference_chain the same", "chain"),
        };
        let side = if ms > 0.0 { "later" } else { "earlier" };
        let message = format!("it is {:.0} ms {side} than the reference, so {effect}; {remedy}", ms.abs());
        Some(Finding::new(kind, message).of_size(ms.abs(), "ms").removed_by(key))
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
