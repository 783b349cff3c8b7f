//! Trials as CSV or JSON, streamed a row at a time.

mod columns;
mod webmushra;

pub use columns::{Column, columns};
pub use webmushra::{LAYOUTS, Layout};

use crate::sessions::ENDED;
use crate::{Result, SessionFilter, Store, Viewer};
use rusqlite::Row;
use rusqlite::types::ValueRef;
use std::fmt::Write as _;
use std::io::{self, BufWriter, Write};

/// Trials `t`, each once, or once for each of its rated signals `r`. CROSS JOIN fixes SQLite's join order, so that rows
/// come out in order without a sort.
const TRIALS: &str = "CROSS JOIN trials t ON t.session = s.seq LEFT JOIN json_each(t.key, '$.ratings') r";

/// The file format of an export of trials.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// RFC 4180 in UTF-8.
    Csv,
    /// The same behind a byte-order mark, without which Excel misreads UTF-8.
    ExcelCsv,
    /// For Excel where the decimal sign is a comma.
    ExcelSemicolonCsv,
    /// One array of objects.
    Json,
}

impl Store {
    /// Streams the chosen sessions' trials, with a row for each trial or rated signal. Columns that would unblind a
    /// session are empty until it has ended.
    pub fn export_trials(
        &self,
        viewer: &Viewer,
        filter: &SessionFilter,
        format: Format,
        out: &mut dyn Write,
    ) -> Result<()> {
        let columns = columns();
        let select = |column: &Column| match column.blind {
            true => format!("CASE WHEN {ENDED} THEN {} END", column.sql),
            false => column.sql.to_owned(),
        };
        let sql = format!(
            "SELECT {} FROM {} {TRIALS} WHERE {} ORDER BY s.seq, t.trial",
            columns.iter().map(select).collect::<Vec<_>>().join(", "),
            SessionFilter::TABLES,
            SessionFilter::CONDITION
        );
        let mut statement = self.connection.prepare(&sql)?;
        let rows = statement.query(filter.params(viewer))?;
        match format {
            Format::Json => write_json(&columns, rows, &mut BufWriter::with_capacity(1 << 16, out)),
            _ => write_csv(&Vec::from_iter(columns.iter().map(|column| column.name)), rows, format, out),
        }
    }
}

fn write_csv(names: &[&str], mut rows: rusqlite::Rows, format: Format, out: &mut dyn Write) -> Result<()> {
    if format != Format::Csv {
        out.write_all("\u{feff}".as_bytes())?;
    }
    let semicolons = format == Format::ExcelSemicolonCsv;
    let mut writer = csv::WriterBuilder::new()
        .delimiter(if semicolons { b';' } else { b',' })
        .buffer_capacity(1 << 16)
        .from_writer(out);
    let mut cell = String::new();
    for name in names {
        cell.clear();
        push_as_text(&mut cell, name);
        writer.write_field(&cell).map_err(io::Error::from)?;
    }
    writer.write_record(None::<&[u8]>).map_err(io::Error::from)?;
    while let Some(row) = rows.next()? {
        for index in 0..names.len() {
            cell.clear();
            let _ = match row.get_ref(index)? {
                ValueRef::Integer(whole) => write!(cell, "{whole}"),
                // Adding zero turns −0 into 0.
                ValueRef::Real(real) if semicolons => cell.write_str(&(real + 0.0).to_string().replace('.', ",")),
                ValueRef::Real(real) => write!(cell, "{}", real + 0.0),
                ValueRef::Text(text) => {
                    push_as_text(&mut cell, &String::from_utf8_lossy(text));
                    Ok(())
                }
                ValueRef::Null | ValueRef::Blob(_) => Ok(()),
            };
            writer.write_field(&cell).map_err(io::Error::from)?;
        }
        writer.write_record(None::<&[u8]>).map_err(io::Error::from)?;
    }
    Ok(writer.flush()?)
}

/// A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first.
fn push_as_text(cell: &mut String, text: &str) {
    if text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']) {
        cell.push('\'');
    }
    cell.push_str(text);
}

fn write_json(columns: &[Column], mut rows: rusqlite::Rows, out: &mut impl Write) -> Result<()> {
    let mut separator = "\n";
    out.write_all(b"[")?;
    while let Some(row) = rows.next()? {
        out.write_all(std::mem::replace(&mut separator, ",\n").as_bytes())?;
        write_json_object(columns, row, out)?;
    }
    out.write_all(b"\n]\n")?;
    Ok(out.flush()?)
}

fn write_json_object(columns: &[Column], row: &Row, out: &mut impl Write) -> Result<()> {
    for (index, column) in columns.iter().enumerate() {
        write!(out, "{}\"{}\":", if index == 0 { '{' } else { ',' }, column.name)?;
        match row.get_ref(index)? {
            ValueRef::Integer(whole) => write!(out, "{whole}")?,
            ValueRef::Real(real) => serde_json::to_writer(&mut *out, &(real + 0.0))?,
            ValueRef::Text(json) if columns::NESTED.contains(&column.name) => out.write_all(json)?,
            ValueRef::Text(text) => serde_json::to_writer(&mut *out, &String::from_utf8_lossy(text))?,
            ValueRef::Null | ValueRef::Blob(_) => out.write_all(b"null")?,
        }
    }
    Ok(out.write_all(b"}")?)
}
