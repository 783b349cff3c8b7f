//! A delay of whole frames for each ear.

use crate::Frame;

#[derive(Clone, Debug)]
pub struct Delay {
    pub frames: [usize; 2],
    /// Its length is a power of two.
    ring: Vec<Frame>,
    /// Since the reset. What is older counts as silence, so a reset has nothing to clear.
    taken: usize,
}

impl Delay {
    pub fn new(frames: [usize; 2]) -> Self {
        Self { frames, ring: vec![[0.0; 2]; (frames[0].max(frames[1]) + 1).next_power_of_two()], taken: 0 }
    }

    pub fn reset(&mut self) {
        self.taken = 0;
    }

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
