//! `check`, `render`, `export`, `stats abx` and `bench`, and the files that commands write.

use crate::support::*;
use std::fs;
use std::process::Command;
use tempfile::TempDir;

#[test]
fn a_mistake_in_a_study_is_named_with_its_line_by_check_and_by_the_api() {
    let (folder, daemon) = (TempDir::new().unwrap(), Daemon::silent());
    let shelf = |keys: &str| format!("[{{ type = \"highshelf\", {keys} }}]");
    let cases = [
        (abx_study("trails = 3", NOISE_ITEM, TREBLE_CUT), "line 6", "did you mean `trials`"),
        (abx_study("", NOISE_ITEM, &shelf("freq = 30000, gain = 1")), "line 12", "Nyquist"),
        (abx_study("", NOISE_ITEM, &shelf("freq = 3000, gain = nan")), "line 12", "`gain` is NaN"),
        (abx_study("", "file = \"gone.wav\"", TREBLE_CUT), "line 9", "no such file"),
        (abx_study("feedback = true\nbalanced = true", NOISE_ITEM, TREBLE_CUT), "line 7", "cannot go with"),
        (abx_study("trials = ", NOISE_ITEM, TREBLE_CUT), "line 6", "not valid TOML"),
    ];
    for (toml, line, cause) in cases {
        fs::write(folder.path().join("study.toml"), &toml).unwrap();
        let output = run_in(folder.path(), &["check", "study.toml"]);
        assert_eq!((output.status.code(), output.stdout.len()), (Some(1), 0));
        let checked = String::from_utf8(output.stderr).unwrap();
        assert!(checked.contains(&format!("study.toml: {line}: ")) && checked.contains(cause), "{checked}");
        let refused = daemon.send("POST", "studies", &toml).refusal(400);
        assert!(refused.contains(line) && refused.contains(cause), "{refused}");
    }
}

#[test]
fn every_example_passes_the_check() {
    let examples = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("examples");
    for example in fs::read_dir(&examples).unwrap() {
        assert_eq!(json_in(&examples, &["check", example.unwrap().file_name().to_str().unwrap()])["ok"], true);
    }
}

#[test]
fn render_filters_a_flac_as_sox_does() {
    let folder = TempDir::new().unwrap();
    let sox = |args: &str| {
        assert!(Command::new("sox").current_dir(&folder).args(args.split(' ')).status().unwrap().success())
    };
    fs::write(folder.path().join("in.wav"), wav(44_100, 2, &noise(20_000, 3))).unwrap();
    let chain = r#"chain = [{ type = "gain", gain = -3 }, { type = "highshelf", freq = 8000, gain = 4.5, q = 0.9 },
        { type = "peaking", freq = 300, gain = -7, q = 2 }, { type = "highpass", freq = 80 }]"#;
    fs::write(folder.path().join("chain.toml"), chain).unwrap();
    sox("in.wav in.flac");
    sox("in.wav -e float -b 32 sox.wav gain -3 treble 4.5 8000 0.9q equalizer 300 2q -7 highpass 80 0.70710678q");
    json_in(folder.path(), &["render", "in.flac", "out.wav", "--chain", "chain.toml"]);

    let ((spec, ours), (_, theirs)) =
        (read_floats(&folder.path().join("out.wav")), read_floats(&folder.path().join("sox.wav")));
    assert_eq!((spec.channels, spec.sample_rate, ours.len()), (2, 44_100, 20_000));
    assert!(ours.iter().zip(theirs).all(|(ours, theirs)| (ours - theirs).abs() < 2e-7));

    json_in(folder.path(), &["render", "in.wav", "out.wav", "--rate", "88200"]);
    assert_eq!(read_floats(&folder.path().join("out.wav")).1.len(), 40_000);
}

#[test]
fn export_prints_what_the_api_serves() {
    let daemon = Daemon::silent();
    daemon.begin(&quick_study(2));
    daemon.answer_a();
    daemon.answer_a();
    let served = daemon.get("trials.csv");
    assert_eq!(run_in(daemon.folder(), &["export", "--data", "data"]).stdout, served.body);
    assert_eq!(served.rows().len(), 2);
    assert_eq!(run_in(daemon.folder(), &["export", "--data", "mistyped"]).status.code(), Some(1));
}

#[test]
fn stats_abx_gives_the_exact_p_value_and_refuses_what_is_no_score() {
    let here = std::env::temp_dir();
    let stats = json_in(&here, &["stats", "abx", "--correct", "12", "--trials", "16"]);
    // 1820 + 560 + 120 + 16 + 1 of the 65,536 ways.
    assert!((stats["p_value"].as_f64().unwrap() - 2517.0 / 65536.0).abs() < 1e-14);
    assert_eq!((stats["chi_square"].as_f64(), stats["min_correct"].as_u64()), (Some(4.0), Some(12)));
    assert_eq!(run_in(&here, &["stats", "abx", "--correct", "17", "--trials", "16"]).status.code(), Some(1));
    assert_eq!(run_in(&here, &["stats", "abx", "--correct", "1"]).status.code(), Some(2));
}

#[test]
fn bench_gives_three_loads_at_each_period_and_names_a_missing_device() {
    let here = std::env::temp_dir();
    let report = json_in(&here, &["bench", "--seconds", "0.01", "--rate", "96000"]);
    let rows = report["periods"].as_array().unwrap();
    assert_eq!(Vec::from_iter(rows.iter().map(|row| &row["period"])), [64, 128, 256, 512, 1024, 2048]);
    for load in rows.iter().flat_map(|row| ["no_filter", "filtered_file", "filtered_live"].map(|case| &row[case])) {
        assert!(load["mean"].as_f64().unwrap() > 0.0 && load["worst"].as_f64().unwrap() > 0.0, "{load}");
    }
    let recommended = report.get("recommended_period").unwrap();
    assert!(recommended.is_null() || rows.iter().any(|row| row["period"] == *recommended));
    assert_eq!(report["rate"], 96_000);

    let missing = run_in(&here, &["bench", "--audio", "card:gone"]);
    assert_eq!(missing.status.code(), Some(1));
    assert!(String::from_utf8(missing.stderr).unwrap().contains("gone"));
    assert_eq!(run_in(&here, &["bench", "--seconds", "nan"]).status.code(), Some(2));
}

#[test]
fn no_command_writes_over_its_input_or_a_file_of_another_kind() {
    let folder = TempDir::new().unwrap();
    let run = |args: &str| run_in(folder.path(), &Vec::from_iter(args.split(' ')));
    assert!(String::from_utf8(run("token --data data").stderr).unwrap().contains("a new one has been made"));
    assert!(run("token --data data").stderr.is_empty());
    fs::write(folder.path().join("in.wav"), wav(48_000, 1, &noise(4800, 1))).unwrap();
    fs::write(folder.path().join("keep.csv"), "a,b\n").unwrap();
    fs::write(folder.path().join("c.yaml"), "testname: t\npages: [{ type: generic, name: n, content: c }]\n").unwrap();
    std::os::unix::fs::symlink("in.wav", folder.path().join("link.wav")).unwrap();

    let kept =
        || ["data/earbox.db", "in.wav", "keep.csv", "c.yaml"].map(|name| fs::read(folder.path().join(name)).unwrap());
    let before = kept();
    let writers =
        ["backup --data data", "render in.wav", "hrtf fit in.wav --sections 2 -o", "import webmushra c.yaml -o"];
    for writer in writers {
        for output in ["data/earbox.db", "./in.wav", "link.wav", "keep.csv", "c.yaml", "data"] {
            let refused = run(&format!("{writer} {output}"));
            let said = String::from_utf8(refused.stderr).unwrap();
            assert!(refused.status.code() == Some(1) && said.contains(&format!("{output}: ")), "{writer}: {said}");
            assert!(said.contains("left as it is") && kept() == before, "{writer} {output}: {said}");
        }
    }
    for again in ["backup --data data nightly", "render in.wav out", "import webmushra c.yaml -o s.toml"] {
        assert!(run(again).status.success() && run(again).status.success(), "{again}");
    }
}
