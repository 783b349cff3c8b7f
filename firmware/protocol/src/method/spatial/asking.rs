//! A choice trial about a sequence of sounds, which plays automatically when the trial opens.

use crate::method::{Reaction, Trial};
use crate::screen::Body;
use crate::{Button, Controls, Gesture, Messages, Scene, Screen, SoundControl};

/// Wraps a choice trial so that its sound is a sequence, and refuses OK until the last sound has begun.
#[derive(Debug)]
pub struct Asking {
    choice: Box<dyn Trial>,
    sequence: Vec<usize>,
    /// The message id of the question.
    prompt: &'static str,
    now_ms: f64,
    /// When the sequence's last sound begins. No answer is accepted before that.
    answerable_ms: f64,
    /// The last press was an OK that came before `answerable_ms`.
    refused: bool,
}

impl Asking {
    /// Wraps `choice`. `sequence` lists the signals to play in turn, and `prompt` is the question's message id.
    pub fn new(choice: Box<dyn Trial>, sequence: Vec<usize>, prompt: &'static str) -> Self {
        Self { choice, sequence, prompt, now_ms: 0.0, answerable_ms: f64::INFINITY, refused: false }
    }
}

impl Trial for Asking {
    fn scene(&self) -> Scene {
        self.choice.scene()
    }

    fn pass_time(&mut self, now_ms: f64) {
        self.now_ms = now_ms;
    }

    fn loaded(&mut self, duration_s: f64) -> Reaction {
        // If a pause cut the sequence short, the wait starts again. If it had been heard, the listener may answer.
        if self.now_ms < self.answerable_ms {
            let (pause_s, earlier_sounds) = (self.scene().pause_s, self.sequence.len() - 1);
            self.answerable_ms = self.now_ms + 1000.0 * (pause_s + earlier_sounds as f64 * (duration_s + pause_s));
        }
        self.press(Button::A)
    }

    fn press(&mut self, button: Button) -> Reaction {
        self.refused = button == Button::Ok && self.now_ms < self.answerable_ms;
        if self.refused {
            return Reaction::Nothing;
        }
        self.choice.press(button)
    }

    fn controls(&self, messages: &Messages) -> Controls {
        let sounds = vec![SoundControl { name: messages.get("play-again"), key: Some('p') }];
        Controls { signals: self.sequence.clone(), sounds, is_run: true, starts_by_itself: true }
    }

    fn gesture(&mut self, gesture: Gesture) -> Reaction {
        if gesture == Gesture::Play(0) { self.press(Button::A) } else { Reaction::Nothing }
    }

    fn hear(&mut self, sound: usize) {
        self.choice.hear(sound);
    }

    fn silence(&mut self) {}

    fn screen(&self, title: String, messages: &Messages) -> Screen {
        let mut screen = self.choice.screen(title, messages);
        if let Body::Choice(view) = &mut screen.body {
            (view.sounds, view.prompt) = (Vec::new(), Some(messages.get(self.prompt)));
        }
        screen.hints.truncate(usize::from(!self.refused));
        if self.refused {
            screen.refusal(&[], messages.get("hear-to-the-end"))
        } else {
            screen.hint(&[Button::A], messages.get("again"))
        }
    }
}
