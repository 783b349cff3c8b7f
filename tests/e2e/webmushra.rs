//! `earbox import webmushra`.

use crate::support::*;
use serde_json::json;
use std::fs;

const CONFIG: &str = "
testname: Codec trial
testId: codec
bufferSize: 2048
showButtonPreviousPage: true
pages:
  - type: consent
    id: consent
    name: Consent
    mustConsent: true
    content: <p>Please note: we keep your answers &amp; nothing else.</p><img src='x.png'>
  - type: volume
    id: level
    stimulus: audio/ref.wav
    defaultVolume: '0.5'
  -
    - random
    - { type: mushra, id: castanets, reference: audio/ref.wav, createAnchor35: true, stimuli: { low: audio/low.wav }, enableLooping: true }
    - { type: mushra, id: speech, reference: audio/ref.wav, createAnchor35: true, stimuli: { low: audio/low.wav }, enableLooping: true }
  -
    - random
    - - { type: generic, id: about, name: Next, content: Now for grades. }
      - { type: bs1116, id: graded, reference: audio/ref.wav, createAnchor70: true, stimuli: { 64: audio/low.wav } }
    - { type: paired_comparison, id: pair, unforced: No idea, reference: audio/ref.wav, stimuli: { low: audio/low.wav } }
  - { type: likert_single_stimulus, id: stars }
  - type: finish
    content: Thanks!
    questionnaire:
      - { type: number, name: years, label: Age, min: 0, max: 100 }
      - { type: likert, name: trained, label: Trained?, response: [{ value: often, label: Often }, { value: never, label: Never }] }
";

#[test]
fn a_configuration_becomes_a_study_that_checks_and_says_what_was_left_out() {
    let folder = tempfile::TempDir::new().unwrap();
    let at = |path: &str| folder.path().join(path);
    ["site/audio", "site/configs", "out"].iter().for_each(|path| fs::create_dir_all(at(path)).unwrap());
    fs::write(at("site/audio/ref.wav"), wav(48_000, 1, &noise(9600, 1))).unwrap();
    fs::write(at("site/audio/low.wav"), wav(48_000, 1, &noise(9600, 2))).unwrap();
    fs::write(at("site/configs/codec.yaml"), CONFIG).unwrap();

    let import = ["import", "webmushra", "site/configs/codec.yaml", "-o", "out/study.toml"];
    let imported = json_in(folder.path(), &[&import[..], &["--root", "site"]].concat());
    assert_eq!(json_in(folder.path(), &import), imported, "the root is found");
    let left_out = imported["left_out"].to_string();
    for lost in ["showButtonPreviousPage", "pictures", "unforced", "likert_single_stimulus", "years"] {
        assert!(left_out.contains(lost), "{lost} in {left_out}");
    }
    assert_eq!(json_in(folder.path(), &["check", "out/study.toml"])["trials"], 9);

    let study: serde_json::Value = toml::from_str(&fs::read_to_string(at("out/study.toml")).unwrap()).unwrap();
    let tests = study["test"].as_array().unwrap();
    let outline: Vec<_> = tests
        .iter()
        .map(|test| json!([test["name"], test["method"], test["group"], test["stays_with_previous"]]))
        .collect();
    let expected = json!([
        ["consent", "question", null, null],
        ["level", "volume", null, null],
        ["castanets", "mushra", null, null],
        ["about", "text", "random 1", null],
        ["graded", "bs1116", null, true],
        ["pair", "bs1116", "random 1", null],
        ["trained", "question", null, null]
    ]);
    assert_eq!(json!(outline), expected);
    assert_eq!(tests[6]["choices"], json!(["Often", "Never"]));
    assert_eq!(tests[0]["text"], "Please note: we keep your answers & nothing else.");
    assert_eq!(
        json!([tests[2]["shuffle"], tests[2]["anchor70"], tests[2]["item"][1]["variants"]["low"]]),
        json!([true, false, "../site/audio/low.wav"])
    );
    assert_eq!(
        json!([study["volume"], study["thanks"], study["question"][0]["name"], tests[5]["task"]]),
        json!([-6.0, "Thanks!", "years", "choose"])
    );
}

#[test]
fn a_training_page_is_not_merged_into_the_test_that_follows() {
    let folder = tempfile::TempDir::new().unwrap();
    let pages = ["Training1", "a", "b"]
        .map(|id| format!("{{ type: bs1116, id: {id}, reference: r.wav, stimuli: {{ c: c.wav }} }},"));
    fs::write(folder.path().join("c.yaml"), format!("pages: [{}]", pages.concat())).unwrap();
    let imported = json_in(folder.path(), &["import", "webmushra", "c.yaml", "-o", "s.toml"]);
    assert_eq!([&imported["tests"], &imported["trials"]], [2, 3]);
}

#[test]
fn stimuli_past_the_twelfth_signal_are_left_out_by_name() {
    let folder = tempfile::TempDir::new().unwrap();
    let stimuli = Vec::from_iter((1..=11).map(|number| format!("C{number}: c.wav"))).join(", ");
    let config =
        format!("pages: [{{ type: mushra, id: m, reference: r.wav, createAnchor35: true, stimuli: {{ {stimuli} }} }}]");
    fs::write(folder.path().join("c.yaml"), config).unwrap();
    let imported = json_in(folder.path(), &["import", "webmushra", "c.yaml", "-o", "s.toml"]);
    assert_eq!(imported["left_out"], json!(["the stimulus C11 of page \"m\"; a trial has at most 12 signals"]));
}

#[test]
fn a_configuration_that_cannot_be_used_gets_its_cause_and_no_file() {
    let folder = tempfile::TempDir::new().unwrap();
    let laughs = (1..40).fold("a0: &a0 [x, x]\n".to_owned(), |text, level| {
        text + &format!("a{level}: &a{level} [*a{0}, *a{0}]\n", level - 1)
    });
    let cases = [
        ("pages:\n  - type: mushra\n   id: x", "line 3"),
        ("testname: t", "no list of `pages`"),
        ("pages: [{ type: mushra, id: m, stimuli: { a: a.wav } }]", "page \"m\" has no path for `reference`"),
        ("pages: [{ type: spatial }]", "none of its pages"),
        (&laughs, "not valid YAML"),
    ];
    for (config, cause) in cases {
        fs::write(folder.path().join("c.yaml"), config).unwrap();
        let output = run_in(folder.path(), &["import", "webmushra", "c.yaml", "-o", "s.toml"]);
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(1) && message.contains("c.yaml") && message.contains(cause), "{message}");
        assert!(!folder.path().join("s.toml").exists());
    }
}
