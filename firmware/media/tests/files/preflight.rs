//! Copies that sox has spoilt in one way each, and what preflight makes of them.

use crate::workshop::Workshop;
use earbox_dsp::Cascade;
use earbox_dsp::compare::Likeness;
use earbox_media::preflight::Kind::{self, *};
use earbox_media::{Report, Stimuli, check_study};
use earbox_protocol::{Scene, Study};

const RATE_HZ: u32 = 48_000;

/// `ref.wav` has 16 bits, as do the copies of it.
pub fn workshop(rate_hz: u32) -> Workshop {
    let workshop = Workshop::new(rate_hz, 2.0);
    workshop.run("sox -R in.wav -b 16 ref.wav");
    workshop
}

pub fn study(keys: &str, item: &str) -> Study {
    let toml = format!("title = 't'\n[[test]]\nname = 't'\nmethod = 'abx'\n{keys}\n[[test.item]]\nname = 'i'\n{item}");
    Study::read(&toml, RATE_HZ).unwrap()
}

pub fn stimuli(workshop: &Workshop) -> Stimuli {
    let folder = workshop.path("");
    Stimuli::new(Box::new(move |name| Ok(folder.join(name))))
}

const PAIR: &str = "file = 'ref.wav'\nvariants = { copy = 'copy.wav' }";

fn check_copy(workshop: &Workshop, effects: &str, keys: &str) -> Report {
    workshop.run(&format!("sox -R ref.wav copy.wav {effects}"));
    let report = check_study(&study(keys, PAIR), &mut stimuli(workshop), RATE_HZ);
    assert_eq!((&report.errors[..], kinds(&report, 0)), (&[][..], vec![]));
    report
}

pub fn kinds(report: &Report, signal: usize) -> Vec<Kind> {
    report.signals[signal].findings.iter().map(|finding| finding.kind).collect()
}

#[test]
fn each_fault_is_named_and_nothing_else() {
    let workshop = workshop(RATE_HZ);
    for (effects, expected, words) in [
        ("gain 0.5", &[Level][..], "its level is +0.50 dB"),
        ("pad 576s trim 0 2", &[Delay], "576 samples (12.00 ms) late"),
        ("trim 100s pad 0 100s", &[Delay], "100 samples (2.08 ms) early"),
        ("vol -1", &[Polarity], "its polarity is inverted"),
        ("remix 1 2i", &[Polarity], "one channel"),
        ("gain 18", &[Clipping, Level], "it is clipped"),
        ("gain 8", &[Clipping, Level], "it is clipped"),
        ("gain 18 gain -19", &[Clipping, Level], "it is clipped"),
        ("dcshift 0.01", &[DcOffset], "+1.0% of full scale"),
        ("pad 0.7", &[LeadingSilence, Length, Delay, Level], "0.70 s of silence"),
        ("rate 96000", &[Rate], "96000 Hz"),
        ("reverse", &[Unrelated], "unlike the reference"),
        ("", &[Identical], "it is identical to the reference"),
    ] {
        let report = check_copy(&workshop, effects, "");
        let mut found = kinds(&report, 1);
        let is_out_of_phase = [Delay, Polarity, Unrelated].iter().any(|kind| expected.contains(kind));
        found.retain(|kind| !(is_out_of_phase && [SwitchCue, LoopCue].contains(kind)));
        assert_eq!(found, expected, "{effects}: {:?}", report.warnings);
        assert!(
            report.warnings.iter().any(|warning| warning.message.contains(words)),
            "{effects}: {:?}",
            report.warnings
        );
    }
    assert_eq!(check_copy(&workshop, "gain 0.15", "").warnings, []);
}

#[test]
fn consent_that_can_come_after_listening_is_warned_of() {
    let listening = "[[test]]\nname = 't'\nmethod = 'abx'\ngroup = 'g'\nlevel_match = 'loudness'
        item = [{ name = 'i', generate = { type = 'pink_noise', duration_s = 1 } }]
        condition = [{ name = 'c', chain = [{ type = 'lowpass', freq = 4000 }] }]\n";
    let question =
        |keys| format!("[[test]]\nname = 'q'\nmethod = 'question'\ntext = '?'\nchoices = ['y', 'n']\n{keys}\n");
    for (tests, is_late) in [
        (question("required = 'y'") + listening, false),
        (question("required = 'y'\ngroup = 'g'") + listening, true),
        (listening.to_owned() + &question("required = 'y'"), true),
        (listening.to_owned() + &question(""), false),
    ] {
        let study = Study::read(&format!("title = 's'\n{tests}"), RATE_HZ).unwrap();
        let report = check_study(&study, &mut Stimuli::new(Box::new(|_| Err("no files".into()))), RATE_HZ);
        assert_eq!(report.warnings.iter().any(|warning| warning.message.contains("consent")), is_late, "{tests}");
    }
}

#[test]
fn a_delay_is_counted_at_the_rate_of_the_file() {
    for rate_hz in [44_100, 96_000] {
        let report = check_copy(&workshop(rate_hz), "pad 576s", "");
        assert_eq!(report.signals[1].difference.as_ref().unwrap().delay_samples, Some(576));
    }
}

#[test]
fn the_options_correct_level_and_delay_in_what_the_booth_plays() {
    let workshop = workshop(RATE_HZ);
    for (effects, level_match, align_ms) in
        [("gain 0.5 pad 576s", "loudness", 12.0), ("gain 0.5 trim 48s", "rms", -1.0)]
    {
        let keys = format!("level_match = '{level_match}'\nalign = true");
        assert_eq!(kinds(&check_copy(&workshop, effects, &keys), 1), [Cancelled]);

        let test = &study(&keys, PAIR).tests[0];
        let prepared = stimuli(&workshop).prepare(&test.scene(&test.comparisons().next().unwrap()), RATE_HZ).unwrap();
        let [reference, copy] = &prepared.signals[..] else { panic!("a pair has two") };
        assert!((copy.level_match_db + 0.5).abs() < 0.001 && copy.align_ms == align_ms, "{}", copy.level_match_db);
        assert!((prepared.rms_db(0).unwrap() - prepared.rms_db(1).unwrap()).abs() < 0.001);
        let likeness =
            Likeness::of((&reference.clip, &reference.cascade), (&copy.clip, &copy.cascade), prepared.frames);
        assert!(likeness.is_scaled_copy() && reference.clip.frames() == copy.clip.frames());
    }
}

#[test]
fn a_codec_that_hides_its_delay_is_aligned_and_trimmed() {
    let workshop = workshop(RATE_HZ);
    workshop.run("ffmpeg -i ref.wav -b:a 192k -write_xing 0 -f mp3 copy.wav");
    let check = |keys| check_study(&study(keys, PAIR), &mut stimuli(&workshop), RATE_HZ);
    // LAME's 576 samples, and the decoder's 529.
    assert_eq!(check("").signals[1].difference.as_ref().unwrap().delay_samples, Some(1105));
    let aligned = check("align = true\nlevel_match = 'loudness'");
    assert_eq!((&aligned.warnings[..], aligned.signals[1].applied.as_ref().unwrap().loop_s), (&[][..], 2.0));
}

#[test]
fn conditions_that_would_not_differ_are_named() {
    let condition = |(name, stage)| format!("[[test.condition]]\nname = '{name}'\nchain = [{{ {stage} }}]\n");
    let conditions = [
        ("flat", "type = 'peaking', freq = 1000, gain = 0"),
        ("louder", "type = 'gain', gain = 1"),
        ("bright", "type = 'highshelf', freq = 4000, gain = 6"),
        ("again", "type = 'highshelf', freq = 4000, gain = 6"),
    ];
    let item = format!("file = 'ref.wav'\n{}", conditions.map(condition).concat());
    let report = check_study(&study("level_match = 'loudness'", &item), &mut stimuli(&workshop(RATE_HZ)), RATE_HZ);
    assert_eq!(
        [1, 2, 3, 4].map(|signal| kinds(&report, signal)),
        [&[Identical][..], &[Cancelled], &[MatchingCue], &[MatchingCue, Identical]]
    );
    assert!(report.signals[3].applied.as_ref().unwrap().remaining.loudness_db.unwrap().abs() < 0.005);
}

#[test]
fn signals_that_play_side_by_side_are_reported_as_one_trial() {
    let workshop = workshop(RATE_HZ);
    workshop.run("sox -R ref.wav copy.wav trim 0 1.5");
    let toml = format!("title = 't'\n[[test]]\nname = 't'\nmethod = 'mushra'\n[[test.item]]\nname = 'i'\n{PAIR}");
    let study = Study::read(&toml, RATE_HZ).unwrap();
    let check = |room_bytes| check_study(&study, &mut stimuli(&workshop).with_room(room_bytes), RATE_HZ);
    let report = check(2 << 20);
    let anchor = report.signals.iter().find(|signal| signal.condition == "anchor35").unwrap();
    assert_eq!((anchor.applied.as_ref().unwrap().loop_s, anchor.findings.len()), (1.5, 0));
    assert_eq!(check(1 << 20).errors.len(), 1);
}

#[test]
fn loudness_and_true_peak_are_as_ffmpeg_measures_them() {
    let workshop = workshop(RATE_HZ);
    // Meters may differ on what lies close to half the rate.
    workshop.run("sox -R in.wav -b 16 ref.wav sinc -16k");
    // Its samples lie 3 dB below its crests.
    let report = check_copy(&workshop, "synth sine 12000 0 12.5 gain -6 fade 0.1 2", "");
    for (signal, name) in report.signals.iter().zip(["ref.wav", "copy.wav"]) {
        let meter = format!("ffmpeg -i {name} -af ebur128=peak=true:metadata=1,ametadata=print:file=- -f null -");
        let printed = String::from_utf8(workshop.run(&meter)).unwrap();
        let last = |key| printed.lines().rev().find_map(|line| line.strip_prefix(key)?.parse::<f64>().ok()).unwrap();
        let (lufs, peak_db) = (last("lavfi.r128.I="), 20.0 * last("lavfi.r128.true_peak=").log10());
        let measures = &signal.measures;
        assert!((measures.loudness_lufs.unwrap() - lufs).abs() < 0.05, "{measures:?}, {lufs}");
        assert!((measures.true_peak_db.unwrap() - peak_db).abs() < 0.2, "{measures:?}, {peak_db}");
    }
}

#[test]
fn the_crest_of_a_tone_is_not_clipping() {
    let workshop = workshop(RATE_HZ);
    for (coding, freq_hz, gain_db) in [
        ("-b 16", 20, -0.01),
        ("-b 24", 9973, 0.0),
        ("-b 16 -D", 50, -50.0),
        ("-b 8", 90, -1.0),
        ("-e u-law", 90, -1.0),
    ] {
        workshop.run(&format!("sox -R -n -r 48000 {coding} copy.wav synth 2 sine {freq_hz} gain {gain_db}"));
        let report = check_study(&study("", PAIR), &mut stimuli(&workshop), RATE_HZ);
        assert_eq!(report.signals[1].measures.clipped_samples, 0, "{coding}");
    }
}

#[test]
fn a_trial_that_would_not_fit_is_refused_and_a_part_of_it_fits() {
    let workshop = workshop(RATE_HZ);
    workshop.run("sox ref.wav copy.wav lowpass 9000");
    // Each file takes 768,000 bytes.
    let check = |item: &str| check_study(&study("", item), &mut stimuli(&workshop).with_room(1 << 20), RATE_HZ);
    let errors = check(PAIR).errors;
    assert!(errors.len() == 1 && errors[0].message.starts_with("\"copy.wav\": decoded, it needs more"), "{errors:?}");
    assert_eq!(check(&format!("{PAIR}\nstart_s = 1")).errors, []);
    let noise = "generate = { type = 'pink_noise', duration_s = 600 }\nvariants = { copy = 'copy.wav' }";
    assert!(check(noise).errors[0].message.contains("memory"));
}

#[test]
fn the_headroom_for_a_range_of_chains_follows_a_change_of_headphone_correction() {
    let louder = "[[test.condition]]\nname = 'louder'\nchain = [{ type = 'gain', gain = 30 }]";
    let study = study("", &format!("generate = {{ type = 'pink_noise', duration_s = 0.5 }}\n{louder}"));
    let test = &study.tests[0];
    let signals = test.signals(&test.items[0]);
    let scene = Scene { headroom_for: vec![signals[1].chain.clone()], ..test.scene_of(signals[..1].to_vec()) };
    let mut stimuli = Stimuli::new(Box::new(|_| Err("no files".into())));
    let plain_db = stimuli.prepare(&scene, RATE_HZ).unwrap().headroom_db;
    let mut correction = Cascade::default();
    correction.scale(10.0);
    stimuli.set_correction(correction);
    let corrected_db = stimuli.prepare(&scene, RATE_HZ).unwrap().headroom_db;
    assert!((plain_db - corrected_db - 20.0).abs() < 0.01, "{plain_db} and {corrected_db}");
}
