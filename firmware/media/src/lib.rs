//! From audio files to what the booth plays: decoding, resampling, level matching and headroom.

mod check;
mod decode;
mod stimuli;
mod wav;

pub use check::{Report, check_study};
pub use decode::{AudioError, MAX_CLIP_BYTES, MAX_FILE_BYTES, decode};
pub use stimuli::{Locate, Prepared, PreparedSignal, Stimuli, at_rate};
pub use wav::write_wav;
