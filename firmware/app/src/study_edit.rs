//! Changes to a study's text that leave its comments and layout alone.

use crate::ErrorKind::{Internal, NotFound};
use crate::Result;
use earbox_dsp::Stage;
use toml_edit::{Array, ArrayOfTables, DocumentMut, InlineTable, Item, TableLike, Value};

fn parse(toml: &str) -> Result<DocumentMut> {
    toml.parse().map_err(|error| Internal.because(format!("the stored study cannot be read: {error}")))
}

/// The entry for `key` in any letter case, which is created if it is missing.
fn entry<'t>(table: &'t mut dyn TableLike, key: &str) -> &'t mut Item {
    let written =
        table.iter().map(|(name, _)| name).find(|name| name.eq_ignore_ascii_case(key)).unwrap_or(key).to_owned();
    table.entry(&written).or_insert(Item::None)
}

/// Returns the study's text with a new title.
pub fn with_title(toml: &str, title: &str) -> Result<String> {
    let mut document = parse(toml)?;
    *entry(document.as_table_mut(), "title") = toml_edit::value(title);
    Ok(document.to_string())
}

/// Returns the study's text with a one-stage condition added to the test at index `test`.
pub fn with_condition(toml: &str, test: usize, name: &str, stage: &Stage) -> Result<String> {
    let mut keys = InlineTable::from_iter([("type", stage.kind().name)]);
    keys.extend(stage.values().map(|(parameter, value)| (parameter.name, value)));
    let condition = InlineTable::from_iter([("name", Value::from(name)), ("chain", Array::from_iter([keys]).into())]);

    let mut document = parse(toml)?;
    let test = entry(document.as_table_mut(), "test").get_mut(test).ok_or(NotFound.because("there is no such test"))?;
    let is_inline = test.is_inline_table();
    let conditions = entry(test.as_table_like_mut().ok_or(NotFound.because("there is no such test"))?, "condition");
    match conditions {
        Item::ArrayOfTables(tables) => tables.push(condition.into_table()),
        Item::Value(Value::Array(list)) => list.push(condition),
        _ if is_inline => *conditions = toml_edit::value(Array::from_iter([condition])),
        _ => *conditions = ArrayOfTables::from_iter([condition.into_table()]).into(),
    }
    Ok(document.to_string())
}

#[cfg(test)]
mod tests {
    use super::*;
    use earbox_dsp::stage::second_order::NOTCH;
    use earbox_protocol::Study;

    #[test]
    fn a_condition_joins_its_test_however_the_study_is_written() {
        let item = r#"name = "i", file = "a.wav", variants = { v = "b.wav" }"#;
        let head = |name: &str| format!("[[test]]\nname = \"{name}\"\nmethod = \"abx\"\nitem = [{{ {item} }}]\n");
        let layouts = [
            head("t") + "[[test.Condition]]\nname = \"c\"\nchain = []\n" + &head("u"),
            head("t") + "condition = [{ name = \"c\", chain = [] }]\n" + &head("u"),
            head("t") + &head("u"),
            format!("test = [{{ name = \"t\", method = \"abx\", item = [{{ {item} }}] }}]"),
        ];
        let stage = Stage::new(&NOTCH, &[("freq", 50.0)]).unwrap();
        for layout in layouts {
            let toml = with_condition(&format!("# mine\nTITLE = \"s\"\n{layout}"), 0, "\"hum\"", &stage).unwrap();
            let study = Study::read_stored(&with_title(&toml, "new").unwrap()).unwrap();
            let added = study.tests[0].conditions.last().unwrap();
            assert_eq!((study.title.as_str(), added.name.as_str(), &added.chain.0[0]), ("new", "\"hum\"", &stage));
            assert!(toml.starts_with("# mine"));
        }
    }
}
