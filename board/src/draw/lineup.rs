//! Up to twelve numbered signals side by side: MUSHRA's sliders, and a ranking.

use super::pen::{NORMAL, Pen, SMALL};
use super::{BODY_TOP, WIDTH};
use crate::Labels;
use earbox_protocol::Button;
use earbox_protocol::screen::{RankingView, SlidersView};

const REFERENCE_WIDTH: i32 = 19;
const BARS_BOTTOM: i32 = 43;
const NUMBERS_TOP: i32 = 45;

fn draw_reference(pen: &mut Pen, playing: bool, labels: &Labels) {
    let mut pen = pen.tile((0, BODY_TOP), (REFERENCE_WIDTH, BARS_BOTTOM - BODY_TOP + 1), playing);
    pen.key_cap((5, BODY_TOP + 5), labels.of(Button::A));
    pen.text(SMALL, (2, BODY_TOP + 18), "ref");
}

/// The left edge of the first of `count` columns, and their pitch.
fn columns(count: usize, beside_reference: bool) -> (i32, i32) {
    let left = if beside_reference { REFERENCE_WIDTH + 1 } else { 0 };
    let pitch = ((WIDTH - left) / count as i32).min(24);
    (left + (WIDTH - left - pitch * count as i32) / 2 + 1, pitch)
}

/// Two digits in the width of nine pixels: the tens are a bare stroke.
fn draw_number(pen: &mut Pen, (centre, y): (i32, i32), number: usize) {
    if number >= 10 {
        pen.line((centre - 3, y + 1), (centre - 3, y + 6));
    }
    pen.text(SMALL, (centre - if number >= 10 { 1 } else { 2 }, y), &(number % 10).to_string());
}

pub fn draw_sliders(pen: &mut Pen, view: &SlidersView, labels: &Labels) {
    draw_reference(pen, view.plays_reference, labels);
    let (left, pitch) = columns(view.sliders.len(), true);
    let y_of = |score: usize| BARS_BOTTOM - (score as i32 * (BARS_BOTTOM - BODY_TOP) + 50) / 100;
    for (index, slider) in view.sliders.iter().enumerate() {
        let (x, width) = (left + index as i32 * pitch, pitch - 2);
        let (centre, top, plays) = (x + width / 2, y_of(slider.score), view.plays_selected && index == view.selected);
        (0..=100).step_by(20).for_each(|band| pen.dot(centre, y_of(band)));
        if slider.heard {
            pen.block((x, top), (width, BARS_BOTTOM - top + 1), plays);
        }
        if view.loop_shares.is_none() || !view.plays_reference {
            if index == view.selected {
                pen.block((x - 1, NUMBERS_TOP), (pitch, 8), true);
            }
            draw_number(&mut pen.inverted(index == view.selected), (centre, NUMBERS_TOP), index + 1);
        }
    }
    if let Some(shares) = view.loop_shares {
        // Across the display while it is being set, and under the reference otherwise.
        let width = if view.plays_reference { WIDTH } else { REFERENCE_WIDTH };
        let [start, end] = shares.map(|share| (share * f64::from(width - 1)).round() as i32);
        pen.line((0, NUMBERS_TOP + 4), (width - 1, NUMBERS_TOP + 4));
        pen.block((start, NUMBERS_TOP + 2), (end - start + 1, 5), true);
    }
}

pub fn draw_ranking(pen: &mut Pen, view: &RankingView, labels: &Labels) {
    if let Some(playing) = view.plays_reference {
        draw_reference(pen, playing, labels);
    }
    let (left, pitch) = columns(view.sounds.len(), view.plays_reference.is_some());
    for (index, &(number, heard)) in view.sounds.iter().enumerate() {
        let (x, width, plays) =
            (left + index as i32 * pitch - 1, pitch - i32::from(pitch > 10), view.playing == Some(index));
        if plays || pitch > 10 {
            pen.tile((x, BODY_TOP + 2), (width, 25), plays);
        }
        let (mut pen, centre) = (pen.inverted(plays), x + width / 2);
        match pitch {
            16.. => pen.centred(NORMAL, (centre + 1, BODY_TOP + 5), &number.to_string()),
            _ => draw_number(&mut pen, (centre, BODY_TOP + 6), number),
        }
        if heard {
            pen.tick((centre - 1, BODY_TOP + 22));
        }
    }
    pen.text(SMALL, (left, NUMBERS_TOP - 1), "best");
    pen.text(SMALL, (left + pitch * view.sounds.len() as i32 - SMALL.width("worst") - 2, NUMBERS_TOP - 1), "worst");
}
