//! The stages that a file describes.

use super::{Attachment, Stage, StageError, StageType};
use crate::chain::Draft;
use crate::{Cascade, Files, Frame};

pub const MAX_IMPULSE_RESPONSE_S: f64 = 2.0;

/// Up to here, convolving tap by tap is as fast as the FFT.
const MAX_DIRECT_TAPS: usize = 192;

pub static CONVOLVE: StageType = StageType::new("convolve", &[], |stage, draft| {
    if let Some(taps) = read(stage, draft, |files, name, rate_hz| files.impulse_response(name, rate_hz))? {
        push_convolution(&mut draft.cascade, &taps);
        draft.cascade.add_lateness(onset_frames(&taps));
    }
    Ok(())
})
.with(Attachment::ImpulseResponse);

pub static APO: StageType = StageType::new("apo", &[], |stage, draft| {
    let chain = read(stage, draft, |files, name, rate_hz| files.equaliser(name, rate_hz))?;
    draft.add(&chain.unwrap_or_default()).map_err(|error| StageError::of("file", error.error.cause))
})
.with(Attachment::Equaliser);

/// `None` while the chain is only being checked.
fn read<T>(
    stage: &Stage,
    draft: &mut Draft,
    reader: impl FnOnce(&mut dyn Files, &str, u32) -> Result<T, String>,
) -> Result<Option<T>, StageError> {
    let name = stage.file().ok_or_else(|| StageError::new(format!("{} needs `file`", stage.kind.name)))?;
    let contents = draft.files.as_mut().map(|files| reader(*files, name, draft.rate_hz));
    contents.transpose().map_err(|cause| StageError::of("file", format!("\"{name}\": {cause}")))
}

pub(super) fn push_convolution(cascade: &mut Cascade, taps: &[Frame]) {
    if taps.len() > MAX_DIRECT_TAPS {
        cascade.push_fft_convolution(taps)
    } else {
        cascade.push_direct_convolution(taps)
    }
}

/// For each ear, the first tap within 20 dB of its largest.
pub(crate) fn onset_frames(taps: &[Frame]) -> [f64; 2] {
    [0, 1].map(|ear| {
        let peak = taps.iter().map(|tap| tap[ear].abs()).fold(0.0, f64::max);
        taps.iter().position(|tap| tap[ear].abs() >= 0.1 * peak).unwrap_or(0) as f64
    })
}
