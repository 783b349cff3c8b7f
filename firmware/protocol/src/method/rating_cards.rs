//! Cards and text for any method whose answers are scores on a scale.

use crate::findings::figures::{chance, in_natural_order, lines, number, plain_chance, plain_span, span};
use crate::findings::{Axis, Card, Chart, Differences, Ink, Place, Table, listed};
use earbox_stats::anova::{Anova, Effect};
use earbox_stats::counted;
use earbox_stats::rated::{Condition, Conditions, Rated};
use earbox_stats::ratings::Exclusion;

/// How scores are named, charted and rounded.
#[derive(Clone, Copy)]
pub struct ScoreAxis {
    pub name: &'static str,
    pub low: f64,
    pub high: f64,
    pub decimals: usize,
    pub lower_is_better: bool,
}

/// For a methods section: how rated conditions are compared.
pub const OVER_LISTENERS: &str = "Conditions were compared by paired t tests on the \
                                  listeners' means, with Hochberg's correction, and by repeated-measures ANOVA";

const BOXES: &str = "Each box spans the quartiles, with a line at the median. Whiskers reach the last rating \
    within 1.5 times its length, and dots are the ratings beyond (Tukey).";

impl ScoreAxis {
    /// An axis with round ends that holds all of these ratings.
    pub fn around(name: &'static str, conditions: &Conditions) -> Self {
        let values =
            || conditions.values().flat_map(|one| one.ratings.outliers.iter().chain(&one.ratings.whiskers)).copied();
        let [low, high] = [values().fold(f64::MAX, f64::min), values().fold(f64::MIN, f64::max)];
        // Enough decimals for three digits of the range.
        let power = if high > low { (high - low).log10().floor().clamp(-9.0, 1.0) } else { 0.0 };
        let unit = 10f64.powf(power.min(0.0));
        let (low, high) = ((low / unit).floor() * unit, (high / unit).ceil() * unit);
        Self { name, low, high, decimals: (2.0 - power) as usize, lower_is_better: false }
    }

    fn best_first<'c>(&self, conditions: &'c Conditions) -> Vec<(&'c str, &'c Condition)> {
        let mut sorted = Vec::from_iter(conditions.iter().map(|(name, one)| (name.as_str(), one)));
        let worth = |one: &Condition| if self.lower_is_better { -one.ratings.mean } else { one.ratings.mean };
        sorted.sort_by(|a, b| worth(b.1).total_cmp(&worth(a.1)));
        sorted
    }

    /// The pairs of a test, in the order of its means.
    pub fn differences<'a>(&self, rated: &'a Rated, is_interim: bool) -> Differences<'a> {
        let ranked =
            self.best_first(&rated.conditions).into_iter().map(|(name, one)| (name, one.ratings.mean)).collect();
        Differences { ranked, pairs: &rated.pairs, decimals: self.decimals, is_interim }
    }

    /// A row of figures for each condition, the best first.
    pub fn table(&self, caption: &str, conditions: &Conditions) -> Table {
        let has_items = conditions.values().any(|one| one.ci95_items.is_some());
        let rows = self.best_first(conditions).into_iter().map(|(name, one)| {
            let [mean, sd, median] = [Some(one.ratings.mean), one.ratings.sd, Some(one.ratings.median)]
                .map(|value| number(value, self.decimals));
            let mut cells = vec![
                name.into(),
                one.listeners.to_string(),
                one.ratings.n.to_string(),
                mean,
                sd,
                median,
                span(one.interval(), self.decimals),
            ];
            cells.extend(has_items.then(|| span(one.ci95_items, self.decimals)));
            cells
        });
        let head =
            ["", "Listeners", "Ratings", "Mean", "SD", "Median", "95% interval", "95% interval, items as a sample"];
        Table::new(caption, &head[..7 + usize::from(has_items)]).rows(rows)
    }

    /// The scale, widened to hold these values.
    fn axis(&self, values: impl Iterator<Item = f64>) -> Axis {
        let [low, high] = values.fold([self.low, self.high], |[low, high], value| [low.min(value), high.max(value)]);
        Axis::linear(self.name, low, high)
    }

    /// The means with their intervals, the best first.
    pub fn means(&self, title: &str, conditions: &Conditions) -> Chart {
        let sorted = self.best_first(conditions);
        let rows = Vec::from_iter(sorted.iter().map(|(name, one)| (*name, one.ratings.mean, one.interval())));
        let wider = Vec::from_iter(sorted.iter().map(|(_, one)| one.ci95_items));
        let chart = Chart::of_two_intervals(title, self.axis(rows.iter().map(|row| row.1)), &rows, &wider);
        match wider.iter().any(Option::is_some) {
            true => chart.key(&[
                ("mean", Ink::Mark),
                ("over listeners", Ink::Main),
                ("over listeners and items", Ink::Faint),
            ]),
            false => chart,
        }
    }

    /// Box plots of `conditions`, in the order of the means of `order`.
    pub fn boxes(&self, title: &str, conditions: &Conditions, order: &Conditions) -> Chart {
        let rows = Vec::from_iter(
            self.best_first(order).into_iter().filter_map(|(name, _)| Some((name, &conditions.get(name)?.ratings))),
        );
        let ends = rows.iter().flat_map(|(_, one)| one.outliers.iter().chain(&one.whiskers)).copied();
        let chart = Chart::new(title, self.axis(ends), Axis::named(rows.iter().map(|row| row.0))).explained(BOXES);
        (0..).zip(rows).fold(chart, |chart, (row, (_, one))| chart.box_plot(f64::from(row), one))
    }

    /// The mean of each item in each condition. The columns have the order of the overall means.
    pub fn items_table(&self, rated: &Rated) -> Table {
        let names = Vec::from_iter(self.best_first(&rated.conditions).into_iter().map(|(name, _)| name));
        let items = in_natural_order(&rated.items);
        let means = |own: &Conditions| Vec::from_iter(names.iter().map(|name| Some(own.get(*name)?.ratings.mean)));
        let rows = items.iter().map(|(item, own)| {
            Vec::from_iter(
                [item.to_string()].into_iter().chain(means(own).into_iter().map(|mean| number(mean, self.decimals))),
            )
        });
        let shade = |mean: Option<f64>| Some((mean? - self.low) / (self.high - self.low));
        let table =
            Table::new(format!("Mean {} of each item", self.name.to_lowercase()), &[&[""], &names[..]].concat());
        table.rows(rows).shaded(items.iter().map(|(_, own)| means(own).into_iter().map(shade).collect()).collect())
    }

    /// The card that answers the question: plain words, and the means.
    pub fn lead(&self, title: &str, rated: &Rated, is_interim: bool) -> Card {
        let is_empty = rated.conditions.is_empty();
        let answer = self.differences(rated, is_interim).answer(&format!("mean {}", self.name.to_lowercase()));
        let is_even = rated.conditions.values().all(|one| one.listeners == rated.listeners());
        let over = if rated.listeners() > 1 {
            format!("{}{}", if is_even { "" } else { "up to " }, counted(rated.listeners(), "listener"))
        } else {
            "this listener's ratings".into()
        };
        let chart = self.means(&format!("Means, with 95% intervals over {over}"), &rated.conditions).wide();
        Card {
            title: title.into(),
            place: Place::Lead,
            verdict: Some(if is_empty { (false, "There is no result: no listener is left.".into()) } else { answer }),
            charts: Vec::from_iter((!is_empty).then_some(chart)),
            ..Card::default()
        }
    }

    /// The cards that follow the lead: the differences, the items, and folded away, the distributions.
    pub fn details(&self, title: &str, rated: &Rated, is_interim: bool) -> Vec<Card> {
        if rated.conditions.is_empty() {
            return Vec::new();
        }
        let tested = (rated.listeners() > 1).then(|| self.differences(rated, is_interim).tables());
        let anova = rated.anova.as_ref().filter(|_| !is_interim);
        let tables = [self.table("Conditions", &rated.conditions)].into_iter().chain(tested.into_iter().flatten());
        let differences = Card {
            title: format!("{title}, differences"),
            notes: shape_notes(rated).into_iter().chain(anova.and_then(anova_note)).collect(),
            tables: tables.chain(anova.map(anova_table)).collect(),
            ..Card::default()
        };
        let items = (rated.items.len() > 1).then(|| Card {
            title: format!("{title}, by item"),
            tables: vec![self.items_table(rated)],
            ..Card::default()
        });
        let shapes = self.best_first(&rated.conditions).into_iter().map(
            |(name, Condition { ratings, shape, ci95_ratings, .. })| {
                let [quartiles, ci99, ci95] =
                    [Some([ratings.q1, ratings.q3]), ratings.ci99, *ci95_ratings].map(|ends| span(ends, self.decimals));
                [name.into(), quartiles, number(shape.skewness, 2), number(shape.bimodality, 2), ci99, ci95]
            },
        );
        let head = ["", "Quartiles", "Skewness", "Bimodality", "99% interval", "95% interval, ratings as independent"];
        let distributions = Card {
            title: format!("{title}, distributions"),
            place: Place::Folded,
            notes: vec![
                "The checks that ITU-R BS.1534-3 advises. Sarle's bimodality coefficient warns above 5/9.".into(),
            ],
            charts: vec![self.boxes("Medians, quartiles and outliers", &rated.conditions, &rated.conditions).wide()],
            tables: vec![Table::new("Shape", &head).rows(shapes)],
            ..Card::default()
        };
        [Some(differences), items, Some(distributions)].into_iter().flatten().collect()
    }

    /// The conditions, their differences and the analysis of variance, for a terminal.
    pub fn text(&self, rated: &Rated, is_interim: bool) -> String {
        let rows = lines(self.best_first(&rated.conditions), |(name, one)| {
            let (ratings, sd) = (&one.ratings, one.ratings.sd.unwrap_or(f64::NAN));
            format!(
                "{name:<20}{:>6}{:>9.2}{sd:>8.2}{:>9.2}   {}",
                ratings.n,
                ratings.mean,
                ratings.median,
                plain_span(one.interval())
            )
        });
        let anova = lines(
            rated.anova.iter().filter(|_| !is_interim).flat_map(effects),
            |(name, Effect { f, df: [effect, error], epsilon, p, eta_squared, .. })| {
                format!(
                    "{name}: F({effect}, {error}) = {f:.3}, epsilon {epsilon:.3}, p {}, partial eta squared \
                     {eta_squared:.3}",
                    plain_chance(*p)
                )
            },
        );
        let differences = self.differences(rated, is_interim);
        let answer = if rated.conditions.is_empty() {
            String::new()
        } else {
            differences.answer(&format!("mean {}", self.name.to_lowercase())).1 + "\n"
        };
        let head = format!("{:<20}{:>6}{:>9}{:>8}{:>9}   95% interval", "condition", "n", "mean", "sd", "median");
        format!("{head}\n{rows}{}{anova}{answer}", differences.text())
    }
}

fn effects(anova: &Anova) -> impl Iterator<Item = (&'static str, &Effect)> {
    let named = [("Condition", &anova.condition), ("Item", &anova.item), ("Condition × item", &anova.interaction)];
    named.into_iter().filter_map(|(name, effect)| Some((name, effect.as_ref()?)))
}

fn anova_table(anova: &Anova) -> Table {
    let rows = effects(anova).map(|(name, effect)| {
        let [f, epsilon, eta] = [effect.f, effect.epsilon, effect.eta_squared].map(|value| number(Some(value), 2));
        let multivariate = effect.hotelling.map(|test| chance(test.p)).unwrap_or_default();
        let advised = if effect.multivariate_advised { "Hotelling" } else { "Huynh–Feldt" };
        [
            name.into(),
            f,
            format!("{}, {}", effect.df[0], effect.df[1]),
            epsilon,
            chance(effect.p),
            multivariate,
            advised.into(),
            eta,
        ]
    });
    let caption = format!("Repeated-measures ANOVA, over {}", counted(anova.listeners, "listener"));
    Table::new(caption, &["", "F", "df", "ε", "p, Huynh–Feldt", "p, Hotelling", "Advised", "Partial η²"]).rows(rows)
}

fn anova_note(anova: &Anova) -> Option<String> {
    (!anova.is_crossed).then(|| {
        "Too few listeners rated every item in every condition, so the ANOVA tests only the \
        conditions, on each listener's means."
            .into()
    })
}

fn shape_notes(rated: &Rated) -> Vec<String> {
    let named = |holds: fn(&Condition) -> bool| {
        listed(rated.conditions.iter().filter(|(_, one)| holds(one)).map(|(name, _)| name.clone()))
    };
    let notes = [
        (
            named(|one| one.shape.is_skewed()),
            "Skewed beyond ±1, so that the median may describe them better. “p, medians” is a permutation test, \
             not corrected",
        ),
        (
            named(|one| one.shape.may_be_bimodal() && !one.shape.is_skewed()),
            "May have two peaks, as when listeners or items fall into groups",
        ),
    ];
    notes.into_iter().filter(|(names, _)| !names.is_empty()).map(|(names, what)| format!("{what}: {names}.")).collect()
}

/// Says how many listeners were kept.
pub fn kept_note(listeners: usize, excluded: usize) -> String {
    format!("Kept after screening: {} of {}.", listeners - excluded, counted(listeners, "listener"))
}

/// A sentence for each listener who is excluded.
pub fn exclusion_notes(exclusions: &[Exclusion]) -> Vec<String> {
    exclusions.iter().map(|one| format!("{} is excluded: {}.", one.listener, one.reason)).collect()
}
