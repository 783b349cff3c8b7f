//! The outline of a waveform, in a bounded number of columns however long it is.

const MAX_COLUMNS: usize = 16_384;

/// The minimum and maximum of a waveform over columns of equal length, for plotting.
#[derive(Debug)]
pub struct Envelope {
    /// The lowest and the highest sample of each column.
    columns: Vec<[f64; 2]>,
    column_samples: usize,
    samples: u64,
}

impl Default for Envelope {
    fn default() -> Self {
        Self { columns: Vec::new(), column_samples: 16, samples: 0 }
    }
}

fn span([low, high]: [f64; 2], [other_low, other_high]: [f64; 2]) -> [f64; 2] {
    [if other_low < low { other_low } else { low }, if other_high > high { other_high } else { high }]
}

impl Envelope {
    /// The lowest and the highest sample of each column.
    pub fn columns(&self) -> &[[f64; 2]] {
        &self.columns
    }

    /// The number of samples that each column covers. The last column may cover fewer.
    pub fn column_samples(&self) -> usize {
        self.column_samples
    }

    /// The total number of samples.
    pub fn samples(&self) -> u64 {
        self.samples
    }

    /// The largest absolute sample value.
    pub fn peak(&self) -> f64 {
        self.columns.as_flattened().iter().fold(0.0, |peak, sample| sample.abs().max(peak))
    }

    pub(super) fn push(&mut self, mut samples: &[f64]) {
        while let Some(&first) = samples.first() {
            let filled = (self.samples % self.column_samples as u64) as usize;
            if filled == 0 {
                self.open_column(first);
            }
            let (taken, rest) = samples.split_at(samples.len().min(self.column_samples - filled));
            if let Some(column) = self.columns.last_mut() {
                *column = taken.iter().fold(*column, |column, &sample| span(column, [sample; 2]));
            }
            (self.samples, samples) = (self.samples + taken.len() as u64, rest);
        }
    }

    fn open_column(&mut self, first: f64) {
        if self.columns.len() == MAX_COLUMNS {
            self.columns = self.columns.as_chunks().0.iter().map(|&[a, b]| span(a, b)).collect();
            self.column_samples *= 2;
        }
        self.columns.push([first; 2]);
    }
}
