//! What can stand between listening tests: a text, a question, and setting the volume. Each is one
//! trial, so that it resumes like one and leaves a record that it was seen.

use super::findings::counted;
use super::{Findings, Material, Method, ModelListener, Reaction, Recorded, Trial, Turn};
use crate::screen::{Body, Kind, PAGE_COLUMNS, QUESTION_LINES, wrap};
use crate::study::{MAX_CHOICES, Question, Test};
use crate::{Button, Controls, Gesture, Judgement, Scene, Screen};
use earbox_formats::document::Table;
use rand_chacha::ChaCha20Rng;
use serde_json::Value;
use std::sync::Arc;

#[derive(Clone, Debug)]
struct Page {
    method: &'static str,
    title: Option<String>,
    text: String,
    choices: Vec<String>,
    /// Any other answer ends the session: for consent.
    required: Option<String>,
}

fn read(table: &Table, method: &'static str, default_text: Option<&str>) -> Option<Page> {
    let title = table.name("title");
    let text =
        table.text(if default_text.is_some() { "text" } else { table.need("text") }).or(default_text.map(String::from));
    Some(Page { method, title, text: text?, choices: Vec::new(), required: None })
}

pub fn read_text(table: &Table) -> Option<Arc<dyn Method>> {
    Some(Arc::new(read(table, "text", None)?))
}

pub fn read_volume(table: &Table) -> Option<Arc<dyn Method>> {
    Some(Arc::new(read(table, "volume", Some("Set a level that is comfortable."))?))
}

pub fn read_question(table: &Table) -> Option<Arc<dyn Method>> {
    let (page, choices, required) =
        (read(table, "question", None), table.names(table.need("choices"), MAX_CHOICES), table.name("required"));
    match (choices?, &required) {
        (choices, _) if choices.is_empty() => {
            table.refuse("choices", "`choices` is empty, and the panel cannot take free text")
        }
        (choices, Some(answer)) if !choices.contains(answer) => {
            table.refuse("required", "`required` must be one of `choices`")
        }
        (choices, _) => Some(Arc::new(Page { choices, required, ..page? })),
    }
}

impl Method for Page {
    fn name(&self) -> &'static str {
        self.method
    }

    fn material(&self) -> Material {
        if self.method == "volume" { Material::Items } else { Material::Nothing }
    }

    fn instructions(&self) -> &'static str {
        ""
    }

    fn procedure(&self) -> String {
        match self.method {
            "volume" => "a page on which listeners set the volume".into(),
            "text" => format!("a page of text: “{}”", self.text.trim()),
            _ => format!("the question “{}”, with the choices {}", self.text.trim(), self.choices.join(" / ")),
        }
    }

    fn question(&self, test: &Test) -> Option<Question> {
        (!self.choices.is_empty()).then(|| Question {
            name: test.name.clone(),
            text: self.text.clone(),
            choices: self.choices.clone(),
        })
    }

    fn is_gate(&self) -> bool {
        self.required.is_some()
    }

    fn trial_count(&self, _: &Test) -> usize {
        1
    }

    fn deal(&self, _: &Test, _: &mut ChaCha20Rng) -> Vec<Value> {
        vec![Value::Null]
    }

    fn trial(&self, Turn { test, .. }: Turn) -> Option<Box<dyn Trial>> {
        let scene = test.scene_of(test.items.iter().take(1).map(|item| test.signals(item).remove(0)).collect());
        let is_reading = self.method == "text" || wrap(&self.text, PAGE_COLUMNS).len() > QUESTION_LINES;
        let title = self.title.clone().unwrap_or_else(|| test.name.clone());
        Some(Box::new(OpenPage { page: self.clone(), title, scene, is_reading, chosen: None }))
    }

    fn model_presses(&self, _: Turn, _: &mut ModelListener) -> Option<Vec<Button>> {
        let wanted = self.choices.iter().position(|choice| Some(choice) == self.required.as_ref()).unwrap_or(0);
        Some([vec![Button::Ok], vec![Button::Right; wanted + 1], vec![Button::Ok]].concat())
    }

    fn analyse(&self, _: &Test, answers: &[&Recorded]) -> Option<Findings> {
        let count = |choice: &String| {
            (choice.clone(), counted(answers).filter(|answer| answer.judgement.response == *choice).count())
        };
        (!self.choices.is_empty()).then(|| Findings::Question { counts: self.choices.iter().map(count).collect() })
    }
}

#[derive(Debug)]
struct OpenPage {
    page: Page,
    title: String,
    scene: Scene,
    /// A text that does not fit above its choices is shown whole first.
    is_reading: bool,
    /// None at first, so that no answer is given by default.
    chosen: Option<usize>,
}

impl Trial for OpenPage {
    fn scene(&self) -> Scene {
        self.scene.clone()
    }

    fn loaded(&mut self, _: f64) -> Reaction {
        if self.scene.signals.is_empty() || self.is_reading { Reaction::Nothing } else { Reaction::Play(0) }
    }

    fn press(&mut self, button: Button) -> Reaction {
        let Page { method, choices, required, .. } = &self.page;
        let record = |response: &str| Box::new(Judgement { response: response.into(), ..Judgement::default() });
        match (button, button.direction(), self.chosen.map(|chosen| &choices[chosen])) {
            (Button::Ok, ..) if self.is_reading && *method != "text" => {
                self.is_reading = false;
                return self.loaded(0.0);
            }
            (Button::Ok, ..) if choices.is_empty() => return Reaction::Commit(record("ok")),
            (Button::Ok, _, Some(answer)) if required.as_ref().is_some_and(|required| required != answer) => {
                return Reaction::Withdraw(record(answer));
            }
            (Button::Ok, _, Some(answer)) => return Reaction::Commit(record(answer)),
            _ if self.is_reading => {}
            (_, Some(direction), _) if choices.is_empty() => return Reaction::Louder(direction.into()),
            (_, Some(direction), _) => {
                let from = self.chosen.map_or(-direction.max(0), |chosen| chosen as i32);
                self.chosen = Some((from + direction).rem_euclid(choices.len() as i32) as usize);
            }
            _ => {}
        }
        Reaction::Nothing
    }

    fn hold(&mut self, button: Button) -> Reaction {
        self.press(button)
    }

    fn controls(&self) -> Controls {
        let sounds = Controls::of_sounds(self.scene.signals.first().map(|_| ("Sound", 0)));
        Controls { choices: self.page.choices.clone(), starts_by_itself: !self.is_reading, ..sounds }
    }

    fn gesture(&mut self, gesture: Gesture) -> Reaction {
        if let (Gesture::Set(choice), false) = (gesture, self.is_reading) {
            self.chosen = (0.0..self.page.choices.len() as f64).contains(&choice).then_some(choice as usize);
        }
        Reaction::Nothing
    }

    fn silence(&mut self) {}

    fn screen(&self, _: String) -> Screen {
        let Page { text, choices, .. } = &self.page;
        if self.is_reading {
            return Screen::text(Kind::Instructions, &self.title, text).hint(&[Button::Ok], "go on");
        }
        let ask = |answer: &str| {
            Screen::new(Kind::Instructions, &self.title, Body::Question { text: text.clone(), answer: answer.into() })
        };
        match self.chosen {
            _ if choices.is_empty() => ask("quieter   louder").hint(&[Button::Ok], "go on"),
            None => ask("choose").hint(&[Button::Left, Button::Right], format!("{} to choose from", choices.len())),
            Some(chosen) => ask(&choices[chosen])
                .hint(&[Button::Ok], "confirm")
                .hint(&[], format!("{}/{}", chosen + 1, choices.len())),
        }
    }
}
