//! A webMUSHRA configuration as a study.
//!
//! In webMUSHRA a page is one trial. Here, neighbouring pages with the same type and options become the items of one
//! test, so that they are screened and analysed together.

mod html;
mod yaml;

pub use yaml::read as read_yaml;

use html::plain_text;
use serde_json::Value as Yaml;
use std::collections::HashSet;
use toml::{Table, Value};

/// The study reader's limits, which the converter keeps to.
#[derive(Clone, Copy)]
pub struct Limits {
    /// In one trial.
    pub max_signals: usize,
    pub min_volume_db: f64,
}

/// A study file, and a note on each thing that could not be converted.
pub struct Converted {
    pub toml: String,
    pub left_out: Vec<String>,
}

/// Keys that are converted, or that mean nothing on a box.
#[rustfmt::skip]
const KNOWN_KEYS: [&str; 26] = [
    "testname", "testId", "pages", "bufferSize", "stopOnErrors", "remoteService", "language",
    "type", "id", "name", "content", "reference", "stimuli", "stimulus", "defaultVolume", "mustConsent", "strict",
    "createAnchor35", "createAnchor70", "switchBack", "enableLooping", "randomize", "questionnaire", "writeResults",
    "popupContent", "showErrors",
];

struct Converter<'a> {
    /// From a path in the configuration to one in the study.
    locate: &'a dyn Fn(&str) -> String,
    limits: Limits,
    study: Table,
    questions: Vec<Table>,
    left_out: Vec<String>,
    names: HashSet<String>,
    groups: usize,
}

fn scalar(value: &Yaml) -> Option<String> {
    match value {
        Yaml::String(text) => Some(text.trim().to_owned()).filter(|text| !text.is_empty()),
        Yaml::Number(_) | Yaml::Bool(_) => Some(value.to_string()),
        _ => None,
    }
}

fn table<const N: usize>(entries: [(&str, Value); N]) -> Table {
    entries.into_iter().map(|(key, value)| (key.to_owned(), value)).collect()
}

/// Converts a configuration. `locate` turns each of its paths into one for the study.
pub fn convert(config: &Yaml, limits: Limits, locate: &dyn Fn(&str) -> String) -> Result<Converted, String> {
    let pages = config["pages"].as_array().ok_or("it has no list of `pages`")?;
    let title = scalar(&config["testname"]).or(scalar(&config["testId"])).unwrap_or("Imported from webMUSHRA".into());
    let (questions, left_out, names, groups) = Default::default();
    let mut converter =
        Converter { locate, limits, study: table([("title", title.into())]), questions, left_out, names, groups };
    converter.note_unknown_keys(config, "the configuration");
    let tests = converter.sequence(pages, false)?;
    if tests.is_empty() {
        return Err(format!("none of its pages can be converted: {}", converter.left_out.join("; ")));
    }
    let Converter { mut study, questions, left_out, .. } = converter;
    study.extend(
        [("question", questions), ("test", tests)]
            .into_iter()
            .filter(|(_, list)| !list.is_empty())
            .map(|(key, list)| (key.into(), list.into())),
    );
    let notes: String =
        left_out.iter().map(|what| format!("# Left out: {}\n", what.replace(char::is_control, " "))).collect();
    Ok(Converted { toml: format!("{notes}{study}"), left_out })
}

/// Guesses from its name whether a test is practice, which webMUSHRA has no flag for. Practice ratings must not be
/// screened and averaged with the real ones.
fn is_training(test: &Table) -> bool {
    let name = test["name"].to_string().to_lowercase();
    ["train", "practi", "familiar", "example"].iter().any(|word| name.contains(word))
}

/// Merges `next`'s items into `test` if their options are the same. Returns whether it did.
fn absorb(test: &mut Table, next: &Table) -> bool {
    let options = |test: &Table| {
        Table::from_iter(
            test.clone().into_iter().filter(|(key, _)| !["name", "item", "instructions"].contains(&key.as_str())),
        )
    };
    let is_alike = test.contains_key("shuffle") && options(test) == options(next);
    let items = test.get_mut("item").and_then(Value::as_array_mut).zip(next.get("item").and_then(Value::as_array));
    items.filter(|_| is_alike).map(|(items, more)| items.extend(more.iter().cloned())).is_some()
}

impl Converter<'_> {
    /// A list of pages and lists. If it starts with `random`, its entries come in random order.
    fn sequence(&mut self, entries: &[Yaml], inside_random: bool) -> Result<Vec<Table>, String> {
        let is_random = entries.first().is_some_and(|first| scalar(first).as_deref() == Some("random"));
        let mut units: Vec<Vec<Table>> = Vec::new();
        for entry in &entries[usize::from(is_random)..] {
            let mut unit = match entry.as_array() {
                Some(inner) => self.sequence(inner, inside_random || is_random)?,
                None => self.page(entry, is_random)?,
            };
            if let (Some([last]), [next], false) =
                (units.last_mut().map(Vec::as_mut_slice), &unit[..], entry.is_array())
                && !is_training(last)
                && !is_training(next)
                && absorb(last, next)
            {
                if last.get("instructions") != next.get("instructions") {
                    self.left_out.push(format!(
                        "the text of page {}, which joins the test {} and its text",
                        next["name"], last["name"]
                    ));
                }
                unit.clear();
            }
            units.extend((!unit.is_empty()).then_some(unit));
        }
        if is_random && units.len() > 1 && inside_random {
            self.left_out.push(format!(
                "the random order of the group with {}, which is inside another random group",
                units[0][0]["name"]
            ));
        } else if is_random && units.len() > 1 {
            self.groups += 1;
            for (place, test) in units.iter_mut().flat_map(|unit| unit.iter_mut().enumerate()) {
                test.extend(table([if place == 0 {
                    ("group", format!("random {}", self.groups).into())
                } else {
                    ("stays_with_previous", true.into())
                }]));
            }
        }
        Ok(units.concat())
    }

    fn unique(&mut self, wanted: String) -> String {
        let numbered = (2..).map(|number| format!("{wanted} {number}"));
        [wanted.clone()].into_iter().chain(numbered).find(|name| self.names.insert(name.clone())).unwrap_or(wanted)
    }

    fn note_unknown_keys(&mut self, page: &Yaml, place: &str) {
        let set = page.as_object().into_iter().flatten().filter(|(_, value)| !value.is_null() && **value != false);
        let unknown: Vec<_> = set.map(|(key, _)| key.as_str()).filter(|key| !KNOWN_KEYS.contains(key)).collect();
        self.left_out.extend((!unknown.is_empty()).then(|| format!("{} in {place}", unknown.join(", "))));
    }

    fn page(&mut self, page: &Yaml, shuffle: bool) -> Result<Vec<Table>, String> {
        let kind = scalar(&page["type"])
            .ok_or_else(|| format!("a page has no `type`: {}", crate::text::excerpt(&page.to_string())))?;
        let name = self.unique(scalar(&page["id"]).unwrap_or(kind.clone()));
        let place = format!("page \"{name}\"");
        if !["generic", "consent", "volume", "mushra", "bs1116", "paired_comparison", "finish"].contains(&kind.as_str())
        {
            self.left_out.push(format!("{place}, of the type {kind}"));
            return Ok(Vec::new());
        }
        self.note_unknown_keys(page, &place);
        let (text, lost) = plain_text(&scalar(&page["content"]).unwrap_or_default());
        self.left_out.extend(lost.then(|| format!("the pictures, links or scripts of {place}")));
        let file = |path: &Yaml, key: &str| {
            scalar(path)
                .map(|path| Value::from((self.locate)(&path)))
                .ok_or_else(|| format!("{place} has no path for `{key}`"))
        };

        let mut test = table([("name", name.clone().into())]);
        let title = scalar(&page["name"]).map_or(name.clone(), |title| plain_text(&title).0.replace('\n', " "));
        let shown = table([("title", title.into()), ("text", text.clone().into())]);
        match kind.as_str() {
            "finish" => return Ok(self.finish(page, text)),
            "generic" => test.extend(table([("method", "text".into())]).into_iter().chain(shown)),
            "consent" => {
                test.extend(
                    table([("method", "question".into()), ("choices", vec!["I agree", "I do not agree"].into())])
                        .into_iter()
                        .chain(shown),
                );
                test.extend((page["mustConsent"] == true).then(|| ("required".into(), "I agree".into())));
            }
            "volume" => {
                let item = table([("name", name.into()), ("file", file(&page["stimulus"], "stimulus")?)]);
                test.extend(table([("method", "volume".into()), ("item", vec![item].into())]).into_iter().chain(shown));
                let volume = scalar(&page["defaultVolume"])
                    .and_then(|gain| gain.parse::<f64>().ok())
                    .map(|gain| earbox_dsp::gain_to_db(gain.max(0.0)).round().clamp(self.limits.min_volume_db, 0.0));
                self.study.extend(volume.map(|db| ("volume".into(), db.into())));
            }
            _ => {
                let stimuli = page["stimuli"].as_object().ok_or_else(|| format!("{place} has no `stimuli`"))?;
                // The hidden reference and the anchors count towards the limit on signals.
                let others = 1 + ["createAnchor35", "createAnchor70"].iter().filter(|&key| page[key] == true).count();
                let max_signals = self.limits.max_signals;
                let room = if kind == "mushra" { max_signals - others } else { usize::MAX };
                let surplus = stimuli
                    .keys()
                    .skip(room)
                    .map(|name| format!("the stimulus {name} of {place}; a trial has at most {max_signals} signals"));
                self.left_out.extend(surplus);
                let variants = stimuli
                    .iter()
                    .take(room)
                    .map(|(condition, path)| Ok((condition.clone(), file(path, condition)?)))
                    .collect::<Result<Table, String>>()?;
                let item = table([
                    ("name", name.into()),
                    ("file", file(&page["reference"], "reference")?),
                    ("variants", variants.into()),
                ]);
                test.extend(self.method(page, &kind, &place));
                test.extend(table([
                    ("training", false.into()),
                    ("shuffle", shuffle.into()),
                    ("item", vec![item].into()),
                ]));
                test.extend((page["switchBack"] == true).then(|| ("switch".into(), "restart".into())));
                test.extend((!text.is_empty()).then(|| ("instructions".into(), text.into())));
            }
        }
        Ok(vec![test])
    }

    fn method(&mut self, page: &Yaml, kind: &str, place: &str) -> Table {
        let [low, mid, looping] = ["createAnchor35", "createAnchor70", "enableLooping"].map(|key| page[key] == true);
        if page["randomize"] == false {
            self.left_out.push(format!("randomize: false in {place}; the box always shuffles, to keep the test blind"));
        }
        if kind == "mushra" {
            return table([
                ("method", "mushra".into()),
                ("anchor35", low.into()),
                ("anchor70", mid.into()),
                ("looping", looping.into()),
                ("require_100", false.into()),
            ]);
        }
        self.left_out.extend(looping.then(|| format!("enableLooping in {place}; there the whole item loops")));
        let mut keys =
            table([("method", "bs1116".into()), ("task", if kind == "bs1116" { "grade" } else { "choose" }.into())]);
        let anchors = [("anchor35", low), ("anchor70", mid)].into_iter().filter(|(_, is_wanted)| *is_wanted);
        let anchors =
            Vec::from_iter(anchors.map(|(name, _)| {
                table([("name", name.into()), ("chain", vec![table([("type", name.into())])].into())])
            }));
        keys.extend((!anchors.is_empty()).then(|| ("condition".into(), anchors.into())));
        keys
    }

    /// The text of one Likert choice. The box stores the text that it shows, so the label is used in place of the
    /// value.
    fn choice(&mut self, choice: &Yaml, question: &str) -> Option<String> {
        let (value, label) = (scalar(&choice["value"]), scalar(&choice["label"]).map(|label| plain_text(&label).0));
        if let Some((value, label)) = value.as_ref().zip(label.as_ref()).filter(|(value, label)| value != label) {
            self.left_out.push(format!("the value {value} of \"{question}\"; the results hold its label, {label}"));
        }
        label.or(value)
    }

    /// A Likert field is asked on the panel. The others cannot be typed there, so the supervisor enters them.
    fn finish(&mut self, page: &Yaml, text: String) -> Vec<Table> {
        self.study.extend((!text.is_empty()).then(|| ("thanks".into(), text.into())));
        let mut asked = Vec::new();
        for field in page["questionnaire"].as_array().into_iter().flatten() {
            let name = self.unique(scalar(&field["name"]).unwrap_or("question".into()));
            let label = scalar(&field["label"]).map_or(name.clone(), |label| plain_text(&label).0.replace('\n', " "));
            let mut question = table([("name", name.clone().into()), ("text", label.into())]);
            let choices: Vec<_> = field["response"]
                .as_array()
                .into_iter()
                .flatten()
                .filter_map(|choice| self.choice(choice, &name))
                .collect();
            if choices.is_empty() {
                self.left_out.push(format!(
                    "asking for \"{name}\" on the panel; the supervisor enters it when starting a session"
                ));
                self.questions.push(question);
            } else {
                question.extend(table([("method", "question".into()), ("choices", choices.into())]));
                asked.push(question);
            }
        }
        asked
    }
}
