//! A head from above, for azimuth, and from the side, for elevation.

use super::pen::{Pen, SMALL};
use earbox_protocol::screen::{HeadView, Position};

const ABOVE: (i32, i32) = (21, 32);
const SIDE: (i32, i32) = (52, 32);
const HEAD_RADIUS: i32 = 6;
const RING_RADIUS: f64 = 18.0;
const WORDS_LEFT: i32 = 76;

/// The point on the ring around a centre, at an angle counter-clockwise from straight up.
fn on_ring((x, y): (i32, i32), degrees: f64) -> (i32, i32) {
    let (sin, cos) = degrees.to_radians().sin_cos();
    (x - (RING_RADIUS * sin).round() as i32, y - (RING_RADIUS * cos).round() as i32)
}

fn places(position: Position) -> [(i32, i32); 2] {
    [on_ring(ABOVE, position.azimuth), on_ring(SIDE, position.elevation - 90.0)]
}

/// Draws both views of the head, with a dot at the current position and a cross at the true one, if that is shown.
pub fn draw(pen: &mut Pen, view: &HeadView) {
    let ((x, y), (side_x, _)) = (ABOVE, SIDE);
    for centre in [ABOVE, SIDE] {
        pen.circle(centre, HEAD_RADIUS, false);
    }
    // The nose and the ears from above; the nose and an eye from the side.
    for side in [-1, 1] {
        pen.line((x + 2 * side, y - HEAD_RADIUS), (x, y - HEAD_RADIUS - 3));
        pen.line((x + (HEAD_RADIUS + 1) * side, y - 2), (x + (HEAD_RADIUS + 1) * side, y + 2));
        pen.line((side_x + HEAD_RADIUS, y + 2 * side), (side_x + HEAD_RADIUS + 3, y + 1));
    }
    pen.dot(side_x + 3, y - 2);
    let ring = (0..24).map(|step| on_ring(ABOVE, f64::from(step) * 15.0));
    ring.chain((0..=12).map(|step| on_ring(SIDE, f64::from(step) * -15.0))).for_each(|(x, y)| pen.dot(x, y));

    places(view.dot).into_iter().for_each(|place| pen.circle(place, 2, true));
    for (x, y) in view.truth.into_iter().flat_map(places) {
        pen.line((x - 3, y - 3), (x + 3, y + 3));
        pen.line((x - 3, y + 3), (x + 3, y - 3));
    }
    for (index, (y, words)) in [20, 35].into_iter().zip(&view.words).enumerate() {
        let is_moving = view.moving == Some(index);
        if is_moving {
            pen.tile((WORDS_LEFT - 1, y - 1), (super::WIDTH - WORDS_LEFT + 1, 10), true);
        }
        pen.inverted(is_moving).centred(SMALL, ((WORDS_LEFT + super::WIDTH) / 2, y), words);
    }
}
