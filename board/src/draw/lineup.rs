//! Up to twelve numbered signals side by side: a ranking, and the parts that it shares with ratings.

use super::pen::{NORMAL, Pen, SMALL};
use super::{BODY_TOP, WIDTH};
use crate::Labels;
use earbox_protocol::screen::{RankingView, Sound};

/// The width of the reference's tile, in pixels.
pub const REFERENCE_WIDTH: i32 = 19;
/// The y of the lowest row of the rating bars and of the reference's tile.
pub const BARS_BOTTOM: i32 = 43;
/// The y at which the row of signal numbers starts, below the bars.
pub const NUMBERS_TOP: i32 = 45;

/// The open reference, at the left edge.
pub fn draw_reference(pen: &mut Pen, reference: &Sound, labels: &Labels) {
    let mut pen = pen.tile((0, BODY_TOP), (REFERENCE_WIDTH, BARS_BOTTOM - BODY_TOP + 1), reference.playing);
    if let Some(button) = reference.button {
        pen.key_cap((5, BODY_TOP + 5), labels.of(button));
    }
    pen.text(SMALL, (2, BODY_TOP + 18), &reference.name);
}

/// The left edge of the first of `count` columns, and their pitch.
pub fn columns(count: usize, beside_reference: bool) -> (i32, i32) {
    let left = if beside_reference { REFERENCE_WIDTH + 1 } else { 0 };
    let pitch = ((WIDTH - left) / count as i32).min(24);
    (left + (WIDTH - left - pitch * count as i32) / 2 + 1, pitch)
}

/// Two digits in the width of nine pixels: the tens are a bare stroke.
pub fn draw_number(pen: &mut Pen, (centre, y): (i32, i32), number: usize) {
    if number >= 10 {
        pen.line((centre - 3, y + 1), (centre - 3, y + 6));
    }
    pen.text(SMALL, (centre - if number >= 10 { 1 } else { 2 }, y), &(number % 10).to_string());
}

/// Draws the signals in their ranked order, with the labels for best and worst beneath the two ends.
pub fn draw_ranking(pen: &mut Pen, view: &RankingView, labels: &Labels) {
    if let Some(reference) = &view.reference {
        draw_reference(pen, reference, labels);
    }
    let (left, pitch) = columns(view.sounds.len(), view.reference.is_some());
    for (place, &Sound { index, playing, heard, .. }) in view.sounds.iter().enumerate() {
        let (x, width, number) = (left + place as i32 * pitch - 1, pitch - i32::from(pitch > 10), index + 1);
        if playing || pitch > 10 {
            pen.tile((x, BODY_TOP + 2), (width, 25), playing);
        }
        let (mut pen, centre) = (pen.inverted(playing), x + width / 2);
        match pitch {
            16.. => pen.centred(NORMAL, (centre + 1, BODY_TOP + 5), &number.to_string()),
            _ => draw_number(&mut pen, (centre, BODY_TOP + 6), number),
        }
        if heard {
            pen.tick((centre - 1, BODY_TOP + 22));
        }
    }
    let [best, worst] = &view.ends;
    pen.text(SMALL, (left, NUMBERS_TOP - 1), best);
    pen.text(SMALL, (left + pitch * view.sounds.len() as i32 - SMALL.width(worst) - 2, NUMBERS_TOP - 1), worst);
}
