//! The words of a page's HTML, for a display that shows plain text.

const BREAKS: [&str; 12] = ["br", "p", "div", "li", "tr", "ul", "ol", "h1", "h2", "h3", "h4", "h5"];

/// Tags that hold something other than words.
const MEDIA: [&str; 6] = ["img", "audio", "video", "iframe", "a", "script"];

/// Gives the text, and whether pictures, links or the like were lost.
pub fn plain_text(html: &str) -> (String, bool) {
    let (mut text, mut rest, mut lost, mut is_code) = (String::new(), html, false, false);
    while !rest.is_empty() {
        let starts_tag =
            |at: &usize| rest[at + 1..].starts_with(|c: char| c.is_ascii_alphabetic() || c == '/' || c == '!');
        let (words, markup) =
            rest.split_at(rest.match_indices('<').map(|(at, _)| at).find(starts_tag).unwrap_or(rest.len()));
        text.extend((!is_code).then(|| words.replace('\n', " ")));
        let tag;
        (tag, rest) = markup.split_once('>').unwrap_or((markup, ""));
        let name = tag
            .trim_start_matches(['<', '/'])
            .split(|c: char| !c.is_ascii_alphanumeric())
            .next()
            .unwrap_or_default()
            .to_lowercase();
        text.extend(BREAKS.contains(&name.as_str()).then_some('\n'));
        lost |= MEDIA.contains(&name.as_str());
        is_code = ["script", "style"].contains(&name.as_str()) && !tag.starts_with("</");
    }
    let text = html_escape::decode_html_entities(&text);
    let lines =
        text.lines().map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ")).filter(|line| !line.is_empty());
    (lines.collect::<Vec<_>>().join("\n"), lost)
}
