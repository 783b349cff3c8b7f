//! Text on the OLED: its lines and its pages.

use crate::screen::{Body, Hint, HintRole, Screen};
use crate::{Button, Messages};

/// The letters in a line of the OLED.
pub const PAGE_COLUMNS: usize = 21;
/// The lines of text that the OLED shows at once.
pub const PAGE_LINES: usize = 4;

/// The lines of a question that fit above its answer.
pub const QUESTION_LINES: usize = 3;

impl Screen {
    /// How many pages it takes on the OLED.
    pub fn pages(&self) -> usize {
        match &self.body {
            Body::Text { text, .. } => wrap(text, PAGE_COLUMNS).len().div_ceil(PAGE_LINES).max(1),
            _ => 1,
        }
    }
}

/// Pages through the text on the screen with left and right. A new text starts at its first page.
#[derive(Debug, Default)]
pub struct Pager {
    text: String,
    page: usize,
}

impl Pager {
    /// Turns the page if `screen` has more than one and `button` is left or right.
    pub fn turn(&mut self, screen: &Screen, button: Button) -> bool {
        let (Body::Text { text, page }, Some(direction), pages @ 2..) =
            (&screen.body, button.direction(), screen.pages())
        else {
            *self = Self::default();
            return false;
        };
        *self = Self { text: text.clone(), page: page.saturating_add_signed(direction as isize).min(pages - 1) };
        true
    }

    /// Puts the screen at the present page, with a hint on turning it.
    pub fn apply(&self, mut screen: Screen, messages: &Messages) -> Screen {
        let pages = screen.pages();
        if let (Body::Text { text, page }, 2..) = (&mut screen.body, pages) {
            *page = if *text == self.text { self.page } else { 0 };
            let (button, id) = if *page + 1 < pages { (Button::Right, "more") } else { (Button::Left, "back") };
            screen.hints.insert(0, Hint { buttons: vec![button], role: HintRole::Guide, label: messages.get(id) });
        }
        screen
    }
}

/// Breaks at spaces and line ends, and inside a word only if it is longer than a line.
pub fn wrap(text: &str, columns: usize) -> Vec<String> {
    let mut lines = Vec::new();
    for paragraph in text.trim().lines() {
        let mut line: Vec<char> = Vec::new();
        for word in paragraph.split_whitespace() {
            for piece in word.chars().collect::<Vec<_>>().chunks(columns) {
                if !line.is_empty() && line.len() + 1 + piece.len() > columns {
                    lines.push(line.drain(..).collect());
                }
                line.extend((!line.is_empty()).then_some(' ').iter().chain(piece));
            }
        }
        // An empty line at the top of a page would only waste it.
        if !line.is_empty() || lines.len() % PAGE_LINES != 0 {
            lines.push(line.into_iter().collect());
        }
    }
    lines
}
