//! Tables as spreadsheets and people save them.
//!
//! The encoding, the separator and the decimal sign are found from the content. Lines above the
//! header, empty rows and repeats of the header are passed over. Columns are found whatever their
//! letter case, and whether their words are joined by `_`, `-` or a space.

use crate::number::{NumberFormat, Written, ambiguity};
use crate::text::{self, excerpt};
use crate::{Problem, Problems};

/// The largest file that [`Sheet::read`] accepts: 64 MiB.
pub const MAX_SHEET_BYTES: usize = 64 << 20;
const MAX_SHEET_ROWS: usize = 1_000_000;

const SEPARATORS: [u8; 4] = *b",;\t|";

/// How many non-empty lines are searched for the header.
const MAX_HEADER_LINE: usize = 50;
const MAX_COLUMNS: usize = 1000;

/// Limits memory use: splitting a line into cells takes many times the line's size.
const MAX_LINE_BYTES: usize = 4 << 20;

/// A parsed CSV or similar table, whose cells are looked up by column name.
#[derive(Debug)]
pub struct Sheet {
    /// Says which code page was assumed, if the file is not Unicode. Show it to the user.
    pub warning: Option<Problem>,
    columns: Vec<String>,
    separator: u8,
    /// The decimal sign that each column uses.
    formats: Vec<NumberFormat>,
    /// Every cell, end to end: a string for each would take many times the file's size.
    cells: String,
    /// Where each cell starts in `cells`, and where the last ends.
    bounds: Vec<u32>,
    rows: Vec<RowPlace>,
}

#[derive(Debug)]
struct RowPlace {
    line: usize,
    cells: std::ops::Range<usize>,
}

/// One data row of a [`Sheet`], with its line number for messages.
#[derive(Clone, Copy, Debug)]
pub struct Row<'a> {
    sheet: &'a Sheet,
    place: &'a RowPlace,
}

struct Header<'a> {
    line: usize,
    separator: u8,
    columns: Vec<String>,
    /// The text below it.
    body: &'a str,
}

impl Sheet {
    /// The header is the first line that names all of `needed_columns`. There is at least one row.
    pub fn read(bytes: &[u8], needed_columns: &[&str]) -> Result<Self, Problems> {
        if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0") {
            return Err(Problem::whole_file("this is a workbook; save its sheet as CSV").into());
        }
        let decoded = text::decode_any(bytes, MAX_SHEET_BYTES)?;
        if let Some(index) = decoded.text.lines().position(|line| line.len() > MAX_LINE_BYTES) {
            let cause = format!("a line has at most {} MiB and {MAX_COLUMNS} columns", MAX_LINE_BYTES >> 20);
            return Err(Problem::at(index + 1, cause).into());
        }
        let Header { line, separator, columns, body } = Header::find(&decoded.text, needed_columns)?;
        let (cells, bounds, rows, formats) = (String::new(), vec![0], Vec::new(), Vec::new());
        let mut sheet = Self { warning: decoded.warning.clone(), columns, separator, formats, cells, bounds, rows };
        sheet.read_rows(body, line + 1)?;
        if sheet.rows.is_empty() {
            return Err(Problem::at(line, "there are no rows below this header").into());
        }
        let format = |index| NumberFormat::of(sheet.rows().map(move |row| row.cell(index)));
        let widest = sheet.rows.iter().map(|row| row.cells.len()).max().unwrap_or(0);
        sheet.formats = (0..widest).map(format).collect();
        Ok(sheet)
    }

    /// Whether the header names this column, in any letter case and with any word separator.
    pub fn has(&self, column: &str) -> bool {
        self.index_of(column).is_some()
    }

    /// The data rows in file order, without empty rows and repeats of the header.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = Row<'_>> {
        self.rows.iter().map(|place| Row { sheet: self, place })
    }

    fn index_of(&self, column: &str) -> Option<usize> {
        let find = |name: &str| self.columns.iter().position(|known| known == name);
        find(column).or_else(|| find(&column_key(column)))
    }

    fn read_rows(&mut self, body: &str, first_line: usize) -> Result<(), Problem> {
        let (mut reader, mut record) = (csv_reader(body, self.separator), csv::StringRecord::new());
        let (mut next_line, mut start) = (first_line, 0);
        while reader.read_record(&mut record).map_err(|error| Problem::at(next_line, error.to_string()))? {
            let raw = &body[std::mem::replace(&mut start, reader.position().byte() as usize)..start];
            let line = next_line + raw.len() - raw.trim_start_matches('\n').len();
            next_line += raw.matches('\n').count();
            if record.iter().any(|cell| cell.contains('\n')) && raw.matches('"').count() % 2 == 1 {
                return Err(Problem::at(line, "a quotation mark opens here and is never closed"));
            }
            self.push_row(&record, line)?;
        }
        Ok(())
    }

    fn push_row(&mut self, record: &csv::StringRecord, line: usize) -> Result<(), Problem> {
        let width = record.len() - record.iter().rev().take_while(|cell| cell.trim().is_empty()).count();
        let repeats_header = width == self.columns.len()
            && record.iter().zip(&self.columns).all(|(cell, column)| column_key(cell) == *column);
        if width == 0 || repeats_header {
            return Ok(());
        } else if width > self.columns.len() {
            let (columns, separator) = (self.columns.len(), char::from(self.separator));
            let remedy = format!("a cell that holds {separator:?}, as text or as a decimal sign, needs quotes");
            return Err(Problem::at(line, format!("this row has {width} cells and the header {columns}; {remedy}")));
        } else if self.rows.len() == MAX_SHEET_ROWS {
            return Err(Problem::at(line, format!("the file is over the limit of {MAX_SHEET_ROWS} rows")));
        }
        let first = self.bounds.len() - 1;
        for cell in record.iter().take(width) {
            self.cells.push_str(unguarded(cell.trim()));
            self.bounds.push(self.cells.len() as u32);
        }
        self.rows.push(RowPlace { line, cells: first..first + width });
        Ok(())
    }
}

impl<'a> Row<'a> {
    /// The line of the file on which the row starts, from 1.
    pub fn line(&self) -> usize {
        self.place.line
    }

    /// A cell's text, trimmed. Empty if the sheet has no such column, or the row ends before it.
    pub fn text(&self, column: &str) -> &'a str {
        self.sheet.index_of(column).map_or("", |index| self.cell(index))
    }

    /// A finite number. An empty cell is a problem too.
    pub fn number(&self, column: &str) -> Result<f64, Problem> {
        let text = self.text(column);
        let refuse = |cause: &str| Err(Problem::at(self.line(), format!("`{column}` {cause}")));
        match Written::read(text) {
            Some(Written::Clear { value, .. }) => Ok(value),
            Some(Written::Ambiguous { value, sign }) if self.is_decimal_sign(sign, column) => Ok(value),
            Some(Written::Ambiguous { value, .. }) => refuse(&format!("is \"{text}\", which {}", ambiguity(value))),
            None if text.is_empty() => refuse("is empty; it must be a number"),
            None => refuse(&format!("is \"{}\"; it must be a number", excerpt(text))),
        }
    }

    /// The column's other numbers decide. If they cannot, the decimal sign is a comma in a semicolon-separated file,
    /// and a point otherwise.
    fn is_decimal_sign(&self, sign: char, column: &str) -> bool {
        let shown = self.sheet.index_of(column).and_then(|index| self.sheet.formats.get(index)?.decimal_sign());
        shown.unwrap_or(if self.sheet.separator == b';' { ',' } else { '.' }) == sign
    }

    fn cell(self, index: usize) -> &'a str {
        let Sheet { cells, bounds, .. } = self.sheet;
        self.place.cells.clone().nth(index).map_or("", |at| &cells[bounds[at] as usize..bounds[at + 1] as usize])
    }
}

impl<'a> Header<'a> {
    fn find(text: &'a str, needed: &[&str]) -> Result<Self, Problem> {
        let lines = text.split_inclusive('\n').enumerate().scan(0, |end, (index, line)| {
            *end += line.len();
            Some((index + 1, line, &text[*end..]))
        });
        let is_content = |line: &str| line.chars().any(char::is_alphanumeric) && !line.trim().starts_with("sep=");
        let candidates = lines.filter(|(_, line, _)| is_content(line)).take(MAX_HEADER_LINE);
        let headers = candidates.filter_map(|(line, names, body)| {
            let split = SEPARATORS.iter().rev().map(|&separator| Self::split(line, names, separator, body));
            split.max_by_key(|header| (std::cmp::Reverse(header.missing(needed).len()), header.columns.len()))
        });
        let header = headers.min_by_key(|header| header.missing(needed).len());
        let header = header.ok_or_else(|| Problem::whole_file("the file is empty"))?;
        let is_repeated = |name: &&&str| header.columns.iter().filter(|known| **known == column_key(name)).count() > 1;
        let cause = match (header.missing(needed), needed.iter().find(is_repeated)) {
            _ if header.columns.len() > MAX_COLUMNS => format!("the header is over the limit of {MAX_COLUMNS} columns"),
            (missing, _) if !missing.is_empty() => {
                let found = excerpt(&header.columns.join(", "));
                format!("the header has no column `{}`; it has {found}", missing.join("`, `"))
            }
            (_, Some(name)) => format!("the header has the column `{name}` twice"),
            _ => return Ok(header),
        };
        Err(Problem::at(header.line, cause))
    }

    fn split(line: usize, names: &str, separator: u8, body: &'a str) -> Self {
        let record = csv_reader(names, separator).into_records().next().and_then(Result::ok).unwrap_or_default();
        let mut columns: Vec<_> = record.iter().take(MAX_COLUMNS + 1).map(column_key).collect();
        while columns.pop_if(|name| name.is_empty()).is_some() {}
        Self { line, separator, columns, body }
    }

    fn missing<'n>(&self, needed: &[&'n str]) -> Vec<&'n str> {
        needed.iter().copied().filter(|name| !self.columns.contains(&column_key(name))).collect()
    }
}

fn csv_reader(text: &str, separator: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new().has_headers(false).flexible(true).delimiter(separator).from_reader(text.as_bytes())
}

fn column_key(name: &str) -> String {
    let words = name.split(|c: char| c.is_whitespace() || "-_\"\u{feff}".contains(c)).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join("_").to_lowercase()
}

/// Takes off the apostrophe that an export puts before text that a spreadsheet would run as a formula.
fn unguarded(cell: &str) -> &str {
    let is_guarded =
        |rest: &&str| rest.starts_with(['\t', '\n']) || rest.trim_start().starts_with(['=', '+', '-', '@']);
    cell.strip_prefix('\'').filter(is_guarded).unwrap_or(cell)
}
