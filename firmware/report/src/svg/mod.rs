//! Draws charts. One layout serves the inline figure, the SVG file and the PNG file.

mod drawing;
pub(crate) mod font;
mod layout;
pub(crate) mod png;
mod sheet;
pub(crate) mod standalone;

use crate::card_html::Link;
use askama::Template;
use drawing::Drawing;
use earbox_protocol::findings::Chart;

/// A chart that displays as an HTML figure. It takes its colours from the style sheet, so it follows dark mode.
#[derive(Template)]
#[template(path = "chart.html")]
pub struct Svg<'c> {
    chart: &'c Chart,
    drawing: Drawing,
    links: &'c [Link],
}

impl<'c> Svg<'c> {
    /// Lays the chart out.
    pub fn new(chart: &'c Chart) -> Self {
        Self::with_links(chart, &[])
    }

    pub(crate) fn with_links(chart: &'c Chart, links: &'c [Link]) -> Self {
        Self { chart, drawing: layout::untitled(chart), links }
    }

    /// What a screen reader says in place of the picture.
    fn description(&self) -> String {
        let Chart { title, x, y, .. } = self.chart;
        match (x.label.as_str(), y.label.as_str()) {
            ("", "") => title.clone(),
            (label, "") | ("", label) => format!("{title}: {label}"),
            (x, y) => format!("{title}: {y} against {x}"),
        }
    }
}
