"""ABX scores and plans."""

from typing import Any

import numpy as np
from scipy import optimize, stats

from .source import Row, Rows, Tests

TESTS = Tests()
SCORES, ANALYSIS = "firmware/stats/tests/abx.rs", "firmware/stats/tests/analysis.rs"


def close(*values: float) -> Row:
    return Row(*values, absolute=1e-12, relative=1e-6)


def pass_mark(trials: Any, alpha: float = 0.05) -> Any:
    return stats.binom.isf(alpha, trials, 0.5) + 1


def plan(proportion: float, alpha: float, power: float) -> tuple[list[int], Any]:
    """The fewest trials, their pass mark and the safe number; then the power of each number of trials."""
    trials = np.arange(1000)
    marks = pass_mark(trials, alpha)
    powers = stats.binom.sf(marks - 1, trials, proportion)
    fewest = trials[powers >= power][0]
    return [fewest, marks[fewest], trials[powers < power][-1] + 1], powers


def d_prime(share: float, divisor: float) -> float:
    def excess(d: float) -> Any:
        first, second = stats.norm.cdf([d / np.sqrt(2), d / divisor])
        return first * second + (1 - first) * (1 - second) - share

    return float(optimize.brentq(excess, 0, 10))


@TESTS.of(SCORES)
def worked_examples() -> Rows:
    for correct, trials in [(8, 12), (12, 16)]:
        yield Row(stats.binomtest(correct, trials, alternative="greater").pvalue, absolute=5e-7)
        yield Row(*stats.binomtest(correct, trials).proportion_ci(), pass_mark(trials), absolute=5e-5)
        sensitivities = [d_prime(correct / trials, divisor) for divisor in (2, np.sqrt(6))]
        yield Row(stats.chisquare([correct, trials - correct]).statistic, *sensitivities, absolute=5e-4)


@TESTS.of(SCORES)
def extremes_match_scipy() -> Rows:
    large = [(correct, 100_000) for correct in (50_000, 50_300, 52_000, 0, 100_000)]
    for correct, trials in [(0, 16), (16, 16), (1, 1), (5, 5), (3, 20), (700, 1000), *large]:
        yield Row(stats.binomtest(correct, trials, alternative="greater").pvalue, relative=1e-8)
        marks = [pass_mark(trials)] if pass_mark(trials) <= trials else []
        yield Row(*stats.binomtest(correct, trials).proportion_ci(), *marks, absolute=1e-9)


@TESTS.of(ANALYSIS)
def errors_heard_share_and_needed_scores_match_scipy() -> Rows:
    def marks(trials: int) -> Row:
        return Row(*(pass_mark(trials, alpha) for alpha in (0.1, 0.05, 0.01, 0.001)))

    large = 100_000
    yield marks(large)
    for correct, trials in [(8, 12), (12, 16), (0, 16), (16, 16), (50_300, large), (0, large), (large, large)]:
        fails, posterior = pass_mark(trials) - 1, stats.beta(correct + 1, trials - correct + 1)
        above = np.array([0.975, 0.025])
        # With none right the tail above 0.5 underflows, but it is a power of 1 - p.
        heard = 2 * posterior.isf(above * posterior.sf(0.5)) - 1 if correct else 1 - above ** (1 / (trials + 1))
        yield close(stats.binom.sf(fails, trials, 0.5), stats.binom.cdf(fails, trials, 0.7), *heard)
        if trials < large:
            yield marks(trials)


@TESTS.of(ANALYSIS)
def plans_match_a_search_with_scipy() -> Rows:
    for wanted in [(0.7, 0.05, 0.8), (0.75, 0.05, 0.95), (0.6, 0.01, 0.9), (0.9, 0.05, 0.8)]:
        counts, powers = plan(*wanted)
        yield close(*counts, powers[counts[0]])


@TESTS.of(ANALYSIS)
def distributions_match_scipy() -> Rows:
    yield close(stats.binom.pmf(12, 16, 0.5), stats.nbinom.pmf(4, 12, 0.5), pass_mark(16, 0.01))


@TESTS.of(ANALYSIS)
def quartiles_match_numpy_and_an_outlier_does_not_flatten_the_histogram() -> Rows:
    yield Row(*np.percentile([1200, 800, 3100, 950, 40_000, 1500], [25, 50, 75]))


@TESTS.of(ANALYSIS)
def a_result_that_passes_alone_can_fail_after_the_correction() -> Rows:
    yield close(stats.binom.sf(11, 16, 0.5))


@TESTS.of("tests/e2e/studies.rs", reads_comments=True)
def the_planner_agrees_with_scipy_and_refuses_the_impossible() -> Rows:
    counts, powers = plan(0.75, 0.05, 0.8)
    yield Row(powers[counts[0]], absolute=5e-5)
    yield Row(*(trials for trials in range(counts[0], counts[2]) if powers[trials] < 0.8))
    yield Row(*counts)
