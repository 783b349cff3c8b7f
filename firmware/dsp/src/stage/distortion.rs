//! The stages that are not linear.

use super::{Parameter, StageError, StageType};
use crate::chain::Draft;
use crate::db_to_gain;
use crate::step::{Curve, Requantiser, Shaper, Step};

const THRESHOLD: Parameter = Parameter::new("threshold", "dB", -80.0, 24.0);
const OVERSAMPLE: Parameter = Parameter::count("oversample", 1, 32).or(8.0);

const fn factor(name: &'static str) -> Parameter {
    Parameter::new(name, "", -1000.0, 1000.0).or(0.0)
}

/// Hard clipping at `threshold`.
pub static HARDCLIP: StageType = StageType::new("hardclip", &[THRESHOLD, OVERSAMPLE], |stage, draft| {
    let [threshold_db, oversample] = stage.numbers();
    push(Curve::Hard { limit: db_to_gain(threshold_db) }, oversample, draft)
});

/// Soft clipping: a tanh curve that saturates at `threshold`.
pub static SOFTCLIP: StageType = StageType::new("softclip", &[THRESHOLD, OVERSAMPLE], |stage, draft| {
    let [threshold_db, oversample] = stage.numbers();
    push(Curve::Soft { limit: db_to_gain(threshold_db) }, oversample, draft)
});

/// The polynomial distortion x + a2 x² + a3 x³ + a4 x⁴ + a5 x⁵.
pub static POLYNOMIAL: StageType = StageType::new(
    "polynomial",
    &[factor("a2"), factor("a3"), factor("a4"), factor("a5"), OVERSAMPLE],
    |stage, draft| {
        let [factors @ .., oversample] = stage.numbers::<5>();
        push(Curve::Polynomial(factors), oversample, draft)
    },
);

const BITS: Parameter = Parameter::new("bits", "", 1.0, 24.0);
const DITHER: Parameter = Parameter::new("dither", "steps", 0.0, 1.0).or(0.0);

/// Rounds to fewer bits. It is not oversampled, since aliasing is part of what a converter of so few bits does.
pub static REQUANTISE: StageType = StageType::new("requantise", &[BITS, DITHER], |stage, draft| {
    let [bits, dither] = stage.numbers();
    draft.cascade.push_step(Step::Requantiser(Requantiser::new(bits, dither).into()));
    Ok(())
});

fn push(curve: Curve, oversample: f64, draft: &mut Draft) -> Result<(), StageError> {
    draft.cascade.push_step(Step::Shaper(Shaper::new(curve, oversample as usize)));
    Ok(())
}
