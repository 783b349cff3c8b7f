//! FLAC, MP3 and Vorbis, through Symphonia.
//!
//! Symphonia is made for players, and passes over what it cannot read. A test cannot do with a gap,
//! so the frames are counted here.

use super::sniff::is_mp3_frame;
use super::{AudioError, Decoder, Format, Opened, Result, Window};
use std::io::ErrorKind;
use symphonia::core::codecs::audio::{AudioDecoder, AudioDecoderOptions};
use symphonia::core::errors::Error;
use symphonia::core::formats::{FormatReader, TrackType};
use symphonia::core::io::{MediaSourceStream, ReadOnlySource};
use symphonia::default::formats::{FlacReader, MpaReader, OggReader};

/// Encoders differ on whether the count in an MP3's header takes in the header's own frame.
const SPARE_MP3_PACKETS: usize = 3;

impl From<Error> for AudioError {
    fn from(error: Error) -> Self {
        match error {
            Error::Unsupported(_) => Self::UnknownFormat,
            Error::IoError(error) if error.kind() == ErrorKind::Other => Self::damaged(error),
            Error::IoError(error) => error.into(),
            other => Self::damaged(other),
        }
    }
}

/// Wraps the file as an unseekable stream, or Symphonia would guess an MP3's length from its bit rate and cut it.
fn stream(file: Window) -> MediaSourceStream<'static> {
    MediaSourceStream::new(Box::new(ReadOnlySource::new(file)), Default::default())
}

/// Opens a native FLAC stream.
pub fn open_flac(file: Window) -> Result<Opened> {
    open("FLAC", Box::new(FlacReader::try_new(stream(file), Default::default())?), None)
}

/// Opens an MP3 stream that begins at its first frame.
pub fn open_mp3(file: Window) -> Result<Opened> {
    open("MP3", Box::new(MpaReader::try_new(stream(file.clone()), Default::default())?), Some(file))
}

/// Opens Vorbis or FLAC in Ogg. `name` is the format's name for the user.
pub fn open_ogg(name: &str, file: Window) -> Result<Opened> {
    open(name, Box::new(OggReader::try_new(stream(file), Default::default())?), None)
}

fn open(name: &str, reader: Box<dyn FormatReader>, unread_mp3: Option<Window>) -> Result<Opened> {
    let track = reader.default_track(TrackType::Audio).ok_or(AudioError::UnknownFormat)?;
    let parameters = track.codec_params.as_ref().and_then(|codec| codec.audio()).ok_or(AudioError::UnknownFormat)?;
    let format = Format {
        name: parameters.bits_per_sample.map_or(name.into(), |bits| format!("{name}, {bits}-bit")),
        rate_hz: parameters.sample_rate.unwrap_or(0),
        channels: parameters.channels.as_ref().map_or(0, |channels| channels.count()),
        step: parameters.bits_per_sample.map_or(0.0, |bits| 2f64.powi(1 - bits as i32)),
        caveat: None,
        promised_frames: track.num_frames.filter(|&frames| frames > 0),
    };
    format.check()?;
    let options = AudioDecoderOptions::default().verify(true);
    let decoder = symphonia::default::get_codecs().make_audio_decoder(parameters, &options)?;
    let (track_id, frames, spare_packets) = (track.id, 0, 0);
    let packets = Packets { reader, decoder, track_id, format: format.clone(), frames, spare_packets, unread_mp3 };
    Ok((format, Box::new(packets)))
}

struct Packets {
    reader: Box<dyn FormatReader>,
    decoder: Box<dyn AudioDecoder>,
    track_id: u32,
    format: Format,
    frames: u64,
    /// The number of packets that came after the length that the header promised.
    spare_packets: usize,
    /// The rest of an MP3. If no header gives its length, a partial frame left here is the only sign of truncation.
    unread_mp3: Option<Window>,
}

impl Packets {
    fn finish(&mut self) -> Result<()> {
        match (self.format.promised_frames, &self.unread_mp3) {
            (Some(promised), _) if self.frames < promised => {
                Err(AudioError::Truncated { promised, found: self.frames })
            }
            (None, Some(unread)) if is_mp3_frame(&unread.bytes(0, 2)?) && self.lacks_header() => {
                Err(AudioError::EndsEarly("in the middle of a frame"))
            }
            _ if self.decoder.finalize().verify_ok == Some(false) => {
                Err(AudioError::damaged("its checksum does not match"))
            }
            _ => Ok(()),
        }
    }

    fn lacks_header(&self) -> bool {
        self.reader.tracks().iter().all(|track| track.delay.is_none() && track.num_frames.is_none())
    }

    fn damage(&self, cause: impl std::fmt::Display) -> AudioError {
        AudioError::Damaged(format!("at {:.2} s, {cause}", self.frames as f64 / f64::from(self.format.rate_hz)))
    }
}

impl Decoder for Packets {
    fn next_block(&mut self, block: &mut Vec<f64>) -> Result<bool> {
        let packet = loop {
            match self.reader.next_packet() {
                Ok(Some(packet)) if packet.track_id == self.track_id => break packet,
                Ok(Some(_)) => {}
                Err(Error::IoError(error)) if error.kind() != ErrorKind::UnexpectedEof => return Err(error.into()),
                Ok(None) | Err(Error::IoError(_)) => return self.finish().map(|()| false),
                Err(error) => return Err(self.damage(error)),
            }
        };
        self.unread_mp3 = self.unread_mp3.take().map(|unread| unread.after(packet.data.len() as u64));
        self.spare_packets += usize::from(self.format.promised_frames.is_some_and(|promised| self.frames >= promised));
        if self.unread_mp3.is_some() && self.spare_packets > SPARE_MP3_PACKETS {
            return Err(self.damage("it goes on past the length in its header, as when two files are joined"));
        } else if self.format.name.starts_with("FLAC") && packet.pts.get() > self.frames as i64 {
            return Err(self.damage("some of its audio is missing or fails its checksum"));
        }
        let decoded = match self.decoder.decode(&packet) {
            Ok(decoded) => decoded,
            Err(error) => return Err(self.damage(error)),
        };
        decoded.copy_to_vec_interleaved(block);
        if (decoded.spec().rate(), decoded.spec().channels().count()) != (self.format.rate_hz, self.format.channels) {
            return Err(self.damage("its sample rate or its channels change"));
        }
        self.frames += (block.len() / self.format.channels) as u64;
        Ok(true)
    }
}
