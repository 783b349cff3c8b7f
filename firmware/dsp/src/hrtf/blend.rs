//! Interpolates between measured directions: a weighted mean of responses, once each ear's onsets are aligned.

use super::{Direction, HrtfSet, Measurement};
use crate::Frame;
use crate::design::sinc;
use crate::impulse::onset_frames;
use std::fmt;

/// The enclosing triangle is sought among this many of the nearest measurements.
const NEIGHBOURS: usize = 12;
/// A measurement with a smaller share than this is dropped.
const MIN_SHARE: f64 = 1e-4;
const REACH_FRAMES: usize = 24;
/// How far either side of the difference between two onsets the correlation peak is sought.
const SEARCH_S: f64 = 1.5e-4;

/// The measured directions that an `hrtf` stage uses, each with its weight, largest first.
#[derive(Clone, Debug, PartialEq)]
pub struct Used(pub Vec<(Direction, f64)>);

/// As in `azimuth=0 elevation=0 share=0.7 + azimuth=5 elevation=0 share=0.3`.
impl fmt::Display for Used {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let [(only, _)] = &self.0[..] {
            return only.fmt(f);
        }
        let parts =
            self.0.iter().map(|(direction, share)| format!("{direction} share={}", (share * 1e3).round() / 1e3));
        f.write_str(&parts.collect::<Vec<_>>().join(" + "))
    }
}

type Vector = [f64; 3];

fn unit(direction: Direction) -> Vector {
    let ((sin, cos), (up, level)) =
        (direction.azimuth.to_radians().sin_cos(), direction.elevation.to_radians().sin_cos());
    [level * cos, level * sin, up]
}

fn cross(a: Vector, b: Vector) -> Vector {
    [(1, 2), (2, 0), (0, 1)].map(|(i, j)| a[i] * b[j] - a[j] * b[i])
}

fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

impl HrtfSet {
    /// The indices of the measurements around `wanted`, with their interpolation weights, largest first. If none
    /// surround it, the nearest alone.
    pub(crate) fn surrounding(&self, wanted: Direction) -> Vec<(usize, f64)> {
        let mut near: Vec<_> =
            self.measurements.iter().map(|it| it.direction.degrees_from(wanted)).enumerate().collect();
        near.sort_by(|a, b| a.1.total_cmp(&b.1));
        near.truncate(NEIGHBOURS);
        let (target, at) = (unit(wanted), |place: usize| unit(self.measurements[near[place].0].direction));
        let mut mixes = Vec::new();
        for (i, j) in (0..near.len()).flat_map(|i| (0..i).map(move |j| (i, j))) {
            let (a, b, normal) = (at(i), at(j), cross(at(i), at(j)));
            // A set that is only a ring has no triangles.
            if dot(normal, target).abs() < 1e-9 {
                mixes.push(vec![(i, dot(cross(target, b), normal)), (j, dot(cross(a, target), normal))]);
            }
            for (k, c) in (0..j).map(|k| (k, at(k))).filter(|&(_, c)| dot(normal, c).abs() > 1e-9) {
                let sides = [(i, cross(b, c)), (j, cross(c, a)), (k, normal)];
                mixes.push(sides.map(|(place, side)| (place, dot(side, target) / dot(normal, c))).into());
            }
        }
        let total = |mix: &[(usize, f64)]| mix.iter().map(|(_, weight)| weight).sum::<f64>();
        mixes.retain(|mix| total(mix) > 1e-9 && mix.iter().all(|(_, weight)| *weight >= -1e-9 * total(mix)));
        let spread = |mix: &Vec<(usize, f64)>| {
            mix.iter().map(|&(place, weight)| weight * near[place].1.powi(2)).sum::<f64>() / total(mix)
        };
        let Some(mut best) = mixes.into_iter().min_by(|a, b| spread(a).total_cmp(&spread(b))) else {
            return vec![(self.nearest(wanted), 1.0)];
        };
        let least = MIN_SHARE * total(&best);
        best.retain(|(_, weight)| *weight > least);
        best.sort_by(|a, b| b.1.total_cmp(&a.1));
        best.iter().map(|&(place, weight)| (near[place].0, weight / total(&best))).collect()
    }

    pub(crate) fn blend(&self, shares: &[(usize, f64)]) -> Measurement {
        let main = &self.measurements[shares[0].0];
        let mut blended = Measurement { taps: vec![[0.0; 2]; main.taps.len()], delay_frames: [0.0; 2], ..*main };
        for ear in 0..2 {
            let parts = shares.iter().map(|&(index, share)| (&self.measurements[index], share));
            let parts: Vec<_> =
                parts.map(|(part, share)| (part, share, self.lag_frames(&main.taps, &part.taps, ear))).collect();
            let mean_lag: f64 = parts.iter().map(|(_, share, lag)| share * lag).sum();
            for (part, share, lag) in parts {
                blended.delay_frames[ear] += share * part.delay_frames[ear];
                let whole = (mean_lag - lag).round();
                let filter = sinc::fractional_delay(mean_lag - lag - whole, REACH_FRAMES, 1.0);
                for (shift, weight) in (whole as isize - REACH_FRAMES as isize..).zip(filter) {
                    let later = blended.taps.iter_mut().skip(shift.max(0) as usize);
                    later
                        .zip(part.taps.iter().skip((-shift).max(0) as usize))
                        .for_each(|(sum, tap)| sum[ear] += share * weight * tap[ear]);
                }
            }
        }
        blended
    }

    /// How far `other` is behind `main`.
    fn lag_frames(&self, main: &[Frame], other: &[Frame], ear: usize) -> f64 {
        let correlation = |lag: isize| -> f64 {
            let pairs = main.iter().skip((-lag).max(0) as usize).zip(other.iter().skip(lag.max(0) as usize));
            pairs.map(|(a, b)| a[ear] * b[ear]).sum()
        };
        let (guess, reach) = (
            (onset_frames(other)[ear] - onset_frames(main)[ear]) as isize,
            (SEARCH_S * f64::from(self.rate_hz)) as isize,
        );
        let best =
            (guess - reach..=guess + reach).max_by(|&a, &b| correlation(a).total_cmp(&correlation(b))).unwrap_or(guess);
        best as f64 + super::timing::vertex([best - 1, best, best + 1].map(correlation))
    }
}
