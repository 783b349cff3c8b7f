//! Opus in Ogg, with the encoder's delay and padding taken off and the header's gain applied.

use super::{AudioError, Decoder, Format, Opened, Result, Window};
use opus_pure::{MAX_PACKET_SAMPLES, OggOpusReader, OpusDecoder, Trim};
use std::io::BufReader;

/// Opus has no other rate, whatever its input had.
const RATE_HZ: u16 = 48_000;

struct Opus {
    reader: OggOpusReader<BufReader<Window>>,
    decoder: OpusDecoder,
    trim: Trim,
    samples: Vec<f32>,
}

/// Opens an Ogg Opus stream, which always decodes at 48 kHz.
pub fn open(file: Window) -> Result<Opened> {
    let reader = OggOpusReader::new(BufReader::new(file)).map_err(AudioError::damaged)?;
    let channels = usize::from(reader.head().channel_count);
    let format = Format { name: "Opus".into(), rate_hz: RATE_HZ.into(), channels, ..Format::default() };
    format.check()?;
    let decoder = reader.head().decoder(RATE_HZ.into());
    let decoder = decoder.map_err(|_| AudioError::Unsupported("Opus with a surround channel mapping".into()))?;
    let trim = Trim::new(reader.head(), RATE_HZ.into(), channels).map_err(AudioError::damaged)?;
    Ok((format, Box::new(Opus { reader, decoder, trim, samples: vec![0.0; MAX_PACKET_SAMPLES * channels] })))
}

impl Decoder for Opus {
    fn next_block(&mut self, block: &mut Vec<f64>) -> Result<bool> {
        let Some(packet) = self.reader.read_packet().map_err(AudioError::damaged)? else { return Ok(false) };
        let frames = self.decoder.decode(&packet.data, MAX_PACKET_SAMPLES, &mut self.samples);
        let decoded = &self.samples[..frames.map_err(AudioError::damaged)? * self.decoder.channels()];
        block.clear();
        block.extend(self.trim.keep(&packet, decoded).iter().copied().map(f64::from));
        Ok(true)
    }
}
