//! A model listener takes a study, pressing the same buttons in the same trials as a participant.

use crate::Study;
use crate::method::{ModelListener, Reaction, Recorded, Turn};
use crate::session::Plan;
use crate::{Answer, Judgement};
use rand::RngExt;

/// Every item is taken to last this long.
const DURATION_S: f64 = 10.0;

/// One session's answers. `None` if a trial could not be answered.
pub fn simulate(study: &Study, listener: &mut ModelListener, name: &str) -> Option<Vec<Recorded>> {
    let mut recorded = Vec::new();
    for block in Plan::draw(study, listener.random.random()).blocks {
        let (test, mut earlier) = (&study.tests[block.test], Vec::new());
        for deal in &block.deals {
            let judgement = answer(Turn { test, deal, earlier: &earlier }, listener)?;
            earlier.push(Answer { judgement, ..Answer::default() });
        }
        recorded.extend(earlier.into_iter().map(|Answer { judgement, .. }| Recorded {
            session: name.into(),
            participant: name.into(),
            panel: None,
            test: test.name.clone(),
            response_ms: 0.0,
            is_left_out: false,
            judgement,
        }));
    }
    Some(recorded)
}

fn answer(turn: Turn, listener: &mut ModelListener) -> Option<Judgement> {
    let mut trial = turn.test.method.trial(turn)?;
    trial.loaded(DURATION_S);
    trial.pass_time(f64::INFINITY);
    turn.test.method.model_presses(turn, listener)?.into_iter().find_map(|button| match trial.press(button) {
        Reaction::Commit(judgement) => Some(*judgement),
        _ => None,
    })
}
