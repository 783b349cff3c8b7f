//! Random days in a lab with three boxes, against a model of sets. `EARBOX_SEEDS` asks for more of them.

use super::*;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::collections::{BTreeMap, BTreeSet};

const STEPS: usize = 70;

/// A person is known to the test by a tag in `hearing`, which no other has.
#[derive(Clone, Debug, PartialEq)]
struct Session {
    person: String,
    study: String,
}

/// What a box or a backup holds.
#[derive(Clone, Default)]
struct Model {
    sessions: BTreeMap<String, Session>,
    deleted: BTreeSet<String>,
    erased: BTreeSet<String>,
}

impl Model {
    fn take(&mut self, other: &Self, is_restore: bool) {
        let arriving = other.sessions.iter().filter(|(id, _)| is_restore || !self.deleted.contains(*id));
        self.sessions.extend(arriving.map(|(id, session)| (id.clone(), session.clone())));
        self.deleted.extend(other.deleted.iter().filter(|_| is_restore).cloned());
        self.deleted.retain(|id| !self.sessions.contains_key(id));
        self.erase(other.erased.iter().cloned());
    }

    fn erase(&mut self, people: impl IntoIterator<Item = String>) {
        self.erased.extend(people);
        self.sessions.retain(|_, session| !self.erased.contains(&session.person));
    }

    #[track_caller]
    fn check(&self, rows: &[Value], story: &str) {
        let (mut answers, mut ids, mut listeners) = (BTreeMap::new(), BTreeSet::new(), BTreeSet::new());
        for row in rows {
            let session = Session { person: text(row, "hearing"), study: text(row, "study_id") };
            assert_eq!(self.sessions.get(&text(row, "session_id")), Some(&session), "{story}");
            *answers.entry(text(row, "session_id")).or_insert(0) += 1;
            ids.insert((session.person.clone(), text(row, "participant_id")));
            listeners.insert((session.person + &session.study, text(row, "listener") + &session.study));
        }
        assert_eq!(answers, self.sessions.keys().map(|id| (id.clone(), TRIALS)).collect(), "{story}");
        for pairs in [ids, listeners] {
            let (people, names): (BTreeSet<_>, BTreeSet<_>) = pairs.iter().cloned().unzip();
            assert_eq!([people.len(), names.len()], [pairs.len(); 2], "one name for each person: {pairs:?}\n{story}");
        }
    }
}

fn text(value: &Value, key: &str) -> String {
    value[key].as_str().unwrap_or_default().into()
}

fn list(client: &Client, path: &str) -> Vec<Value> {
    serde_json::from_value(client.get(path).json()).unwrap()
}

struct Lab {
    boxes: [Daemon; 3],
    models: [Model; 3],
    backups: Vec<(Vec<u8>, Model)>,
    random: ChaCha8Rng,
}

impl Lab {
    /// Says what it did, or `None` if that could not be done now.
    fn step(&mut self, here: usize, number: usize) -> Option<String> {
        let Self { boxes, models, backups, random } = self;
        let (daemon, model) = (&boxes[here], &mut models[here]);
        let (people, studies) = (list(daemon, "participants"), list(daemon, "studies"));
        let path_of = |person: &Value, rest: &str| {
            let user = Some(text(person, "user")).filter(|user| !user.is_empty()).unwrap_or("the box".into());
            format!("participants/{}{rest}?user={}", encoded(&text(person, "code")), encoded(&user))
        };
        Some(match random.random_range(0..20) {
            0..7 => {
                let open = Vec::from_iter(studies.iter().filter(|study| study["closed"] == false));
                let study = open.choose(random).filter(|_| random.random_bool(0.8));
                let study = study.map_or_else(|| daemon.add_study(&quick_study(TRIALS)), |study| text(study, "id"));
                let own = Vec::from_iter(people.iter().filter(|person| person["user"] == ""));
                let (person, who) = match own.choose(random).filter(|_| random.random_bool(0.4)) {
                    Some(known) => (text(known, "hearing"), json!({ "participant": known["code"] })),
                    None => {
                        (format!("person {number}"), json!({ "attributes": { "hearing": format!("person {number}") } }))
                    }
                };
                model.sessions.insert(sit(daemon, &study, who), Session { person: person.clone(), study });
                format!("a session of {person}")
            }
            7 | 8 => {
                let person = people.choose(random)?;
                daemon.delete(&path_of(person, "")).ok();
                model.erase([text(person, "hearing")]);
                format!("{} is erased", person["hearing"])
            }
            9 => {
                let study = studies.choose(random)?;
                daemon.delete(&format!("studies/{}?sessions={}", text(study, "id"), study["sessions"])).ok();
                model
                    .deleted
                    .extend(model.sessions.extract_if(.., |_, one| study["id"] == one.study).map(|(id, _)| id));
                format!("{} is deleted", study["id"])
            }
            10 => {
                let person = people.choose(random)?;
                daemon.put(&path_of(person, ""), json!({ "hearing": person["hearing"], "age": number })).ok();
                format!("{} is edited", person["hearing"])
            }
            11..14 => {
                backups.push((backup(daemon), model.clone()));
                format!("backup {}", backups.len() - 1)
            }
            14..17 => {
                let chosen = *Vec::from_iter(0..backups.len()).choose(random)?;
                restore(daemon, &backups[chosen].0);
                model.take(&backups[chosen].1, true);
                format!("backup {chosen} is restored")
            }
            _ => {
                let there = (here + random.random_range(1..3)) % 3;
                pull(daemon, &boxes[there]);
                let source = models[there].clone();
                models[here].take(&source, false);
                format!("a pull from box {there}")
            }
        })
    }

    /// Every backup into a new folder, in a random order.
    fn restore_all(&mut self, story: &str) -> Vec<Value> {
        let (new, mut model, mut order) = (Daemon::silent(), Model::default(), Vec::from_iter(&self.backups));
        order.shuffle(&mut self.random);
        for (archive, held) in order {
            new.send("POST", "restore", archive).ok();
            model.take(held, true);
        }
        let mut rows = list(&new, "trials.json");
        model.check(&rows, story);
        rows.sort_by_key(|row| format!("{}{}", row["session_id"], row["trial"]));
        rows
    }
}

#[test]
fn no_answer_changes_owner_or_vanishes_nobody_erased_returns_and_the_order_of_restores_does_not_matter() {
    for seed in 0..std::env::var("EARBOX_SEEDS").map_or(3, |seeds| seeds.parse().unwrap()) {
        let (boxes, random) = (["a", "b", "c"].map(named), ChaCha8Rng::seed_from_u64(seed));
        let (mut lab, mut story) =
            (Lab { boxes, random, models: Default::default(), backups: Vec::new() }, format!("seed {seed}"));
        for number in 0..STEPS {
            let here = lab.random.random_range(0..3);
            let Some(done) = lab.step(here, number) else { continue };
            story += &format!("\nbox {here}: {done}");
            let (daemon, model) = (&lab.boxes[here], &lab.models[here]);
            model.check(&list(daemon, "trials.json"), &story);
            assert!(
                list(daemon, "participants").iter().all(|person| !model.erased.contains(&text(person, "hearing"))),
                "{story}"
            );
        }
        for (one, other) in lab.restore_all(&story).iter().zip(&lab.restore_all(&story)) {
            let differing = Vec::from_iter(
                one.as_object()
                    .unwrap()
                    .iter()
                    .map(|(name, cell)| (name, cell, &other[name]))
                    .filter(|(_, a, b)| a != b),
            );
            assert!(differing.is_empty(), "{differing:?}\n{story}");
        }
    }
}
