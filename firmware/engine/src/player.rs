//! Turns commands into frames. It reads no clock and never allocates or frees.
//!
//! Every voice is filtered all the time, and the filters start afresh, after a pre-roll, only at the top of the
//! loop. So a frame depends on the chosen voice and the position alone, and the work does not depend on the choice.
//! Every switch fades out, waits for the gap and fades in, whichever voice is chosen.

use crate::command::gain_of;
use crate::program::precision_of;
use crate::{Command, Exactness, Program, Remote, Selection, Sequence, Switching};
use earbox_dsp::{Frame, Precision, fade};
use rtrb::{Consumer, Producer, RingBuffer};
use std::ops::Range;

const QUEUE_COMMANDS: usize = 256;
/// The player holds at most this many programs: playing, incoming, gliding from and gliding to next.
const HELD_PROGRAMS: usize = 4;
const BLOCK_FRAMES: usize = 256;
const GLIDE_MS: f64 = 30.0;

/// The real-time end: takes commands from a [`Remote`] and renders the chosen voice.
pub struct Player {
    commands: Consumer<Command>,
    spent: Producer<Box<Program>>,
    program: Option<Box<Program>>,
    position: usize,
    selected: Option<Selection>,
    /// The voice that plays and those to follow, if they play once and do not loop.
    sequence: Option<Sequence>,
    /// What is left of a pause, during which the position stands still.
    hush_frames: usize,
    /// What is left of a switch's gap, during which the position runs on.
    gap_frames: usize,
    /// Something has been heard since the last gap began.
    has_sounded: bool,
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
    voice: Option<Selection>,
    sequence: Option<Sequence>,
    region: Option<Range<usize>>,
    /// False if only the loop changes.
    has_gap: bool,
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
            gap_frames: 0,
            has_sounded: false,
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
    pub fn render(&mut self, mut frames: &mut [Frame], mut exactness: &mut [Exactness]) {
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
            let done = self.render_stretch(frames, exactness);
            (frames, exactness) = (&mut frames[done..], &mut exactness[done..]);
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
                    self.volume.target = gain_of(db);
                    self.volume.frames_left = self.glide_frames;
                }
            }
        }
    }

    fn switch_to(&mut self, voice: Option<Selection>, sequence: Option<Sequence>) {
        let switch = self.switch.get_or_insert_default();
        (switch.voice, switch.sequence, switch.has_gap) = (voice, sequence, true);
    }

    fn finish_switch(&mut self) {
        let Some(switch) = self.switch.take() else { return };
        if switch.program.is_some() {
            self.replace_program(switch.program);
        }
        self.volume.frames_left = 0;
        let Some(program) = &mut self.program else { return };
        self.selected = switch.voice.filter(|selection| selection.voice < program.voices.len());
        let alone = (program.switching == Switching::Once).then_some([self.selected, None, None, None]);
        self.sequence = switch.sequence.or(alone);
        if switch.has_gap && std::mem::take(&mut self.has_sounded) {
            self.gap_frames = program.gap_frames;
        }
        let restarts = program.switching != Switching::Continue || self.sequence.is_some();
        let old_start = program.region.start;
        let region = switch.region.map(|region| region.start..region.end.min(program.frames));
        program.region = region.filter(|region| !region.is_empty()).unwrap_or(program.region.clone());
        if restarts || program.region.start != old_start || self.position >= program.region.end {
            // The sound has to be heard from its start, so the position waits for the gap.
            self.hush_frames = self.hush_frames.max(self.gap_frames);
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
                    new.take_over(old, self.position);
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

    /// Renders up to the next event: the end of the loop, of a fade out, of a silence or of a block.
    fn render_stretch(&mut self, frames: &mut [Frame], exactness: &mut [Exactness]) -> usize {
        let [unheard, old, live] = &mut self.scratch;
        let wait_frames = self.hush_frames.max(self.program.as_ref().map_or(0, |program| program.frames_until_ready()));
        let (Some(program), Some(selected), 0) = (&mut self.program, self.selected, wait_frames) else {
            let count = frames.len().min(BLOCK_FRAMES).min(if wait_frames > 0 { wait_frames } else { usize::MAX });
            self.hush_frames = self.hush_frames.saturating_sub(count);
            self.gap_frames = self.gap_frames.saturating_sub(count);
            if let Some(program) = &mut self.program {
                // The input is read even now, or it would overrun.
                read_live(program, &mut live[..count]);
                program.pre_roll_in_silence(count);
            }
            frames[..count].fill([0.0; 2]);
            exactness[..count].fill(Exactness::SILENCE);
            return count;
        };
        let (fading_out, in_gap, end) = (self.switch.is_some(), self.gap_frames > 0, program.end_of(selected.voice));
        let until_change = match (fading_out, in_gap) {
            (true, _) => self.envelope,
            (_, true) => self.gap_frames,
            _ => usize::MAX,
        };
        let count = frames.len().min(BLOCK_FRAMES).min(end - self.position).min(until_change);
        let (frames, live) = (&mut frames[..count], read_live(program, &mut live[..count]));

        run_voices(program, selected.voice, live, frames, &mut unheard[..count]);
        program.pre_roll_while_playing(count, self.position);
        let own = program.voices.get(selected.voice).filter(|_| self.glide.is_none() && live.is_none());
        let inexact =
            Exactness { own: Precision::Continuous, shared: program.shared_precision.map(|_| Precision::Continuous) };
        let steady =
            own.map_or(inexact, |voice| Exactness { own: precision_of(voice), shared: program.shared_precision });
        if let Some(glide) = &mut self.glide {
            run_voices(&mut glide.from, selected.voice, live, &mut old[..count], &mut unheard[..count]);
            for (new, old) in frames.iter_mut().zip(old) {
                let share = fade::raised_cosine(glide.step, self.glide_frames);
                *new = [0, 1].map(|ear| old[ear] + share * (new[ear] - old[ear]));
                glide.step += 1;
            }
        }

        let steps = if in_gap { 0 } else { program.fade_steps() };
        for (frame, exactness) in frames.iter_mut().zip(exactness) {
            // The lower of the two fades, not their product, so that each keeps its shape.
            let step = self.envelope.min(self.position - program.region.start).min(end - 1 - self.position);
            let gain = program.fade[step] * self.volume.next() * selected.gain;
            *frame = frame.map(|sample| sample * gain);
            *exactness = match gain {
                0.0 => Exactness::SILENCE,
                1.0 => steady,
                _ => inexact,
            };
            self.envelope = if fading_out { self.envelope - 1 } else { steps.min(self.envelope + 1) };
            self.position += 1;
        }
        self.gap_frames = self.gap_frames.saturating_sub(count);
        self.has_sounded |= !in_gap;

        if self.position == end {
            if let Some([_, second, third, fourth]) = self.sequence {
                (self.sequence, self.selected) = (Some([second, third, fourth, None]), second);
                (self.envelope, self.hush_frames) = (0, program.pause_frames.max(program.gap_frames));
                self.has_sounded = false;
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
                voice.process(out);
            }
            None => voice.play(out),
        }
    }
}
