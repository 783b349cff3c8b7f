//! The form's fields for a test, which depend on its method.

use super::Node;
use super::fields::{Field, Kind, choice, field, number};
use earbox_protocol::method::Material;

const METHODS: [(&str, &str); 11] = [
    ("abx", "ABX"),
    ("threshold", "Threshold"),
    ("mushra", "MUSHRA"),
    ("bs1116", "BS.1116"),
    ("preference", "Preference"),
    ("ranking", "Ranking"),
    ("localization", "Localisation"),
    ("direction", "Direction"),
    ("text", "Page of text"),
    ("question", "Question on the panel"),
    ("volume", "Set the volume"),
];

pub fn material(test: &Node) -> Material {
    match test.value("method") {
        "text" | "question" => Material::Nothing,
        "volume" => Material::Items,
        _ => Material::Comparisons,
    }
}

fn flag(key: &'static str, label: &str, default: bool) -> Field {
    field(key, label, Kind::Flag(default))
}

pub fn test_fields(test: &Node) -> Vec<Field> {
    let mut fields = vec![field("name", "Name", Kind::Text), choice("method", "Method", &METHODS)];
    fields.extend(own_fields(test));
    if material(test) == Material::Comparisons {
        fields.extend([
            choice("level_match", "Match levels", &[("", "No"), ("loudness", "By loudness"), ("rms", "By RMS")]),
            flag("training", "Training first", true),
            choice("training_source", "Train on", &[("", "The items"), ("input", "The live input")]).rare(),
            choice("switch", "At a switch", &[("", "Play on"), ("restart", "Start again")]).rare(),
            number("rest_every", "Trials between breaks", "no breaks").rare(),
            flag("align", "Take out the variants' delay", false).rare(),
            super::stage_fields::reference_chain(),
            field("instructions", "Instructions", Kind::LongText).hint("The method's own").rare(),
        ]);
    }
    fields.extend([
        field("group", "Shuffle within the group", Kind::Text).hint("none").rare(),
        flag("stays_with_previous", "Stays with the one before", false).rare(),
    ]);
    fields
}

fn own_fields(test: &Node) -> Vec<Field> {
    let (repetitions, shuffle) =
        (number("repetitions", "Repetitions", "1"), flag("shuffle", "Shuffle the trials", true).rare());
    let (practice, feedback) =
        (flag("practice", "A practice round", false), flag("feedback", "Feedback after each trial", false));
    let page =
        [field("title", "Title on the display", Kind::Text).hint("Its name"), field("text", "Text", Kind::LongText)];
    match test.value("method") {
        "threshold" => threshold_fields(test).into_iter().chain([feedback]).collect(),
        "mushra" => vec![
            repetitions,
            choice("screening", "Screening", &[("", "Standard"), ("strict", "Strict"), ("none", "None")]),
            flag("anchor35", "3.5 kHz anchor", true),
            flag("anchor70", "7 kHz anchor", true),
            practice,
            flag("require_100", "One signal must get 100", true).rare(),
            flag("looping", "The listener may set a loop", true).rare(),
            shuffle,
        ],
        "bs1116" => vec![
            choice("task", "Task", &[("", "Grade"), ("choose", "Find the reference")]),
            repetitions,
            choice("screening", "Screening", &[("", "By a t-test"), ("none", "None")]).rare(),
            practice,
            shuffle,
        ],
        "preference" => vec![
            repetitions,
            number("pause_s", "Pause between pairs, s", "1").rare(),
            flag("ties", "Allow ties", false),
            flag("with_reference", "The reference takes part", true),
            shuffle,
        ],
        "ranking" => vec![repetitions, flag("open_reference", "An open reference", false), shuffle],
        "localization" => vec![
            choice("task", "Task", &[("", "Pointing"), ("matching", "Matching")]),
            number("positions", "Positions", "12"),
            field("elevations", "Their elevations, °", Kind::Numbers).hint("-30 0 30"),
            repetitions.rare(),
            number("step", "Step, °", "15").rare(),
            number("practice_trials", "Practice trials", "3").rare(),
            flag("feedback", "Show the true position", true),
        ],
        "direction" => vec![
            number("trials", "Trials of each kind", "4"),
            number("pause_s", "Pause between sounds, s", "0.2").rare(),
            flag("front_back", "Ahead or behind", true),
            flag("up_down", "Above or below", true),
            flag("front_back_diotic", "Ahead or behind a diotic sound", true),
            flag("up_down_diotic", "Above or below a diotic sound", true),
            flag("rise_fall", "Rising or falling", true),
        ],
        "text" | "volume" => page.into(),
        "question" => {
            let required = field("required", "The answer needed to go on", Kind::Text).hint("any");
            page.into_iter().chain([field("choices", "Choices, one to a line", Kind::Lines), required]).collect()
        }
        _ => vec![
            number("trials", "Trials a comparison", "16"),
            feedback,
            flag("balanced", "Balanced order", false),
            shuffle,
        ],
    }
}

fn threshold_fields(test: &Node) -> Vec<Field> {
    let mut fields = vec![
        choice(
            "procedure",
            "Procedure",
            &[("quest", "QUEST+"), ("staircase", "Staircase"), ("constant", "Constant stimuli")],
        ),
        number("trials", "Trials a track", "60"),
        field("vary.parameter", "Key to vary", Kind::Text).hint("gain, freq, q, …"),
        number("vary.start", "Start at", ""),
        number("vary.min", "Least", ""),
        number("vary.max", "Most", ""),
        number("vary.stage", "Stages before the varied one", "0"),
        choice(
            "vary.harder",
            "Harder is",
            &[("", "As usual"), ("smaller", "Nearer zero"), ("larger", "Further from zero")],
        )
        .rare(),
        number("tracks", "Tracks an item", "1").rare(),
    ];
    match test.value("procedure") {
        "staircase" => fields.extend([
            number("down", "Right to go down", "2"),
            field("steps", "Step ratios", Kind::Numbers).hint("2 2 1.414"),
        ]),
        "constant" => fields.push(field("values", "Values", Kind::Numbers).hint("six, least to most")),
        _ => {}
    }
    fields
}
