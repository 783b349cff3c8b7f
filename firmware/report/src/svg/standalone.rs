//! A chart as an SVG file. It has no CSS, which Word and LaTeX's converters read badly or not at all.

use super::drawing::{DASH, Drawing, Pen, Shape, Text};
use super::{font, layout};
use earbox_protocol::findings::Chart;

/// The file's text.
pub fn file(chart: &Chart) -> String {
    let Drawing { width, height, shapes, texts } = layout::titled(chart);
    let (title, explanation) = (escaped(&chart.title), escaped(chart.explanation));
    let body = String::from_iter(shapes.iter().map(shape).chain(texts.iter().map(text)).map(|line| line + "\n"));
    format!(
        r##"<?xml version="1.0" encoding="UTF-8"?>
<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}">
<title>{title}</title><desc>{explanation}</desc>
<rect width="{width}" height="{height}" fill="#ffffff"/>
<g font-family="DejaVu Sans, Arial, Helvetica, sans-serif" stroke-linecap="round" stroke-linejoin="round">
{body}</g>
</svg>
"##
    )
}

fn escaped(text: &str) -> String {
    font::clean(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

fn shape(shape: &Shape) -> String {
    let (colour, thickness) = (format!("#{:06x}", shape.colour()), shape.thickness());
    match shape.pen {
        // Not every program draws the caps of a line with no length.
        Pen::Dots => {
            let circle = |(x, y): &_| format!(r#"<circle cx="{x}" cy="{y}" r="{}"/>"#, thickness / 2.0);
            format!(r#"<g fill="{colour}">{}</g>"#, String::from_iter(shape.runs.iter().flatten().map(circle)))
        }
        Pen::Area => format!(r#"<path fill="{colour}" d="{}"/>"#, shape.data()),
        pen => {
            let dashes = if pen == Pen::Rule { format!(r#" stroke-dasharray="{DASH} {DASH}""#) } else { String::new() };
            format!(r#"<path fill="none" stroke="{colour}" stroke-width="{thickness}"{dashes} d="{}"/>"#, shape.data())
        }
    }
}

fn text(text: &Text) -> String {
    let (position, anchor, size, colour) = (text.position(), text.anchor.name(), text.role.size(), text.role.colour());
    let (weight, line) = (if text.role.is_bold() { r#" font-weight="bold""# } else { "" }, escaped(&text.line));
    format!(
        r##"<text {position} text-anchor="{anchor}" font-size="{size}"{weight} fill="#{colour:06x}">{line}</text>"##
    )
}
