//! A table as CSV, with numbers that a spreadsheet or R reads as numbers.

use super::{cell, column_count};
use earbox_protocol::findings::Table;

/// The file's bytes, in UTF-8.
pub fn file(table: &Table) -> Vec<u8> {
    let columns = Vec::from_iter((0..column_count(table)).flat_map(|index| columns_for(table, index)));
    let mut writer = csv::Writer::from_writer(Vec::new());
    for row in 0..=table.rows.len() {
        writer.write_record(columns.iter().map(|column| guarded(&column[row]))).expect("the rows are of one length");
    }
    writer.into_inner().expect("memory can be written to")
}

/// The one or two columns that a column of the table becomes, each with its heading first.
fn columns_for(table: &Table, index: usize) -> Vec<Vec<String>> {
    let head = heading(table, index).replace('−', "-");
    let cells = Vec::from_iter(table.rows.iter().map(|(_, cells)| cell(cells, index).replace('−', "-")));
    let is_interval = index > 0 && (head.contains("interval") || head == "Quartiles");
    let split = if is_interval { split(&head, &cells) } else { None };
    split.unwrap_or_else(|| vec![[head].into_iter().chain(cells).collect()])
}

/// A heading that a program can tell from the others: a repeated one is named after the column before it.
fn heading(Table { head, .. }: &Table, index: usize) -> String {
    match cell(head, index) {
        "" if index == 0 => "Name".into(),
        name if index > 1 && head.iter().filter(|other| *other == name).count() > 1 => {
            format!("{}, {name}", cell(head, index - 1))
        }
        name => name.into(),
    }
}

/// Splits cells such as `1.2% to 3.4%` in two, and moves their unit to the headings. `None` if that would lose text.
fn split(head: &str, cells: &[String]) -> Option<Vec<Vec<String>>> {
    let (mut columns, mut shared_unit) = ([Vec::new(), Vec::new()], None);
    for cell in cells {
        let ends = if cell.is_empty() { ("", "") } else { cell.split_once(" to ")? };
        for (column, end) in columns.iter_mut().zip(<[&str; 2]>::from(ends)) {
            let (number, unit) = end.split_at(end.rfind(|c: char| c.is_ascii_digit()).map_or(0, |at| at + 1));
            if !cell.is_empty() && (!is_number(number) || *shared_unit.get_or_insert(unit) != unit) {
                return None;
            }
            column.push(number.to_owned());
        }
    }
    let unit = shared_unit.filter(|unit| !unit.is_empty()).map(|unit| format!(", {}", unit.trim())).unwrap_or_default();
    for (column, end) in columns.iter_mut().zip(["low", "high"]) {
        column.insert(0, format!("{head}, {end}{unit}"));
    }
    Some(columns.into())
}

fn is_number(text: &str) -> bool {
    text.parse().is_ok_and(f64::is_finite)
}

/// A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first.
fn guarded(text: &str) -> String {
    let is_negative_number = text.starts_with('-') && is_number(text.strip_suffix('%').unwrap_or(text));
    let is_formula = text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']);
    if is_formula && !is_negative_number { format!("'{text}") } else { text.into() }
}
