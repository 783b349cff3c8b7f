//! `earbox report`, and the figures and tables that download.

use crate::support::*;
use rand::SeedableRng;
use serde_json::json;
use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

/// Each file of a report's folder by its name, without its number.
fn files_in(folder: &Path, extension: &str) -> BTreeMap<String, Vec<String>> {
    let mut paths = Vec::from_iter(folder.read_dir().unwrap().map(|entry| entry.unwrap().path()));
    paths.sort();
    let mut files = BTreeMap::<_, Vec<_>>::new();
    for path in paths.iter().filter(|path| path.extension().unwrap() == extension) {
        let name = path.file_name().unwrap().to_str().unwrap().splitn(3, '-').last().unwrap();
        files.entry(name.into()).or_default().push(fs::read_to_string(path).unwrap());
    }
    files
}

fn refusal(folder: &Path, args: &[&str]) -> String {
    let output = run_in(folder, args);
    assert_eq!(output.status.code(), Some(1));
    String::from_utf8(output.stderr).unwrap()
}

#[test]
fn the_console_the_data_folder_and_the_export_give_the_same_tables() {
    let (daemon, mut random) = (Daemon::silent(), rand_chacha::ChaCha8Rng::seed_from_u64(3));
    daemon.upload("noise.wav", &wav(48_000, 2, &noise(2 * 28_800, 1)));
    let toml = fidget::EVERY_METHOD.replace("method = \"mushra\"", "method = \"mushra\"\nscreening = \"none\"");
    let (study, folder) = (daemon.add_study(&toml), daemon.folder());
    for participant in ["P01", "P02"] {
        daemon.start_session(&study, participant);
        fidget::finish_session(&daemon, &mut random);
    }
    fs::write(folder.join("trials.csv"), daemon.get("trials.csv?excel=semicolon").body).unwrap();
    fs::write(folder.join("study.toml"), toml).unwrap();
    let written = json_in(folder, &["report", "--data", "data", "-o", "stored"]);
    json_in(folder, &["report", "trials.csv", "--study-file", "study.toml", "-o", "exported"]);

    let [stored, exported] = ["stored", "exported"].map(|name| files_in(&folder.join(name), "csv"));
    assert!(exported.len() > 15, "{:?}", exported.keys());
    exported.iter().for_each(|(name, tables)| assert_eq!(tables, &stored[name], "{name}"));
    // Only the data folder's report flags listeners.
    assert!(stored.len() - exported.len() <= 1, "{:?}", stored.keys());

    let page = daemon.get(&format!("/studies/{study}/results")).ok().text();
    for ending in [".svg", ".png", ".csv", ".tex"] {
        let path = written["files"]
            .as_array()
            .unwrap()
            .iter()
            .filter_map(|path| path.as_str())
            .find(|path| path.ends_with(ending))
            .unwrap();
        let route = format!("studies/{study}/downloads/{}", path.trim_start_matches("stored/"));
        assert!(page.contains(&route), "{route}");
        assert!(daemon.get(&route).ok().body == fs::read(folder.join(path)).unwrap(), "{route}");
        assert_eq!(daemon.add_researcher(&format!("Ann{}", &ending[1..])).get(&route).status, 404);
    }
    assert_eq!(daemon.get(&format!("studies/{study}/downloads/none.svg")).status, 404);

    let report = fs::read_to_string(folder.join("stored/report.html")).unwrap();
    let at = |text: &str| report.find(text).unwrap_or_else(|| panic!("the report lacks {text}"));
    assert!(at("class=\"notice verdict") < at("<h2>Methods") && at("<h2>Appendix") < at("noise.wav"));

    assert_eq!(json_in(folder, &["report", "trials.csv", "-o", "alone.html"])["files"], json!(["alone.html"]));
    assert!(fs::read_to_string(folder.join("alone.html")).unwrap().contains("“threshold” is not in this report"));
    assert!(refusal(folder, &["report", "trials.csv", "-o", "trials.csv"]).contains("is no empty folder"));
    assert!(refusal(folder, &["report", "trials.csv", "-o", "stored"]).contains("is no empty folder"));
    fs::write(folder.join("study.toml"), quick_study(2)).unwrap();
    assert!(
        refusal(folder, &["report", "trials.csv", "--study-file", "study.toml", "-o", "a.html"])
            .contains("the study file has no")
    );
}
