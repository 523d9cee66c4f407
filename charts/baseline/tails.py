"""A distribution can pass its test and still have too short a tail, which is where the bad units are."""

from collections.abc import Iterator

import numpy as np
from scipy import special, stats

from charts.baseline.indices import TAIL, Tolerance, ppk_of_quantiles
from charts.baseline.likelihood import Fitted
from charts.core.compiled import Floats

SIGNIFICANT = 0.02
FEWEST = 20  # Values, before the test of kurtosis holds.
FURTHEST = 7.0  # Sigmas. Beyond that, a chance cannot be told from 1.


def ppk_with_longer_tails(fitted: Fitted, tolerance: Tolerance) -> float | None:
    """The least Ppk that the values' own skewness and kurtosis suggest. None if chance explains both."""
    found = []
    for scores in _quantiles(fitted.scores):
        chances = special.ndtr(np.clip(scores, -FURTHEST, FURTHEST))
        low, median, high = fitted.family.law.ppf(chances, **fitted.parameters)
        found.append(float(ppk_of_quantiles(low, median, high, tolerance)))
    return min(found, default=None)


def _quantiles(scores: Floats) -> Iterator[Floats]:
    """Of Pearson's type III with their skewness, and of Student's t with their kurtosis."""
    if len(scores) < FEWEST:
        return
    chances, mean, sigma = [TAIL, 0.5, 1 - TAIL], scores.mean(), scores.std()
    if stats.skewtest(scores).pvalue < SIGNIFICANT:
        yield mean + sigma * stats.pearson3.ppf(chances, stats.skew(scores))
    excess = stats.kurtosis(scores)
    if excess > 0 and stats.kurtosistest(scores, alternative="greater").pvalue < SIGNIFICANT:
        freedom = 4 + 6 / excess
        yield mean + sigma * stats.t.ppf(chances, freedom) / stats.t.std(freedom)
