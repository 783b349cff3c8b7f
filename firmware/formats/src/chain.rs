//! Reads `chain = [...]`.

use crate::document::{self, Table};
use crate::{Problems, apo, text};
use earbox_dsp::stage::{Attachment, Band, MAX_BANDS, StageType, TYPES};
use earbox_dsp::{Chain, RATES_HZ, Stage};

pub(crate) const MAX_STAGES: usize = 64;

/// Reads Equalizer APO text, or a TOML file that holds a chain and nothing else.
pub fn read_chain_file(text: &str, rate_hz: u32) -> Result<Chain, Problems> {
    if apo::is_apo(text) {
        return apo::read(text, rate_hz);
    }
    document::read(text, "a chain file", |table| read(table, rate_hz))
}

/// Reads a file as Equalizer APO text. `None` if it is not in that format at all.
pub fn read_equaliser(bytes: &[u8], rate_hz: u32) -> Option<Result<Chain, Problems>> {
    // Only notes and comments can hold more than ASCII, so a wrong guess at a code page does no harm.
    let text = text::decode_any(bytes, text::MAX_TEXT_BYTES).ok()?.text;
    apo::is_apo(&text).then(|| apo::read(&text, rate_hz))
}

/// Reads the required key `chain`.
pub fn read(table: &Table, rate_hz: u32) -> Option<Chain> {
    read_key(table, table.need("chain"), rate_hz)
}

/// Reads the chain under `key`. An absent key is an empty chain.
pub fn read_key(table: &Table, key: &str, rate_hz: u32) -> Option<Chain> {
    let chain = Chain(table.tables(key, "this stage", MAX_STAGES, |stage| read_stage(stage, rate_hz))?);
    match chain.check(rate_hz) {
        Ok(()) => Some(chain),
        Err(error) => table.refuse(key, error.to_string()),
    }
}

fn read_stage(table: &Table, rate_hz: u32) -> Option<Stage> {
    let types: Vec<_> = TYPES.iter().map(|&kind| (kind.name, kind)).collect();
    let Some(kind) = table.choice(table.need("type"), &types) else {
        table.allow_any_keys();
        return None;
    };
    let (values, bands, file) = (read_values(table, kind), read_bands(table, kind), read_file(table, kind));
    let (values, bands, file) = (values?, bands?, file?);
    // Check each stage alone, so that an error that depends on the sample rate is reported on the stage's own line.
    let checked = Stage::new(kind, &values).and_then(|stage| {
        let stage = file.iter().fold(stage.with_bands(bands), |stage, (name, line)| stage.with_file(name, *line));
        Chain(vec![stage.clone()]).check(rate_hz).map(|()| stage).map_err(|error| error.error)
    });
    checked.map_or_else(|error| table.refuse(error.parameter.unwrap_or("type"), error.cause), Some)
}

fn read_values(table: &Table, kind: &StageType) -> Option<Vec<(&'static str, f64)>> {
    let values = kind.parameters.iter().map(|parameter| {
        if parameter.default.is_none() {
            table.need(parameter.name);
        }
        let given = match parameter.is_flag() {
            true => table.flag(parameter.name).map(f64::from),
            false => table.number(parameter.name, parameter.min..=parameter.max),
        };
        Some((parameter.name, given.or(parameter.default)?))
    });
    values.collect::<Vec<_>>().into_iter().collect()
}

fn read_bands(table: &Table, kind: &StageType) -> Option<Vec<Band>> {
    if kind.attachment != Attachment::Bands {
        return Some(Vec::new());
    }
    let edges_hz = || 0.0..=f64::from(*RATES_HZ.end()) / 2.0;
    table.tables("bands", "a band", MAX_BANDS, |band| {
        let (from_hz, to_hz) = (band.number(band.need("from"), edges_hz()), band.number("to", edges_hz()));
        let (gain_db, weight) = (band.number("gain", -120.0..=60.0), band.number("weight", 1e-6..=1e6));
        Some(Band { from_hz: from_hz?, to_hz, gain_db, weight: weight.unwrap_or(1.0) })
    })
}

/// The name of the stage's file and the line that gives it, if it has one. The outer `None` means a mistake.
fn read_file(table: &Table, kind: &StageType) -> Option<Option<(String, usize)>> {
    let Some(key) = kind.attachment.file_key() else { return Some(None) };
    let name = table.name(key);
    if table.has(key) { Some(Some((name?, table.line_of(key)))) } else { Some(None) }
}
