use earbox_stats::abx::Summary;
use earbox_stats::binomial;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn assert_near(actual: f64, expected: f64, tolerance: f64) {
    assert!((actual - expected).abs() <= tolerance, "{actual} is not {expected}");
}

#[test]
fn worked_examples() {
    let examples = [
        (8, 12, 0.193848, [0.3489, 0.9008], 10, 1.333, 1.358, 1.519),
        (12, 16, 0.038406, [0.4762, 0.9273], 12, 4.0, 1.790, 2.020),
    ];
    for (correct, trials, p, ci, needed, chi_square, independent, differencing) in examples {
        let summary = Summary::new(correct, trials).unwrap();
        assert_near(summary.p_value, p, 5e-7);
        assert_near(summary.ci95[0], ci[0], 5e-5);
        assert_near(summary.ci95[1], ci[1], 5e-5);
        assert_near(summary.chi_square, chi_square, 5e-4);
        assert_near(summary.d_prime.independent, independent, 5e-4);
        assert_near(summary.d_prime.differencing, differencing, 5e-4);
        assert_eq!(summary.min_correct, Some(needed));
    }
}

#[test]
fn extremes_match_scipy() {
    // From `stats.binomtest(k, n, alternative="greater")`, `stats.beta.ppf` and `stats.binom.sf`.
    let scipy = [
        (0, 16, 1.0000000000e+00, [0.0000000000, 0.2059072142], Some(12)),
        (16, 16, 1.5258789062e-05, [0.7940927858, 1.0000000000], Some(12)),
        (1, 1, 5.0000000000e-01, [0.0250000000, 1.0000000000], None),
        (5, 5, 3.1250000000e-02, [0.4781762499, 1.0000000000], Some(5)),
        (3, 20, 9.9979877472e-01, [0.0320709372, 0.3789268265], Some(15)),
        (700, 1000, 8.8328390040e-38, [0.6705383213, 0.7282788879], Some(527)),
        (50000, 100000, 5.0126156311e-01, [0.4968960625, 0.5031039375], Some(50261)),
        (50300, 100000, 2.9098676555e-02, [0.4998960313, 0.5061037947], Some(50261)),
        (52000, 100000, 5.7654693334e-37, [0.5168979625, 0.5231008773], Some(50261)),
        (0, 100000, 1.0000000000e+00, [0.0000000000, 0.0000368881], Some(50261)),
        (100000, 100000, 0.0000000000e+00, [0.9999631119, 1.0000000000], Some(50261)),
    ];
    for (correct, trials, p, ci, needed) in scipy {
        let summary = Summary::new(correct, trials).unwrap();
        assert_near(summary.p_value, p, p * 1e-8);
        assert_near(summary.ci95[0], ci[0], 1e-9);
        assert_near(summary.ci95[1], ci[1], 1e-9);
        assert_eq!(summary.min_correct, needed);
        assert!(summary.d_prime.differencing.is_finite());
    }
}

#[test]
fn impossible_scores_have_no_summary() {
    assert_eq!(Summary::new(0, 0), None);
    assert_eq!(Summary::new(17, 16), None);
    assert_eq!(Summary::new(1, u64::MAX), None);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn the_tail_is_pascals_triangle_summed(n in 1u64..120, share in 0.0..=1.0) {
        let k = (n as f64 * share) as u64;
        let row = (0..n).fold(vec![1u128], |row, _| {
            (0..=row.len()).map(|i| row.get(i).unwrap_or(&0) + row.get(i.wrapping_sub(1)).unwrap_or(&0)).collect()
        });
        let exact = row[k as usize..].iter().sum::<u128>() as f64 / 2f64.powi(n as i32);
        prop_assert!((binomial::at_least(k, n, 0.5) / exact - 1.0).abs() < 1e-11);
    }
}
