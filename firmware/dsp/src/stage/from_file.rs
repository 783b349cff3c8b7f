//! The stages that a file describes.

use super::{Attachment, Stage, StageError, StageType};
use crate::Files;
use crate::chain::Draft;

/// The longest impulse response that a `convolve` stage may use.
pub const MAX_IMPULSE_RESPONSE_S: f64 = 2.0;

/// Convolution with an impulse response from an audio file.
pub static CONVOLVE: StageType = StageType::new("convolve", &[], |stage, draft| {
    if let Some(response) = read(stage, draft, |files, name, rate_hz| files.impulse_response(name, rate_hz))? {
        response.push_onto(&mut draft.cascade);
        draft.cascade.add_lateness(response.onset_frames());
    }
    Ok(())
})
.with(Attachment::ImpulseResponse);

/// An equaliser read from an Equalizer APO text file.
pub static APO: StageType = StageType::new("apo", &[], |stage, draft| {
    let chain = read(stage, draft, |files, name, rate_hz| files.equaliser(name, rate_hz))?;
    draft.add(&chain.unwrap_or_default()).map_err(|error| StageError::of("file", error.error.cause))
})
.with(Attachment::Equaliser);

/// Reads the stage's file with `reader`. Returns `None` while the chain is only being checked.
fn read<T>(
    stage: &Stage,
    draft: &mut Draft,
    reader: impl FnOnce(&mut dyn Files, &str, u32) -> Result<T, String>,
) -> Result<Option<T>, StageError> {
    let name = stage.file().ok_or_else(|| StageError::new(format!("{} needs `file`", stage.kind.name)))?;
    let contents = draft.files.as_mut().map(|files| reader(*files, name, draft.rate_hz));
    contents.transpose().map_err(|cause| StageError::of("file", format!("\"{name}\": {cause}")))
}
