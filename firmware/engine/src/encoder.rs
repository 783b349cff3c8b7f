//! The last step before the device: the mixer's digital share, the ceiling, dither, the channels and the sample format.

use earbox_dsp::{Frame, Precision, db_to_gain};
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

/// The ALSA sample formats that are supported, all little-endian.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SampleFormat {
    S32,
    /// 24 bits in three bytes.
    S24Packed,
    /// 24 bits in the low three of four bytes.
    S24,
    Float,
    S16,
}

impl SampleFormat {
    /// Every format, in order of preference.
    pub const ALL: [Self; 5] = [Self::S32, Self::S24Packed, Self::S24, Self::Float, Self::S16];

    /// ALSA's name for the format.
    pub fn name(self) -> &'static str {
        ["S32_LE", "S24_3LE", "S24_LE", "FLOAT_LE", "S16_LE"][self as usize]
    }

    /// The bytes that one sample takes.
    pub fn bytes(self) -> usize {
        [4, 3, 4, 4, 2][self as usize]
    }

    /// The sample at the start of `bytes`. One that is not a finite number is silence.
    pub(crate) fn decode(self, bytes: &[u8]) -> f64 {
        let word = match self {
            Self::S16 => [0, 0, bytes[0], bytes[1]],
            Self::S24Packed | Self::S24 => [0, bytes[0], bytes[1], bytes[2]],
            Self::S32 | Self::Float => [bytes[0], bytes[1], bytes[2], bytes[3]],
        };
        match self {
            Self::Float => Some(f32::from_le_bytes(word)).filter(|sample| sample.is_finite()).map_or(0.0, f64::from),
            _ => f64::from(i32::from_le_bytes(word)) / 2f64.powi(31),
        }
    }

    /// For an integer format, the value of full scale and the finest precision that it holds exactly.
    fn grid(self) -> Option<(f64, Precision)> {
        match self {
            Self::S32 => Some((2f64.powi(31), Precision::Bits32)),
            Self::S24Packed | Self::S24 => Some((2f64.powi(23), Precision::Bits24)),
            Self::S16 => Some((2f64.powi(15), Precision::Bits16)),
            Self::Float => None,
        }
    }
}

/// How many bits it takes to carry a frame unchanged, which decides whether it is dithered.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Exactness {
    pub own: Precision,
    /// The most that any signal of the trial takes. `None` where the frame is not one of several signals.
    pub shared: Option<Precision>,
}

impl Exactness {
    /// Nothing is playing.
    pub const SILENCE: Self = Self { own: Precision::Bits16, shared: None };
}

/// Converts frames to a device's interleaved bytes, applying digital gain, dither and the ceiling.
pub struct Encoder {
    format: SampleFormat,
    channels: usize,
    /// Each ear's channel, from 0.
    ears: [usize; 2],
    gain: f64,
    /// The peak of the noise that keeps a converter awake, or 0.
    noise_peak: f64,
    random: SmallRng,
}

impl Encoder {
    /// An encoder for a device with `channels`. It writes only the ears' channels, so the buffer should start silent.
    pub fn new(format: SampleFormat, channels: usize) -> Self {
        Self { format, channels, ears: [0, 1], gain: 1.0, noise_peak: 0.0, random: SmallRng::seed_from_u64(0) }
    }

    /// Sets the channels of the left and the right ear, counted from 1.
    pub fn with_outputs(self, outputs: [usize; 2]) -> Self {
        Self { ears: outputs.map(|output| output - 1), ..self }
    }

    /// Sets a digital gain of at most 0 dB. It stands in for the card's own volume, so it lowers the ceiling too.
    pub fn with_gain_db(self, gain_db: f64) -> Self {
        Self { gain: db_to_gain(gain_db.min(0.0)), ..self }
    }

    /// Adds white noise of this RMS level, and dither, to every sample alike, silence included.
    pub fn with_noise_db(self, level_db: Option<f64>) -> Self {
        // Triangular noise from -1 to 1 has a power of 1/6.
        Self { noise_peak: level_db.map_or(0.0, |db| db_to_gain(db) * 6f64.sqrt()), ..self }
    }

    /// The bytes that one frame takes, over all the device's channels.
    pub fn frame_bytes(&self) -> usize {
        self.format.bytes() * self.channels
    }

    /// Encodes `frames` into `out`. No sample exceeds `ceiling_db` of full scale, whatever `frames` holds.
    pub fn encode(&mut self, frames: &[Frame], exactness: &[Exactness], ceiling_db: f64, out: &mut [u8]) {
        let ceiling = if ceiling_db.is_nan() { 0.0 } else { db_to_gain(ceiling_db.min(0.0)) * self.gain };
        let Some((scale, carried)) = self.format.grid() else {
            let top = ceiling as f32;
            let top = if f64::from(top) > ceiling { top.next_down() } else { top };
            return self.write::<4>(frames, exactness, out, |sample, _, _| (sample as f32).clamp(-top, top).to_bits());
        };
        let (low, high) = (-(ceiling * scale).floor(), (ceiling * scale).floor().min(scale - 1.0));
        let is_altered = self.gain != 1.0 || self.noise_peak > 0.0;
        let quantise = |sample: f64, exactness: Exactness, random: &mut SmallRng| {
            // Dither is drawn for every sample, so that the CPU load does not reveal which voice is heard.
            let dither = triangular(random);
            // At 16 bits dither can be heard, so if one signal of a trial needs it, all get it, in their silences too.
            let shared = exactness.shared.filter(|_| carried == Precision::Bits16);
            let is_inexact = is_altered | (shared.unwrap_or(exactness.own) > carried);
            let noise = dither * f64::from(u8::from(is_inexact & (shared.is_some() | (sample != 0.0))));
            (sample * scale + noise).round_ties_even().clamp(low, high) as i32 as u32
        };
        match self.format.bytes() {
            2 => self.write::<2>(frames, exactness, out, quantise),
            3 => self.write::<3>(frames, exactness, out, quantise),
            _ => self.write::<4>(frames, exactness, out, quantise),
        }
    }

    fn write<const BYTES: usize>(
        &mut self,
        frames: &[Frame],
        exactness: &[Exactness],
        out: &mut [u8],
        convert: impl Fn(f64, Exactness, &mut SmallRng) -> u32,
    ) {
        for ((frame, &exactness), out) in frames.iter().zip(exactness).zip(out.chunks_exact_mut(BYTES * self.channels))
        {
            let out = out.as_chunks_mut::<BYTES>().0;
            for (&sample, channel) in frame.iter().zip(self.ears) {
                let mut sample = if sample.is_finite() { sample * self.gain } else { 0.0 };
                if self.noise_peak > 0.0 {
                    sample += self.noise_peak * triangular(&mut self.random);
                }
                out[channel].copy_from_slice(&convert(sample, exactness, &mut self.random).to_le_bytes()[..BYTES]);
            }
        }
    }
}

/// A random number from -1 to 1, with a triangular distribution.
fn triangular(random: &mut SmallRng) -> f64 {
    let bits = random.next_u64();
    (f64::from(bits as u32) - f64::from((bits >> 32) as u32)) / 2f64.powi(32)
}
