//! Findings for a terminal. `--json` has all of them; this has the main figures.

use earbox_protocol::method::{Findings, OriginContrast, TestFindings, Thresholds};
use earbox_stats::localization::{self, Errors};
use earbox_stats::mushra::{self, Panels};
use earbox_stats::ratings::{Conditions, Exclusion};

fn interval(ends: Option<[f64; 2]>) -> String {
    ends.map(|[low, high]| format!("{low:.3} to {high:.3}")).unwrap_or_default()
}

fn lines<T>(things: impl IntoIterator<Item = T>, line: impl Fn(T) -> String) -> String {
    things.into_iter().map(|thing| line(thing) + "\n").collect()
}

fn ratings_text(conditions: &Conditions, exclusions: &[Exclusion]) -> String {
    let mut sorted: Vec<_> = conditions.iter().collect();
    sorted.sort_by(|a, b| b.1.mean.total_cmp(&a.1.mean));
    let rows = lines(sorted, |(name, one)| {
        format!(
            "{name:<20}{:>6}{:>9.2}{:>8.2}{:>9.2}   {}",
            one.n,
            one.mean,
            one.sd.unwrap_or(f64::NAN),
            one.median,
            interval(one.ci95)
        )
    });
    let excluded = lines(exclusions, |one| format!("{} is excluded: {}", one.listener, one.reason));
    format!("{:<20}{:>6}{:>9}{:>8}{:>9}   95% interval\n{rows}{excluded}", "condition", "n", "mean", "sd", "median")
}

pub fn mushra_text(analysis: &mushra::Analysis) -> String {
    let kept =
        format!("{} of {} listeners are kept\n", analysis.listeners - analysis.excluded.len(), analysis.listeners);
    ratings_text(&analysis.conditions, &analysis.exclusions) + &kept + &lines(&analysis.notes, Clone::clone)
}

pub fn panels_text(Panels { names, panels, correlation }: &Panels) -> String {
    let each =
        lines(names.iter().zip(panels), |(name, panel)| format!("\npanel {name}\n{}", mushra_text(panel).trim_end()));
    each + &lines(correlation, |found| format!("\nPearson's r of the means: {:.3}   {}", found.r, interval(found.ci95)))
}

fn thresholds_text(Thresholds { parameter, unit, items, tracks, .. }: &Thresholds) -> String {
    let each = lines(tracks, |track| match &track.doubt {
        None => format!(
            "{}, track {}: {:.3} {unit}   {}",
            track.participant,
            track.track,
            track.estimate,
            interval(track.ci95)
        ),
        Some(doubt) => format!("{}, track {}: not converged; {doubt}", track.participant, track.track),
    });
    each + &lines(items, |(item, mean)| match mean {
        Some(mean) => format!(
            "{item}: {parameter} {:.3} {unit} over {}   {}",
            mean.threshold,
            earbox_stats::counted(mean.n, "track"),
            interval(mean.ci95)
        ),
        None => format!("{item}: not converged"),
    })
}

pub fn localization_text(name: &str, analysis: &localization::Analysis) -> String {
    let localization::Analysis { n, errors, front_back_confusions, up_down_confusions, resolved } = analysis;
    let rows = lines([("mean error", errors), ("mirrored back", resolved)], |(what, errors)| {
        let Errors { mean_azimuth_error: azimuth, mean_elevation_error: elevation, mean_great_circle_error: angle } =
            errors;
        format!("  {what:<15}azimuth {azimuth:.1}, elevation {elevation:.1}, great circle {angle:.1} degrees")
    });
    format!("{name}: {n}, with {front_back_confusions} front-back and {up_down_confusions} up-down confusions\n{rows}")
}

pub fn findings_text(TestFindings { test, findings }: &TestFindings) -> String {
    let body = match findings {
        Findings::Threshold(found) => thresholds_text(found),
        Findings::Mushra { analysis, departures, panels } => {
            mushra_text(analysis)
                + &lines(departures, Clone::clone)
                + &panels.as_deref().map(panels_text).unwrap_or_default()
        }
        Findings::Bs1116(analysis) => ratings_text(&analysis.conditions, &analysis.exclusions),
        Findings::Identification { comparisons } => {
            lines(comparisons, |one| format!("{} as {}: {}", one.item, one.condition, one.finding.verdict))
        }
        Findings::Preference { overall, .. } => lines(&overall.scores, |one| {
            format!("{:<20}{:>8.3}   {}", one.condition, one.score, interval(Some(one.ci95)))
        }),
        Findings::Ranking { overall, .. } => lines(overall, |found| {
            let ranks = lines(&found.mean_ranks, |(name, rank)| format!("{name:<20}{rank:>8.2}"));
            format!(
                "{ranks}Friedman's chi-square {:.3}, p {:.6}, Kendall's W {:.3}",
                found.chi_square, found.p_value, found.kendall_w
            )
        }),
        Findings::Localization { renderers } => renderers
            .iter()
            .map(|one| localization_text(&format!("{}, {}", one.renderer, one.item), &one.analysis))
            .collect(),
        Findings::Direction { shares } => lines(shares, |one| {
            format!(
                "{}, {}, {}: {} of {}   {}",
                one.renderer,
                one.item,
                one.question,
                one.correct,
                one.trials,
                interval(Some(one.ci95))
            )
        }),
        Findings::Question { counts } => lines(counts, |(answer, count)| format!("{answer:<20}{count:>8}")),
    };
    format!("\n{test}\n{body}")
}

pub fn origins_text(contrasts: &[OriginContrast]) -> String {
    let rows = lines(contrasts, |OriginContrast { test, condition, measure, contrast, p_holm, .. }| {
        let ([booth, browser], [in_booth, in_browser]) = (contrast.means, contrast.listeners);
        let p = p_holm.map(|p| format!("; Holm's p {}", earbox_stats::p_text(p))).unwrap_or_default();
        format!("{test}, {condition}: {measure} {booth:.2} ({in_booth}) and {browser:.2} ({in_browser}){p}")
    });
    format!("\nBooth and browser, with the number of listeners\n{rows}")
}
