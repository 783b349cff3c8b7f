//! An FFT for convolving real signals, two at once, in place and a piece at a time.
//!
//! 2n samples become n bins, with the first half as their real parts and the second as the imaginary.
//! Read as a polynomial, that is the remainder by xⁿ − i, and each pass splits every remainder into
//! four. A product of spectra is then a circular convolution in which what wraps around is negated.
//! The bins are in no useful order, n is a power of four, and there and back multiplies by n.
//!
//! Unlike a library's transform, it can stop anywhere, so that no period has to carry a whole one.

use super::ears::Ears;
use crate::Frame;
use crate::step::Complex;
use std::f64::consts::TAU;
use std::ops::Range;

/// One complex FFT bin of two signals: the real parts of both lanes, then the imaginary parts.
pub type Bin<S = Frame> = [S; 2];

/// Four neighbouring bins.
pub type Group = [Bin; 4];

/// The twiddle factors of a butterfly: a fourth root of one remainder's constant, its square and its cube.
pub type Roots = [Complex; 3];

/// The smallest number of bins, a power of four, that holds `samples` real samples.
pub fn bins_for(samples: usize) -> usize {
    1 << samples.div_ceil(2).next_power_of_two().ilog2().next_multiple_of(2)
}

/// The number of radix-4 passes in a transform of `bins` bins.
pub fn passes(bins: usize) -> usize {
    bins.ilog2() as usize / 2
}

/// The twiddle factors for one remainder of a pass. A pass has 4 to the power of `pass` remainders.
pub fn roots(pass: usize, remainder: usize) -> Roots {
    let reversed = remainder.reverse_bits().unbounded_shr(usize::BITS - 2 * pass as u32);
    let angle = TAU * (reversed as f64 + 0.25) / (4usize << (2 * pass)) as f64;
    [1.0, 2.0, 3.0].map(|power| Complex::cis(power * angle))
}

/// Runs a whole FFT, or its inverse if `BACK`, with no twiddle table. For work outside the audio thread.
pub fn transform<S: Ears<S>, const BACK: bool>(bins: &mut [Bin<S>]) {
    let (passes, butterflies) = (passes(bins.len()), bins.len() / 4);
    for pass in (0..passes).map(|pass| if BACK { passes - 1 - pass } else { pass }) {
        part_of_pass::<S, S, BACK>(bins, pass, 0..butterflies, |remainder| roots(pass, remainder));
    }
}

/// Runs a range of one pass's butterflies. A whole pass has a quarter as many butterflies as there are bins.
#[inline(always)]
pub fn part_of_pass<S: Copy, V: Ears<S>, const BACK: bool>(
    bins: &mut [Bin<S>],
    pass: usize,
    mut butterflies: Range<usize>,
    roots: impl Fn(usize) -> Roots,
) {
    let quarter = bins.len() >> (2 * pass + 2);
    if quarter == 1 {
        for (four, remainder) in bins.as_chunks_mut::<4>().0[butterflies.clone()].iter_mut().zip(butterflies) {
            butterfly::<S, V, BACK>(four.each_mut(), splat(roots(remainder)));
        }
        return;
    }
    while !butterflies.is_empty() {
        let (remainder, first) = (butterflies.start >> quarter.trailing_zeros(), butterflies.start & (quarter - 1));
        let count = butterflies.len().min(quarter - first);
        let (a, rest) = bins[4 * quarter * remainder + first..].split_at_mut(quarter);
        let (b, rest) = rest.split_at_mut(quarter);
        let (c, d) = rest.split_at_mut(quarter);
        let roots = splat(roots(remainder));
        for (((a, b), c), d) in a[..count].iter_mut().zip(b).zip(c).zip(d) {
            butterfly::<S, V, BACK>([a, b, c, d], roots);
        }
        butterflies.start += count;
    }
}

#[inline(always)]
fn splat<S, V: Ears<S>>([a, b, c]: Roots) -> [Bin<V>; 3] {
    [[V::splat(a.re), V::splat(a.im)], [V::splat(b.re), V::splat(b.im)], [V::splat(c.re), V::splat(c.im)]]
}

#[inline(always)]
fn butterfly<S: Copy, V: Ears<S>, const BACK: bool>([a, b, c, d]: [&mut Bin<S>; 4], roots: [Bin<V>; 3]) {
    let [w, x, y, z]: [Bin<V>; 4] = [load(*a), load(*b), load(*c), load(*d)];
    let [w, x, y, z] = if BACK {
        let ([even, odd], [even_too, odd_too]) = (sum_and_difference(w, x), sum_and_difference(y, z));
        let ([w, y], [z, x]) = (sum_and_difference(even, even_too), turned_sum_and_difference(odd, odd_too));
        [w, times_conjugate(x, roots[0]), times_conjugate(y, roots[1]), times_conjugate(z, roots[2])]
    } else {
        let [even, even_too] = sum_and_difference(w, times(y, roots[1]));
        let [odd, odd_too] = sum_and_difference(times(x, roots[0]), times(z, roots[2]));
        let ([w, x], [y, z]) = (sum_and_difference(even, odd), turned_sum_and_difference(even_too, odd_too));
        [w, x, y, z]
    };
    (*a, *b, *c, *d) = (store(w), store(x), store(y), store(z));
}

/// Replaces each group of `spectrum` by the sum over the partitions of `response` times the input
/// that is as many blocks old. `response` and `past` hold `partitions` entries for each group. Those
/// of `past` are a ring, which takes the group at `newest`; the ones before that count if `is_full`.
#[inline(always)]
pub fn multiply<V: Ears>(spectrum: &mut [Group], response: &[Group], past: &mut [Group], ring: Ring) {
    let Ring { partitions, newest, is_full } = ring;
    for (index, group) in spectrum.iter_mut().enumerate() {
        let (response, past) =
            (&response[index * partitions..][..partitions], &mut past[index * partitions..][..partitions]);
        past[newest] = *group;
        let mut sums = [[V::splat(0.0); 2]; 4];
        accumulate(&mut sums, response, &past[newest..]);
        if is_full {
            accumulate(&mut sums, &response[partitions - newest..], past);
        }
        *group = [store(sums[0]), store(sums[1]), store(sums[2]), store(sums[3])];
    }
}

/// The state of the ring buffer of past input spectra that [`multiply`] uses.
#[derive(Clone, Copy)]
pub struct Ring {
    pub partitions: usize,
    pub newest: usize,
    pub is_full: bool,
}

#[inline(always)]
fn accumulate<V: Ears>(sums: &mut [Bin<V>; 4], response: &[Group], past: &[Group]) {
    for (response, past) in response.iter().zip(past) {
        for (i, [re, im]) in sums.iter_mut().enumerate() {
            let ([a, b], [c, d]): (Bin<V>, Bin<V>) = (load(response[i]), load(past[i]));
            (*re, *im) = (b.mul_sub_from(d, a.mul_add(c, *re)), b.mul_add(c, a.mul_add(d, *im)));
        }
    }
}

#[inline(always)]
fn load<S, V: Ears<S>>([re, im]: Bin<S>) -> Bin<V> {
    [V::load(re), V::load(im)]
}

#[inline(always)]
fn store<S, V: Ears<S>>([re, im]: Bin<V>) -> Bin<S> {
    [re.store(), im.store()]
}

#[inline(always)]
fn times<S, V: Ears<S>>([a, b]: Bin<V>, [c, d]: Bin<V>) -> Bin<V> {
    [b.mul_sub_from(d, a.mul(c)), a.mul_add(d, b.mul(c))]
}

#[inline(always)]
fn times_conjugate<S, V: Ears<S>>([a, b]: Bin<V>, [c, d]: Bin<V>) -> Bin<V> {
    [b.mul_add(d, a.mul(c)), a.mul_sub_from(d, b.mul(c))]
}

#[inline(always)]
fn sum_and_difference<S, V: Ears<S>>([a, b]: Bin<V>, [c, d]: Bin<V>) -> [Bin<V>; 2] {
    [[a.add(c), b.add(d)], [a.sub(c), b.sub(d)]]
}

/// Returns x + iy and x − iy for the complex arguments x and y.
#[inline(always)]
fn turned_sum_and_difference<S, V: Ears<S>>([a, b]: Bin<V>, [c, d]: Bin<V>) -> [Bin<V>; 2] {
    [[a.sub(d), b.add(c)], [a.add(d), b.sub(c)]]
}
