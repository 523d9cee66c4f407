"""A quick look at whether a baseline is normal, for a worker that fits thousands at once."""

import math

import numpy as np

from charts.core.compiled import Floats

FEWEST = 20
# In standard errors. A normal baseline passes one of them about once in a hundred.
SKEWED, HEAVY, FLAT = 2.9, 5.0, -3.0


def is_plainly_not_normal(observations: Floats, *, of_subgroups: bool) -> bool:
    """By skewness and kurtosis, which a gauge's rounding leaves alone.

    A subgroup's mean hides a skew. But only in a normal process is it independent of the subgroup's range.
    """
    n, x = len(observations), observations[:, 0]
    if n < FEWEST or not (spread := x.std()):
        return False
    z = (x - x.mean()) / spread
    if of_subgroups:
        ranges = observations[:, 2]
        return bool(abs(z @ (ranges - ranges.mean())) > SKEWED * math.sqrt(n) * ranges.std() > 0)
    skew, kurtosis = float(np.mean(z**3)), float(np.mean(z**4)) - 3
    return abs(skew) * math.sqrt(n / 6) > SKEWED or not FLAT < kurtosis * math.sqrt(n / 24) < HEAVY
