//! The parameter that a threshold test varies, and how its values map to levels of difficulty.

use earbox_dsp::{Chain, Stage};
use earbox_formats::document::Table;
use earbox_stats::threshold::Range;

pub const ANY: std::ops::RangeInclusive<f64> = -1e9..=1e9;

/// The headroom of a track is the worst of so many values across its range.
const PROBES: i32 = 7;

#[derive(Clone, Debug, PartialEq)]
pub struct Vary {
    stage: usize,
    pub parameter: String,
    pub start: f64,
    pub ends: [f64; 2],
    /// Whether values further from zero are harder to tell, as a low-pass's frequency is.
    far_is_harder: Option<bool>,
}

/// From a value to a level, which is above zero and higher where it is easier; and back.
#[derive(Clone, Copy, Debug)]
pub struct Scale {
    sign: f64,
    power: i32,
}

impl Scale {
    pub fn level(self, value: f64) -> f64 {
        value.abs().powi(self.power)
    }

    pub fn value(self, level: f64) -> f64 {
        self.sign * level.powi(self.power)
    }
}

impl Vary {
    pub fn read(table: &Table) -> Option<Self> {
        let stage = table.count("stage", 0..=1000).unwrap_or(0);
        let parameter = table.name(table.need("parameter")).map(|name| name.trim().to_lowercase());
        let far_is_harder = table.choice("harder", &[("smaller", false), ("larger", true)]);
        let [start, min, max] = ["start", "min", "max"].map(|key| table.number(table.need(key), ANY));
        let (parameter, start, min, max) = (parameter?, start?, min?, max?);
        // With cuts, people write either the lowest or the smallest first.
        let ends = [min.min(max), min.max(max)];
        if min * max <= 0.0 || min == max {
            return table.refuse(
                "min",
                "steps are ratios, so `min` and `max` must differ and be on one side of zero, as 0.05 and 12 are",
            );
        } else if !(ends[0]..=ends[1]).contains(&start) {
            return table.refuse("start", format!("`start` is {start}; it must be from `min` to `max`"));
        }
        Some(Self { stage, parameter, start, ends, far_is_harder })
    }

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

    pub fn scale(&self, chain: &Chain) -> Scale {
        let kind = self.stage(chain).map_or("", |stage| stage.kind().name);
        let by_default = matches!(
            (kind, self.parameter.as_str()),
            ("lowpass" | "chebyshev", "freq") | ("peaking" | "notch", "q") | (_, "bits" | "sections")
        );
        Scale { sign: self.start.signum(), power: if self.far_is_harder.unwrap_or(by_default) { -1 } else { 1 } }
    }

    pub fn range(&self, scale: Scale) -> Range {
        let [one, other] = self.ends.map(|end| scale.level(end));
        Range { hardest: one.min(other), easiest: one.max(other) }
    }

    /// The chain at this value, and the value as it was rounded: to four digits, or whole if the parameter must be.
    pub fn apply(&self, chain: &Chain, value: f64) -> Result<(Chain, f64), String> {
        let (stage, mut chain) = (self.stage(chain)?, chain.clone());
        let value = format!("{value:.3e}").parse().unwrap_or(value).clamp(self.ends[0], self.ends[1]);
        let stage = stage.with_value(&self.parameter, value).map_err(|error| error.cause)?;
        let value = stage.value(&self.parameter).unwrap_or(value);
        chain.0[self.stage] = stage;
        Ok((chain, value))
    }

    /// `count` values from end to end, in equal ratios.
    pub fn spread(&self, count: i32) -> impl Iterator<Item = f64> {
        let [low, high] = self.ends;
        (0..count).map(move |step| low * (high / low).powf(f64::from(step) / f64::from(count - 1)))
    }

    pub fn probes(&self, chain: &Chain) -> Result<Vec<Chain>, String> {
        self.spread(PROBES).map(|value| Ok(self.apply(chain, value)?.0)).collect()
    }
}
