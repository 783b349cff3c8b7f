//! Reads `chain = [...]`.

use super::apo;
use crate::Problems;
use crate::document::{self, Table};
use earbox_dsp::stage::TYPES;
use earbox_dsp::{Chain, Stage};

pub(super) const MAX_STAGES: usize = 64;

/// Reads Equalizer APO text, or a TOML file that holds a chain and nothing else.
pub fn read_chain_file(text: &str, rate_hz: u32) -> Result<Chain, Problems> {
    if apo::is_apo(text) {
        return apo::read(text, rate_hz);
    }
    document::read(text, "a chain file", |table| read(table, rate_hz))
}

pub(super) fn read(table: &Table, rate_hz: u32) -> Option<Chain> {
    let stages = table.tables(table.need("chain"), "this stage", MAX_STAGES, |stage| read_stage(stage, rate_hz))?;
    let chain = Chain(stages);
    match chain.design(rate_hz) {
        Ok(_) => Some(chain),
        Err(error) => table.refuse("chain", error.to_string()),
    }
}

fn read_stage(table: &Table, rate_hz: u32) -> Option<Stage> {
    let types: Vec<_> = TYPES.iter().map(|&kind| (kind.name, kind)).collect();
    let Some(kind) = table.choice(table.need("type"), &types) else {
        table.allow_any_keys();
        return None;
    };
    let values = kind.parameters.iter().map(|parameter| {
        if parameter.default.is_none() {
            table.need(parameter.name);
        }
        Some((parameter.name, table.number(parameter.name, parameter.min..=parameter.max).or(parameter.default)?))
    });
    let values: Vec<_> = values.collect::<Vec<_>>().into_iter().collect::<Option<_>>()?;
    // Designing the stage alone finds what depends on the rate, while its own line is at hand.
    let checked = Stage::new(kind, &values)
        .and_then(|stage| Chain(vec![stage.clone()]).design(rate_hz).map(|_| stage).map_err(|error| error.error));
    checked.map_or_else(|error| table.refuse(error.parameter.unwrap_or("type"), error.cause), Some)
}
