//! What is the same for the trials of every method: roved levels, fresh noise, and which sounds count as heard.

mod play_log;

use crate::method::{Reaction, Trial, TrialInputs};
use crate::session::Loaded;
use crate::{Button, Controls, Gesture, Messages, Output, Scene, Screen, Selection, SoundRecord};
use play_log::PlayLog;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha20Rng;
use std::ops::Range;

/// A method's trial, as it is presented to the listener.
#[derive(Debug)]
pub struct Presentation {
    trial: Box<dyn Trial>,
    /// The signal and the roved level of each sound, or of each interval of a run.
    sounds: Vec<Selection>,
    is_run: bool,
    is_roved: bool,
    noise_seed: Option<u32>,
    min_listen_ms: f64,
    now_ms: f64,
    pause_ends_ms: f64,
    /// From the next load to the end of the fade out of what played before it. Negative if that is over.
    earlier_fade_ms: f64,
    /// What is stored.
    log: PlayLog,
    /// What decides that a sound has been heard. It takes all to be as long as the longest, so that the display does
    /// not show which is which.
    blind_log: PlayLog,
}

impl Presentation {
    /// Builds a trial. `sound_seed` is the plan's for it. `None` if the stored plan is damaged here.
    pub fn new(inputs: TrialInputs, sound_seed: Option<u64>) -> Option<Self> {
        let (test, trial) = (inputs.test, inputs.test.method.trial(inputs)?);
        let mut random = ChaCha20Rng::seed_from_u64(if test.draws_sounds() { sound_seed? } else { 0 });
        let (noise_seed, scene) = (random.random(), trial.scene());
        let Controls { signals, is_run, .. } = trial.controls(&Messages::PANEL);
        // Downward only, so that no sound is louder than the volume that the listener chose, and none can clip.
        let mut level_db = || (-100.0 * test.rove_db * random.random::<f64>()).ceil() / 100.0 + 0.0;
        let new_log = || PlayLog::new(signals.len(), scene.fade_ms, scene.gap_ms, 1000.0 * scene.pause_s);
        Some(Self {
            sounds: signals.iter().map(|&signal| Selection { signal, level_db: level_db() }).collect(),
            is_run,
            is_roved: test.rove_db > 0.0,
            noise_seed: scene.signals.iter().any(|signal| signal.source.is_fresh()).then_some(noise_seed),
            min_listen_ms: test.min_listen_ms,
            now_ms: 0.0,
            pause_ends_ms: 0.0,
            earlier_fade_ms: f64::NEG_INFINITY,
            log: new_log(),
            blind_log: new_log(),
            trial,
        })
    }

    /// The sounds to make ready.
    pub fn scene(&self) -> Scene {
        Scene { noise_seed: self.noise_seed, ..self.trial.scene() }
    }

    /// The sounds that a browser offers.
    pub fn controls(&self, messages: &Messages) -> Controls {
        self.trial.controls(messages)
    }

    /// Each sound's signal and level, in the order of [`Controls::signals`]. This is the answer key.
    pub fn selections(&self) -> &[Selection] {
        &self.sounds
    }

    /// What to show now.
    pub fn screen(&self, title: String, messages: &Messages) -> Screen {
        self.trial.screen(title, messages)
    }

    /// Tells the trial the time on its clock. Call it before each input.
    pub fn pass_time(&mut self, now_ms: f64) {
        self.now_ms = now_ms;
        self.trial.pass_time(now_ms);
        self.note_heard();
    }

    /// Says which player is about to load the scene, and in how long its last sound will have faded out.
    pub fn expect_player(&mut self, is_browser: bool, fade_left_ms: Option<f64>) {
        self.earlier_fade_ms = fade_left_ms.unwrap_or(f64::NEG_INFINITY);
        for log in [&mut self.log, &mut self.blind_log] {
            log.set_finishes_fades(is_browser);
        }
    }

    /// How long from now the sound that was stopped takes to fade out. `None` if nothing has sounded.
    pub fn fade_left_ms(&self) -> Option<f64> {
        // The blind log's, since this decides when the next sound gets its tick.
        self.blind_log.faded_ms().map(|faded_ms| faded_ms - self.now_ms)
    }

    /// The scene is ready, at first or after a pause.
    pub fn loaded(&mut self, loaded: &Loaded) -> Reaction {
        let scene = self.trial.scene();
        self.pause_ends_ms = self.now_ms + 1000.0 * scene.pause_s;
        // The pause and the gap both wait for the last sound to fade out, and run side by side.
        let begins_ms =
            (self.pause_ends_ms + self.earlier_fade_ms.max(0.0)).max(self.now_ms + self.earlier_fade_ms + scene.gap_ms);
        for log in [&mut self.log, &mut self.blind_log] {
            log.keep_silent_until(begins_ms);
        }
        if scene.plays_once {
            let own_s = |sound: &Selection| *loaded.signal_durations_s.get(sound.signal).unwrap_or(&loaded.duration_s);
            self.log.set_lengths(self.sounds.iter().map(|sound| 1000.0 * own_s(sound)));
            self.blind_log.set_lengths(std::iter::repeat(1000.0 * loaded.duration_s));
            self.min_listen_ms = self.min_listen_ms.min(1000.0 * loaded.duration_s);
        }
        let reaction = self.trial.loaded(loaded.duration_s);
        self.follow(reaction)
    }

    /// Handles a button, which `is_held` if the press is a repeat.
    pub fn press(&mut self, button: Button, is_held: bool) -> Reaction {
        let reaction = if is_held { self.trial.hold(button) } else { self.trial.press(button) };
        self.follow(reaction)
    }

    /// Handles input from a browser other than a button press.
    pub fn gesture(&mut self, gesture: Gesture) -> Reaction {
        if let Gesture::Stop(_) = gesture {
            self.silence();
            return Reaction::Nothing;
        }
        let reaction = self.trial.gesture(gesture);
        self.follow(reaction)
    }

    /// The sound has been stopped.
    pub fn silence(&mut self) {
        for log in [&mut self.log, &mut self.blind_log] {
            log.stop(self.now_ms);
        }
        self.trial.silence();
    }

    /// What the audio path is to do for [`Reaction::Play`].
    pub fn output_for(&self, sound: usize) -> Option<Output> {
        if self.is_run {
            Some(Output::Sequence(self.sounds.clone()))
        } else {
            self.sounds.get(sound).copied().map(Output::Play)
        }
    }

    /// How each sound has been played so far.
    pub fn records(&self) -> Vec<SoundRecord> {
        let controls = self.trial.controls(&Messages::PANEL).sounds;
        let record = |(index, sound): (usize, &Selection)| SoundRecord {
            name: controls.get(index).filter(|_| !self.is_run).map_or((index + 1).to_string(), |one| one.name.clone()),
            played_ms: self.log.played_ms(index, self.now_ms).round(),
            played_in_full: self.log.has_played_in_full(index, self.now_ms),
            rove_db: self.is_roved.then_some(sound.level_db),
        };
        self.sounds.iter().enumerate().map(record).collect()
    }

    /// How long a sound must play to count as heard.
    pub fn min_listen_ms(&self) -> f64 {
        self.min_listen_ms
    }

    /// The seed of this trial's fresh noise, if it has any.
    pub fn noise_seed(&self) -> Option<u32> {
        self.noise_seed
    }

    fn follow(&mut self, reaction: Reaction) -> Reaction {
        match reaction {
            Reaction::Play(sound) if sound < self.sounds.len() => {
                let sounds = if self.is_run { 0..self.sounds.len() } else { sound..sound + 1 };
                for log in [&mut self.log, &mut self.blind_log] {
                    log.start(sounds.clone(), self.now_ms);
                }
                self.note_heard();
            }
            Reaction::StartClock => {
                self.pause_ends_ms = 0.0;
                for log in [&mut self.log, &mut self.blind_log] {
                    log.keep_silent_until(0.0);
                }
            }
            _ => {}
        }
        reaction
    }

    /// Tells the trial if what plays has now been heard.
    fn note_heard(&mut self) {
        let Range { start, end } = self.blind_log.playing();
        // A run keeps its own account of when it may be answered.
        let has_begun = start < end && (self.is_run || self.now_ms >= self.pause_ends_ms);
        if has_begun && (start..end).all(|sound| self.blind_log.played_ms(sound, self.now_ms) >= self.min_listen_ms) {
            self.trial.hear(start);
        }
    }
}
