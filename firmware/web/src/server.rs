//! Joins the server to the routes: finds the route, finds out who is asking, and calls it.

use crate::call::Call;
use crate::http::{self, Failure, Handler, Intake, Request, Response, Tls};
use crate::passwords::Passwords;
use crate::routes::{Access, ROUTES, Route};
use crate::{auth, pages};
use earbox_app::App;
use earbox_store::{Store, Viewer};
use std::io;
use std::net::TcpListener;
use std::sync::{Arc, Mutex, PoisonError};

const IDLE_CONNECTIONS: usize = 3;

struct Server {
    app: App,
    passwords: Passwords,
    speaks_tls: bool,
    idle_stores: Mutex<Vec<Store>>,
}

/// Serves from new threads until the process ends.
pub fn serve(listener: TcpListener, tls: Option<Tls>, app: App) -> io::Result<()> {
    let (scratch, speaks_tls, (passwords, idle_stores)) = (app.folder.scratch(), tls.is_some(), Default::default());
    http::serve(listener, tls, &scratch, Arc::new(Server { app, passwords, speaks_tls, idle_stores }))
}

impl Server {
    fn with_call<T>(
        &self,
        request: &Request,
        work: impl FnOnce(&Route, &Call) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        let idle = || self.idle_stores.lock().unwrap_or_else(PoisonError::into_inner);
        let store = idle().pop();
        let store = store.map_or_else(|| Store::open(&self.app.folder), Ok)?;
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
            _ => Ok((
                route,
                Call {
                    app: &self.app,
                    passwords: &self.passwords,
                    speaks_tls: self.speaks_tls,
                    store,
                    request,
                    captures,
                    signed_in: viewer,
                },
            )),
        }
    }
}

fn is_api(request: &Request) -> bool {
    request.path().starts_with("/api/")
        || request.captures("/listen/{}/{..}").is_some()
        || ["/healthz", "/metrics"].contains(&request.path())
}

impl Handler for Server {
    fn admit(&self, head: &Request, declared_bytes: Option<u64>) -> Result<Intake, Failure> {
        self.with_call(head, |route, _| match (route.intake, declared_bytes) {
            (Intake::Spool(limit), Some(bytes)) if bytes <= limit => {
                Ok(self.app.folder.need_room_for(bytes).map(|()| route.intake)?)
            }
            (Intake::Spool(limit), None) => Ok(Intake::Spool(limit.min(self.app.folder.space()?.for_uploads_bytes))),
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
