//! Statistics for listening tests. Nothing here does I/O or reads a clock.

pub mod abx;
pub mod anova;
pub mod binomial;
pub mod bs1116;
pub mod contrast;
pub mod describe;
pub mod difference;
pub mod hochberg;
pub mod holm;
pub mod listeners;
pub mod localization;
mod matrix;
pub mod mushra;
pub mod pairing;
pub mod panel_size;
pub mod preference;
pub mod ranking;
pub mod rated;
pub mod ratings;
pub mod sequential;
pub mod shape;
mod solve;
pub mod spread;
pub mod threshold;
pub mod totals;

/// The normal distribution's 97.5th percentile.
const Z_95: f64 = 1.959_963_984_540_054;

/// A p-value as papers print it, with its sign: `= 0.038` or `< 0.001`.
pub fn p_text(p: f64) -> String {
    match p {
        ..0.001 => "< 0.001".into(),
        // 0.0504 must not read as 0.050 beside a verdict of no difference.
        0.0495..0.0505 => format!("= {p:.5}"),
        _ => format!("= {p:.3}"),
    }
}

/// As in `1 trial` and `2 trials`.
pub fn counted(count: impl TryInto<u64>, noun: &str) -> String {
    match count.try_into().unwrap_or(0) {
        1 => format!("1 {noun}"),
        count => format!("{count} {noun}s"),
    }
}

/// As in `once` and `2 times`.
pub fn times(count: usize) -> String {
    if count == 1 { "once".into() } else { format!("{count} times") }
}
