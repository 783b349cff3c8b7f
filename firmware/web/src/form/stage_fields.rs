//! The form's fields for a stage, from the parameters that its type declares.

use super::Node;
use super::fields::{Field, Kind, choice, field, number};
use earbox_dsp::stage::{Attachment, Parameter, StageType, TYPES};
use earbox_store::FileKind;
use toml::Value;

/// The fields of a stage: its type, then that type's parameters and any file or bands.
pub fn stage_fields(stage: &Node) -> Vec<Field> {
    let types: Vec<_> = TYPES.iter().map(|kind| (kind.name, kind.name)).collect();
    let kind = StageType::named(stage.value("type"));
    let numbers = kind.into_iter().flat_map(|kind| kind.parameters).map(parameter_field);
    let attachment = kind.and_then(|kind| attachment_field(kind.attachment));
    [choice("type", "Type", &types)].into_iter().chain(numbers).chain(attachment).collect()
}

/// The field for a test's `reference_chain`, typed as inline tables.
pub fn reference_chain() -> Field {
    let label = "The reference's own stages, one to a line";
    field("reference_chain", label, Kind::Tables).hint("type = \"hrtf\", azimuth = 30").rare()
}

fn parameter_field(parameter: &Parameter) -> Field {
    let name = match parameter.name {
        "freq" => "Frequency".into(),
        "sections" => return number("sections", "Sections", "convolve"),
        // A key may end in its unit.
        name => super::view::capitalised(name.split('_').next().unwrap_or(name)),
    };
    if parameter.is_flag() {
        return field(parameter.name, &name, Kind::Flag(false));
    }
    let label = if parameter.unit.is_empty() { name } else { format!("{name}, {}", parameter.unit) };
    let default = parameter.default.map(|default| ((default * 1e3).round() / 1e3).to_string());
    number(parameter.name, &label, &default.unwrap_or_default())
}

fn attachment_field(attachment: Attachment) -> Option<Field> {
    Some(match attachment {
        Attachment::None => return None,
        Attachment::Bands => field("bands", "Bands, one to a line; without a gain, a stop band", Kind::Tables)
            .hint("from = 0, to = 3000, gain = 0\nfrom = 4000, weight = 10"),
        Attachment::ImpulseResponse => field("file", "Impulse response", Kind::File("Choose a file")),
        Attachment::Equaliser => {
            field("file", "Equalizer APO text", Kind::StageFile(FileKind::Equaliser, "Choose a file"))
        }
        Attachment::HrtfSet => field("set", "Set", Kind::StageFile(FileKind::Hrtf, "MIT KEMAR")),
    })
}

/// Parses what was typed in a [`Kind::Tables`] field. `None` if a line is not TOML.
pub fn tables(text: &str) -> Option<Value> {
    let lines = text.lines().map(|line| line.trim().trim_end_matches(',')).filter(|line| !line.is_empty());
    let braced = lines.map(|line| if line.starts_with('{') { line.into() } else { format!("{{ {line} }}") });
    braced.map(|line: String| line.parse().ok()).collect::<Option<Vec<Value>>>().map(Value::Array)
}
