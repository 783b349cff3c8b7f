//! Two or three sounds, and the answers beneath them.

use super::pen::{LARGE, NORMAL, Pen, SMALL};
use super::{BODY_TOP, LINE_HEIGHT, WIDTH};
use crate::Labels;
use earbox_protocol::Button;
use earbox_protocol::screen::{ChoiceView, Offered, PAGE_COLUMNS, Sound, wrap};

const TILE_HEIGHT: i32 = 23;
const GAP: i32 = 4;

/// The left edge and the width of each of `count` cells across the display.
fn cells(count: usize) -> impl Iterator<Item = (i32, i32)> {
    let pitch = (WIDTH + GAP) / count.max(1) as i32;
    (0..).map(move |index| (index * pitch, pitch - GAP))
}

/// Large tiles side by side, each with a note under its name unless that is empty.
pub fn draw_sounds(pen: &mut Pen, sounds: &[(&Sound, String)], labels: &Labels) {
    for ((x, width), (Sound { button, name, playing, heard, .. }, note)) in cells(sounds.len()).zip(sounds) {
        let (mut pen, centre) = (pen.tile((x, BODY_TOP), (width, TILE_HEIGHT), *playing), x + width / 2);
        let top = BODY_TOP + if !note.is_empty() { 0 } else { 4 };
        pen.centred(LARGE, (centre, top), name);
        pen.centred(SMALL, (centre + 1, BODY_TOP + 14), note);
        if let Some(label) = button.map(|button| labels.of(button)).filter(|label| label != name) {
            pen.key_cap((x + 3, top + 3), label);
        }
        if *heard {
            pen.tick((centre + 11, top + 10));
        }
    }
}

/// Draws a choice trial: its sounds or its prompt, and a row of answers with the chosen one highlighted.
pub fn draw(pen: &mut Pen, view: &ChoiceView, labels: &Labels) {
    draw_sounds(pen, &Vec::from_iter(view.sounds.iter().map(|sound| (sound, String::new()))), labels);
    for (row, line) in (0..).zip(wrap(view.prompt.as_deref().unwrap_or_default(), PAGE_COLUMNS)) {
        pen.centred(NORMAL, (WIDTH / 2, BODY_TOP + 1 + row * LINE_HEIGHT), &line);
    }
    let (face, y) = if view.prompt.is_some() { (SMALL, 42) } else { (NORMAL, 41) };
    for (index, ((x, width), Offered { button, label })) in cells(view.answers.len()).zip(&view.answers).enumerate() {
        let text = match button {
            Button::Left => format!("◀ {label}"),
            Button::Right => format!("{label} ▶"),
            _ => label.clone(),
        };
        let cap = button.direction().is_none().then(|| labels.of(*button));
        let chosen = view.chosen == Some(index);
        if chosen {
            pen.tile((x - i32::from(cap.is_some()) * 3, 39), (width + i32::from(cap.is_some()) * 6, 13), true);
        }
        let mut pen = pen.inverted(chosen);
        match cap {
            Some(cap) => {
                let end = pen.key_cap((x - 1, 41), cap);
                pen.text(face, (end + 2, y), &text);
            }
            None => pen.centred(face, (x + width / 2, y), &text),
        }
    }
}
