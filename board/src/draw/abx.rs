//! An ABX trial: three sounds, and the two answers.

use super::pen::{LARGE, NORMAL, Pen};
use super::{BODY_TOP, WIDTH};
use crate::Labels;
use earbox_protocol::Button;
use earbox_protocol::screen::AbxView;

const TILE: (i32, i32) = (40, 23);

pub fn draw(pen: &mut Pen, view: &AbxView, labels: &Labels) {
    for (x, sound, name) in [(0, Button::A, "A"), (44, Button::B, "B"), (88, Button::X, "X")] {
        let mut pen = pen.tile((x, BODY_TOP), TILE, view.playing == Some(sound));
        pen.centred(LARGE, (x + TILE.0 / 2, BODY_TOP + 4), name);
        if labels.of(sound) != name {
            pen.key_cap((x + 3, BODY_TOP + 7), labels.of(sound));
        }
        if view.heard.contains(&sound) {
            let (x, y) = (x + 31, BODY_TOP + 14);
            pen.line((x - 2, y - 2), (x, y));
            pen.line((x, y), (x + 4, y - 5));
        }
    }
    for (x, answer, text) in [(0, Button::A, "◀ X is A"), (WIDTH / 2 + 2, Button::B, "X is B ▶")] {
        let chosen = view.choice == Some(answer);
        if chosen {
            pen.tile((x, 39), (WIDTH / 2 - 2, 13), true);
        }
        pen.inverted(chosen).centred(NORMAL, (x + WIDTH / 4 - 1, 41), text);
    }
}
