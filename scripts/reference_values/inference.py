"""Inference over listeners. The data come from the same formulas as in the Rust test."""

# The linters' environment has none of these packages.
# mypy: disable-error-code="import-not-found, import-untyped"

import subprocess
from collections.abc import Callable
from functools import partial
from itertools import combinations, count, product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pingouin
import statsmodels.api as sm
from scipy import integrate, stats
from scipy.spatial.transform import Rotation
from statsmodels.stats.multitest import multipletests
from statsmodels.stats.sandwich_covariance import cov_cluster, cov_cluster_2groups
from statsmodels.stats.weightstats import DescrStatsW

from .methods import LN_LEVELS, levels_at, likelihood, ln_level_over_threshold
from .source import Row, Rows, Tests

TESTS = Tests()
test = TESTS.of("firmware/stats/tests/inference.rs")


def close(*values: float) -> Row:
    return Row(*values, absolute=1e-14, relative=1e-7)


def noise(listener: int, item: int, condition: int, repetition: int) -> int:
    return (37 * listener + 53 * item + 71 * condition + 29 * repetition) ** 2 % 101


def panel(listeners: int) -> Any:
    table = pd.DataFrame(
        [(*cell, noise(*cell)) for cell in product(range(listeners), range(3), range(4), (1, 2))],
        columns=["listener", "item", "condition", "repetition", "noise"],
    )
    return table.eval("score = 30 + condition * (1 + listener % 4) + 3 * item + noise / 5")


def patchy() -> Any:
    return panel(9).query("(condition != 1 or (listener + item) % 4 != 0) and (listener + item + repetition) % 5 != 0")


def means(table: Any, *columns: str) -> Any:
    return table.pivot_table("score", "listener", list(columns))


def holm(p_values: Any) -> Any:
    return multipletests(p_values, method="holm")[1]


def hochberg(p_values: Any) -> Any:
    return multipletests(p_values, method="simes-hochberg")[1]


def anova(cells: Any, items: int) -> Rows:
    command = ["Rscript", str(Path(__file__).with_name("anova.R")), str(items)]
    table = cells.to_csv(sep=" ", header=False, index=False)
    for line in subprocess.check_output(command, input=table, text=True).splitlines():
        yield close(*map(float, line.split()))


def clustered(values: Any, listeners: Any, level: float = 0.95) -> Any:
    """The interval of a mean, as the intercept of a regression with clustered errors."""
    model = sm.OLS(np.asarray(values, dtype=float), np.ones(len(values)))
    return model.fit(cov_type="cluster", cov_kwds={"groups": np.asarray(listeners)}, use_t=True).conf_int(1 - level)[0]


def quad(function: Callable[[float], Any], low: float, high: float) -> float:
    return float(integrate.quad(function, low, high, epsabs=0, epsrel=1e-10)[0])


def anytime_binomial(correct: int, trials: int) -> float:
    mixture = 2 * quad(lambda share: stats.binom.pmf(correct, trials, share), 0.5, 1)
    return min(1.0, float(stats.binom.pmf(correct, trials, 0.5)) / mixture)


def anytime_t(t: float, n: int) -> float:
    # SciPy's noncentral density overflows in the far tails, so this integrates over the sample's deviation.
    # Given that, the mean over normal effect sizes is normal with a variance of 1 + n.
    deviation = stats.chi(n - 1, scale=(n - 1) ** -0.5)
    mixture = quad(lambda s: s * stats.norm.pdf(t * s, scale=(1 + n) ** 0.5) * deviation.pdf(s), 0, 10)
    return min(1.0, float(stats.t.pdf(t, n - 1)) / mixture)


@test
def the_crossed_anova_matches_r() -> Rows:
    yield from anova(means(panel(9), "condition", "item"), 3)


@test
def a_panel_too_small_for_hotelling_matches_r() -> Rows:
    uneven = panel(3).eval("score = score + 2 * listener * item * condition")
    yield from anova(means(uneven, "condition", "item"), 3)


@test
def with_many_missing_cells_the_anova_is_rs_one_way() -> Rows:
    table = patchy()
    in_every_condition = table.groupby(["listener", "item"]).condition.transform("nunique") == table.condition.nunique()
    yield from anova(means(table[in_every_condition], "condition"), 1)


@test
def pairs_match_scipy_and_statsmodels() -> Rows:
    table = means(panel(9), "condition")
    differences = [table[a] - table[b] for a, b in combinations(range(4), 2)]
    tests = [stats.ttest_1samp(values, 0) for values in differences]
    yield close(differences[0].mean(), *tests[0].confidence_interval(), tests[0].pvalue)
    yield close(*hochberg([one.pvalue for one in tests]))
    yield close(*holm([anytime_t(one.statistic, 9) for one in tests]))
    yield close(*holm([DescrStatsW(values).ttost_mean(-6, 6)[0] for values in differences]))
    yield close(*tests[0].confidence_interval(0.9), pingouin.tost(table[0], table[1], 6, paired=True)["pval"].iloc[0])


@test
def hochberg_matches_statsmodels() -> Rows:
    yield close(*hochberg([0.04, 0.001, 0.6, 0.03, 0.04, 0.9]))


@test
def intervals_match_clustered_errors_in_statsmodels() -> Rows:
    table = patchy().query("condition == 1")
    table = table.assign(score=table.score + 4 * table["item"])
    yield close(table.score.mean(), *clustered(table.score, table.listener))
    yield close(*clustered(table.score, table.listener, 0.99))
    fit = sm.OLS(table.score.to_numpy(), np.ones(len(table))).fit()
    crossed = cov_cluster_2groups(fit, table.listener.to_numpy(), table["item"].to_numpy())[0]
    yield close(*stats.t.interval(0.95, 2, table.score.mean(), crossed[0, 0] ** 0.5))
    yield close(*fit.conf_int()[0])


@test
def shapes_match_scipy() -> Rows:
    values = [100, 98, 100, 95, 40, 100, 88, 97, 35, 100]
    n, skewness = len(values), stats.skew(values, bias=False)
    kurtosis = stats.kurtosis(values, bias=False) + 3 * (n - 1) ** 2 / ((n - 2) * (n - 3))
    yield close(skewness, (skewness**2 + 1) / kurtosis)


@test
def the_permutation_test_matches_scipy() -> Rows:
    def distance(first: Any, second: Any, axis: int) -> Any:
        return np.median(first, axis) - np.median(second, axis)

    def exact(size: int) -> Any:
        sides = [[noise(listener, 0, side, 1) + 8 * side for listener in range(size)] for side in (0, 1)]
        return stats.permutation_test(sides, distance, permutation_type="samples", n_resamples=np.inf).pvalue

    yield close(exact(8), exact(13))
    yield Row(exact(16), absolute=0.015)


@test
def the_anytime_tests_match_numerical_integration() -> Rows:
    yield close(*(anytime_binomial(*score) for score in [(12, 16), (16, 16), (3, 16), (560, 1000)]))
    yield close(*(anytime_t(*result) for result in [(3, 10), (-4.5, 30), (0.5, 8), (20, 2)]))


@test
def panel_sizes_match_pingouin_and_scipy() -> Rows:
    def within(bound: float, n: int) -> float:
        def chance(s: float) -> Any:
            margin = bound * n**0.5 - critical * s
            return (stats.norm.cdf(margin) - stats.norm.cdf(-margin)) * stats.chi.pdf(s, n - 1, scale=(n - 1) ** -0.5)

        critical = stats.t.isf(0.05, n - 1)
        return quad(chance, 0, bound * n**0.5 / critical)

    def t_test(size: float, sides: str) -> Callable[[int], float]:
        return lambda n: pingouin.power_ttest(d=size, n=n, contrast="paired", alternative=sides)

    powers = [t_test(size, "two-sided") for size in (0.5, 2, 0.05)] + [t_test(0.5, "greater")]
    powers += [partial(within, bound) for bound in (0.5, 2)]
    for power in powers:
        listeners = next(n for n in count(2) if power(n) >= 0.8)
        yield Row(listeners, power(listeners), absolute=1e-6)


@test
def friedman_over_listeners_matches_pingouin() -> Rows:
    orders = [["abcd", "bacd"], ["acbd"], ["abdc", "cabd", "abcd"], ["dcba", "abcd"], ["bacd", "abdc"]]
    ranks = [[np.mean([order.index(name) for order in own]) for name in "abcd"] for own in orders]
    yield close(*stats.friedmanchisquare(*np.transpose(ranks)), pingouin.friedman(pd.DataFrame(ranks))["W"].iloc[0])


@test
def preferences_match_a_logistic_regression_in_statsmodels() -> Rows:
    table = pd.DataFrame(
        [
            (listener, a, b, float(noise(listener, item, a + b, 1) < 10 + 25 * (listener % 3) + 15 * b))
            for listener, item, (a, b) in product(range(7), range(4), combinations(range(3), 2))
        ],
        columns=["listener", "a", "b", "won"],
    )
    to_scores = np.array([[1, 0], [0, 1], [-1, -1]])
    fit = sm.Logit(table.won.to_numpy(), to_scores[table.a] - to_scores[table.b]).fit(disp=False, tol=1e-12)
    sandwich = cov_cluster(fit, table.listener.to_numpy(), use_correction=False) * 7 / 6
    variances = np.max([np.diag(to_scores @ one @ to_scores.T) for one in (sandwich, fit.cov_params())], axis=0)
    for score, variance in zip(to_scores @ fit.params, variances, strict=True):
        yield close(score, *stats.t.interval(0.95, 6, score, variance**0.5))
    leads = 200 * table.pivot_table("won", "listener", ["a", "b"]) - 100
    yield close(*leads.mean(), *hochberg(stats.ttest_1samp(leads, 0).pvalue))


@test
def the_p_of_a_correlation_matches_scipy() -> Rows:
    yield close(stats.pearsonr([20, 45, 60, 80, 100], [70, 75, 40, 55, 30]).pvalue)


@test
def confusions_and_the_mean_direction_match_statsmodels_and_scipy() -> Rows:
    trials = np.array(list(product(range(5), range(12))))
    targets = 30 * trials[:, 1]
    answers = targets + np.array([30 * (noise(listener, step, 0, 1) % 7 - 3) for listener, step in trials])
    target_side, answer_side = (np.sign(np.cos(np.radians(angles)).round(9)) for angles in (targets, answers))
    counts = target_side != 0
    wrong = np.select([answer_side == 0, answer_side != target_side], [0.5, 1], 0)[counts]
    yield close(len(wrong), sum(wrong == 1), sum(wrong == 0.5), wrong.mean(), *clustered(wrong, trials[counts, 0]))
    # A turn about the y axis that is positive points downward.
    vectors = Rotation.from_euler("ZY", [[350, -10], [20, -40], [300, 20]], degrees=True).apply([1, 0, 0])
    front, left, up = stats.directional_stats(vectors).mean_direction
    yield close(np.degrees(np.arctan2(left, front)) % 360, np.degrees(np.arcsin(up)))


@test
def impairments_and_passes_match_scipy() -> Rows:
    table = panel(9).eval("score = (noise - 50 - 4 * condition) / 25")
    yield close(*hochberg(stats.ttest_1samp(means(table, "condition"), 0).pvalue))
    grades = means(table, "item", "condition", "repetition")
    passes = sum(stats.ttest_1samp(grades, 0, axis=1, alternative="less").pvalue <= 0.05)
    yield close(stats.binom.sf(passes - 1, 9, 0.05))


@test
def an_abx_panel_matches_statsmodels_and_scipy() -> Rows:
    scores = [(15, 16), (9, 16), (7, 12), (12, 20), (8, 16)]
    answers = np.array([(own, trial < right) for own, (right, trials) in enumerate(scores) for trial in range(trials)])
    correct, total = answers[:, 1].sum(), len(answers)
    yield close(*clustered(answers[:, 1], answers[:, 0]), *stats.binomtest(correct, total).proportion_ci())
    shares = [right / trials for right, trials in scores]
    yield close(anytime_binomial(correct, total), stats.ttest_1samp(shares, 0.75, alternative="less").pvalue)
    yield close(*holm([stats.binomtest(*score, alternative="greater").pvalue for score in scores]))
    yield close(stats.binomtest(9, 16, 0.75, alternative="less").pvalue)


@test
def the_pooled_threshold_matches_a_finer_grid_in_numpy() -> Rows:
    panel = [[11, 13, 18, 20], [10, 17, 20, 19], [9, 11, 12, 18], [16, 19, 20, 20], [12, 10, 17, 20], [10, 9, 11, 10]]
    ln_levels = LN_LEVELS[::4]
    ln_thresholds = ln_levels - ln_level_over_threshold(0.75)
    own = np.array([likelihood(ln_thresholds, list(zip([0.5, 1, 2, 4], one, strict=True))).sum(0) for one in panel])
    edges = np.concatenate([[-np.inf], (ln_levels[1:] + ln_levels[:-1]) / 2, [np.inf]])
    weights = np.zeros(len(ln_levels))
    for spread in np.geomspace(0.02, 4, 100):
        shares = np.diff(stats.norm.cdf(edges[:, None], ln_levels, spread), axis=0)
        weights += np.prod(own @ shares, axis=0) * spread / np.hypot(spread, 0.15)
    yield Row(*levels_at([0.025, 0.5, 0.975], ln_levels, weights), relative=0.03)
