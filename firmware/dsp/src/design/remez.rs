//! Parks–McClellan design of symmetric filters, by the Remez exchange.
//!
//! The grid is the classic one, 16 points for each extremum, so the taps are those that SciPy and
//! MATLAB give.

use std::f64::consts::{PI, TAU};

const GRID_DENSITY: usize = 16;
const MAX_EXCHANGES: usize = 100;

/// An error this small (−200 dB) is mostly rounding.
const NEGLIGIBLE_ERROR: f64 = 1e-10;

/// Edges are in cycles a frame, from 0 to 0.5, rising from band to band.
pub struct Target {
    pub from: f64,
    pub to: f64,
    pub gain: f64,
    pub weight: f64,
}

#[derive(Clone, Copy)]
struct Point {
    /// The cosine of its angle, in which the response is a polynomial.
    x: f64,
    gain: f64,
    weight: f64,
}

/// The taps with the least weighted peak error. `None` if rounding keeps the exchange from finding them.
pub fn design(taps: usize, bands: &[Target]) -> Option<Vec<f64>> {
    let terms = taps.div_ceil(2);
    // An even filter is a polynomial times this.
    let factor = |freq: f64| if taps.is_multiple_of(2) { (PI * freq).cos() } else { 1.0 };
    let point = |(freq, band): (f64, &Target)| Point {
        x: (TAU * freq).cos(),
        gain: band.gain / factor(freq),
        weight: band.weight * factor(freq),
    };
    let grid: Vec<Point> = grid(taps, bands).into_iter().map(point).collect();
    let (polynomial, worst) = exchange(&grid, terms)?;

    let amplitudes: Vec<f64> = (0..terms)
        .map(|k| k as f64 / taps as f64)
        .map(|freq| factor(freq) * polynomial.at((TAU * freq).cos()))
        .collect();
    let tap = |index: usize| {
        let angle = TAU * (index as f64 - (taps - 1) as f64 / 2.0).abs() / taps as f64;
        let cosines = amplitudes.iter().enumerate().skip(1).map(|(k, amplitude)| amplitude * (angle * k as f64).cos());
        (amplitudes[0] + 2.0 * cosines.sum::<f64>()) / taps as f64
    };
    let result: Vec<f64> = (0..taps).map(tap).collect();

    // Far from the bands the polynomial can be huge, and its rounding then spoils the taps.
    let is_kept = |band: &Target| {
        [band.from, (band.from + band.to) / 2.0].into_iter().all(|freq| {
            let gain = crate::step::response(result.iter().copied(), TAU * freq).norm();
            band.weight * (gain - band.gain).abs() <= 2.0 * worst + 100.0 * NEGLIGIBLE_ERROR
        })
    };
    bands.iter().all(is_kept).then_some(result)
}

fn grid(taps: usize, bands: &[Target]) -> Vec<(f64, &Target)> {
    let step = 0.5 / (GRID_DENSITY * taps.div_ceil(2)) as f64;
    let mut grid = Vec::new();
    for band in bands {
        let count = (((band.to - band.from) / step).round() as usize).max(1);
        grid.extend((0..count - 1).map(|index| (band.from + index as f64 * step, band)));
        grid.push((band.to, band));
    }
    if let Some((last, _)) = grid.last_mut().filter(|_| taps.is_multiple_of(2)) {
        *last = last.min(0.5 - step);
    }
    grid.dedup_by(|later, earlier| later.0 <= earlier.0);
    grid
}

/// The best polynomial of `terms` terms, and its largest weighted error.
fn exchange(grid: &[Point], terms: usize) -> Option<(Polynomial, f64)> {
    (grid.len() > terms).then_some(())?;
    let even_start = || (0..=terms).map(|index| index * (grid.len() - 1) / terms).collect();
    converge(grid, even_start())
        .or_else(|| converge(grid, scaled_start(grid, terms)?))
        .map(|(fit, worst, _)| (fit, worst))
}

/// The extrema of a filter half as long, with more put between them. From an even start, the first
/// errors of a long, deep filter are lost in rounding.
fn scaled_start(grid: &[Point], terms: usize) -> Option<Vec<usize>> {
    const FEWEST_TERMS: usize = 8;
    if terms <= FEWEST_TERMS {
        return Some((0..=terms).map(|index| index * (grid.len() - 1) / terms).collect());
    }
    let (_, _, known) = converge(grid, scaled_start(grid, terms / 2)?)?;
    let between = |index: usize| {
        let place = (index * (known.len() - 1)) as f64 / terms as f64;
        let (low, high) = (known[place.floor() as usize] as f64, known[place.ceil() as usize] as f64);
        (low + place.fract() * (high - low)).round() as usize
    };
    let start: Vec<usize> = (0..=terms).map(between).collect();
    start.is_sorted_by(|a, b| a < b).then_some(start)
}

fn converge(grid: &[Point], mut extrema: Vec<usize>) -> Option<(Polynomial, f64, Vec<usize>)> {
    for _ in 0..MAX_EXCHANGES {
        let (polynomial, ripple) = Polynomial::alternating(&extrema.iter().map(|&at| grid[at]).collect::<Vec<_>>());
        let errors: Vec<f64> = grid.iter().map(|point| point.weight * (point.gain - polynomial.at(point.x))).collect();
        errors.iter().all(|error| error.is_finite()).then_some(())?;
        let worst = errors.iter().fold(0.0, |worst, error| error.abs().max(worst));
        if worst <= ripple.abs() * (1.0 + 1e-6) + NEGLIGIBLE_ERROR {
            return Some((polynomial, worst, extrema));
        }
        let next = alternating_peaks(&errors, extrema.len())?;
        if next == extrema {
            return (worst <= 1.01 * ripple.abs()).then_some((polynomial, worst, extrema));
        }
        extrema = next;
    }
    None
}

/// The places of `count` large errors of alternating sign.
fn alternating_peaks(errors: &[f64], count: usize) -> Option<Vec<usize>> {
    let size = |at: usize| errors[at].abs();
    let places: Vec<usize> = (0..errors.len()).collect();
    let runs = places.chunk_by(|&a, &b| (errors[a] > 0.0) == (errors[b] > 0.0));
    let mut peaks: Vec<usize> =
        runs.filter_map(|run| run.iter().copied().max_by(|&a, &b| size(a).total_cmp(&size(b)))).collect();
    while peaks.len() > count {
        let last = peaks.len() - 1;
        let least = (0..=last).min_by(|&a, &b| size(peaks[a]).total_cmp(&size(peaks[b])))?;
        if last == count || least == 0 || least == last {
            peaks.remove(if size(peaks[0]) < size(peaks[last]) { 0 } else { last });
        } else {
            // Its neighbours have the same sign, so the smaller of them goes too.
            let first = if size(peaks[least - 1]) < size(peaks[least + 1]) { least - 1 } else { least };
            peaks.drain(first..first + 2);
        }
    }
    (peaks.len() == count).then_some(peaks)
}

/// In barycentric form: for each node its place, weight and value.
struct Polynomial(Vec<[f64; 3]>);

impl Polynomial {
    /// The one whose weighted error at `points` is of one size and alternating sign, with that error.
    fn alternating(points: &[Point]) -> (Self, f64) {
        let sign = |index: usize| if index.is_multiple_of(2) { 1.0 } else { -1.0 };
        let log_products: Vec<f64> = points.iter().map(|point| log_product(point.x, points)).collect();
        let least = log_products.iter().copied().fold(f64::MAX, f64::min);
        let weights = || log_products.iter().map(|log| (least - log).exp());
        let nodes = || points.iter().zip(weights()).enumerate();
        let ripple = nodes().map(|(index, (point, weight))| sign(index) * weight * point.gain).sum::<f64>()
            / nodes().map(|(_, (point, weight))| weight / point.weight).sum::<f64>();
        let node = |(index, (point, weight)): (usize, (&Point, f64))| {
            [point.x, sign(index) * weight, point.gain - sign(index) * ripple / point.weight]
        };
        (Self(nodes().map(node).collect()), ripple)
    }

    fn at(&self, x: f64) -> f64 {
        let (mut above, mut below) = (0.0, 0.0);
        for &[place, weight, value] in &self.0 {
            if x == place {
                return value;
            }
            let share = weight / (x - place);
            (above, below) = (above + share * value, below + share);
        }
        above / below
    }
}

/// ln ∏|x − other|. The product itself would underflow.
fn log_product(x: f64, points: &[Point]) -> f64 {
    let distance = |other: &Point| if other.x == x { 1.0 } else { 2.0 * (x - other.x).abs() };
    points.chunks(16).map(|some| some.iter().map(distance).product::<f64>().ln()).sum()
}
