//! The console's pages. They only read: their forms change things through the API (see console.js).

pub mod booth;
pub mod editor;
pub mod health;
pub mod hrtf;
pub mod inspect;
pub mod listen;
pub mod people;
pub mod planner;
pub mod results;
pub mod sound;
pub mod studies;

use crate::call::{Call, Reply};
use crate::http::{Failure, Request, Response};
use askama::Template;
use earbox_store::Viewer;

const CONTENT_POLICY: &str = "default-src 'self'; img-src 'self' blob: data:; media-src 'self' blob:; \
    base-uri 'none'; frame-ancestors 'none'; form-action 'self'";

const ASSETS: &[(&str, &str)] = &[
    ("style.css", earbox_report::STYLE),
    ("console.css", include_str!("../../assets/console.css")),
    ("icon.svg", include_str!("../../assets/icon.svg")),
    ("api.js", include_str!("../../assets/api.js")),
    ("audition.js", include_str!("../../assets/audition.js")),
    ("console.js", include_str!("../../assets/console.js")),
    ("editor.js", include_str!("../../assets/editor.js")),
    ("hrtf.js", include_str!("../../assets/hrtf.js")),
    ("inspect.css", include_str!("../../assets/inspect.css")),
    ("inspect.js", include_str!("../../assets/inspect.js")),
    ("inspect-plot.js", include_str!("../../assets/inspect-plot.js")),
    ("inspect-sound.js", include_str!("../../assets/inspect-sound.js")),
    ("listen.css", include_str!("../../assets/listen.css")),
    ("listen.js", include_str!("../../assets/listen.js")),
    ("listen-box.js", include_str!("../../assets/listen-box.js")),
    ("listen-head.js", include_str!("../../assets/listen-head.js")),
    ("listen-heard.js", include_str!("../../assets/listen-heard.js")),
    ("listen-messages.js", include_str!("../../assets/listen-messages.js")),
    ("listen-player.js", include_str!("../../assets/listen-player.js")),
    ("listen-setup.js", include_str!("../../assets/listen-setup.js")),
    ("listen-rating.js", include_str!("../../assets/listen-rating.js")),
    ("listen-sounds.js", include_str!("../../assets/listen-sounds.js")),
    ("listen-views.js", include_str!("../../assets/listen-views.js")),
    ("listen-widgets.js", include_str!("../../assets/listen-widgets.js")),
    ("panel.js", include_str!("../../assets/panel.js")),
    ("slider.js", include_str!("../../assets/slider.js")),
    ("restore.js", include_str!("../../assets/restore.js")),
    ("upload.js", include_str!("../../assets/upload.js")),
];

/// The main menu: each entry's address, its name, and the other addresses that belong under it.
const MENU: [(&str, &str, &str); 7] = [
    ("/", "Booth", "/panel"),
    ("/studies", "Studies", "/planner"),
    ("/library", "Library", "/library"),
    ("/audition", "Audition", "/audition"),
    ("/participants", "Participants", "/participants"),
    ("/results", "Results", "/sessions"),
    ("/box", "Box", "/box"),
];

#[derive(Template)]
#[template(path = "base.html")]
struct Base<'a> {
    title: &'a str,
    box_name: &'a str,
    viewer: Option<&'a Viewer>,
    path: &'a str,
    body: String,
}

impl Base<'_> {
    fn menu(&self) -> [(&str, &str, bool); 7] {
        let section = self.path.split('/').nth(1).unwrap_or_default();
        MENU.map(|(address, name, also)| (address, name, [&address[1..], &also[1..]].contains(&section)))
    }
}

fn render(template: &impl Template) -> Result<String, Failure> {
    template.render().map_err(|error| Failure::new(500, error.to_string()))
}

/// Responds with a template on its own: a whole document, or a part that a script puts into one.
fn html(template: &impl Template) -> Reply {
    Ok(Response::bytes("text/html; charset=utf-8", render(template)?).header("Content-Security-Policy", CONTENT_POLICY))
}

/// Responds with a console page that has `body` under the menu.
fn page(call: &Call, title: &str, body: &impl Template) -> Reply {
    let box_name = &call.app.booth.status().name;
    html(&Base { title, box_name, viewer: call.viewer().ok(), path: call.request.path(), body: render(body)? })
}

/// A user's name as `?user=` takes it.
fn user_or_box(name: &str) -> String {
    if name.is_empty() { Viewer::the_box().name } else { name.into() }
}

/// `2026-01-31 09:30`, from RFC 3339.
fn minute(time: &str) -> String {
    time.get(..16).unwrap_or(time).replace('T', " ")
}

/// Serves a script, style sheet or icon that is built into the binary.
pub fn asset(call: &Call) -> Reply {
    let found = ASSETS.iter().find(|(name, _)| *name == call.captures[0]);
    let (name, text) = found.ok_or_else(|| Failure::new(404, "there is no such asset"))?;
    let content_type = match name.rsplit('.').next() {
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => "text/javascript; charset=utf-8",
    };
    Ok(Response::bytes(content_type, *text))
}

/// The error page for a failure. A 401 redirects to the sign-in page instead.
pub fn failure(request: &Request, failure: &Failure) -> Response {
    #[derive(Template)]
    #[template(path = "failure.html")]
    struct Page<'a> {
        failure: &'a Failure,
    }
    if failure.status == 401 {
        let next = form_urlencoded::byte_serialize(request.target.as_bytes()).collect::<String>();
        return Response::redirect(&format!("/signin?next={next}"));
    }
    let shown = render(&Page { failure })
        .and_then(|body| html(&Base { title: "Sorry", box_name: "Earbox", viewer: None, path: "", body }));
    shown.map_or_else(Response::from, |response| response.status(failure.status))
}
