//! Cards as HTML, and the names of their files.

use crate::samples::{self, MARKUP, card, table};
use base64::prelude::{BASE64_STANDARD, Engine};
use earbox_protocol::findings::{Axis, Card, Chart, Place, Table};
use earbox_report::{CardHtml, Links, STYLE, Svg, downloads};
use std::collections::HashSet;

fn cards() -> Vec<Card> {
    let tables = || vec![Table::new("Empty", &[]), table(&["", MARKUP], &[&[MARKUP, MARKUP]])];
    let charts = ["Mean scores", "Mean scores", "../\"中\r\n", MARKUP, &"long ".repeat(99)].map(|t| Chart::map(t, 1.0));
    charts.into_iter().map(|chart| card(vec![chart], tables())).collect()
}

fn html(cards: Vec<Card>, links: &Links) -> String {
    CardHtml::all(cards, links).iter().map(CardHtml::to_string).collect()
}

fn under() -> Links {
    Links::Under { path: "/files".into(), query: "test=a".into() }
}

/// The address and the name of each download link.
fn links(html: &str) -> Vec<(&str, &str)> {
    let tags = html.split("<a href=\"").skip(1).map(|rest| rest.split_once("\">").unwrap().0);
    tags.filter_map(|tag| tag.split_once("\" download=\"")).collect()
}

#[test]
fn names_are_unique_safe_and_the_ones_that_the_page_links_to() {
    let (files, page) = (Vec::from_iter(downloads::all(&cards())), html(cards(), &under()));
    let names = Vec::from_iter(files.iter().map(|file| file.name.as_str()));
    assert_eq!(names[4..7], ["figure-02-mean-scores.svg", "figure-02-mean-scores.png", "table-02-differences.csv"]);
    assert_eq!(HashSet::<_>::from_iter(&names).len(), 20);
    assert_eq!(Vec::from_iter(links(&page).iter().map(|link| link.1)), names);
    for (file, (href, name)) in files.iter().zip(links(&page)) {
        assert!(name.len() <= 64 && name.bytes().all(|c| matches!(c, b'a'..=b'z' | b'0'..=b'9' | b'-' | b'.')));
        assert_eq!(href, format!("/files/{name}?test=a"));
        assert_eq!(downloads::named(&cards(), name).unwrap().bytes, file.bytes);
    }
    assert!(downloads::named(&cards(), "figure-09.svg").is_none());
}

#[test]
fn embedded_links_hold_the_files_and_only_the_first_pngs() {
    let small = || Chart::of_intervals("Small", Axis::linear("x", 0.0, 1.0), &[]);
    let cards = || vec![card((0..26).map(|_| small()).collect(), vec![table(&["a"], &[&["b"]])])];
    let page = html(cards(), &Links::Embedded);
    let links = links(&page);
    let count = |extension| links.iter().filter(|link| link.1.ends_with(extension)).count();
    assert_eq!([".svg", ".png", ".csv", ".tex"].map(count), [26, 24, 1, 1]);
    for (href, name) in [links[0], links[1], links[50], links[51]] {
        let bytes = BASE64_STANDARD.decode(href.split_once(";base64,").unwrap().1).unwrap();
        assert_eq!(bytes, downloads::named(&cards(), name).unwrap().bytes);
    }
}

#[test]
fn markup_stays_text() {
    let mut cards = cards();
    cards.push(Card { title: MARKUP.into(), place: Place::Folded, ..card(samples::charts(), vec![]) });
    let page = html(cards, &Links::Under { path: "/files".into(), query: MARKUP.into() });
    assert!(!page.contains("<b>") && !page.contains("\"q\""));
}

#[test]
fn a_folded_card_is_closed() {
    let page = html(vec![Card { place: Place::Folded, ..card(vec![], vec![]) }], &under());
    assert!(page.starts_with("<details class=\"card\">") && page.contains("<summary>Results</summary>"), "{page}");
}

#[test]
fn shades_are_classes_of_the_style_sheet() {
    let shades = vec![vec![Some(0.5), None, Some(7.0), Some(f64::NAN)]];
    let page = html(vec![card(vec![], vec![table(&[], &[&["r", "a", "b", "c", "d", "e"]]).shaded(shades)])], &under());
    let cells = r#"<th>r</th><td class="shade-3">a</td><td>b</td><td class="shade-6">c</td><td>d</td><td>e</td>"#;
    assert!(page.contains(cells) && !page.contains("style="), "{page}");
    assert!((1..=6).all(|step| STYLE.contains(&format!(".shade-{step} "))));
}

#[test]
fn a_chart_alone_is_a_figure_with_its_explanation_and_no_links() {
    let figure = Svg::new(&samples::intervals().wide()).to_string();
    assert!(figure.starts_with("<figure class=\"chart wide\">") && figure.contains("<svg viewBox=\"0 0 860 "));
    assert!(figure.contains("role=\"img\" aria-label=\"Mean scores: Score\""), "{figure}");
    assert!(figure.contains("s t.</p>") && !figure.contains("<a "));
}
