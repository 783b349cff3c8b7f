//! The HTTP API, as a script would use it. A path that does not start with / is under /api/v1/.

use super::eventually;
use serde_json::{Value, json};
use std::collections::HashMap;

pub const PASSWORD: &str = "long enough to pass";

pub type Row = HashMap<String, String>;

#[derive(Clone)]
pub struct Client {
    pub address: String,
    pub token: String,
}

#[derive(Debug)]
pub struct Reply {
    pub status: u16,
    pub headers: ureq::http::HeaderMap,
    pub body: Vec<u8>,
}

impl Reply {
    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.body).into()
    }

    #[track_caller]
    pub fn ok(self) -> Self {
        assert!((200..300).contains(&self.status), "{}: {}", self.status, self.text());
        self
    }

    #[track_caller]
    pub fn json(self) -> Value {
        serde_json::from_slice(&self.ok().body).unwrap()
    }

    /// The message of a refusal with this status.
    #[track_caller]
    pub fn refusal(&self, status: u16) -> String {
        assert_eq!(self.status, status, "{}", self.text());
        serde_json::from_slice::<Value>(&self.body).unwrap()["error"].as_str().unwrap().into()
    }

    #[track_caller]
    pub fn rows(self) -> Vec<Row> {
        csv::Reader::from_reader(&self.ok().body[..]).deserialize().map(Result::unwrap).collect()
    }
}

impl Client {
    pub fn with_token(&self, token: &str) -> Self {
        Self { address: self.address.clone(), token: token.into() }
    }

    /// An empty token sends no `Authorization`.
    pub fn try_send(
        &self,
        method: &str,
        path: &str,
        headers: &[(&str, &str)],
        body: &[u8],
    ) -> Result<Reply, ureq::Error> {
        let prefix = if path.starts_with('/') { "" } else { "/api/v1/" };
        let mut request =
            ureq::http::Request::builder().method(method).uri(format!("http://{}{prefix}{path}", self.address));
        if !self.token.is_empty() {
            request = request.header("Authorization", format!("Bearer {}", self.token));
        }
        request = headers.iter().fold(request, |request, (name, value)| request.header(*name, *value));
        let config = ureq::Agent::config_builder().proxy(None).http_status_as_error(false).max_redirects(0).build();
        let (head, mut body) = config.new_agent().run(request.body(body).unwrap())?.into_parts();
        let body = body.with_config().limit(u64::MAX).read_to_vec()?;
        Ok(Reply { status: head.status.as_u16(), headers: head.headers, body })
    }

    pub fn send(&self, method: &str, path: &str, body: impl AsRef<[u8]>) -> Reply {
        self.try_send(method, path, &[], body.as_ref()).unwrap()
    }

    pub fn get(&self, path: &str) -> Reply {
        self.send("GET", path, "")
    }

    pub fn post(&self, path: &str, body: Value) -> Reply {
        self.send("POST", path, body.to_string())
    }

    pub fn put(&self, path: &str, body: Value) -> Reply {
        self.send("PUT", path, body.to_string())
    }

    pub fn delete(&self, path: &str) -> Reply {
        self.send("DELETE", path, "")
    }

    /// Adds a researcher, whose password is [`PASSWORD`], and signs them in.
    pub fn add_researcher(&self, name: &str) -> Self {
        let account = json!({ "name": name, "password": PASSWORD });
        self.post("users", account.clone()).ok();
        self.with_token(self.with_token("").post("signin", account).json()["token"].as_str().unwrap())
    }

    pub fn upload(&self, name: &str, file: &[u8]) {
        self.send("PUT", &format!("audio/{name}"), file).ok();
    }

    #[track_caller]
    pub fn add_study(&self, toml: &str) -> String {
        self.send("POST", "studies", toml).json()["id"].as_str().unwrap().into()
    }

    #[track_caller]
    pub fn start_session(&self, study: &str, participant: &str) -> String {
        self.post("sessions", json!({ "study": study, "participant": participant })).json()["id"]
            .as_str()
            .unwrap()
            .into()
    }

    /// Adds the study, starts it for P01 and leaves the instructions. Gives the session's id.
    #[track_caller]
    pub fn begin(&self, toml: &str) -> String {
        let session = self.start_session(&self.add_study(toml), "P01");
        self.press("ok");
        session
    }

    /// Presses each of the buttons, which spaces separate.
    #[track_caller]
    pub fn press(&self, buttons: &str) {
        for button in buttons.split(' ') {
            self.send("POST", &format!("panel/{button}"), "").ok();
        }
    }

    /// Hears all three, and says that X is A.
    #[track_caller]
    pub fn answer_a(&self) {
        self.press("a b x left ok");
    }

    pub fn status(&self) -> Value {
        self.get("status").json()
    }

    pub fn screen(&self) -> String {
        self.status()["screen"].as_str().unwrap().into()
    }

    #[track_caller]
    pub fn wait_for_screen(&self, screen: &str) {
        eventually(&format!("the screen is {screen}"), || self.screen() == screen);
    }

    pub fn display(&self) -> Vec<u8> {
        self.get("panel.png").ok().body
    }

    pub fn session(&self, id: &str) -> Value {
        self.get(&format!("sessions/{id}")).json()
    }

    pub fn trials(&self, session: &str) -> Vec<Row> {
        self.get(&format!("sessions/{session}/trials.csv")).rows()
    }
}
