//! A listener's page, as a script: it makes the same requests, and hears by comparing samples.

use super::{Client, Reply, eventually};
use serde_json::{Value, json};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

pub struct Listener {
    /// Its token is the listener's key.
    pub client: Client,
    /// The link's path.
    pub link: String,
    pub view: Value,
    sent: usize,
}

impl Client {
    /// Gives the link's path.
    #[track_caller]
    pub fn open_link(&self, study: &str, settings: Value) -> String {
        format!("/listen/{}", self.put(&format!("studies/{study}/link"), settings).json()["token"].as_str().unwrap())
    }
}

impl Listener {
    /// One who has not joined.
    pub fn at(client: &Client, link: &str) -> Self {
        static KEYS: AtomicU64 = AtomicU64::new(1);
        let client = client.with_token(&format!("{:048x}", KEYS.fetch_add(1, Relaxed)));
        Self { client, link: link.into(), view: Value::Null, sent: 0 }
    }

    #[track_caller]
    pub fn joined(client: &Client, link: &str) -> Self {
        let mut listener = Self::at(client, link);
        listener.enter("join", json!({ "consent": true }));
        listener
    }

    pub fn post(&self, action: &str, body: Value) -> Reply {
        self.patiently("POST", action, &body.to_string())
    }

    /// Tries again, as the page does, while the box is busy.
    fn patiently(&self, method: &str, action: &str, body: &str) -> Reply {
        let mut reply = None;
        eventually("the box has time", || {
            let tried = self.client.try_send(method, &format!("{}/{action}", self.link), &[], body.as_bytes());
            reply = tried.ok().filter(|reply| reply.status != 503);
            if reply.is_none() {
                std::thread::sleep(std::time::Duration::from_millis(300));
            }
            reply.is_some()
        });
        reply.unwrap()
    }

    /// By `join` or `open`.
    #[track_caller]
    pub fn enter(&mut self, action: &str, body: Value) {
        (self.view, self.sent) = (self.post(action, body).json(), 0);
    }

    /// The body that would send these steps next, each 100 ms after the last.
    pub fn batch(&self, steps: &[Value]) -> Value {
        let mut steps = steps.to_vec();
        steps.iter_mut().for_each(|step| step["gap_ms"] = 100.into());
        json!({ "page": self.view["page"], "after": self.sent, "steps": steps })
    }

    #[track_caller]
    pub fn send(&mut self, steps: &[Value]) {
        self.send_timed(100, steps);
    }

    /// Sends these steps, each this long after the last.
    #[track_caller]
    pub fn send_timed(&mut self, gap_ms: u32, steps: &[Value]) {
        let mut batch = self.batch(steps);
        batch["steps"].as_array_mut().unwrap().iter_mut().for_each(|step| step["gap_ms"] = gap_ms.into());
        self.view = self.post("steps", batch).json();
        self.sent += steps.len();
    }

    #[track_caller]
    pub fn press(&mut self, buttons: &str) {
        self.send(&presses(buttons));
    }

    pub fn is_done(&self) -> bool {
        self.view["state"] == "done"
    }

    pub fn code(&self) -> &str {
        self.view["participant"].as_str().unwrap()
    }

    pub fn fetch(&self, stimuli: &str) -> Reply {
        self.patiently("GET", &format!("sounds/{stimuli}"), "")
    }

    /// Fetches the sounds of a trial that waits for that, and says so. Each sound's channels are interleaved.
    #[track_caller]
    pub fn load(&mut self) -> Vec<Vec<f32>> {
        if self.view["stimuli"]["awaits_ready"] != true {
            return Vec::new();
        }
        let sounds = self.sounds();
        self.send(&[json!({ "ready": self.view["stimuli"]["id"] })]);
        sounds
    }

    /// Fetches the sounds that can be played now.
    #[track_caller]
    pub fn sounds(&self) -> Vec<Vec<f32>> {
        let reply = self.fetch(self.view["stimuli"]["id"].as_str().unwrap()).ok();
        let shape: Value = serde_json::from_slice(reply.headers["earbox-shape"].as_bytes()).unwrap();
        let [count, channels, frames] =
            ["sounds", "channels", "frames"].map(|key| shape[key].as_u64().unwrap() as usize);
        assert_eq!(reply.body.len(), 4 * count * channels * frames);
        let mut sounds = vec![Vec::new(); count];
        for (index, &bytes) in reply.body.as_chunks().0.iter().enumerate() {
            sounds[index / channels % count].push(f32::from_le_bytes(bytes));
        }
        sounds
    }

    /// Takes an ABX trial, and gives the letter that it answered.
    #[track_caller]
    pub fn answer_abx(&mut self, rightly: bool) -> &'static str {
        let [a, b, x] = &self.load()[..] else { panic!("this is no ABX trial: {}", self.view) };
        assert!((x == a) != (x == b), "X is one of the two, sample for sample");
        let (letter, button) = if (x == a) == rightly { ("A", "left") } else { ("B", "right") };
        self.send(&[(0..3).map(|sound| json!({ "play": sound })).collect(), presses(&format!("{button} ok"))].concat());
        letter
    }
}

pub fn presses(buttons: &str) -> Vec<Value> {
    buttons.split(' ').map(|button| json!({ "button": button })).collect()
}
