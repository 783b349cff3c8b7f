//! Tables as files, for a spreadsheet or a paper.

pub mod csv;
pub mod latex;

use earbox_protocol::findings::Table;

/// The length of the longest row, the head included.
pub fn column_count(table: &Table) -> usize {
    table.rows.iter().map(|(_, cells)| cells.len()).fold(table.head.len(), usize::max)
}

/// A row's cell, which is empty if the row is short.
fn cell(row: &[String], column: usize) -> &str {
    row.get(column).map_or("", String::as_str)
}
