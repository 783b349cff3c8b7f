//! What the player can be told, and the queues that carry it.

use crate::Program;
use rtrb::{Consumer, Producer};
use std::ops::Range;

/// One of a program's voices, at a level.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Selection {
    pub(crate) voice: usize,
    pub(crate) gain: f64,
}

impl Selection {
    /// The voice with this index, changed by `level_db`, which is capped at 0.
    pub fn new(voice: usize, level_db: f64) -> Self {
        Self { voice, gain: gain_of(level_db) }
    }
}

/// The gain for a level, which is capped at 0 dB. A level that is not a number gives silence.
pub(crate) fn gain_of(db: f64) -> f64 {
    if db.is_nan() { 0.0 } else { earbox_dsp::db_to_gain(db.min(0.0)) }
}

/// Up to four voices to play in turn.
pub type Sequence = [Option<Selection>; 4];

/// An instruction to the player.
#[derive(Debug)]
pub enum Command {
    /// Fade out, then hold this program in silence at its start.
    Load(Box<Program>),
    /// The same clips with other cascades: glide to them without losing the position.
    Retune(Box<Program>),
    /// Fade out, then play this voice after the program's gap.
    Play(Selection),
    /// Fade out, then play each of these voices once from its start, with the program's pause between them.
    Sequence(Sequence),
    /// Fade out, and loop over these frames from then on.
    Loop(Range<usize>),
    /// Fade out, and stay silent.
    Stop,
    /// Ramp to this volume, which is capped at 0 dB.
    VolumeDb(f64),
}

impl Command {
    /// Plays the voice with this index, at its own level.
    pub fn play(voice: usize) -> Self {
        Self::Play(Selection::new(voice, 0.0))
    }
}

/// The end of the queues that stays outside the real-time thread.
pub struct Remote {
    pub(crate) commands: Producer<Command>,
    pub(crate) spent: Consumer<Box<Program>>,
}

impl Remote {
    /// Queues a command, or hands it back if the queue is full because the player has stalled.
    pub fn send(&mut self, command: Command) -> Result<(), Command> {
        self.free_spent();
        self.commands.push(command).map_err(|rtrb::PushError::Full(command)| command)
    }

    /// Drops the programs that the player has finished with, which it may not free itself.
    pub fn free_spent(&mut self) {
        while self.spent.pop().is_ok() {}
    }
}
