//! Who is asking: a bearer token, or a browser's cookie.

use crate::http::{Failure, Request, Response};
use earbox_store::{Store, Viewer};

pub fn unknown() -> Failure {
    Failure::new(401, "sign in, or send a valid token as Authorization: Bearer TOKEN")
}

/// Cookies ignore the port, and two daemons on one machine must not sign each other's users out.
fn cookie_name(request: &Request) -> String {
    let port = request.header("host").and_then(|host| host.rsplit_once(':')?.1.parse::<u16>().ok());
    port.map_or("earbox".into(), |port| format!("earbox{port}"))
}

pub fn browser_token(request: &Request) -> Option<&str> {
    request.cookie(&cookie_name(request))
}

pub fn with_cookie(response: Response, request: &Request, token: &str) -> Response {
    response.header("Set-Cookie", &format!("{}={token}; Path=/; HttpOnly; SameSite=Lax", cookie_name(request)))
}

pub fn viewer(store: &Store, request: &Request) -> Result<Option<Viewer>, Failure> {
    let bearer = request.header("authorization").and_then(|value| value.split_once(' '));
    if let Some((_, token)) = bearer.filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer")) {
        return Ok(store.viewer_of(token.trim())?);
    }
    if !["GET", "HEAD"].contains(&request.method.as_str()) && is_cross_site(request) {
        return Err(Failure::new(403, "this request came from another site's page"));
    }
    Ok(browser_token(request).map(|token| store.viewer_of(token)).transpose()?.flatten())
}

/// A browser sends the cookie whichever page asks, and names that page's origin on all that changes things.
fn is_cross_site(request: &Request) -> bool {
    match request.header("origin") {
        Some(origin) => origin.split_once("://").is_none_or(|(_, host)| Some(host) != request.header("host")),
        None => browser_token(request).is_some(),
    }
}
