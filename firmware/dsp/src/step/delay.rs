//! A delay of whole frames for each ear.

use crate::Frame;

/// A delay line with a separate length for each ear.
#[derive(Clone, Debug)]
pub struct Delay {
    pub frames: [usize; 2],
    /// Its length is a power of two.
    ring: Vec<Frame>,
    /// Input frames since the last reset. Anything older counts as silence, so a reset has nothing to clear.
    taken: usize,
}

impl Delay {
    /// A delay of `frames` for the left and the right ear.
    pub fn new(frames: [usize; 2]) -> Self {
        Self { frames, ring: vec![[0.0; 2]; (frames[0].max(frames[1]) + 1).next_power_of_two()], taken: 0 }
    }

    /// Forgets all past input.
    pub fn reset(&mut self) {
        self.taken = 0;
    }

    /// Delays a block in place.
    pub fn process(&mut self, block: &mut [Frame]) {
        let mask = self.ring.len() - 1;
        for frame in block {
            self.ring[self.taken & mask] = *frame;
            *frame =
                [0, 1].map(|ear| self.taken.checked_sub(self.frames[ear]).map_or(0.0, |at| self.ring[at & mask][ear]));
            self.taken += 1;
        }
    }
}

impl PartialEq for Delay {
    fn eq(&self, other: &Self) -> bool {
        self.frames == other.frames
    }
}
