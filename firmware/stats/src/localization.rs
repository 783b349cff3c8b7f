//! How far answers fall from their targets, before and after confusions are mirrored back.

use crate::listeners::{Mean, Value};
use serde::{Deserialize, Serialize};

/// A direction in degrees. Azimuth runs counter-clockwise from the front, so 90 is left; elevation is positive upward.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Position {
    pub azimuth: f64,
    pub elevation: f64,
}

/// Wraps an angle into the range −180° to 180°.
pub fn wrap(degrees: f64) -> f64 {
    180.0 - (180.0 - degrees).rem_euclid(360.0)
}

impl Position {
    /// Wraps the azimuth into 0° to 360° and the elevation into ±180°, since some HRTF sets write −45° as 315°.
    pub fn new(azimuth: f64, elevation: f64) -> Self {
        Self { azimuth: azimuth.rem_euclid(360.0), elevation: wrap(elevation) }
    }

    /// The components to the front, to the left, and up.
    fn unit_vector(self) -> [f64; 3] {
        let ((left, front), (up, level)) = (self.azimuth.to_radians().sin_cos(), self.elevation.to_radians().sin_cos());
        [front * level, left * level, up]
    }

    /// The same direction with front and back exchanged.
    pub fn front_back_mirror(self) -> Self {
        Self::new(180.0 - self.azimuth, self.elevation)
    }

    /// The great-circle angle in degrees. It uses the chord, which unlike the dot product is precise at small angles.
    fn angle_to(self, other: Self) -> f64 {
        let pairs = || self.unit_vector().into_iter().zip(other.unit_vector());
        let length = |sign: f64| pairs().map(|(a, b)| (a + sign * b).powi(2)).sum::<f64>().sqrt();
        2.0 * length(-1.0).atan2(length(1.0)).to_degrees()
    }
}

/// One trial: the direction that was presented, and the one that the listener gave.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Response {
    pub target: Position,
    pub answer: Position,
}

/// Mean absolute errors, in degrees.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Errors {
    pub mean_azimuth_error: f64,
    pub mean_elevation_error: f64,
    pub mean_great_circle_error: f64,
}

/// The errors and confusions of a set of localisation trials.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Analysis {
    pub n: usize,
    #[serde(flatten)]
    pub errors: Errors,
    pub front_back_confusions: usize,
    pub up_down_confusions: usize,
    /// The errors after each front–back or up–down confusion has been mirrored back.
    pub resolved: Errors,
}

impl Response {
    /// The answer less the target, in azimuth and in elevation.
    pub fn signed_errors(&self) -> [f64; 2] {
        [wrap(self.answer.azimuth - self.target.azimuth), self.answer.elevation - self.target.elevation]
    }

    /// The angle between the answer and the target.
    pub fn great_circle_error(&self) -> f64 {
        self.answer.angle_to(self.target)
    }
}

/// The mean direction of some positions. `None` if they cancel.
pub fn mean_position(positions: impl IntoIterator<Item = Position>) -> Option<Position> {
    let add = |sum: [f64; 3], vector: [f64; 3]| [0, 1, 2].map(|axis| sum[axis] + vector[axis]);
    let [front, left, up] = positions.into_iter().map(Position::unit_vector).fold([0.0; 3], add);
    let level = front.hypot(left);
    (level.hypot(up) > 1e-6).then(|| Position::new(left.atan2(front).to_degrees(), up.atan2(level).to_degrees()))
}

/// The two halves of the sphere that a listener can confuse.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Halves {
    FrontBack,
    UpDown,
}

/// How often answers fell in the wrong half, among the targets that lie in one half.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Confusions {
    /// A target on the plane between the halves cannot be confused, and is not counted.
    pub targets: usize,
    pub wrong: usize,
    /// Answers on that plane.
    pub undecided: usize,
    /// Counts an undecided answer as half a confusion, so that guessing and never moving both give 0.5.
    pub rate: f64,
    /// Over listeners.
    pub ci95: Option<[f64; 2]>,
}

impl Confusions {
    /// Takes each response with its listener. `None` if no target could be confused.
    pub fn new<'a>(responses: impl IntoIterator<Item = (&'a str, Response)>, halves: Halves) -> Option<Self> {
        let side = |position: Position| match position.unit_vector()[if halves == Halves::FrontBack { 0 } else { 2 }] {
            along if along.abs() < 1e-9 => 0.0,
            along => along.signum(),
        };
        let confusable = responses.into_iter().filter(|(_, response)| side(response.target) != 0.0);
        let values = Vec::from_iter(confusable.map(|(listener, Response { target, answer })| Value {
            listener,
            item: "",
            value: 0.5 - 0.5 * side(target) * side(answer),
        }));
        let Mean { n, mean, ci95, .. } = Mean::new(&values)?;
        let [wrong, undecided] = [1.0, 0.5].map(|wanted| values.iter().filter(|one| one.value == wanted).count());
        Some(Self {
            targets: n,
            wrong,
            undecided,
            rate: mean,
            ci95: ci95.map(|ends| ends.map(|end| end.clamp(0.0, 1.0))),
        })
    }
}

impl Errors {
    fn new(responses: &[Response]) -> Self {
        let mean = |error: fn(&Response) -> f64| responses.iter().map(error).sum::<f64>() / responses.len() as f64;
        Self {
            mean_azimuth_error: mean(|one| wrap(one.answer.azimuth - one.target.azimuth).abs()),
            mean_elevation_error: mean(|one| (one.answer.elevation - one.target.elevation).abs()),
            mean_great_circle_error: mean(|one| one.answer.angle_to(one.target)),
        }
    }
}

impl Analysis {
    /// Analyses the responses. `None` if there are none.
    pub fn new(responses: &[Response]) -> Option<Self> {
        responses.first()?;
        let mut resolved = responses.to_vec();
        // An answer is a confusion if its mirror image is strictly nearer the target.
        let mut mirror_back = |mirror: fn(Position) -> Position| {
            let confused = resolved
                .iter_mut()
                .filter(|one| mirror(one.answer).angle_to(one.target) < one.answer.angle_to(one.target) - 1e-9);
            confused.fold(0, |count, one| {
                one.answer = mirror(one.answer);
                count + 1
            })
        };
        let front_back_confusions = mirror_back(Position::front_back_mirror);
        let up_down_confusions = mirror_back(|answer| Position { elevation: -answer.elevation, ..answer });
        let (n, errors, resolved) = (responses.len(), Errors::new(responses), Errors::new(&resolved));
        Some(Self { n, errors, front_back_confusions, up_down_confusions, resolved })
    }
}
