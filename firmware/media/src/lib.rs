//! From audio files to what the booth plays: decoding, resampling, alignment, level matching and
//! headroom; and what can be measured of them on the way.

mod check;
mod decode;
mod load;
pub mod preflight;
mod stimuli;
mod wav;

pub use check::{Report, check_study};
pub use decode::{AudioError, AudioReader, Format, MAX_CLIP_BYTES, MAX_FILE_BYTES, decode, scan};
pub use load::{load, room_here, room_on};
pub use stimuli::{Locate, Prepared, PreparedSignal, Stimuli};
pub use wav::write_wav;
