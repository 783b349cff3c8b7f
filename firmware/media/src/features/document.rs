//! Features as JSON and as CSV, from one description of each table.

use super::Analysis;
use earbox_dsp::features::{Features, Label, Region, Regions, Summary, Thresholds};
use earbox_formats::text::suggest;
use serde::ser::{Serialize, SerializeMap, Serializer};
use std::io::{self, Write};

/// The tables of features that can be exported.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Table {
    Frames,
    Seconds,
    Clip,
    Segments,
    Voicing,
}

impl Table {
    /// Every table.
    pub const ALL: [Self; 5] = [Self::Frames, Self::Seconds, Self::Clip, Self::Segments, Self::Voicing];

    /// The table's name, as a user writes it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Frames => "frames",
            Self::Seconds => "seconds",
            Self::Clip => "clip",
            Self::Segments => "segments",
            Self::Voicing => "voicing",
        }
    }

    /// Looks a table up by name, in any letter case. The error suggests what may have been meant.
    pub fn named(name: &str) -> Result<Self, String> {
        let found = Self::ALL.into_iter().find(|table| table.name().eq_ignore_ascii_case(name));
        found.ok_or_else(|| suggest(name, &Self::ALL.map(Self::name)))
    }
}

#[derive(Clone, Copy, serde::Serialize)]
#[serde(untagged)]
enum Cell {
    Number(f64),
    /// `None` where there is nothing to measure.
    Estimate(Option<f32>),
    Flag(bool),
    Label(&'static str),
}

impl Cell {
    fn text(self) -> String {
        match self {
            Self::Number(number) => number.to_string(),
            Self::Estimate(estimate) => estimate.map(|estimate| estimate.to_string()).unwrap_or_default(),
            Self::Flag(flag) => u8::from(flag).to_string(),
            Self::Label(label) => label.into(),
        }
    }
}

/// A table's cells, made as they are written: a long file has millions.
struct Cells<'a> {
    names: Vec<&'static str>,
    rows: usize,
    cell: Box<dyn Fn(usize, usize) -> Cell + 'a>,
}

/// An analysis under one set of thresholds. It serialises as the document of `earbox features --json`.
pub struct Document<'a> {
    analysis: &'a Analysis,
    thresholds: Thresholds,
    pub regions: Regions,
}

impl<'a> Document<'a> {
    /// Applies `thresholds` to the analysis, to label its frames and regions.
    pub fn new(analysis: &'a Analysis, thresholds: Thresholds) -> Self {
        Self { analysis, thresholds, regions: analysis.features.regions(&thresholds) }
    }

    /// Writes one table as CSV, with a header row.
    pub fn write_csv(&self, table: Table, out: impl Write) -> io::Result<()> {
        // The crate's own conversion would hide a broken pipe.
        let plain = |error: csv::Error| match error.into_kind() {
            csv::ErrorKind::Io(error) => error,
            other => io::Error::other(format!("{other:?}")),
        };
        let (Cells { names, rows, cell }, mut writer) = (self.cells(table), csv::Writer::from_writer(out));
        writer.write_record(&names).map_err(plain)?;
        for row in 0..rows {
            writer.write_record((0..names.len()).map(|column| cell(row, column).text())).map_err(plain)?;
        }
        writer.flush()
    }

    /// The segments and voicing tables alone, for updating a view when the thresholds change.
    pub fn regions_only(&self) -> impl Serialize {
        #[derive(serde::Serialize)]
        struct Brief<'a> {
            segments: Rows<'a>,
            voicing: Rows<'a>,
        }
        Brief { segments: Rows(self.cells(Table::Segments)), voicing: Rows(self.cells(Table::Voicing)) }
    }

    fn cells(&self, table: Table) -> Cells<'_> {
        let features = &self.analysis.features;
        match table {
            Table::Frames => self.frame_cells(),
            Table::Segments => region_cells(&self.regions.segments),
            Table::Voicing => region_cells(&self.regions.voicing),
            Table::Clip => {
                let values = features.clip().values();
                Cells {
                    names: Summary::NAMES.into(),
                    rows: 1,
                    cell: Box::new(move |_, column| Cell::Number(values[column])),
                }
            }
            Table::Seconds => {
                let seconds: Vec<_> = features.seconds().collect();
                let (names, rows) =
                    ([&["start_s"][..], &Summary::NAMES, &["speech_probability"]].concat(), seconds.len());
                let cell = move |row: usize, column: usize| match (seconds[row], column.checked_sub(1)) {
                    ((second, _), None) => Cell::Number(second as f64),
                    ((_, summary), Some(index)) if index < Summary::NAMES.len() => {
                        Cell::Number(summary.values()[index])
                    }
                    ((second, _), Some(_)) => Cell::Estimate(features.speech_probability(second).map(|p| p as f32)),
                };
                Cells { names, rows, cell: Box::new(cell) }
            }
        }
    }

    fn frame_cells(&self) -> Cells<'_> {
        type Column = (&'static str, fn(&Features, &Regions, usize) -> Cell);
        const COLUMNS: [Column; 10] = [
            ("start_s", |features, _, frame| Cell::Number(features.frame_start_s(frame))),
            ("rms", |features, _, frame| Cell::Number(features.frames[frame].rms)),
            ("ste", |features, _, frame| Cell::Number(features.frames[frame].ste)),
            ("zcr", |features, _, frame| Cell::Number(features.frames[frame].zcr)),
            ("energy_entropy", |features, _, frame| Cell::Number(features.frames[frame].energy_entropy)),
            ("silent", |_, regions, frame| Cell::Flag(regions.frames[frame] == Label::Silence)),
            ("f0_autocorrelation", |features, _, frame| Cell::Estimate(features.pitch(frame).autocorrelation_hz)),
            ("f0_amdf", |features, _, frame| Cell::Estimate(features.pitch(frame).amdf_hz)),
            ("periodicity", |features, _, frame| Cell::Estimate(Some(features.pitch(frame).periodicity))),
            ("voiced", |_, regions, frame| Cell::Flag(regions.frames[frame] == Label::Voiced)),
        ];
        let cell = |row, column: usize| COLUMNS[column].1(&self.analysis.features, &self.regions, row);
        Cells { names: COLUMNS.map(|(name, _)| name).into(), rows: self.regions.frames.len(), cell: Box::new(cell) }
    }
}

fn region_cells(regions: &[Region]) -> Cells<'_> {
    let cell = |row: usize, column: usize| {
        let Region { start_s, end_s, label } = regions[row];
        [Cell::Number(start_s), Cell::Number(end_s), Cell::Label(label.name())][column]
    };
    Cells { names: vec!["start_s", "end_s", "label"], rows: regions.len(), cell: Box::new(cell) }
}

/// An object with an array for each column.
struct Columns<'a>(Cells<'a>);

impl Serialize for Columns<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Cells { names, rows, cell } = &self.0;
        let column = |column| (0..*rows).map(|row| cell(row, column)).collect::<Vec<_>>();
        serializer.collect_map(names.iter().enumerate().map(|(index, name)| (name, column(index))))
    }
}

/// An array with an object for each row.
struct Rows<'a>(Cells<'a>);

impl Serialize for Rows<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        struct Row<'a>(&'a Cells<'a>, usize);
        impl Serialize for Row<'_> {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                let Self(Cells { names, cell, .. }, row) = self;
                serializer.collect_map(names.iter().enumerate().map(|(column, name)| (name, cell(*row, column))))
            }
        }
        serializer.collect_seq((0..self.0.rows).map(|row| Row(&self.0, row)))
    }
}

impl Serialize for Document<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (Analysis { format, features }, mut map) = (self.analysis, serializer.serialize_map(None)?);
        map.serialize_entry("format", &format.name)?;
        map.serialize_entry("rate_hz", &format.rate_hz)?;
        map.serialize_entry("channels", &format.channels)?;
        map.serialize_entry("duration_s", &features.duration_s())?;
        map.serialize_entry("frame_samples", &features.frame_samples)?;
        map.serialize_entry("thresholds", &self.thresholds)?;
        map.serialize_entry("clip", &features.clip())?;
        map.serialize_entry("segments", &Rows(self.cells(Table::Segments)))?;
        map.serialize_entry("seconds", &Columns(self.cells(Table::Seconds)))?;
        map.serialize_entry("frames", &Columns(self.cells(Table::Frames)))?;
        map.end()
    }
}
