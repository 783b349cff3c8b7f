//! Who is asking: a bearer token, or a browser's cookie.

use crate::http::{Failure, Request, Response};
use earbox_store::{Store, Viewer};

/// The 401 for a request that has no valid token.
pub fn unknown() -> Failure {
    Failure::new(401, "sign in, or send a valid token as Authorization: Bearer TOKEN")
}

/// The cookie's name includes the port. Cookies ignore ports, so two daemons on one machine would otherwise sign each
/// other's users out.
fn cookie_name(request: &Request) -> String {
    let port = request.header("host").and_then(|host| host.rsplit_once(':')?.1.parse::<u16>().ok());
    port.map_or("earbox".into(), |port| format!("earbox{port}"))
}

fn browser_token(request: &Request) -> Option<&str> {
    request.cookie(&cookie_name(request))
}

/// The token in the `Authorization: Bearer` header.
pub fn bearer_token(request: &Request) -> Option<&str> {
    let (scheme, token) = request.header("authorization")?.split_once(' ')?;
    scheme.eq_ignore_ascii_case("bearer").then_some(token.trim())
}

/// The bearer token, or else the one in the cookie.
pub fn token(request: &Request) -> Option<&str> {
    bearer_token(request).or(browser_token(request))
}

/// Sets the sign-in cookie on a response. An empty token signs the browser out.
pub fn with_cookie(response: Response, request: &Request, speaks_tls: bool, token: &str) -> Response {
    let secure = if speaks_tls { "; Secure" } else { "" };
    let expiry = if token.is_empty() { "; Max-Age=0" } else { "" };
    let name = cookie_name(request);
    response.header("Set-Cookie", &format!("{name}={token}; Path=/; HttpOnly; SameSite=Lax{secure}{expiry}"))
}

/// Who the request's token belongs to, if anyone. Refuses a cross-site request that would change something.
pub fn viewer(store: &Store, request: &Request) -> Result<Option<Viewer>, Failure> {
    let changes_things = !["GET", "HEAD"].contains(&request.method.as_str());
    if changes_things && bearer_token(request).is_none() && is_cross_site(request) {
        return Err(Failure::new(403, "this request came from another site's page"));
    }
    Ok(token(request).map(|token| store.viewer_of(token)).transpose()?.flatten())
}

/// The check against CSRF. A browser sends the cookie whichever page asks, but names that page's origin in every
/// request that changes things.
fn is_cross_site(request: &Request) -> bool {
    match request.header("origin") {
        Some(origin) => origin.split_once("://").is_none_or(|(_, host)| Some(host) != request.header("host")),
        None => browser_token(request).is_some(),
    }
}
