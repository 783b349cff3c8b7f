//! Joins the server to the routes: finds the route, finds out who is asking, and calls it.

use crate::api::inspect::LastInspected;
use crate::http::{self, Failure, Handler, Intake, Request, Response, Tls};
use crate::listen::{Seats, Studio};
use crate::passwords::Passwords;
use crate::routes::{Access, ROUTES, Route};
use crate::{Booth, auth, pages};
use earbox_store::{Error, Folder, Store, Viewer};
use serde::de::DeserializeOwned;
use std::io;
use std::net::TcpListener;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

const IDLE_CONNECTIONS: usize = 3;

pub struct App {
    pub folder: Folder,
    pub booth: Arc<dyn Booth>,
    pub passwords: Passwords,
    pub speaks_tls: bool,
    pub fitting: crate::hrtf::Fitting,
    pub inspected: LastInspected,
    pub seats: Seats,
    pub studio: Studio,
    idle_stores: Mutex<Vec<Store>>,
    heavy_work: Mutex<()>,
}

/// Serves from new threads until the process ends.
pub fn serve(listener: TcpListener, tls: Option<Tls>, folder: Folder, booth: Arc<dyn Booth>) -> io::Result<()> {
    let (scratch, speaks_tls) = (folder.scratch(), tls.is_some());
    let (passwords, fitting, inspected, seats, studio, idle_stores, heavy_work) = Default::default();
    http::serve(
        listener,
        tls,
        &scratch,
        Arc::new(App {
            folder,
            booth,
            passwords,
            speaks_tls,
            fitting,
            inspected,
            seats,
            studio,
            idle_stores,
            heavy_work,
        }),
    )
}

/// One request, as a handler sees it.
pub struct Call<'a> {
    pub app: &'a App,
    pub store: &'a Store,
    pub request: &'a Request,
    /// The parts of the path that the route left open.
    pub captures: Vec<String>,
    viewer: Option<Viewer>,
}

pub type Reply = Result<Response, Failure>;

impl Call<'_> {
    pub fn viewer(&self) -> Result<&Viewer, Failure> {
        self.viewer.as_ref().ok_or_else(auth::unknown)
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

    /// A query that says yes or no. Anything else is refused, since a misspelt "no" must not count as the default.
    pub fn flag(&self, name: &str, default: bool) -> Result<bool, Failure> {
        match self.request.query(name).as_deref() {
            None => Ok(default),
            Some("" | "1" | "yes" | "true") => Ok(true),
            Some("0" | "no" | "false") => Ok(false),
            Some(_) => Err(Failure::new(400, format!("`{name}` must be yes or no"))),
        }
    }

    pub fn json<T: DeserializeOwned>(&self) -> Result<T, Failure> {
        let text = earbox_protocol::text::decode(&self.request.body)
            .map_err(|problem| Failure::new(400, problem.to_string()))?;
        serde_json::from_str(if text.is_empty() { "{}" } else { &text })
            .map_err(|error| Failure::new(400, format!("the body is not the JSON that this route takes: {error}")))
    }
}

impl App {
    /// Decoding takes a core and much memory, so requests take turns at it.
    pub fn take_turn(&self) -> MutexGuard<'_, ()> {
        self.heavy_work.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn with_call<T>(
        &self,
        request: &Request,
        work: impl FnOnce(&Route, &Call) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        let idle = || self.idle_stores.lock().unwrap_or_else(PoisonError::into_inner);
        let store = idle().pop();
        let store = store.map_or_else(|| Store::open(&self.folder), Ok)?;
        let result = self.authorise(&store, request).and_then(|(route, call)| work(route, &call));
        let mut idle = idle();
        if idle.len() < IDLE_CONNECTIONS {
            idle.push(store);
        }
        result
    }

    fn authorise<'a>(&'a self, store: &'a Store, request: &'a Request) -> Result<(&'static Route, Call<'a>), Failure> {
        let viewer = auth::viewer(store, request)?;
        let method = if request.method == "HEAD" { "GET" } else { &request.method };
        let matching = || ROUTES.iter().filter_map(|route| Some((route, request.captures(route.pattern)?)));
        let Some((route, captures)) = matching().find(|(route, _)| route.method == method) else {
            let methods: Vec<_> = matching().map(|(route, _)| route.method).collect();
            return Err(match methods[..] {
                _ if viewer.is_none() && is_api(request) => auth::unknown(),
                [] => Failure::new(404, "there is nothing at this address"),
                _ => Failure::new(405, format!("this address takes {}", methods.join(" or "))),
            });
        };
        match (route.access, &viewer) {
            (Access::User | Access::Admin, None) => Err(auth::unknown()),
            (Access::Admin, Some(Viewer { admin: false, .. })) => {
                Err(Failure::new(403, "only an administrator may do this"))
            }
            _ => Ok((route, Call { app: self, store, request, captures, viewer })),
        }
    }
}

fn is_api(request: &Request) -> bool {
    request.path().starts_with("/api/")
        || request.captures("/listen/{}/{..}").is_some()
        || ["/healthz", "/metrics"].contains(&request.path())
}

impl Handler for App {
    fn admit(&self, head: &Request, declared_bytes: Option<u64>) -> Result<Intake, Failure> {
        self.with_call(head, |route, _| match (route.intake, declared_bytes) {
            (Intake::Spool(limit), Some(bytes)) if bytes <= limit => {
                Ok(self.folder.need_room_for(bytes).map(|()| route.intake)?)
            }
            (Intake::Spool(limit), None) => Ok(Intake::Spool(limit.min(self.folder.space()?.for_uploads_bytes))),
            _ => Ok(route.intake),
        })
    }

    fn handle(&self, request: &Request) -> Response {
        self.with_call(request, |route, call| (route.handler)(call)).unwrap_or_else(|failure| {
            if failure.status == 500 {
                log::error!("{} {}: {}", request.method, request.path(), failure.error);
            }
            if is_api(request) { failure.into() } else { pages::failure(request, &failure) }
        })
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let status = match error {
            Error::Invalid(_) => 400,
            Error::NotFound(_) => 404,
            Error::Conflict(_) => 409,
            Error::Full(_) => 507,
            _ => 500,
        };
        Self::new(status, error.to_string())
    }
}
