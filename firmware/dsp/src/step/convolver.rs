//! Convolution with a long response, with no added latency and an even load.
//!
//! The first 64 taps are applied directly. The rest go through tiers of overlap-save with ever larger
//! blocks. A tier spreads the work on one block over the 64-frame ticks until the next is full, and
//! so it starts two of its blocks, less a tick, into the response.

use super::Fir;
use crate::kernel::spectrum::{self, Bin, Group, Ring, Roots};
use crate::{Frame, Kernel};
use std::hash::{DefaultHasher, Hasher};
use std::ops::Range;
use std::sync::Arc;

const TICK_FRAMES: usize = 64;
const LARGER_BLOCKS: [usize; 3] = [256, 1024, 4096];

/// With fewer partitions than this, a tier's transforms cost more than it saves the tier below.
const MIN_PARTITIONS: usize = 5;

/// A partitioned FFT convolver with no latency.
#[derive(Clone)]
pub struct Convolver {
    taps: Arc<[Frame]>,
    /// A hash of the taps, which are too many to compare in the audio thread.
    fingerprint: u64,
    head: Fir,
    tiers: Vec<Tier>,
    /// Input frames since the last reset.
    taken: usize,
}

impl Convolver {
    /// Partitions and transforms an impulse response.
    pub fn new(taps: &[Frame]) -> Self {
        let pays = |&block: &usize| taps.len() > first_tap(block) + MIN_PARTITIONS * block;
        let blocks = Vec::from_iter([TICK_FRAMES].into_iter().chain(LARGER_BLOCKS.into_iter().filter(pays)));
        let tiers = blocks.iter().enumerate().filter(|_| taps.len() > TICK_FRAMES).map(|(tier, &block)| {
            let end = blocks.get(tier + 1).map_or(taps.len(), |&next| first_tap(next));
            Tier::new(&taps[first_tap(block)..end], block)
        });
        let mut hasher = DefaultHasher::new();
        taps.as_flattened().iter().for_each(|tap| hasher.write_u64(tap.to_bits()));
        let head = Fir::new(&taps[..TICK_FRAMES.min(taps.len())], 0);
        Self { taps: taps.into(), fingerprint: hasher.finish(), head, tiers: tiers.collect(), taken: 0 }
    }

    /// The impulse response.
    pub fn taps(&self) -> &[Frame] {
        &self.taps
    }

    /// Forgets all past input.
    pub fn reset(&mut self) {
        self.head.reset();
        self.taken = 0;
    }

    /// Convolves a block in place.
    pub fn process(&mut self, kernel: Kernel, mut block: &mut [Frame]) {
        while !block.is_empty() {
            let (now, later) = block.split_at_mut(block.len().min(TICK_FRAMES - self.taken % TICK_FRAMES));
            self.tiers.iter_mut().for_each(|tier| tier.take(self.taken, now));
            self.head.process(kernel, now);
            self.tiers.iter().for_each(|tier| tier.add_output(self.taken, now));
            self.taken += now.len();
            if self.taken.is_multiple_of(TICK_FRAMES) {
                self.tiers.iter_mut().for_each(|tier| tier.tick(kernel, self.taken));
            }
            block = later;
        }
    }
}

impl PartialEq for Convolver {
    fn eq(&self, other: &Self) -> bool {
        self.fingerprint == other.fingerprint
    }
}

impl std::fmt::Debug for Convolver {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Convolver({} taps)", self.taps.len())
    }
}

fn first_tap(block: usize) -> usize {
    2 * block - TICK_FRAMES
}

/// What is done to each block, in this order.
#[derive(Clone, Copy)]
enum Job {
    Gather,
    Forward(usize),
    Multiply,
    Back(usize),
    Scatter,
}

/// What the clones of a tier share.
struct Plan {
    partitions: usize,
    /// The spectrum of the impulse response, ordered by group of bins and then by partition.
    response: Vec<Group>,
    /// The twiddle factors of each FFT pass.
    roots: Vec<Vec<Roots>>,
    /// For each tick of a block, its jobs with their groups of bins, or their butterflies.
    schedule: Vec<Vec<(Job, Range<usize>)>>,
}

impl Plan {
    fn new(taps: &[Frame], block: usize) -> Self {
        let (partitions, passes) = (taps.len().div_ceil(block), spectrum::passes(block));
        let roots = (0..passes).map(|pass| (0..1 << (2 * pass)).map(|rest| spectrum::roots(pass, rest)).collect());
        let roots: Vec<Vec<_>> = roots.collect();
        let mut response = vec![Group::default(); partitions * block / 4];
        for (partition, taps) in taps.chunks(block).enumerate() {
            let mut bins = vec![Bin::default(); block];
            bins.iter_mut().zip(taps).for_each(|(bin, tap)| bin[0] = tap.map(|tap| tap / block as f64));
            for (pass, roots) in roots.iter().enumerate() {
                Kernel::fastest().pass(false, &mut bins, pass, 0..block / 4, roots);
            }
            let places = response[partition..].iter_mut().step_by(partitions);
            places.zip(bins.as_chunks().0).for_each(|(place, group)| *place = *group);
        }
        Self { partitions, response, roots, schedule: schedule(block, partitions) }
    }
}

/// Divides the work on a block equally between its ticks.
fn schedule(block: usize, partitions: usize) -> Vec<Vec<(Job, Range<usize>)>> {
    let (passes, groups, ticks) = (0..spectrum::passes(block), block / 4, block / TICK_FRAMES);
    // Each job is paired with its rough cost for one group of bins.
    let mut jobs = vec![(Job::Gather, 1)];
    jobs.extend(passes.clone().map(|pass| (Job::Forward(pass), 2)));
    jobs.push((Job::Multiply, 1 + 3 * partitions / 2));
    jobs.extend(passes.rev().map(|pass| (Job::Back(pass), 2)));
    jobs.push((Job::Scatter, 1));
    let share = jobs.iter().map(|(_, cost)| cost * groups).sum::<usize>() / ticks;
    let for_tick = |tick: usize| {
        let mut earlier = 0;
        let parts = jobs.iter().map(|&(job, cost)| {
            let [from, to] = [tick, tick + 1].map(|tick| ((tick * share).saturating_sub(earlier) / cost).min(groups));
            earlier += cost * groups;
            (job, from..to)
        });
        parts.filter(|(_, part)| !part.is_empty()).collect()
    };
    (0..ticks).map(for_tick).collect()
}

/// The partitions of one block size. Buffers are indexed by the count of input frames, so a reset clears nothing.
#[derive(Clone)]
struct Tier {
    block: usize,
    plan: Arc<Plan>,
    /// The spectra of past input, laid out as the response is.
    past: Vec<Group>,
    /// A ring of three blocks: one is filling while the other two are gathered.
    input: Vec<Frame>,
    /// A ring of two blocks: one is heard while the other is made.
    output: Vec<Frame>,
    bins: Vec<Bin>,
}

impl Tier {
    fn new(taps: &[Frame], block: usize) -> Self {
        let plan = Arc::new(Plan::new(taps, block));
        let [input, output] = [3, 2].map(|blocks| vec![[0.0; 2]; blocks * block]);
        // `past` starts as a copy: zeroed pages would be mapped only on the audio thread's first write, a page fault.
        Self { block, past: plan.response.clone(), plan, input, output, bins: vec![Bin::default(); block] }
    }

    fn take(&mut self, taken: usize, frames: &[Frame]) {
        self.input[taken % (3 * self.block)..][..frames.len()].copy_from_slice(frames);
    }

    fn add_output(&self, taken: usize, frames: &mut [Frame]) {
        let Some(time) = taken.checked_sub(first_tap(self.block)) else { return };
        let output = self.output[time % (2 * self.block)..].as_flattened();
        frames.as_flattened_mut().iter_mut().zip(output).for_each(|(sample, late)| *sample += late);
    }

    /// Does this tick's share of the work on the last full block.
    fn tick(&mut self, kernel: Kernel, taken: usize) {
        let Some(index) = (taken / self.block).checked_sub(1) else { return };
        let Plan { partitions, ref response, ref roots, ref schedule } = *self.plan;
        for (job, part) in schedule[taken % self.block / TICK_FRAMES].iter().cloned() {
            let bins = &mut self.bins[4 * part.start..4 * part.end];
            let place = |block: usize| block * self.block + 4 * part.start;
            match job {
                Job::Gather => {
                    let [older, newer] = [index + 2, index].map(|index| &self.input[place(index % 3)..]);
                    bins.iter_mut()
                        .zip(older.iter().zip(newer))
                        .for_each(|(bin, (&older, &newer))| *bin = [older, newer]);
                    if index == 0 {
                        bins.iter_mut().for_each(|bin| bin[0] = [0.0; 2]);
                    }
                }
                Job::Forward(pass) => kernel.pass(false, &mut self.bins, pass, part, &roots[pass]),
                Job::Multiply => {
                    let ring =
                        Ring { partitions, newest: partitions - 1 - index % partitions, is_full: index >= partitions };
                    let first = part.start * partitions;
                    kernel.multiply(bins.as_chunks_mut().0, &response[first..], &mut self.past[first..], ring);
                }
                Job::Back(pass) => kernel.pass(true, &mut self.bins, pass, part, &roots[pass]),
                // The first half is what wrapped around.
                Job::Scatter => {
                    self.output[place(index % 2)..].iter_mut().zip(bins).for_each(|(frame, bin)| *frame = bin[1])
                }
            }
        }
    }
}
