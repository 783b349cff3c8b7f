//! A trial with two or three sounds, each on a button of its own, and a choice between a few answers.

use super::{Reaction, Trial};
use crate::screen::{Body, ChoiceView, Kind, SoundTile};
use crate::{Button, Controls, Gesture, Judgement, Scene, Screen};

/// The sounds of a trial, and which of them the listener has played.
#[derive(Debug)]
pub struct Sounds {
    /// Each with its signal in the scene.
    tiles: Vec<(SoundTile, usize)>,
    /// OK came too early.
    pub refused: bool,
    /// The scene's pause is not over, so what plays is not heard yet.
    is_hushed: bool,
}

impl Sounds {
    /// Each is a name and a signal, for the buttons A, B and X in turn.
    pub fn new(sounds: &[(&'static str, usize)]) -> Self {
        let tile =
            |(button, &(name, signal))| (SoundTile { button, name, playing: false, heard: false, note: None }, signal);
        let tiles = [Button::A, Button::B, Button::X].into_iter().zip(sounds).map(tile).collect();
        Self { tiles, refused: false, is_hushed: false }
    }

    /// `None` if the button has no sound.
    pub fn play(&mut self, button: Button) -> Option<Reaction> {
        let place = self.tiles.iter().position(|(tile, _)| tile.button == button)?;
        self.silence();
        let (tile, signal) = &mut self.tiles[place];
        (tile.playing, tile.heard) = (true, tile.heard || !self.is_hushed);
        Some(Reaction::Play(*signal))
    }

    fn hush(&mut self, is_hushed: bool) {
        self.is_hushed = is_hushed;
        self.tiles.iter_mut().for_each(|(tile, _)| tile.heard |= tile.playing && !is_hushed);
    }

    /// The button that does what this gesture does.
    pub fn button_for(&self, gesture: Gesture) -> Option<Button> {
        let Gesture::Play(sound) = gesture else { return None };
        self.tiles.get(sound).map(|(tile, _)| tile.button)
    }

    pub fn controls(&self) -> Controls {
        Controls::of_sounds(self.tiles.iter().map(|(tile, signal)| (tile.name, *signal)))
    }

    pub fn playing(&self) -> Option<usize> {
        self.tiles.iter().position(|(tile, _)| tile.playing)
    }

    pub fn silence(&mut self) {
        self.tiles.iter_mut().for_each(|(tile, _)| tile.playing = false);
    }

    pub fn unheard(&self) -> Vec<Button> {
        self.tiles.iter().filter(|(tile, _)| !tile.heard).map(|(tile, _)| tile.button).collect()
    }

    pub fn tiles(&self) -> Vec<SoundTile> {
        self.tiles.iter().map(|(tile, _)| tile.clone()).collect()
    }

    /// Adds the hints for what is to be done next. `to_do` is the verb for left and right, while they are still needed.
    pub fn guide(&self, screen: Screen, to_do: Option<&str>) -> Screen {
        let screen = match (self.unheard().as_slice(), to_do) {
            (unheard @ [_, ..], _) if self.refused => return screen.hint(unheard, "still to hear"),
            ([], Some(verb)) if self.refused => {
                return screen.hint(&[Button::Left, Button::Right], format!("{verb} first"));
            }
            (unheard @ [_, ..], _) => screen.hint(unheard, "play"),
            ([], Some(verb)) => screen.hint(&[Button::Left, Button::Right], verb),
            ([], None) => screen.hint(&[Button::Ok], "confirm"),
        };
        screen.hint(&[Button::Back], "pause")
    }
}

#[derive(Debug)]
pub struct Offer {
    pub button: Button,
    pub label: &'static str,
    /// What is recorded if it is taken.
    pub judgement: Judgement,
}

#[derive(Debug)]
pub struct ChoiceTrial {
    scene: Scene,
    sounds: Sounds,
    offers: Vec<Offer>,
    chosen: Option<usize>,
    /// Shown until the first press.
    feedback: Option<bool>,
    now_ms: f64,
    pause_ends_ms: f64,
}

impl ChoiceTrial {
    pub fn boxed(scene: Scene, sounds: Sounds, offers: Vec<Offer>, feedback: Option<bool>) -> Box<dyn Trial> {
        Box::new(Self { scene, sounds, offers, chosen: None, feedback, now_ms: 0.0, pause_ends_ms: 0.0 })
    }
}

impl Trial for ChoiceTrial {
    fn scene(&self) -> Scene {
        self.scene.clone()
    }

    fn pass_time(&mut self, now_ms: f64) {
        self.now_ms = now_ms;
        self.sounds.hush(now_ms < self.pause_ends_ms);
    }

    fn loaded(&mut self, _: f64) -> Reaction {
        self.pause_ends_ms = self.now_ms + 1000.0 * self.scene.pause_s;
        Reaction::Nothing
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

    fn controls(&self) -> Controls {
        self.sounds.controls()
    }

    fn gesture(&mut self, gesture: Gesture) -> Reaction {
        self.sounds.button_for(gesture).map_or(Reaction::Nothing, |button| self.press(button))
    }

    fn silence(&mut self) {
        self.sounds.silence();
    }

    fn screen(&self, title: String) -> Screen {
        let answers = self.offers.iter().map(|offer| (Some(offer.button), offer.label.into())).collect();
        let view = ChoiceView { sounds: self.sounds.tiles(), prompt: None, answers, chosen: self.chosen };
        let screen = Screen { feedback: self.feedback, ..Screen::new(Kind::Trial, title, Body::Choice(view)) };
        self.sounds.guide(screen, self.chosen.is_none().then_some("choose"))
    }
}
