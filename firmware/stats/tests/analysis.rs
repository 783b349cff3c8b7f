//! Expected values are from SciPy and NumPy, by the calls named beside them.

use earbox_stats::abx::{Analyser, Plan, Session, Summary, Trial, distribution};
use earbox_stats::holm;
use earbox_stats::spread::Spread;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

#[track_caller]
fn assert_close(actual: f64, expected: f64) {
    assert!((actual - expected).abs() <= 1e-6 * expected.abs() + 1e-12, "{actual} is not {expected}");
}

#[test]
fn errors_heard_share_and_needed_scores_match_scipy() {
    // binom.sf and binom.cdf at the pass mark; beta(k + 1, n - k + 1).isf, cut off at 0.5; binom.isf.
    let large = [50204, 50261, 50369, 50490];
    let cases = [
        (8, 12, 0.019287109375, 0.747184652145, [0.026196589216, 0.732569269804], [9, 10, 11, 12]),
        (12, 16, 0.038406372070, 0.550095880175, [0.076294494849, 0.795032840822], [12, 12, 14, 15]),
        (0, 16, 0.038406372070, 0.550095880175, [0.001488174391, 0.195064322969], [12, 12, 14, 15]),
        (16, 16, 0.038406372070, 0.550095880175, [0.609899527259, 0.997023674198], [12, 12, 14, 15]),
        (50_300, 100_000, 0.049722625116, 0.0, [0.000893266952, 0.012237055918], large),
        (0, 100_000, 0.049722625116, 0.0, [2.531755160e-7, 3.688774529e-5], large),
        (100_000, 100_000, 0.049722625116, 0.0, [0.999926224509, 0.999999493649], large),
    ];
    for (correct, trials, type_1, type_2, heard, needed) in cases {
        let summary = Summary::new(correct, trials).unwrap();
        assert_close(summary.errors.type_1, type_1);
        assert_close(summary.errors.type_2, type_2);
        assert_close(summary.errors.fairness, f64::min(type_1, type_2) / f64::max(type_1, type_2));
        assert_close(summary.heard.ci95[0], heard[0]);
        assert_close(summary.heard.ci95[1], heard[1]);
        assert_eq!(summary.scores_needed.map(|score| score.correct), needed.map(Some));
    }
}

#[test]
fn plans_match_a_search_with_scipy() {
    let cases = [
        (0.7, 0.05, 0.8, (37, 24, 42), 0.807095691653),
        (0.75, 0.05, 0.95, (42, 27, 44), 0.958371301942),
        (0.6, 0.01, 0.9, (325, 184, 336), 0.903161392314),
        (0.9, 0.05, 0.8, (8, 7, 11), 0.81310473),
    ];
    for (proportion, alpha, power, counts, reached) in cases {
        let plan = Plan::new(proportion, alpha, power).unwrap();
        assert_eq!((plan.trials, plan.min_correct, plan.safe_trials), counts);
        assert_close(plan.power, reached);
    }
    assert_eq!(Plan::new(0.501, 0.05, 0.8), None);
}

#[test]
fn distributions_match_scipy() {
    let at = |points: Vec<(u64, f64)>, wanted| points.into_iter().find(|(x, _)| *x == wanted).unwrap().1;
    assert_close(at(distribution::scores(12, 16), 12), 0.02777099609375);
    // nbinom.pmf(4, 12, 0.5)
    assert_close(at(distribution::trials_to_reach(12, 16), 16), 0.0208282470703);
    assert_eq!(distribution::scores_needed(16).iter().find(|(level, _)| *level == 0.99).unwrap().1, 14);
}

#[test]
fn quartiles_match_numpy_and_an_outlier_does_not_flatten_the_histogram() {
    let spread = Spread::new(vec![1200.0, 800.0, 3100.0, 950.0, 40_000.0, 1500.0]).unwrap();
    assert_eq!([spread.q1, spread.median, spread.q3], [1012.5, 1350.0, 2700.0]);
    assert_eq!((spread.bin_width, spread.histogram.iter().sum::<u64>()), (500.0, 6));
}

#[test]
fn holm_matches_a_worked_example() {
    // Sorted: 4 × 0.005, 3 × 0.01, 2 × 0.03, and 0.04 raised to the one before.
    let adjusted = holm::adjust(&[0.01, 0.04, 0.03, 0.005]);
    adjusted.into_iter().zip([0.03, 0.06, 0.06, 0.02]).for_each(|(actual, expected)| assert_close(actual, expected));
}

fn add_run(analyser: &mut Analyser, id: &str, condition: &str, correct: u64, trials: u64) {
    let session = Session { id, participant: id, study_id: "s", study: "S", duration_s: 10.0 * trials as f64 };
    for trial in 0..trials {
        let (x_is_a, xruns) = (trial % 2 == 0, u64::from(trial == 0));
        let answered_a = x_is_a == (trial < correct);
        analyser.add(&Trial {
            session,
            trial,
            condition,
            x_is_a,
            answered_a,
            xruns,
            response_ms: 1e3,
            ..Trial::default()
        });
    }
}

#[test]
fn a_result_that_passes_alone_can_fail_after_the_correction() {
    let mut analyser = Analyser::new(false);
    add_run(&mut analyser, "P1", "faint", 12, 16);
    add_run(&mut analyser, "P2", "none", 4, 8);
    let analysis = analyser.finish();
    let faint = &analysis.comparisons[0].finding;
    assert_close(faint.p_holm, 2.0 * 0.038406372070);
    assert!(!faint.significant && faint.verdict.contains("Alone it would have counted"), "{}", faint.verdict);
    assert_eq!(faint.presented_against_answered, [[6, 2], [2, 6]]);
    let totals = analysis.totals;
    assert_eq!((totals.sessions, totals.mean_trials, totals.mean_success_rate), (2, Some(12.0), Some(0.625)));
    assert_eq!((totals.mean_duration_s, totals.mean_response_ms), (Some(120.0), Some(1000.0)));
}

#[test]
fn underruns_are_listed_and_can_be_left_out() {
    let mut analyser = Analyser::new(true);
    add_run(&mut analyser, "P1", "clear", 16, 16);
    let analysis = analyser.finish();
    assert_eq!((analysis.totals.trials, analysis.totals.trials_with_underrun, analysis.underruns.len()), (15, 1, 1));
    assert!(analysis.sessions[0].finding.verdict.starts_with("The difference was audible"));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(4), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn plots_are_small_and_pass_through_the_score(trials in 1..200_000u64, share in 0.0..=1.0) {
        let correct = (trials as f64 * share) as u64;
        let (scores, reach) = (distribution::scores(correct, trials), distribution::trials_to_reach(correct, trials));
        prop_assert!(scores.len() <= 161 && scores.iter().any(|(score, _)| *score == correct));
        prop_assert!(reach.len() <= 161 && (correct == 0 || reach.iter().any(|(taken, _)| *taken == trials)));
        let heard = Summary::new(correct, trials).unwrap().heard;
        prop_assert!([0.0, heard.ci95[0], heard.median, heard.ci95[1], 1.0].is_sorted() && heard.ci95[0] < heard.ci95[1]);
    }

    #[test]
    fn holm_lies_between_no_correction_and_bonferroni(p_values in prop::collection::vec(0.0..=1.0, 1..20)) {
        for (adjusted, p) in holm::adjust(&p_values).into_iter().zip(&p_values) {
            prop_assert!(*p <= adjusted && adjusted <= p * p_values.len() as f64);
        }
    }
}
