//! Preflight, parts of files and features, through the commands and the API.

use crate::support::*;
use serde_json::json;
use std::fs;

fn study(keys: &str) -> String {
    format!(
        "title = \"Qualité\"\n[[test]]\nname = \"t\"\nmethod = \"abx\"\ntrials = 1\ntraining = false\n{keys}\n\
         [[test.item]]\nname = \"sound\"\nfile = \"a.wav\"\nstart_s = 0.25\nend_s = 0.75\nvariants = {{ copy = \"b.wav\" }}\n"
    )
}

/// A daemon with `a.wav`, and `b.wav` which is 0.5 dB louder and 576 samples late, in its library and its folder.
fn daemon_with_a_pair() -> Daemon {
    let (daemon, original) = (Daemon::silent(), noise(48_000, 1));
    let louder = original.iter().map(|&sample| (f64::from(sample) * 10f64.powf(0.5 / 20.0)).round() as i16);
    let copy: Vec<_> = [0; 576].into_iter().chain(louder).collect();
    for (name, samples) in [("a.wav", original), ("b.wav", copy)] {
        fs::write(daemon.folder().join(name), wav(48_000, 1, &samples)).unwrap();
        daemon.upload(name, &wav(48_000, 1, &samples));
    }
    daemon
}

#[test]
fn check_and_the_api_give_the_same_preflight() {
    let daemon = daemon_with_a_pair();
    fs::write(daemon.folder().join("study.toml"), study("")).unwrap();
    let checked = json_in(daemon.folder(), &["check", "study.toml"]);
    let served = daemon.get(&format!("studies/{}/preflight", daemon.add_study(&study("")))).json();
    assert_eq!((&checked["signals"], &checked["warnings"]), (&served["signals"], &served["warnings"]));
    let copy = &served["signals"][1];
    assert_eq!((&copy["findings"][0]["kind"], &copy["findings"][1]["kind"]), (&json!("delay"), &json!("level")));
    assert_eq!(copy["difference"]["delay_samples"], 576);
    let table = String::from_utf8(run_in(daemon.folder(), &["check", "study.toml"]).stdout).unwrap();
    assert!(table.lines().any(|line| line.starts_with("  copy") && line.contains(" +576 ")), "{table}");
}

#[test]
fn what_was_applied_is_stored_with_the_answer() {
    let daemon = daemon_with_a_pair();
    let session = daemon.begin(&study("align = true\nlevel_match = \"loudness\""));
    daemon.answer_a();
    let row = &daemon.trials(&session)[0];
    let number = |column: &str| row[column].parse::<f64>().unwrap();
    assert_eq!((&*row["file"], number("align_ms"), number("loop_s")), ("a.wav#t=0.25,0.75", 12.0, 0.488));
    assert!((number("level_match_db") + 0.5).abs() < 0.001, "{row:?}");
}

#[test]
fn a_study_in_a_code_page_is_stored_as_unicode_with_a_warning() {
    let daemon = daemon_with_a_pair();
    let latin: Vec<_> = study("").replace("0.25", "0,25").chars().map(|latin| latin as u8).collect();
    let saved = daemon.send("POST", "studies", latin).json();
    assert!(saved["warnings"][0]["message"].as_str().unwrap().contains("which gives \"Qualité\""), "{saved}");
    assert_eq!(daemon.get(&format!("studies/{}", saved["id"].as_str().unwrap())).json()["toml"], study(""));
}

#[test]
fn check_refuses_a_trial_that_a_small_box_could_not_hold() {
    let folder = tempfile::TempDir::new().unwrap();
    let toml = abx_study("", "generate = { type = \"sine\", freq = 440, duration_s = 600 }", TREBLE_CUT);
    fs::write(folder.path().join("study.toml"), toml).unwrap();
    let output = run_in(folder.path(), &["check", "study.toml", "--memory", "256"]);
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8(output.stderr).unwrap().contains("more than the 64 MiB of memory"));
}

#[test]
fn render_takes_apo_text_as_the_chain_that_it_describes() {
    let folder = tempfile::TempDir::new().unwrap();
    fs::write(folder.path().join("in.wav"), wav(44_100, 2, &noise(2000, 3))).unwrap();
    let rendered = |chain: &str| {
        fs::write(folder.path().join("chain"), chain).unwrap();
        json_in(folder.path(), &["render", "in.wav", "out.wav", "--chain", "chain"]);
        fs::read(folder.path().join("out.wav")).unwrap()
    };
    let toml = "chain = [{ type = 'gain', gain = -6.1 }, { type = 'lowshelf', freq = 105, gain = 6.4, q = 0.7 }]";
    assert!(rendered("Preamp: -6,1 dB\r\nFilter 1: ON LSC Fc 105 Hz Gain 6,4 dB Q 0,70\r\n") == rendered(toml));
}

#[test]
fn the_command_and_the_api_give_the_same_features() {
    let daemon = daemon_with_a_pair();
    let (flags, query) =
        (["features", "b.wav", "--frame", "256", "--voicing", "0.05"], "name=b.wav&frame=256&voicing=0.05");
    let document = json_in(daemon.folder(), &flags);
    assert!(document == daemon.get(&format!("features.json?{query}")).json());
    for column in ["rms", "ste", "zcr", "silent", "f0_autocorrelation", "f0_amdf", "voiced"] {
        assert_eq!(document["frames"][column].as_array().unwrap().len(), 48_576 / 256, "{column}");
    }
    assert_eq!((&document["frames"]["silent"][1], &document["frames"]["silent"][2]), (&json!(true), &json!(false)));
    assert_eq!(document["segments"], daemon.get(&format!("regions?{query}")).json()["segments"]);

    for table in ["frames", "seconds", "clip", "segments", "voicing"] {
        let printed = run_in(daemon.folder(), &[&flags[..], &["--csv", table]].concat()).stdout;
        assert!(printed == daemon.get(&format!("features.csv?{query}&table={table}")).ok().body, "{table}");
    }
    let rows = daemon.get(&format!("features.csv?{query}")).rows();
    assert_eq!(rows[7]["rms"].parse().ok(), document["frames"]["rms"][7].as_f64());
    assert_eq!(run_in(daemon.folder(), &["features", "b.wav", "--frame", "0"]).status.code(), Some(2));
    assert_eq!(run_in(daemon.folder(), &["features", "b.wav", "--frame", "99999"]).status.code(), Some(1));
}

#[test]
fn the_inspector_follows_a_replaced_file_and_keeps_to_its_owner() {
    let daemon = daemon_with_a_pair();
    let excerpt = daemon.get("excerpt.wav?name=a.wav&start_s=0.5&end_s=0.6").ok().body;
    let samples = hound::WavReader::new(&excerpt[..])
        .unwrap()
        .into_samples()
        .map(|sample: Result<f32, _>| (sample.unwrap() * 32_768.0) as i16);
    assert!(samples.eq(noise(48_000, 1).drain(24_000..28_800)));

    assert_eq!(daemon.get("features.json?name=a.wav").json()["duration_s"], 1.0);
    let bob = daemon.add_researcher("Bob");
    for route in ["features.json", "features.csv", "regions", "waveform", "excerpt.wav"] {
        bob.get(&format!("{route}?name=a.wav")).refusal(404);
    }
    daemon.upload("a.wav", &wav(8000, 1, &vec![16_384; 1_100_000]));
    assert_eq!(daemon.get("waveform?name=a.wav").json()["high"][0], 0.5);
    for (request, cause) in [
        ("excerpt.wav?name=a.wav", "at most 1048576 frames"),
        ("excerpt.wav?name=a.wav&start_s=NaN", "a part starts and ends at"),
        ("regions?name=a.wav&speech=2", "`speech`: it must be a number from 0 to 1"),
        ("features.csv?name=a.wav&table=frame", "did you mean `frames`"),
    ] {
        assert!(daemon.get(request).refusal(400).contains(cause), "{request}");
    }
}
