//! The training screen: the two sounds by name, the response curve, and the selected setting.

use super::WIDTH;
use super::pen::{NORMAL, Pen, SMALL};
use crate::Labels;
use earbox_protocol::Button;
use earbox_protocol::screen::{CURVE_HZ, CURVE_POINTS, TrainingView};

const PLOT_LEFT: i32 = WIDTH - CURVE_POINTS as i32;
const ZERO_DB_Y: i32 = 28;
const HALF_HEIGHT: i32 = 15;

/// Draws the training screen, whose two sound names take the place of the title.
pub fn draw(pen: &mut Pen, view: &TrainingView, labels: &Labels) {
    for ((x, width, button), name) in [(0, 65, Button::A), (68, 60, Button::B)].into_iter().zip(&view.names) {
        let playing = view.playing == Some(button);
        if playing {
            pen.tile((x, 0), (width, 11), true);
        }
        let mut pen = pen.inverted(playing);
        let end = pen.key_cap((x + 1, 1), labels.of(button));
        pen.text(SMALL, (end + 3, 2), name);
    }
    // Bare axes would read as a flat response.
    match view.curve_db[..] {
        [] => pen.centred(NORMAL, (WIDTH / 2, 23), &NORMAL.fit(&view.caption, WIDTH)),
        _ => draw_curve(pen, &view.curve_db),
    }
    pen.key_cap((0, 45), "◀");
    pen.key_cap((WIDTH - 7, 45), "▶");
    if let Some(selected) = view.settings.iter().find(|one| one.setting == view.selected) {
        pen.centred(SMALL, (WIDTH / 2, 46), &selected.label);
    }
}

fn draw_curve(pen: &mut Pen, curve_db: &[f32]) {
    let largest_db = curve_db.iter().fold(0f32, |largest, db| largest.max(db.abs()));
    let range_db = [3.0, 6.0, 12.0].into_iter().find(|&range| largest_db <= range + 0.05).unwrap_or(24.0);
    pen.text(SMALL, (0, ZERO_DB_Y - HALF_HEIGHT - 1), &format!("{range_db:+3}"));
    pen.text(SMALL, (5, ZERO_DB_Y - 4), "dB");
    pen.text(SMALL, (0, ZERO_DB_Y + HALF_HEIGHT - 6), &format!("{:3}", -range_db));
    (PLOT_LEFT..WIDTH).step_by(3).for_each(|x| pen.dot(x, ZERO_DB_Y));

    // The frequencies go in whichever half the curve leaves free.
    let marks_y =
        if curve_db.iter().sum::<f32>() < 0.0 { ZERO_DB_Y - HALF_HEIGHT } else { ZERO_DB_Y + HALF_HEIGHT - 6 };
    for (freq_hz, name) in [(100.0, "100"), (1000.0, "1k"), (10_000.0, "10k")] {
        let share = (freq_hz / CURVE_HZ[0]).ln() / (CURVE_HZ[1] / CURVE_HZ[0]).ln();
        let x = PLOT_LEFT + (share * (CURVE_POINTS - 1) as f64).round() as i32;
        pen.line((x, ZERO_DB_Y - 1), (x, ZERO_DB_Y + 1));
        pen.centred(SMALL, (x + 1, marks_y), name);
    }

    let y_of = |db: f32| ZERO_DB_Y - ((db / range_db).clamp(-1.0, 1.0) * HALF_HEIGHT as f32).round() as i32;
    for (x, pair) in (PLOT_LEFT..).zip(curve_db.windows(2)) {
        if pair.iter().any(|&db| db > -range_db - 1.0) {
            pen.line((x, y_of(pair[0])), (x + 1, y_of(pair[1])));
        }
    }
}
