//! The time-domain loops that the vector kernels share.
//!
//! Both ears ride in one vector. A section alone would wait on its own feedback, so each pass
//! takes a frame through several sections, whose waits overlap.

use super::ears::Ears;
use crate::Frame;
use crate::step::StereoSection;

/// Four sections' taps and state fill NEON's 32 registers.
const SECTIONS_PER_PASS: usize = if cfg!(target_arch = "aarch64") { 4 } else { 5 };

/// Filters `frames` in place through every section.
#[inline(always)]
pub fn run<V: Ears>(mut sections: &mut [StereoSection], frames: &mut [Frame]) {
    while !sections.is_empty() {
        // Share the sections evenly between passes, because a short last pass would be the slow one.
        let count = sections.len().div_ceil(sections.len().div_ceil(SECTIONS_PER_PASS));
        let (now, later) = sections.split_at_mut(count);
        match count {
            1 => pass::<V, 1>(now, frames),
            2 => pass::<V, 2>(now, frames),
            3 => pass::<V, 3>(now, frames),
            4 => pass::<V, 4>(now, frames),
            _ => pass::<V, SECTIONS_PER_PASS>(now, frames),
        }
        sections = later;
    }
}

#[inline(always)]
fn pass<V: Ears, const N: usize>(sections: &mut [StereoSection], frames: &mut [Frame]) {
    let sections = &mut sections[..N];
    let mut state: [[V; 2]; N] = std::array::from_fn(|i| sections[i].state.map(V::load));
    for frame in frames {
        let mut x = V::load(*frame);
        for i in 0..N {
            let [b0, b1, b2, minus_a1, minus_a2] = sections[i].taps.map(V::load);
            let [s1, s2] = state[i];
            let y = b0.mul_add(x, s1);
            state[i] = [minus_a1.mul_add(y, b1.mul_add(x, s2)), minus_a2.mul_add(y, b2.mul(x))];
            x = y;
        }
        *frame = x.store();
    }
    for (section, state) in sections.iter_mut().zip(state) {
        section.state = state.map(V::store);
    }
}

/// Direct convolution: `out[n]` = Σ `reversed_taps[k]` · `input[n + k]`.
#[inline(always)]
pub fn convolve<V: Ears>(reversed_taps: &[Frame], input: &[Frame], out: &mut [Frame]) {
    let done = convolve_tiles::<V, 8>(reversed_taps, input, out);
    convolve_tiles::<V, 1>(reversed_taps, &input[done..], &mut out[done..]);
}

/// Works on `N` outputs at once, so that their sums do not wait on each other. Gives the number done.
#[inline(always)]
fn convolve_tiles<V: Ears, const N: usize>(reversed_taps: &[Frame], input: &[Frame], out: &mut [Frame]) -> usize {
    let (tiles, (fours, rest)) = (out.as_chunks_mut::<N>().0, reversed_taps.as_chunks::<4>());
    for (index, tile) in tiles.iter_mut().enumerate() {
        let (mut sums, mut input) = ([V::splat(0.0); N], &input[index * N..]);
        for taps in fours {
            add_taps(&mut sums, taps, input);
            input = &input[4..];
        }
        for (offset, tap) in rest.iter().enumerate() {
            add_taps(&mut sums, &[*tap], &input[offset..]);
        }
        *tile = sums.map(V::store);
    }
    tiles.len() * N
}

/// Loads each frame once for all the taps that meet it, or the loop would wait for its loads.
#[inline(always)]
fn add_taps<V: Ears, const N: usize, const TAPS: usize>(sums: &mut [V; N], taps: &[Frame; TAPS], input: &[Frame]) {
    let input = &input[..N + TAPS - 1];
    for (offset, &tap) in taps.iter().enumerate() {
        for (i, sum) in sums.iter_mut().enumerate() {
            *sum = V::load(tap).mul_add(V::load(input[i + offset]), *sum);
        }
    }
}
