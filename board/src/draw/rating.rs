//! Ratings: large tiles where each sound has a button of its own, and otherwise a bar for each.

use super::lineup::{BARS_BOTTOM, NUMBERS_TOP, REFERENCE_WIDTH, columns, draw_number, draw_reference};
use super::pen::{NORMAL, Pen, SMALL};
use super::{BODY_TOP, WIDTH, choice};
use crate::Labels;
use earbox_protocol::screen::{Rating, RatingView, Scale, wrap};

/// Stands in for a rating that has not been given.
const UNSET: &str = "?";

/// Whether every rated sound has a button of its own, and so can be drawn as a tile.
pub fn fits_on_tiles(view: &RatingView) -> bool {
    view.ratings.iter().all(|rating| rating.sound.button.is_some())
}

/// Draws the reference and each rated sound as a tile with its score, and the caption beneath them.
pub fn draw_tiles(pen: &mut Pen, view: &RatingView, labels: &Labels) {
    let reference = view.reference.iter().map(|sound| (sound, view.reference_note.clone()));
    let shown = |value: Option<f64>| value.map_or(UNSET.into(), |value| format!("{value:.*}", view.scale.decimals));
    let rated = view.ratings.iter().map(|Rating { sound, value }| (sound, shown(*value)));
    choice::draw_sounds(pen, &Vec::from_iter(reference.chain(rated)), labels);
    if NORMAL.width(&view.caption) <= WIDTH {
        return pen.centred(NORMAL, (WIDTH / 2, 41), &view.caption);
    }
    // Too wide for one line: wrap it into two of about equal length.
    let lines =
        (view.caption.chars().count() / 2..).map(|columns| wrap(&view.caption, columns)).find(|lines| lines.len() <= 2);
    for (y, line) in [38, 46].into_iter().zip(lines.unwrap_or_default()) {
        pen.centred(SMALL, (WIDTH / 2, y), &SMALL.fit(&line, WIDTH));
    }
}

/// Draws a numbered column for each sound, with a bar once it has been heard, and the loop's range if there is one.
pub fn draw_bars(pen: &mut Pen, view: &RatingView, labels: &Labels) {
    view.reference.iter().for_each(|reference| draw_reference(pen, reference, labels));
    let plays_reference = view.reference.as_ref().is_some_and(|reference| reference.playing);
    let loop_shares = view.timeline.as_ref().and_then(|timeline| timeline.loop_shares);
    let (left, pitch) = columns(view.ratings.len(), view.reference.is_some());
    let Scale { min, max, labels_are_points, .. } = view.scale;
    let bands = view.scale.labels.len().saturating_sub(usize::from(labels_are_points)).max(1);
    let y_of = |part: f64, whole: f64| BARS_BOTTOM - (part * f64::from(BARS_BOTTOM - BODY_TOP) / whole).round() as i32;
    for (place, Rating { sound, value }) in view.ratings.iter().enumerate() {
        let (x, width, is_selected) = (left + place as i32 * pitch, pitch - 2, view.selected == Some(place));
        let (centre, is_shown) = (x + width / 2, sound.heard || sound.playing);
        if is_shown && value.is_none() {
            let top = y_of(1.0, 2.0) - 5;
            pen.tile((x, top), (width, 11), sound.playing).text(SMALL, (centre - 2, top + 2), UNSET);
        } else {
            (0..=bands).for_each(|mark| pen.dot(centre, y_of(mark as f64, bands as f64)));
        }
        if let Some(top) = value.filter(|_| is_shown).map(|value| y_of(value - min, max - min)) {
            pen.block((x, top), (width, BARS_BOTTOM - top + 1), sound.playing);
        }
        if loop_shares.is_none() || !plays_reference {
            if is_selected {
                pen.block((x - 1, NUMBERS_TOP), (pitch, 8), true);
            }
            draw_number(&mut pen.inverted(is_selected), (centre, NUMBERS_TOP), place + 1);
        }
    }
    if let Some(shares) = loop_shares {
        // The loop's range spans the display while it is being set, and sits under the reference otherwise.
        let width = if plays_reference { WIDTH } else { REFERENCE_WIDTH };
        let [start, end] = shares.map(|share| (share * f64::from(width - 1)).round() as i32);
        pen.line((0, NUMBERS_TOP + 4), (width - 1, NUMBERS_TOP + 4));
        pen.block((start, NUMBERS_TOP + 2), (end - start + 1, 5), true);
    }
}
