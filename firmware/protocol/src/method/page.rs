//! What can stand between listening tests: a text, a question, and setting the volume. Each is one
//! trial, so that it resumes like one and leaves a record that it was seen.

use super::{Material, Method, MethodType, ModelListener, Reaction, Trial, TrialInputs, read};
use crate::findings::figures::lines;
use crate::findings::{Card, Findings, Recorded, kept};
use crate::keys::{Key, KeyKind};
use crate::screen::{Body, Kind, PAGE_COLUMNS, QUESTION_LINES, QuestionView, wrap};
use crate::study::{MAX_CHOICES, Question, Test};
use crate::{Button, Controls, Gesture, Judgement, Messages, Scene, Screen, say};
use earbox_formats::document::Table;
use rand_chacha::ChaCha20Rng;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::sync::Arc;

/// A page of text.
pub static TEXT: MethodType = MethodType {
    material: Material::Nothing,
    example: r#"text = "Halfway.""#,
    recommended: &[],
    ..MethodType::new("text", "Page of text", &[TITLE_KEY, TEXT_KEY], read::<Page>)
};

/// A question about the participant.
pub static QUESTION: MethodType = MethodType {
    material: Material::Nothing,
    example: r#"
        text = "Which hand do you write with?"
        choices = ["left", "right"]
    "#,
    describes_participant: true,
    recommended: &[],
    ..MethodType::new("question", "Question on the panel", QUESTION_KEYS, read::<Page>)
};

/// A page on which the listener sets the volume.
pub static VOLUME: MethodType = MethodType {
    material: Material::Items,
    example: r#"item = [{ name = "tune", generate = { type = "melody" } }]"#,
    recommended: &[],
    ..MethodType::new("volume", "Set the volume", VOLUME_KEYS, read_volume)
};

const TITLE_KEY: Key =
    Key::new("title", "Title on the display", KeyKind::Name).or("its name").help("Shown above the text");
const TEXT_KEY: Key = Key::new("text", "Text", KeyKind::Text).required().help("What the participant reads");
const QUESTION_KEYS: &[Key] = &[
    TITLE_KEY,
    TEXT_KEY,
    Key::new("choices", "Choices, one to a line", KeyKind::Names(MAX_CHOICES))
        .required()
        .help("A question's answers; up to 50"),
    Key::new("required", "The answer needed to go on", KeyKind::Name)
        .or("any")
        .help("Any other answer ends the session"),
];
const VOLUME_KEYS: &[Key] =
    &[TITLE_KEY, Key { is_required: false, fallback: "a request to set a comfortable level", ..TEXT_KEY }];

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
struct Page {
    title: Option<String>,
    /// The page's text. Only a volume page may have none.
    text: Option<String>,
    /// The answers on offer. `None` unless the page is a question.
    choices: Option<Vec<String>>,
    /// The answer needed to go on, as for consent. Any other ends the session.
    required: Option<String>,
    sets_volume: bool,
}

fn read_volume(table: &Table, keys: &[Key]) -> Option<Arc<dyn Method>> {
    Some(Arc::new(Page { sets_volume: true, ..crate::keys::read(table, keys)? }))
}

impl Page {
    fn text(&self) -> &str {
        self.text.as_deref().unwrap_or_default()
    }

    fn choices(&self) -> &[String] {
        self.choices.as_deref().unwrap_or_default()
    }

    fn is_only_text(&self) -> bool {
        !self.sets_volume && self.choices.is_none()
    }
}

impl Method for Page {
    fn check(&self, table: &Table) -> Option<()> {
        match (self.choices.as_deref(), &self.required) {
            (Some([]), _) => table.refuse("choices", "`choices` is empty, and the panel cannot take free text"),
            (Some(choices), Some(answer)) if !choices.contains(answer) => {
                table.refuse("required", "`required` must be one of `choices`")
            }
            _ => Some(()),
        }
    }

    fn is_reported(&self) -> bool {
        !self.is_only_text()
    }

    fn instructions(&self, _: &Messages) -> String {
        String::new()
    }

    fn procedure(&self) -> String {
        match &self.choices {
            None if self.sets_volume => "a page on which listeners set the volume".into(),
            None => format!("a page of text: “{}”", self.text().trim()),
            Some(choices) => format!("the question “{}”, with the choices {}", self.text().trim(), choices.join(" / ")),
        }
    }

    fn question(&self, test: &Test) -> Option<Question> {
        Some(Question { name: test.name.clone(), text: self.text().into(), choices: self.choices.clone()? })
    }

    fn is_gate(&self) -> bool {
        self.required.is_some()
    }

    fn trial_count(&self, _: &Test) -> usize {
        1
    }

    fn assign(&self, _: &Test, _: &mut ChaCha20Rng) -> Vec<Value> {
        vec![Value::Null]
    }

    fn trial(&self, TrialInputs { test, .. }: TrialInputs) -> Option<Box<dyn Trial>> {
        let scene = test.scene_of(test.items.iter().take(1).map(|item| test.signals(item).remove(0)).collect());
        let is_reading = self.is_only_text() || wrap(self.text(), PAGE_COLUMNS).len() > QUESTION_LINES;
        let title = self.title.clone().unwrap_or_else(|| test.name.clone());
        Some(Box::new(OpenPage { page: self.clone(), title, scene, is_reading, chosen: None }))
    }

    fn model_presses(&self, _: TrialInputs, _: &mut ModelListener) -> Option<Vec<Button>> {
        let wanted = self.choices().iter().position(|choice| Some(choice) == self.required.as_ref()).unwrap_or(0);
        Some([vec![Button::Ok], vec![Button::Right; wanted + 1], vec![Button::Ok]].concat())
    }

    fn analyse(&self, _: &Test, answers: &[&Recorded]) -> Option<Box<dyn Findings>> {
        let count = |choice: &String| {
            (choice.clone(), kept(answers).filter(|answer| answer.judgement.response == *choice).count())
        };
        Some(Box::new(Counts { counts: self.choices.as_ref()?.iter().map(count).collect() }))
    }
}

/// How often each answer to a question was given.
#[derive(Serialize)]
#[serde(tag = "kind", rename = "question")]
struct Counts {
    counts: Vec<(String, usize)>,
}

impl Findings for Counts {
    fn cards(&self, test: &str) -> Vec<Card> {
        let rows = self.counts.iter().map(|(answer, count)| [answer.clone(), count.to_string()]);
        let table = crate::findings::Table::new("Answers", &["", "Times given"]).rows(rows);
        vec![Card { title: test.into(), tables: vec![table], ..Card::default() }]
    }

    fn text(&self) -> String {
        lines(&self.counts, |(answer, count)| format!("{answer:<20}{count:>8}"))
    }
}

#[derive(Debug)]
struct OpenPage {
    page: Page,
    title: String,
    scene: Scene,
    /// The text is being shown by itself, as happens first when it does not fit above the choices.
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
        let (choices, required) = (self.page.choices(), &self.page.required);
        let record = |response: &str| Box::new(Judgement { response: response.into(), ..Judgement::default() });
        match (button, button.direction(), self.chosen.map(|chosen| &choices[chosen])) {
            (Button::Ok, ..) if self.is_reading && !self.page.is_only_text() => {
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

    fn controls(&self, messages: &Messages) -> Controls {
        let sounds = Controls::of_sounds(self.scene.signals.first().map(|_| (messages.get("sound"), Some('p'), 0)));
        Controls { starts_by_itself: !self.is_reading, ..sounds }
    }

    fn gesture(&mut self, gesture: Gesture) -> Reaction {
        if let (Gesture::Set(choice), false) = (gesture, self.is_reading) {
            self.chosen = (0.0..self.page.choices().len() as f64).contains(&choice).then_some(choice as usize);
        }
        Reaction::Nothing
    }

    fn hear(&mut self, _: usize) {}

    fn silence(&mut self) {}

    fn screen(&self, _: String, messages: &Messages) -> Screen {
        let (text, choices) =
            (self.page.text.clone().unwrap_or_else(|| messages.get("set-the-volume")), self.page.choices());
        let screen = |body| Screen::new(Kind::Instructions, &self.title, body);
        if self.is_reading {
            return screen(Body::Text { text, page: 0 }).hint(&[Button::Ok], messages.get("go-on"));
        } else if self.page.sets_volume {
            return screen(Body::Volume { text, caption: messages.get("quieter-louder") })
                .hint(&[Button::Ok], messages.get("go-on"));
        }
        let caption = self.chosen.map_or_else(|| messages.get("choose"), |chosen| choices[chosen].clone());
        let screen =
            screen(Body::Question(QuestionView { text, choices: choices.into(), chosen: self.chosen, caption }));
        match self.chosen {
            None => screen.hint(&[Button::Left, Button::Right], say!(messages, "choice-count", count = choices.len())),
            Some(chosen) => screen
                .hint(&[Button::Ok], messages.get("confirm"))
                .hint(&[], format!("{}/{}", chosen + 1, choices.len())),
        }
    }
}
