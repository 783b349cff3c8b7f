//! Head-related transfer functions: measured sets, and cascades that stand in for them.

mod blend;
mod fit;
mod grid;
mod least_squares;
mod model;
mod timing;

pub use blend::Used;
pub use fit::{EarFit, FitMethod, Fitter, SECTIONS};
pub use grid::BAND_HZ;

use crate::Frame;
use crate::step::response;
use std::f64::consts::TAU;
use std::fmt;

/// A source direction in degrees. Azimuth runs counter-clockwise from the front, so 90 is left. Elevation is up.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Direction {
    /// From 0 to 360.
    pub azimuth: f64,
    /// From −90 to 90.
    pub elevation: f64,
}

impl Direction {
    /// Takes any angles: an elevation of 315° is −45°, and one of 120° is behind.
    pub fn new(azimuth: f64, elevation: f64) -> Self {
        let elevation = if elevation.abs() > 180.0 { (elevation + 180.0).rem_euclid(360.0) - 180.0 } else { elevation };
        let (azimuth, elevation) = match elevation.abs() > 90.0 {
            true => (azimuth + 180.0, 180f64.copysign(elevation) - elevation),
            false => (azimuth, elevation),
        };
        // Adding zero turns −0 into 0; the second remainder is for a sliver below zero, which rounds to 360.
        Self { azimuth: azimuth.rem_euclid(360.0) % 360.0 + 0.0, elevation: elevation + 0.0 }
    }

    /// The direction of a point, given its distances ahead, to the left and up.
    pub fn towards([ahead, left, up]: [f64; 3]) -> Self {
        let degrees = |radians: f64| (radians.to_degrees() * 1e4).round() / 1e4;
        Self::new(degrees(left.atan2(ahead)), degrees(up.atan2(ahead.hypot(left))))
    }

    /// The great-circle angle between the two.
    pub fn degrees_from(self, other: Self) -> f64 {
        let haversine = |degrees: f64| (degrees.to_radians() / 2.0).sin().powi(2);
        let cosines = self.elevation.to_radians().cos() * other.elevation.to_radians().cos();
        let sum = haversine(self.elevation - other.elevation) + cosines * haversine(self.azimuth - other.azimuth);
        2.0 * sum.sqrt().min(1.0).asin().to_degrees()
    }
}

/// As in `azimuth=32.143 elevation=40`.
impl fmt::Display for Direction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [azimuth, elevation] = [self.azimuth, self.elevation].map(|angle| (angle * 1e3).round() / 1e3 + 0.0);
        write!(f, "azimuth={azimuth} elevation={elevation}")
    }
}

/// The nearest direction that a set can play, and how far that is from the one asked for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Reach {
    pub nearest: Direction,
    pub degrees: f64,
}

/// The head-related impulse responses of both ears for one direction.
#[derive(Clone, Debug, PartialEq)]
pub struct Measurement {
    pub direction: Direction,
    pub taps: Vec<Frame>,
    /// For each ear, a delay that the set keeps apart from the taps.
    pub delay_frames: [f64; 2],
}

/// A validated set of measurements at one sample rate.
#[derive(Debug, PartialEq)]
pub struct HrtfSet {
    rate_hz: u32,
    measurements: Vec<Measurement>,
}

impl HrtfSet {
    /// The most taps that one response may have.
    pub const MAX_TAPS: usize = 16_384;
    /// The most taps over all directions, which take 64 MiB.
    pub const MAX_TOTAL_TAPS: usize = 1 << 22;
    const MAX_DELAY_S: f64 = 0.1;
    /// 60 dB over full scale.
    const MAX_TAP: f64 = 1e3;

    /// Validates the rate, size, samples and delays. The error is a message for the user.
    pub fn new(rate_hz: u32, measurements: Vec<Measurement>) -> Result<Self, String> {
        if !crate::RATES_HZ.contains(&rate_hz) {
            let (low, high) = crate::RATES_HZ.into_inner();
            return Err(format!("its rate is {rate_hz} Hz; it must be from {low} to {high} Hz"));
        }
        let longest = measurements.iter().map(|measurement| measurement.taps.len()).max().unwrap_or(0);
        Self::check_size(measurements.len(), longest)?;
        let delays = 0.0..=Self::MAX_DELAY_S * f64::from(rate_hz);
        for (number, Measurement { direction, taps, delay_frames }) in (1..).zip(&measurements) {
            let fault = if !(direction.azimuth + direction.elevation).is_finite() {
                "its direction is not a number".into()
            } else if !taps.as_flattened().iter().all(|tap| tap.abs() <= Self::MAX_TAP) {
                "a sample is not a number, or is far above full scale".into()
            } else if !delay_frames.iter().all(|delay| delays.contains(delay)) {
                format!("its delay must be from 0 to {} s", Self::MAX_DELAY_S)
            } else {
                continue;
            };
            return Err(format!("measurement {number}: {fault}"));
        }
        if measurements.iter().flat_map(|measurement| &measurement.taps).all(|tap| *tap == [0.0; 2]) {
            return Err("all its responses are silent".into());
        }
        Ok(Self { rate_hz, measurements })
    }

    /// Checks a set's size against the limits, so that it can be refused before it is read.
    pub fn check_size(directions: usize, taps: usize) -> Result<(), String> {
        match directions.saturating_mul(taps) {
            0 => Err("it holds no responses".into()),
            _ if taps > Self::MAX_TAPS => Err(format!("a response has {taps} taps; the limit is {}", Self::MAX_TAPS)),
            total if total > Self::MAX_TOTAL_TAPS => Err(format!(
                "it has {directions} directions of {taps} taps; the limit is {} in all",
                Self::MAX_TOTAL_TAPS
            )),
            _ => Ok(()),
        }
    }

    /// The sample rate of the measurements.
    pub fn rate_hz(&self) -> u32 {
        self.rate_hz
    }

    /// The measurements, in the set's own order. There is at least one.
    pub fn measurements(&self) -> &[Measurement] {
        &self.measurements
    }

    /// The index of the nearest measurement; of the first, if several are as near.
    pub fn nearest(&self, wanted: Direction) -> usize {
        let micro_degrees =
            |index: &usize| (self.measurements[*index].direction.degrees_from(wanted) * 1e6).round() as u64;
        (0..self.measurements.len()).min_by_key(micro_degrees).unwrap_or(0)
    }

    /// How near the set comes to a direction. With `interpolates`, it reaches any that lies between measurements
    /// which are all within 30° of it.
    pub fn reach(&self, wanted: Direction, interpolates: bool) -> Reach {
        const MAX_BLENDED_DEGREES: f64 = 30.0;
        let degrees_to = |index: usize| self.measurements[index].direction.degrees_from(wanted);
        let around = if interpolates { self.surrounding(wanted) } else { Vec::new() };
        if around.len() > 1 && around.iter().all(|&(index, _)| degrees_to(index) <= MAX_BLENDED_DEGREES + 1e-6) {
            return Reach { nearest: wanted, degrees: 0.0 };
        }
        let nearest = self.nearest(wanted);
        Reach { nearest: self.measurements[nearest].direction, degrees: degrees_to(nearest) }
    }

    /// Each ear's gain for one measurement.
    pub fn responses_db(&self, index: usize, freq_hz: f64) -> [f64; 2] {
        let (taps, angle) = (&self.measurements[index].taps, TAU * freq_hz / f64::from(self.rate_hz));
        [0, 1].map(|ear| crate::gain_to_db(response(taps.iter().rev().map(|tap| tap[ear]), angle).norm()))
    }
}
