//! Follows the box's two channels through an interface's routing matrix, without changing it.
//!
//! The names are those of Linux's drivers for Focusrite interfaces. Other matrices cannot be followed.

use super::controls::{Control, Controls};
use super::role::number_in;
use earbox_dsp::{db_to_gain, gain_to_db};

/// What reaches one socket.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Feed {
    /// The gain from each ear's channel.
    pub gains: [f64; 2],
    /// The playback channel that feeds the socket directly, counted from 1. `None` for a mix or any other source.
    pub channel: Option<usize>,
    /// A microphone or another of the card's inputs is mixed in.
    pub has_input: bool,
}

impl Feed {
    /// True if either of the box's channels reaches the socket.
    pub fn carries_sound(&self) -> bool {
        self.gains != [0.0; 2]
    }

    /// The total gain for a sound that is the same in both ears, which is the worst case.
    pub fn gain_db(&self) -> f64 {
        gain_to_db(self.gains[0] + self.gains[1])
    }

    fn add(&mut self, source: &str, gain: f64, outputs: [usize; 2]) {
        match channel_of(source) {
            Some(channel) => (0..2).filter(|&ear| outputs[ear] == channel).for_each(|ear| self.gains[ear] += gain),
            None => self.has_input |= source != "Off",
        }
    }
}

/// Each socket that has a source selector, with its feed if that can be followed.
pub fn feeds(controls: &Controls, outputs: [usize; 2]) -> Vec<(usize, Option<Feed>)> {
    let feed = |(name, source): &(String, String)| Some((socket_of(name)?, follow(controls, source, outputs)));
    let mut feeds: Vec<_> = controls.selectors.iter().filter_map(feed).collect();
    feeds.sort_by_key(|(socket, _)| *socket);
    feeds
}

/// The socket number in a selector's name: "Analogue Output 03", "Analogue 3" or "Master 2L (Headphone) Source".
fn socket_of(selector: &str) -> Option<usize> {
    match selector.split_whitespace().collect::<Vec<_>>()[..] {
        ["Analogue", ..] => number_in(selector),
        ["Master", side, ..] => match (side.strip_suffix('L'), side.strip_suffix('R')) {
            (Some(pair), _) => (2 * number_in(pair)?).checked_sub(1),
            (_, pair) => Some(2 * number_in(pair?)?),
        },
        _ => None,
    }
}

fn channel_of(source: &str) -> Option<usize> {
    source.strip_prefix("PCM ")?.parse().ok()
}

fn follow(controls: &Controls, source: &str, outputs: [usize; 2]) -> Option<Feed> {
    let mut feed = Feed { channel: channel_of(source), ..Feed::default() };
    if !source.starts_with("Mix ") {
        feed.add(source, 1.0, outputs);
        return Some(feed);
    }
    let is_in_mix = |point: &&Control| {
        point.name.starts_with(&format!("{source} Input"))
            || point.name.starts_with("Matrix") && point.name.ends_with(source)
    };
    let mut points = controls.volumes.iter().filter(is_in_mix).peekable();
    points.peek()?;
    for point in points {
        let scale = point.scale.as_ref()?;
        let level_db = *scale.levels_db.first()?;
        if level_db > scale.lowest_db {
            feed.add(mixer_input(controls, number_in(&point.name)?)?, db_to_gain(level_db), outputs);
        }
    }
    Some(feed)
}

/// The source of a mixer input, from the selector named like "Mixer Input 01", "Mixer 1" or "Matrix 01 Input".
fn mixer_input(controls: &Controls, number: usize) -> Option<&str> {
    let is_wanted =
        |name: &str| (name.starts_with("Mixer ") || name.starts_with("Matrix ")) && number_in(name) == Some(number);
    controls.selectors.iter().find(|(name, _)| is_wanted(name)).map(|(_, source)| source.as_str())
}
