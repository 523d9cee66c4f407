"""The shape of a sensor's residuals, as the quantiles that turn them into normal scores."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from charts.core.compiled import Floats
from charts.core.constants import normal_above
from charts.sensors.model import SCORES
from charts.sensors.profile import SEEN_AT, STRATA, Tail

NOT_NORMAL = 9.2  # The Jarque–Bera statistic that a normal sample exceeds once in a hundred.
COARSE = 0.5  # A step between readings, in sigmas, above which they are far from continuous.
HEAVIEST = 1.25  # The largest bend of a tail.

_CHANCES = np.array([normal_above(-score) for score in SCORES])
_EDGES = np.array([0.0, *(normal_above(-score) for score in STRATA), 1.0])
_MASSES = np.diff(_EDGES)
_DENSITIES = np.exp(-np.square([np.inf, *STRATA, np.inf]) / 2) / math.sqrt(2 * math.pi)
NORMAL_STRATA: list[float] = (-np.diff(_DENSITIES) / _MASSES).tolist()


def resolution(values: Floats) -> float:
    """The step between readings, if they gather on a few levels, however blurred; otherwise 0."""
    rising = np.sort(values)
    starts = np.flatnonzero(np.diff(rising, prepend=-np.inf) > 0.2 * values.std())
    counts = np.diff(starts, append=len(rising))
    if len(starts) < 2 or counts[counts > 1].sum() < 0.8 * len(values):
        return 0.0
    levels = np.add.reduceat(rising, starts) / counts
    step = float(np.median(np.diff(levels)))
    blur = (rising - np.repeat(levels, counts)).std()
    # One level and a few strays are an ordinary sensor with outliers, unless that level is exact.
    return step if blur < step * (0.1 if counts.max() < 0.98 * len(values) else 1e-9) else 0.0


def is_normal(residuals: Floats, step: float) -> bool:
    z = (residuals - residuals.mean()) / residuals.std()
    skew, kurtosis = float(np.mean(z**3)), float(np.mean(z**4)) - 3
    return len(z) * (skew**2 / 6 + kurtosis**2 / 24) < NOT_NORMAL and step < COARSE * residuals.std()


def normal_shape(residuals: Floats, fitted: int) -> tuple[Floats, int]:
    """The five inner quantiles of normal residuals, and the degrees of freedom of their sigma."""
    n = len(residuals)
    freedom = max(n - 1 - fitted, 1)
    sigma = math.sqrt(float(residuals @ residuals) / freedom * (1 + (1 + fitted) / n))
    return sigma * np.array(SCORES[1:-1]), freedom


def observed_shape(residuals: Floats, step: float) -> tuple[Floats, tuple[Tail, Tail]]:
    """The baseline's own five inner quantiles and its two tails, with each reading spread over its step."""
    within_step = step * np.linspace(-0.45, 0.45, 10) if step else np.zeros(1)
    spread = np.sort((residuals[:, np.newaxis] + within_step).ravel())
    least = 0.1 * max(float(residuals.std()), step)
    inner = np.quantile(spread, _CHANCES[1:-1])
    for k in (3, 4):
        inner[k] = max(inner[k], inner[k - 1] + least)
        inner[4 - k] = min(inner[4 - k], inner[5 - k] - least)
    low = _tail(-spread[::-1], len(residuals), step, 3 * least - inner[0])
    return inner, (low, _tail(spread, len(residuals), step, 3 * least + inner[-1]))


def quantiles_for(inner: Sequence[float], shape: int | tuple[Tail, Tail], limit: float) -> list[float]:
    """All seven quantiles. The outer two give the score `limit` to the residuals that are as rare as that.

    For normal residuals, `shape` is the degrees of freedom of Student's t, since sigma is estimated.
    """
    from scipy import special

    if isinstance(shape, int):
        low = high = -float(special.stdtrit(shape, normal_above(limit))) * inner[-1] / SCORES[-2]
    else:
        low, high = (_reach(tail, limit) for tail in shape)
    return [_outer(inner[0], -low, limit), *inner, _outer(inner[-1], high, limit)]


def _outer(second: float, at_limit: float, limit: float) -> float:
    """The outer quantile that makes the line from the second pass through `at_limit`."""
    return second + (at_limit - second) * (SCORES[-1] - SCORES[-2]) / max(limit - SCORES[-2], 0.25)


def _tail(rising: Floats, count: int, step: float, least: float) -> Tail:
    """The curve is fitted to the mean of each of three stretches of the upper half.

    Its bend is raised by its own standard error.
    """
    z = _normal_order(len(rising))
    edges = np.searchsorted(z, [0.0, 0.8, 1.6])
    means = np.add.reduceat(rising, edges) / np.diff(edges, append=len(z))
    middles = np.add.reduceat(z, edges) / np.diff(edges, append=len(z))
    slopes = np.maximum(np.diff(means) / np.diff(middles), 1e-3 * np.ptp(rising))
    bend = math.log(slopes[1] / slopes[0]) / ((middles[2] - middles[0]) / 2)
    bend = min(max(bend + 1.5 / math.sqrt(count), 1e-3), HEAVIEST)
    slope = slopes[1] * math.exp(bend * (middles[2] - middles[1]) / 2)
    start = means[2] + slope * math.expm1(bend * (SCORES[-2] - middles[2])) / bend
    slope *= math.exp(bend * (SCORES[-2] - middles[2]))
    seen = [max(rising[-1 - int(len(rising) * normal_above(z))] + step / 2, least) for z in SEEN_AT]
    return Tail(float(start), float(slope), bend, tuple(map(float, seen)))


def _reach(tail: Tail, limit: float) -> float:
    curve = tail.start + tail.slope * math.expm1(tail.bend * (limit - SCORES[-2])) / tail.bend
    return max(curve, float(np.interp(limit, SEEN_AT, tail.seen)))


@lru_cache(maxsize=8)
def _normal_order(count: int) -> Floats:
    from scipy import special

    return np.asarray(special.ndtri((np.arange(count) + 0.5) / count))


def strata_of(scores: Floats) -> Floats:
    """The mean score in each of `STRATA`, standardised: the shape of the scores in a few numbers."""
    rising = np.sort(scores - scores.mean())
    sums = np.interp(_EDGES * len(rising), np.arange(len(rising) + 1), np.append(0.0, rising.cumsum()))
    means = np.diff(sums) / _MASSES
    return np.asarray(means / math.sqrt(_MASSES @ means**2))


def tail_of_average(strata: Floats, smoothing: float, chance: float) -> float:
    """The level that a running average of such scores exceeds with this chance, by the saddlepoint.

    For coarse or skewed scores it is well above what the normal curve gives.
    """
    weights = smoothing * (1 - smoothing) ** np.arange(math.ceil(3.5 / smoothing))
    tilts = np.geomspace(1, 12, 24) / math.sqrt(smoothing / (2 - smoothing))
    masses = _MASSES * np.exp(np.minimum(np.multiply.outer(np.outer(tilts, weights), strata), 200.0))
    totals = masses.sum(axis=2)
    means = masses @ strata / totals
    levels = means @ weights
    variances = np.maximum((masses @ strata**2 / totals - means**2) @ weights**2, 1e-300)
    w = np.sqrt(2 * np.maximum(tilts * levels - np.log(totals).sum(axis=1), 1e-12))
    equivalent = np.maximum.accumulate(w + np.log(tilts * np.sqrt(variances) / w) / w)
    return float(np.interp(normal_score(chance), equivalent, levels))


def normal_score(chance: float) -> float:
    """The z that a standard normal value exceeds with this chance."""
    from scipy import special

    return -float(special.ndtri(chance))
