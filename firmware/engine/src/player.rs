//! Turns commands into frames. It reads no clock and never allocates or frees.
//!
//! Every voice is filtered all the time, and the filters start afresh only at the top of the loop.
//! So a frame depends on the chosen voice and the position alone, and the work does not depend on
//! the choice. Every switch fades out and then in, whichever voice is chosen.

use crate::Program;
use earbox_dsp::{Frame, Precision, db_to_gain, fade};
use rtrb::{Consumer, Producer, RingBuffer};
use std::ops::Range;

const QUEUE_COMMANDS: usize = 256;
/// The player holds at most this many programs: playing, incoming, gliding from and gliding to next.
const HELD_PROGRAMS: usize = 4;
const BLOCK_FRAMES: usize = 256;
const GLIDE_MS: f64 = 30.0;

type Sequence = [Option<usize>; 4];

/// An instruction to the player.
#[derive(Debug)]
pub enum Command {
    /// Fade out, then hold this program in silence at its start.
    Load(Box<Program>),
    /// The same clips with other cascades: glide to them without losing the position.
    Retune(Box<Program>),
    /// Fade out, then play the voice with this index.
    Play(usize),
    /// Fade out, then play each of these voices once from its start, with the program's pause between them.
    Sequence(Sequence),
    /// Fade out, and loop over these frames from then on.
    Loop(Range<usize>),
    /// Fade out, and stay silent.
    Stop,
    /// Ramp to this volume, which is capped at 0 dB.
    VolumeDb(f64),
}

/// The end of the queues that stays outside the real-time thread.
pub struct Remote {
    commands: Producer<Command>,
    spent: Consumer<Box<Program>>,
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

/// The real-time end: takes commands from a [`Remote`] and renders the chosen voice.
pub struct Player {
    commands: Consumer<Command>,
    spent: Producer<Box<Program>>,
    program: Option<Box<Program>>,
    position: usize,
    selected: Option<usize>,
    /// The voice that plays and those to follow, if they play once and do not loop.
    sequence: Option<Sequence>,
    /// What is left of a pause.
    hush_frames: usize,
    /// An index into the program's fade.
    envelope: usize,
    /// What happens once the fade out is over.
    switch: Option<Switch>,
    glide: Option<Glide>,
    next_tuning: Option<Box<Program>>,
    glide_frames: usize,
    volume: Ramp,
    scratch: [[Frame; BLOCK_FRAMES]; 3],
}

#[derive(Default)]
struct Switch {
    program: Option<Box<Program>>,
    voice: Option<usize>,
    sequence: Option<Sequence>,
    region: Option<Range<usize>>,
}

/// A cross-fade from the old filters to the new. Unlike moving coefficients, it cannot overshoot.
struct Glide {
    from: Box<Program>,
    step: usize,
}

struct Ramp {
    now: f64,
    target: f64,
    frames_left: usize,
}

impl Ramp {
    fn next(&mut self) -> f64 {
        if self.frames_left > 1 {
            self.now += (self.target - self.now) / self.frames_left as f64;
            self.frames_left -= 1;
        } else {
            self.now = self.target;
        }
        self.now
    }
}

impl Player {
    /// Creates a silent player, and the remote that commands it.
    pub fn new(rate_hz: u32) -> (Box<Self>, Remote) {
        let (send_command, commands) = RingBuffer::new(QUEUE_COMMANDS);
        // The remote empties this before each send, so there is room for every program in flight.
        let (spent, take_spent) = RingBuffer::new(QUEUE_COMMANDS + HELD_PROGRAMS + 1);
        let player = Self {
            commands,
            spent,
            program: None,
            position: 0,
            selected: None,
            sequence: None,
            hush_frames: 0,
            envelope: 0,
            switch: None,
            glide: None,
            next_tuning: None,
            glide_frames: fade::frames(GLIDE_MS, rate_hz),
            volume: Ramp { now: 1.0, target: 1.0, frames_left: 0 },
            scratch: [[[0.0; 2]; BLOCK_FRAMES]; 3],
        };
        (Box::new(player), Remote { commands: send_command, spent: take_spent })
    }

    /// Drops the program and pending commands but keeps the volume. Called when a device has gone or come back.
    pub fn reset(&mut self, rate_hz: u32) {
        self.take_commands();
        self.envelope = 0;
        let incoming = self.switch.take().and_then(|switch| switch.program);
        self.retire(incoming);
        self.replace_program(None);
        self.glide_frames = fade::frames(GLIDE_MS, rate_hz);
    }

    /// Fills `frames`, and says for each how many bits it takes to carry it unchanged.
    pub fn render(&mut self, mut frames: &mut [Frame], mut precision: &mut [Precision]) {
        self.take_commands();
        if let Some(recorder) = self.program.as_mut().and_then(|program| program.recorder.as_mut()) {
            recorder.record(frames.len(), self.selected.map(|_| self.position));
        }
        while !frames.is_empty() {
            if self.envelope == 0 {
                self.finish_switch();
            }
            if self.glide.is_none() {
                self.start_glide();
            }
            let done = self.render_stretch(frames, precision);
            (frames, precision) = (&mut frames[done..], &mut precision[done..]);
        }
    }

    fn take_commands(&mut self) {
        while let Ok(command) = self.commands.pop() {
            match command {
                Command::Load(program) => {
                    let switch = self.switch.get_or_insert_default();
                    (switch.voice, switch.sequence, switch.region) = (None, None, None);
                    let overtaken = succeed(&mut switch.program, Some(program));
                    self.retire(overtaken);
                }
                Command::Retune(program) => {
                    let overtaken = match &mut self.switch {
                        Some(Switch { program: incoming @ Some(_), .. }) => succeed(incoming, Some(program)),
                        _ => self.next_tuning.replace(program),
                    };
                    self.retire(overtaken);
                }
                Command::Play(voice) => self.switch_to(Some(voice), None),
                Command::Sequence(voices) => self.switch_to(voices[0], Some(voices)),
                Command::Loop(region) => {
                    self.switch.get_or_insert(Switch { voice: self.selected, ..Switch::default() }).region =
                        Some(region);
                }
                Command::Stop => self.switch_to(None, None),
                Command::VolumeDb(db) => {
                    self.volume.target = if db.is_nan() { 0.0 } else { db_to_gain(db.min(0.0)) };
                    self.volume.frames_left = self.glide_frames;
                }
            }
        }
    }

    fn switch_to(&mut self, voice: Option<usize>, sequence: Option<Sequence>) {
        let switch = self.switch.get_or_insert_default();
        (switch.voice, switch.sequence) = (voice, sequence);
    }

    fn finish_switch(&mut self) {
        let Some(switch) = self.switch.take() else { return };
        if switch.program.is_some() {
            self.replace_program(switch.program);
        }
        self.volume.frames_left = 0;
        let Some(program) = &mut self.program else { return };
        self.selected = switch.voice.filter(|&voice| voice < program.voices.len());
        self.sequence = switch.sequence;
        let restarts = program.restart_on_switch || self.sequence.is_some();
        let old_start = program.region.start;
        let region = switch.region.map(|region| region.start..region.end.min(program.frames));
        program.region = region.filter(|region| !region.is_empty()).unwrap_or(program.region.clone());
        if restarts || program.region.start != old_start || self.position >= program.region.end {
            self.rewind();
        }
    }

    fn replace_program(&mut self, program: Option<Box<Program>>) {
        let old = succeed(&mut self.program, program);
        for spent in [old, self.glide.take().map(|glide| glide.from), self.next_tuning.take()] {
            self.retire(spent);
        }
        (self.position, self.selected) = (0, None);
        self.hush_frames = self.program.as_ref().map_or(0, |program| program.pause_frames);
    }

    fn start_glide(&mut self) {
        let Some(mut tuning) = self.next_tuning.take() else { return };
        match &mut self.program {
            Some(old) if old.frames == tuning.frames && old.fade == tuning.fade && !old.sounds_like(&tuning) => {
                for (new, old) in tuning.voices.iter_mut().zip(&old.voices) {
                    new.cascade.continue_from(&old.cascade);
                }
                tuning.region = old.region.clone();
                tuning.take_input_from(old);
                self.glide = Some(Glide { from: std::mem::replace(old, tuning), step: 0 });
            }
            _ => self.retire(Some(tuning)),
        }
    }

    fn rewind(&mut self) {
        self.position = self.program.as_ref().map_or(0, |program| program.region.start);
        let gliding_from = self.glide.as_mut().map(|glide| &mut glide.from);
        self.program.iter_mut().chain(gliding_from).for_each(|program| program.rewind());
    }

    fn retire(&mut self, program: Option<Box<Program>>) {
        if let Some(Err(rtrb::PushError::Full(program))) = program.map(|program| self.spent.push(program)) {
            // The queue is sized so that this cannot happen. If it does, a leak beats a dropout.
            std::mem::forget(program);
        }
    }

    /// Renders up to the next event: the end of the loop, of a fade out or of a block.
    fn render_stretch(&mut self, frames: &mut [Frame], precision: &mut [Precision]) -> usize {
        let [unheard, old, live] = &mut self.scratch;
        let (Some(program), Some(selected), 0) = (&mut self.program, self.selected, self.hush_frames) else {
            let count =
                frames.len().min(BLOCK_FRAMES).min(if self.hush_frames > 0 { self.hush_frames } else { usize::MAX });
            self.hush_frames = self.hush_frames.saturating_sub(count);
            // The input is read even now, or it would overrun.
            self.program.iter_mut().for_each(|program| _ = read_live(program, &mut live[..count]));
            frames[..count].fill([0.0; 2]);
            precision[..count].fill(Precision::Bits16);
            return count;
        };
        let fading_out = self.switch.is_some();
        let until_event = (program.region.end - self.position).min(if fading_out { self.envelope } else { usize::MAX });
        let count = frames.len().min(BLOCK_FRAMES).min(until_event);
        let (frames, live) = (&mut frames[..count], read_live(program, &mut live[..count]));

        run_voices(program, selected, self.position, live, frames, &mut unheard[..count]);
        let may_be_exact = self.glide.is_none() && live.is_none();
        let exact = program.voices.get(selected).filter(|voice| voice.cascade.is_transparent() && may_be_exact);
        let steady_precision = exact.map_or(Precision::Continuous, |voice| voice.clip.precision());
        if let Some(glide) = &mut self.glide {
            run_voices(&mut glide.from, selected, self.position, live, &mut old[..count], &mut unheard[..count]);
            for (new, old) in frames.iter_mut().zip(old) {
                let share = fade::raised_cosine(glide.step, self.glide_frames);
                *new = [0, 1].map(|ear| old[ear] + share * (new[ear] - old[ear]));
                glide.step += 1;
            }
        }

        let steps = program.fade_steps();
        for (frame, precision) in frames.iter_mut().zip(precision) {
            // The lower of the two fades, not their product, so that each keeps its shape.
            let step =
                self.envelope.min(self.position - program.region.start).min(program.region.end - 1 - self.position);
            let gain = program.fade[step] * self.volume.next();
            *frame = frame.map(|sample| sample * gain);
            *precision = if gain == 1.0 { steady_precision } else { Precision::Continuous };
            self.envelope = if fading_out { self.envelope - 1 } else { steps.min(self.envelope + 1) };
            self.position += 1;
        }

        if self.position == program.region.end {
            if let Some([_, second, third, fourth]) = self.sequence {
                (self.sequence, self.selected) = (Some([second, third, fourth, None]), second);
                (self.envelope, self.hush_frames) = (0, program.pause_frames);
            }
            self.rewind();
        }
        let finished = self.glide.take_if(|glide| glide.step >= self.glide_frames);
        self.retire(finished.map(|glide| glide.from));
        count
    }
}

/// Puts `next` in `place`, and gives back what was there.
fn succeed(place: &mut Option<Box<Program>>, next: Option<Box<Program>>) -> Option<Box<Program>> {
    let mut old = std::mem::replace(place, next);
    if let (Some(next), Some(old)) = (place, &mut old) {
        next.take_input_from(old);
    }
    old
}

fn read_live<'b>(program: &mut Program, buffer: &'b mut [Frame]) -> Option<&'b [Frame]> {
    program.input.as_mut()?.read(buffer);
    Some(buffer)
}

fn run_voices(
    program: &mut Program,
    selected: usize,
    position: usize,
    live: Option<&[Frame]>,
    heard: &mut [Frame],
    unheard: &mut [Frame],
) {
    heard.fill([0.0; 2]);
    for (index, voice) in program.voices.iter_mut().enumerate() {
        let out = if index == selected { &mut *heard } else { &mut *unheard };
        match live {
            Some(frames) => {
                out.copy_from_slice(frames);
                voice.cascade.process(out);
            }
            None => voice.cascade.play(&voice.clip, position, out),
        }
    }
}
