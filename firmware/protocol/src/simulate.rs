//! A model listener takes a study, pressing the same buttons in the same trials as a participant.

use crate::findings::{Recorded, TestFindings};
use crate::method::{self, ModelListener, Reaction, TrialInputs};
use crate::presentation::Presentation;
use crate::session::{Loaded, Plan};
use crate::{Answer, Judgement, Study};
use rand::RngExt;
use serde_json::{Map, Value, json};

/// Every item is taken to last this long.
const DURATION_S: f64 = 10.0;

/// Long enough for any pause and any least listening time.
const PRESS_INTERVAL_MS: f64 = 3_600_000.0;

/// What `earbox simulate` prints.
#[derive(Default)]
pub struct Rehearsal {
    pub json: Map<String, Value>,
    pub text: String,
}

impl Rehearsal {
    /// Analyses the model listeners' answers as people's are, and lets each method add to that.
    pub fn new(study: &Study, answers: &[Recorded]) -> Self {
        let (tests, mut rehearsal) = (TestFindings::of(study, answers), Self::default());
        for rehearse in method::all().into_iter().filter_map(|method_type| method_type.rehearse) {
            rehearse(study, answers, &tests, &mut rehearsal);
        }
        rehearsal.text.extend(tests.iter().map(TestFindings::text));
        rehearsal.json.insert("tests".into(), json!(tests));
        rehearsal
    }
}

/// Runs a model listener through one session, and returns its answers. `None` if a trial could not be answered.
pub fn simulate(study: &Study, listener: &mut ModelListener, name: &str) -> Option<Vec<Recorded>> {
    let mut recorded = Vec::new();
    for block in Plan::draw(study, listener.random.random()).blocks {
        let (test, mut earlier) = (&study.tests[block.test], Vec::new());
        for (index, assignment) in block.assignments.iter().enumerate() {
            let trial = block.present(test, index, &earlier)?;
            let judgement = answer(trial, TrialInputs { test, assignment, earlier: &earlier }, listener)?;
            earlier.push(Answer { judgement, ..Answer::default() });
        }
        recorded.extend(earlier.into_iter().map(|Answer { judgement, .. }| Recorded {
            session: name.into(),
            participant: name.into(),
            group: None,
            test: test.name.clone(),
            response_ms: 0.0,
            is_left_out: false,
            is_cut_short: false,
            judgement,
        }));
    }
    Some(recorded)
}

fn answer(mut trial: Presentation, inputs: TrialInputs, listener: &mut ModelListener) -> Option<Judgement> {
    trial.loaded(&Loaded { duration_s: DURATION_S, ..Loaded::default() });
    (1..).zip(inputs.test.method.model_presses(inputs, listener)?).find_map(|(count, button)| {
        trial.pass_time(f64::from(count) * PRESS_INTERVAL_MS);
        match trial.press(button, false) {
            Reaction::Commit(judgement) => Some(*judgement),
            _ => None,
        }
    })
}
