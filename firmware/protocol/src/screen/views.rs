//! The bodies of trials. Each holds only what the participant has done, so it cannot give the assignment away.

use super::Position;
use crate::Button;
use serde::Serialize;
use ts_rs::TS;

/// One of a trial's sounds.
#[derive(Clone, Debug, PartialEq, Serialize, TS)]
pub struct Sound {
    /// Its place in [`Controls::sounds`](crate::Controls::sounds).
    pub index: usize,
    /// The button that plays it, if it has one of its own.
    pub button: Option<Button>,
    pub name: String,
    pub playing: bool,
    pub heard: bool,
}

/// A question with a list of answers to go through.
#[derive(Clone, Debug, PartialEq, Serialize, TS)]
pub struct QuestionView {
    pub text: String,
    pub choices: Vec<String>,
    pub chosen: Option<usize>,
    /// Stands between the two arrows: the chosen answer, or a call to choose.
    pub caption: String,
}

/// Up to three sounds, and up to three answers that each have a button.
#[derive(Clone, Debug, PartialEq, Serialize, TS)]
pub struct ChoiceView {
    pub sounds: Vec<Sound>,
    /// A question, where there are no sounds to show.
    pub prompt: Option<String>,
    pub answers: Vec<Offered>,
    pub chosen: Option<usize>,
}

/// An answer, and the button that chooses it.
#[derive(Clone, Debug, PartialEq, Serialize, TS)]
pub struct Offered {
    pub button: Button,
    pub label: String,
}

/// Sounds that are each rated on one scale, beside an open reference or none.
#[derive(Clone, Debug, PartialEq, Serialize, TS)]
pub struct RatingView {
    pub scale: Scale,
    pub ratings: Vec<Rating>,
    /// The rating that left and right change, once its sound plays.
    pub selected: Option<usize>,
    pub reference: Option<Sound>,
    /// Marks the reference on the OLED, in about three letters.
    pub reference_note: String,
    /// Lowering one rating puts the others back at the top.
    pub only_one_is_lowered: bool,
    /// With one, a browser shows the reference's waveform.
    pub timeline: Option<Timeline>,
    /// What the selected rating means, or the loop's times.
    pub caption: String,
}

/// A rating scale.
#[derive(Clone, Debug, PartialEq, Serialize, TS)]
pub struct Scale {
    pub min: f64,
    pub max: f64,
    pub step: f64,
    /// How many decimals a value is shown with.
    pub decimals: usize,
    /// From the bottom up, evenly spaced.
    pub labels: Vec<String>,
    /// The labels mark points, the first at `min` and the last at `max`. Otherwise each names a band.
    pub labels_are_points: bool,
}

/// A sound with its present rating.
#[derive(Clone, Debug, PartialEq, Serialize, TS)]
pub struct Rating {
    pub sound: Sound,
    /// `None` while it is unset.
    pub value: Option<f64>,
}

/// The item's length, over which the listener may be able to set a loop.
#[derive(Clone, Debug, PartialEq, Serialize, TS)]
pub struct Timeline {
    /// The loop's ends as shares of the item, if there is one or it is being set.
    pub loop_shares: Option<[f64; 2]>,
    /// `None` if no loop may be set.
    pub shortest_loop_s: Option<f64>,
}

/// Numbered sounds to put in order.
#[derive(Clone, Debug, PartialEq, Serialize, TS)]
pub struct RankingView {
    /// From the best to the worst.
    pub sounds: Vec<Sound>,
    /// The open reference, if there is one.
    pub reference: Option<Sound>,
    /// The words for the best end and the worst.
    pub ends: [String; 2],
}

/// A dot to move round a head.
#[derive(Clone, Debug, PartialEq, Serialize, TS)]
pub struct HeadView {
    #[ts(type = "{ azimuth: number, elevation: number }")]
    pub dot: Position,
    /// Where the last trial's sound really was, as feedback.
    #[ts(type = "{ azimuth: number, elevation: number } | null")]
    pub truth: Option<Position>,
    /// The dot moves by this many degrees.
    pub step: f64,
    /// The azimuth and the elevation of the dot, or of the truth.
    pub words: [String; 2],
    /// Which of the two left and right change.
    pub moving: Option<usize>,
}
