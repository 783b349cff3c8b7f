//! Sample-rate conversion with no delay and no change of level or duration.

use crate::{Clip, RATES_HZ};
use rubato::audioadapter_buffers::direct::InterleavedSlice;
use rubato::{Fft, FixedSync, Resampler, WindowFunction};

/// At the lower of the two rates. A longer filter is steeper: this one passes 98% of the band.
const MIN_FILTER_FRAMES: usize = 2048;

/// Both rates must be in [`RATES_HZ`].
pub fn resample(clip: &Clip, rate_hz: u32) -> Clip {
    assert!(RATES_HZ.contains(&rate_hz) && RATES_HZ.contains(&clip.rate_hz()), "rates are checked on the way in");
    let (from, to) = (clip.rate_hz() as usize, rate_hz as usize);
    let common = greatest_common_divisor(from, to);
    // The delay is half a chunk. An odd chunk, in or out, would leave half a sample of it behind.
    let periods = MIN_FILTER_FRAMES.div_ceil(from.min(to) / common).next_multiple_of(2);
    let (chunk_in, chunk_out) = (periods * from / common, periods * to / common);
    let mut resampler =
        Fft::<f64>::new_custom(from, to, chunk_in, 1, 2, WindowFunction::BlackmanHarris2, FixedSync::Both)
            .expect("the rates and the chunk are above zero");

    let wanted = (clip.frames() * to + from / 2) / from * clip.channels();
    let mut samples = Vec::with_capacity(wanted);
    let (mut input, mut output) = (vec![[0.0; 2]; chunk_in], vec![[0.0; 2]; chunk_out]);
    let (mut position, mut delay) = (0, chunk_out / 2);
    while samples.len() < wanted {
        clip.read(position, &mut input);
        let source = InterleavedSlice::new(input.as_flattened(), 2, chunk_in).expect("sized above");
        let mut sink = InterleavedSlice::new_mut(output.as_flattened_mut(), 2, chunk_out).expect("sized above");
        resampler.process_into_buffer(&source, &mut sink, None).expect("the buffers are one chunk each");
        let fresh = output[delay..].iter().flat_map(|frame| &frame[..clip.channels()]);
        samples.extend(fresh.map(|&sample| sample as f32).take(wanted - samples.len()));
        (position, delay) = (position + chunk_in, 0);
    }
    Clip::from_samples(samples, clip.channels(), rate_hz)
}

fn greatest_common_divisor(a: usize, b: usize) -> usize {
    if b == 0 { a } else { greatest_common_divisor(b, a % b) }
}
