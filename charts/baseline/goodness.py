"""Does the baseline follow the distribution that the chart assumes?"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from charts.baseline.distributions import NORMAL
from charts.baseline.likelihood import Fitted
from charts.baseline.readings import Readings
from charts.core.compiled import Floats
from charts.core.processes import Counts, Fraction, MultivariateNormal, Normal, Process, RoundedNormal

RESAMPLES = 999
MOST_VALUES = 2000  # A longer baseline is thinned evenly. With more, any real process fails every test.
LEAST_EXPECTED = 5
HARMLESS_ROUNDING = 0.3  # A step of so many standard errors of the mean hardly moves a test.
TESTS = {"ks": "Kolmogorov-Smirnov", "ad": "Anderson-Darling"}


@dataclass(frozen=True)
class FitTest:
    test: str
    distribution: str
    statistic: float
    p_value: float
    df: int | None = None
    variable: int | None = None  # Counted from 1, for a multivariate chart.


def chi_square(
    observed: ArrayLike, edges: ArrayLike, cdf: Callable[[Any], Any], fitted: int, distribution: str = ""
) -> FitTest:
    """Pearson's test. Bins include their upper edge, and the end ones are open.

    Each of the `fitted` parameters costs a degree of freedom.
    """
    counts = np.asarray(observed, dtype=np.float64)
    expected = counts.sum() * np.diff(cdf(np.asarray(edges, dtype=np.float64)), prepend=0, append=1)
    statistic, df = float(((counts - expected) ** 2 / expected).sum()), len(counts) - 1 - fitted
    return FitTest("chi-square", distribution, statistic, float(stats.chi2.sf(statistic, df)), df)


def fit_tests(process: Process, values: Floats, sizes: Floats) -> list[FitTest]:
    """The tests that suit this kind of process. They judge its shape, so its parameters count as fitted."""
    step = math.ceil(len(values) / MOST_VALUES)
    values, sizes = values[::step], sizes[::step]
    x = values[:, 0]
    if len(x) < 5 or np.ptp(values, axis=0).min() == 0 or isinstance(process, RoundedNormal):
        return []
    if isinstance(process, Normal):
        return _of_normal(x, list(TESTS))
    if isinstance(process, MultivariateNormal):
        return [replace(_of_normal(x, ["ad"])[-1], variable=n) for n, x in enumerate(values.T, 1)]
    if isinstance(process, Fraction):
        x, beta = (x - process.low) / (process.high - process.low), stats.beta(process.a, process.b)
        rounded = _if_rounded(x)
        return [
            *_binned(x, _edges(beta, rounded), beta.cdf, 2, "Beta"),
            *(_of_fractions(x, process, each, rounded) for each in TESTS),
        ]
    return _of_counts(process, x, sizes) if isinstance(process, Counts) else []


def _if_rounded(x: Floats) -> Readings | None:
    readings = Readings.of(x)
    return readings if readings.step > HARMLESS_ROUNDING * x.std() / math.sqrt(len(x)) else None


def _edges(distribution: Any, rounded: Readings | None) -> Callable[[Floats], Any]:
    return lambda chances: (
        rounded.between_steps(distribution.ppf(chances)) if rounded else distribution.ppf(chances)
    )


def _of_normal(x: Floats, statistics: list[str]) -> list[FitTest]:
    """Rounded values are tested against a normal distribution that is rounded in the same way."""
    if rounded := _if_rounded(x):
        fitted = Fitted.to(rounded, NORMAL)
        normal = stats.norm(**fitted.parameters)
        distances = [FitTest(TESTS[each], "normal", *fitted.distances[each]) for each in statistics]
    else:
        normal = stats.norm(x.mean(), x.std(ddof=1))
        distances = [_resampled(stats.norm, x, each, "normal") for each in statistics]
    return [*_binned(x, _edges(normal, rounded), normal.cdf, 2, "normal"), *distances]


def _of_fractions(x: Floats, process: Fraction, statistic: str, rounded: Readings | None) -> FitTest:
    """As `_resampled`, which would test the likeliest Beta distribution, and not the chart's own."""
    samples = np.random.default_rng(0).beta(process.a, process.b, (RESAMPLES, len(x)))
    if rounded:
        samples = np.clip(rounded.alike(samples), 1e-15, 1 - 1e-15)
    mean, variance = samples.mean(axis=1, keepdims=True), samples.var(axis=1, ddof=1, keepdims=True)
    total = np.maximum(mean * (1 - mean) / np.maximum(variance, 1e-30) - 1, 1e-3)
    a, b = np.vstack([[[process.a]], mean * total]), np.vstack([[[process.b]], (1 - mean) * total])
    u = np.clip(stats.beta.cdf(np.sort(np.vstack([x, samples])), a, b), 1e-15, 1 - 1e-15)
    middles = (np.arange(len(x)) + 0.5) / len(x)
    if statistic == "ks":
        distances = np.abs(u - middles).max(axis=1) + 0.5 / len(x)
    else:
        distances = -len(x) - 2 * (np.log(u) + np.log1p(-u[:, ::-1])) @ middles
    return FitTest(TESTS[statistic], "Beta", float(distances[0]), float(np.mean(distances >= distances[0])))


def _of_counts(process: Counts, counts: Floats, sizes: Floats) -> list[FitTest]:
    name, rate = "binomial" if process.binomial else "Poisson", counts.sum() / sizes.sum()
    each = stats.binom(sizes.astype(np.int64), rate) if process.binomial else stats.poisson(rate * sizes)

    def cdf(edges: Floats) -> Floats:
        mixed: Floats = each.cdf(edges[:, np.newaxis]).mean(axis=1)
        return mixed

    def quantiles(chances: Floats) -> Floats:
        return np.floor(np.median(each.ppf(chances[:, np.newaxis]), axis=1))

    pearson, df = float(((counts - each.mean()) ** 2 / each.var()).sum()), len(counts) - 1
    dispersion = FitTest("dispersion", name, pearson / df, float(stats.chi2.sf(pearson, df)), df)
    return [*_binned(counts, quantiles, cdf, 1, name), dispersion]


def _binned(
    x: Floats, ppf: Callable[[Floats], Any], cdf: Callable[[Any], Any], fitted: int, name: str
) -> list[FitTest]:
    """χ² on bins of about equal chance, if the baseline fills enough of them."""
    bins = min(len(x) // LEAST_EXPECTED, math.ceil(2 * len(x) ** 0.4))
    edges, last = [], 0.0
    for edge in np.unique(ppf(np.arange(1, bins) / max(bins, 1))).tolist():
        below = float(cdf(np.array([edge]))[0])
        if min(below - last, 1 - below) * len(x) >= LEAST_EXPECTED - 1e-6:
            edges.append(edge)
            last = below
    if len(edges) <= fitted:
        return []
    return [
        chi_square(np.bincount(np.searchsorted(edges, x), minlength=len(edges) + 1), edges, cdf, fitted, name)
    ]


def _resampled(family: Any, x: Floats, statistic: Any, name: str) -> FitTest:
    """Textbook p-values are too high when the parameters come from the same data, so these are simulated."""
    with np.errstate(all="ignore"):
        result = stats.goodness_of_fit(
            family, x, statistic=statistic, n_mc_samples=RESAMPLES, rng=np.random.default_rng(0)
        )
    return FitTest(TESTS[statistic], name, float(result.statistic), float(result.pvalue))
