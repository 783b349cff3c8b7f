//! Reads a study file.

use super::test_keys::{LISTENING_KEYS, Listening, MAX_SESSION_TRIALS, PLACING_KEYS, Placing};
use super::{Condition, Item, MIN_VOLUME_DB, Part, REFERENCE, Source, Study, Test, generated, question};
use crate::keys;
use crate::method::{self, Material};
use earbox_formats::document::{self, Table};
use earbox_formats::text::name_fault;
use earbox_formats::{Problems, chain};
use std::collections::HashSet;

const MAX_QUESTIONS: usize = 50;
const MAX_TESTS: usize = 100;
const MAX_ITEMS: usize = 1000;
const MAX_CONDITIONS: usize = 100;

/// Reads and checks a study for playing at `rate_hz`, or returns the problems found.
pub fn study(toml: &str, rate_hz: u32) -> Result<Study, Problems> {
    document::read(toml, "a study", |table| {
        let title = table.name(table.need("title"));
        let (instructions, thanks) = (table.text("instructions"), table.text("thanks"));
        let (purpose, consent) = (table.text("purpose"), table.text("consent"));
        let duration_min = table.number("duration_min", 1.0..=1440.0);
        let listeners = table.count("listeners", 1..=100_000);
        let volume_db = table.number("volume", MIN_VOLUME_DB..=0.0).unwrap_or(0.0);
        let shuffled = table.choice("order", &[("fixed", false), ("shuffled", true)]).unwrap_or(false);
        let mut names = Names::default();
        let questions =
            table.tables("question", "a question", MAX_QUESTIONS, |entry| question::read(entry, names.read(entry)));
        let mut names = Names::default();
        let tests = table.tables("test", "a test", MAX_TESTS, |test| read_test(test, &mut names, rate_hz))?;
        if tests.is_empty() {
            return table.refuse("test", "a study needs at least one [[test]]");
        }
        let study = Study {
            title: title?,
            instructions,
            thanks,
            purpose,
            consent,
            duration_min,
            listeners,
            volume_db,
            questions: questions?,
            shuffled,
            tests,
        };
        match study.trial_count() {
            ..=MAX_SESSION_TRIALS => Some(study),
            trials => {
                table.refuse("test", format!("a session would have {trials} trials; the limit is {MAX_SESSION_TRIALS}"))
            }
        }
    })
}

fn read_test(table: &Table, test_names: &mut Names, rate_hz: u32) -> Option<Test> {
    let (name, method_type) = (test_names.read(table), method::read_type(table));
    let method = method_type.and_then(|method_type| (method_type.read)(table, method_type.keys));
    let placing: Option<Placing> = keys::read(table, PLACING_KEYS);
    let material = method_type.map_or(Material::Comparisons, |method_type| method_type.material);
    // A page takes none of a listening test's keys, so it does not ask for them.
    let listening = Some(table).filter(|_| material == Material::Comparisons);
    let options = listening.map_or(Some(Listening::default()), |table| keys::read(table, LISTENING_KEYS));

    let mut condition_names = Names(HashSet::from([REFERENCE.to_owned()]));
    let conditions = listening.map_or(Some(Vec::new()), |table| {
        table.tables("condition", "a condition", MAX_CONDITIONS, |condition| {
            let (name, chain) = (condition_names.read(condition), chain::read(condition, rate_hz));
            Some(Condition { name: name?, chain: chain? })
        })
    });
    let reference_chain =
        listening.map_or(Some(Default::default()), |table| chain::read_key(table, "reference_chain", rate_hz));
    let mut item_names = Names::default();
    let items = match material {
        Material::Nothing => Some(Vec::new()),
        _ => table
            .tables("item", "an item", MAX_ITEMS, |item| read_item(item, &mut item_names, &condition_names, rate_hz)),
    };

    let (items, conditions) = (items?, conditions?);
    if items.is_empty() && material != Material::Nothing {
        return table.refuse("item", "a test needs at least one [[test.item]]");
    }
    let (method, Placing { group, stays_with_previous }, options) = (method?, placing?, options?);
    let (method_type, level_match_hz) = (method_type?, options.matching_band_hz(table, rate_hz)?);
    let mut test = Test {
        name: name?,
        method_type,
        method: method.clone(),
        group,
        stays_with_previous,
        instructions: options.instructions,
        training: options.training,
        live_training: options.training_source == "input",
        level_match: options.level_match,
        level_match_hz,
        rove_db: options.rove_db,
        gap_ms: options.gap_ms,
        fade_ms: options.fade_ms.unwrap_or(method_type.fade_ms),
        min_listen_ms: options.min_listen_ms,
        plays_once: method_type.plays_once || options.play == "once",
        advice: method_type
            .recommended
            .iter()
            .copied()
            .filter(|(key, _)| *key != "level_match" && !table.has(key))
            .collect(),
        unreachable: Vec::new(),
        is_interim: false,
        align: options.align,
        restart_on_switch: options.switch == "restart",
        rest_every: options.rest_every,
        items,
        conditions,
        reference_chain: reference_chain?,
    };
    method.complete(&mut test, table, rate_hz)?;
    if let Some(item) = test.items.iter().find(|item| listening.is_some() && test.signals(item).len() < 2) {
        let remedy = "add a [[test.condition]], or give the item `variants`";
        return table.refuse("condition", format!("there is nothing to compare \"{}\" with: {remedy}", item.name));
    }
    Some(test)
}

fn read_item(table: &Table, item_names: &mut Names, condition_names: &Names, rate_hz: u32) -> Option<Item> {
    let name = item_names.read(table);
    let part = Part::read(table);
    let file = Source::read_file(table, "file", part);
    let generated = table.table("generate", "a generated sound", |sound| generated::read(sound, rate_hz));
    let variants =
        table.table("variants", "`variants`", |variants| read_variants(variants, part, condition_names.clone()));
    if table.has("file") == table.has("generate") {
        return table.refuse("generate", "an item needs either `file` or `generate`, and not both");
    } else if let Some(key) = ["start_s", "end_s"].into_iter().find(|key| table.has(key) && table.has("generate")) {
        return table.refuse(key, format!("`{key}` picks a part of a file; a generated sound has `duration_s`"));
    }
    let line = table.line_of(if file.is_some() { "file" } else { "generate" });
    let variants = if table.has("variants") { variants? } else { Vec::new() };
    Some(Item { name: name?, source: file.or(generated)?, variants, line })
}

fn read_variants(table: &Table, part: Part, mut condition_names: Names) -> Option<Vec<(String, Source)>> {
    if table.keys().count() > MAX_CONDITIONS {
        table.allow_any_keys();
        return table.refuse("", format!("an item has at most {MAX_CONDITIONS} variants"));
    }
    let variants = table.keys().map(|name| {
        let source = Source::read_file(table, name, part);
        if let Some(fault) = name_fault(name) {
            return table.refuse(name, format!("a variant's name {fault}"));
        }
        Some((condition_names.claim(table, name, name.to_owned())?, source?))
    });
    variants.collect::<Vec<_>>().into_iter().collect()
}

/// The names that are taken. Results refer to things by name, so two of a kind must not share one.
#[derive(Clone, Default)]
struct Names(HashSet<String>);

impl Names {
    fn read(&mut self, table: &Table) -> Option<String> {
        self.claim(table, "name", table.name(table.need("name"))?)
    }

    fn claim(&mut self, table: &Table, key: &str, name: String) -> Option<String> {
        if self.0.insert(name.clone()) {
            Some(name)
        } else if name == REFERENCE {
            table.refuse(key, "the name \"reference\" belongs to the untouched item, which is always there")
        } else {
            table.refuse(key, format!("the name \"{name}\" is used twice"))
        }
    }
}
