//! The cap on listeners. When it is reached, inactive sessions are dropped from memory, and can resume later.

use super::session::BrowserSession;
use crate::ErrorKind::Crowded;
use crate::Result;
use earbox_store::Link;
use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// The most people who can listen in browsers at once, on the whole box.
pub const MAX_LISTENERS: usize = 30;

/// How long without a request makes a listener inactive. A page calls every 20 s, or once a minute while hidden.
const QUIET: Duration = Duration::from_secs(90);

/// A browser's session, shared between the threads that serve its requests.
pub type Shared = Arc<Mutex<BrowserSession>>;

struct Entry {
    study: String,
    seen: Instant,
    session: Shared,
}

impl Entry {
    fn is_present(&self) -> bool {
        self.seen.elapsed() < QUIET
    }
}

/// The browsers' sessions that are in memory, by their ids.
#[derive(Default)]
pub struct ActiveSessions(Mutex<HashMap<String, Entry>>);

impl ActiveSessions {
    pub(super) fn find(&self, id: &str) -> Option<Shared> {
        self.lock().get_mut(id).map(|entry| {
            entry.seen = Instant::now();
            Arc::clone(&entry.session)
        })
    }

    /// If there is room, runs `make` and keeps the session that it returns under its id.
    pub(super) fn admit(&self, link: &Link, make: impl FnOnce() -> Result<(String, BrowserSession)>) -> Result<Shared> {
        let mut entries = self.lock();
        let is_full = |entries: &HashMap<_, Entry>| {
            entries.len() >= MAX_LISTENERS
                || entries.values().filter(|entry| entry.study == link.study).count() >= link.max_listeners
        };
        if is_full(&entries) {
            entries.retain(|_, entry| entry.is_present());
        }
        if is_full(&entries) {
            return Err(Crowded.because("as many people are listening as the box can serve; please wait"));
        }
        let (id, session) = make()?;
        let entry = Entry { study: link.study.clone(), seen: Instant::now(), session: Arc::new(session.into()) };
        Ok(Arc::clone(&entries.entry(id).or_insert(entry).session))
    }

    /// Drops a session, or all those of a study. Returns true if no active listener is left.
    pub(super) fn free(&self, id: &str) -> bool {
        let mut entries = self.lock();
        entries.retain(|session, entry| session != id && entry.study != id);
        !entries.values().any(Entry::is_present)
    }

    /// How many listeners are active in this study.
    pub fn listening(&self, study: &str) -> usize {
        self.lock().values().filter(|entry| entry.study == study && entry.is_present()).count()
    }

    fn lock(&self) -> MutexGuard<'_, HashMap<String, Entry>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
