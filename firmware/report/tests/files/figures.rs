//! The layout, as the SVG and PNG files show it.

use crate::samples::{self, NAMES, card};
use earbox_protocol::findings::{Axis, Chart};
use roxmltree::{Document, Node};

fn svg(chart: Chart) -> String {
    samples::text_file(card(vec![chart], vec![]), ".svg")
}

fn number(node: Node, name: &str) -> f64 {
    node.attribute(name).unwrap().parse().unwrap()
}

/// Each line of text with its left, top, right and bottom. Bold is measured in the real bold font.
fn lines(document: &Document) -> Vec<(String, [f64; 4])> {
    let line = |node: Node| {
        let font = if node.has_attribute("font-weight") { dejavu::sans::bold() } else { dejavu::sans::regular() };
        let (face, text) = (ttf_parser::Face::parse(font, 0).unwrap(), node.text().unwrap());
        let units = |c| face.glyph_index(c).and_then(|glyph| face.glyph_hor_advance(glyph)).unwrap_or(2048);
        let [x, y, size] = ["x", "y", "font-size"].map(|name| number(node, name));
        let width = size * text.chars().map(|c| f64::from(units(c))).sum::<f64>() / 2048.0;
        let before = match node.attribute("text-anchor").unwrap() {
            "start" => 0.0,
            "middle" => width / 2.0,
            _ => width,
        };
        let (above, below) = (0.85 * size, 0.25 * size);
        match node.has_attribute("transform") {
            true => (text.into(), [x - above, y - before, x + below, y + before]),
            false => (text.into(), [x - before, y - above, x - before + width, y + below]),
        }
    };
    document.descendants().filter(|node| node.has_tag_name("text")).map(line).collect()
}

#[test]
fn no_label_leaves_the_picture_or_covers_another() {
    for svg in samples::charts().into_iter().map(svg) {
        let document = Document::parse(&svg).unwrap();
        let ([width, height], lines) =
            (["width", "height"].map(|name| number(document.root_element(), name)), lines(&document));
        for (at, (text, [left, top, right, bottom])) in lines.iter().enumerate() {
            assert!(*left >= 0.0 && *top >= 0.0 && *right <= width && *bottom <= height, "{text} is outside");
            for (other, ends) in &lines[..at] {
                let is_apart = *right <= ends[0] || *bottom <= ends[1] || ends[2] <= *left || ends[3] <= *top;
                assert!(is_apart, "{text} covers {other}");
            }
        }
    }
}

#[test]
fn long_names_wrap_and_lose_nothing() {
    for svg in [samples::intervals(), samples::intervals().wide()].map(svg) {
        let lines = lines(&Document::parse(&svg).unwrap());
        let letters = String::from_iter(lines.iter().map(|line| line.0.replace(' ', "")));
        assert!(letters.contains(&NAMES.concat().replace(' ', "")), "{letters}");
        assert!(lines.iter().all(|line| !NAMES[1..5].contains(&line.0.as_str())));
    }
}

#[test]
fn the_height_follows_the_rows() {
    let [few, many] = [3, 33].map(|count| {
        let svg = svg(Chart::of_intervals("", Axis::linear("x", 0.0, 1.0), &vec![("a", 0.5, None); count]));
        number(Document::parse(&svg).unwrap().root_element(), "height")
    });
    assert_eq!(many - few, 30.0 * 26.0);
}

#[test]
fn an_end_beyond_the_axis_has_no_cap() {
    let strokes = |ends| {
        let svg = svg(Chart::of_intervals("", Axis::linear("x", 0.0, 1.0), &[("a", 0.5, Some(ends))]));
        svg.lines().filter(|line| line.contains(r##"stroke="#0b6e78""##)).map(|line| line.matches('M').count()).sum()
    };
    let counts: [usize; 4] = [[0.0, 1.0], [0.2, 1.1], [f64::NEG_INFINITY, 2.0], [f64::NAN, 0.7]].map(strokes);
    assert_eq!(counts, [3, 2, 1, 0]);
}

#[test]
fn an_svg_file_needs_no_css_and_keeps_markup_as_text() {
    let svg = svg(Chart::map(samples::MARKUP, 1.0));
    let document = Document::parse(&svg).unwrap();
    assert_eq!(document.root_element().tag_name().namespace(), Some("http://www.w3.org/2000/svg"));
    assert_eq!(lines(&document)[0].0, "<b>R&D</b> \"q\" ]]> end");
    for svg in samples::charts().into_iter().map(self::svg) {
        assert!(["class=", "style", "var(", "NaN", "inf"].iter().all(|word| !svg.contains(word)), "{svg}");
    }
}

#[test]
fn a_png_has_ink_in_every_label_and_none_on_its_border() {
    for (chart, same) in samples::charts().into_iter().zip(samples::charts()) {
        let bytes = samples::file(card(vec![chart], vec![]), ".png");
        let mut reader = png::Decoder::new(std::io::Cursor::new(bytes)).read_info().unwrap();
        let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
        let frame = reader.next_frame(&mut pixels).unwrap();
        let (width, height) = (frame.width as usize, frame.height as usize);
        let is_ink = |x: usize, y: usize| pixels[3 * (y * width + x) + 2] < 200;
        assert!((0..width).all(|x| !is_ink(x, 0) && !is_ink(x, height - 1)));
        assert!((0..height).all(|y| !is_ink(0, y) && !is_ink(width - 1, y)));

        let svg = svg(same);
        let document = Document::parse(&svg).unwrap();
        assert_eq!(width as f64, 2.5 * number(document.root_element(), "width"));
        for (text, ends) in lines(&document) {
            let [left, top, right, bottom] = ends.map(|units| (2.5 * units) as usize);
            assert!((top..bottom).any(|y| (left..right).any(|x| is_ink(x, y))), "{text} is not drawn");
        }
    }
}
