//! A methods section, written from the study and from what the box recorded as it ran.

use crate::{Analysis, RunSummary, Span, blinding};
use earbox_protocol::Study;
use earbox_protocol::study::Test;
use earbox_stats::counted;
use earbox_stats::totals::Totals;
use std::collections::{BTreeMap, BTreeSet};

/// Longer lists end in "and so many more".
const MAX_LISTED: usize = 12;

/// A file of the study, and its rate where that is known.
pub type FileRate<'a> = (&'a str, Option<u32>);

/// For each test by its name, a phrase for each cue that preflight found in it. Empty if preflight could not run.
pub type Cues<'a> = BTreeMap<&'a str, Vec<String>>;

/// How every method is analysed. Each table's caption names its own test.
pub const INFERENCE: &str = "The listener was the unit of analysis: repeated answers were averaged or clustered within \
    each listener. Intervals are at 95%, tests are at α = 0.05, and p-values were corrected within each table.";

/// A methods section.
#[derive(Default)]
pub struct Methods {
    /// The listeners, the apparatus, each test, and what was flagged or left out.
    pub paragraphs: Vec<String>,
    /// Details that few readers need: file names, stages and the sound card's settings.
    pub appendix: Vec<String>,
}

/// Writes the methods section.
pub fn methods(study: &Study, files: &[FileRate], cues: &Cues, run: &RunSummary, analysis: &Analysis) -> Methods {
    let reported = study.tests.iter().filter(|test| test.method.is_reported());
    let tests =
        reported.clone().map(|one| test(one, cues.get(one.name.as_str()).map(Vec::as_slice))).chain(order(study));
    let opening = [listeners(run, study.listeners), apparatus(run)].into_iter().chain(blinding::of_versions(run));
    let closing = format!("{INFERENCE} {}{}", dropouts(&analysis.totals, run), flagged(analysis));
    let details = [[resampling(files, &run.rates_hz).unwrap_or_default(), sound_card(run), gains(run)].concat()];
    let details = details.into_iter().map(|text| text.trim().to_owned()).filter(|text| !text.is_empty());
    Methods {
        paragraphs: opening.chain(tests).chain([closing]).collect(),
        appendix: details.chain(reported.filter(|test| test.is_listening_test()).flat_map(sources)).collect(),
    }
}

/// Says which tests changed places from one listener to the next, if any did.
fn order(study: &Study) -> Option<String> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for test in &study.tests {
        test.group.iter().for_each(|group| groups.entry(group).or_default().push(test.name.clone()));
    }
    if groups.is_empty() {
        return study.shuffled.then(|| "The order of the tests was shuffled for each listener.".into());
    }
    let sets = groups.into_values().filter(|names| names.len() > 1).map(list);
    let sets = Vec::from_iter(sets.chain(study.shuffled.then(|| "the tests in no group".into())));
    (!sets.is_empty())
        .then(|| format!("For each listener, the order was shuffled among {}.", sets.join("; and among ")))
}

fn span(span: Span, digits: usize) -> Option<String> {
    let [low, high] = span?.map(|end| earbox_protocol::findings::figures::number(Some(end), digits));
    Some(if low == high { low } else { format!("{low} to {high}") })
}

fn list(names: impl IntoIterator<Item = String>) -> String {
    let mut names: Vec<_> = names.into_iter().collect();
    if names.len() > MAX_LISTED {
        let more = format!("{} more", names.split_off(MAX_LISTED).len());
        names.push(more);
    }
    match names.pop() {
        Some(last) if !names.is_empty() => format!("{} and {last}", names.join(", ")),
        last => last.unwrap_or_default(),
    }
}

fn listeners(run: &RunSummary, planned: Option<usize>) -> String {
    let age = span(run.age, 0).map(|age| format!(" (aged {age}, where given)")).unwrap_or_default();
    let mut text = format!(
        "{}{age} gave {} in {}",
        counted(run.participants, "listener"),
        counted(run.trials, "answer"),
        counted(run.sessions, "session")
    );
    match (&run.first_date, &run.last_date) {
        _ if run.unsynchronised > 0 => text += ". No dates are given, as the box's clock was not always synchronised.",
        (Some(first), Some(last)) if first != last => text += &format!(" between {first} and {last}."),
        (first, _) => text += &format!(" on {}.", first.as_deref().unwrap_or_default()),
    }
    text.extend(planned.map(|count| format!(" The study planned {}.", counted(count, "listener"))));
    if run.practice_trials > 0 {
        text += &format!(" Practice, which is not analysed, accounts for {} of the answers.", run.practice_trials);
    }
    if run.boxes > 1 {
        text += &format!(" They were pooled from {} boxes.", run.boxes);
    }
    if run.aborted > 0 {
        text += &format!(" Of the sessions, {} ended early; the answers given until then are included.", run.aborted);
    }
    if run.empty_sessions > 0 {
        text +=
            &format!(" Not counted: {} that ended before any listening trial.", counted(run.empty_sessions, "session"));
    }
    text
}

fn resampling(files: &[FileRate], played_hz: &[u32]) -> Option<String> {
    let resampled = Vec::from_iter(files.iter().filter_map(|&(name, rate_hz)| {
        rate_hz.filter(|rate_hz| played_hz != [*rate_hz]).map(|rate_hz| format!("“{name}” ({rate_hz} Hz)"))
    }));
    let rule = " Any file at another rate than the playback's was resampled to it, with no delay";
    match files.iter().all(|(_, rate_hz)| rate_hz.is_some()) {
        true => (!resampled.is_empty()).then(|| format!("{rule}: {}.", list(resampled))),
        false => Some(format!("{rule}.")),
    }
}

fn sound_card(run: &RunSummary) -> String {
    let mut text = String::new();
    if !run.sound_cards.is_empty() {
        text += &format!(" The sound card was {}.", list(run.sound_cards.clone()));
    }
    if !run.mixers.is_empty() {
        text += &format!(
            " The output's own volume stood at {}.",
            list(run.mixers.iter().map(|mixer| format!("“{mixer}”")))
        );
    }
    text.extend(span(run.keep_awake_db, 0).map(|level| {
        format!(" To keep the converter from muting, white noise at {level} dBFS was added to all signals and to silence alike.")
    }));
    text += &match (list(run.verifications.clone()).as_str(), run.unverified_trials) {
        ("", 0) => String::new(),
        ("", _) => " The output was not measured through a loopback cable.".into(),
        (results, 0) => format!(" Measured through a loopback cable, the output {results}."),
        (results, count) => format!(
            " Measured through a loopback cable, the output {results}; for {} there was no such measurement.",
            counted(count, "trial")
        ),
    };
    text
}

fn gains(run: &RunSummary) -> String {
    let mut text = String::new();
    let applied = [
        (run.level_match_db, "Level matching changed the conditions by {} dB."),
        (run.align_ms, "Alignment took a delay of {} ms out of the conditions."),
        (run.headroom_db, "To avoid clipping, all signals of a trial were given the same gain, of {} dB."),
    ];
    for (values, sentence) in applied.into_iter().filter(|(values, _)| values.is_some_and(|ends| ends != [0.0; 2])) {
        text += &format!(" {}", sentence.replace("{}", &span(values, 2).unwrap_or_default()));
    }
    text
}

fn apparatus(run: &RunSummary) -> String {
    let mut text = format!("Stimuli were processed in 64-bit floating point by Earbox {}.", list(run.firmware.clone()));
    if !run.playback.is_empty() {
        text += &format!(
            " In the booth that was in real time, through {}.",
            list(run.playback.iter().map(|playback| match playback.strip_prefix("none at ") {
                Some(format) => format!("a silent sink at {format}"),
                None => format!("the ALSA device {playback}"),
            }))
        );
    }
    if run.browser_sessions > 0 {
        text += &format!(
            " In {}, they were sent to a web browser as 32-bit floats at {} Hz. Those listeners used their own equipment \
             at a level that they set, and dropouts could not be detected; {} failed the check of left and right.",
            counted(run.browser_sessions, "session"),
            list(run.browser_rates_hz.iter().map(u32::to_string)),
            if run.failed_left_right == 0 { "none".into() } else { run.failed_left_right.to_string() }
        );
    }
    if run.corrected_trials > 0 {
        let (trials, corrections) = (counted(run.corrected_trials, "trial"), list(run.corrections.clone()));
        text += &format!(
            " In {trials}, every signal, the reference included, passed through the headphone correction {corrections}."
        );
    }
    let volume = span(run.volume_db, 0).unwrap_or_default();
    text += &match span(run.level_db_spl, 1) {
        Some(level) if run.calibrated_trials == run.trials => {
            format!(" The reference was presented at {level} dB SPL (unweighted RMS).")
        }
        Some(level) => format!(
            " The volume was {volume} dB; in the {} for which the box was calibrated, that was {level} dB SPL.",
            counted(run.calibrated_trials, "trial")
        ),
        None => format!(" The volume was {volume} dB relative to the files; the sound pressure was not calibrated."),
    };
    text.extend(span(run.loop_s, 1).map(|length| format!(" Items were {length} s long.")));
    let mishaps = [
        (run.silent_trials, "ran with no sound device, so that nothing could be heard"),
        (
            run.virtual_panel_trials,
            "had presses from the on-screen panel, whose response times include the network's delay",
        ),
        (run.repeated_trials, "began again after a restart or a loss of the audio device"),
    ];
    text.extend(
        mishaps
            .iter()
            .filter(|(count, _)| *count > 0)
            .map(|(count, what)| format!(" {} {what}.", counted(*count, "trial"))),
    );
    text
}

fn test(test: &Test, cues: Option<&[String]>) -> String {
    if !test.is_listening_test() {
        return format!("“{}” was {}.", test.name, test.method.procedure());
    }
    let mut seen = BTreeSet::new();
    let variants = test.items.iter().flat_map(|item| &item.variants).map(|(name, _)| name);
    let names =
        test.conditions.iter().map(|condition| &condition.name).chain(variants).filter(|name| seen.insert(*name));
    let names = Vec::from_iter(names.map(|name| format!("“{name}”")));
    let reference = match test.signals(&test.items[0]).remove(0).chain {
        chain if chain.0.is_empty() => "the untouched reference",
        _ => "a processed reference",
    };
    let conditions = match test.method_type.aims_conditions {
        true => format!("{}, whose direction was set on each trial", counted(names.len(), "renderer")),
        false => format!("{} beside {reference}", counted(names.len(), "condition")),
    };
    format!(
        "The test “{}” had {} and {conditions}: {}. It was {}. {} {}{}",
        test.name,
        counted(test.items.len(), "item"),
        list(names),
        test.method.procedure(),
        blinding::of_test(test, cues),
        if test.training {
            "Listeners first trained freely, and could set the volume."
        } else {
            "There was no training."
        },
        test.rest_every
            .map(|every| format!(" A break followed every {}.", counted(every, "trial")))
            .unwrap_or_default()
    )
}

/// A paragraph on a test's stages, and one on each item's files. Nothing is left off.
fn sources(test: &Test) -> Vec<String> {
    let reference = test.signals(&test.items[0]).remove(0).chain;
    let reference = (!reference.0.is_empty()).then(|| format!("the reference ({reference})"));
    let conditions = test.conditions.iter().map(|condition| format!("“{}” ({})", condition.name, condition.chain));
    let stages = Vec::from_iter(reference.into_iter().chain(conditions)).join("; ");
    let items = test.items.iter().map(|item| {
        let variants = item.variants.iter().map(|(name, source)| format!("; “{name}” ({source})"));
        format!("In “{}”, the item “{}” ({}){}.", test.name, item.name, item.source, variants.collect::<String>())
    });
    (!stages.is_empty())
        .then(|| format!("The processing in “{}”: {stages}.", test.name))
        .into_iter()
        .chain(items)
        .collect()
}

fn flagged(analysis: &Analysis) -> String {
    let count = BTreeSet::from_iter(analysis.flagged.iter().map(|flag| &flag.listener)).len();
    let rule = "for answering more than a quarter of a test's trials too fast to have listened, or without rating";
    match (count, analysis.flagged_left_out) {
        (0, _) => format!("No listener was flagged {rule}."),
        (_, true) => format!("Flagged {rule}, and left out of that test: {}.", counted(count, "listener")),
        (_, false) => format!("Flagged {rule}, and not left out for that: {}.", counted(count, "listener")),
    }
}

/// A sentence and a space, or nothing if only browsers played, which report no dropouts.
fn dropouts(totals: &Totals, run: &RunSummary) -> String {
    match (totals.trials_with_underrun, totals.underruns_left_out) {
        (0, _) if run.playback.is_empty() => String::new(),
        (0, _) => "No trial in the booth had an audio dropout. ".into(),
        (count, true) => format!(
            "Left out for an audio dropout, except from the reversals of any staircase: {}. ",
            counted(count, "trial")
        ),
        (count, false) => format!("Included despite an audio dropout: {}. ", counted(count, "trial")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_tests_that_change_places_are_said_to_be_shuffled() {
        let said = |groups: [&str; 3]| {
            let tests = ["a", "b", "c"].iter().zip(groups).map(|(name, group)| {
                format!(
                    "[[test]]\nname = '{name}'\nmethod = 'abx'\n{group}\n[[test.item]]\nname = 'i'\nfile = 'a.wav'\n\
                     variants = {{ copy = 'b.wav' }}\n"
                )
            });
            order(&Study::read(&format!("title = 't'\n{}", String::from_iter(tests)), 48_000).unwrap())
        };
        let group = "group = 'g'";
        assert_eq!(said([group, "", group]).unwrap(), "For each listener, the order was shuffled among a and c.");
        assert_eq!(said([group, "", ""]), None);
    }
}
