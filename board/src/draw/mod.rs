//! Lays a screen out on 128×64 pixels: a title, a body, and a row that says what the buttons do.

mod choice;
mod head;
mod lineup;
mod pen;
mod rating;
mod training;

use crate::{Frame, Labels};
use earbox_protocol::Screen;
use earbox_protocol::screen::{Body, Hint, Kind, PAGE_COLUMNS, PAGE_LINES, QUESTION_LINES, QuestionView, wrap};
use pen::{NORMAL, Pen, SMALL, key_cap_width};

const WIDTH: i32 = Frame::WIDTH as i32;
const BODY_TOP: i32 = 13;
const LINE_HEIGHT: i32 = 10;
const HINTS_TOP: i32 = 55;

/// Draws a screen. `labels` are the names printed on this panel's buttons.
pub fn draw(screen: &Screen, labels: &Labels) -> Frame {
    let mut frame = Frame::default();
    let pen = &mut Pen::new(&mut frame);
    match &screen.body {
        Body::Text { text, page } => {
            let pages = screen.pages();
            draw_title(pen, screen, (pages > 1).then(|| format!("{}/{pages}", page + 1)));
            let lines = wrap(text, PAGE_COLUMNS);
            for (row, line) in (0..).zip(lines.iter().skip(page * PAGE_LINES).take(PAGE_LINES)) {
                pen.text(NORMAL, (1, BODY_TOP + row * LINE_HEIGHT), line);
            }
        }
        Body::Menu { entries, selected } => {
            draw_title(pen, screen, Some(format!("{}/{}", selected + 1, entries.len())));
            let visible = entries.iter().enumerate().skip(selected / PAGE_LINES * PAGE_LINES).take(PAGE_LINES);
            for (row, (index, entry)) in (0..).zip(visible) {
                let y = BODY_TOP + row * LINE_HEIGHT;
                if index == *selected {
                    pen.tile((0, y), (WIDTH, LINE_HEIGHT), true);
                }
                pen.inverted(index == *selected).text(NORMAL, (1, y), &NORMAL.fit(entry, WIDTH));
            }
        }
        Body::Question(QuestionView { text, caption, .. }) | Body::Volume { text, caption } => {
            draw_title(pen, screen, None);
            for (row, line) in (0..).zip(wrap(text, PAGE_COLUMNS).iter().take(QUESTION_LINES)) {
                pen.text(NORMAL, (1, BODY_TOP - 1 + row * LINE_HEIGHT), line);
            }
            let (mut pen, face) =
                (pen.tile((0, 43), (WIDTH, 11), true), if NORMAL.width(caption) > WIDTH - 16 { SMALL } else { NORMAL });
            pen.text(NORMAL, (1, 44), "◀");
            pen.text(NORMAL, (WIDTH - 6, 44), "▶");
            pen.centred(face, (WIDTH / 2, 44), &face.fit(caption, WIDTH - 16));
        }
        Body::Training(view) => training::draw(pen, view, labels),
        Body::Choice(view) => {
            draw_title(pen, screen, None);
            choice::draw(pen, view, labels);
        }
        Body::Rating(view) if rating::fits_on_tiles(view) => {
            draw_title(pen, screen, None);
            rating::draw_tiles(pen, view, labels);
        }
        Body::Rating(view) => {
            draw_title(pen, screen, Some(view.caption.clone()));
            rating::draw_bars(pen, view, labels);
        }
        Body::Ranking(view) => {
            draw_title(pen, screen, None);
            lineup::draw_ranking(pen, view, labels);
        }
        Body::Head(view) => {
            draw_title(pen, screen, None);
            head::draw(pen, view);
        }
        Body::TestPattern => {
            // An SH1106 driven as an SSD1306 loses the left edge and shows noise at the right.
            pen.tile((0, 0), (WIDTH, HINTS_TOP - 2), false).centred(NORMAL, (WIDTH / 2, 3), &screen.title);
            let squares = (4..WIDTH - 4).flat_map(|x| (16..48).map(move |y| (x, y)));
            squares.filter(|(x, y)| (x / 4 + y / 4) % 2 == 0).for_each(|(x, y)| pen.dot(x, y));
        }
    }
    draw_hints(pen, &screen.hints, labels);
    frame
}

fn draw_title(pen: &mut Pen, screen: &Screen, corner: Option<String>) {
    let is_fault = screen.kind == Kind::Fault;
    if is_fault {
        pen.tile((0, 0), (WIDTH, 11), true);
    } else {
        pen.line((0, 10), (WIDTH - 1, 10));
    }
    let (mut pen, corner) = (pen.inverted(is_fault), corner.unwrap_or_default());
    let corner_x = WIDTH - SMALL.width(&corner);
    let feedback = screen.feedback.as_ref().map(|feedback| format!("{} ", feedback.words)).unwrap_or_default();
    pen.text(NORMAL, (1, i32::from(is_fault)), &NORMAL.fit(&format!("{feedback}{}", screen.title), corner_x - 2));
    pen.text(SMALL, (corner_x, 1 + i32::from(is_fault)), &corner);
}

fn hint_width(hint: &Hint, labels: &Labels) -> i32 {
    hint.buttons.iter().map(|&button| key_cap_width(labels.of(button)) + 1).sum::<i32>() + 1 + SMALL.width(&hint.label)
}

/// The first hint at the left edge, the last at the right, and the rest spread between.
fn draw_hints(pen: &mut Pen, hints: &[Hint], labels: &Labels) {
    let spare = WIDTH - hints.iter().map(|hint| hint_width(hint, labels)).sum::<i32>();
    let gap = (spare / (hints.len() as i32 - 1).max(1)).max(1);
    let mut x = 0;
    for hint in hints {
        for &button in &hint.buttons {
            x = pen.key_cap((x, HINTS_TOP), labels.of(button)) + 1;
        }
        x = pen.text(SMALL, (x + 1, HINTS_TOP + 1), &hint.label) + gap;
    }
}
