//! Free listening before a test. It works on copies, so the test's own settings cannot change.

use super::Volume;
use crate::screen::{Body, CURVE_HZ, Kind, Setting, SettingView, TrainingView};
use crate::study::{Comparison, Test};
use crate::{Button, Controls, Gesture, Messages, Output, Scene, Screen, say};
use earbox_dsp::Stage;
use earbox_dsp::stage::second_order;

const GAIN_STEP_DB: f64 = 0.5;
const GAIN_LIMIT_DB: f64 = 18.0;
const FREQ_STEP_OCTAVES: f64 = 1.0 / 6.0;

/// The training phase: the comparison that is playing, and the listener's changes to its filter.
#[derive(Debug)]
pub struct Training {
    /// Which of the test's comparisons is on.
    index: usize,
    comparison: Comparison,
    filter: Filter,
    setting: Setting,
    playing: Option<Button>,
}

/// The one filter that the listener may change: the condition's first, or else a flat one after it.
#[derive(Debug)]
struct Filter {
    stage: usize,
    /// An index into `second_order::ALL`.
    shape: usize,
    freq_hz: f64,
    /// The gain is remembered while the listener passes through filter types that have none.
    gain_db: f64,
    q: Option<f64>,
}

impl Filter {
    fn of(stages: &[Stage]) -> Self {
        let shape_of = |kind| second_order::ALL.iter().position(|&known| known == kind);
        let first = stages.iter().enumerate().find_map(|(index, stage)| {
            let (freq_hz, gain_db) = (stage.value("freq")?, stage.value("gain").unwrap_or(0.0));
            Some(Self { stage: index, shape: shape_of(stage.kind())?, freq_hz, gain_db, q: stage.value("q") })
        });
        let peaking = shape_of(&second_order::PEAKING).unwrap_or_default();
        first.unwrap_or(Self { stage: stages.len(), shape: peaking, freq_hz: 1000.0, gain_db: 0.0, q: None })
    }

    fn has_gain(&self) -> bool {
        second_order::ALL[self.shape].parameters.iter().any(|parameter| parameter.name == "gain")
    }

    fn write_into(&self, stages: &mut Vec<Stage>) {
        let values = [("freq", self.freq_hz), ("gain", self.gain_db)].into_iter().chain(self.q.map(|q| ("q", q)));
        if let Ok(stage) = Stage::new(second_order::ALL[self.shape], &values.collect::<Vec<_>>()) {
            stages.splice(self.stage..stages.len().min(self.stage + 1), [stage]);
        }
    }
}

impl Training {
    /// Starts on the test's first comparison. `None` if it has none.
    pub fn new(test: &Test) -> Option<Self> {
        Self::on_comparison(test, 0, Setting::Volume)
    }

    fn on_comparison(test: &Test, index: usize, setting: Setting) -> Option<Self> {
        let comparison = test.comparisons().nth(index)?;
        Some(Self { index, filter: Filter::of(&comparison.modified.chain.0), comparison, setting, playing: None })
    }

    /// The reference and the modified sound, with the listener's changes.
    pub fn scene(&self, test: &Test) -> Scene {
        Scene { live: test.live_training, ..test.scene(&self.comparison) }
    }

    /// Marks both sounds as not playing, and says whether one was.
    pub fn silence(&mut self) -> bool {
        self.playing.take().is_some()
    }

    /// Handles a button: A and B play, X selects the next setting, and left and right change it.
    pub fn press(&mut self, button: Button, test: &Test, rate_hz: u32, volume: &mut Volume) -> Vec<Output> {
        match (button, button.direction()) {
            (Button::A | Button::B, _) => self.playing = Some(button),
            (Button::X, _) => {
                self.setting = self.next_setting(test);
                return Vec::new();
            }
            (_, Some(direction)) => return self.adjust(direction, test, rate_hz, volume),
            _ => return Vec::new(),
        }
        self.play().into_iter().collect()
    }

    fn play(&self) -> Option<Output> {
        self.playing.map(|button| Output::Play(usize::from(button == Button::B).into()))
    }

    /// Handles a browser's request to play a sound or to change a setting.
    pub fn gesture(&mut self, gesture: Gesture, test: &Test, rate_hz: u32, volume: &mut Volume) -> Vec<Output> {
        match gesture {
            Gesture::Play(sound) => self.press(if sound == 0 { Button::A } else { Button::B }, test, rate_hz, volume),
            Gesture::Stop(_) => {
                self.silence();
                Vec::new()
            }
            Gesture::Adjust { setting, up } if setting < self.settings(test).len() => {
                self.setting = self.settings(test)[setting];
                self.adjust(if up { 1 } else { -1 }, test, rate_hz, volume)
            }
            _ => Vec::new(),
        }
    }

    /// The controls for a browser: the reference and the modified sound.
    pub fn controls(messages: &Messages) -> Controls {
        Controls::of_sounds([(messages.get("reference"), Some('r'), 0), (messages.get("modified"), Some('m'), 1)])
    }

    fn settings(&self, test: &Test) -> Vec<Setting> {
        let has_filter = test.method_type.trains_on_the_filter;
        let settings = [
            (Setting::Volume, true),
            (Setting::Gain, has_filter && self.filter.has_gain()),
            (Setting::Frequency, has_filter),
            (Setting::Type, has_filter),
            (Setting::Sound, !has_filter || test.comparison_count() > 1),
        ];
        settings.into_iter().filter_map(|(setting, applies)| applies.then_some(setting)).collect()
    }

    fn next_setting(&self, test: &Test) -> Setting {
        self.settings(test).into_iter().skip_while(|&setting| setting != self.setting).nth(1).unwrap_or(Setting::Volume)
    }

    fn adjust(&mut self, direction: i32, test: &Test, rate_hz: u32, volume: &mut Volume) -> Vec<Output> {
        let cycle = |index: usize, count: usize| (index as i32 + direction).rem_euclid(count as i32) as usize;
        // A value that the study put outside the limits may come back in, but not go further out.
        let limit = |old: f64, new: f64, low: f64, high: f64| new.clamp(low.min(old), high.max(old));
        let (filter, step) = (&mut self.filter, f64::from(direction));
        match self.setting {
            Setting::Volume => {
                volume.nudge(step);
                return vec![Output::Volume(volume.db)];
            }
            Setting::Sound => {
                let next = Self::on_comparison(test, cycle(self.index, test.comparison_count()), self.setting);
                let Some(next) = next else { return Vec::new() };
                *self = Self { playing: self.playing, ..next };
                return [Output::Load(self.scene(test))].into_iter().chain(self.play()).collect();
            }
            Setting::Type => filter.shape = cycle(filter.shape, second_order::ALL.len()),
            Setting::Gain => {
                let wanted = filter.gain_db + step * GAIN_STEP_DB;
                filter.gain_db = limit(filter.gain_db, wanted, -GAIN_LIMIT_DB, GAIN_LIMIT_DB);
            }
            Setting::Frequency => {
                let wanted = filter.freq_hz * (step * FREQ_STEP_OCTAVES).exp2();
                filter.freq_hz = limit(filter.freq_hz, wanted, CURVE_HZ[0], CURVE_HZ[1].min(0.45 * f64::from(rate_hz)));
            }
        }
        let mut chain = self.comparison.modified.chain.clone();
        filter.write_into(&mut chain.0);
        if chain.check(rate_hz).is_err() {
            return Vec::new();
        }
        self.comparison.modified.chain = chain;
        vec![Output::Retune(self.scene(test))]
    }

    fn value(&self, setting: Setting, test: &Test, volume: &Volume, messages: &Messages) -> String {
        let Filter { shape, freq_hz, gain_db, .. } = self.filter;
        match setting {
            Setting::Volume => volume.in_words(messages),
            Setting::Gain => format!("{gain_db:+.1} dB"),
            Setting::Frequency => format!("{freq_hz:.0} Hz"),
            Setting::Type => second_order::ALL[shape].name.into(),
            Setting::Sound => say!(messages, "number-of", number = self.index + 1, count = test.comparison_count()),
        }
    }

    /// The training screen, with the response curve if the method trains on the filter.
    pub fn screen(&self, test: &Test, rate_hz: u32, volume: &Volume, messages: &Messages) -> Screen {
        let shown = |setting| SettingView::new(setting, self.value(setting, test, volume, messages), messages);
        let settings = self.settings(test).into_iter().map(shown).collect();
        let mut view = TrainingView::new(self.playing, &self.comparison.modified.chain, rate_hz, settings, messages);
        view.selected = self.setting;
        if !test.method_type.trains_on_the_filter {
            // The condition's name and curve are hidden, since they could bias the ratings.
            view.caption = say!(messages, "example", number = self.index + 1, count = test.comparison_count());
            view.curve_db.clear();
        }
        Screen::new(Kind::Training, messages.get("training"), Body::Training(view))
            .hint(&[Button::X], messages.get("next-setting"))
            .hint(&[Button::Ok], messages.get("start-test"))
    }
}
