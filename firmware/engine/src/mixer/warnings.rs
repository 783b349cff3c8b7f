//! Warnings about settings of a card that would spoil a test and that the box does not change itself.

use super::controls::Control;
use super::path::SignalPath;
use super::role::{Role, number_in};
use earbox_dsp::gain_to_db;

/// A volume this low is as good as muted.
const INAUDIBLE_DB: f64 = -100.0;

const USE_OWN_SOFTWARE: &str = "Set it right on a computer with the maker's software; the box never changes routing.";
const USE_CARD: &str = "Set it right on the card itself, or with alsamixer.";

/// A problem with the card's settings, and what the operator can do about it.
#[derive(Clone, Debug, PartialEq)]
pub struct Warning {
    pub detail: String,
    pub remedy: String,
}

fn warning(detail: String, remedy: &str) -> Warning {
    Warning { detail, remedy: remedy.into() }
}

/// Every warning about the card's routing, volumes and switches.
pub fn all(path: &SignalPath) -> Vec<Warning> {
    [routing(path), headphones_elsewhere(path).into_iter().collect(), volumes(path), switches(path)].concat()
}

fn list(sockets: &[usize]) -> String {
    let numbers = Vec::from_iter(sockets.iter().map(usize::to_string)).join(", ");
    format!("{} {numbers}", if sockets.len() == 1 { "output" } else { "outputs" })
}

fn routing(path: &SignalPath) -> Vec<Warning> {
    let followed = Vec::from_iter(path.feeds.iter().filter_map(|(socket, feed)| Some((*socket, feed.as_ref()?))));
    let mono = Vec::from_iter(followed.iter().filter(|(_, feed)| !feed.gains.contains(&0.0)).map(|one| one.0));
    let noisy =
        Vec::from_iter(followed.iter().filter(|(_, feed)| feed.carries_sound() && feed.has_input).map(|one| one.0));
    let [left, right] = [0, 1].map(|ear| followed.iter().map(|(_, feed)| feed.gains[ear]).fold(0.0, f64::max));
    let is_all_known = !followed.is_empty() && followed.len() == path.feeds.len();
    let (is_cut, difference_db) = (left.min(right) == 0.0, gain_to_db(left / right).abs());
    let cut_channel = path.outputs[usize::from(left > 0.0)];
    let monitors = path.controls.selectors.iter().any(|(name, item)| name == "Direct Monitor" && item != "Off")
        || path.controls.switches.iter().any(|switch| switch.name == "Direct Monitor" && is_on(switch));
    [
        (!mono.is_empty(), format!("the card mixes left and right together on {}", list(&mono))),
        (!noisy.is_empty(), format!("the card mixes its inputs into {}", list(&noisy))),
        (is_all_known && is_cut, format!("the card routes channel {cut_channel} to no output")),
        (
            is_all_known && !is_cut && difference_db > 0.1,
            format!("the card's mix has the ears {difference_db:.1} dB apart"),
        ),
    ]
    .into_iter()
    .filter_map(|(applies, detail)| applies.then(|| warning(detail, USE_OWN_SOFTWARE)))
    .chain(monitors.then(|| warning("Direct Monitor feeds the inputs to the headphones".into(), "Switch it off.")))
    .collect()
}

fn headphones_elsewhere(path: &SignalPath) -> Option<Warning> {
    let socket = |control: &Control| match path.role(control) {
        Role::Output(socket) if control.name.contains("Headphone") => Some(socket),
        _ => None,
    };
    let sockets: Vec<_> = path.controls.volumes.iter().filter_map(socket).collect();
    let left = sockets.iter().copied().min().filter(|_| !sockets.iter().any(|&socket| path.may_carry(socket)))?;
    let remedy = match [left, left + 1].map(|socket| path.feed(socket)?.channel) {
        [Some(left), Some(right)] if left != right => &format!("To use it, set outputs = {left}, {right}."),
        _ => USE_OWN_SOFTWARE,
    };
    let [left, right] = path.outputs;
    Some(warning(format!("channels {left} and {right} do not reach the card's headphone socket"), remedy))
}

fn volumes(path: &SignalPath) -> Vec<Warning> {
    let mut warnings = Vec::new();
    let is_output = |role: Role| role != Role::Unknown;
    let stages = Vec::from_iter(path.stages.iter().filter(|stage| is_output(stage.role)));
    for stage in &stages {
        let [left, right] = stage.steps();
        warnings
            .extend((left != right).then(|| warning(format!("{} differs between the ears", stage.label()), USE_CARD)));
    }
    // Sockets are in parallel, so warn only if every volume is turned down.
    let is_down = |level_db: Option<f64>| level_db.is_some_and(|db| db <= INAUDIBLE_DB);
    if let Some(stage) = stages.first().filter(|_| stages.iter().all(|stage| is_down(stage.level_db()))) {
        warnings.push(warning(format!("{} is turned right down", stage.label()), USE_CARD));
    }
    let matters = |control: &&Control| !matches!(path.role(control), Role::Monitor | Role::Unknown);
    if let Some(control) = path.controls.volumes.iter().filter(matters).find(|control| control.scale.is_none()) {
        warnings.push(warning(
            format!("{} has no dB scale, so the card's own gain is not known", control.label()),
            "Calibrate before anyone listens, and again if the card's settings change.",
        ));
    }
    warnings
}

fn is_on(switch: &Control) -> bool {
    switch.steps.iter().any(|&step| step != 0)
}

fn switches(path: &SignalPath) -> Vec<Warning> {
    let has_headphones = path.controls.volumes.iter().any(|control| control.name.starts_with("Headphone"));
    let is_muting = |switch: &&Control| match (switch.name.as_str(), path.role(switch)) {
        // A switch called Mute mutes when it is on. Any other switch mutes when it is off.
        ("Mute", _) => is_on(switch),
        (name, Role::Output(_)) if name.ends_with("Mute") => {
            is_on(switch) && number_in(name).is_some_and(|socket| path.may_carry(socket))
        }
        ("Speaker", _) if has_headphones => false,
        (_, Role::Output(socket)) => switch.steps.contains(&0) && path.may_carry(socket),
        (_, role) => role == Role::Main && !path.is_interface() && switch.steps.contains(&0),
    };
    let muting = path.controls.switches.iter().filter(is_muting);
    muting.map(|switch| warning(format!("the switch {} mutes the sound", switch.label()), USE_CARD)).collect()
}
