//! From the raw levels of one button to presses. It reads no clock.
//!
//! The first edge counts, at its own time, and the bounce after it is ignored. The kernel's
//! debouncing would stamp the press only after its delay.

use std::time::Duration;

/// A button counts as released once its line has rested this long.
const SETTLE: Duration = Duration::from_millis(20);
const REPEAT_AFTER: Duration = Duration::from_millis(400);
const REPEAT_EVERY: Duration = Duration::from_millis(90);
/// A button held for this long counts as stuck, and stops repeating.
const STUCK_AFTER: Duration = Duration::from_secs(10);

/// The debouncing and auto-repeat state of one button.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Debouncer {
    /// Released at this time, and perhaps still bouncing. `None` if it has been up from the start.
    Up(Option<Duration>),
    Down {
        since: Duration,
        next_repeat: Option<Duration>,
    },
}

impl Debouncer {
    /// A button that is down at the start presses nothing until it has been let go.
    pub fn new(down: bool, now: Duration) -> Self {
        if down { Self::Down { since: now, next_repeat: None } } else { Self::Up(None) }
    }

    /// True if this level, seen at `at`, is a new press.
    pub fn level(&mut self, down: bool, at: Duration) -> bool {
        match (*self, down) {
            (Self::Up(since), true) => {
                *self = Self::Down { since: at, next_repeat: Some(at + REPEAT_AFTER) };
                since.is_none_or(|since| at >= since + SETTLE)
            }
            (Self::Down { .. }, false) => {
                *self = Self::Up(Some(at));
                false
            }
            _ => false,
        }
    }

    /// True if the button is held and due to repeat.
    pub fn repeats(&mut self, now: Duration) -> bool {
        let stuck = self.is_stuck(now);
        match self {
            Self::Down { next_repeat: Some(due), .. } if now >= *due && !stuck => {
                *due = now + REPEAT_EVERY;
                true
            }
            _ => false,
        }
    }

    /// True if the button has been held for so long that it counts as stuck.
    pub fn is_stuck(&self, now: Duration) -> bool {
        matches!(*self, Self::Down { since, .. } if now >= since + STUCK_AFTER)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    const MS: Duration = Duration::from_millis(1);

    #[test]
    fn a_held_button_repeats_until_it_counts_as_stuck() {
        let mut button = Debouncer::new(false, Duration::ZERO);
        assert!(button.level(true, Duration::ZERO));
        let repeats: Vec<u32> = (0..20_000).filter(|&ms| button.repeats(MS * ms)).collect();
        assert_eq!((&repeats[..2], repeats.last()), (&[400, 490][..], Some(&9940)));
        assert!(button.is_stuck(MS * 20_000));
    }

    #[test]
    fn a_button_that_is_down_at_the_start_presses_nothing() {
        let mut button = Debouncer::new(true, Duration::ZERO);
        assert!(!button.level(true, MS) && !button.repeats(MS * 500) && !button.level(false, MS * 600));
        assert!(button.level(true, MS * 700));
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn each_bouncing_press_counts_once_at_its_first_edge(
            moves in prop::collection::vec((prop::collection::vec(10u64..5000, 0..8), 20u32..300), 1..20),
        ) {
            let (mut button, mut now) = (Debouncer::new(false, Duration::ZERO), Duration::ZERO);
            let (mut expected, mut presses) = (Vec::new(), Vec::new());
            for (index, (bounces_us, rest_ms)) in moves.into_iter().enumerate() {
                let down = index % 2 == 0;
                expected.extend(down.then_some(now));
                presses.extend(button.level(down, now).then_some(now));
                for (level, gap_us) in bounces_us.into_iter().flat_map(|gap| [(!down, gap), (down, gap)]) {
                    now += Duration::from_micros(gap_us);
                    presses.extend(button.level(level, now).then_some(now));
                }
                now += MS * rest_ms;
            }
            prop_assert_eq!(presses, expected);
        }
    }
}
