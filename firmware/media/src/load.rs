//! Brings a part of a file into memory at the rate wanted, within a limit.

use crate::{AudioError, AudioReader, MAX_CLIP_BYTES};
use earbox_dsp::{Clip, ClipBuilder, Resampler};

/// What the sounds of one trial may take on a machine with `memory_bytes`. The last trial is still
/// held while the next one loads, and the system and the console need their share.
pub fn room_on(memory_bytes: u64) -> usize {
    (memory_bytes / 4).min(MAX_CLIP_BYTES as u64) as usize
}

/// The memory that the sounds of one trial may take on this machine. See [`room_on`].
pub fn room_here() -> usize {
    let system = rustix::system::sysinfo();
    room_on((system.totalram as u128 * u128::from(system.mem_unit)) as u64)
}

pub(crate) fn need_room(duration_s: f64, rate_hz: u32, channels: usize, room_bytes: usize) -> Result<(), AudioError> {
    let bytes = duration_s * f64::from(rate_hz) * (channels * size_of::<f32>()) as f64;
    if bytes > room_bytes as f64 { Err(AudioError::NoRoom { room_bytes }) } else { Ok(()) }
}

/// Decodes into a clip at `rate_hz`, within `room_bytes`. `watch` sees each block before it is resampled.
pub fn load(
    reader: AudioReader,
    rate_hz: u32,
    room_bytes: usize,
    mut watch: impl FnMut(&[f64]),
) -> Result<Clip, AudioError> {
    let (channels, file_rate_hz) = (reader.format().channels, reader.format().rate_hz);
    need_room(reader.expected_s().unwrap_or(0.0), rate_hz, channels, room_bytes)?;
    let mut builder = ClipBuilder::new(channels, rate_hz);
    let mut resampler = (file_rate_hz != rate_hz).then(|| Resampler::new(file_rate_hz, rate_hz, channels));
    reader.read(|block| {
        watch(block);
        match &mut resampler {
            Some(resampler) => resampler.push(block, |resampled| builder.extend(resampled)),
            None => builder.extend(block),
        }
        if builder.bytes() > room_bytes { Err(AudioError::NoRoom { room_bytes }) } else { Ok(()) }
    })?;
    if let Some(resampler) = resampler {
        resampler.finish(|resampled| builder.extend(resampled));
    }
    Ok(builder.finish())
}
