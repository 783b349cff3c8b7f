//! Model listeners who take whole threshold sessions of 30 trials, on a gain from 0.05 to 12 dB.

use crate::panel::*;
use earbox_protocol::findings::TestFindings;
use earbox_protocol::method::ModelListener;
use earbox_protocol::{Study, simulate};
use earbox_stats::threshold::chance_correct;
use rand::RngExt;
use serde_json::{Value, json};

const PROCEDURES: [&str; 2] = ["staircase", "quest"];

/// That of the model listener's psychometric function.
const SLOPE: f64 = 3.5;

fn findings(random: &mut Random, procedure: &str, thresholds: &[f64]) -> Value {
    let toml = format!(
        "title = 't'\n[[test]]\nname = 't'\nmethod = 'threshold'\nprocedure = '{procedure}'\ntrials = 30\n\
         vary = {{ stage = 0, parameter = 'gain', start = 6, min = 0.05, max = 12 }}\n\
         [[test.item]]\nname = 'i'\nfile = 'a.wav'\n\
         [[test.condition]]\nname = 'c'\nchain = [{{ type = 'highshelf', freq = 8000, gain = 6 }}]\n"
    );
    let study = Study::read(&toml, 48_000).unwrap();
    let answers = thresholds.iter().enumerate().flat_map(|(listener, &threshold)| {
        simulate(&study, &mut ModelListener::new(threshold, 48_000, random.0.random()), &listener.to_string()).unwrap()
    });
    json!(TestFindings::of(&study, &Vec::from_iter(answers))[0])
}

/// The level at which a listener with this threshold is right as often as the track's label says.
fn labelled_point(track: &Value, threshold: f64) -> f64 {
    let mut levels = (1..3000).map(|step| threshold * f64::from(step) / 1000.0);
    levels.find(|&level| chance_correct(level, threshold, SLOPE) >= track["proportion"].as_f64().unwrap()).unwrap()
}

#[test]
fn one_listener() {
    for procedure in PROCEDURES {
        let [interval, is_low, guesser] = rates(200, |random| {
            let track = findings(random, procedure, &[2.0])["tracks"][0].take();
            let truth = labelled_point(&track, 2.0);
            [
                track["ci95"].is_null() || holds(&track["ci95"], truth),
                track["estimate"].as_f64().unwrap() < truth,
                findings(random, procedure, &[1e9])["tracks"][0]["threshold"].is_f64(),
            ]
        });
        interval.covers(&format!("Threshold, {procedure} | One track's interval covers, or it has none"));
        is_low.lies_in([0.4, 0.6], &format!("Threshold, {procedure} | A track reads under its labelled point"));
        guesser.lies_in([0.0, 0.03], &format!("Threshold, {procedure} | A guesser gets a threshold"));
    }
}

#[test]
fn a_panel_of_which_some_are_beyond_the_range() {
    for procedure in PROCEDURES {
        let [interval, is_low] = rates(20, |random| {
            let thresholds = Vec::from_iter((0..LISTENERS).map(|_| 8.0 * random.normal(0.5).exp()));
            let found = findings(random, procedure, &thresholds);
            let (mean, truth) = (&found["items"]["i"], labelled_point(&found["tracks"][0], 8.0));
            // No threshold is given where the estimate lies beyond the range. That counts as a miss.
            [
                !mean.is_null() && holds(&mean["ci95"], truth),
                mean["threshold"].as_f64().is_some_and(|level| level < truth),
            ]
        });
        interval.covers(&format!("Threshold, {procedure} | The interval of a panel around 8 dB covers"));
        is_low.lies_in([0.35, 0.65], &format!("Threshold, {procedure} | That panel reads under the truth"));
    }
}
