//! A study goes to another box as one file.

use crate::support::*;
use serde_json::json;

fn bundled() -> (Daemon, String, Vec<u8>) {
    let daemon = Daemon::silent();
    daemon.upload("n.wav", &wav(48_000, 2, &noise(48_000, 1)));
    let study = daemon.add_study(&abx_study("trials = 2", "file = \"n.wav\"", TREBLE_CUT));
    let bundle = daemon.get(&format!("studies/{study}/bundle.tar")).ok().body;
    (daemon, study, bundle)
}

/// A tar header that claims `size` bytes. Tar libraries refuse to write such names.
fn header(name: &str, kind: u8, size: u64) -> Vec<u8> {
    let mut block = vec![0; 512];
    let mut put = |at: usize, bytes: &[u8]| block[at..at + bytes.len()].copy_from_slice(bytes);
    put(0, name.as_bytes());
    put(100, b"0000644");
    put(124, &[&[0x80, 0, 0, 0], &size.to_be_bytes()[..]].concat());
    put(148, b"        ");
    put(156, &[kind]);
    let sum: u32 = block.iter().map(|&byte| u32::from(byte)).sum();
    block[148..155].copy_from_slice(format!("{sum:06o}\0").as_bytes());
    block
}

#[test]
fn it_imports_as_the_same_study_with_the_same_audio() {
    let ((home, study, bundle), away) = (bundled(), Daemon::silent());
    away.upload("n.wav", &wav(48_000, 1, &noise(48_000, 2)));
    for _ in 0..2 {
        assert_eq!(away.send("POST", "bundles", &bundle).json()["id"], study);
    }
    let [there, here] = [&home, &away].map(|daemon| daemon.get(&format!("studies/{study}")).json());
    for key in ["toml", "audio", "version", "title"] {
        assert!(here[key] == there[key] && !here[key].is_null(), "{key}");
    }
    assert_eq!(away.get("studies").json().as_array().unwrap().len(), 1);
    assert_ne!(away.get("audio").json()[0]["sha256"], here["audio"]["n.wav"], "the library keeps its own file");

    let [at_home, at_away] = [&home, &away].map(|daemon| {
        let mut listener = Listener::joined(daemon, &daemon.open_link(&study, json!({})));
        listener.press("ok");
        listener.load()
    });
    assert!(at_home.iter().all(|sound| at_away.contains(sound)));
    assert!(away.add_researcher("Eve").send("POST", "bundles", &bundle).refusal(409).contains("another researcher"));
}

#[test]
fn a_copy_that_was_edited_here_is_kept_when_a_bundle_replaces_it() {
    let ((_home, study, bundle), away) = (bundled(), Daemon::silent());
    away.send("POST", "bundles", &bundle).ok();
    let edited = abx_study("trials = 5", "file = \"n.wav\"", TREBLE_CUT);
    away.send("PUT", &format!("studies/{study}"), &edited).ok();
    let warnings = away.send("POST", "bundles", &bundle).json()["warnings"].to_string();
    let studies = away.get("studies").json();
    let [kept, replaced] = &studies.as_array().unwrap()[..] else { panic!("{studies}") };
    let id = kept["id"].as_str().unwrap();
    assert_eq!(away.get(&format!("studies/{id}")).json()["toml"], edited);
    assert_eq!(json!([kept["closed"], replaced["id"], replaced["trials"]]), json!([true, study, 2]));
    assert!(warnings.contains(id), "{warnings}");
}

#[test]
fn one_that_leaves_its_folder_or_passes_a_limit_or_is_damaged_is_refused_and_leaves_nothing() {
    let ((_home, _, bundle), away) = (bundled(), Daemon::silent());
    let (outside, audio) = (away.folder().join("escaped"), format!("audio/{}", "a".repeat(64)));
    let before = |name: &str, kind, size| [header(name, kind, size), bundle.clone()].concat();
    let many = (0..10_001).flat_map(|number| header(&format!("audio/{number:064x}"), b'0', 0));
    let mut flipped = bundle.clone();
    flipped[5000] ^= 1;
    for (archive, cause) in [
        (before("../../../escaped", b'0', 0), "it holds \"../../../escaped\""),
        (before("audio/../../../../escaped", b'0', 0), "it holds"),
        (before(outside.to_str().unwrap(), b'0', 0), "it holds"),
        (before("study.toml", b'2', 0), "no plain file"),
        (before(&audio, b'1', 0), "no plain file"),
        (before(&audio, b'S', 1 << 40), "no plain file"),
        (before("././@LongLink", b'L', 1 << 40), "no plain file"),
        (before(&audio, b'0', (8 << 30) + 1), "past the limit of 8589934592 bytes"),
        (before(&audio, b'0', 1 << 60), "past the limit"),
        (before("study.toml", b'0', 4 << 20), "past the limit"),
        (many.collect(), "past the limit of 10000 audio files"),
        (before("study.toml", b'0', 0), "twice"),
        (bundle[..bundle.len() / 2].to_vec(), "cut short"),
        (flipped, "missing or damaged"),
        (b"not a tar file".to_vec(), "not a tar file"),
        (away.get("backup.tar").ok().body, "it holds \"earbox.db\""),
    ] {
        let refusal = away.send("POST", "bundles", archive).refusal(400);
        assert!(refusal.contains(cause), "{cause}: {refusal}");
    }
    let folders_in =
        |name| away.data().join(name).read_dir().unwrap().flatten().filter(|entry| entry.path().is_dir()).count();
    eventually("the scratch folder is clean", || folders_in("scratch") == 0);
    assert!(!outside.exists() && away.data().join("audio").read_dir().unwrap().next().is_none());
    assert_eq!(away.get("studies").json(), json!([]));
}
