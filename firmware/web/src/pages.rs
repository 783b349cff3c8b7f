//! Pages for a browser.

use crate::app::{Call, Reply};
use crate::auth;
use crate::http::{Failure, Request, Response};
use askama::Template;

const CONTENT_POLICY: &str =
    "default-src 'self'; img-src 'self' blob: data:; frame-ancestors 'none'; form-action 'self'";

const ASSETS: [(&str, &str, &str); 2] = [
    ("style.css", "text/css", include_str!("../assets/style.css")),
    ("panel.js", "text/javascript", include_str!("../assets/panel.js")),
];

fn render(page: &impl Template) -> Reply {
    let html = page.render().map_err(|error| Failure::new(500, error.to_string()))?;
    Ok(Response::bytes("text/html; charset=utf-8", html).header("Content-Security-Policy", CONTENT_POLICY))
}

pub fn asset(call: &Call) -> Reply {
    let found = ASSETS.iter().find(|(name, ..)| *name == call.captures[0]);
    found
        .map(|(_, content_type, text)| Response::bytes(content_type, *text))
        .ok_or_else(|| Failure::new(404, "there is no such asset"))
}

pub fn panel(call: &Call) -> Reply {
    #[derive(Template)]
    #[template(path = "panel.html")]
    struct Page {
        silent: bool,
    }
    render(&Page { silent: call.app.booth.status().audio.device == "none" })
}

pub fn sign_in(call: &Call) -> Reply {
    let token = call.request.query("token").ok_or_else(auth::unknown)?;
    call.store.viewer_of(&token)?.ok_or_else(auth::unknown)?;
    Ok(auth::with_cookie(Response::redirect("/panel"), call.request, &token))
}

pub fn failure(_: &Request, failure: &Failure) -> Response {
    failure.clone().into()
}
