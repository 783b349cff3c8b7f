//! What a participant is shown, as a plain value that each display draws its own way.

use crate::Button;
pub use crate::pager::{PAGE_COLUMNS, PAGE_LINES, Pager, QUESTION_LINES, wrap};
use earbox_dsp::Chain;
pub use earbox_stats::localization::Position;
use serde::Serialize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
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

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Screen {
    pub kind: Kind,
    pub title: String,
    /// Whether the last answer was right. It is for the participant, and not for the supervisor.
    pub feedback: Option<bool>,
    pub body: Body,
    /// What the buttons do now.
    pub hints: Vec<Hint>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(tag = "type", rename_all = "lowercase")]
pub enum Body {
    Text {
        text: String,
        page: usize,
    },
    Menu {
        entries: Vec<String>,
        selected: usize,
    },
    /// A short text, and the answer that left and right change.
    Question {
        text: String,
        answer: String,
    },
    Training(TrainingView),
    Choice(ChoiceView),
    Sliders(SlidersView),
    Ranking(RankingView),
    Head(HeadView),
    /// For judging the display itself.
    TestPattern,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct TrainingView {
    /// `A` for the reference, `B` for the modified sound.
    pub playing: Option<Button>,
    /// The response at frequencies evenly spaced in pitch over [`CURVE_HZ`]; shorter if Nyquist comes first.
    pub curve_db: Vec<f32>,
    /// Shown in place of the curve.
    pub caption: Option<String>,
    /// The setting that left and right change, with its value.
    pub setting: String,
}

pub const CURVE_HZ: [f64; 2] = [20.0, 20_000.0];
pub const CURVE_POINTS: usize = 104;

impl TrainingView {
    pub fn new(playing: Option<Button>, chain: &Chain, rate_hz: u32, setting: String) -> Self {
        let curve = response_curve(chain, rate_hz, CURVE_POINTS);
        Self { playing, curve_db: curve.into_iter().map(|(_, db)| db as f32).collect(), caption: None, setting }
    }
}

/// Frequency and gain at `points` even steps in pitch over [`CURVE_HZ`], as far as Nyquist.
/// Empty if the chain cannot run at this rate.
pub fn response_curve(chain: &Chain, rate_hz: u32, points: usize) -> Vec<(f64, f64)> {
    let (Ok(cascade), [low, high]) = (chain.design(rate_hz), CURVE_HZ) else { return Vec::new() };
    (0..points)
        .map(|point| low * (high / low).powf(point as f64 / (points - 1) as f64))
        .take_while(|&freq_hz| freq_hz < f64::from(rate_hz) / 2.0)
        .map(|freq_hz| (freq_hz, cascade.response_db(freq_hz, rate_hz).max(-200.0)))
        .collect()
}

// A trial's view holds only what the participant did, so it cannot give the assignment away.

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct ChoiceView {
    pub sounds: Vec<SoundTile>,
    /// A question, where there are no sounds to show.
    pub prompt: Option<&'static str>,
    /// Each with the button that chooses it. One without a button is only a remark.
    pub answers: Vec<(Option<Button>, String)>,
    pub chosen: Option<usize>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct SoundTile {
    pub button: Button,
    pub name: &'static str,
    pub playing: bool,
    pub heard: bool,
    pub note: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct SlidersView {
    pub sliders: Vec<Slider>,
    pub selected: usize,
    pub plays_selected: bool,
    pub plays_reference: bool,
    /// The loop's ends as shares of the item, if there is one or it is being set.
    pub loop_shares: Option<[f64; 2]>,
    /// The score in hand with its word, or the loop's times.
    pub caption: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Slider {
    /// From 0 to 100.
    pub score: usize,
    pub heard: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct RankingView {
    /// From the best to the worst: each one's number, and whether it has been heard.
    pub sounds: Vec<(usize, bool)>,
    pub playing: Option<usize>,
    /// `None` if there is no open reference.
    pub plays_reference: Option<bool>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct HeadView {
    pub dot: Position,
    /// Where the last trial's sound really was, as feedback.
    pub truth: Option<Position>,
    /// The dot's azimuth and elevation.
    pub words: [String; 2],
    /// Which of the two left and right change.
    pub moving: Option<usize>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Hint {
    pub buttons: Vec<Button>,
    pub action: String,
}

impl Screen {
    pub fn new(kind: Kind, title: impl Into<String>, body: Body) -> Self {
        Self { kind, title: title.into(), feedback: None, body, hints: Vec::new() }
    }

    pub fn text(kind: Kind, title: impl Into<String>, text: impl Into<String>) -> Self {
        Self::new(kind, title, Body::Text { text: text.into(), page: 0 })
    }

    pub fn hint(mut self, buttons: &[Button], action: impl Into<String>) -> Self {
        self.hints.push(Hint { buttons: buttons.to_vec(), action: action.into() });
        self
    }

    /// As the supervisor may see it.
    pub fn without_feedback(mut self) -> Self {
        if let Body::Head(view) = &mut self.body {
            view.truth = None;
        }
        Self { feedback: None, ..self }
    }
}
