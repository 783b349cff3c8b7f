//! A method that the firmware does not have, defined here alone. docs/architecture.md walks through it.

use crate::support::{Client, Listener, presses};
use earbox_formats::document::Table as TomlTable;
use earbox_protocol::findings::figures::{lines, number};
use earbox_protocol::findings::{Axis, Card, Chart, Findings, Measures, Recorded, Table, kept};
use earbox_protocol::keys::Key;
use earbox_protocol::method::choice::Sounds;
use earbox_protocol::method::{self, KeyColumn, Method, MethodType, ModelListener, Reaction, Trial, TrialInputs};
use earbox_protocol::screen::{Body, Kind, Rating, RatingView, Scale};
use earbox_protocol::study::Test;
use earbox_protocol::{Button, Controls, Gesture, Judgement, Messages, Scene, Screen};
use rand::seq::SliceRandom;
use rand_chacha::ChaCha20Rng;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use std::collections::BTreeMap;

// 1. Declare it.

static TYPE: MethodType = MethodType {
    example: r#"
        item = [{ name = "tune", generate = { type = "melody", duration_s = 1 } }]
        condition = [{ name = "soft", chain = [{ type = "gain", gain = -6 }] }, { name = "faint", chain = [{ type = "gain", gain = -20 }] }]
    "#,
    columns: &[KeyColumn::blind("stars", "How many stars the condition got")],
    ..MethodType::new("stars", "Stars", KEYS, method::read::<Stars>)
};

const KEYS: &[Key] = &[Key::count("most", "Most stars", 2..=10, 5).help("The top of the scale")];

#[derive(Debug, Deserialize)]
struct Stars {
    most: usize,
}

// 2. Draw its trials.

impl Method for Stars {
    fn check(&self, table: &TomlTable) -> Option<()> {
        if self.most == 7 { table.refuse("most", "`most` is unlucky") } else { Some(()) }
    }

    fn instructions(&self, _: &Messages) -> String {
        // A real method takes this from the catalogue, with `messages.get`.
        "A is the reference. Give B stars.".into()
    }

    fn procedure(&self) -> String {
        format!("a rating of each condition with up to {} stars", self.most)
    }

    fn trial_count(&self, test: &Test) -> usize {
        test.comparison_count()
    }

    fn assign(&self, test: &Test, random: &mut ChaCha20Rng) -> Vec<Value> {
        let mut assignments = Vec::from_iter(test.comparisons().map(|one| json!([one.item, one.modified.condition])));
        assignments.shuffle(random);
        assignments
    }

    fn trial(&self, TrialInputs { test, assignment, .. }: TrialInputs) -> Option<Box<dyn Trial>> {
        let comparison = test.comparison(assignment[0].as_str()?, assignment[1].as_str()?)?;
        let (scene, record) = (test.scene(&comparison), Judgement::of_comparison(&comparison));
        let sounds = Sounds::new(&[("A", 0), ("B", 1)]);
        Some(Box::new(StarsTrial { scene, record, sounds, most: self.most as f64, stars: 1.0 }))
    }

    fn model_presses(&self, _: TrialInputs, _: &mut ModelListener) -> Option<Vec<Button>> {
        Some(vec![Button::A, Button::B, Button::Right, Button::Ok])
    }

    fn analyse(&self, _: &Test, answers: &[&Recorded]) -> Option<Box<dyn Findings>> {
        let mut given = BTreeMap::<_, Vec<f64>>::new();
        kept(answers)
            .for_each(|answer| given.entry(answer.judgement.condition.clone()).or_default().extend(stars_in(answer)));
        let means =
            given.into_iter().map(|(condition, stars)| (condition, stars.iter().sum::<f64>() / stars.len() as f64));
        Some(Box::new(MeanStars { means: means.collect() }))
    }
}

// 3. Run one trial.

#[derive(Debug)]
struct StarsTrial {
    scene: Scene,
    record: Judgement,
    sounds: Sounds,
    most: f64,
    stars: f64,
}

impl Trial for StarsTrial {
    fn scene(&self) -> Scene {
        self.scene.clone()
    }

    fn press(&mut self, button: Button) -> Reaction {
        self.sounds.refused = button == Button::Ok;
        if button == Button::Ok && self.sounds.unheard().is_empty() {
            let judgement = Judgement { response: self.stars.to_string(), ..self.record.clone() };
            return Reaction::Commit(judgement.with("stars", self.stars).into());
        }
        let step = f64::from(button.direction().unwrap_or(0));
        self.sounds.play(button).unwrap_or_else(|| self.gesture(Gesture::Set(self.stars + step)))
    }

    fn gesture(&mut self, gesture: Gesture) -> Reaction {
        if let Gesture::Set(stars) = gesture {
            self.stars = stars.round().clamp(1.0, self.most);
        }
        self.sounds.button_for(gesture).map_or(Reaction::Nothing, |button| self.press(button))
    }

    fn controls(&self, _: &Messages) -> Controls {
        self.sounds.controls()
    }

    fn hear(&mut self, sound: usize) {
        self.sounds.hear(sound);
    }

    fn silence(&mut self) {
        self.sounds.silence();
    }

    fn screen(&self, title: String, messages: &Messages) -> Screen {
        let (mut sounds, labels) =
            (self.sounds.tiles().into_iter(), ["quality-bad", "quality-good"].map(|id| messages.get(id)));
        let view = RatingView {
            scale: Scale {
                min: 1.0,
                max: self.most,
                step: 1.0,
                decimals: 0,
                labels: labels.into(),
                labels_are_points: true,
            },
            reference: sounds.next(),
            reference_note: messages.get("reference-short"),
            ratings: sounds.map(|sound| Rating { sound, value: Some(self.stars) }).collect(),
            selected: Some(0),
            only_one_is_lowered: false,
            timeline: None,
            caption: "*".repeat(self.stars as usize),
        };
        self.sounds.guide(Screen::new(Kind::Trial, title, Body::Rating(view)), None, messages)
    }
}

// 4. Say what the answers show.

#[derive(Serialize)]
#[serde(tag = "kind", rename = "stars")]
struct MeanStars {
    means: BTreeMap<String, f64>,
}

fn stars_in(answer: &Recorded) -> Option<f64> {
    answer.judgement.key.get("stars")?.as_f64()
}

impl Findings for MeanStars {
    fn cards(&self, test: &str) -> Vec<Card> {
        let rows = Vec::from_iter(self.means.iter().map(|(condition, mean)| (condition.as_str(), *mean, None)));
        let table =
            Table::new("Means", &["", "Stars"]).rows(rows.iter().map(|row| [row.0.into(), number(Some(row.1), 2)]));
        let chart = Chart::of_intervals("Mean stars", Axis::counting("Stars", 0.0, 10.0), &rows);
        vec![Card { title: format!("{test}: stars"), tables: vec![table], charts: vec![chart], ..Card::default() }]
    }

    fn text(&self) -> String {
        lines(&self.means, |(condition, mean)| format!("{condition}: {mean:.2}"))
    }

    fn measures(&self, answers: &[&Recorded]) -> Option<Measures> {
        Some(Measures::of_condition("stars", answers, stars_in))
    }
}

// The test.

/// The parts that `earbox run` joins, in this process, which is the only one that knows the method.
fn serve(data: &std::path::Path) -> Client {
    use earbox_app::booth::{Booth, Rig};
    use earbox_app::config::{Config, PanelMode};
    use earbox_store::{BOX_OWNER, Folder, Store};

    let mut config = Config::default();
    (config.audio.device, config.audio.realtime, config.panel) = ("none".into(), false, PanelMode::Virtual);
    let (folder, port) = (Folder::create(data).unwrap(), std::net::TcpListener::bind("127.0.0.1:0").unwrap());
    let (lock, address) = (folder.take_over().unwrap(), port.local_addr().unwrap());
    let store = Store::open(&folder).unwrap();
    let token = store.create_token(BOX_OWNER, Some("test")).unwrap();
    let panel = earbox_app::panel::Panel::open(&config, drop).unwrap();
    let engine = earbox_engine::Engine::start(config.audio.clone()).unwrap();
    let (sender, events) = std::sync::mpsc::channel();
    let booth = Booth::new(Rig::new(config, store, engine, panel, address).unwrap(), sender);
    earbox_web::serve(port, None, earbox_app::App::new(folder, booth.handle())).unwrap();
    std::thread::spawn(move || (booth.run(&events), lock));
    Client { address: address.to_string(), token }
}

#[test]
fn a_method_that_is_defined_in_one_place_goes_from_the_form_to_the_report() {
    // Alone in a process of its own: the other tests must not find the method in the registry.
    if std::env::var_os("EARBOX_NEW_METHOD").is_none() {
        let mut alone = std::process::Command::new(std::env::current_exe().unwrap());
        let output = alone.arg("a_method_that_is_defined_in_one_place").env("EARBOX_NEW_METHOD", "1").output().unwrap();
        let printed = String::from_utf8_lossy(&output.stdout);
        return assert!(output.status.success() && printed.contains("1 passed"), "{printed}");
    }
    method::register(&TYPE);
    let data = tempfile::tempdir().unwrap();
    let client = serve(&data.path().join("data"));
    let toml = |keys: &str| {
        format!("title = \"s\"\n[[test]]\nname = \"t\"\nmethod = \"stars\"\ntraining = false\n{keys}\n{}", TYPE.example)
    };

    // The reader.
    for (keys, cause) in
        [("most = 11", "from 2 to 10"), ("mots = 3", "did you mean `most`"), ("trials = 3", "no key `trials`")]
    {
        assert!(client.send("POST", "studies", toml(keys)).refusal(400).contains(cause), "{keys}");
    }

    // The form.
    let study = client.add_study(&toml("most = 4"));
    let form = client.get(&format!("/studies/{study}/edit")).ok().text();
    assert!(form.contains(r#"<option value="stars" selected>Stars<"#) && !form.contains("test/0/trials"));
    assert!(form.contains(r#"Most stars <input value="4" placeholder="5""#) && form.contains("The top of the scale"));
    let refused =
        client.send("POST", "/studies/new", "title=s&test/0/name=t&test/0/method=stars&test/0/most=7&action=save");
    assert!(refused.text().contains(r#"<span class="mistake">“Most stars” is unlucky"#));

    // The booth: two stars, and then as many as there are.
    let session = client.start_session(&study, "P01");
    client.press("ok a b");
    let one_star = client.display();
    client.press("right");
    assert_ne!(client.display(), one_star);
    client.press("ok");
    assert_eq!(client.trials(&session)[0]["stars"], "", "the column is blind until the end");
    client.press("a b right right right right right ok");
    assert_eq!(Vec::from_iter(client.trials(&session).iter().map(|row| row["stars"].clone())), ["2", "4"]);

    // A browser: three stars for each.
    let mut listener = Listener::joined(&client, &client.open_link(&study, json!({})));
    listener.press("ok");
    while !listener.is_done() {
        assert_eq!((listener.load().len(), &listener.view["screen"]["body"]["scale"]["max"]), (2, &json!(4.0)));
        listener.send(&[vec![json!({ "play": 0 }), json!({ "play": 1 }), json!({ "set": 3 })], presses("ok")].concat());
    }

    // The analysis and the report.
    let analysis = client.get(&format!("studies/{study}/analysis")).json();
    let first = &client.trials(&session)[0]["condition"];
    assert_eq!((&analysis["tests"][0]["kind"], &analysis["tests"][0]["means"][first]), (&json!("stars"), &json!(2.5)));
    assert_eq!(
        (&analysis["totals"]["trials"], &analysis["origins"][&study][0]["measure"]),
        (&json!(4), &json!("stars"))
    );
    let report = client.get(&format!("studies/{study}/report.html")).ok().text();
    for part in ["with up to 4 stars", "t: stars", "<figcaption>Mean stars", "<td>2.50</td>", "<td>3.50</td>"] {
        assert!(report.contains(part), "{part}");
    }
    assert!(client.get("/dictionary").ok().text().contains("How many stars the condition got"));
}
