//! Tests of spatial hearing. Each condition is a renderer: a chain whose `hrtf` stage the method aims.

mod asking;
pub mod direction;
mod direction_results;
pub mod localization;
mod localization_plots;
mod localization_results;
mod steering;

pub use localization_results::{Answered, Summary};

use crate::study::{Item, Test};
use crate::{Judgement, Scene, Signal};
use earbox_dsp::Chain;
use earbox_formats::document::Table;
use earbox_stats::localization::Position;
use rand::RngExt;
use rand_chacha::ChaCha20Rng;

const MAX_RENDERERS: usize = 8;

/// The headroom is set to fit all of these directions, with a margin for those between and for fitted cascades.
const PROBED_AZIMUTHS: [f64; 8] = [0.0, 45.0, 75.0, 105.0, 180.0, 255.0, 285.0, 315.0];
const PROBED_ELEVATIONS: [f64; 3] = [-30.0, 0.0, 40.0];

/// Something that a test has to be able to play, such as one target, or any position behind the listener.
#[derive(Debug)]
pub struct Need {
    /// For a message, as in "a position behind".
    pub what: String,
    /// The ways to meet it, of which one is drawn. Each is the positions of one trial.
    pub options: Vec<Vec<Position>>,
    /// The step in degrees by which the listener's answer moves, if it has to land on the position.
    pub answer_step: Option<f64>,
}

/// Draws until `draw` gives positions that the renderers cover. If `options` has none, the first draw stands.
fn covered<T>(test: &Test, options: &[Vec<Position>], mut draw: impl FnMut() -> (T, Vec<Position>)) -> T {
    let is_covered = |path: &[Position]| path.iter().all(|position| !test.unreachable.contains(position));
    let is_possible = options.iter().any(|path| is_covered(path));
    loop {
        let (drawn, path) = draw();
        if !is_possible || is_covered(&path) {
            return drawn;
        }
    }
}

/// A renderer's chain with its `hrtf` stage turned to `position`. `None` if it has no such stage.
pub fn aimed(chain: &Chain, position: Position) -> Option<Chain> {
    let mut chain = chain.clone();
    let stage = chain.0.iter_mut().find(|stage| stage.kind().name == "hrtf")?;
    *stage = stage.with_value("azimuth", position.azimuth).ok()?.with_value("elevation", position.elevation).ok()?;
    Some(chain)
}

fn need_renderers(test: &Test, table: &Table) -> Option<()> {
    let cause = match test.conditions.iter().find(|condition| aimed(&condition.chain, Position::default()).is_none()) {
        Some(condition) => {
            format!("\"{}\" has no `hrtf` stage; each condition here is a way to place a sound", condition.name)
        }
        None if test.items.iter().any(|item| !item.variants.is_empty()) => {
            "a ready-made variant cannot be placed".into()
        }
        None if test.conditions.len() > MAX_RENDERERS => {
            format!("there are {} conditions; the limit here is {MAX_RENDERERS}", test.conditions.len())
        }
        None => return Some(()),
    };
    table.refuse("condition", cause)
}

/// Builds a scene of the reference, then every renderer at each position in turn.
///
/// All renderers are prepared, so that the time taken does not reveal which one is heard.
fn scene(test: &Test, item: &Item, positions: &[Position]) -> Option<Scene> {
    let mut signals = test.signals(item);
    let renderers = signals.split_off(1);
    let at = |(interval, position): (u32, Position)| {
        renderers.iter().map(move |renderer| {
            Some(Signal { chain: aimed(&renderer.chain, position)?, interval, ..renderer.clone() })
        })
    };
    // Headroom is probed by convolution, which avoids fitting a cascade at every direction.
    let convolved = |chain: Chain| {
        Chain(chain.0.into_iter().map(|stage| stage.with_value("sections", 0.0).unwrap_or(stage)).collect())
    };
    let mut headroom_for = Vec::new();
    for signal in PROBED_AZIMUTHS
        .into_iter()
        .flat_map(|azimuth| PROBED_ELEVATIONS.map(|elevation| Position::new(azimuth, elevation)))
        .flat_map(|position| at((0, position)))
    {
        headroom_for.push(convolved(signal?.chain));
    }
    headroom_for.dedup();
    signals.extend((1..).zip(positions.iter().copied()).flat_map(at).collect::<Option<Vec<_>>>()?);
    Some(Scene { headroom_for, ..test.scene_of(signals) })
}

/// The index in [`scene`] of a renderer's signal at the position with this index.
fn signal_index(test: &Test, renderer: &str, position: usize) -> Option<usize> {
    Some(
        1 + position * test.conditions.len()
            + test.conditions.iter().position(|condition| condition.name == renderer)?,
    )
}

fn record(test: &Test, item: &str, renderer: &str) -> Option<Judgement> {
    Some(Judgement::of_comparison(&test.comparison(item, renderer)?))
}

fn pick<T: Copy>(choices: &[T], random: &mut ChaCha20Rng) -> T {
    choices[random.random_range(0..choices.len())]
}
