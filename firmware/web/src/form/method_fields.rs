//! The form's fields for a test, from the keys that its method declares.

use super::Node;
use super::fields::{Field, Kind, field};
use earbox_protocol::keys::{Key, KeyKind};
use earbox_protocol::method::{self, Material, MethodType};
use earbox_protocol::study::{LISTENING_KEYS, PLACING_KEYS};

/// The test's method, or `None` if it names one that does not exist, and so gets no fields from a method.
fn method_type(test: &Node) -> Option<&'static MethodType> {
    if test.value("method").is_empty() { Some(method::DEFAULT) } else { method::named(test.value("method")) }
}

/// What the test's method needs to play. An unknown method is taken to need comparisons.
pub fn material(test: &Node) -> Material {
    method_type(test).map_or(Material::Comparisons, |method_type| method_type.material)
}

/// The changes that give a test its method's recommended values. A value that the researcher typed stays.
pub fn recommended_values(test: &Node) -> Vec<(&'static str, &'static str)> {
    let own = method_type(test).map_or(&[][..], |method_type| method_type.recommended);
    let all = Vec::from_iter(method::all().into_iter().flat_map(|method_type| method_type.recommended));
    let is_untouched = |key: &&str| test.value(key).is_empty() || all.contains(&&(*key, test.value(key)));
    // A band is of no use without matching.
    let is_needed = |key: &&str| *key == "level_match" && !test.value("level_match_hz").is_empty();
    let keys = all.iter().map(|(key, _)| *key).filter(|key| is_untouched(key) && !is_needed(key));
    keys.map(|key| (key, own.iter().find(|known| known.0 == key).map_or("", |known| known.1))).collect()
}

/// The fields of a test: its name and method, and then the keys that apply to that method.
pub fn test_fields(test: &Node) -> Vec<Field> {
    let methods = method::all().into_iter().map(|one| (one.name, one.label.into())).collect();
    let mut fields = vec![field("name", "Name", Kind::Text), field("method", "Method", Kind::Choice(methods))];
    fields.extend(fields_of(method_type(test).map_or(&[], |method_type| method_type.keys), "", test));
    if material(test) == Material::Comparisons {
        fields.extend(fields_of(LISTENING_KEYS, "", test));
        fields.push(super::stage_fields::reference_chain());
    }
    fields.extend(fields_of(PLACING_KEYS, "", test));
    fields
}

/// `prefix` is the dotted name of the table that the keys are in.
fn fields_of(keys: &[Key], prefix: &str, test: &Node) -> Vec<Field> {
    let is_chosen = |(name, value): (&str, &str)| match test.value(&format!("{prefix}{name}")) {
        "" => keys.iter().any(|key| key.name == name && key.default_value() == value),
        chosen => chosen == value,
    };
    let mut fields = Vec::new();
    for key in keys.iter().filter(|key| key.only_with.is_none_or(is_chosen)) {
        let name = format!("{prefix}{}", key.name);
        let kind = match &key.kind {
            KeyKind::Flag(default) => Kind::Flag(*default),
            KeyKind::Count(..) | KeyKind::Number(..) | KeyKind::CountOr { .. } => Kind::Number,
            KeyKind::Numbers { .. } => Kind::Numbers,
            KeyKind::Choice(choices) => Kind::Choice(options(key, choices)),
            KeyKind::Name => Kind::Text,
            KeyKind::Names(_) => Kind::Lines,
            KeyKind::Text => Kind::LongText,
            KeyKind::Tables { .. } => Kind::Tables,
            KeyKind::Table { keys, .. } => {
                fields.extend(fields_of(keys, &format!("{name}."), test));
                continue;
            }
        };
        fields.push(Field {
            key: name,
            label: key.label.into(),
            kind,
            hint: key.default_text(),
            help: key.help,
            rare: key.is_rare,
        });
    }
    fields
}

/// The options of a choice. The default comes first and has an empty value, so that it is not carried into another
/// method that has a key of the same name.
fn options(key: &Key, choices: &[(&'static str, &str)]) -> Vec<(&'static str, String)> {
    let fallback = (!key.fallback.is_empty()).then(|| ("", super::view::capitalised(key.fallback)));
    let mut options =
        Vec::from_iter(fallback.into_iter().chain(choices.iter().map(|&(value, label)| (value, label.into()))));
    options[0].0 = "";
    options
}

/// Whether `value` is the default of the test's choice `key`.
pub fn is_default_choice(test: &Node, key: &str, value: &str) -> bool {
    let mut keys = method_type(test).into_iter().flat_map(|method_type| method_type.keys).chain(LISTENING_KEYS);
    keys.any(|known| known.name == key && known.default_value() == value)
}
