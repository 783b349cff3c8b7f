"""Descriptions, BS.1116, preference, ranking and thresholds."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import optimize, special, stats

from .source import Row, Rows, Tests

TESTS = Tests()
test = TESTS.of("firmware/stats/tests/methods.rs")

SLOPES = np.array([1.5, 2.5, 3.5, 5, 7])[:, None]
# The range from 0.05 to 12, and a third of it again on each side.
LN_LEVELS = np.log(0.05) + np.log(12 / 0.05) * np.linspace(-1 / 3, 4 / 3, 4001)


def likelihood(ln_thresholds: Any, of_twenty: Sequence[tuple[float, int]]) -> Any:
    """Of the right answers at each level, for each slope and threshold of a Weibull function with 2% lapses."""
    chances = [0.5 + 0.48 * stats.weibull_min.cdf(level, SLOPES, scale=np.exp(ln_thresholds)) for level, _ in of_twenty]
    return np.prod([stats.binom.pmf(right, 20, p) for (_, right), p in zip(of_twenty, chances, strict=True)], axis=0)


def ln_level_over_threshold(proportion: float) -> Any:
    return np.log(stats.weibull_min.ppf((proportion - 0.5) / 0.48, SLOPES))


def levels_at(shares: Sequence[float], ln_levels: Any, weights: Any) -> Any:
    """Quantiles of a posterior on a grid."""
    return np.exp(np.quantile(ln_levels.ravel(), shares, weights=weights.ravel(), method="inverted_cdf"))


@test
def descriptions_and_correlations_match_scipy() -> Rows:
    values = [12, 55, 61, 58, 70, 64, 66, 100]
    yield Row(np.mean(values), stats.tstd(values), *np.percentile(values, [25, 50, 75]), absolute=1e-9)
    for level in (0.95, 0.99):
        yield Row(*stats.ttest_1samp(values, 0).confidence_interval(level), absolute=1e-7)
    correlation = stats.pearsonr([20, 45, 60, 80, 100], [30, 40, 70, 75, 98])
    yield Row(correlation.statistic, *correlation.confidence_interval(), absolute=1e-12)


@test
def bs1116_screens_and_normalises_as_scipy_does() -> Rows:
    grades = np.array(
        [[-1.2, -0.5, -2, 0.3, -1, -0.8], [0.4, -0.3, -0.6, 0.5, 0.2, -0.5], [-3, -1, -2.5, -0.5, -3.5, -1.5]]
    )
    p_values = stats.ttest_1samp(grades, 0, axis=1, alternative="less").pvalue
    yield Row(*p_values, absolute=1e-10)
    kept = grades[p_values <= 0.05]
    normalised = stats.zscore(kept, axis=1, ddof=1) * kept.std(ddof=1) + kept.mean()
    yield Row(kept[:, ::2].mean(), normalised[:, ::2].mean(), absolute=1e-12)


@test
def bradley_terry_matches_a_direct_maximisation_with_scipy() -> Rows:
    won, (first, second) = np.array([7, 8.5, 9, 6, 7, 5]), np.triu_indices(4, 1)
    # The last score is minus the sum of the others.
    to_scores = np.vstack([np.eye(3), -np.ones(3)])
    design = to_scores[first] - to_scores[second]

    def loss(free: Any) -> Any:
        return -won @ special.log_expit(design @ free) - (10 - won) @ special.log_expit(-design @ free)

    best = optimize.minimize(loss, np.zeros(3), jac="3-point", tol=1e-9).x
    yield Row(*to_scores @ best, absolute=1e-6)
    information = design.T * 10 * stats.logistic.pdf(design @ best) @ design
    yield Row(*np.sqrt(np.diag(np.linalg.inv(information))), absolute=1e-6)


@test
def friedman_matches_scipy() -> Rows:
    orders = ["abcd", "bacd", "acbd", "abdc", "cabd"]
    result = stats.friedmanchisquare(*([order.index(name) for order in orders] for name in "abcd"))
    yield Row(result.statistic, result.pvalue, result.statistic / (5 * 3), absolute=1e-10)


@test
def the_fit_matches_a_far_finer_grid_in_numpy() -> Rows:
    weights = likelihood(LN_LEVELS, [(0.5, 11), (1, 13), (2, 18), (4, 20)])
    yield Row(*levels_at([0.025, 0.975], LN_LEVELS + ln_level_over_threshold(0.5**0.5), weights), absolute=0.03)
    yield Row(*levels_at([0.025, 0.5, 0.975], LN_LEVELS, weights.sum(axis=0)), absolute=0.015)


@test
def welchs_test_matches_scipy() -> Rows:
    booth, browser = [62.5, 75, 81.25, 50, 93.75], [56.25, 43.75, 68.75, 50, 37.5, 62.5, 31.25]
    for first, second in [(booth, browser), ([1.0, 2.0], [10.0] * 3)]:
        # SciPy warns of a group with no spread, which is the point of the second case.
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            result = stats.ttest_ind(second, first, equal_var=False)
        yield Row(result.pvalue, *result.confidence_interval(), absolute=1e-6)
