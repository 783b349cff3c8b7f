//! x86-64 with AVX and FMA: two sections in each vector.
//!
//! A pass splits its sections in two. The early half works in the low lanes while the late half
//! follows a few frames behind in the high lanes. The frames at each end of a block, which only
//! one half is ready for, go through the two-lane loop; both round alike.

use super::{Kernel, x86::FMA};
use crate::Frame;
use crate::step::StereoSection;
use std::arch::x86_64::{
    __m256d, _mm256_fmadd_pd, _mm256_loadu_pd, _mm256_loadu2_m128d, _mm256_mul_pd, _mm256_storeu2_m128d,
};

/// The four-lane kernel, for processors with AVX and FMA.
pub const AVX: Kernel = Kernel { name: "avx", run, convolve, ..FMA };

const PAIRS_PER_PASS: usize = 5;

/// Far enough that the late half never waits for the early half's result.
const LAG_FRAMES: usize = 4;

const TILE_FRAMES: usize = 16;

#[target_feature(enable = "avx,fma")]
fn run(mut sections: &mut [StereoSection], frames: &mut [Frame]) {
    // With four sections or fewer, feedback latency limits the speed, so wider vectors do not help.
    while sections.len() > 4 && frames.len() > 2 * LAG_FRAMES {
        let pairs_left = sections.len() / 2;
        let pairs = pairs_left.div_ceil(pairs_left.div_ceil(PAIRS_PER_PASS));
        let (now, later) = sections.split_at_mut(2 * pairs);
        match pairs {
            2 => pass::<2>(now, frames),
            3 => pass::<3>(now, frames),
            4 => pass::<4>(now, frames),
            _ => pass::<PAIRS_PER_PASS>(now, frames),
        }
        sections = later;
    }
    FMA.run(sections, frames);
}

#[target_feature(enable = "avx,fma")]
fn pass<const N: usize>(sections: &mut [StereoSection], frames: &mut [Frame]) {
    let (early, late) = sections[..2 * N].split_at_mut(N);
    FMA.run(early, &mut frames[..LAG_FRAMES]);

    let mut taps = [[join(&[0.0; 2], &[0.0; 2]); 5]; N];
    let mut state = [[taps[0][0]; 2]; N];
    for i in 0..N {
        for (k, tap) in taps[i].iter_mut().enumerate() {
            *tap = join(&early[i].taps[k], &late[i].taps[k]);
        }
        state[i] = [join(&early[i].state[0], &late[i].state[0]), join(&early[i].state[1], &late[i].state[1])];
    }
    for t in LAG_FRAMES..frames.len() {
        let mut x = join(&frames[t], &frames[t - LAG_FRAMES]);
        for i in 0..N {
            let ([b0, b1, b2, minus_a1, minus_a2], [s1, s2]) = (taps[i], state[i]);
            let y = _mm256_fmadd_pd(b0, x, s1);
            state[i] = [
                _mm256_fmadd_pd(minus_a1, y, _mm256_fmadd_pd(b1, x, s2)),
                _mm256_fmadd_pd(minus_a2, y, _mm256_mul_pd(b2, x)),
            ];
            x = y;
        }
        [frames[t], frames[t - LAG_FRAMES]] = split(x);
    }
    for i in 0..N {
        [early[i].state[0], late[i].state[0]] = split(state[i][0]);
        [early[i].state[1], late[i].state[1]] = split(state[i][1]);
    }

    let unfinished = frames.len() - LAG_FRAMES;
    FMA.run(late, &mut frames[unfinished..]);
}

#[target_feature(enable = "avx,fma")]
fn convolve(reversed_taps: &[Frame], input: &[Frame], out: &mut [Frame]) {
    let ((tiles, rest), (fours, last_taps)) = (out.as_chunks_mut::<TILE_FRAMES>(), reversed_taps.as_chunks::<4>());
    for (index, tile) in tiles.iter_mut().enumerate() {
        let (mut sums, mut input) = ([join(&[0.0; 2], &[0.0; 2]); TILE_FRAMES / 2], &input[index * TILE_FRAMES..]);
        for taps in fours {
            add_taps(&mut sums, taps, input);
            input = &input[4..];
        }
        for (offset, tap) in last_taps.iter().enumerate() {
            add_taps(&mut sums, &[*tap], &input[offset..]);
        }
        tile.as_chunks_mut().0.iter_mut().zip(sums).for_each(|(pair, sum)| *pair = split(sum));
    }
    FMA.convolve(reversed_taps, &input[tiles.len() * TILE_FRAMES..], rest);
}

/// Taps that are two apart meet the same pairs of frames, and share their loads.
#[inline]
#[target_feature(enable = "avx,fma")]
fn add_taps<const TAPS: usize>(sums: &mut [__m256d; TILE_FRAMES / 2], taps: &[Frame; TAPS], input: &[Frame]) {
    let input = &input[..TILE_FRAMES + TAPS - 1];
    for (i, sum) in sums.iter_mut().enumerate() {
        for (offset, tap) in taps.iter().enumerate() {
            // SAFETY: two frames are four readable f64.
            let pair = unsafe { _mm256_loadu_pd(input[2 * i + offset..][..2].as_ptr().cast()) };
            *sum = _mm256_fmadd_pd(join(tap, tap), pair, *sum);
        }
    }
}

#[inline]
#[target_feature(enable = "avx")]
fn join(low: &Frame, high: &Frame) -> __m256d {
    // SAFETY: each frame is two readable f64.
    unsafe { _mm256_loadu2_m128d(high.as_ptr(), low.as_ptr()) }
}

#[inline]
#[target_feature(enable = "avx")]
fn split(lanes: __m256d) -> [Frame; 2] {
    let (mut low, mut high) = ([0.0; 2], [0.0; 2]);
    // SAFETY: each frame is two writable f64.
    unsafe { _mm256_storeu2_m128d(high.as_mut_ptr(), low.as_mut_ptr(), lanes) };
    [low, high]
}
