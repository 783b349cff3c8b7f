//! The part of a methods section that says which unintended cues were controlled, and which remain.

use crate::RunSummary;
use earbox_protocol::study::{LevelMatch, Test};
use earbox_stats::counted;

/// How a test's levels, switches and listening were controlled, and what preflight found.
///
/// `remaining` has a phrase for each cue that it found, and is `None` if it could not listen.
pub fn of_test(test: &Test, remaining: Option<&[String]>) -> String {
    let audit = match remaining {
        None => "The audit of unintended cues could not be run, as the box could not play the study's audio.".into(),
        Some([]) if test.method_type.aims_conditions => {
            "The HRTF sets covered the directions that were asked for.".into()
        }
        Some([]) if test.method_type.discrimination.is_none() => {
            "An audit with a gammatone model of the ear found no unintended cue in level, at a switch or at the loop; \
             switches were not judged for conditions that differed plainly in spectrum."
                .into()
        }
        Some([]) => {
            "An audit with a gammatone model of the ear found no unintended cue in level, at a switch or at the loop."
                .into()
        }
        Some(cues) => {
            format!("An audit with a gammatone model of the ear found that these cues remained: {}.", cues.join("; "))
        }
    };
    let sentences = [Some(levels(test)), Some(switching(test)), listening(test), noise(test), Some(audit)];
    Vec::from_iter(sentences.into_iter().flatten()).join(" ")
}

fn levels(test: &Test) -> String {
    let band = test.level_match_hz.map(|[from, to]| format!(", measured from {from} to {to} Hz")).unwrap_or_default();
    let mut text = match test.level_match {
        LevelMatch::None => "Levels were not matched.".into(),
        LevelMatch::Loudness => {
            format!("Each condition was matched to the reference in integrated loudness (ITU-R BS.1770){band}.")
        }
        LevelMatch::Rms => format!("Each condition was matched to the reference in RMS level{band}."),
    };
    if test.rove_db > 0.0 {
        text += &format!(
            " The level of each sound of a trial was roved independently, uniformly over the {} dB below the \
             stated level.",
            test.rove_db
        );
    }
    if test.align && test.items.iter().any(|item| !item.variants.is_empty()) {
        text += " Each variant was aligned in time with its reference.";
    }
    text
}

fn switching(test: &Test) -> String {
    let gap = if test.gap_ms > 0.0 { format!(", with {} ms of silence between", test.gap_ms) } else { String::new() };
    let position = match (test.plays_once, test.restart_on_switch) {
        (true, _) => "each sound played once, from its start",
        (_, true) => "restarted the item",
        _ => "kept the playback position",
    };
    format!("Each switch was a {} ms raised-cosine fade out and then in{gap}, and {position}.", test.fade_ms)
}

fn listening(test: &Test) -> Option<String> {
    let or_all = if test.plays_once { ", or to its end," } else { "" };
    (test.min_listen_ms > 0.0)
        .then(|| format!("Each sound had to play for {} ms{or_all} before an answer was accepted.", test.min_listen_ms))
}

fn noise(test: &Test) -> Option<String> {
    let [is_fresh, is_frozen] = [true, false].map(|is_fresh| {
        test.items.iter().any(|item| item.source.is_fresh() == is_fresh && (is_fresh || item.source.is_noise()))
    });
    match (is_fresh, is_frozen) {
        (true, false) => Some("Noise was generated afresh for each trial.".into()),
        (true, true) => Some(
            "Noise was generated afresh for each trial in the items marked fresh, and frozen in the others.".into(),
        ),
        (false, true) => Some("The noise was frozen: the same in every trial.".into()),
        (false, false) => None,
    }
}

/// Says what differed in the trials that Earbox 0.1.0 played, if there were any.
pub fn of_versions(run: &RunSummary) -> Option<String> {
    let share = match run.uncorrected_trials {
        0 => return None,
        all if all == run.trials => "All trials were played by Earbox 0.1.0.".into(),
        some => format!(
            "The sessions span two versions: Earbox 0.1.0 played {}, and a later version the other {}.",
            counted(some, "trial"),
            run.trials - some
        ),
    };
    Some(format!(
        "{share} Version 0.1.0 had faults that later versions correct, and that the audit does not see: a condition's \
         filters could ping at the start of each loop; on a 16-bit device, only processed signals were dithered; and a \
         drawn position could lie outside its HRTF set."
    ))
}
