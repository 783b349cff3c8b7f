//! Fits a whole HRTF set, on all cores and at the lowest scheduling priority.

use earbox_dsp::hrtf::{self, FitMethod, Fitter, HrtfSet};
use serde::{Deserialize, Serialize};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

const LOWEST_PRIORITY: i32 = 19;

/// The fit of a whole set, at the set's own rate and level. Scripts read this as JSON, so its names are fixed.
#[derive(Debug, Serialize, Deserialize)]
pub struct SetFit {
    pub sample_rate: u32,
    pub sections: usize,
    pub method: String,
    pub mean_error_db: f64,
    /// The mean error of each intermediate fit: with 2, 3 ... and all of the sections.
    pub mean_errors_db: Vec<f64>,
    /// The fit of each direction, in the set's order.
    pub directions: Vec<DirectionFit>,
}

/// The fits of both ears for one direction, whose angles are in degrees.
#[derive(Debug, Serialize, Deserialize)]
pub struct DirectionFit {
    pub azimuth: f64,
    pub elevation: f64,
    pub left: EarFit,
    pub right: EarFit,
}

/// One ear's fitted gain, delay and sections, with the fit's RMS error.
#[derive(Debug, Serialize, Deserialize)]
pub struct EarFit {
    pub gain_db: f64,
    pub delay_samples: f64,
    pub error_db: f64,
    /// The second-order sections, as rows of b0 b1 b2 1 a1 a2.
    pub sos: Vec<[f64; 6]>,
}

impl From<hrtf::EarFit> for EarFit {
    fn from(ear: hrtf::EarFit) -> Self {
        let sos = ear.sections.iter().map(|row| [row.b0, row.b1, row.b2, 1.0, row.a1, row.a2]).collect();
        let error_db = ear.errors_db.last().copied().unwrap_or(f64::NAN);
        Self { gain_db: ear.gain_db, delay_samples: ear.delay_frames, error_db, sos }
    }
}

/// Fits every direction of a set. `progress` is told how many directions are done, from any thread.
pub fn fit_set(set: &HrtfSet, sections: usize, method: FitMethod, progress: impl Fn(usize) + Sync) -> SetFit {
    let (fitter, measurements) = (Fitter::thorough(set.rate_hz()), set.measurements());
    let (next, done) = (AtomicUsize::new(0), AtomicUsize::new(0));
    let work = || {
        // On Linux this holds for the calling thread alone. If it is refused, the fit is still right.
        _ = rustix::process::setpriority_process(None, LOWEST_PRIORITY);
        let taken =
            std::iter::repeat_with(|| next.fetch_add(1, Relaxed)).take_while(|&index| index < measurements.len());
        let fits = taken.map(|index| (index, fitter.fit(&measurements[index], sections, method)));
        fits.inspect(|_| progress(done.fetch_add(1, Relaxed) + 1)).collect::<Vec<_>>()
    };
    let mut fits: Vec<_> = std::thread::scope(|scope| {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let workers: Vec<_> = (0..cores).map(|_| scope.spawn(work)).collect();
        workers.into_iter().flat_map(|worker| worker.join().expect("a fit does not panic")).collect()
    });
    fits.sort_by_key(|(index, _)| *index);

    let ears = || fits.iter().flat_map(|(_, ears)| ears);
    let mean = |step: usize| ears().map(|ear| ear.errors_db[step]).sum::<f64>() / ears().count() as f64;
    let mean_errors_db: Vec<f64> = (0..fits[0].1[0].errors_db.len()).map(mean).collect();
    let directions = fits.into_iter().map(|(index, [left, right])| {
        let hrtf::Direction { azimuth, elevation } = measurements[index].direction;
        DirectionFit { azimuth, elevation, left: left.into(), right: right.into() }
    });
    SetFit {
        sample_rate: set.rate_hz(),
        sections: mean_errors_db.len() + 1,
        method: method.name().into(),
        mean_error_db: mean_errors_db[mean_errors_db.len() - 1],
        mean_errors_db,
        directions: directions.collect(),
    }
}
