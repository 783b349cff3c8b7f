//! A trial with two or three sounds, each on a button of its own, and a choice between a few answers.

use super::{Reaction, Trial};
use crate::screen::{Body, ChoiceView, Feedback, Kind, Offered, Sound};
use crate::{Button, Controls, Gesture, Judgement, Messages, Scene, Screen};

/// The sounds of a trial, and which of them the listener has played.
#[derive(Debug)]
pub struct Sounds {
    /// Each sound as it is shown, with the index of its signal in the scene.
    tiles: Vec<(Sound, usize)>,
    /// The last press was an OK that came too early, so the screen says what is missing.
    pub refused: bool,
}

impl Sounds {
    /// Takes each sound's name and signal, for the buttons A, B and X in turn.
    pub fn new(sounds: &[(&'static str, usize)]) -> Self {
        let tile = |(index, (button, &(name, signal))): (usize, (Button, &(&str, usize)))| {
            (Sound { index, button: Some(button), name: name.into(), playing: false, heard: false }, signal)
        };
        let tiles = [Button::A, Button::B, Button::X].into_iter().zip(sounds).enumerate().map(tile).collect();
        Self { tiles, refused: false }
    }

    /// Plays the sound on this button. `None` if the button has no sound.
    pub fn play(&mut self, button: Button) -> Option<Reaction> {
        let place = self.tiles.iter().position(|(tile, _)| tile.button == Some(button))?;
        self.silence();
        self.tiles[place].0.playing = true;
        Some(Reaction::Play(place))
    }

    /// Marks the sound with this index as heard.
    pub fn hear(&mut self, sound: usize) {
        self.tiles[sound].0.heard = true;
    }

    /// The button that plays the same sound as this gesture, if it plays one.
    pub fn button_for(&self, gesture: Gesture) -> Option<Button> {
        let Gesture::Play(sound) = gesture else { return None };
        self.tiles.get(sound)?.0.button
    }

    /// The controls for a browser, where each sound's keyboard key is its letter.
    pub fn controls(&self) -> Controls {
        Controls::of_sounds(
            self.tiles
                .iter()
                .map(|(tile, signal)| (tile.name.clone(), tile.name.to_lowercase().chars().next(), *signal)),
        )
    }

    /// The index of the sound that is playing, if any.
    pub fn playing(&self) -> Option<usize> {
        self.tiles.iter().position(|(tile, _)| tile.playing)
    }

    /// Marks every sound as not playing.
    pub fn silence(&mut self) {
        self.tiles.iter_mut().for_each(|(tile, _)| tile.playing = false);
    }

    /// The buttons of the sounds that have not been heard yet.
    pub fn unheard(&self) -> Vec<Button> {
        self.tiles.iter().filter(|(tile, _)| !tile.heard).filter_map(|(tile, _)| tile.button).collect()
    }

    /// The sounds, for a screen.
    pub fn tiles(&self) -> Vec<Sound> {
        self.tiles.iter().map(|(tile, _)| tile.clone()).collect()
    }

    /// Adds the hints for what is to be done next.
    ///
    /// While the listener has yet to answer with left or right, `to_do` has two message ids: the hint for those
    /// buttons, and the refusal that is shown if OK comes first.
    pub fn guide(&self, screen: Screen, to_do: Option<[&str; 2]>, messages: &Messages) -> Screen {
        let arrows = [Button::Left, Button::Right];
        let screen = match (self.unheard().as_slice(), to_do) {
            (unheard @ [_, ..], _) if self.refused => return screen.refusal(unheard, messages.get("still-to-hear")),
            ([], Some([_, refusal])) if self.refused => return screen.refusal(&arrows, messages.get(refusal)),
            (unheard @ [_, ..], _) => screen.hint(unheard, messages.get("play")),
            ([], Some([hint, _])) => screen.hint(&arrows, messages.get(hint)),
            ([], None) => screen.hint(&[Button::Ok], messages.get("confirm")),
        };
        screen.hint(&[Button::Back], messages.get("pause"))
    }
}

/// An answer that the listener can choose, and its button.
#[derive(Debug)]
pub struct Offer {
    pub button: Button,
    /// The message id of the answer's label.
    pub label: &'static str,
    /// What is recorded if this answer is confirmed.
    pub judgement: Judgement,
}

/// An open trial in which the listener must hear every sound, choose an answer and confirm it.
#[derive(Debug)]
pub struct ChoiceTrial {
    scene: Scene,
    sounds: Sounds,
    offers: Vec<Offer>,
    chosen: Option<usize>,
    /// Whether the previous answer was right. It is shown until the first press.
    feedback: Option<bool>,
}

impl ChoiceTrial {
    /// Opens a trial. `feedback` is whether the previous answer was right, if the listener is to be told.
    pub fn boxed(scene: Scene, sounds: Sounds, offers: Vec<Offer>, feedback: Option<bool>) -> Box<dyn Trial> {
        Box::new(Self { scene, sounds, offers, chosen: None, feedback })
    }
}

impl Trial for ChoiceTrial {
    fn scene(&self) -> Scene {
        self.scene.clone()
    }

    fn press(&mut self, button: Button) -> Reaction {
        (self.feedback, self.sounds.refused) = (None, false);
        match (button, self.chosen) {
            (Button::Ok, Some(chosen)) if self.sounds.unheard().is_empty() => {
                return Reaction::Commit(self.offers[chosen].judgement.clone().into());
            }
            (Button::Ok, _) => self.sounds.refused = true,
            _ => self.chosen = self.offers.iter().position(|offer| offer.button == button).or(self.chosen),
        }
        self.sounds.play(button).unwrap_or(Reaction::Nothing)
    }

    fn controls(&self, _: &Messages) -> Controls {
        self.sounds.controls()
    }

    fn gesture(&mut self, gesture: Gesture) -> Reaction {
        self.sounds.button_for(gesture).map_or(Reaction::Nothing, |button| self.press(button))
    }

    fn hear(&mut self, sound: usize) {
        self.sounds.hear(sound);
    }

    fn silence(&mut self) {
        self.sounds.silence();
    }

    fn screen(&self, title: String, messages: &Messages) -> Screen {
        let answers = self
            .offers
            .iter()
            .map(|offer| Offered { button: offer.button, label: messages.get(offer.label) })
            .collect();
        let view = ChoiceView { sounds: self.sounds.tiles(), prompt: None, answers, chosen: self.chosen };
        let words = |was_right| messages.get(if was_right { "was-right" } else { "was-wrong" });
        let feedback = self.feedback.map(|was_right| Feedback { was_right, words: words(was_right) });
        let screen = Screen { feedback, ..Screen::new(Kind::Trial, title, Body::Choice(view)) };
        self.sounds.guide(screen, self.chosen.is_none().then_some(["choose", "choose-first"]), messages)
    }
}
