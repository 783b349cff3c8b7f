//! One trial as a state machine: it takes presses and gestures, and says what to play, show and record.

use crate::{Button, Controls, Gesture, Judgement, Messages, Scene, Screen};
use std::fmt::Debug;

/// A trial that is open. What it shows must depend only on what the listener has done, never on the assignment.
pub trait Trial: Debug + Send {
    /// The sounds to make ready.
    fn scene(&self) -> Scene;

    /// Tells the trial the time on its clock, before each of the calls below.
    fn pass_time(&mut self, _now_ms: f64) {}

    /// The scene is ready, at first or after a pause, and its items last this long.
    fn loaded(&mut self, _duration_s: f64) -> Reaction {
        Reaction::Nothing
    }

    /// Handles a button, from the panel or a browser.
    fn press(&mut self, button: Button) -> Reaction;

    /// Left or right is being held, or the knob is turning fast.
    fn hold(&mut self, _button: Button) -> Reaction {
        Reaction::Nothing
    }

    /// The trial's sounds, and their signals. They stay the same throughout it.
    fn controls(&self, messages: &Messages) -> Controls;

    /// Handles input from a browser other than a button press, such as a dragged slider. Its numbers may be anything.
    fn gesture(&mut self, gesture: Gesture) -> Reaction;

    /// The sound with this index has played for long enough to count as heard.
    fn hear(&mut self, sound: usize);

    /// The sound has been stopped.
    fn silence(&mut self);

    /// What to show now. `title` says how far the test has come.
    fn screen(&self, title: String, messages: &Messages) -> Screen;
}

/// What a trial asks of its session after an input.
#[derive(Debug, PartialEq)]
pub enum Reaction {
    Nothing,
    /// Switch to the sound with this index in [`Trial::controls`]. If they are a run, of at most four, play them all.
    Play(usize),
    /// Glide to this scene, which differs only in its chains.
    Retune(Box<Scene>),
    /// Feedback on the last trial is over, and this one begins now.
    StartClock,
    /// Loop between these times, in seconds.
    Loop([f64; 2]),
    /// Change the volume by this many dB.
    Louder(f64),
    /// Store this answer, and go on.
    Commit(Box<Judgement>),
    /// Store this answer and abort the session, as when consent is refused.
    Withdraw(Box<Judgement>),
}
