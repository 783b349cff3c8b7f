//! Parks–McClellan design of symmetric filters, by the Remez exchange.
//!
//! The grid is the classic one, 16 points for each extremum, so the taps are those that SciPy gives.

use std::f64::consts::{PI, TAU};

const GRID_DENSITY: usize = 16;
const MAX_EXCHANGES: usize = 100;
const REFINEMENTS: usize = 3;

/// An error this small (−240 dB) is mostly rounding.
const NEGLIGIBLE_ERROR: f64 = 1e-12;

/// One band of the desired response. Edges are in cycles per frame, from 0 to 0.5, and rise from band to band.
#[derive(Clone, PartialEq)]
pub struct Target {
    pub from: f64,
    pub to: f64,
    pub gain: f64,
    pub weight: f64,
}

#[derive(Clone, Copy)]
struct Point {
    freq: f64,
    /// The cosine of the angular frequency. The response is a polynomial in this variable.
    x: f64,
    gain: f64,
    weight: f64,
}

/// The taps with the least weighted peak error. `None` if rounding keeps the exchange from finding them.
pub fn design(count: usize, bands: &[Target]) -> Option<Vec<f64>> {
    let point = |(freq, band): (f64, &Target)| Point {
        freq,
        x: (TAU * freq).cos(),
        gain: band.gain / even_factor(count, freq),
        weight: band.weight * even_factor(count, freq),
    };
    let grid: Vec<Point> = grid(count, bands).into_iter().map(point).collect();
    let (extrema, worst) = exchange(&grid, spread_out(&grid, count.div_ceil(2) + 1)?)?;

    // Between the bands the polynomial magnifies rounding errors, so the taps' residual is fitted again.
    let (mut taps, mut missed) = (vec![0.0; count], extrema.clone());
    for _ in 0..REFINEMENTS {
        let correction = taps_of(&Polynomial::alternating(&missed).0, count);
        taps.iter_mut().zip(correction).for_each(|(tap, correction)| *tap += correction);
        for (missed, wanted) in missed.iter_mut().zip(&extrema) {
            missed.gain = wanted.gain - amplitude(&taps, wanted.freq) / even_factor(count, wanted.freq);
        }
    }
    missed.iter().all(|point| (point.weight * point.gain).abs() <= 1.1 * worst + NEGLIGIBLE_ERROR).then_some(taps)
}

/// With an even number of taps, the response is a polynomial times this factor.
fn even_factor(count: usize, freq: f64) -> f64 {
    if count.is_multiple_of(2) { (PI * freq).cos() } else { 1.0 }
}

fn amplitude(taps: &[f64], freq: f64) -> f64 {
    let centre = (taps.len() - 1) as f64 / 2.0;
    taps.iter().enumerate().map(|(index, tap)| tap * (TAU * freq * (index as f64 - centre)).cos()).sum()
}

/// Converts the response polynomial to taps by the inverse Fourier transform.
fn taps_of(polynomial: &Polynomial, count: usize) -> Vec<f64> {
    let freqs = (0..count.div_ceil(2)).map(|bin| bin as f64 / count as f64);
    let bins: Vec<_> = freqs.map(|freq| (freq, even_factor(count, freq) * polynomial.at((TAU * freq).cos()))).collect();
    let tap = |index: usize| {
        let time = (index as f64 - (count - 1) as f64 / 2.0).abs();
        let cosines = bins[1..].iter().map(|(freq, amplitude)| amplitude * (TAU * freq * time).cos());
        (bins[0].1 + 2.0 * cosines.sum::<f64>()) / count as f64
    };
    (0..count).map(tap).collect()
}

fn grid(count: usize, bands: &[Target]) -> Vec<(f64, &Target)> {
    let step = 0.5 / (GRID_DENSITY * count.div_ceil(2)) as f64;
    let mut grid = Vec::new();
    for band in bands {
        let points = (((band.to - band.from) / step).round() as usize).max(1);
        grid.extend((0..points - 1).map(|index| (band.from + index as f64 * step, band)));
        grid.push((band.to, band));
    }
    if let Some((last, _)) = grid.last_mut().filter(|_| count.is_multiple_of(2)) {
        *last = last.min(0.5 - step);
    }
    grid.dedup_by(|later, earlier| later.0 <= earlier.0);
    grid
}

/// Picks the initial extrema as Leja points, each as far as possible from those before. With an even spread, the first
/// errors of a long or deep filter would be lost in rounding.
fn spread_out(grid: &[Point], count: usize) -> Option<Vec<usize>> {
    let (mut chosen, mut distances) = (vec![0], vec![1.0; grid.len()]);
    while chosen.len() < count {
        let last = *chosen.last()?;
        let (from, scale) = (grid[last].x, 1.0 / distances[last]);
        distances.iter_mut().zip(grid).for_each(|(distance, point)| *distance *= scale * (point.x - from).abs());
        let farthest = (0..grid.len()).max_by(|&a, &b| distances[a].total_cmp(&distances[b]));
        chosen.push(farthest.filter(|&place| distances[place] > 0.0)?);
    }
    chosen.sort_unstable();
    Some(chosen)
}

/// The points at which the best polynomial's weighted error is largest, and that error.
fn exchange(grid: &[Point], mut extrema: Vec<usize>) -> Option<(Vec<Point>, f64)> {
    for _ in 0..MAX_EXCHANGES {
        let points: Vec<Point> = extrema.iter().map(|&place| grid[place]).collect();
        let (polynomial, ripple) = Polynomial::alternating(&points);
        let errors: Vec<f64> = grid.iter().map(|point| point.weight * (point.gain - polynomial.at(point.x))).collect();
        errors.iter().all(|error| error.is_finite()).then_some(())?;
        let worst = errors.iter().fold(0.0, |worst, error| error.abs().max(worst));
        if worst <= ripple.abs() * (1.0 + 1e-6) + NEGLIGIBLE_ERROR {
            return Some((points, worst));
        }
        let next = alternating_peaks(&errors, extrema.len())?;
        if next == extrema {
            return (worst <= 1.01 * ripple.abs()).then_some((points, worst));
        }
        extrema = next;
    }
    None
}

/// The indices of `count` large errors of alternating sign.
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

/// A polynomial in barycentric form: the position, weight and value of each node.
struct Polynomial(Vec<[f64; 3]>);

impl Polynomial {
    /// The polynomial whose weighted error at `points` is equal in size and alternates in sign, and that error.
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
