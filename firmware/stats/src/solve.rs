//! Root finding for monotonically increasing functions.

/// Finds by bisection, to full precision, where `rising` reaches `target` between `low` and `high`.
pub fn bisect(mut low: f64, mut high: f64, target: f64, rising: impl Fn(f64) -> f64) -> f64 {
    for _ in 0..80 {
        let middle = 0.5 * (low + high);
        if rising(middle) < target { low = middle } else { high = middle }
    }
    0.5 * (low + high)
}

/// The first whole number in `low..high` that passes, given that all after it pass too.
pub fn first_passing(mut low: u64, high: u64, passes: impl Fn(u64) -> bool) -> Option<u64> {
    let mut end = high;
    while low < end {
        let middle = low + (end - low) / 2;
        if passes(middle) { end = middle } else { low = middle + 1 }
    }
    (low < high).then_some(low)
}
