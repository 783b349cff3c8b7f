//! From audio files to what the booth plays: decoding, resampling, alignment, level matching and
//! headroom; and what can be measured of them on the way.

mod check;
mod correction;
mod decode;
pub mod features;
pub mod hrtf;
mod load;
mod matching;
pub mod preflight;
mod prepared;
mod stage_files;
mod stimuli;
mod wav;

pub use check::{Report, check_study};
pub use correction::Correction;
pub use decode::{AudioError, AudioReader, Format, MAX_CLIP_BYTES, MAX_FILE_BYTES, decode, scan};
pub use load::{load, room_here, room_on};
pub use prepared::{Prepared, PreparedSignal, Unmatched};
pub use stage_files::{StageFiles, read_equaliser_file};
pub use stimuli::{Locate, Stimuli};
pub use wav::{rendered_channels, wav_bytes, write_wav};
