//! Convolution with a long response, with no added latency and an even load.
//!
//! The first 64 taps are applied directly. The rest go through tiers of overlap-save with ever larger
//! blocks. A tier spreads the work on one block over the 64-frame ticks until the next is full, and
//! so it starts two of its blocks, less a tick, into the response.

use super::{Complex, Fir};
use crate::{Frame, Kernel};
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};
use std::hash::{DefaultHasher, Hasher};
use std::sync::Arc;

const TICK_FRAMES: usize = 64;
const TIER_BLOCKS: [usize; 3] = [TICK_FRAMES, 512, 4096];

/// A transform takes about as long as this many partitions.
const TRANSFORM_COST: usize = 4;

#[derive(Clone)]
pub struct Convolver {
    taps: Arc<[Frame]>,
    /// Of the taps, which are too many to compare in the audio thread.
    fingerprint: u64,
    head: Fir,
    tiers: Vec<Tier>,
    /// Since the reset.
    taken: usize,
}

impl Convolver {
    pub fn new(taps: &[Frame]) -> Self {
        let start_of = |tier: usize| TIER_BLOCKS.get(tier).map_or(usize::MAX, |block| 2 * block - TICK_FRAMES);
        let share_of = |tier: usize| &taps[start_of(tier).min(taps.len())..start_of(tier + 1).min(taps.len())];
        let mut planner = RealFftPlanner::new();
        let tiers = (0..TIER_BLOCKS.len()).filter(|&tier| !share_of(tier).is_empty());
        let tiers = tiers.map(|tier| Tier::new(share_of(tier), TIER_BLOCKS[tier], &mut planner)).collect();
        let mut hasher = DefaultHasher::new();
        taps.as_flattened().iter().for_each(|tap| hasher.write_u64(tap.to_bits()));
        let head = Fir::new(&taps[..TICK_FRAMES.min(taps.len())], 0);
        Self { taps: taps.into(), fingerprint: hasher.finish(), head, tiers, taken: 0 }
    }

    pub fn taps(&self) -> &[Frame] {
        &self.taps
    }

    pub fn reset(&mut self) {
        self.head.reset();
        self.taken = 0;
    }

    pub fn process(&mut self, kernel: Kernel, mut block: &mut [Frame]) {
        while !block.is_empty() {
            let (now, later) = block.split_at_mut(block.len().min(TICK_FRAMES - self.taken % TICK_FRAMES));
            self.tiers.iter_mut().for_each(|tier| tier.take(self.taken, now));
            self.head.process(kernel, now);
            self.tiers.iter().for_each(|tier| tier.add_output(self.taken, now));
            self.taken += now.len();
            if self.taken.is_multiple_of(TICK_FRAMES) {
                self.tiers.iter_mut().for_each(|tier| tier.tick(self.taken));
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

/// Everything in it is placed by the count of frames taken, so nothing has to be cleared at a reset.
#[derive(Clone)]
struct Tier {
    block: usize,
    /// For each ear, the spectrum of each partition.
    partitions: Arc<[Vec<Vec<Complex>>; 2]>,
    /// For each ear, a ring of the spectra of past input.
    past: [Vec<Vec<Complex>>; 2],
    /// A ring of three blocks: one is filling while the other two are transformed.
    input: Vec<Frame>,
    /// A ring of two blocks: one is heard while the other is made.
    output: Vec<Frame>,
    sum: Vec<Complex>,
    samples: Vec<f64>,
    scratch: Vec<Complex>,
    forward: Arc<dyn RealToComplex<f64>>,
    inverse: Arc<dyn ComplexToReal<f64>>,
}

impl Tier {
    fn new(taps: &[Frame], block: usize, planner: &mut RealFftPlanner<f64>) -> Self {
        let (forward, inverse) = (planner.plan_fft_forward(2 * block), planner.plan_fft_inverse(2 * block));
        let spectrum = |partition: &[Frame], ear: usize| {
            let (mut samples, mut spectrum) = (forward.make_input_vec(), forward.make_output_vec());
            samples.iter_mut().zip(partition).for_each(|(sample, tap)| *sample = tap[ear] / (2 * block) as f64);
            forward.process(&mut samples, &mut spectrum).expect("the buffers are the plan's own");
            spectrum
        };
        let partitions =
            [0, 1].map(|ear| taps.chunks(block).map(|partition| spectrum(partition, ear)).collect::<Vec<_>>());
        Self {
            block,
            past: partitions.clone(),
            partitions: partitions.into(),
            input: vec![[0.0; 2]; 3 * block],
            output: vec![[0.0; 2]; 2 * block],
            sum: forward.make_output_vec(),
            samples: forward.make_input_vec(),
            scratch: vec![Complex::ZERO; forward.get_scratch_len().max(inverse.get_scratch_len())],
            forward,
            inverse,
        }
    }

    fn take(&mut self, taken: usize, frames: &[Frame]) {
        self.input[taken % (3 * self.block)..][..frames.len()].copy_from_slice(frames);
    }

    fn add_output(&self, taken: usize, frames: &mut [Frame]) {
        let Some(time) = taken.checked_sub(2 * self.block - TICK_FRAMES) else { return };
        let output = self.output[time % (2 * self.block)..].as_flattened();
        frames.as_flattened_mut().iter_mut().zip(output).for_each(|(sample, late)| *sample += late);
    }

    /// Does this tick's share of the work on the last full block.
    fn tick(&mut self, taken: usize) {
        let Some(index) = (taken / self.block).checked_sub(1) else { return };
        let (tick, ticks) = (taken % self.block / TICK_FRAMES, self.block / TICK_FRAMES);
        let count = self.partitions[0].len();
        let slots_for_ear = count + 2 * TRANSFORM_COST;
        for slot in 2 * slots_for_ear * tick / ticks..2 * slots_for_ear * (tick + 1) / ticks {
            match (slot / slots_for_ear, slot % slots_for_ear) {
                (ear, 0) => self.transform(index, ear),
                (ear, slot) if slot == TRANSFORM_COST + count => self.transform_back(index, ear),
                (ear, slot) if (TRANSFORM_COST..TRANSFORM_COST + count).contains(&slot) => {
                    self.accumulate(index, ear, slot - TRANSFORM_COST);
                }
                _ => {}
            }
        }
    }

    fn transform(&mut self, index: usize, ear: usize) {
        for (half, age) in self.samples.chunks_mut(self.block).zip([1, 0]) {
            match index.checked_sub(age) {
                Some(index) => {
                    half.iter_mut().zip(&self.input[index % 3 * self.block..]).for_each(|(to, from)| *to = from[ear])
                }
                None => half.fill(0.0),
            }
        }
        let spectrum = &mut self.past[ear][index % self.partitions[ear].len()];
        // It can fail only on buffers of the wrong size.
        _ = self.forward.process_with_scratch(&mut self.samples, spectrum, &mut self.scratch);
        self.sum.fill(Complex::ZERO);
    }

    fn accumulate(&mut self, index: usize, ear: usize, partition: usize) {
        let Some(index) = index.checked_sub(partition) else { return };
        let products = self.partitions[ear][partition].iter().zip(&self.past[ear][index % self.past[ear].len()]);
        self.sum.iter_mut().zip(products).for_each(|(sum, (response, input))| *sum += response * input);
    }

    fn transform_back(&mut self, index: usize, ear: usize) {
        // It complains of NaN in the input, and still transforms.
        _ = self.inverse.process_with_scratch(&mut self.sum, &mut self.samples, &mut self.scratch);
        let output = &mut self.output[index % 2 * self.block..];
        output.iter_mut().zip(&self.samples[self.block..]).for_each(|(frame, &sample)| frame[ear] = sample);
    }
}
