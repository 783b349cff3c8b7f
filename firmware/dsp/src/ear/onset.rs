//! A sound at the start of the loop that only one of two signals has.

use super::{Band, Pass, gammatone, insensitivity_db, power_db};

/// The opening is the fade and this much more. It is compared with the stretch after it.
const OPENING_MS: f64 = 40.0;
const LATER_MS: f64 = 300.0;

/// A ping counts as audible if it comes this near to the strongest filter's level.
const AUDIBLE_RANGE_DB: f64 = 55.0;

/// A ping or a click at the start of the loop.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ping {
    pub freq_hz: f64,
    /// How far it stands above what the other signal has there, and above what follows it.
    pub size_db: f64,
}

/// The strongest ping that either pass has and the other lacks. `bands` is how the second differs in the long term,
/// which explains as much of a difference at the start.
pub fn loop_ping(passes: [&Pass; 2], bands: &[Band]) -> Option<Ping> {
    let opening = passes[0].fade_frames + passes[0].frames_in(OPENING_MS);
    let count = opening + passes[0].frames_in(LATER_MS);
    let (mut pings, mut strongest_db) = (Vec::new(), f64::MIN);
    for (ear, band) in (0..passes[0].ears.max(passes[1].ears)).flat_map(|ear| bands.iter().map(move |band| (ear, band)))
    {
        let peaks_db = passes.map(|pass| {
            let filtered = gammatone::filter(band.centre_hz, pass.rate_hz, pass.samples(ear, 0, count));
            let (first, later) = filtered.split_at(opening);
            let peak = |part: &[crate::step::Complex]| part.iter().map(|value| value.norm_sqr()).fold(0.0, f64::max);
            [first, later].map(|part| power_db(peak(part)) - insensitivity_db(band.centre_hz))
        });
        strongest_db = peaks_db.as_flattened().iter().copied().fold(strongest_db, f64::max);
        for (own, sign) in [(0, -1.0), (1, 1.0)] {
            let [first_db, later_db] = peaks_db[own];
            let expected_db = peaks_db[1 - own][0] + (sign * band.change_db[ear]).max(0.0);
            pings.push((first_db, Ping { freq_hz: band.centre_hz, size_db: first_db - expected_db.max(later_db) }));
        }
    }
    let audible = pings.into_iter().filter(|(level_db, _)| *level_db > strongest_db - AUDIBLE_RANGE_DB);
    audible.map(|(_, ping)| ping).max_by(|a, b| a.size_db.total_cmp(&b.size_db))
}
