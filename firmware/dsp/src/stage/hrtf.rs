//! Places a sound at the measured direction nearest to the one asked for, or between those around it.

use super::time::push_delay;
use super::{Attachment, Parameter, Stage, StageError, StageType};
use crate::chain::Draft;
use crate::hrtf::{Direction, FitMethod, Fitter, SECTIONS, Used};
use crate::impulse::onset_frames;
use crate::step::Step;
use crate::{ImpulseResponse, db_to_gain};

const AZIMUTH: Parameter = Parameter::new("azimuth", "°", -360.0, 360.0).or(0.0);
const ELEVATION: Parameter = Parameter::new("elevation", "°", -90.0, 90.0).or(0.0);
/// The number of fitted sections for each ear, or 0 to convolve with the measured response.
const SECTION_COUNT: Parameter = Parameter::count("sections", 0, *SECTIONS.end()).or(0.0);

/// Mixes a sound down to mono and places it at a direction, by convolution or by fitted sections.
pub static HRTF: StageType =
    StageType::new("hrtf", &[AZIMUTH, ELEVATION, SECTION_COUNT, Parameter::flag("interpolate")], design)
        .with(Attachment::HrtfSet);

fn design(stage: &Stage, draft: &mut Draft) -> Result<(), StageError> {
    let [azimuth, elevation, sections, interpolate] = stage.numbers();
    if sections == 1.0 {
        let cause = format!("`sections` is 1; it must be from 2 to {}, or 0 for convolution", SECTIONS.end());
        return Err(StageError::of("sections", cause));
    }
    let Some(files) = &mut draft.files else { return Ok(()) };
    let named = |cause: String| stage.file().map_or(cause.clone(), |name| format!("\"{name}\": {cause}"));
    let set = files.hrtf_set(stage.file()).map_err(|cause| StageError::of("set", named(cause)))?;
    let wanted = Direction::new(azimuth, elevation);
    let shares = if interpolate == 1.0 { set.surrounding(wanted) } else { vec![(set.nearest(wanted), 1.0)] };
    let measured = &if let [(only, _)] = shares[..] { set.measurements()[only].clone() } else { set.blend(&shares) };
    let at_rate = |frames: f64| frames * f64::from(draft.rate_hz) / f64::from(set.rate_hz());
    let onsets = onset_frames(&measured.taps);

    let used = shares.iter().map(|&(index, share)| (set.measurements()[index].direction, share));
    draft.cascade.note_measurements(Used(used.collect()));
    draft.cascade.add_lateness([0, 1].map(|ear| at_rate(onsets[ear] + measured.delay_frames[ear])));
    draft.cascade.push_step(Step::Downmix);
    if sections == 0.0 {
        // Add the delay step for every direction or for none, so that the latency does not depend on the direction.
        if set.measurements().iter().any(|any| any.delay_frames != [0.0; 2]) {
            push_delay(&mut draft.cascade, measured.delay_frames.map(at_rate), 0);
        }
        ImpulseResponse::new(&measured.taps, set.rate_hz(), draft.rate_hz).push_onto(&mut draft.cascade);
        return Ok(());
    }
    let [left, right] =
        Fitter::for_playing(set.rate_hz(), draft.rate_hz).fit(measured, sections as usize, FitMethod::Together);
    push_delay(&mut draft.cascade, [left.delay_frames, right.delay_frames], 0);
    draft.cascade.push_step(Step::Gains([left.gain_db, right.gain_db].map(db_to_gain)));
    left.sections.into_iter().zip(right.sections).try_for_each(|ears| draft.push(ears.into()))
}
