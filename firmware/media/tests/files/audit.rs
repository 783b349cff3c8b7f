//! The audit of cues: it names each one, the key that it gives removes it, and it is quiet about sound designs.

use crate::preflight::{kinds, stimuli, study, workshop};
use earbox_media::preflight::Kind::*;
use earbox_media::preflight::remaining_cues;
use earbox_media::{Report, Stimuli, check_study};
use earbox_protocol::Study;

const WHITE: &str = "generate = { type = 'white_noise', duration_s = 1 }";
const PINK: &str = "generate = { type = 'pink_noise', duration_s = 1 }";
const MELODY: &str = "generate = { type = 'melody', duration_s = 2, level_db = -32 }";
const TONE: &str = "generate = { type = 'sine', freq = 100, duration_s = 2 }";
const SHELF: &str = "{ type = 'highshelf', freq = 8000, gain = 3 }";

fn no_files() -> Stimuli {
    Stimuli::new(Box::new(|_| Err("no files".into())))
}

fn text(method: &str, keys: &str, item: &str, stages: &str) -> String {
    format!(
        "title = 't'\n[[test]]\nname = 't'\nmethod = '{method}'\n{keys}\n[[test.item]]\nname = 'i'\n{item}\n\
         [[test.condition]]\nname = 'c'\nchain = [{stages}]"
    )
}

#[track_caller]
fn check(method: &str, keys: &str, item: &str, stages: &str) -> Report {
    let report = check_study(&Study::read(&text(method, keys, item, stages), 48_000).unwrap(), &mut no_files(), 48_000);
    assert_eq!(report.errors, []);
    report
}

#[test]
fn every_example_passes_with_no_warning_and_no_advice() {
    for file in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../../examples")).unwrap() {
        let path = file.unwrap().path();
        let study = Study::read(&std::fs::read_to_string(&path).unwrap(), 48_000).unwrap();
        let Report { errors, warnings, advice, .. } = check_study(&study, &mut no_files(), 48_000);
        assert_eq!([errors, warnings, advice].concat(), [], "{}", path.display());
    }
}

#[test]
fn small_filters_on_noise_and_music_pass_with_the_defaults() {
    let filters = [
        "{ type = 'highshelf', freq = 8000, gain = 1 }",
        "{ type = 'highshelf', freq = 300, gain = -2 }",
        "{ type = 'lowshelf', freq = 150, gain = 3 }",
        "{ type = 'peaking', freq = 1000, gain = 3, q = 0.7 }",
        "{ type = 'peaking', freq = 3000, gain = 12, q = 30 }",
        "{ type = 'chebyshev', freq = 16000 }",
        "{ type = 'highpass', freq = 30 }",
        "{ type = 'itd', delay_us = 100 }",
        "{ type = 'requantise', bits = 10 }",
    ];
    for (item, stage) in [WHITE, PINK, MELODY].into_iter().flat_map(|item| filters.map(|stage| (item, stage))) {
        assert_eq!(check("abx", "", item, stage).warnings, [], "{item}, {stage}");
    }
    assert_eq!(check("abx", "", PINK, "{ type = 'polarity' }").warnings, [], "noise has no phase to follow");
}

#[test]
fn each_cue_is_named_with_its_size_and_is_removed_by_the_key_that_is_given() {
    let loudness = "level_match = 'loudness'";
    let vary = "level_match = 'loudness'\nvary = { parameter = 'gain', start = 0.1, min = 0.05, max = 6 }";
    let lowpass = "{ type = 'chebyshev', freq = 18000 }";
    for (method, keys, item, stages, kind, key, sizes) in [
        // A quarter of white noise's power lies above 18 kHz, and BS.1770 weights it a little more: 1.25 dB and a bit.
        ("abx", loudness, WHITE, lowpass, MatchingCue, "level_match_hz", 1.25..1.4),
        ("bs1116", loudness, PINK, SHELF, MatchingCue, "level_match_hz", 0.5..1.5),
        ("threshold", vary, PINK, SHELF, MatchingCue, "level_match_hz", 1.5..3.0),
        ("abx", "", TONE, "{ type = 'polarity' }", SwitchCue, "gap_ms", 20.0..40.0),
        ("abx", "", TONE, "{ type = 'allpass', freq = 150 }", SwitchCue, "gap_ms", 4.0..10.0),
        ("abx", "gap_ms = 10", TONE, "{ type = 'delay', delay_ms = 4 }", SwitchCue, "gap_ms", 4.0..20.0),
        ("ranking", "", MELODY, "{ type = 'polarity' }", SwitchCue, "gap_ms", 5.0..40.0),
        ("abx", "", PINK, "{ type = 'delay', delay_ms = 20 }", LoopCue, "play", 20.0..20.1),
        ("ranking", "", PINK, SHELF, Level, "level_match", 0.5..1.5),
    ] {
        let report = check(method, keys, item, stages);
        let [found] = &report.signals[1].findings[..] else { panic!("{stages}: {:?}", report.warnings) };
        assert!((found.kind, found.key) == (kind, Some(key)) && sizes.contains(&found.size.unwrap()), "{found:?}");
        assert_eq!(remaining_cues(&report.signals, "t").len(), 1);
        for remedy in found.message.rsplit_once("set ").unwrap().1.split(", or ") {
            let kept = keys.lines().filter(|line| line.split(' ').next() != remedy.split(' ').next());
            let keys = Vec::from_iter(kept.chain([remedy])).join("\n");
            assert_eq!(check(method, &keys, item, stages).warnings, [], "{keys}");
        }
    }
}

#[test]
fn matching_loudness_is_right_for_a_rating_and_too_little_roving_is_not_enough() {
    assert_eq!(check("preference", "level_match = 'loudness'", PINK, SHELF).warnings, []);
    assert_eq!(kinds(&check("abx", "level_match = 'loudness'\nrove_db = 2", PINK, SHELF), 1), [MatchingCue]);
    let vary = "vary = { parameter = 'gain', start = 3, min = 0.1, max = 6 }";
    assert_eq!(check("threshold", vary, PINK, "{ type = 'gain', gain = 1 }").warnings, [], "level is the question");
}

#[test]
fn matching_within_a_band_undoes_a_gain_and_leaves_a_shelf_outside_it() {
    for measure in ["rms", "loudness"] {
        let keys = format!("level_match = '{measure}'\nlevel_match_hz = [100, 1000]");
        let report =
            check("abx", &keys, PINK, "{ type = 'highshelf', freq = 8000, gain = 9 }, { type = 'gain', gain = -4 }");
        assert!((report.signals[1].applied.as_ref().unwrap().level_match_db - 4.0).abs() < 0.01);
        assert_eq!(report.warnings, []);
    }
    let empty = text("abx", "level_match = 'rms'\nlevel_match_hz = [2000, 4000]", TONE, SHELF);
    let errors = check_study(&Study::read(&empty, 48_000).unwrap(), &mut no_files(), 48_000).errors;
    assert!(errors[0].message.contains("next to no sound from 2000 to 4000 Hz"), "{errors:?}");
}

#[test]
fn files_that_were_matched_beforehand_and_a_click_at_the_start_are_found() {
    let workshop = workshop(48_000);
    workshop.run("sox -R -n -r 48000 -b 24 ref.wav synth 1 whitenoise gain -20");
    workshop.run("sox -R ref.wav copy.wav sinc -12k gain 3");
    let check = || {
        let pair = study("", "file = 'ref.wav'\nvariants = { copy = 'copy.wav' }");
        check_study(&pair, &mut stimuli(&workshop), 48_000)
    };
    assert!(
        check().warnings[0].message.contains("level_match = \"rms\" with level_match_hz = ["),
        "{:?}",
        check().warnings
    );
    workshop.run("sox -R -n -r 48000 -b 24 ref.wav synth 1 sine 200 gain -20");
    workshop.run("sox -R -n -r 48000 -b 24 ping.wav synth 0.03 sine 3000 gain -45 fade 0.01 0.03");
    workshop.run("sox -m -v 1 ref.wav -v 1 ping.wav copy.wav");
    assert_eq!(kinds(&check(), 1), [LoopCue]);
}

#[test]
fn ten_items_with_the_same_faults_give_one_warning_for_each_cause_and_the_worst_comes_first() {
    let workshop = workshop(48_000);
    workshop.run("sox -R ref.wav late.wav pad 1s trim 0 2 gain -1");
    workshop.run("sox -R ref.wav loud.wav gain -2 dcshift 0.01");
    let item = |number| {
        format!(
            "[[test.item]]\nname = '{number}'\nfile = 'ref.wav'\nend_s = 0.5\nvariants = {{ late = 'late.wav', loud = 'loud.wav' }}\n"
        )
    };
    let toml =
        format!("title = 't'\n[[test]]\nname = 't'\nmethod = 'ranking'\n{}", String::from_iter((0..10).map(item)));
    let report = check_study(&Study::read(&toml, 48_000).unwrap(), &mut stimuli(&workshop), 48_000);
    let [level, offset] = &report.warnings[..] else { panic!("{:?}", report.warnings) };
    assert!(level.message.contains("as \"loud\": its level is -") && level.message.ends_with("and 15 more"), "{level}");
    assert!(offset.message.contains("DC offset"), "{offset}");
}

#[test]
fn a_direction_that_the_set_or_the_answer_cannot_reach_is_named() {
    let hrtf = "{ type = 'hrtf' }";
    let vary = "rove_db = 9\nvary = { parameter = 'azimuth', start = 10, min = 1, max = 20 }\nreference_chain = [{ type = 'hrtf' }]";
    // KEMAR goes down to 40° below the ears, and is measured every 5° at their level.
    for (method, keys, stages, key, degrees) in [
        ("localization", "targets = [{ azimuth = 0, elevation = -75 }]", hrtf, "targets", 35.0),
        ("localization", "elevations = [-60, 0]", hrtf, "set", 20.0),
        ("localization", "targets = [{ azimuth = 20 }]", hrtf, "step", 5.0),
        ("abx", "rove_db = 40", "{ type = 'hrtf', elevation = -90 }", "set", 50.0),
        ("threshold", vary, hrtf, "interpolate", 2.37),
    ] {
        let report = check(method, keys, PINK, stages);
        let found = report.signals[1].findings.iter().find(|found| found.kind == Direction).expect(keys);
        assert_eq!((found.key, found.size), (Some(key), Some(degrees)), "{found:?}");
    }
}

#[test]
fn a_wrong_key_is_refused_with_its_cause() {
    for (method, keys, item, cause) in [
        ("abx", "level_match_hz = [100, 2000]", PINK, "does nothing without `level_match`"),
        ("abx", "level_match = 'rms'\nlevel_match_hz = [2000, 100]", PINK, "the lower first"),
        ("abx", "level_match = 'rms'\nlevel_match_hz = [2000]", PINK, "two frequencies"),
        ("abx", "level_match = 'rms'\nlevel_match_hz = [24000, 30000]", PINK, "below 24000 Hz"),
        ("abx", "fade_ms = 0", PINK, "from 1 to 1000"),
        ("abx", "rove_db = -6", PINK, "from 0 to 40"),
        ("abx", "", "generate = { type = 'click', fresh = true }", "the same each time"),
        ("mushra", "start_score = 'none'", PINK, "or \"unset\""),
        ("mushra", "start_score = 101", PINK, "from 0 to 100"),
    ] {
        let problems = Study::read(&text(method, keys, item, SHELF), 48_000).unwrap_err();
        assert!(problems.to_string().contains(cause) && problems.0[0].line.is_some(), "{problems}");
    }
}

/// Checks a test with a second condition, "d".
fn check_two(keys: &str, [first, second]: [&str; 2]) -> Report {
    let toml = text("abx", keys, PINK, first) + &format!("\n[[test.condition]]\nname = 'd'\nchain = [{second}]");
    check_study(&Study::read(&toml, 48_000).unwrap(), &mut no_files(), 48_000)
}

/// The settings that a message offers, each as lines of a study.
fn offered(message: &str) -> Vec<String> {
    let offers = message.split(". Likewise").next().unwrap().rsplit_once("set ").unwrap().1.split(", or ");
    offers.filter(|offer| offer.contains('=')).map(|offer| offer.replace(" with ", "\n")).collect()
}

#[test]
fn matching_in_a_band_lifts_no_sound_more_than_6_db_above_the_reference_and_says_so() {
    let highpass = "{ type = 'highpass', freq = 8000 }";
    for measure in ["rms", "loudness"] {
        let keys = format!("level_match = '{measure}'\nlevel_match_hz = [100, 2000]");
        let report = check("abx", &keys, PINK, highpass);
        let left = report.signals[1].applied.as_ref().unwrap().remaining;
        assert!((left.loudness_db.unwrap() - 6.0).abs() < 0.01 && left.rms_db < Some(6.0), "{left:?}");
        assert!(report.warnings[0].message.contains("as \"c\": it is not matched from 100 to 2000 Hz"));

        // One that is louder than that by itself is left as it is.
        let report = check("abx", &keys, PINK, &format!("{highpass}, {{ type = 'gain', gain = 18 }}"));
        assert_eq!(
            (report.signals[1].applied.as_ref().unwrap().level_match_db, kinds(&report, 1)[0]),
            (0.0, Unmatched)
        );

        let vary = format!("{keys}\nvary = {{ parameter = 'freq', start = 30, min = 20, max = 8000 }}");
        assert!(kinds(&check("threshold", &vary, PINK, "{ type = 'highpass', freq = 20 }"), 1).contains(&Unmatched));
    }
    let report = check("mushra", "level_match = 'rms'\nlevel_match_hz = [4000, 8000]", PINK, SHELF);
    assert!(report.warnings[0].message.contains("as \"anchor35\": it is not matched"), "{:?}", report.warnings);
    for left in report.signals.iter().filter_map(|signal| Some(signal.applied.as_ref()?.remaining)) {
        assert!(left.rms_db.unwrap().max(left.loudness_db.unwrap()) < 6.01, "{left:?}");
    }
}

#[test]
fn a_condition_with_nothing_to_measure_still_plays_and_is_not_lifted() {
    let lowpass = ["{ type = 'lowpass', freq = 100 }"; 2].join(", ");
    for measure in ["rms", "loudness"] {
        let report = check("abx", &format!("level_match = '{measure}'\nlevel_match_hz = [2000, 8000]"), PINK, &lowpass);
        assert_eq!(
            (report.signals[1].applied.as_ref().unwrap().level_match_db, kinds(&report, 1)[0]),
            (0.0, Unmatched)
        );
        assert!(report.warnings[0].message.contains("next to no sound there"));
    }
    let quiet = "generate = { type = 'pink_noise', duration_s = 1, level_db = -60 }";
    let study = Study::read(&text("abx", "level_match = 'loudness'", quiet, "{ type = 'gain', gain = -20 }"), 48_000);
    let (study, mut stimuli) = (study.unwrap(), no_files());
    let scene = study.tests[0].scene(&study.tests[0].comparisons().next().unwrap());
    assert_eq!(stimuli.prepare(&scene, 48_000).unwrap().signals[1].level_match_db, 0.0, "training can lead here");
    assert!(check_study(&study, &mut stimuli, 48_000).errors[0].message.contains("too quiet to measure"));
}

#[test]
fn a_rating_is_judged_by_the_loudness_that_remains_after_matching() {
    for (keys, key) in [
        ("level_match = 'loudness'\nlevel_match_hz = [1000, 4000]", "level_match_hz"),
        ("level_match = 'rms'", "level_match"),
    ] {
        let report = check("preference", keys, PINK, "{ type = 'lowshelf', freq = 200, gain = 10 }");
        let [found] = &report.signals[1].findings[..] else { panic!("{:?}", report.warnings) };
        let left_db = report.signals[1].applied.as_ref().unwrap().remaining.loudness_db.unwrap().abs();
        assert!((found.kind, found.key) == (Level, Some(key)) && (found.size.unwrap() - left_db).abs() < 0.01);
    }
}

#[test]
fn a_preamp_is_not_excused_by_a_lift_that_undoes_it_at_one_end() {
    let lifted = |db: i32, hz: u32| {
        format!("{{ type = 'gain', gain = {} }}, {{ type = 'highshelf', freq = {hz}, gain = {db} }}", -db)
    };
    let same_by_a_shelf = "{ type = 'lowshelf', freq = 12000, gain = -3 }".to_owned();
    for (item, stages) in
        [(MELODY, lifted(3, 12000)), (PINK, lifted(6, 12000)), (PINK, lifted(3, 2000)), (PINK, same_by_a_shelf)]
    {
        let report = check("abx", "", item, &stages);
        assert_eq!(kinds(&report, 1), [Level], "{stages}");
        for keys in offered(&report.warnings[0].message) {
            assert_eq!(check("abx", &keys, item, &stages).warnings, [], "{stages}: {keys}");
        }
    }
}

#[test]
fn a_long_delay_in_a_chain_is_found_however_it_plays_and_playing_once_is_not_advised() {
    let noise = |duration_s: f64| format!("generate = {{ type = 'pink_noise', duration_s = {duration_s} }}");
    for (method, keys, duration_s, ms, kind) in [
        ("abx", "", 0.5, 200.0, LoopCue),
        ("abx", "play = 'once'", 0.5, 200.0, Delay),
        ("abx", "switch = 'restart'", 0.5, 200.0, Delay),
        ("abx", "play = 'once'", 0.2, 300.0, Delay),
        ("abx", "play = 'once'", 0.05, 15.0, Delay),
        ("preference", "play = 'once'", 0.2, 300.0, Delay),
    ] {
        let report = check(method, keys, &noise(duration_s), &format!("{{ type = 'delay', delay_ms = {ms} }}"));
        let found = report.signals[1].findings.iter().find(|found| found.kind == kind).expect(keys);
        assert!((found.key, found.size) == (Some("chain"), Some(ms)) && !found.message.contains("once"), "{found:?}");
    }
}

#[test]
fn fades_that_take_most_of_a_sound_are_found() {
    let item = "generate = { type = 'pink_noise', duration_s = 0.25 }";
    let report = check("abx", "fade_ms = 1000", item, SHELF);
    let found = report.signals[1].findings.iter().find(|found| found.kind == Fade).unwrap();
    assert!((35.0..36.0).contains(&found.size.unwrap()), "{found:?}");
    assert_eq!(check("abx", &offered(&found.message)[0], item, SHELF).warnings, []);
}

#[test]
fn the_remedy_for_a_level_suits_every_condition_of_the_test() {
    let loudness = "level_match = 'loudness'";
    let shelf = |end: &str, hz: u32, db: u32| format!("{{ type = '{end}shelf', freq = {hz}, gain = {db} }}");
    let with_gain = shelf("high", 500, 6) + ", { type = 'gain', gain = -2 }";
    for (stages, has_band, has_none) in [
        ([shelf("low", 200, 6), shelf("high", 8000, 9)], true, true),
        ([shelf("low", 200, 6), shelf("high", 3000, 9)], true, true),
        ([shelf("low", 1000, 6), shelf("high", 1000, 9)], false, true),
        ([shelf("low", 1000, 6), with_gain], false, false),
    ] {
        let stages = stages.each_ref().map(String::as_str);
        let [warning] = &check_two(loudness, stages).warnings[..] else { panic!("{stages:?}") };
        let says = ["level_match_hz", "\"none\"", "a test of its own"].map(|words| warning.message.contains(words));
        assert_eq!(says, [has_band, has_none, !has_band], "{warning}");
        for offer in offered(&warning.message) {
            let keys = if offer.starts_with("level_match =") { offer } else { format!("{loudness}\n{offer}") };
            assert_eq!(check_two(&keys, stages).warnings, [], "{keys}");
        }
    }
}
