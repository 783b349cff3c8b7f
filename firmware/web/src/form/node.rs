//! A study as it is typed into the form: text only, which may be wrong. To and from TOML.

use super::fields::{Field, Kind, Layout, STUDY, Section, TEST};
use earbox_formats::comma_ambiguity;
use std::collections::BTreeMap;
use toml::{Table, Value};

/// The name of the field that holds the keys which the form does not know.
pub const OTHER_KEYS: &str = "other";

/// The most entries in a list, which is far above what the study reader accepts.
const MAX_LIST: usize = 2000;

/// The typed text of one section of the form, with the sections within it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Node {
    values: BTreeMap<String, String>,
    children: BTreeMap<&'static str, Vec<Node>>,
}

/// TOML, and for each of its lines the name of the field or the section that it came from.
#[derive(Default)]
pub struct Written {
    pub toml: String,
    pub origins: Vec<String>,
}

impl Written {
    fn push(&mut self, origin: &str, lines: &str) {
        for line in lines.split('\n') {
            self.toml.extend([line, "\n"]);
            self.origins.push(origin.into());
        }
    }
}

impl Node {
    /// The form of a new study, with one test.
    pub fn new_study() -> Self {
        Self::blank(&STUDY, 1)
    }

    fn blank(section: &Section, number: usize) -> Self {
        let values =
            section.blank.iter().map(|(key, value)| (key.to_string(), value.replace('#', &number.to_string())));
        let children = section
            .children
            .iter()
            .map(|(child, count)| (child.key, (1..=*count).map(|n| Self::blank(child, n)).collect()));
        let mut node = Self { values: values.collect(), children: children.collect() };
        if section.key == TEST.key {
            node.take_recommended_values();
        }
        node
    }

    fn take_recommended_values(&mut self) {
        for (key, value) in super::method_fields::recommended_values(self) {
            self.values.insert(key.into(), value.into());
        }
    }

    /// Gives a test, such as `test/0/`, the safe values of the method that has just been chosen for it.
    pub fn follow_method(&mut self, test: &str) {
        if let Some((node, ..)) = self.descend(&STUDY, test).filter(|(_, section, _)| section.key == TEST.key) {
            node.take_recommended_values();
        }
    }

    /// A field's text, which is empty if it is not set.
    pub fn value(&self, key: &str) -> &str {
        self.values.get(key).map_or("", String::as_str)
    }

    pub(super) fn children(&self, section: &Section) -> &[Self] {
        self.children.get(section.key).map_or(&[], Vec::as_slice)
    }

    /// Follows a name such as `test/0/item/2/file` to its node, and gives the rest of the name.
    fn descend<'n, 'k>(
        &'n mut self,
        section: &'static Section,
        name: &'k str,
    ) -> Option<(&'n mut Self, &'static Section, &'k str)> {
        let [key, index, rest] = name.splitn(3, '/').collect::<Vec<_>>()[..] else {
            return Some((self, section, name));
        };
        let (child, _) = section.children.iter().find(|(child, _)| child.key == key)?;
        let (list, index) = (self.children.entry(child.key).or_default(), index.parse::<usize>().ok()?);
        if index == list.len() && index < MAX_LIST {
            list.push(Self::default());
        }
        list.get_mut(index)?.descend(child, rest)
    }

    /// Sets a field by its full name, such as `test/0/name`. A name that leads to no section is ignored.
    pub fn set(&mut self, name: &str, value: &str) {
        if let Some((node, _, key)) = self.descend(&STUDY, name) {
            node.values.insert(key.into(), value.replace("\r\n", "\n"));
        }
    }

    /// Adds a blank entry to a list such as `test/0/item`. Returns the prefix of its fields' names.
    pub fn add(&mut self, list: &str) -> Option<String> {
        let (node, section, key) = self.descend(&STUDY, list)?;
        let (child, _) = section.children.iter().find(|(child, _)| child.key == key)?;
        let siblings = node.children.entry(child.key).or_default();
        let is_free = |new: &Self| {
            new.value("name").is_empty() || siblings.iter().all(|old| old.value("name") != new.value("name"))
        };
        let new = (siblings.len() + 1..).map(|number| Self::blank(child, number)).find(is_free)?;
        siblings.push(new);
        Some(format!("{list}/{}/", siblings.len() - 1))
    }

    /// Removes an entry such as `test/0/item/2`. Returns the name of its list.
    pub fn remove<'k>(&mut self, entry: &'k str) -> Option<&'k str> {
        let (list, index) = entry.rsplit_once('/')?;
        let (node, _, key) = self.descend(&STUDY, list)?;
        let siblings = node.children.get_mut(key)?;
        let index = index.parse().ok().filter(|&index| index < siblings.len())?;
        siblings.remove(index);
        if let Some(test) = list.strip_suffix("condition/0/chain") {
            self.follow_varied_stage(test, index);
        }
        Some(list)
    }

    /// A threshold test names its stage by number, so lowers that number when an earlier stage is removed.
    fn follow_varied_stage(&mut self, test: &str, removed: usize) -> Option<()> {
        let typed = self.descend(&STUDY, test)?.0.values.get_mut("vary.stage")?;
        *typed = (typed.trim().parse::<usize>().ok().filter(|&stage| stage > removed)? - 1).to_string();
        Some(())
    }

    /// Fills the form from a study's text. `None` if that is not valid TOML.
    pub fn from_toml(toml: &str) -> Option<Self> {
        Some(Self::from_table(&STUDY, toml.parse().ok()?))
    }

    fn from_table(section: &Section, table: Table) -> Self {
        let (mut node, mut plain) = (Self::default(), Vec::new());
        for (key, value) in table.into_iter().map(|(key, value)| (key.to_lowercase(), value)) {
            match (section.children.iter().find(|(child, _)| child.key == key), value) {
                (Some((child, _)), Value::Array(list)) => {
                    let tables = list.into_iter().filter_map(|entry| entry.try_into().ok());
                    node.children.insert(child.key, tables.map(|table| Self::from_table(child, table)).collect());
                }
                (Some((child, _)), Value::Table(files)) => {
                    let entry = |(name, file): (String, Value)| {
                        Table::from_iter([("name".into(), name.into()), ("file".into(), file)])
                    };
                    node.children.insert(
                        child.key,
                        files.into_iter().map(|pair| Self::from_table(child, entry(pair))).collect(),
                    );
                }
                (_, Value::Table(inner)) => plain
                    .extend(inner.into_iter().map(|(name, value)| (format!("{key}.{}", name.to_lowercase()), value))),
                (_, value) => plain.push((key, value)),
            }
        }
        node.values = plain.iter().map(|(key, value)| (key.clone(), as_typed(value))).collect();
        // The reader takes a choice in any letter case, and which fields there are depends on the choices.
        for Field { key, kind, .. } in (section.fields)(&node) {
            if let Kind::Choice(_) = kind {
                let value = node.value(&key).trim().to_lowercase();
                let is_default = super::method_fields::is_default_choice(&node, &key, &value);
                node.values.insert(key, if is_default { String::new() } else { value });
            }
        }
        let fields = (section.fields)(&node);
        let unknown = plain.iter().filter(|(key, _)| fields.iter().all(|field| field.key != *key));
        node.values.insert(OTHER_KEYS.into(), unknown.map(|(key, value)| format!("{key} = {value}\n")).collect());
        node
    }

    /// Writes the form as a study's text, noting where each line came from.
    pub fn to_toml(&self) -> Written {
        let mut out = Written::default();
        self.write(&STUDY, "", "", &mut out);
        out
    }

    /// A condition's chain alone, as a chain file.
    pub(super) fn chain_file(&self, section: &Section) -> Option<String> {
        let (stage, _) = section.children.iter().find(|(child, _)| child.layout == Layout::Inline)?;
        let mut out = Written::default();
        self.write_inline(stage, "", &mut out);
        Some(out.toml)
    }

    /// Pairs of a field's key and its line.
    fn key_lines(&self, section: &Section) -> Vec<(String, String)> {
        let known = (section.fields)(self)
            .into_iter()
            .filter_map(|field| Some((field.key.clone(), format!("{} = {}", field.key, self.typed(&field)?))));
        let other = self.value(OTHER_KEYS).trim();
        known.chain((!other.is_empty()).then(|| (OTHER_KEYS.into(), other.into()))).collect()
    }

    /// A field's text as TOML; `None` leaves the key out. An invalid number stays text, for the reader to report.
    fn typed(&self, field: &Field) -> Option<Value> {
        let text = self.value(&field.key);
        match &field.kind {
            Kind::Choice(choices) if text.is_empty() => {
                Some(choices[0].0).filter(|first| !first.is_empty()).map(Value::from)
            }
            _ if text.trim().is_empty() => None,
            Kind::Flag(default) => Some(text == "true").filter(|flag| flag != default).map(Value::from),
            Kind::Number => Some(number(text)),
            Kind::Numbers => Some(numbers(text)),
            Kind::Tables => Some(super::stage_fields::tables(text).unwrap_or(text.into())),
            Kind::Lines => Some(text.lines().map(str::trim).filter(|line| !line.is_empty()).collect::<Vec<_>>().into()),
            _ => Some(text.into()),
        }
    }

    fn write_inline(&self, section: &Section, path: &str, out: &mut Written) {
        out.push(path, &format!("{} = [", section.key));
        for (index, child) in self.children(section).iter().enumerate() {
            let keys = child
                .key_lines(section)
                .into_iter()
                .map(|(key, line)| if key == OTHER_KEYS { line.replace('\n', ", ") } else { line });
            out.push(
                &format!("{path}{}/{index}/", section.key),
                &format!("  {{ {} }},", keys.collect::<Vec<_>>().join(", ")),
            );
        }
        out.push(path, "]");
    }

    fn write(&self, section: &Section, path: &str, header: &str, out: &mut Written) {
        self.key_lines(section).iter().for_each(|(key, line)| out.push(&format!("{path}{key}"), line));
        for child in section.lists(self) {
            let entries = self
                .children(child)
                .iter()
                .enumerate()
                .map(|(index, node)| (format!("{path}{}/{index}/", child.key), node));
            match child.layout {
                Layout::Inline => self.write_inline(child, path, out),
                Layout::NamedFiles => entries.for_each(|(path, node)| {
                    let name = toml_edit::Key::new(node.value("name"));
                    out.push(&path, &format!("{}.{name} = {}", child.key, Value::from(node.value("file"))));
                }),
                Layout::Tables => entries.for_each(|(path, node)| {
                    // The blank line is credited to the study: it may be line 1, where the study's problems point.
                    out.push("", "");
                    out.push(&path, &format!("[[{header}{}]]", child.key));
                    node.write(child, &path, &format!("{header}{}.", child.key), out);
                }),
            }
        }
    }
}

/// Parses a number, allowing a decimal comma. `8,000` stays text, since its comma may group thousands.
fn number(text: &str) -> Value {
    let plain = text.trim().replace(',', ".").replace('−', "-");
    let value = plain.parse().map(Value::Integer).or(plain.parse().map(Value::Float)).ok();
    value.filter(|_| comma_ambiguity(text).is_none()).unwrap_or(text.into())
}

/// Parses a list of numbers. A comma between digits may separate two of them, so it is not read as a decimal sign.
fn numbers(text: &str) -> Value {
    let words = text.split_whitespace().map(|word| word.trim_end_matches([',', ';']));
    Vec::from_iter(words.map(|word| if word.contains(',') { word.into() } else { number(word) })).into()
}

fn as_typed(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Array(list) => {
            let has_lines = list.iter().all(|entry| entry.is_str() || entry.is_table());
            list.iter().map(as_typed).collect::<Vec<_>>().join(if has_lines { "\n" } else { " " })
        }
        other => other.to_string(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use earbox_protocol::Study;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    /// A parsed study as text, without its line numbers.
    fn meaning(toml: &str) -> String {
        let all = format!("{:?}", Study::read_stored(toml).unwrap_or_else(|problems| panic!("{problems}\n{toml}")));
        all.split("line: ").map(|part| part.trim_start_matches(char::is_numeric)).collect()
    }

    #[test]
    fn every_example_passes_through_the_form_unchanged() {
        let examples = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../../examples")).unwrap();
        let mut studies: Vec<_> = examples.map(|file| std::fs::read_to_string(file.unwrap().path()).unwrap()).collect();
        studies.push(
            r#"TITLE = "t"
            question = [{ name = "q", choices = ["yes", "no"] }]
            [[test]]
            name = "t"
            method = "ABX"
            training = false
            level_match = "none"
            item = [{ name = "i", file = "a.wav", variants = { "Low.Rate" = "b.wav" } }]
            reference_chain = [{ type = "polarity" }, { type = "hrtf", set = "s.sofa", interpolate = true }]
            [[test.condition]]
            name = "c"
            chain = [{ type = "Notch", freq = 50.5 }, { type = "remez", taps = 9, bands = [{ from = 0, to = 9, gain = 0 }, { from = 99 }] }]"#
                .into(),
        );
        for toml in studies {
            assert_eq!(meaning(&Node::from_toml(&toml).unwrap().to_toml().toml), meaning(&toml));
        }
    }

    #[test]
    fn a_mistake_leads_back_to_its_field() {
        let mut study = Node::new_study();
        study.set("title", "t");
        study.set("instructions", "two\r\nlines");
        study.add("test");
        study.set("test/1/trials", "many");
        let Written { toml, origins } = study.to_toml();
        let line = Study::read_stored(&toml).unwrap_err().0[0].line.unwrap();
        assert_eq!(origins[line - 1], "test/1/trials");
    }

    #[test]
    fn a_comma_that_could_mean_two_things_is_refused() {
        let read = |fields: &[(&str, &str)]| {
            let mut study = Node::new_study();
            [("title", "t")].iter().chain(fields).for_each(|(field, value)| study.set(field, value));
            Study::read_stored(&study.to_toml().toml).map_err(|problems| problems.to_string())
        };
        let freq = |typed| read(&[("test/0/condition/0/chain/0/freq", typed)]);
        assert!(freq("8,000").unwrap_err().contains("8,000 could mean 8 or 8000"));
        assert_eq!(freq("800,5").unwrap().tests[0].conditions[0].chain.0[0].value("freq"), Some(800.5));
        let elevations = read(&[("test/0/method", "localization"), ("test/0/elevations", "0,30")]);
        assert!(elevations.unwrap_err().contains("`elevations` must be a list"));
    }

    #[test]
    fn a_threshold_test_keeps_its_stage_when_another_is_removed() {
        let mut study = Node::new_study();
        (0..3).for_each(|_| drop(study.add("test/0/condition/0/chain")));
        study.set("test/0/vary.stage", "2");
        for (removed, expected) in [(3, "2"), (0, "1")] {
            study.remove(&format!("test/0/condition/0/chain/{removed}"));
            assert_eq!(study.children["test"][0].value("vary.stage"), expected);
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 300, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn whatever_is_typed_stays_text(name in "[a-zžł\"'\\\\\\[\\]=#.<>]{1,12}", text in "x[a-z\"'\\\\\n\\[\\]=#]{0,20}") {
            let mut study = Node::new_study();
            study.add("test/0/item/0/variants");
            for field in ["title", "test/0/name", "test/0/item/0/variants/0/name", "test/0/item/0/variants/0/file"] {
                study.set(field, &name);
            }
            study.set("thanks", &text);
            let read = Study::read_stored(&study.to_toml().toml).unwrap();
            prop_assert_eq!([&read.title, &read.tests[0].name, &read.tests[0].items[0].variants[0].0], [&name; 3]);
            prop_assert_eq!(read.thanks, Some(text));
        }
    }
}
