//! The statistics of the other methods. Expected values are from SciPy 1.17, or worked out by hand.

use earbox_stats::contrast::Contrast;
use earbox_stats::describe::{Correlation, Description};
use earbox_stats::mushra::{self, Panels, Screening};
use earbox_stats::preference::{self, Choice};
use earbox_stats::ratings::Rating;
use earbox_stats::threshold::{Posterior, Range, Rule, Staircase};
use earbox_stats::{bs1116, ranking};

#[track_caller]
fn assert_near(actual: &[f64], expected: &[f64], tolerance: f64) {
    assert!(
        actual.len() == expected.len() && actual.iter().zip(expected).all(|(a, e)| (a - e).abs() < tolerance),
        "{actual:?}"
    );
}

fn rating(listener: &str, item: usize, condition: &str, repetition: usize, score: f64) -> Rating {
    Rating { listener: listener.into(), item: item.to_string(), condition: condition.into(), repetition, score }
}

#[test]
fn descriptions_and_correlations_match_scipy() {
    let one = Description::new(vec![12.0, 55.0, 61.0, 58.0, 70.0, 64.0, 66.0, 100.0]).unwrap();
    assert_near(
        &[one.mean, one.sd.unwrap(), one.q1, one.median, one.q3],
        &[60.75, 24.146872024579675, 57.25, 62.5, 67.0],
        1e-9,
    );
    assert_near(
        &[one.ci95.unwrap(), one.ci99.unwrap()].concat(),
        &[40.5627097955, 80.9372902045, 30.8741815304, 90.6258184696],
        1e-7,
    );
    assert_eq!((one.whiskers, one.outliers), ([55.0, 70.0], vec![12.0, 100.0]));
    assert_eq!(Description::new(vec![3.0]).unwrap().ci95, None);

    let Correlation { r, ci95, .. } =
        Correlation::new(&[(20.0, 30.0), (45.0, 40.0), (60.0, 70.0), (80.0, 75.0), (100.0, 98.0)]).unwrap();
    assert_near(
        &[r, ci95.unwrap()[0], ci95.unwrap()[1]],
        &[0.9712004091355781, 0.6212969026146664, 0.9981739693296418],
        1e-12,
    );
    assert_eq!(Correlation::new(&[(1.0, 5.0), (2.0, 5.0)]), None);
    assert_eq!(Correlation::new(&[(1.0, 0.1), (2.0, 0.1), (4.0, 0.1)]), None, "their mean is not exactly 0.1");
}

#[test]
fn the_standard_screening_draws_its_lines_where_the_recommendation_does() {
    // Of 20 items, 3 is 15% and passes, and 4 does not. Three of the eight listeners are fooled by item 19.
    let listeners = [
        ("ref3", 3, 0),
        ("ref4", 4, 0),
        ("mid2", 0, 2),
        ("mid3", 0, 3),
        ("e", 0, 0),
        ("f", 0, 0),
        ("g", 0, 0),
        ("h", 0, 0),
    ];
    let mut ratings = Vec::new();
    for (name, missed, fooled) in listeners {
        for item in 0..20 {
            let is_fooled = item < fooled || (item == 19 && ["mid2", "e", "f"].contains(&name));
            ratings.push(rating(name, item, "reference", 1, if item < missed { 89.0 } else { 90.0 }));
            ratings.push(rating(name, item, "anchor70", 1, if is_fooled { 91.0 } else { 90.0 }));
            ratings.push(rating(name, item, "reference", 0, 0.0));
        }
    }
    let analysis = mushra::Analysis::new(&ratings, Screening::Standard);
    let reasons: Vec<_> = analysis.exclusions.iter().map(|one| format!("{} {}", one.listener, one.reason)).collect();
    assert_eq!(
        reasons,
        [
            "ref4 rated the hidden reference below 90 on 4 of 20 items",
            "mid3 rated the 7 kHz anchor above 90 on 3 of 19 items"
        ]
    );
    assert!(matches!(&analysis.notes[..], [note] if note.contains("“19”")));
    assert_eq!((analysis.conditions["reference"].n, analysis.items["0"]["anchor70"].n), (120, 6));
    assert_eq!(mushra::Analysis::new(&ratings, Screening::None).conditions["reference"].n, 160);

    ratings.retain(|rating| rating.condition != "reference");
    assert!(mushra::Analysis::new(&ratings, Screening::Standard).notes[0].contains("not possible"));
}

#[test]
fn the_strict_screening_drops_the_first_repetition_and_applies_its_rules_in_order() {
    // The scores of the reference, a good condition and a bad one, in the second and the third repetition.
    let listeners = [
        ("fine", [[100.0, 80.0, 20.0], [100.0, 86.0, 28.0]]),
        ("low", [[97.0, 98.0, 20.0], [97.0, 80.0, 60.0]]),
        ("tied", [[100.0, 100.0, 20.0], [100.0, 98.0, 20.0]]),
        ("unsteady", [[100.0, 80.0, 20.0], [100.0, 86.0, 30.0]]),
    ];
    let rounds = listeners
        .iter()
        .flat_map(|(name, later)| (1..).zip([[0.0; 3], later[0], later[1]]).map(move |round| (name, round)));
    let ratings = Vec::from_iter(rounds.flat_map(|(name, (repetition, scores))| {
        ["reference", "good", "bad"]
            .into_iter()
            .zip(scores)
            .map(move |(condition, score)| rating(name, 0, condition, repetition, score))
    }));
    let analysis = mushra::Analysis::new(&ratings, Screening::Strict);
    assert_eq!(analysis.excluded, ["low", "tied", "unsteady"]);
    // (18 + 50) / 3 degrees of freedom, where the fine listener has (18 + 32) / 3.
    for (exclusion, words) in analysis.exclusions.iter().zip(["mean of 97.0", "“good”", "square of 22.7"]) {
        assert!(exclusion.reason.contains(words), "{exclusion:?}");
    }
    assert_eq!(analysis.conditions["good"].mean, 83.0);

    let in_panels = |split: fn(&Rating) -> &str| {
        Panels::new(ratings.iter().map(|one| (split(one).to_owned(), one.clone())), Screening::None)
    };
    assert_eq!(in_panels(|one| &one.listener).unwrap_err().len(), 4);
    assert_eq!(in_panels(|one| if one.listener == "fine" { "a" } else { "b" }).unwrap().correlation.unwrap().n, 3);
}

#[test]
fn bs1116_screens_and_normalises_as_scipy_does() {
    let grades = [
        ("a", [-1.2, -0.5, -2.0, 0.3, -1.0, -0.8]),
        ("b", [0.4, -0.3, -0.6, 0.5, 0.2, -0.5]),
        ("c", [-3.0, -1.0, -2.5, -0.5, -3.5, -1.5]),
    ];
    let ratings = grades.iter().flat_map(|(name, grades)| {
        (0..6).map(move |trial| rating(name, trial / 2, ["x", "y"][trial % 2], 1, grades[trial]))
    });
    let analysis = bs1116::Analysis::new(&ratings.collect::<Vec<_>>(), true);
    let p_values: Vec<_> = analysis.listeners.iter().map(|one| one.p_value.unwrap()).collect();
    assert_near(&p_values, &[0.019425598331298647, 0.4036881946059061, 0.004496799267475346], 1e-10);
    assert_eq!(analysis.excluded, ["b"]);
    assert_near(&[analysis.conditions["x"].mean, analysis.normalised["x"].mean], &[-2.2, -2.2968951034853893], 1e-12);
}

fn choice(listener: &str, pair: &str, points: f64) -> Choice {
    Choice { listener: listener.into(), item: "i".into(), first: pair[..1].into(), second: pair[1..].into(), points }
}

#[test]
fn bradley_terry_matches_a_direct_maximisation_with_scipy() {
    let of_ten = [("ab", 7.0), ("ac", 8.5), ("ad", 9.0), ("bc", 6.0), ("bd", 7.0), ("cd", 5.0)];
    let choices = of_ten
        .iter()
        .flat_map(|&(pair, won)| (0..10).map(move |round| choice("l", pair, (won - f64::from(round)).clamp(0.0, 1.0))));
    let analysis = preference::Analysis::new(&choices.collect::<Vec<_>>());
    assert_eq!((&analysis.wins[2], analysis.has_virtual_wins), (&vec![1.5, 4.0, 0.0, 5.0], false));
    let (scores, errors): (Vec<_>, Vec<_>) =
        analysis.scores.iter().map(|one| (one.score, (one.ci95[1] - one.score) / 1.959964)).unzip();
    assert_near(&scores, &[1.1487391, 0.09295405, -0.53195321, -0.70973994], 1e-6);
    assert_near(&errors[..3], &[0.35887344, 0.29851821, 0.30743725], 1e-6);
}

#[test]
fn a_circle_is_not_transitive_and_a_clean_sweep_still_has_scores() {
    let wins = |listener, pairs: &str| pairs.split(' ').map(|pair| choice(listener, pair, 1.0)).collect::<Vec<_>>();
    let analysis = preference::Analysis::new(
        &[wins("circular", "ab bc ca ad bd cd"), wins("orderly", "ab bc ac ad bd cd")].concat(),
    );
    assert_eq!(analysis.listeners.iter().map(|one| one.transitive_share.unwrap()).collect::<Vec<_>>(), [0.75, 1.0]);
    assert!(analysis.has_virtual_wins && analysis.scores[3].condition == "d" && analysis.scores[3].ci95[0].is_finite());
    assert!(preference::Analysis::new(&wins("apart", "ab cd")).scores.is_empty());
}

#[test]
fn friedman_matches_scipy() {
    let rankings = ["abcd", "bacd", "acbd", "abdc", "cabd"].map(|order| order.chars().map(String::from).collect());
    let [analysis] = ranking::Analysis::of(&rankings).try_into().unwrap();
    assert_near(&[analysis.chi_square, analysis.p_value, analysis.kendall_w], &[9.0, 0.02929088653488826, 0.6], 1e-10);
    assert_eq!(analysis.mean_ranks[0], ("a".into(), 1.4));
}

const RANGE: Range = Range { hardest: 0.05, easiest: 12.0 };

#[test]
fn a_staircase_follows_a_track_worked_out_on_paper() {
    let rule = Rule { down: 2, steps: vec![4.0, 2.0] };
    let answers: Vec<_> = "RRRRWWRRRWRRRRWRR".chars().map(|answer| answer == 'R').collect();
    let after = |trials: usize| Staircase::new(&rule, RANGE, 8.0, answers[..trials].iter().copied());
    // The first reversal, at 0.5, is already answered with the smaller step.
    let expected = [8.0, 8.0, 2.0, 2.0, 0.5, 1.0, 2.0, 2.0, 1.0, 1.0, 2.0, 2.0, 1.0, 1.0, 0.5, 1.0, 1.0, 0.5];
    assert_eq!((0..=answers.len()).map(|trials| after(trials).level).collect::<Vec<_>>(), expected);
    let whole = after(answers.len());
    assert_eq!(whole.reversals, [(4, 0.5), (7, 2.0), (9, 1.0), (11, 2.0), (14, 0.5), (16, 1.0)]);
    // The last four: (1 × 2 × 0.5 × 1) to the power of a quarter.
    let estimate = whole.estimate(&Posterior::new(RANGE, &[]));
    assert_near(&[estimate.level, estimate.proportion], &[1.0, std::f64::consts::FRAC_1_SQRT_2], 1e-12);
    assert_eq!(estimate.doubt, None);
}

#[test]
fn a_listener_who_is_always_wrong_or_always_right_stays_in_bounds_and_does_not_converge() {
    let rule = Rule { down: 2, steps: vec![2.0] };
    for (is_right, end) in [(false, RANGE.easiest), (true, RANGE.hardest)] {
        let staircase = Staircase::new(&rule, RANGE, 6.0, [is_right; 60]);
        assert!(staircase.level == end && staircase.estimate(&Posterior::new(RANGE, &[])).doubt.is_some());
        let mut posterior = Posterior::new(RANGE, &[]);
        for _ in 0..60 {
            let level = posterior.best_level();
            assert!((RANGE.hardest..=RANGE.easiest).contains(&level));
            posterior.observe((level, is_right));
        }
        assert!(posterior.fit().estimate.doubt.is_some());
    }
}

#[test]
fn the_fit_matches_a_far_finer_grid_in_numpy() {
    let of_twenty = [(0.5, 11), (1.0, 13), (2.0, 18), (4.0, 20)];
    let observations: Vec<_> =
        of_twenty.iter().flat_map(|&(level, right)| (0..20).map(move |trial| (level, trial < right))).collect();
    let posterior = Posterior::new(RANGE, &observations);
    assert_near(&posterior.interval_at(std::f64::consts::FRAC_1_SQRT_2), &[0.76230, 1.87151], 0.03);
    let estimate = posterior.fit().estimate;
    assert_near(
        &[estimate.ci95.unwrap()[0], estimate.level, estimate.ci95.unwrap()[1]],
        &[1.03398, 1.57427, 2.26852],
        0.015,
    );
}

#[test]
fn localisation_errors_wrap_and_confusions_are_only_what_mirroring_brings_strictly_nearer() {
    use earbox_stats::localization::{Analysis, Errors, Position, Response};
    // Across the front; a front-back mirror image; an up-down one, written as 330; and at the side, where neither helps.
    let trials = [[350.0, 0.0, 10.0, 0.0], [30.0, 0.0, 150.0, 0.0], [0.0, 30.0, 0.0, 330.0], [90.0, 0.0, 120.0, 0.0]];
    let analysis = Analysis::new(
        &trials.map(|[a, e, to_a, to_e]| Response { target: Position::new(a, e), answer: Position::new(to_a, to_e) }),
    )
    .unwrap();
    let means =
        |errors: Errors| [errors.mean_azimuth_error, errors.mean_elevation_error, errors.mean_great_circle_error];
    assert_eq!((analysis.front_back_confusions, analysis.up_down_confusions), (1, 1));
    assert_near(&means(analysis.errors), &[170.0 / 4.0, 60.0 / 4.0, 230.0 / 4.0], 1e-9);
    assert_near(&means(analysis.resolved), &[50.0 / 4.0, 0.0, 50.0 / 4.0], 1e-9);
}

#[test]
fn welchs_test_matches_scipy() {
    let figures = |groups| {
        let Contrast { p_value, ci95, .. } = Contrast::new(groups).unwrap();
        Vec::from_iter(p_value.into_iter().chain(ci95.into_iter().flatten()))
    };
    let (booth, browser) = ([62.5, 75.0, 81.25, 50.0, 93.75], [56.25, 43.75, 68.75, 50.0, 37.5, 62.5, 31.25]);
    assert_near(&figures([&booth, &browser]), &[0.040_910_119_7, -43.790_428_9, -1.209_571_1], 1e-6);
    assert_near(&figures([&[1.0, 2.0], &[10.0; 3]]), &[0.037_405_118_5, 2.146_897_6, 14.853_102_4], 1e-6);
    assert!(figures([&[1.0], &browser]).is_empty() && figures([&[0.1; 3], &[0.7; 3]]).is_empty());
    assert_eq!(Contrast::new([&[], &browser]), None);
}
