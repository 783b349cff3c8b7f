//! Reads an audio file, told by its content and not by its name.

use earbox_dsp::{Clip, ClipBuilder, RATES_HZ};
use std::fs::File;
use std::io::ErrorKind;
use std::path::Path;
use symphonia::core::codecs::audio::AudioDecoderOptions;
use symphonia::core::errors::Error;
use symphonia::core::formats::TrackType;
use symphonia::core::io::MediaSourceStream;

pub const MAX_FILE_BYTES: u64 = 1 << 30;

/// Decoded: 46 minutes of stereo at 48 kHz.
pub const MAX_CLIP_BYTES: usize = 1 << 30;

/// A float file may pass full scale. One that is 60 dB over holds integers, or garbage.
const MAX_SAMPLE: f64 = 1000.0;

#[derive(Debug, thiserror::Error)]
pub enum AudioError {
    #[error("there is no such file")]
    Missing,
    #[error("it cannot be read: {0}")]
    Unreadable(std::io::Error),
    #[error("it is not audio in a format that the box reads (WAV or FLAC)")]
    UnknownFormat,
    #[error("it is damaged: {0}")]
    Damaged(String),
    #[error("it is truncated: its header promises {promised} frames and it holds {found}")]
    Truncated { promised: u64, found: u64 },
    #[error("it has {0} channels; the box plays mono and stereo")]
    Channels(usize),
    #[error("its sample rate is {0} Hz; the box takes 8 to 384 kHz")]
    Rate(u32),
    #[error("it holds no samples")]
    Empty,
    #[error("it is over the limit of {} MiB, on disk or decoded; cut it to the part that the test needs", MAX_CLIP_BYTES >> 20)]
    TooLong,
    #[error("frame {frame} holds the sample {value}, where full scale is 1")]
    BadSample { frame: usize, value: f64 },
}

impl From<Error> for AudioError {
    fn from(error: Error) -> Self {
        match error {
            Error::Unsupported(_) => Self::UnknownFormat,
            Error::IoError(error) if error.kind() == ErrorKind::UnexpectedEof => {
                Self::Damaged("it ends too soon".into())
            }
            Error::IoError(error) => Self::Unreadable(error),
            other => Self::Damaged(other.to_string()),
        }
    }
}

pub fn decode(path: &Path) -> Result<Clip, AudioError> {
    let unreadable = |error: std::io::Error| match error.kind() {
        ErrorKind::NotFound => AudioError::Missing,
        _ => AudioError::Unreadable(error),
    };
    let metadata = path.metadata().map_err(unreadable)?;
    match metadata.len() {
        _ if !metadata.is_file() => {
            return Err(AudioError::Unreadable(std::io::Error::other("it is not a plain file")));
        }
        0 => return Err(AudioError::Empty),
        bytes if bytes > MAX_FILE_BYTES => return Err(AudioError::TooLong),
        _ => {}
    }
    let stream = MediaSourceStream::new(Box::new(File::open(path).map_err(unreadable)?), Default::default());
    let mut reader =
        symphonia::default::get_probe().probe(&Default::default(), stream, Default::default(), Default::default())?;

    let track = reader.default_track(TrackType::Audio).ok_or(AudioError::UnknownFormat)?;
    let parameters = track.codec_params.as_ref().and_then(|codec| codec.audio()).ok_or(AudioError::UnknownFormat)?;
    let (track_id, promised) = (track.id, track.num_frames);
    let channels = parameters.channels.as_ref().map_or(0, |channels| channels.count());
    let rate_hz = parameters.sample_rate.unwrap_or(0);
    if !matches!(channels, 1 | 2) {
        return Err(AudioError::Channels(channels));
    } else if !RATES_HZ.contains(&rate_hz) {
        return Err(AudioError::Rate(rate_hz));
    }
    let options = AudioDecoderOptions::default().verify(true);
    let mut decoder = symphonia::default::get_codecs().make_audio_decoder(parameters, &options)?;

    let (mut builder, mut samples) = (ClipBuilder::new(channels, rate_hz), Vec::<f64>::new());
    loop {
        let packet = match reader.next_packet() {
            Ok(Some(packet)) if packet.track_id == track_id => packet,
            Ok(Some(_)) => continue,
            Ok(None) => break,
            Err(Error::IoError(error)) if error.kind() == ErrorKind::UnexpectedEof => break,
            Err(error) => return Err(error.into()),
        };
        decoder.decode(&packet)?.copy_to_vec_interleaved(&mut samples);
        if let Some(index) = samples.iter().position(|sample| sample.is_nan() || sample.abs() > MAX_SAMPLE) {
            return Err(AudioError::BadSample {
                frame: builder.so_far().frames() + index / channels,
                value: samples[index],
            });
        }
        builder.extend(&samples);
        if builder.so_far().bytes() > MAX_CLIP_BYTES {
            return Err(AudioError::TooLong);
        }
    }

    let clip = builder.finish();
    match (promised, clip.frames() as u64) {
        (Some(promised), found) if found < promised => Err(AudioError::Truncated { promised, found }),
        (_, 0) => Err(AudioError::Empty),
        _ if decoder.finalize().verify_ok == Some(false) => {
            Err(AudioError::Damaged("its checksum does not match".into()))
        }
        _ => Ok(clip),
    }
}
