//! Reading the display from its pixels, as a person does.

use crate::support::Client;
use earbox_board::{Frame, Labels, draw};
use earbox_protocol::Screen;
use earbox_protocol::screen::Kind;

/// Where the first line of a text is drawn, and the size of a letter.
const LEFT: usize = 1;
const TOP: usize = 13;
const LETTER: (usize, usize) = (6, 10);

fn rows(png: &[u8]) -> Vec<Vec<bool>> {
    let mut reader = png::Decoder::new(std::io::Cursor::new(png)).read_info().unwrap();
    let mut grey = vec![0; reader.output_buffer_size().unwrap()];
    reader.next_frame(&mut grey).unwrap();
    grey.chunks(Frame::WIDTH).map(|row| row.iter().map(|&pixel| pixel > 127).collect()).collect()
}

/// Whether `text` is within one line, light on dark or dark on light.
pub fn shows(client: &Client, text: &str) -> bool {
    let sample = rows(&draw(&Screen::text(Kind::Idle, "", text), &Labels::default()).to_png());
    let (seen, width) = (rows(&client.display()), LETTER.0 * text.chars().count());
    let is_at = |x: usize, y: usize, inverted: bool| {
        (0..LETTER.1).all(|dy| (0..width).all(|dx| seen[y + dy][x + dx] ^ inverted == sample[TOP + dy][LEFT + dx]))
    };
    (0..=Frame::WIDTH - width).any(|x| (0..=seen.len() - LETTER.1).any(|y| is_at(x, y, false) || is_at(x, y, true)))
}

#[track_caller]
pub fn see(client: &Client, lines: &[&str]) {
    for line in lines {
        let picture = || {
            let row = |row: &Vec<bool>| row.iter().map(|&lit| if lit { '#' } else { ' ' }).collect::<String>();
            rows(&client.display()).iter().map(row).collect::<Vec<_>>().join("\n")
        };
        assert!(shows(client, line), "the display does not show {line:?}:\n{}", picture());
    }
}
