//! The form's fields and buttons, as a template draws them.

use super::Node;
use super::fields::{Field, Kind, STUDY, Section, field};
use super::mistakes::{Mistake, in_labels};
use super::node::OTHER_KEYS;
use askama::Template;
use earbox_formats::chain::read_chain_file;
use earbox_media::StageFiles;
use earbox_protocol::findings::Chart;
use earbox_store::{AudioFile, FileKind};
use std::cell::RefCell;

/// What is needed to draw the form, beside the study itself.
pub struct Context<'a> {
    /// The library.
    pub files: &'a [AudioFile],
    pub stage_files: &'a RefCell<StageFiles>,
    pub rate_hz: u32,
    /// What stopped the study from being saved.
    pub mistakes: &'a [Mistake],
    /// The start of the name of the control that gets the cursor.
    pub focus: Option<&'a str>,
}

#[derive(Template)]
#[template(path = "parts/control.html")]
struct Control {
    name: String,
    field: Field,
    value: String,
    /// For a choice, each option's value and label.
    options: Vec<(String, String)>,
    mistakes: Vec<String>,
    focus: bool,
}

struct List {
    name: String,
    noun: &'static str,
    groups: Vec<Group>,
    focus: bool,
}

/// One section of the form, ready to render, with the sections within it.
#[derive(Template)]
#[template(path = "parts/group.html")]
pub struct Group {
    /// The prefix of its controls' names.
    path: String,
    key: &'static str,
    legend: String,
    controls: Vec<Control>,
    rare: Vec<Control>,
    lists: Vec<List>,
    curve: Option<Chart>,
    mistakes: Vec<String>,
}

pub(super) fn capitalised(word: &str) -> String {
    word.chars().take(1).flat_map(char::to_uppercase).chain(word.chars().skip(1)).collect::<String>().replace('_', " ")
}

impl Context<'_> {
    /// The mistakes at the field `key` of the section at `path`, or with an empty key at the section itself.
    fn mistakes_at(&self, path: &str, key: &str, fields: &[Field]) -> Vec<String> {
        let here = self.mistakes.iter().filter(|mistake| mistake.place_in(path, fields) == Some(key));
        here.map(|mistake| mistake.words(fields)).collect()
    }

    fn file_options(&self, kind: FileKind, none: &str) -> Vec<(String, String)> {
        let names = self.files.iter().filter(|file| file.shape.kind == kind).map(|file| &file.name);
        [(String::new(), none.into())].into_iter().chain(names.map(|name| (name.clone(), name.clone()))).collect()
    }

    fn control(&self, node: &Node, path: &str, field: Field, siblings: &[Field]) -> Control {
        let (name, mut value) = (format!("{path}{}", field.key), node.value(&field.key).to_owned());
        let mut options: Vec<(String, String)> = match &field.kind {
            Kind::Choice(choices) => choices.iter().map(|(value, label)| (value.to_string(), label.clone())).collect(),
            Kind::File(none) => self.file_options(FileKind::Sound, none),
            Kind::StageFile(kind, none) => self.file_options(*kind, none),
            _ => Vec::new(),
        };
        match &field.kind {
            Kind::Flag(default) if value.is_empty() => value = default.to_string(),
            // A value that the form has no option for, such as a file that has left the library, is kept.
            Kind::Choice(_) | Kind::File(_) | Kind::StageFile(..)
                if !value.is_empty() && options.iter().all(|(known, _)| *known != value) =>
            {
                options.push((value.clone(), value.clone()))
            }
            _ => {}
        }
        Control { mistakes: self.mistakes_at(path, &field.key, siblings), focus: false, name, field, value, options }
    }
}

impl Group {
    /// Builds the whole form for a study.
    pub fn of_study(study: &Node, context: &Context) -> Self {
        Self::new(study, &STUDY, String::new(), "Study".into(), context)
    }

    fn new(node: &Node, section: &Section, path: String, legend: String, context: &Context) -> Self {
        let mut fields = (section.fields)(node);
        if !node.value(OTHER_KEYS).trim().is_empty() {
            fields.push(field(OTHER_KEYS, "Other keys, as TOML", Kind::LongText));
        }
        let controls = fields.iter().map(|field| context.control(node, &path, field.clone(), &fields));
        let (rare, mut controls): (Vec<_>, Vec<_>) = controls.partition(|control| control.field.rare);
        controls[0].focus = context.focus == Some(&path);
        let lists = section.lists(node).map(|child| {
            let name = format!("{path}{}", child.key);
            let groups = node.children(child).iter().enumerate().map(|(index, node)| {
                Self::new(
                    node,
                    child,
                    format!("{name}/{index}/"),
                    format!("{} {}", capitalised(child.noun), index + 1),
                    context,
                )
            });
            List { groups: groups.collect(), noun: child.noun, focus: context.focus == Some(&name), name }
        });
        let curve = node.chain_file(section).map(|toml| read_chain_file(&toml, context.rate_hz));
        let mut mistakes = context.mistakes_at(&path, "", &fields);
        if let (Some(Err(problems)), []) = (&curve, context.mistakes) {
            mistakes.extend(problems.0.iter().map(|problem| in_labels(problem, &fields)));
        }
        let curve = curve.and_then(Result::ok).and_then(|chain| {
            let chart =
                earbox_report::curve::chart_with(&chain, context.rate_hz, &mut *context.stage_files.borrow_mut());
            chart.map_err(|error| mistakes.extend(context.mistakes.is_empty().then(|| error.to_string()))).ok()
        });
        Self { lists: lists.collect(), key: section.key, path, legend, controls, rare, curve, mistakes }
    }

    /// Every mistake in the form's order: its field's or section's name, and a text such as "Test 1, Item 1: …".
    pub fn all_mistakes(&self) -> Vec<(String, String)> {
        self.mistakes_within(&[])
    }

    fn mistakes_within(&self, legends: &[&str]) -> Vec<(String, String)> {
        let lead = if legends.is_empty() { String::new() } else { format!("{}: ", legends.join(", ")) };
        let controls = self.controls.iter().chain(&self.rare).map(|control| (&control.name, &control.mistakes));
        let own = controls
            .chain([(&self.path, &self.mistakes)])
            .flat_map(|(place, mistakes)| mistakes.iter().map(|mistake| (place.clone(), format!("{lead}{mistake}"))));
        let groups = self.lists.iter().flat_map(|list| &list.groups);
        own.chain(groups.flat_map(|group| group.mistakes_within(&[legends, &[&group.legend]].concat()))).collect()
    }

    /// Whether to unfold "More", because something under it is wrong or has been set.
    fn shows_rare(&self) -> bool {
        self.rare.iter().any(|control| match control.field.kind {
            Kind::Flag(default) => control.value != default.to_string(),
            _ => !control.value.is_empty() || !control.mistakes.is_empty(),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use earbox_protocol::Study;

    #[test]
    fn a_mistake_is_shown_at_its_own_field_and_by_its_label() {
        let mut study = Node::new_study();
        for (field, value) in [("volume", "loud"), ("test/0/name", ""), ("test/0/item/0/generate.type", "sine")] {
            study.set(field, value);
        }
        let written = study.to_toml();
        let problems = Study::read_stored(&written.toml).unwrap_err().0.into_iter();
        let mistakes: Vec<_> = problems.map(|p| Mistake::new(p, &written)).collect();
        let stage_files = &StageFiles::new(Box::new(|_| Err("no files".into()))).into();
        let context = Context { files: &[], stage_files, rate_hz: 48_000, mistakes: &mistakes, focus: None };
        let expected = [
            ("title", "“Title” must be filled in"),
            ("volume", "“Starting volume, dB” must be a number"),
            ("test/0/name", "Test 1: “Name” must be filled in"),
            ("test/0/item/0/generate.freq", "Test 1, Item 1: “Frequency, Hz” must be filled in"),
        ];
        assert_eq!(
            Group::of_study(&study, &context).all_mistakes(),
            expected.map(|(at, text)| (at.into(), text.into()))
        );
    }
}
