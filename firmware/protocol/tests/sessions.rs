//! Sessions of every method, in virtual time.

use earbox_protocol::findings::{TestFindings, kept};
use earbox_protocol::method::ranking::Rankings;
use earbox_protocol::method::threshold::Thresholds;
use earbox_protocol::method::{self, ModelListener};
use earbox_protocol::screen::Position;
use earbox_protocol::session::{Commit, Equipment, Loaded, Plan, Progress, State};
use earbox_protocol::{Answer, Button, Gesture, Input, Output, Press, Session, Study, Via, simulate};
use proptest::prelude::*;
use proptest::test_runner::{RngSeed, TestRunner};
use serde_json::{Value, json};
use std::cell::Cell;
use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

const EQUIPMENT: Equipment = Equipment { rate_hz: 48_000, ceiling_db: 0.0 };
const NOW: Duration = Duration::ZERO;
const VARY: &str = r#"vary = { parameter = "gain", start = 6, min = 0.05, max = 12 }"#;

fn test_text(name: &str, method: &str, keys: &str, conditions: usize) -> String {
    let condition =
        |gain| format!("[[test.condition]]\nname = \"c{gain}\"\nchain = [{{ type = \"gain\", gain = {gain} }}]\n");
    let head = format!("[[test]]\nname = \"{name}\"\nmethod = \"{method}\"\n{keys}\n");
    match conditions {
        0 => head,
        _ => {
            head + "item = [{ name = \"i\", file = \"i.wav\" }]\n"
                + &(1..=conditions).map(condition).collect::<String>()
        }
    }
}

fn study(tests: &str) -> Study {
    Study::read(&format!("title = \"s\"\n{tests}"), 48_000).unwrap()
}

/// A study of each method's example, and then of the settings that give a method other screens.
fn every_method() -> Vec<Study> {
    let others = [
        ("bs1116", "task = \"choose\"\npractice = true"),
        ("localization", "task = \"matching\""),
        ("abx", "feedback = true"),
    ];
    let examples = method::all().into_iter().map(|method_type| (method_type.name, ""));
    let test = |(name, keys)| test_text("t", name, &format!("{keys}\n{}", method::named(name).unwrap().example), 0);
    examples.chain(others).map(|one| study(&test(one))).collect()
}

fn seed(number: u64) -> [u8; 32] {
    std::array::from_fn(|index| number.to_le_bytes()[index % 8])
}

/// A booth whose disk may refuse, and whose power may fail.
struct Booth {
    study: Arc<Study>,
    plan: Plan,
    session: Session,
    disk: (Vec<Answer>, Progress),
    /// All that the participant could notice, but for which signal plays.
    noticed: Vec<String>,
    now: Duration,
    in_browser: bool,
    duration_s: f64,
}

impl Booth {
    fn new(study: Arc<Study>, seed: [u8; 32]) -> Self {
        let plan = Plan::draw(&study, seed);
        let session = Session::start(Arc::clone(&study), plan.clone(), EQUIPMENT, NOW);
        Self {
            disk: (Vec::new(), session.progress(NOW)),
            study,
            plan,
            session,
            noticed: Vec::new(),
            now: NOW,
            in_browser: false,
            duration_s: 5.0,
        }
    }

    fn give(&mut self, input: Input, disk_works: bool) {
        let now = self.now;
        self.session.handle(input, now);
        while let Some(output) = self.session.poll_output() {
            self.noticed.push(match &output {
                Output::Load(scene) | Output::Retune(scene) => format!("load {}", scene.signals.len()),
                Output::Sequence(signals) => format!("play {}", signals.len()),
                Output::Play(_) => "play".into(),
                Output::Commit(_) => "commit".into(),
                other => format!("{other:?}"),
            });
            match output {
                Output::Load(_) => self.session.handle(
                    Input::Loaded(Ok(Loaded { unity_db_spl: None, duration_s: self.duration_s, ..Loaded::default() })),
                    now,
                ),
                Output::Commit(commit) if disk_works => {
                    let Commit { answer, progress } = *commit;
                    self.disk.0.extend(answer);
                    self.disk.1 = progress;
                    self.session.handle(Input::Committed(Ok(())), now);
                }
                Output::Commit(_) => self.session.handle(Input::Committed(Err("no".into())), now),
                Output::Checkpoint(progress) if disk_works => self.disk.1 = progress,
                _ => {}
            }
        }
        // A screen that cannot be serialised is one that a browser cannot draw.
        self.noticed.push(serde_json::to_string(&self.session.screen().without_feedback()).unwrap());
        let sent = self.in_browser.then(|| [self.session.stimuli(), self.session.next_stimuli()]);
        self.noticed.extend(sent.into_iter().flatten().flatten().map(|stimuli| json!(stimuli.controls).to_string()));
    }

    fn press_at(&mut self, ms: u64, buttons: &[Button]) {
        self.now = Duration::from_millis(ms);
        for &button in buttons {
            self.give(Input::Press(Press { button, at: self.now, via: Via::Virtual, repeat: false }), true);
        }
    }

    fn restart(&mut self) {
        let (answers, progress) = self.disk.clone();
        let session =
            Session::resume(Arc::clone(&self.study), self.plan.clone(), answers, progress, EQUIPMENT, self.now);
        self.session = if self.in_browser { session.in_browser() } else { session };
    }

    fn step(&mut self, step: Step) {
        self.now += Duration::from_millis(200);
        let press = |button, repeat| Input::Press(Press { button, at: self.now, via: Via::Virtual, repeat });
        match step {
            Step::PowerCut => self.restart(),
            Step::OkOnFullDisk => self.give(press(Button::Ok, false), false),
            Step::Dropout => [Input::AudioLost("gone".into()), Input::AudioReady(EQUIPMENT)]
                .into_iter()
                .for_each(|input| self.give(input, true)),
            Step::Pause => self.give(Input::Pause, true),
            Step::Hold(button) => self.give(press(button, true), true),
            Step::Press(button) => self.give(press(button, false), true),
            Step::Gesture(gesture) => self.give(Input::Gesture(gesture), true),
        }
    }
}

#[derive(Clone, Copy, Debug)]
enum Step {
    PowerCut,
    OkOnFullDisk,
    Dropout,
    Pause,
    Hold(Button),
    Press(Button),
    Gesture(Gesture),
}

fn any_step() -> impl Strategy<Value = Step> {
    use prop::sample::select;
    let number = || prop_oneof![3 => 0.0..6.0, 1 => -400.0..400.0, 1 => select(&[f64::MAX, f64::MIN, 1e-300][..])];
    let index = || prop_oneof![9 => 0..6usize, 1 => Just(usize::MAX)];
    let gesture = prop_oneof![
        3 => index().prop_map(Gesture::Play),
        2 => number().prop_map(Gesture::Set),
        1 => [number(), number()].prop_map(Gesture::Loop),
        1 => (number(), number()).prop_map(|(azimuth, elevation)| Gesture::Point(Position { azimuth, elevation })),
        1 => (index(), any::<bool>()).prop_map(|(setting, up)| Gesture::Adjust { setting, up }),
        1 => select(&Button::ALL[..]).prop_map(Gesture::Button),
    ];
    prop_oneof![
        5 => select(&[Step::PowerCut, Step::OkOnFullDisk, Step::Dropout, Step::Pause, Step::Press(Button::Back)][..]),
        6 => select(&[Button::Left, Button::Right][..]).prop_map(Step::Hold),
        100 => select(&Button::ALL[..6]).prop_map(Step::Press),
        40 => gesture.prop_map(Step::Gesture),
    ]
}

#[test]
fn in_every_method_whatever_happens_each_answer_is_stored_once_and_two_assignments_look_alike() {
    for study in every_method().into_iter().map(Arc::new) {
        let (name, finished) = (study.tests[0].method_type.name, Cell::new(0));
        let config = ProptestConfig {
            cases: 24,
            rng_seed: RngSeed::Fixed(1),
            max_shrink_iters: 50,
            failure_persistence: None,
            ..Default::default()
        };
        let sessions = (any::<[u64; 2]>(), any::<bool>(), prop::collection::vec(any_step(), 400));
        let outcome = TestRunner::new(config).run(&sessions, |(seeds, in_browser, steps)| {
            let mut booths = seeds.map(|number| Booth {
                in_browser,
                duration_s: 0.7,
                ..Booth::new(Arc::clone(&study), seed(number))
            });
            for booth in &mut booths {
                booth.restart();
                steps.iter().for_each(|&step| booth.step(step));
            }
            let (answers, progress) = &booths[0].disk;
            prop_assert!((1..).zip(answers).all(|(trial, answer)| answer.trial == trial));
            prop_assert_eq!(booths[0].session.answered(), answers.len());
            prop_assert!(
                progress.state == State::Aborted
                    || (progress.state == State::Done) == (answers.len() == study.trial_count())
            );
            let [first, second] = booths.each_ref().map(|booth| &booth.noticed);
            // The score at the end is the one thing that a test with feedback is meant to give away.
            let is_score =
                |screen: &str| study.tests[0].method.gives_feedback() && screen.starts_with(r#"{"kind":"done""#);
            prop_assert_eq!(first.iter().zip(second).find(|(one, other)| one != other && !is_score(one)), None);
            finished.set(finished.get() + usize::from(progress.state == State::Done));
            Ok(())
        });
        outcome.unwrap_or_else(|failure| panic!("{name}: {:.2000}", failure.to_string()));
        assert!(finished.get() >= 4, "{name}: too few sessions came to their end for the test to mean much");
    }
}

#[test]
fn a_choice_that_the_question_does_not_have_is_no_answer() {
    let study = Arc::new(study(&test_text("q", "question", "text = \"So?\"\nchoices = [\"y\", \"n\"]", 0)));
    for (choice, expected) in
        [(-1.0, None), (-0.5, None), (f64::NAN, None), (2.0, None), (0.0, Some("y")), (1.0, Some("n"))]
    {
        let mut booth = Booth::new(Arc::clone(&study), seed(1));
        booth.give(Input::Gesture(Gesture::Set(choice)), true);
        booth.give(Input::Gesture(Gesture::Button(Button::Ok)), true);
        assert_eq!(booth.disk.0.first().map(|answer| answer.judgement.response.as_str()), expected, "{choice}");
    }
}

#[test]
fn a_sound_that_was_left_during_the_pause_before_a_pair_is_not_heard() {
    use Button::*;
    let study = Arc::new(study(&test_text("t", "preference", "pause_s = 2\ntraining = false", 1)));
    let mut booth = Booth::new(study, seed(1));
    booth.press_at(0, &[Ok]);
    booth.press_at(1999, &[A, B, Left, Ok]);
    booth.press_at(2000, &[Ok]);
    assert_eq!((booth.disk.0.len(), &booth.session.screen().hints[0].buttons), (0, &vec![A]));
    booth.press_at(2000, &[A, Ok]);
    assert_eq!(booth.disk.0.len(), 1);
    // A sound that is selected during the pause counts as heard if it is still playing when the pause ends.
    booth.press_at(2001, &[A]);
    booth.press_at(4000, &[B, Left, Ok]);
    assert_eq!(booth.disk.0.len(), 2);
}

#[test]
fn a_question_of_direction_takes_no_answer_before_its_last_sound() {
    use Button::*;
    let keys = "training = false\npause_s = 0.5\nfront_back = false\nup_down = false\nfront_back_diotic = false
        up_down_diotic = false\nitem = [{ name = \"i\", file = \"i.wav\" }]
        condition = [{ name = \"head\", chain = [{ type = \"hrtf\" }] }]";
    let mut booth = Booth::new(Arc::new(study(&test_text("t", "direction", keys, 0))), seed(1));
    // Three sounds of 5 s and four pauses come before the fourth.
    booth.press_at(0, &[Ok]);
    booth.press_at(16_999, &[Left, Ok]);
    assert_eq!((booth.disk.0.len(), booth.session.screen().hints[0].label.as_str()), (0, "hear it to the end"));
    booth.press_at(17_000, &[Ok]);
    assert_eq!(booth.disk.0.len(), 1);
    // A pause starts the run over, unless it had been heard.
    booth.press_at(27_000, &[Back, Ok]);
    booth.press_at(43_999, &[Left, Ok]);
    assert_eq!(booth.disk.0.len(), 1);
    booth.press_at(44_000, &[Back, Ok, Ok]);
    assert_eq!(booth.disk.0.len(), 2);
}

#[test]
fn pages_and_practice_do_not_count_as_trials_on_the_display() {
    use Button::*;
    let keys = "task = \"choose\"\npractice = true\nrepetitions = 2\ntraining = false";
    let tests = test_text("hello", "text", "text = \"Hello.\"", 0) + &test_text("t", "bs1116", keys, 1);
    let mut booth = Booth::new(Arc::new(study(&tests)), seed(1));
    booth.press_at(0, &[Ok, Ok]);
    for (title, tally) in
        [("Practice 1/1", "No trial is"), ("Trial 1/2", "No trial is"), ("Trial 2/2", "1 of 2 trials")]
    {
        assert_eq!(booth.session.screen().title, title);
        booth.press_at(0, &[Back]);
        assert!(format!("{:?}", booth.session.screen()).contains(tally), "{title}");
        booth.press_at(0, &[Ok, A, B, X, Left, Ok]);
    }
}

#[test]
fn feedback_names_where_the_sound_was_and_not_where_the_listener_put_it() {
    use Button::*;
    let keys = "training = false\nrepetitions = 2\ntargets = [{ azimuth = 45, elevation = -30 }]
        item = [{ name = \"i\", file = \"i.wav\" }]\ncondition = [{ name = \"head\", chain = [{ type = \"hrtf\" }] }]";
    let mut booth = Booth::new(Arc::new(study(&test_text("t", "localization", keys, 0))), seed(1));
    booth.press_at(0, &[Ok, A, Right, Ok]);
    assert!(format!("{:?}", booth.session.screen()).contains(r#"words: ["45° left", "30° down"]"#));
}

/// Fails unless the `expected` cells are all there, and equally full by a χ² test at about p = 0.001.
#[track_caller]
fn assert_even(counts: &BTreeMap<String, f64>, expected: usize) {
    let (mean, freedom) = (counts.values().sum::<f64>() / expected as f64, expected as f64 - 1.0);
    let chi_square: f64 = counts.values().map(|count| (count - mean).powi(2) / mean).sum();
    assert!(
        counts.len() == expected && chi_square < freedom + 3.1 * (2.0 * freedom).sqrt() + 6.0,
        "{chi_square}: {counts:?}"
    );
}

#[test]
fn over_1000_seeds_each_condition_is_equally_often_in_each_position() {
    let cells = |method: &str, keys: &str, conditions, cells_of: fn(&[Value]) -> Vec<String>| {
        let (study, mut counts) = (study(&test_text("t", method, keys, conditions)), BTreeMap::new());
        let all = (0..1000).flat_map(|number| cells_of(&Plan::draw(&study, seed(number)).blocks[0].assignments));
        all.for_each(|cell| *counts.entry(cell).or_default() += 1.0);
        counts
    };
    let each_trial = |assignments: &[Value]| {
        assignments.iter().enumerate().map(|(trial, assignment)| format!("{trial} {assignment}")).collect()
    };
    let each_slider = |assignments: &[Value]| {
        assignments[0]["order"].as_array().unwrap().iter().enumerate().map(|cell| format!("{cell:?}")).collect()
    };
    assert_even(&cells("abx", "trials = 2", 2, each_trial), 4 * 2 * 4);
    assert_even(&cells("abx", "trials = 3\nbalanced = true", 1, each_trial), 3 * 4);
    assert_even(&cells("threshold", &format!("trials = 1\ntracks = 2\n{VARY}"), 1, each_trial), 2 * 2 * 4);
    assert_even(&cells("mushra", "", 9, each_slider), 12 * 12);
    assert_even(&cells("ranking", "", 4, each_slider), 5 * 5);
    assert_even(&cells("bs1116", "", 3, each_trial), 3 * 3 * 2);
    assert_even(&cells("preference", "", 2, each_trial), 6 * 6);
}

#[test]
fn shuffling_moves_listening_tests_with_what_stays_with_them_and_leaves_pages_alone() {
    let page = |name, keys: &str| test_text(name, "text", &format!("text = \"t\"\n{keys}"), 0);
    let tests = [
        page("0", ""),
        page("1", ""),
        test_text("2", "abx", "stays_with_previous = true", 1),
        test_text("3", "abx", "", 1),
        page("4", ""),
    ];
    let study = study(&format!(
        "order = \"shuffled\"\n{}{}{}",
        tests.concat(),
        page("5", "group = \"g\""),
        page("6", "group = \"g\"")
    ));
    let mut orders = BTreeMap::new();
    for number in 0..1000 {
        *orders
            .entry(Plan::draw(&study, seed(number)).blocks.iter().map(|block| block.test.to_string()).collect())
            .or_default() += 1.0;
    }
    assert_even(&orders, 4);
    assert_eq!(orders.keys().collect::<Vec<_>>(), ["0123456", "0123465", "0312456", "0312465"]);
}

fn findings(study: &Study, threshold: f64, runs: usize) -> Vec<TestFindings> {
    let mut listener = ModelListener::new(threshold, 48_000, 1);
    TestFindings::of(
        study,
        &Vec::from_iter((0..runs).flat_map(|run| simulate(study, &mut listener, &run.to_string()).unwrap())),
    )
}

/// The mean and the deviation of ln(estimate / truth).
fn log_errors(keys: &str, threshold: f64, runs: usize) -> (f64, f64) {
    let tests = findings(&study(&test_text("t", "threshold", keys, 1)), threshold, runs);
    let found = tests[0].get::<Thresholds>().unwrap();
    let errors: Vec<f64> = found.tracks.iter().map(|track| (track.estimate / threshold).ln()).collect();
    let bias = errors.iter().sum::<f64>() / runs as f64;
    (bias, (errors.iter().map(|error| (error - bias).powi(2)).sum::<f64>() / (runs - 1) as f64).sqrt())
}

#[test]
fn quest_recovers_the_model_listeners_threshold() {
    let (bias, deviation) = log_errors(VARY, 1.5, 100);
    assert!(bias.abs() < 0.06 && deviation < 0.18, "{bias}, {deviation}");
}

#[test]
fn the_other_procedures_and_scales_land_where_theory_says() {
    // Two-down one-up aims at 70.7%, which this listener reaches at 0.849 of the threshold.
    let (bias, deviation) = log_errors(&format!("procedure = \"staircase\"\n{VARY}"), 1.5, 100);
    assert!((bias - 0.849f64.ln()).abs() < 0.2 && deviation < 0.4, "{bias}, {deviation}");
    let cuts = r#"vary = { parameter = "gain", start = -6, min = -0.1, max = -12 }"#;
    let larger_is_harder = r#"vary = { parameter = "gain", start = 1, min = 0.5, max = 40, harder = "larger" }"#;
    let constant = format!("procedure = \"constant\"\nvalues = [0.7, 1, 1.4, 2, 2.8]\n{VARY}");
    for (keys, threshold) in [(cuts, -2.0), (larger_is_harder, 8.0), (&constant, 1.5)] {
        let (bias, _) = log_errors(keys, threshold, 12);
        assert!(bias.abs() < 0.2, "{keys}: {bias}");
    }
}

#[test]
fn a_staircases_interval_holds_the_true_level_as_often_as_it_says() {
    let keys = format!("procedure = \"staircase\"\ntrials = 40\n{VARY}");
    let tests = findings(&study(&test_text("t", "threshold", &keys, 1)), 1.5, 200);
    let found = tests[0].get::<Thresholds>().unwrap();
    let intervals = Vec::from_iter(found.tracks.iter().filter_map(|track| track.ci95));
    let held = intervals.iter().filter(|[low, high]| (*low..=*high).contains(&(0.849 * 1.5))).count();
    assert!(intervals.len() > 180 && held * 100 >= intervals.len() * 92, "{held} of {}", intervals.len());
}

#[test]
fn the_model_listener_can_take_every_method() {
    for study in every_method() {
        let test = &study.tests[0];
        let is_analysed =
            test.is_listening_test() && test.method_type.pool.is_none() || test.method_type.describes_participant;
        let found = findings(&study, 0.3, 3);
        assert_eq!(found.len(), usize::from(is_analysed), "{}", test.method_type.name);
        assert!(found.iter().all(|one| json!(one)["kind"].is_string() && !one.findings.cards("t").is_empty()));
    }
    let tests = findings(&study(&test_text("t", "ranking", "", 3)), 0.3, 30);
    let overall = &tests[0].get::<Rankings>().unwrap().overall;
    assert_eq!(
        overall[0].friedman.mean_ranks.iter().map(|(name, _)| name).collect::<Vec<_>>(),
        ["reference", "c1", "c2", "c3"]
    );
}

#[test]
fn practice_is_not_analysed_and_with_it_strict_screening_keeps_the_first_round() {
    for practice in [true, false] {
        let keys = format!("screening = \"strict\"\nrepetitions = 2\npractice = {practice}");
        let study = study(&test_text("t", "mushra", &keys, 1));
        let answers = simulate(&study, &mut ModelListener::new(0.3, 48_000, 1), "P").unwrap();
        assert_eq!((answers.len(), kept(&Vec::from_iter(&answers)).count()), (2 + usize::from(practice), 2));
        let notes = json!(TestFindings::of(&study, &answers)[0])["notes"].to_string();
        assert_eq!(notes.contains("The first repetition is left out"), !practice, "{notes}");
    }
}

#[test]
fn a_design_that_cannot_work_is_refused_with_its_cause() {
    let vary = |keys: &str| test_text("t", "threshold", &format!("vary = {{ {keys} }}"), 1);
    let cases = [
        (vary("parameter = \"gain\", start = 1, min = 0, max = 12"), "one side of zero"),
        (vary("parameter = \"gain\", start = 20, min = 1, max = 12"), "`start` is 20"),
        (vary("parameter = \"gian\", start = 2, min = 1, max = 12"), "did you mean `gain`"),
        (vary("stage = 1, parameter = \"gain\", start = 2, min = 1, max = 12"), "counts from 0"),
        (vary("parameter = \"gain\", start = 2, min = 1, max = 500"), "must be a number from"),
        (test_text("t", "threshold", VARY, 2), "one [[test.condition]]"),
        (
            test_text("t", "threshold", &format!("procedure = \"constant\"\ntrials = 3\n{VARY}"), 1),
            "each of the 6 values",
        ),
        (test_text("t", "mushra", "", 10), "13 signals"),
        (test_text("t", "mushra", "anchor35 = false\nanchor70 = false", 1), "2 signals"),
        (test_text("t", "question", "text = \"?\"\nchoices = [\"a\"]\nrequired = \"b\"", 0), "one of `choices`"),
        (test_text("t", "text", "text = \"t\"", 1), "has no key `item`"),
    ];
    for (text, cause) in cases {
        let problems = Study::read(&format!("title = \"s\"\n{text}"), 48_000).unwrap_err();
        assert!(problems.to_string().contains(cause) && problems.0[0].line.is_some(), "{cause}: {problems}");
    }
}
