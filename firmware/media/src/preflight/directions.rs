//! Directions that an HRTF set, or the steps of the listener's answer, cannot reach.

use super::{Finding, Kind};
use crate::Stimuli;
use earbox_dsp::hrtf::{Direction, Reach};
use earbox_dsp::{Chain, Files};
use earbox_protocol::Study;
use earbox_protocol::method::spatial::{Need, aimed};
use earbox_protocol::screen::Position;
use earbox_protocol::study::Test;

/// A set covers a direction if it can play one this near. A grid of 15° covers all of a ring.
const COVERED_DEGREES: f64 = 8.0;

/// Where a threshold test varies the direction, a miss of this much changes what is measured.
const VARIED_DEGREES: f64 = 0.5;

const MAX_NAMED: usize = 3;

/// The direction that a chain's `hrtf` stage asks for, and how near its set comes. `None` without such a stage, or if
/// the set cannot be read, which the check of the chain reports.
fn reach(chain: &Chain, stimuli: &mut Stimuli) -> Option<(Direction, Reach)> {
    let stage = chain.0.iter().find(|stage| stage.kind().name == "hrtf")?;
    let wanted = Direction::new(stage.value("azimuth")?, stage.value("elevation")?);
    let set = stimuli.files().hrtf_set(stage.file()).ok()?;
    Some((wanted, set.reach(wanted, stage.value("interpolate") == Some(1.0))))
}

/// Where a renderer misses a position by too much, what it plays instead.
fn miss(chain: &Chain, position: Position, stimuli: &mut Stimuli) -> Option<Reach> {
    Some(reach(&aimed(chain, position)?, stimuli)?.1).filter(|reach| reach.degrees > COVERED_DEGREES)
}

fn uncovered(test: &Test, stimuli: &mut Stimuli) -> Vec<Position> {
    let mut positions = Vec::from_iter(test.method.directions().into_iter().flat_map(|need| need.options.concat()));
    positions.sort_by(|a, b| a.azimuth.total_cmp(&b.azimuth).then(a.elevation.total_cmp(&b.elevation)));
    positions.dedup();
    // One renderer at a time, so that each set is read once.
    let mut missed = Vec::new();
    for renderer in &test.conditions {
        missed.extend(positions.extract_if(.., |position| miss(&renderer.chain, *position, stimuli).is_some()));
    }
    missed
}

/// Marks the positions that some renderer's HRTF set does not cover, so that a plan does not draw them.
pub fn limit_to_covered(study: &mut Study, stimuli: &mut Stimuli) {
    study.tests.iter_mut().for_each(|test| test.unreachable = uncovered(test, stimuli));
}

fn in_words(direction: Direction) -> String {
    format!("azimuth {:.0}°, elevation {:.0}°", direction.azimuth, direction.elevation)
}

/// Joins the misses of one cause into one finding, the worst first.
fn joined(mut misses: Vec<(f64, String)>, remedy: &str, key: &'static str) -> Option<Finding> {
    misses.sort_by(|a, b| b.0.total_cmp(&a.0));
    let (degrees, more) = (misses.first()?.0, misses.len().saturating_sub(MAX_NAMED));
    let named = misses
        .into_iter()
        .take(MAX_NAMED)
        .map(|(_, words)| words)
        .chain((more > 0).then(|| format!("and {more} more")));
    let message = format!("{}; {remedy}", Vec::from_iter(named).join("; "));
    Some(Finding::new(Kind::Direction, message).of_size(degrees, "°").removed_by(key))
}

/// Finds what one renderer cannot play of what its test needs, and targets that no answer can land on.
pub fn of_renderer(test: &Test, chain: &Chain, stimuli: &mut Stimuli) -> Vec<Finding> {
    let needs = test.method.directions();
    let mut unmet = |need: &Need| {
        let worst = |path: &Vec<Position>| {
            path.iter()
                .filter_map(|&position| miss(chain, position, stimuli))
                .max_by(|a, b| a.degrees.total_cmp(&b.degrees))
        };
        let misses: Vec<_> = need.options.iter().map(worst).collect::<Option<_>>()?;
        let Reach { degrees, nearest } = misses.into_iter().min_by(|a, b| a.degrees.total_cmp(&b.degrees))?;
        Some((
            degrees,
            format!(
                "its HRTF set cannot play {}: the nearest is {degrees:.0}° away, at {}",
                need.what,
                in_words(nearest)
            ),
        ))
    };
    let off_grid = |need: &Need| {
        let step = need.answer_step?;
        let misses = need.options.iter().flatten().map(|&Position { azimuth, elevation }| {
            let [around, up] = [azimuth, elevation].map(|degrees| (degrees / step).round() * step);
            Direction::new(azimuth, elevation).degrees_from(Direction::new(around, up))
        });
        let degrees = misses.reduce(f64::min).filter(|&degrees| degrees > 0.05)?;
        Some((
            degrees,
            format!("answers move in steps of {step}°, so the best answer misses {} by {degrees:.1}°", need.what),
        ))
    };
    let key = if needs.iter().any(|need| need.options.len() == 1) { "targets" } else { "set" };
    let remedy = "a trial there is scored as if it had played what was asked for, or is not drawn; \
                  ask for directions that the set has, or use another set";
    let of_set = joined(needs.iter().filter_map(&mut unmet).collect(), remedy, key);
    of_set
        .into_iter()
        .chain(joined(needs.iter().filter_map(off_grid).collect(), "change the positions, or step", "step"))
        .collect()
}

/// Finds a direction that a chain asks for and its set does not have. `is_varied` if a threshold test moves it.
pub fn of_chain(chain: &Chain, is_varied: bool, stimuli: &mut Stimuli) -> Option<Finding> {
    let (wanted, Reach { degrees, nearest }) = reach(chain, stimuli)?;
    let (remedy, key) = match degrees {
        COVERED_DEGREES.. => ("ask for a direction that the set has, or use another set", "set"),
        VARIED_DEGREES.. if is_varied => ("set interpolate = true", "interpolate"),
        _ => return None,
    };
    let words =
        format!("it asks for {} and plays {}, which is {degrees:.1}° away", in_words(wanted), in_words(nearest));
    joined(vec![(degrees, words)], remedy, key)
}

/// Whether a threshold test's chains point in different directions.
pub fn is_varied(chains: &[(String, Chain)], stimuli: &mut Stimuli) -> bool {
    let [(_, first), .., (_, last)] = chains else { return false };
    let [one, other] = [first, last].map(|chain| reach(chain, stimuli).map(|(wanted, _)| wanted));
    one != other
}
