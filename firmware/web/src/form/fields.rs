//! What the form asks for. A key that is missing here still survives, as text under "Other keys".

use super::Node;
use super::method_fields::{material, test_fields};
use super::stage_fields::stage_fields;
use earbox_protocol::method::Material;

/// The kind of control that a field has, which also decides how its text becomes TOML.
#[derive(Clone, PartialEq)]
pub enum Kind {
    Text,
    LongText,
    Number,
    /// A yes-or-no field, with the value that applies when the key is left out.
    Flag(bool),
    /// Values and their labels. An empty value leaves the key out.
    Choice(Vec<(&'static str, String)>),
    /// A sound from the library, with the label of the option for no file.
    File(&'static str),
    /// The same for a file of another kind, such as an HRTF set.
    StageFile(earbox_store::FileKind, &'static str),
    /// Inline tables, one to a line, with or without their braces.
    Tables,
    /// Texts, one to a line.
    Lines,
    /// Numbers, with spaces between them.
    Numbers,
}

/// One field of the form, which stands for one key of the study.
#[derive(Clone)]
pub struct Field {
    /// The TOML key, dotted if it is in a table of its own.
    pub key: String,
    pub label: String,
    pub kind: Kind,
    /// Shown in an empty field: the default, or an example.
    pub hint: String,
    /// Shown when the pointer rests on it.
    pub help: &'static str,
    /// Folded away under "More".
    pub rare: bool,
}

/// A field with no hint or help.
pub fn field(key: &'static str, label: &str, kind: Kind) -> Field {
    Field { key: key.into(), label: label.into(), kind, hint: String::new(), help: "", rare: false }
}

/// A number field that shows `default` as its hint.
pub fn number(key: &'static str, label: &str, default: &str) -> Field {
    field(key, label, Kind::Number).hint(default)
}

/// A field that offers `choices`, each a value and its label.
pub fn choice(key: &'static str, label: &str, choices: &[(&'static str, &'static str)]) -> Field {
    field(key, label, Kind::Choice(choices.iter().map(|&(value, label)| (value, label.into())).collect()))
}

impl Field {
    /// Sets the text that is shown while the field is empty.
    pub fn hint(self, hint: &str) -> Self {
        Self { hint: hint.into(), ..self }
    }

    /// Folds the field away under "More".
    pub fn rare(self) -> Self {
        Self { rare: true, ..self }
    }
}

/// How a list of sections is written.
#[derive(PartialEq)]
pub enum Layout {
    /// `[[test.item]]`
    Tables,
    /// `chain = [{ ... }]`
    Inline,
    /// `variants.NAME = FILE`
    NamedFiles,
}

/// One kind of part of the form, such as the study, a test, an item or a stage.
pub struct Section {
    pub key: &'static str,
    pub noun: &'static str,
    pub layout: Layout,
    /// Returns the section's fields, which depend on what is filled in so far.
    pub fields: fn(&Node) -> Vec<Field>,
    /// The lists within it, each with the number of entries that a new section starts with.
    pub children: &'static [(&'static Section, usize)],
    /// The initial values of a new section. `#` stands for its number.
    pub blank: &'static [(&'static str, &'static str)],
}

impl Section {
    /// The child lists that apply to `node`. For example, a test that is only a page has no conditions.
    pub fn lists(&self, node: &Node) -> impl Iterator<Item = &'static Self> {
        let material = if self.key == TEST.key { material(node) } else { Material::Comparisons };
        let applies = move |list: &&Self| {
            material == Material::Comparisons || (material == Material::Items && list.key == ITEM.key)
        };
        self.children.iter().map(|(list, _)| *list).filter(applies)
    }
}

/// The root section of the form.
pub static STUDY: Section = Section {
    key: "",
    noun: "study",
    layout: Layout::Tables,
    fields: |_| {
        vec![
            field("title", "Title", Kind::Text).hint("Is a 1.5 dB treble lift audible?"),
            number("listeners", "Planned listeners", "not stated"),
            number("volume", "Starting volume, dB", "0"),
            choice("order", "Order of the tests", &[("", "As written"), ("shuffled", "Shuffled")]),
            field("instructions", "Welcome text", Kind::LongText).rare(),
            field("purpose", "Purpose, for listeners in a browser", Kind::LongText).rare(),
            field("consent", "What they agree to", Kind::LongText).rare(),
            number("duration_min", "Expected minutes", "estimated").rare(),
            field("thanks", "Closing text", Kind::LongText).rare(),
        ]
    },
    children: &[(&TEST, 1), (&QUESTION, 0)],
    blank: &[],
};

static QUESTION: Section = Section {
    key: "question",
    noun: "question",
    layout: Layout::Tables,
    fields: |_| {
        vec![
            field("name", "Name in the results", Kind::Text),
            field("text", "Question", Kind::Text).hint("Do you play an instrument?"),
            field("choices", "Choices, one to a line", Kind::Lines).hint("Leave empty for free text"),
        ]
    },
    children: &[],
    blank: &[("name", "question #")],
};

pub static TEST: Section = Section {
    key: "test",
    noun: "test",
    layout: Layout::Tables,
    fields: test_fields,
    children: &[(&ITEM, 1), (&CONDITION, 1)],
    blank: &[("name", "test #")],
};

static ITEM: Section = Section {
    key: "item",
    noun: "item",
    layout: Layout::Tables,
    fields: item_fields,
    children: &[(&VARIANT, 0)],
    blank: &[("name", "item #"), ("generate.fresh", "true")],
};

fn item_fields(item: &Node) -> Vec<Field> {
    let mut fields = vec![field("name", "Name", Kind::Text), field("file", "Sound", Kind::File("Generated"))];
    if !item.value("file").is_empty() {
        fields.extend([number("start_s", "From, s", "the start"), number("end_s", "To, s", "the end")]);
        return fields;
    }
    let types = [
        ("pink_noise", "Pink noise"),
        ("white_noise", "White noise"),
        ("narrowband_noise", "Narrow-band noise"),
        ("sine", "Sine tone"),
        ("burst", "Hann bursts"),
        ("click", "Clicks"),
        ("melody", "Melody"),
    ];
    fields.push(choice("generate.type", "Type", &types));
    let freq = |hint| number("generate.freq", "Frequency, Hz", hint);
    let each = |hint| number("generate.length_ms", "Each lasts, ms", hint);
    let interval = || number("generate.interval_ms", "One every, ms", "500");
    match item.value("generate.type") {
        "sine" => fields.push(freq("")),
        "narrowband_noise" => fields.extend([freq(""), number("generate.width", "Width, Hz", "one Bark")]),
        "burst" => fields.extend([freq("white noise"), each("250"), interval()]),
        "click" => fields.extend([each("0.1"), interval()]),
        _ => {}
    }
    let has_noise = match item.value("generate.type") {
        "burst" => item.value("generate.freq").is_empty(),
        other => ["", "pink_noise", "white_noise", "narrowband_noise"].contains(&other),
    };
    fields.extend(has_noise.then(|| field("generate.fresh", "New noise for each trial", Kind::Flag(false))));
    fields.extend([
        number("generate.duration_s", "Length, s", "10"),
        number("generate.level_db", "Level, dB", "-23").rare(),
        number("generate.seed", "Seed", "1").rare(),
    ]);
    fields
}

static VARIANT: Section = Section {
    key: "variants",
    noun: "ready-made variant",
    layout: Layout::NamedFiles,
    fields: |_| vec![field("name", "Condition's name", Kind::Text), field("file", "File", Kind::File("Choose a file"))],
    children: &[],
    blank: &[("name", "variant #")],
};

static CONDITION: Section = Section {
    key: "condition",
    noun: "condition",
    layout: Layout::Tables,
    fields: |_| vec![field("name", "Name", Kind::Text)],
    children: &[(&STAGE, 1)],
    blank: &[("name", "condition #")],
};

static STAGE: Section = Section {
    key: "chain",
    noun: "stage",
    layout: Layout::Inline,
    fields: stage_fields,
    children: &[],
    blank: &[("type", "highshelf"), ("freq", "8000"), ("gain", "3")],
};
