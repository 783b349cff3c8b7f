//! The page that a link opens, and the researcher's page about that link.

use super::{html, page};
use crate::api::links::{Opened, opened};
use crate::api::studies::chosen;
use crate::call::{Call, Reply};
use askama::Template;
use earbox_app::browser::{MAX_COMMENT_CHARS, MAX_LISTENERS};
use earbox_protocol::study::Test;
use earbox_protocol::{Messages, Study, say};
use earbox_stats::counted;
use earbox_store::{SessionFilter, SessionSummary, StudySummary, Viewer};
use serde_json::Value;

/// The study's stated duration, or else a guess: the trials, a minute for each training and two to set up.
fn expected_minutes(study: &Study) -> f64 {
    let test_s =
        |test: &Test| test.method.trial_s(test) * test.method.trial_count(test) + 60 * usize::from(test.training);
    study.duration_min.unwrap_or(2.0 + study.tests.iter().map(test_s).sum::<usize>() as f64 / 60.0).ceil()
}

/// The page in which a listener takes a study, or a 404 page if the link is closed.
pub fn listener(call: &Call) -> Reply {
    #[derive(Template)]
    #[template(path = "listen.html")]
    struct Page {
        /// `None` once the link is closed.
        study: Option<Study>,
        invited_only: bool,
        messages: Messages,
    }
    impl Page {
        fn duration(&self, study: &Study) -> String {
            say!(self.messages, "page-duration", minutes = expected_minutes(study))
        }

        /// The messages that the page's script shows, as JSON.
        fn script_messages(&self) -> Value {
            Value::from_iter(Messages::ids().filter(|id| id.starts_with("page-")).map(|id| (id, self.messages.get(id))))
        }
    }
    let messages = Messages::PAGE;
    let Some(link) = call.store.link_at(&call.captures[0])? else {
        return Ok(html(&Page { study: None, invited_only: false, messages })?.status(404));
    };
    let study = Study::read_stored(&call.store.study(&Viewer::the_box(), &link.study)?.toml)?;
    Ok(html(&Page { study: Some(study), invited_only: link.invited_only, messages })?
        .header("Referrer-Policy", "same-origin"))
}

/// The researcher's page for a study's link, its invitations and the sessions under way.
pub fn researcher(call: &Call) -> Reply {
    #[derive(Template)]
    #[template(path = "link.html")]
    struct Page {
        summary: StudySummary,
        study: Study,
        opened: Option<Opened>,
        under_way: Vec<SessionSummary>,
        is_loopback: bool,
    }
    let stored = chosen(call)?;
    let filter =
        SessionFilter { study: Some(stored.summary.id.clone()), origin: Some("browser".into()), ..Default::default() };
    let mut under_way = call.store.sessions(call.viewer()?, &filter)?;
    under_way.retain(|session| !session.state.has_ended());
    let host = call.request.header("host").unwrap_or_default();
    let is_loopback = ["localhost", "127.", "[::1]"].iter().any(|name| host.starts_with(name));
    let study = Study::read_stored(&stored.toml)?;
    page(call, "In a browser", &Page { summary: stored.summary, study, opened: opened(call)?, under_way, is_loopback })
}
