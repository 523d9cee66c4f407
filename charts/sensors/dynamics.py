"""Choosing a sensor's forecast: does it keep to one level or wander, and how autocorrelated is it?"""

import math
from dataclasses import dataclass

import numpy as np

from charts.core.compiled import Floats, compiled
from charts.sensors.model import LAGS

WANDERS = (0.005, 0.015, 0.05, 0.15)  # The smoothings that are tried for a moving level.
VALUES_A_LAG = 25
EVIDENCE = 3.0  # Twice the log likelihood ratio by which a faster level must fit better.
RETURNS = -4.0  # The Dickey–Fuller t below which a sensor surely comes back to its mean.


@dataclass(frozen=True, eq=False)
class Dynamics:
    wander: float
    ar: Floats
    residuals: Floats
    cost: float  # The Bayesian information criterion.
    pull: float  # How surely the values return to the level, as a t statistic.


def fit_dynamics(values: Floats, step: float) -> Dynamics:
    """The level stays fixed unless the baseline shows wander, or is too short to show a return."""
    most = min(LAGS, len(values) // VALUES_A_LAG)
    if not most:
        return Dynamics(0.0, np.empty(0), values - values.mean(), 0.0, -math.inf)
    best = fixed = _fit(values, 0.0, most)
    if values.std() < step:  # Flicker between neighbouring readings says nothing of where the level goes.
        return fixed
    for wander in WANDERS:
        candidate = _fit(values, wander, most)
        if candidate.cost < best.cost - EVIDENCE or (best is fixed and fixed.pull > RETURNS):
            best = candidate
    return best


def _fit(values: Floats, wander: float, most: int) -> Dynamics:
    levels = np.full(len(values), values.mean())
    if wander:
        _follow_level(values, wander, levels)
    # Each row holds the lags and then the value, as distances from the level before that value.
    windows = np.lib.stride_tricks.sliding_window_view(values, LAGS + 1)
    rows = windows[:, [*range(LAGS - 1, LAGS - 1 - most, -1), LAGS]] - levels[LAGS:, np.newaxis]
    scale, n = np.abs(rows).max() or 1.0, len(rows)
    gram = (rows / scale).T @ (rows / scale)
    gram += np.eye(most + 1) * 1e-10 * (gram[-1, -1] + 1e-20)
    factor = np.linalg.cholesky(gram)
    squares = np.cumsum(factor[-1, ::-1] ** 2)[::-1]  # What each order, from 0 up, leaves unexplained.
    costs = n * np.log(squares * scale**2) + math.log(n) * np.arange(most + 1)
    order = int(costs.argmin())
    inverse = np.linalg.inv(gram[:order, :order])
    ar = inverse @ gram[:order, -1]
    pull = (ar.sum() - 1) / math.sqrt(inverse.sum() * squares[order] / n) if order else -math.inf
    return Dynamics(wander, ar, rows[:, -1] - rows[:, :order] @ ar, float(costs[order]), float(pull))


@compiled
def _follow_level(values: Floats, wander: float, levels: Floats) -> None:
    level = values[0]
    for t in range(len(values)):
        levels[t] = level
        level += max(wander, 1 / (t + 1)) * (values[t] - level)
