//! What docs/architecture.md promises of the source, and the files that have to agree with the code.

use earbox_app::browser::{Batch, ClientEvent, Joining, SoundsShape, View};
use earbox_protocol::keys::{Key, KeyKind};
use earbox_protocol::study::{LISTENING_KEYS, PLACING_KEYS};
use earbox_protocol::{Messages, method};
use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;
use ts_rs::{Config, TS, TypeVisitor};

/// Each file at or under `path` with its text, less any unit tests at its end.
fn sources(path: &str) -> Vec<(String, String)> {
    let full = Path::new(env!("CARGO_MANIFEST_DIR")).join(path);
    let Ok(entries) = full.read_dir() else {
        let text = fs::read_to_string(full).unwrap();
        return vec![(path.into(), text.split("#[cfg(test)]").next().unwrap().into())];
    };
    let names = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap());
    names
        .filter(|name| name != "tests" && name != "benches")
        .flat_map(|name| sources(&format!("{path}/{name}")))
        .collect()
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|letter: char| !letter.is_alphanumeric() && letter != '_').filter(|word| !word.is_empty())
}

#[test]
fn the_modules_of_web_import_each_other_in_one_direction() {
    const ORDER: [&str; 9] = ["http", "auth", "passwords", "call", "form", "api", "pages", "routes", "server"];
    for (path, text) in sources("firmware/web/src").iter().filter(|(path, _)| !path.ends_with("/lib.rs")) {
        let module = path.split('/').nth(3).unwrap().trim_end_matches(".rs");
        let later = &ORDER[ORDER.iter().position(|known| *known == module).expect(path) + 1..];
        for import in text.split("crate::").skip(1) {
            let names =
                if import.starts_with('{') { import.split(';').next().unwrap() } else { words(import).next().unwrap() };
            assert!(words(names).all(|name| !later.contains(&name)), "{path} imports {names}");
        }
    }
}

#[test]
fn the_app_knows_nothing_of_http() {
    for (path, text) in sources("firmware/app") {
        let known = ["earbox-web", "earbox_web", "tiny_http", "httparse", "askama", "Failure", "Response::"];
        assert_eq!(known.iter().find(|name| text.contains(**name)), None, "{path}");
    }
}

#[test]
fn a_method_is_named_only_in_its_own_files_its_statistics_and_webmushras_formats() {
    let allowed = ["protocol/src/method/", "firmware/stats/", "commands/stats/", "webmushra"];
    // These words are a study's keys, a stage's parameter and HTML too.
    let ordinary = ["text", "question", "volume", "threshold"];
    for (path, text) in [sources("firmware"), sources("board")].concat() {
        for name in method::all().iter().map(|one| one.name).filter(|_| allowed.iter().all(|part| !path.contains(part)))
        {
            let mut namings = vec![
                format!("method::{name}"),
                format!("name == \"{name}\""),
                format!("name != \"{name}\""),
                format!("method == \"{name}\""),
                format!("'{name}'"),
            ];
            namings.extend((!ordinary.contains(&name)).then(|| format!("\"{name}\"")));
            // A type of screen has this name too.
            namings.retain(|naming| naming != "\"ranking\"" || !path.contains("assets/listen"));
            assert_eq!(namings.iter().find(|naming| text.contains(*naming)), None, "{path}");
        }
    }
}

fn rows_of(keys: &[Key], prefix: &str) -> Vec<String> {
    let row = |key: &Key| match (&key.kind, key.default_text()) {
        (KeyKind::Table { keys, .. }, _) => rows_of(keys, &format!("{}.", key.name)),
        (kind, default) => {
            let default = match kind {
                _ if key.is_required => "needed".into(),
                KeyKind::Choice(_) if key.fallback.is_empty() => format!("`{default}`"),
                KeyKind::Numbers { .. } if key.fallback.is_empty() => format!("`[{}]`", default.replace(' ', ", ")),
                _ => default,
            };
            vec![format!("| `{prefix}{}` | {default} | {} |", key.name, key.help)]
        }
    };
    keys.iter().flat_map(row).collect()
}

#[test]
fn the_manual_gives_each_key_as_it_is_declared() {
    let [methods, studies] = ["methods", "study-files"].map(|page| sources(&format!("docs/{page}.md")).remove(0).1);
    let mut tables = vec![("A test", &studies, LISTENING_KEYS), ("A test", &studies, PLACING_KEYS)];
    tables.extend(method::all().into_iter().map(|one| (one.name, &methods, one.keys)));
    let mut missing = String::new();
    for (heading, page, keys) in tables {
        let section = page.split("\n## ").find(|section| section.lines().next() == Some(heading)).unwrap_or_default();
        let rows = rows_of(keys, "");
        if !rows.iter().all(|row| section.contains(row)) {
            missing += &format!("\n## {heading}\n{}\n", rows.join("\n"));
        }
    }
    assert!(missing.is_empty(), "the manual needs these rows:\n{missing}");
}

#[test]
fn every_message_is_used_and_has_one_id() {
    let code: String =
        sources("firmware").into_iter().filter(|(path, _)| !path.ends_with(".d.ts")).map(|(_, text)| text).collect();
    let ids = BTreeSet::from_iter(Messages::ids());
    assert_eq!(ids.len(), Messages::ids().count());
    assert_eq!(Vec::from_iter(ids.iter().filter(|id| !code.contains(&format!("\"{id}\"")))), [] as [&&str; 0]);
    // The sessions' property test finds most unknown ids. This finds those of faults and refusals too.
    for call in ["messages.get(\"", "PAGE.get(\"", "say!(messages, \"", "say(\""] {
        for id in code.split(call).skip(1).map(|rest| rest.split('"').next().unwrap()) {
            assert!(ids.contains(id), "there is no message `{id}`");
        }
    }
}

/// The TypeScript declaration of each type that is visited, and of those in it.
#[derive(Default)]
struct Declarations(BTreeMap<String, String>);

impl TypeVisitor for Declarations {
    fn visit<T: TS + 'static + ?Sized>(&mut self) {
        let config = Config::new();
        if T::output_path().is_some() && !self.0.contains_key(&T::ident(&config)) {
            self.0
                .insert(T::ident(&config), format!("\n{}export {}\n", T::docs().unwrap_or_default(), T::decl(&config)));
            T::visit_dependencies(self);
        }
    }
}

#[test]
fn the_listeners_page_has_the_boxs_types_and_no_any() {
    let mut types = Declarations::default();
    [
        Declarations::visit::<View>,
        Declarations::visit::<Batch>,
        Declarations::visit::<ClientEvent>,
        Declarations::visit::<Joining>,
        Declarations::visit::<SoundsShape>,
    ]
    .iter()
    .for_each(|visit| visit(&mut types));
    let ids =
        String::from_iter(Messages::ids().filter(|id| id.starts_with("page-")).map(|id| format!("\n  | \"{id}\"")));
    let made = format!(
        "// Made from the Rust types and the message catalogue. To remake it: EARBOX_WRITE_TYPES=1 cargo test --workspace boxs_types\n{}\nexport type MessageId ={ids};\n",
        String::from_iter(types.0.into_values()).replace(" \n", "\n")
    );
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("firmware/web/assets/listen-types.d.ts");
    if std::env::var_os("EARBOX_WRITE_TYPES").is_some() {
        fs::write(&path, &made).unwrap();
    }
    assert!(
        fs::read_to_string(&path).unwrap() == made,
        "{} is out of date; its first line says how to remake it",
        path.display()
    );

    // The type checker refuses an implicit one.
    for (path, text) in sources("firmware/web/assets").iter().filter(|(path, _)| path.contains("listen")) {
        let typed =
            text.lines().filter(|line| line.contains('@') || line.contains("export type") || line.contains(": any"));
        let mut types = typed.filter_map(|line| line.split_once(['{', ':']));
        assert_eq!(
            types.find(|(_, rest)| rest.contains("{*}")
                || words(rest.rsplit_once('}').map_or(rest, |(inside, _)| inside)).any(|word| word == "any")),
            None,
            "{path}"
        );
    }
}
