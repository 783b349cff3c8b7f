//! The sound card's own volume controls.
//!
//! Only what is plainly the output's volume is set, for both ears alike. A routing matrix is never written to, and a
//! control without a dB scale is never raised. The card is then read again, and whatever attenuation it is not sure to
//! give is left to the encoder. So no failure here makes the sound louder than was asked, and none stops it.

mod controls;
mod path;
mod role;
mod routing;
mod warnings;

pub use warnings::Warning;

use crate::Card;
use controls::{CardControls, Control, Controls, Element, MUTED_DB};
use path::{SignalPath, Stage};
use role::Role;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::sync::Arc;

/// A longer list ends in "and so many more", because it is stored with every trial.
const MAX_LISTED: usize = 4;

/// The state of the card's volume controls, and the digital gain that makes up for them.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct MixerState {
    /// Each control that the box set, with its reading.
    pub set: Vec<String>,
    pub left_alone: Vec<String>,
    /// The gain that the encoder adds, because the card does not. Never above 0.
    pub digital_db: f64,
    /// The level of each control that the sound may pass through. A calibration is valid while these are unchanged.
    pub levels_db: BTreeMap<String, f64>,
    /// Like `levels_db`, for controls without a dB scale, in the card's own steps.
    pub unscaled_steps: BTreeMap<String, i32>,
    /// The values of every other control that might change the level, by an amount that the box cannot know.
    pub other_controls: Arc<BTreeMap<String, Vec<i32>>>,
    pub warnings: Vec<Warning>,
    /// The labels of the stages and monitors that were written to.
    written: BTreeSet<String>,
    /// One of those stages differs between the ears.
    is_uneven: bool,
    watched: Arc<[Element]>,
}

impl MixerState {
    /// Sets the card so that its gain and the digital gain add up to `wanted_db`. With `None` it only reads.
    ///
    /// It also only reads for a `pcm_device` other than 0: ALSA does not say which controls belong to those.
    pub(crate) fn set_up(card: Option<&Card>, pcm_device: u32, outputs: [usize; 2], wanted_db: Option<f64>) -> Self {
        let digital = Self { digital_db: wanted_db.unwrap_or(0.0), ..Self::default() };
        let Some(card) = card else { return digital };
        let on_card = || {
            let access = CardControls::open(card.number)?;
            let written = match wanted_db.filter(|_| pcm_device == 0) {
                Some(db) => write(&access, &SignalPath::new(&access.read()?, &card.full_name, outputs), db),
                None => BTreeSet::new(),
            };
            alsa::Result::Ok(Self::assess(&access.read()?, card, outputs, wanted_db, written))
        };
        on_card().unwrap_or_else(|error| {
            let detail = format!("the card's controls cannot be read: {error}");
            Self { warnings: vec![Warning { detail, remedy: "Unplug it, and plug it in again.".into() }], ..digital }
        })
    }

    /// The new state, if a knob has been turned or another program has moved a control. It writes nothing.
    pub(crate) fn after_change(&self, card: &Card, outputs: [usize; 2], wanted_db: Option<f64>) -> Option<Self> {
        self.watched.first()?;
        let access = CardControls::open(card.number).ok()?;
        self.watched.iter().find(|control| access.has_moved(control))?;
        Some(Self::assess(&access.read().ok()?, card, outputs, wanted_db, self.written.clone()))
    }

    /// True if `now` is louder than this state allows for, or newly unbalanced, so the card must be set up again.
    pub(crate) fn is_spoilt_by(&self, now: &Self) -> bool {
        now.digital_db < self.digital_db || (now.is_uneven && !self.is_uneven)
    }

    fn assess(
        controls: &Controls,
        card: &Card,
        outputs: [usize; 2],
        wanted_db: Option<f64>,
        written: BTreeSet<String>,
    ) -> Self {
        let path = SignalPath::new(controls, &card.full_name, outputs);
        let mut state = Self { warnings: warnings::all(&path), ..Self::default() };
        let is_understood = |element: &Element| {
            let stages = path.stages.iter().flat_map(|stage| stage.controls.iter().copied());
            let monitors = path
                .with_role(Role::Monitor)
                .flat_map(|monitor| controls.switch_of(monitor).into_iter().chain([monitor]));
            stages.chain(monitors).any(|control| element.is(control))
        };
        let others = controls.elements.iter().filter(|element| element.may_change_level() && !is_understood(element));
        let mut others = BTreeMap::from_iter(others.map(|element| (element.label.clone(), element.values.clone())));
        let list = |state: &mut Self, label: &str, reading: String| {
            if written.contains(label) { &mut state.set } else { &mut state.left_alone }.push(reading);
        };
        for stage in &path.stages {
            let label = stage.label();
            match stage.level_db() {
                Some(db) => drop(state.levels_db.insert(label.clone(), db)),
                None => drop(state.unscaled_steps.insert(label.clone(), stage.steps()[0].max(stage.steps()[1]))),
            }
            list(&mut state, &label, format!("{label} {}", reading(stage.level_db())));
            let [left, right] = stage.steps();
            state.is_uneven |= left != right && written.contains(&label);
            others.insert(format!("The balance of {label}"), vec![left - right]);
        }
        for monitor in path.with_role(Role::Monitor) {
            let is_off = controls.switch_of(monitor).is_some_and(|switch| switch.steps.iter().all(|&step| step == 0));
            let level_db = monitor.scale.as_ref().and_then(|scale| scale.levels_db.iter().copied().reduce(f64::max));
            let label = monitor.label();
            list(&mut state, &label, format!("{label} {}", reading(if is_off { Some(MUTED_DB) } else { level_db })));
        }
        match path.with_role(Role::CrossPoint).count() {
            0 => {}
            count => state.left_alone.insert(0, format!("a routing matrix of {count} cross-points")),
        }
        state.levels_db.extend(path.matrix_gain_db().map(|db| ("matrix".into(), db)));
        (state.other_controls, state.watched) = (others.into(), controls.elements.as_slice().into());
        state.digital_db = wanted_db.map_or(0.0, |db| (db - highest_gain_db(&path, &written)).min(0.0));
        Self { digital_db: (100.0 * state.digital_db + 1e-6).floor() / 100.0 + 0.0, written, ..state }
    }
}

/// Sets the output volumes, evens out the ears and mutes input monitors. Returns the labels of what it set.
fn write(access: &CardControls, path: &SignalPath, wanted_db: f64) -> BTreeSet<String> {
    let (volumes, attenuator) = (path.output_volumes(), path.attenuator());
    // Both ears' controls are tried first: to move only one would unbalance them.
    let is_writable = |stage: &Stage| stage.controls.iter().all(|control| access.is_writable(control));
    let mut written = BTreeSet::new();
    for (place, stage) in path.stages.iter().enumerate() {
        let [left, right] = stage.steps();
        let is_set = if volumes.contains(&place) {
            // Volumes in series add up, so only one attenuates.
            let db = if attenuator == Some(place) { wanted_db } else { 0.0 };
            is_writable(stage) && stage.controls.iter().all(|control| set_volume(access, path, control, db))
        } else if left != right && stage.role != Role::Unknown {
            let writes = stage.levelled_at(left.min(right));
            is_writable(stage) && writes.iter().all(|(control, steps)| access.write(control, steps))
        } else {
            false
        };
        written.extend(is_set.then(|| stage.label()));
    }
    for monitor in path.with_role(Role::Monitor) {
        let is_quiet = path.controls.switch_of(monitor).is_some_and(|switch| access.write_all(switch, 0))
            || access.lowest_step(monitor).is_some_and(|step| access.write_all(monitor, step));
        written.extend(is_quiet.then(|| monitor.label()));
    }
    written
}

/// Sets a volume and then unmutes it, in that order so that the card is never unmuted at its old level.
fn set_volume(access: &CardControls, path: &SignalPath, volume: &Control, db: f64) -> bool {
    let is_set = access.step_for(volume, db).is_some_and(|step| access.write_all(volume, step));
    if let Some(switch) = path.controls.switch_of(volume).filter(|_| is_set) {
        access.write_all(switch, 1);
    }
    is_set
}

/// An upper bound on the card's gain. Only the attenuator's cut is relied on; any other stage counts if it amplifies.
fn highest_gain_db(path: &SignalPath, written: &BTreeSet<String>) -> f64 {
    let attenuator = path.attenuator().filter(|&place| written.contains(&path.stages[place].label()));
    let (mut in_series_db, mut socket_db, mut unknown_db) = (path.matrix_gain_db().unwrap_or(0.0).max(0.0), 0f64, 0f64);
    for (place, stage) in path.stages.iter().enumerate() {
        match (stage.level_db(), stage.role) {
            (Some(db), _) if attenuator == Some(place) => in_series_db += db,
            (Some(db), Role::Output(_)) => socket_db = socket_db.max(db),
            (Some(db), Role::Main) => in_series_db += db.max(0.0),
            (Some(db), _) => unknown_db = unknown_db.max(db),
            (None, _) => {}
        }
    }
    in_series_db + socket_db + unknown_db
}

fn reading(level_db: Option<f64>) -> String {
    match level_db {
        Some(db) if db <= MUTED_DB => "muted".into(),
        Some(db) => format!("{db} dB"),
        None => "with no dB scale".into(),
    }
}

fn short_list(entries: &[String]) -> String {
    match entries.split_at_checked(MAX_LISTED) {
        Some((first, rest @ [_, _, ..])) => format!("{} and {} more", first.join(", "), rest.len()),
        _ => entries.join(", "),
    }
}

/// As in "PCM -10 dB, Mic muted; digital gain -5 dB; left alone: Bass 0 dB".
impl fmt::Display for MixerState {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let has_no_controls = self.set.is_empty() && self.left_alone.is_empty();
        let parts = [
            has_no_controls.then(|| "no volume control".into()),
            (!self.set.is_empty()).then(|| short_list(&self.set)),
            (self.digital_db < 0.0).then(|| format!("digital gain {} dB", self.digital_db)),
            (!self.left_alone.is_empty()).then(|| format!("left alone: {}", short_list(&self.left_alone))),
        ];
        f.write_str(&Vec::from_iter(parts.into_iter().flatten()).join("; "))
    }
}
