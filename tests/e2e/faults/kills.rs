//! The daemon is killed at random moments of sessions of every method. `EARBOX_KILLS` asks for more kills.
//!
//! A twin of the session, in this process, gets the same presses and is never killed. It says what the disk and the
//! display must hold.

use crate::support::fidget::{EVERY_METHOD, add_every_method, any_button};
use crate::support::*;
use earbox_board::{Labels, draw};
use earbox_protocol::screen::Pager;
use earbox_protocol::session::{Equipment, Loaded, Plan, Progress, State};
use earbox_protocol::{Answer, Button, Input, Messages, Output, Press, Session, Study, Via};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

const EQUIPMENT: Equipment = Equipment { rate_hz: 48_000, ceiling_db: 0.0 };
const LOADED: Loaded = Loaded { unity_db_spl: None, duration_s: 0.6, signal_durations_s: Vec::new() };
const NOW: Duration = Duration::ZERO;
/// A question of direction takes no answer before its last sound, which begins within this time.
const LONGEST_RUN: Duration = Duration::from_millis(200);

struct Twin {
    id: String,
    study: Arc<Study>,
    plan: Plan,
    session: Session,
    pager: Pager,
    answers: Vec<Answer>,
    /// Its presses are a minute apart, so that none is too early.
    now: Duration,
    has_run_begun: bool,
}

impl Twin {
    /// Of a session that has just been made. Only here is the plan read from the disk.
    fn new(daemon: &Daemon, id: &str) -> Self {
        let sql = "SELECT plan FROM session_plans JOIN sessions ON session = seq WHERE id = ?";
        let plan: Plan = serde_json::from_value(disk(daemon).query_one(sql, [id], |row| row.get(0)).unwrap()).unwrap();
        let study = Arc::new(Study::read_stored(EVERY_METHOD).unwrap());
        let session = Session::start(Arc::clone(&study), plan.clone(), EQUIPMENT, NOW);
        let (pager, answers) = Default::default();
        let mut twin = Self { id: id.into(), study, plan, session, pager, answers, now: NOW, has_run_begun: false };
        twin.settle();
        twin
    }

    fn press(&mut self, button: Button) {
        if std::mem::take(&mut self.has_run_begun) {
            std::thread::sleep(LONGEST_RUN);
        }
        self.now += Duration::from_secs(60);
        if !self.pager.turn(&self.pager.apply(self.session.screen(), &Messages::PANEL), button) {
            let press = Press { button, at: self.now, via: Via::Virtual, repeat: false };
            self.session.handle(Input::Press(press), self.now);
            self.settle();
        }
    }

    fn settle(&mut self) {
        while let Some(output) = self.session.poll_output() {
            match output {
                Output::Load(_) | Output::Retune(_) => {
                    self.has_run_begun = self.method_after(self.answers.len()) == "direction";
                    self.session.handle(Input::Loaded(Ok(LOADED)), self.now);
                }
                Output::Commit(commit) => {
                    self.answers.extend(commit.answer);
                    self.session.handle(Input::Committed(Ok(())), self.now);
                }
                _ => {}
            }
        }
    }

    /// Of the trial that follows so many answers.
    fn method_after(&self, answers: usize) -> &'static str {
        let test = self.plan.place(answers).map(|place| &self.study.tests[self.plan.blocks[place.block].test]);
        test.map_or("a finished session", |test| test.method_type.name)
    }

    /// Checks the disk after a restart, and takes the session up where the daemon has. False if it is over.
    fn follow(&mut self, daemon: &Daemon, acknowledged: usize) -> bool {
        let (disk, summary) = (disk(daemon), daemon.session(&self.id));
        let sql = "SELECT json_array(trial, test, test_trial, item, condition, response, json(key))
                   FROM trials JOIN sessions ON session = seq WHERE id = ? ORDER BY trial";
        let mut query = disk.prepare(sql).unwrap();
        let stored: Vec<Value> = query.query_map([&self.id], |row| row.get(0)).unwrap().map(Result::unwrap).collect();
        // Beyond those acknowledged there may be one, which reached the disk just before its reply would have left.
        assert!((acknowledged..=self.answers.len()).contains(&stored.len()), "{acknowledged} acknowledged: {stored:?}");
        self.answers.truncate(stored.len());
        let given = self.answers.iter().map(|Answer { trial, test, test_trial, judgement: said, .. }| {
            json!([trial, test, test_trial, said.item, said.condition, said.response, said.key])
        });
        assert_eq!(stored, Vec::from_iter(given));
        assert_eq!((&summary["answered"], super::notices(daemon).as_str()), (&json!(stored.len()), ""));
        if stored.len() == self.plan.trial_count() {
            assert_eq!((summary["state"].as_str(), daemon.screen().as_str()), (Some("done"), "idle"));
            return false;
        }

        let sql = "SELECT volume_db, tests_begun FROM sessions WHERE id = ?";
        let (volume_db, tests_begun) = disk.query_one(sql, [&self.id], |row| row.try_into()).unwrap();
        let progress = Progress { state: State::Paused, volume_db, tests_begun, elapsed_ms: 0.0 };
        let (study, plan) = (Arc::clone(&self.study), self.plan.clone());
        self.session = Session::resume(study, plan, self.answers.clone(), progress, EQUIPMENT, NOW);
        self.settle();
        assert_eq!((summary["state"].as_str(), daemon.screen().as_str()), (Some("paused"), "pause"));
        self.press(Button::Ok);
        daemon.press("ok");
        let expected = draw(&self.pager.apply(self.session.screen(), &Messages::PANEL), &Labels::default());
        assert!(daemon.display() == expected.to_png(), "it does not show {:?}", self.session.screen());
        true
    }
}

/// Read-only, so that it is the daemon that recovers the log.
fn disk(daemon: &Daemon) -> rusqlite::Connection {
    let flags = rusqlite::OpenFlags::SQLITE_OPEN_READ_ONLY;
    rusqlite::Connection::open_with_flags(daemon.data().join("earbox.db"), flags).unwrap()
}

struct Killer {
    daemon: Daemon,
    random: ChaCha8Rng,
    /// By what the daemon was at.
    kills: BTreeMap<&'static str, usize>,
    /// How long each kind of step has lately taken, so that kills fall all through it on any machine.
    lengths: BTreeMap<&'static str, Duration>,
    /// Kills between an answer's press and its reply, after which it was absent, and stored.
    mid_answer: [usize; 2],
}

impl Killer {
    fn count(&self) -> usize {
        self.kills.values().sum()
    }

    fn moment_in(&mut self, step: &str) -> Duration {
        self.lengths.get(step).copied().unwrap_or(Duration::from_millis(10)).mul_f64(self.random.random_range(0.0..1.2))
    }

    /// Runs `work`, and kills the daemon `delay` after that has sent its signal or has ended.
    fn kill_during<T: Send>(&mut self, delay: Duration, work: impl FnOnce(Client, mpsc::Sender<()>) -> T + Send) -> T {
        let (client, (signal, signalled)) = (Client::clone(&self.daemon), mpsc::channel());
        let outcome = std::thread::scope(|scope| {
            let worker = scope.spawn(|| work(client, signal));
            let _ = signalled.recv();
            std::thread::sleep(delay);
            self.daemon.kill();
            worker.join().unwrap()
        });
        let log = self.daemon.log();
        assert!(!log.contains("error") && !log.contains("panicked"), "it failed by itself");
        outcome
    }

    fn restart(&mut self, spare_kills: usize) {
        if spare_kills > 0 && self.random.random_ratio(1, 10) {
            self.daemon.begin_restart();
            std::thread::sleep(self.moment_in("start-up"));
            *self.kills.entry("start-up").or_default() += 1;
        }
        let began = Instant::now();
        self.daemon.restart();
        self.lengths.insert("start-up", began.elapsed());
    }

    /// `None` if the kill came before the session was stored.
    fn kill_a_start(&mut self, study: &str) -> Option<Twin> {
        let sessions = |daemon: &Daemon| daemon.get("sessions").json().as_array().unwrap().clone();
        let (earlier, order) = (sessions(&self.daemon).len(), json!({ "study": study }).to_string());
        let delay = self.moment_in("a session's start");
        let is_acknowledged = self.kill_during(delay, |client, signal| {
            drop(signal);
            client.try_send("POST", "sessions", &[], order.as_bytes()).is_ok_and(|reply| reply.status == 201)
        });
        *self.kills.entry("a session's start").or_default() += 1;
        self.restart(0);
        let added = sessions(&self.daemon).split_off(earlier);
        assert!((usize::from(is_acknowledged)..=1).contains(&added.len()), "{added:?}");
        let mut twin = Twin::new(&self.daemon, added.first()?["id"].as_str().unwrap());
        twin.follow(&self.daemon, 0).then_some(twin)
    }

    fn start(&mut self, study: &str) -> Twin {
        let began = Instant::now();
        let id = self.daemon.start_session(study, "P01");
        self.lengths.insert("a session's start", began.elapsed());
        Twin::new(&self.daemon, &id)
    }

    /// Half of these kills are aimed at the press that gives an answer, where most could go wrong.
    fn kill_a_sitting(&mut self, twin: &mut Twin, spare_kills: usize) -> bool {
        let (lead, aims_at_answer) = (self.random.random_range(0..40), self.random.random_bool(0.5));
        let delay = self.moment_in(if aims_at_answer { "an answer" } else { "a press" });
        let mut buttons = ChaCha8Rng::from_rng(&mut self.random);
        let (acknowledged, lengths) = self.kill_during(delay, |client, signal| {
            let (mut acknowledged, mut lengths) = (twin.answers.len(), BTreeMap::new());
            for presses in 0.. {
                let button = any_button(&mut buttons);
                twin.press(button);
                let (is_answer, began) = (twin.answers.len() > acknowledged, Instant::now());
                if presses >= lead && (is_answer || !aims_at_answer) {
                    let _ = signal.send(());
                }
                match client.try_send("POST", &format!("panel/{}", button.name()), &[], b"") {
                    Ok(reply) => drop(reply.ok()),
                    Err(_) => break,
                }
                acknowledged = twin.answers.len();
                lengths.insert(if is_answer { "an answer" } else { "a press" }, began.elapsed());
                if twin.session.state().has_ended() {
                    break;
                }
            }
            (acknowledged, lengths)
        });
        self.lengths.extend(lengths);
        *self.kills.entry(twin.method_after(acknowledged)).or_default() += 1;
        self.restart(spare_kills);
        let was_mid_answer = twin.answers.len() > acknowledged;
        let goes_on = twin.follow(&self.daemon, acknowledged);
        self.mid_answer[twin.answers.len() - acknowledged] += usize::from(was_mid_answer);
        goes_on
    }
}

#[test]
fn no_acknowledged_answer_is_lost_or_doubled_and_each_session_resumes_in_its_order() {
    let wanted = std::env::var("EARBOX_KILLS").map_or(20, |count| count.parse().expect("EARBOX_KILLS is a count"));
    let (daemon, random) = (Daemon::silent(), ChaCha8Rng::seed_from_u64(7));
    let study = add_every_method(&daemon);
    let mut killer = Killer { daemon, random, kills: BTreeMap::new(), lengths: BTreeMap::new(), mid_answer: [0; 2] };
    let (mut finished, mut sitting) = (Vec::new(), None);
    while killer.count() < wanted || finished.is_empty() {
        let spare_kills = wanted.saturating_sub(killer.count() + 1);
        sitting = match sitting {
            None if killer.random.random_bool(0.5) => killer.kill_a_start(&study),
            None => Some(killer.start(&study)),
            Some(mut twin) => match killer.kill_a_sitting(&mut twin, spare_kills) {
                true => Some(twin),
                false => {
                    finished.push((twin.id, twin.answers.len()));
                    None
                }
            },
        };
    }

    for (id, answers) in &finished {
        assert_eq!(killer.daemon.session(id)["answered"], *answers, "later kills changed a finished session");
    }
    let (answers, [absent, stored]) = (finished.iter().map(|(_, answers)| answers).sum::<usize>(), killer.mid_answer);
    println!(
        "{} kills, {} finished sessions with {answers} answers; by place: {:?}",
        killer.count(),
        finished.len(),
        killer.kills
    );
    println!("Between an answer's press and its reply: {absent} before it was stored, and {stored} after");
}
