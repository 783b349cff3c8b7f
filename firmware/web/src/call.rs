//! One request as a handler sees it, and how the app's errors become HTTP's.

use crate::auth;
use crate::http::{Failure, Request, Response};
use crate::passwords::Passwords;
use earbox_app::{App, ErrorKind};
use earbox_store::{Store, Viewer};
use serde::de::DeserializeOwned;

/// One request, as a handler sees it.
pub struct Call<'a> {
    pub app: &'a App,
    pub passwords: &'a Passwords,
    pub speaks_tls: bool,
    pub store: &'a Store,
    pub request: &'a Request,
    /// The parts of the path that matched the route's placeholders.
    pub captures: Vec<String>,
    pub signed_in: Option<Viewer>,
}

/// What a handler returns.
pub type Reply = Result<Response, Failure>;

impl Call<'_> {
    /// The signed-in user, or a 401.
    pub fn viewer(&self) -> Result<&Viewer, Failure> {
        self.signed_in.as_ref().ok_or_else(auth::unknown)
    }

    /// Whose library or participants are meant: the viewer's, or those that an administrator names with `?user=`.
    pub fn owner(&self) -> Result<i64, Failure> {
        let viewer = self.viewer()?;
        match self.request.query("user").filter(|name| !name.eq_ignore_ascii_case(&viewer.name)) {
            None => Ok(viewer.owner),
            Some(_) if !viewer.admin => Err(Failure::new(403, "only an administrator may do this")),
            Some(name) if name == Viewer::the_box().name => Ok(Viewer::the_box().owner),
            Some(name) => Ok(self.store.user(&name)?.owner),
        }
    }

    /// Reads a yes-or-no query parameter. Anything else is refused: a misspelt "no" must not count as the default.
    pub fn flag(&self, name: &str, default: bool) -> Result<bool, Failure> {
        match self.request.query(name).as_deref() {
            None => Ok(default),
            Some("" | "1" | "yes" | "true") => Ok(true),
            Some("0" | "no" | "false") => Ok(false),
            Some(_) => Err(Failure::new(400, format!("`{name}` must be yes or no"))),
        }
    }

    /// Parses the body as JSON. An empty body counts as `{}`.
    pub fn json<T: DeserializeOwned>(&self) -> Result<T, Failure> {
        let text = earbox_formats::text::decode(&self.request.body)
            .map_err(|problem| Failure::new(400, problem.to_string()))?;
        serde_json::from_str(if text.is_empty() { "{}" } else { &text })
            .map_err(|error| Failure::new(400, format!("the body is not the JSON that this route takes: {error}")))
    }
}

impl From<earbox_app::Error> for Failure {
    fn from(error: earbox_app::Error) -> Self {
        let mut failure = Self::new(
            match error.kind {
                ErrorKind::Invalid => 400,
                ErrorKind::Unidentified => 401,
                ErrorKind::Forbidden => 403,
                ErrorKind::NotFound => 404,
                ErrorKind::Conflict => 409,
                ErrorKind::Expired => 410,
                ErrorKind::Crowded => 429,
                ErrorKind::Internal => 500,
                ErrorKind::Unavailable => 503,
                ErrorKind::DiskFull => 507,
            },
            error.message,
        );
        failure.problems = error.problems;
        failure
    }
}

impl From<earbox_store::Error> for Failure {
    fn from(error: earbox_store::Error) -> Self {
        earbox_app::Error::from(error).into()
    }
}

impl From<earbox_formats::Problems> for Failure {
    fn from(problems: earbox_formats::Problems) -> Self {
        earbox_app::Error::from(problems).into()
    }
}
