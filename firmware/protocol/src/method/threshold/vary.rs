//! The parameter that a threshold test varies, and how its values map to levels of difficulty.

use crate::findings::LogScale;
use crate::keys::{Key, KeyKind};
use earbox_dsp::{Chain, Stage};
use earbox_formats::document::Table;
use earbox_stats::threshold::Range;
use serde::Deserialize;

/// The range of a key whose real limits are checked later.
pub const ANY: std::ops::RangeInclusive<f64> = -1e9..=1e9;

/// The number of values across the range that are probed to find a track's worst-case headroom.
pub const PROBES: i32 = 7;

/// The keys of the table `vary`.
pub const KEYS: &[Key] = &[
    Key::new("parameter", "Key to vary", KeyKind::Name)
        .required()
        .help("A number of the stage, such as `gain`, `freq` or `q`"),
    Key::new("start", "Start at", KeyKind::Number(ANY, None)).required().help("The first value presented"),
    Key::new("min", "Least", KeyKind::Number(ANY, None)).required().help("One end of the range"),
    Key::new("max", "Most", KeyKind::Number(ANY, None)).required().help("The other end, on the same side of zero"),
    Key::count("stage", "Stages before the varied one", 0..=1000, 0).help("Which stage of the chain, counted from 0"),
    Key::choice("harder", "Harder is", &[("smaller", "Nearer zero"), ("larger", "Further from zero")])
        .or("as usual")
        .help("`smaller` or `larger` says which values are harder to tell")
        .rare(),
];

/// Which parameter of which stage is varied, and over what range.
#[derive(Clone, Debug, PartialEq, Deserialize)]
pub struct Vary {
    stage: usize,
    pub parameter: String,
    pub start: f64,
    min: f64,
    max: f64,
    harder: Option<String>,
}

impl Vary {
    /// The lowest and the highest value. For negative gains, people write `min` and `max` either way round.
    pub fn ends(&self) -> [f64; 2] {
        [self.min.min(self.max), self.min.max(self.max)]
    }

    /// Checks that the range is on one side of zero and holds `start`. Problems go to `table`, the test's table.
    pub fn check(&self, table: &Table) -> Option<()> {
        let ([low, high], start) = (self.ends(), self.start);
        if low * high <= 0.0 || low == high {
            let cause =
                "steps are ratios, so `min` and `max` must differ and be on one side of zero, as 0.05 and 12 are";
            return table.refuse("vary.min", cause);
        } else if !(low..=high).contains(&start) {
            return table.refuse("vary.start", format!("`start` is {start}; it must be from `min` to `max`"));
        }
        Some(())
    }

    /// The varied stage of `chain`. Fails if there is no such stage, or it has no such parameter.
    pub fn stage<'c>(&self, chain: &'c Chain) -> Result<&'c Stage, String> {
        let stage = chain.0.get(self.stage);
        let stage = stage.ok_or_else(|| {
            format!(
                "`stage` is {}, and counts from 0; the chain has {}",
                self.stage,
                earbox_stats::counted(chain.0.len(), "stage")
            )
        })?;
        let names: Vec<_> = stage.kind().parameters.iter().map(|parameter| parameter.name).collect();
        match names[..] {
            _ if names.contains(&self.parameter.as_str()) => Ok(stage),
            [] => Err(format!("{} has no number to vary", stage.kind().name)),
            _ => Err(format!(
                "{} has no `{}`; {}",
                stage.kind().name,
                self.parameter,
                earbox_formats::text::suggest(&self.parameter, &names)
            )),
        }
    }

    /// The mapping from values to levels. Unless `harder` is given, the parameter decides which way is harder.
    pub fn scale(&self, chain: &Chain) -> LogScale {
        let kind = self.stage(chain).map_or("", |stage| stage.kind().name);
        let by_default = matches!(
            (kind, self.parameter.as_str()),
            ("lowpass" | "chebyshev", "freq") | ("peaking" | "notch", "q") | (_, "bits" | "sections")
        );
        LogScale {
            sign: self.start.signum(),
            power: if self.harder.as_ref().map_or(by_default, |harder| harder == "larger") { -1 } else { 1 },
        }
    }

    /// The hardest and the easiest level that can be presented.
    pub fn range(&self, scale: LogScale) -> Range {
        let [one, other] = self.ends().map(|end| scale.level(end));
        Range { hardest: one.min(other), easiest: one.max(other) }
    }

    /// The chain at this value, and the value as it was rounded: to four digits, or whole if the parameter must be.
    pub fn apply(&self, chain: &Chain, value: f64) -> Result<(Chain, f64), String> {
        let (stage, mut chain) = (self.stage(chain)?, chain.clone());
        let value = format!("{value:.3e}").parse().unwrap_or(value).clamp(self.ends()[0], self.ends()[1]);
        let stage = stage.with_value(&self.parameter, value).map_err(|error| error.cause)?;
        let value = stage.value(&self.parameter).unwrap_or(value);
        chain.0[self.stage] = stage;
        Ok((chain, value))
    }

    /// `count` values from end to end, in equal ratios.
    pub fn spread(&self, count: i32) -> impl Iterator<Item = f64> {
        let [low, high] = self.ends();
        (0..count).map(move |step| low * (high / low).powf(f64::from(step) / f64::from(count - 1)))
    }

    /// The chain at several values across the range, for checking it and for setting the headroom.
    pub fn probes(&self, chain: &Chain) -> Result<Vec<Chain>, String> {
        self.spread(PROBES).map(|value| Ok(self.apply(chain, value)?.0)).collect()
    }
}
