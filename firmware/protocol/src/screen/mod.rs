//! What a participant is shown, as a plain value that each display draws its own way.
//!
//! Its words are for reading only: whatever a display has to decide on has a field of its own.

mod pager;
mod training;
mod views;

pub use earbox_stats::localization::Position;
pub use pager::{PAGE_COLUMNS, PAGE_LINES, Pager, QUESTION_LINES, wrap};
pub use training::{CURVE_HZ, CURVE_POINTS, Setting, SettingView, TrainingView, response_curve};
pub use views::{ChoiceView, HeadView, Offered, QuestionView, RankingView, Rating, RatingView, Scale, Sound, Timeline};

use crate::Button;
use serde::Serialize;
use ts_rs::TS;

/// Where in a session a screen belongs. The API gives it as the booth's `screen`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, TS)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    Idle,
    Instructions,
    Training,
    Trial,
    Pause,
    Done,
    Fault,
}

/// One screen: a title, a body, and what the buttons do.
#[derive(Clone, Debug, PartialEq, Serialize, TS)]
pub struct Screen {
    pub kind: Kind,
    pub title: String,
    /// On the last answer. It is for the participant, and not for the supervisor.
    pub feedback: Option<Feedback>,
    pub body: Body,
    pub hints: Vec<Hint>,
}

/// Whether the last answer was right, and the same in words.
#[derive(Clone, Debug, PartialEq, Serialize, TS)]
pub struct Feedback {
    pub was_right: bool,
    pub words: String,
}

/// The kinds of screen. The OLED draws them all; a browser draws those that can be serialised.
#[derive(Clone, Debug, PartialEq, Serialize, TS)]
#[serde(tag = "type", rename_all = "lowercase")]
pub enum Body {
    Text {
        text: String,
        /// From 0, on a display that cannot show it all.
        page: usize,
    },
    Question(QuestionView),
    /// A short text, while left and right set the volume.
    Volume {
        text: String,
        /// Stands between the two arrows.
        caption: String,
    },
    Training(TrainingView),
    Choice(ChoiceView),
    Rating(RatingView),
    Ranking(RankingView),
    Head(HeadView),
    /// The booth's own, between sessions.
    #[serde(skip)]
    Menu {
        entries: Vec<String>,
        selected: usize,
    },
    /// For judging the OLED itself.
    #[serde(skip)]
    TestPattern,
}

/// What some buttons do now.
#[derive(Clone, Debug, PartialEq, Serialize, TS)]
pub struct Hint {
    pub buttons: Vec<Button>,
    pub role: HintRole,
    pub label: String,
}

/// What a hint is for. A browser has no panel, and shows each role in a way of its own or not at all.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, TS)]
#[serde(rename_all = "lowercase")]
pub enum HintRole {
    /// Explains the panel's buttons.
    Guide,
    /// OK leads on.
    Proceed,
    /// The button leads toward ending the session early.
    Leave,
    /// OK did nothing, and this says why.
    Refusal,
}

impl Screen {
    /// A screen with no hints yet.
    pub fn new(kind: Kind, title: impl Into<String>, body: Body) -> Self {
        Self { kind, title: title.into(), feedback: None, body, hints: Vec::new() }
    }

    /// A screen of text, at its first page.
    pub fn text(kind: Kind, title: impl Into<String>, text: impl Into<String>) -> Self {
        Self::new(kind, title, Body::Text { text: text.into(), page: 0 })
    }

    /// Adds a hint on what these buttons do. A hint for OK alone gets the role `Proceed`.
    pub fn hint(self, buttons: &[Button], label: impl Into<String>) -> Self {
        self.with(buttons, if buttons == [Button::Ok] { HintRole::Proceed } else { HintRole::Guide }, label.into())
    }

    /// Offers a way toward ending the session early.
    pub fn exit(self, button: Button, label: String) -> Self {
        self.with(&[button], HintRole::Leave, label)
    }

    /// Adds a hint that says why OK was refused, and which buttons to press first.
    pub fn refusal(self, buttons: &[Button], reason: String) -> Self {
        self.with(buttons, HintRole::Refusal, reason)
    }

    fn with(mut self, buttons: &[Button], role: HintRole, label: String) -> Self {
        self.hints.push(Hint { buttons: buttons.to_vec(), role, label });
        self
    }

    /// The screen as the supervisor may see it.
    pub fn without_feedback(mut self) -> Self {
        if let Body::Head(view) = &mut self.body
            && view.truth.take().is_some()
        {
            // With feedback, the words say where the sound really was.
            view.words = Default::default();
        }
        Self { feedback: None, ..self }
    }
}
