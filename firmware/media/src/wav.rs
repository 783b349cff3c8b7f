//! Writes a filtered clip as a 32-bit float WAV file.

use earbox_dsp::{Cascade, Clip};
use std::io::{self, BufWriter, Cursor, Seek, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

/// The channels that a render needs: the clip's own, or 2 if the cascade has an HRTF or treats the ears differently.
pub fn rendered_channels(clip: &Clip, cascade: &Cascade) -> usize {
    if cascade.treats_ears_alike() && cascade.measurements().is_none() { clip.channels() } else { 2 }
}

/// Writes the clip, filtered by `cascade`, to `path`. The file appears whole or not at all.
pub fn write_wav(path: &Path, clip: &Clip, cascade: &Cascade) -> io::Result<()> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let file = tempfile::Builder::new().permissions(PermissionsExt::from_mode(0o666)).tempfile_in(folder)?;
    write(BufWriter::new(file.as_file()), clip, cascade)?;
    file.persist(path)?;
    Ok(())
}

/// The unfiltered clip as a WAV file in memory.
pub fn wav_bytes(clip: &Clip) -> io::Result<Vec<u8>> {
    let mut bytes = Cursor::new(Vec::new());
    write(&mut bytes, clip, &Cascade::default()).map(|()| bytes.into_inner())
}

fn write(out: impl Write + Seek, clip: &Clip, cascade: &Cascade) -> io::Result<()> {
    let channels = rendered_channels(clip, cascade);
    let spec = hound::WavSpec {
        channels: channels as u16,
        sample_rate: clip.rate_hz(),
        bits_per_sample: 32,
        sample_format: hound::SampleFormat::Float,
    };
    let mut writer = hound::WavWriter::new(out, spec).map_err(io::Error::other)?;
    let mut written = Ok(());
    clip.render(cascade, clip.frames(), |block| {
        if written.is_ok() {
            let mut samples = block.iter().flat_map(|frame| &frame[..channels]);
            written = samples.try_for_each(|&sample| writer.write_sample(sample as f32));
        }
    });
    written.and_then(|()| writer.finalize()).map_err(io::Error::other)
}
