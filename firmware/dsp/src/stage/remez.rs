//! An equiripple linear-phase filter from a list of bands.

use super::{Attachment, Parameter, Stage, StageError, StageType};
use crate::chain::Draft;
use crate::design::remez::{self, Target};
use crate::step::{Fir, Step};
use crate::{db_to_gain, gain_to_db};
use std::fmt;
use std::sync::{Mutex, PoisonError};

/// The most bands that a `remez` stage may have.
pub const MAX_BANDS: usize = 16;

/// The limit on overshoot between bands, where the response is unconstrained. Any more would drown out the bands.
const MAX_OVERSHOOT_DB: f64 = 60.0;

/// An equiripple linear-phase FIR filter, designed by the Remez exchange.
pub static REMEZ: StageType =
    StageType::new("remez", &[Parameter::count("taps", 3, 2049)], design).with(Attachment::Bands);

/// One pass band or stop band of a `remez` stage.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Band {
    pub from_hz: f64,
    /// `None` for Nyquist.
    pub to_hz: Option<f64>,
    /// `None` for a stop band.
    pub gain_db: Option<f64>,
    pub weight: f64,
}

impl fmt::Display for Band {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "from={}", self.from_hz)?;
        self.to_hz.iter().try_for_each(|to| write!(f, " to={to}"))?;
        self.gain_db.iter().try_for_each(|gain| write!(f, " gain={gain}"))?;
        write!(f, " weight={}", self.weight)
    }
}

fn design(stage: &Stage, draft: &mut Draft) -> Result<(), StageError> {
    let (count, targets) = (stage.values[0] as usize, targets(&stage.bands, draft)?);
    if draft.files.is_none() {
        return Ok(());
    }
    let refuse = |what: &str| {
        let advice = "use fewer taps or narrower gaps, and let the last band reach Nyquist by leaving out its `to`";
        StageError::of("taps", format!("with {count} taps at {} Hz, {what}; {advice}", draft.rate_hz))
    };
    if count.is_multiple_of(2) && targets.last().is_some_and(|last| last.to == 0.5 && last.gain > 0.0) {
        return Err(StageError::of("taps", "an even number of taps cannot pass Nyquist; use an odd number".into()));
    }
    let taps = remembered_design(count, &targets).ok_or_else(|| refuse("the design does not converge"))?;
    let highest = targets.iter().map(|target| target.gain).fold(0.0, f64::max);
    if gain_to_db(taps.iter().map(|tap| tap * tap).sum::<f64>().sqrt() / highest) > MAX_OVERSHOOT_DB {
        return Err(refuse(&format!("the response outside the bands rises by more than {MAX_OVERSHOOT_DB} dB")));
    }
    draft.cascade.push_step(Step::Fir(Fir::linear_phase(&taps)));
    Ok(())
}

/// Caches recent designs: a long one takes a second, and each trial and each plot asks for it again.
fn remembered_design(count: usize, targets: &[Target]) -> Option<Vec<f64>> {
    const KEPT: usize = 24;
    type Known = (usize, Vec<Target>, Option<Vec<f64>>);
    static KNOWN: Mutex<Vec<Known>> = Mutex::new(Vec::new());
    let known = || KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some((.., taps)) = known().iter().find(|known| (known.0, &known.1[..]) == (count, targets)) {
        return taps.clone();
    }
    let (taps, mut known) = (remez::design(count, targets), known());
    known.truncate(KEPT - 1);
    known.insert(0, (count, targets.to_vec(), taps.clone()));
    taps
}

fn targets(bands: &[Band], draft: &Draft) -> Result<Vec<Target>, StageError> {
    let refuse = |cause: String| Err(StageError::of("bands", cause));
    let (mut targets, mut end_hz) = (Vec::new(), f64::NEG_INFINITY);
    for (number, band) in (1..).zip(bands) {
        if band.from_hz <= end_hz {
            return refuse(format!("band {number} must start above the end of band {}, with a gap", number - 1));
        }
        end_hz = band.to_hz.unwrap_or(f64::INFINITY);
        if end_hz <= band.from_hz {
            return refuse(format!("band {number} must end above {} Hz, where it starts", band.from_hz));
        }
        let from = match draft.share_of_nyquist("from", band.from_hz) {
            Ok(share) => share / 2.0,
            Err(error) => return refuse(format!("in band {number}, {error}")),
        };
        let to = (end_hz / f64::from(draft.rate_hz)).min(0.5);
        targets.push(Target { from, to, gain: band.gain_db.map_or(0.0, db_to_gain), weight: band.weight });
    }
    if bands.iter().all(|band| band.gain_db.is_none()) {
        return refuse("remez needs `bands`, at least one of them with a `gain`".into());
    }
    Ok(targets)
}
