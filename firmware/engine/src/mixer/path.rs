//! The controls that lie between the box's two channels and the headphones, and which of them may be set.

use super::controls::{Control, Controls};
use super::role::{Role, SOCKETS};
use super::routing::{self, Feed};

/// One volume for both ears: a control, or a left and a right one.
pub struct Stage<'c> {
    pub controls: Vec<&'c Control>,
    /// For each ear, the index of its control in `controls`, and its channel of that control.
    ears: [(usize, usize); 2],
    pub role: Role,
}

impl Stage<'_> {
    /// The controls' labels, joined with " + ".
    pub fn label(&self) -> String {
        Vec::from_iter(self.controls.iter().map(|control| control.label())).join(" + ")
    }

    /// The left and the right ear's values, in the card's own steps.
    pub fn steps(&self) -> [i32; 2] {
        self.ears.map(|(control, channel)| self.controls[control].steps[channel])
    }

    /// The level of the louder ear. `None` without a dB scale.
    pub fn level_db(&self) -> Option<f64> {
        let [left, right] =
            self.ears.map(|(control, channel)| Some(self.controls[control].scale.as_ref()?.levels_db[channel]));
        Some(left?.max(right?))
    }

    /// Each control with the steps that put both ears at `step`, and leave its other channels as they are.
    pub fn levelled_at(&self, step: i32) -> Vec<(&Control, Vec<i32>)> {
        let mut writes = Vec::from_iter(self.controls.iter().map(|&control| (control, control.steps.clone())));
        self.ears.iter().for_each(|&(control, channel)| writes[control].1[channel] = step);
        writes
    }

    /// True if every scale reaches below 0 dB. One that begins at 0 dB is an amplifier's, or is wrong.
    fn can_attenuate(&self) -> bool {
        self.controls.iter().all(|control| control.scale.as_ref().is_some_and(|scale| scale.lowest_db < 0.0))
    }
}

/// The volumes and routing that the two output channels pass through on one card.
pub struct SignalPath<'c> {
    pub controls: &'c Controls,
    product: &'c str,
    pub outputs: [usize; 2],
    /// Each socket that has a source selector, with its feed if that can be traced.
    pub feeds: Vec<(usize, Option<Feed>)>,
    /// Every volume that the sound passes, or may pass.
    pub stages: Vec<Stage<'c>>,
}

impl<'c> SignalPath<'c> {
    /// Traces the channels `outputs`, counted from 1, through the card whose full name is `product`.
    pub fn new(controls: &'c Controls, product: &'c str, outputs: [usize; 2]) -> Self {
        let mut path =
            Self { controls, product, outputs, feeds: routing::feeds(controls, outputs), stages: Vec::new() };
        let volumes = controls.volumes.iter().filter(|volume| !volume.steps.is_empty());
        path.stages = volumes.filter_map(|volume| path.stage_from(volume)).collect();
        path.stages.sort_by_key(|stage| stage.role == Role::Unknown);
        path
    }

    /// What a control is for, judging by its name and by the card's other volumes.
    pub fn role(&self, control: &Control) -> Role {
        let is_main = |other: &Control| other.name != "Line" && Role::of(&other.name, self.product) == Role::Main;
        match Role::of(&control.name, self.product) {
            // On a card with no other volume, `Line` may as well be the output.
            Role::Monitor if control.name == "Line" && !self.controls.volumes.iter().any(is_main) => Role::Unknown,
            role => role,
        }
    }

    /// The volumes that have this role.
    pub fn with_role(&self, role: Role) -> impl Iterator<Item = &'c Control> {
        self.controls.volumes.iter().filter(move |control| self.role(control) == role)
    }

    fn stage_from(&self, control: &'c Control) -> Option<Stage<'c>> {
        let (role, channels) = (self.role(control), control.steps.len());
        let alone = |ears: [usize; 2]| Stage { controls: vec![control], ears: ears.map(|channel| (0, channel)), role };
        match role {
            Role::Output(socket) if socket % 2 == 1 && (self.may_carry(socket) || self.may_carry(socket + 1)) => {
                let right = self.with_role(Role::Output(socket + 1)).find(|right| !right.steps.is_empty());
                Some(match right {
                    Some(right) => Stage { controls: vec![control, right], ears: [(0, 0), (1, 0)], role },
                    None => alone([0, usize::from(channels > 1)]),
                })
            }
            Role::Main | Role::Unknown if self.covers_outputs(control) => {
                Some(alone(self.outputs.map(|output| output - 1)))
            }
            Role::Main | Role::Unknown => Some(alone([0, usize::from(channels > 1)])),
            _ => None,
        }
    }

    fn covers_outputs(&self, control: &Control) -> bool {
        self.outputs.iter().all(|&output| output <= control.steps.len())
    }

    /// What reaches a socket. `None` if it has no source selector, or its routing cannot be traced.
    pub fn feed(&self, socket: usize) -> Option<&Feed> {
        self.feeds.iter().find(|(other, _)| *other == socket)?.1.as_ref()
    }

    /// True if the box's sound reaches the socket, or if its routing cannot be traced.
    pub fn may_carry(&self, socket: usize) -> bool {
        self.feed(socket).is_none_or(Feed::carries_sound)
    }

    /// True for a card with per-socket volumes or a matrix. There, `Master` or `Headphone` covers only some sockets.
    pub fn is_interface(&self) -> bool {
        self.controls.volumes.iter().any(|control| matches!(self.role(control), Role::Output(_) | Role::CrossPoint))
    }

    /// The stages that are plainly the output's volume, by their place in `stages`.
    pub fn output_volumes(&self) -> Vec<usize> {
        if self.is_interface() {
            return self.only_sockets().into_iter().collect();
        }
        // Loudspeakers beside a headphone socket are not the booth's, and stay as they are.
        let has_headphones = self.controls.volumes.iter().any(|control| control.name.starts_with("Headphone"));
        let is_wanted = |stage: &Stage| {
            stage.role == Role::Main
                && stage.can_attenuate()
                && !(has_headphones && stage.controls[0].name == "Speaker")
        };
        (0..self.stages.len()).filter(|&place| is_wanted(&self.stages[place])).collect()
    }

    /// The one stage that all the sound is sure to pass. Without one, attenuation has to be digital.
    pub fn attenuator(&self) -> Option<usize> {
        if self.is_interface() {
            return self.only_sockets();
        }
        let main: Vec<_> = self.with_role(Role::Main).collect();
        let is_sure = |control: &Control| {
            // A volume that is not known may be that of another socket, with the headphones in it.
            let may_be_bypassed = SOCKETS.contains(&control.name.as_str()) && self.with_role(Role::Unknown).count() > 0;
            let is_alone = main.iter().all(|other| other.name == control.name) && !may_be_bypassed;
            // Several one-channel controls of one name may be one for each ear.
            let is_for_both =
                control.steps.len() > 1 || main.iter().filter(|other| other.name == control.name).count() == 1;
            let is_on_our_channels = self.covers_outputs(control) || self.outputs.iter().all(|&output| output <= 2);
            let is_in_front = is_alone || ["Master", "Digital"].contains(&control.name.as_str());
            control.index == 0 && is_in_front && is_for_both && is_on_our_channels
        };
        self.output_volumes().into_iter().find(|&place| is_sure(self.stages[place].controls[0]))
    }

    /// The stage of the socket pair that the two channels are routed straight to, if they go nowhere else.
    fn only_sockets(&self) -> Option<usize> {
        // A monitor group has sources of its own, which are not followed.
        let has_groups = self.controls.selectors.iter().any(|(name, _)| name.contains("Group"));
        let is_socket = |place: &usize| matches!(self.stages[*place].role, Role::Output(_));
        let sockets: Vec<_> = (0..self.stages.len()).filter(is_socket).collect();
        let [place] = sockets[..] else { return None };
        let Role::Output(left) = self.stages[place].role else { return None };
        let fed = Vec::from_iter(self.feeds.iter().map(|(socket, _)| *socket).filter(|&socket| self.may_carry(socket)));
        let is_straight = fed.iter().all(|&socket| self.feed(socket).is_some_and(|feed| feed.channel.is_some()));
        (fed == [left, left + 1] && is_straight && !has_groups && self.stages[place].can_attenuate()).then_some(place)
    }

    /// The gain of the loudest route through the matrix, if any can be followed.
    pub fn matrix_gain_db(&self) -> Option<f64> {
        let feeds = self.feeds.iter().filter_map(|(_, feed)| feed.as_ref());
        let mixed = feeds.filter(|feed| feed.carries_sound() && feed.channel.is_none());
        mixed.map(|feed| (100.0 * feed.gain_db()).round() / 100.0).reduce(f64::max)
    }
}
