//! Inference over listeners. `scripts/reference-values` computes the expected values with other packages.

use earbox_stats::abx::{Design, PanelAnalyser, PanelAnalysis, Session, Trial};
use earbox_stats::anova::{Anova, Effect};
use earbox_stats::describe::Correlation;
use earbox_stats::difference::Difference;
use earbox_stats::listeners::Share;
use earbox_stats::localization::{Confusions, Halves, Position, Response, mean_position};
use earbox_stats::mushra::{Screened, Screening};
use earbox_stats::panel_size::Aim;
use earbox_stats::preference::{self, Choice};
use earbox_stats::rated::{self, Rated};
use earbox_stats::ratings::Rating;
use earbox_stats::shape::{Shape, permutation_p};
use earbox_stats::threshold::{Population, Posterior, Range};
use earbox_stats::{bs1116, hochberg, ranking, sequential};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use std::fmt::Debug;

#[track_caller]
fn assert_close(actual: impl IntoIterator<Item = f64>, expected: &[f64]) {
    let actual = Vec::from_iter(actual);
    let is_close = |(a, e): (&f64, &f64)| (a - e).abs() <= 1e-7 * e.abs() + 1e-14;
    assert!(actual.len() == expected.len() && actual.iter().zip(expected).all(is_close), "{actual:?}");
}

/// Listener, item, condition and repetition.
type Cell = [usize; 4];

/// From 0 to 100, by a formula that the script shares.
fn noise([listener, item, condition, repetition]: Cell) -> usize {
    (37 * listener + 53 * item + 71 * condition + 29 * repetition).pow(2) % 101
}

fn rating([listener, item, condition, repetition]: Cell, score: f64) -> Rating {
    let [listener, item, condition] = [listener, item, condition].map(|index| index.to_string());
    Rating { listener, item, condition, repetition, score }
}

/// Three items in four conditions, twice.
fn cells(listeners: usize) -> impl Iterator<Item = Cell> {
    (0..24 * listeners).map(|index| [index / 24, index / 8 % 3, index / 2 % 4, index % 2 + 1])
}

fn score(cell @ [listener, item, condition, _]: Cell) -> f64 {
    (30 + condition * (1 + listener % 4) + 3 * item) as f64 + noise(cell) as f64 / 5.0
}

fn panel(listeners: usize) -> Vec<Rating> {
    cells(listeners).map(|cell| rating(cell, score(cell))).collect()
}

/// Nine listeners, of whom most lack a cell, and some a repetition.
fn patchy() -> impl Iterator<Item = Cell> {
    cells(9).filter(|[listener, item, condition, repetition]| {
        (*condition != 1 || (listener + item) % 4 != 0) && (listener + item + repetition) % 5 != 0
    })
}

fn anova(ratings: &[Rating]) -> Anova {
    Anova::new(&Vec::from_iter(ratings)).unwrap()
}

/// F, its two df, ε, p and partial η²; then Hotelling's F, df and p, if it has them.
fn figures(effect: &Option<Effect>) -> Vec<f64> {
    let Effect { f, df, epsilon, p, eta_squared, hotelling, .. } = effect.clone().unwrap();
    let multivariate = hotelling.iter().flat_map(|test| [test.f, test.df[0] as f64, test.df[1] as f64, test.p]);
    [f, df[0] as f64, df[1] as f64, epsilon, p, eta_squared].into_iter().chain(multivariate).collect()
}

#[test]
fn the_crossed_anova_matches_r() {
    let mut ratings = panel(9);
    let found = anova(&ratings);
    assert_close(
        figures(&found.condition),
        &[8.94305004, 3.0, 24.0, 1.0, 0.000371488364, 0.527829996, 5.04469652, 3.0, 6.0, 0.0443813798],
    );
    assert_close(
        figures(&found.item),
        &[19.8217777, 2.0, 16.0, 0.948308049, 6.90684997e-5, 0.712455469, 32.5317476, 2.0, 7.0, 0.000285653476],
    );
    assert_close(
        figures(&found.interaction),
        &[1.05130108, 6.0, 48.0, 1.0, 0.404689184, 0.116149167, 0.350523988, 6.0, 3.0, 0.872926906],
    );
    assert!(found.item.as_ref().is_some_and(|effect| effect.advised_p() == effect.p));
    assert!(anova(&panel(34)).item.unwrap().multivariate_advised, "30 more listeners than levels");

    ratings.push(rating([9, 0, 0, 1], 0.0));
    assert!(found.is_crossed && anova(&ratings) == found, "a listener who left early is left out");
}

#[test]
fn a_panel_too_small_for_hotelling_matches_r() {
    // Listeners differ mostly along one contrast, so that the interaction's ε is well below 1.
    let uneven = |cell: Cell| score(cell) + (2 * cell[0] * cell[1] * cell[2]) as f64;
    let found = anova(&Vec::from_iter(cells(3).map(|cell| rating(cell, uneven(cell)))));
    assert_close(figures(&found.condition), &[3.06503302, 3.0, 6.0, 1.0, 0.11282731, 0.605135842]);
    assert_close(
        figures(&found.item),
        &[7.08919086, 2.0, 4.0, 0.803805479, 0.0677500824, 0.779958411, 13.6063292, 2.0, 1.0, 0.188268644],
    );
    assert_close(figures(&found.interaction), &[2.45711281, 6.0, 12.0, 0.542675471, 0.151992165, 0.551279027]);
    let (item, interaction) = (found.item.unwrap(), found.interaction.unwrap());
    assert_eq!([item.advised_p(), interaction.advised_p()], [item.hotelling.unwrap().p, interaction.p]);
}

#[test]
fn with_many_missing_cells_the_anova_is_rs_one_way() {
    let found = anova(&Vec::from_iter(patchy().map(|cell| rating(cell, score(cell)))));
    assert_close(
        figures(&found.condition),
        &[5.42146511, 3.0, 24.0, 1.0, 0.00542979497, 0.403939888, 2.61630742, 3.0, 6.0, 0.145888628],
    );
    assert_eq!((found.is_crossed, found.listeners, found.item, found.interaction), (false, 9, None, None));
}

#[test]
fn two_conditions_that_everyone_rates_alike_leave_no_hotelling_test() {
    // Their contrast varies only by rounding errors, and only with some numbers of listeners.
    for listeners in 5..20 {
        let ratings = cells(listeners).map(|cell| rating(cell, [0.0, 100.0, score(cell), score(cell)][cell[2]]));
        assert_eq!(anova(&Vec::from_iter(ratings)).condition.unwrap().hotelling, None, "{listeners}");
    }
}

#[test]
fn pairs_match_scipy_and_statsmodels() {
    let tests = Vec::from_iter(rated::pairs(&Vec::from_iter(&panel(9)), Some(6.0)).into_iter().map(|pair| pair.test));
    let ([low, high], equivalence) = (tests[0].ci95.unwrap(), tests[0].equivalence.clone().unwrap());
    assert_close(
        [tests[0].difference, low, high, tests[0].p.unwrap()],
        &[-1.51851852, -4.15727353, 1.12023649, 0.221121714],
    );
    assert_close(
        tests.iter().filter_map(|test| test.p_for_verdict(false)),
        &[0.221121714, 0.0604428135, 0.0201657416, 0.221121714, 0.0220009768, 0.209483125],
    );
    assert_close(
        tests.iter().filter_map(|test| test.p_for_verdict(true)),
        &[1.0, 0.620389806, 0.269846391, 1.0, 0.279340598, 1.0],
    );
    assert_close(
        tests.iter().filter_map(|test| Some(test.equivalence.as_ref()?.p_adjusted)),
        &[0.0133232763, 0.0997542545, 0.52607279, 0.0390305691, 0.259143407, 0.0440561484],
    );
    assert_close([equivalence.ci90[0], equivalence.ci90[1], equivalence.p], &[-3.64639488, 0.609357848, 0.00222054604]);
}

#[test]
fn pairs_use_shared_items_and_test_equivalence_only_to_the_reference() {
    let mut ratings = panel(9);
    ratings.iter_mut().filter(|one| one.condition == "3").for_each(|one| one.condition = "reference".into());
    let pairs = |keeps: fn(&&Rating) -> bool| rated::pairs(&Vec::from_iter(ratings.iter().filter(keeps)), Some(6.0));
    let (uneven, even) = (pairs(|one| one.item != "2" || one.condition != "0"), pairs(|one| one.item != "2"));
    assert_eq!(uneven[0].test.ci95, even[0].test.ci95);
    assert!(uneven.iter().all(|pair| pair.test.equivalence.is_some() == (pair.b == "reference")));
}

#[test]
fn equal_differences_get_the_sign_test() {
    let same = Difference::new(&[0.1; 6], Some(1.0)).unwrap();
    assert_eq!((same.p, same.p_anytime), (Some(2.0 / 64.0), Some(2.0 / 64.0)));
    assert!(same.is_shown(false) && same.is_equivalent());
    let few = Difference::new(&[0.0; 4], Some(1.0)).unwrap();
    assert!(few.p == Some(1.0) && !few.is_equivalent());
    assert_eq!(Difference::new(&[3.0], None).unwrap().p, None);
}

#[test]
fn hochberg_matches_statsmodels() {
    assert_close(hochberg::adjust(&[0.04, 0.001, 0.6, 0.03, 0.04, 0.9]), &[0.12, 0.006, 0.9, 0.12, 0.12, 0.9]);
}

#[test]
fn intervals_match_clustered_errors_in_statsmodels() {
    let ratings = Vec::from_iter(patchy().map(|cell| rating(cell, score(cell) + 4.0 * cell[1] as f64)));
    let found = &rated::conditions(&ratings)["1"];
    assert_close([found.ratings.mean].into_iter().chain(found.interval().unwrap()), &[48.92, 45.3981782, 52.4418218]);
    assert_close(found.ratings.ci99.unwrap(), &[43.7955182, 54.0444818]);
    assert_close(found.ci95_items.unwrap(), &[32.3840005, 65.4559995]);
    assert_close(found.ci95_ratings.unwrap(), &[46.0690961, 51.7709039]);
}

#[test]
fn shapes_match_scipy() {
    let shape = Shape::new(&[100.0, 98.0, 100.0, 95.0, 40.0, 100.0, 88.0, 97.0, 35.0, 100.0]);
    assert_close([shape.skewness.unwrap(), shape.bimodality.unwrap()], &[-1.70250482, 0.694449812]);
    assert!(shape.is_skewed() && shape.may_be_bimodal());
    assert_eq!([Shape::new(&[1.0, 2.0, 9.0]), Shape::new(&[0.1; 9])], [Shape::default(); 2]);
}

#[test]
fn the_permutation_test_matches_scipy() {
    let pair = |listener| [0, 1].map(|side| (noise([listener, 0, side, 1]) + 8 * side) as f64);
    let p = |size| permutation_p(&Vec::from_iter((0..size).map(pair))).unwrap();
    assert_close([p(8), p(13)], &[0.125, 0.359375]);
    // SciPy's is still exact here, and ours is drawn.
    assert!((p(16) - 0.1328125).abs() < 0.015, "{}", p(16));
}

#[test]
fn the_anytime_tests_match_numerical_integration() {
    let scores = [(12, 16), (16, 16), (3, 16), (560, 1000)];
    assert_close(
        scores.map(|(correct, trials)| sequential::binomial(correct, trials)),
        &[0.241987205, 0.000129700697, 1.0, 0.00933139254],
    );
    let results = [(3.0, 10), (-4.5, 30), (0.5, 8), (20.0, 2)];
    assert_close(results.map(|(t, n)| sequential::t_test(t, n)), &[0.160136071, 0.00275845876, 1.0, 0.580229822]);
}

#[test]
fn panel_sizes_match_pingouin_and_scipy() {
    for (aim, (listeners, power)) in [
        (Aim::Difference(0.5), (34, 0.807777501)),
        (Aim::Difference(2.0), (5, 0.908884868)),
        (Aim::Difference(0.05), (3142, 0.800066758)),
        (Aim::Below(0.5), (27, 0.811831552)),
        (Aim::Equivalence(0.5), (36, 0.805149102)),
        (Aim::Equivalence(2.0), (4, 0.82776757)),
    ] {
        let size = aim.panel_size(0.05, 0.8).unwrap();
        assert!(size.listeners == listeners && (size.power - power).abs() < 1e-6, "{aim:?}: {size:?}");
    }
    assert_eq!(Aim::Difference(0.02).panel_size(0.05, 0.8), None);
}

#[test]
fn friedman_over_listeners_matches_pingouin() {
    // All but the second and the third listener have tied mean ranks.
    let orders = ["abcd bacd", "acbd", "abdc cabd abcd", "dcba abcd", "bacd abdc"];
    let rankings = Vec::from_iter(
        orders
            .iter()
            .flat_map(|&own| own.split(' ').map(move |order| (own, order.chars().map(String::from).collect()))),
    );
    let [found] =
        ranking::Analysis::over_listeners(rankings.iter().map(|(own, order)| (*own, order))).try_into().unwrap();
    assert_close([found.chi_square, found.p_value, found.kendall_w], &[9.97297297, 0.0187972777, 0.664864865]);
}

fn choice([listener, item, first, second]: [usize; 4], points: f64) -> Choice {
    let [listener, item, first, second] = [listener, item, first, second].map(|index| index.to_string());
    Choice { listener, item, first, second, points }
}

#[test]
fn preferences_match_a_logistic_regression_in_statsmodels() {
    let choices = Vec::from_iter((0..84).map(|index| {
        let (listener, item, [a, b]) = (index / 12, index / 3 % 4, [[0, 1], [0, 2], [1, 2]][index % 3]);
        let won = noise([listener, item, a + b, 1]) < 10 + 25 * (listener % 3) + 15 * b;
        // The order of presentation must not matter.
        if item == 0 {
            choice([listener, item, b, a], f64::from(!won))
        } else {
            choice([listener, item, a, b], f64::from(won))
        }
    }));
    let scores = preference::Analysis::new(&choices).scores;
    let of = |name| {
        scores.iter().filter(move |one| one.condition == name).flat_map(|one| [one.score, one.ci95[0], one.ci95[1]])
    };
    assert_close(of("0"), &[0.242393199, -0.311881502, 0.796667899]);
    assert_close(of("1"), &[0.0484906984, -0.391648677, 0.488630074]);
    assert_close(of("2"), &[-0.290883897, -0.978650162, 0.396882368]);
    let pairs = preference::pairs(&choices);
    let leads = pairs.iter().map(|pair| pair.test.difference);
    assert_close(
        leads.chain(pairs.iter().filter_map(|pair| pair.test.p_adjusted)),
        &[-7.14285714, 42.8571429, 0.0, 1.0, 0.333645351, 1.0],
    );
}

#[test]
fn the_p_of_a_correlation_matches_scipy() {
    let p = |pairs: &[(f64, f64)]| Correlation::new(pairs).unwrap().p_value();
    assert_close(p(&[(20.0, 70.0), (45.0, 75.0), (60.0, 40.0), (80.0, 55.0), (100.0, 30.0)]), &[0.104328884]);
    assert_eq!([p(&[(1.0, 2.0), (2.0, 4.0)]), p(&[(1.0, 2.0), (2.0, 4.0), (3.0, 6.0)])], [None, Some(0.0)]);
}

#[test]
fn confusions_and_the_mean_direction_match_statsmodels_and_scipy() {
    let responses = (0..60).map(|index| {
        let (listener, step) = (index / 12, index % 12);
        let (target, error) = (30.0 * step as f64, 30.0 * (noise([listener, step, 0, 1]) % 7) as f64 - 90.0);
        let [target, answer] = [target, target + error].map(|azimuth| Position::new(azimuth, 0.0));
        (&"abcde"[listener..=listener], Response { target, answer })
    });
    let Confusions { targets, wrong, undecided, rate, ci95 } =
        Confusions::new(responses.clone(), Halves::FrontBack).unwrap();
    let counts = [targets as f64, wrong as f64, undecided as f64, rate];
    assert_close(counts.into_iter().chain(ci95.unwrap()), &[50.0, 9.0, 9.0, 0.27, 0.102260431, 0.437739569]);
    assert_eq!(Confusions::new(responses, Halves::UpDown), None);
    let below = Response { target: Position::new(0.0, 30.0), answer: Position::new(0.0, 330.0) };
    assert_eq!(Confusions::new([("a", below)], Halves::UpDown).unwrap().wrong, 1);

    let mean = |angles: &[(f64, f64)]| mean_position(angles.iter().map(|&(azimuth, up)| Position::new(azimuth, up)));
    let found = mean(&[(350.0, 10.0), (20.0, 40.0), (300.0, -20.0)]).unwrap();
    assert_close([found.azimuth, found.elevation], &[341.494429, 11.7678056]);
    assert_eq!(mean(&[(30.0, 10.0), (210.0, -10.0)]), None);
}

#[test]
fn impairments_and_passes_match_scipy() {
    let grades =
        Vec::from_iter(cells(9).map(|cell| rating(cell, (noise(cell) as f64 - 50.0 - 4.0 * cell[2] as f64) / 25.0)));
    let tests = bs1116::impairments(&Vec::from_iter(&grades), None);
    assert_close(
        tests.values().filter_map(|test| test.p_adjusted),
        &[0.316260082, 0.316260082, 0.0864952111, 0.0384732486],
    );
    assert_close([bs1116::Analysis::new(&grades, true).p_of_passes()], &[0.36975059]);
}

/// Each listener's ratings of the reference, the 7 kHz anchor and a codec, in one or more repetitions.
fn mushra(listeners: &[&[[f64; 3]]]) -> Vec<Rating> {
    let rounds = (0..).zip(listeners).flat_map(|(listener, own)| (1..).zip(*own).map(move |round| (listener, round)));
    Vec::from_iter(rounds.flat_map(|(listener, (repetition, scores))| {
        let named = ["reference", "anchor70", "codec"].into_iter().zip(*scores);
        named.map(move |(name, score)| Rating { condition: name.into(), ..rating([listener, 0, 0, repetition], score) })
    }))
}

fn counts_by_rule(screened: &Screened) -> Vec<usize> {
    screened.excluded_by_rule.iter().map(|(_, count)| *count).collect()
}

#[test]
fn strict_screening_goes_over_the_chosen_conditions_and_counts_the_first_rule_failed() {
    // Listener 2 has squares of 50 in the anchor, and listener 3 of 72 in the codec: 16.7 and 24 over all three.
    let ratings = mushra(&[
        &[[0.0; 3], [90.0, 20.0, 95.0], [90.0, 60.0, 80.0]],
        &[[0.0; 3], [100.0, 20.0, 100.0], [100.0, 20.0, 98.0]],
        &[[0.0; 3], [100.0, 20.0, 80.0], [100.0, 30.0, 80.0]],
        &[[0.0; 3], [100.0, 20.0, 70.0], [100.0, 20.0, 82.0]],
    ]);
    for (chosen, unsteady) in [(&[][..], "3"), (&["anchor70".into()], "2")] {
        let (screened, before, after) = Screened::new(&ratings, Screening::Strict, chosen);
        assert_eq!(screened.excluded, ["0", "1", unsteady]);
        assert_eq!((counts_by_rule(&screened), before.len(), after.len()), (vec![1, 1, 1], 24, 6));
    }
}

#[test]
fn standard_screening_counts_a_listener_under_both_rules() {
    let fine = &[[100.0, 50.0, 70.0]];
    let ratings = mushra(&[&[[80.0, 95.0, 70.0]], &[[80.0, 50.0, 70.0]], fine, fine]);
    let (screened, ..) = Screened::new(&ratings, Screening::Standard, &[]);
    assert_eq!((counts_by_rule(&screened), screened.excluded.len()), (vec![2, 1], 2));
}

fn abx(scores: &[[u64; 2]], design: Design) -> PanelAnalysis {
    let mut analyser = PanelAnalyser::new(false);
    for (listener, &[correct, trials]) in scores.iter().enumerate() {
        let id = &listener.to_string();
        let session = Session { id, participant: id, ..Session::default() };
        for trial in 0..trials {
            analyser
                .add(&Trial { session, trial, x_is_a: trial < correct, answered_a: true, ..Trial::default() }, design);
        }
    }
    analyser.finish()
}

#[test]
fn an_abx_panel_matches_statsmodels_and_scipy() {
    let design = Design { bound: Some(0.75), ..Design::default() };
    let found = &abx(&[[15, 16], [9, 16], [7, 12], [12, 20], [8, 16]], design).comparisons[0];
    assert_close(
        [found.pooled.finding.summary.ci95, found.ci95_trials].concat(),
        &[0.423895078, 0.851104922, 0.522387279, 0.742105105],
    );
    assert_close([found.stopping.p_anytime, found.equivalence.unwrap().p], &[0.176055607, 0.107743623]);
    assert_close(found.by_listener.iter().map(|one| one.p_adjusted), &[0.00129699707, 1.0, 1.0, 1.0, 1.0]);
    assert_close([abx(&[[9, 16]], design).comparisons[0].equivalence.unwrap().p], &[0.0795572519]);
}

#[test]
fn a_score_that_passes_a_fixed_test_need_not_pass_one_that_stopped_early() {
    let verdicts = |correct, is_cut_short, is_interim| {
        let found = abx(&[[correct, 16]], Design { is_cut_short, is_interim, bound: None });
        [found.comparisons[0].pooled.finding.significant, found.sessions[0].result.finding.significant]
    };
    assert_eq!([verdicts(12, false, false), verdicts(15, true, true)], [[true; 2]; 2]);
    assert_eq!([verdicts(12, true, false), verdicts(12, false, true)], [[false; 2], [false, true]]);
}

#[test]
fn a_listener_without_trials_does_not_count_in_a_share() {
    assert_eq!(Share::new([[9, 16], [0, 0], [11, 16]]), Share::new([[9, 16], [11, 16]]));
}

#[test]
fn the_pooled_threshold_matches_a_finer_grid_in_numpy() {
    // Right answers of twenty at each level. The last listener only guesses.
    let panel =
        [[11, 13, 18, 20], [10, 17, 20, 19], [9, 11, 12, 18], [16, 19, 20, 20], [12, 10, 17, 20], [10, 9, 11, 10]];
    let posteriors = panel.map(|own| {
        let answers = (0..80).map(|trial| ([0.5, 1.0, 2.0, 4.0][trial / 20], trial % 20 < own[trial / 20]));
        Posterior::new(Range { hardest: 0.05, easiest: 12.0 }, &Vec::from_iter(answers))
    });
    let Population { level, ci95: [low, high] } = Population::new(&posteriors, 0.75).unwrap();
    for (actual, expected) in [low, level, high].into_iter().zip([0.578270484, 1.74638621, 6.44798431]) {
        assert!((actual / expected - 1.0).abs() < 0.03, "{actual} is not {expected}");
    }
}

/// Reading the debug form reaches every field.
fn is_finite(results: impl Debug) -> bool {
    let text = format!("{results:?}");
    !text.contains("NaN") && !text.split(|letter: char| !letter.is_alphabetic()).any(|word| word == "inf")
}

/// With few names and few values, so that constant, tied and incomplete data are common.
fn answers() -> impl Strategy<Value = Vec<(Cell, usize)>> {
    (1..6usize, 1..4usize, 1..4usize, 1..4usize).prop_flat_map(|(listeners, items, conditions, values)| {
        prop::collection::vec(([0..listeners, 0..items, 0..conditions, 1..3], 0..values), 0..40)
    })
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_ratings_give_finite_results(answers in answers()) {
        let ratings = Vec::from_iter(answers.iter().map(|&(cell, value)| rating(cell, [0.1, 100.0, 33.3][value])));
        let all = Vec::from_iter(&ratings);
        let found = Rated::new(&all, Some(5.0));
        prop_assert!(is_finite((&found, bs1116::impairments(&all, Some(5.0)))), "{found:?}");
        for test in found.pairs.iter().map(|pair| &pair.test) {
            prop_assert!(test.p <= test.p_adjusted && test.p_adjusted <= Some(1.0) && test.p_anytime <= Some(1.0));
        }
        for effect in found.anova.into_iter().flat_map(|one| [one.condition, one.item, one.interaction]).flatten() {
            prop_assert!([1.0 / effect.df[0] as f64 - 1e-9, effect.epsilon, 1.0 + 1e-9].is_sorted(), "{effect:?}");
            prop_assert!(effect.hotelling.is_none_or(|test| test.f < 1e12), "{effect:?}");
        }
    }

    #[test]
    fn any_choices_and_rankings_give_finite_results(answers in answers()) {
        let choices = Vec::from_iter(answers.iter().map(|&([listener, item, first, step], value)| {
            choice([listener, item, first, first + step], [1.0, 0.0, 0.5][value])
        }));
        prop_assert!(is_finite((preference::Analysis::new(&choices), preference::pairs(&choices))));
        let orders = ["abc", "cba", "bac"].map(|order| Vec::from_iter(order.chars().map(String::from)));
        let rankings = choices.iter().zip(&answers).map(|(choice, (_, value))| (choice.listener.as_str(), &orders[*value]));
        for found in ranking::Analysis::over_listeners(rankings) {
            prop_assert!(is_finite(&found) && found.kendall_w <= 1.0 + 1e-12, "{found:?}");
        }
    }

    #[test]
    fn any_scores_give_an_interval_around_the_share(answers in prop::collection::vec([0..4u64, 0..4], 0..5)) {
        let scores = Vec::from_iter(answers.iter().map(|&[right, wrong]| [right, right + wrong]));
        if let Some(share) = Share::new(scores) {
            prop_assert!([0.0, share.ci95[0], share.proportion(), share.ci95[1], 1.0].is_sorted() && share.ci95[0] < share.ci95[1]);
        }
    }
}
