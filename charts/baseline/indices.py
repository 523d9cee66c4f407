"""Capability indices with their intervals: the usual ones of normal values, and those by quantiles."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from charts.baseline.likelihood import Fitted
from charts.baseline.shape import Shape
from charts.core.compiled import Floats

TAIL = 0.00135


@dataclass(frozen=True)
class Estimate:
    """A value with its two-sided confidence interval, and the one-sided bound on its bad side."""

    value: float
    low: float
    high: float
    bound: float


UNKNOWN = Estimate(math.nan, math.nan, math.nan, math.nan)


class Tolerance(NamedTuple):
    lsl: float | None
    usl: float | None
    target: float | None

    def ends(self) -> tuple[float, float]:
        return -math.inf if self.lsl is None else self.lsl, math.inf if self.usl is None else self.usl

    def count_outside(self, x: Floats) -> int:
        return int(np.count_nonzero(x != np.clip(x, *self.ends())))


class Indices(NamedTuple):
    cp: Estimate | None
    cpk: Estimate
    pp: Estimate | None
    ppk: Estimate
    cpm: Estimate | None
    ppm_within: Estimate
    ppm_overall: Estimate


NO_INDICES = Indices(None, UNKNOWN, None, UNKNOWN, None, UNKNOWN, UNKNOWN)


def normal_indices(
    x: Floats, within: tuple[float, float], tolerance: Tolerance, confidence: float
) -> Indices:
    """The intervals of Cp, Pp and Cpm are χ² (Cpm's after Boyles, 1991), and the others Bissell's (1990).

    The parts per million follow from the bounds of each side's index.
    """
    (lsl, usl, target), (sigma, freedom) = tolerance, within
    n, mean, overall = len(x), float(x.mean()), float(x.std(ddof=1))
    rooms = [sign * (limit - mean) for sign, limit in ((-1, lsl), (1, usl)) if limit is not None]
    cp = pp = cpm = None
    if lsl is not None and usl is not None:
        off = (mean - ((lsl + usl) / 2 if target is None else target)) / overall
        cp = _by_chi_square((usl - lsl) / (6 * sigma), freedom, confidence)
        pp = _by_chi_square((usl - lsl) / (6 * overall), n - 1, confidence)
        cpm_freedom = (n - 1) * (1 + off**2) ** 2 / (1 + 2 * off**2)
        cpm = _by_chi_square(pp.value / math.sqrt(1 + off**2), cpm_freedom, confidence)
    short = [_by_bissell(room / (3 * sigma), n, freedom, confidence) for room in sorted(rooms)]
    long = [_by_bissell(room / (3 * overall), n, n - 1, confidence) for room in sorted(rooms)]
    return Indices(cp, short[0], pp, long[0], cpm, _ppm(short), _ppm(long))


def quantile_indices(shape: Shape, tolerance: Tolerance, confidence: float) -> Indices:
    """ISO 22514-2's method. It has one spread, so the C indices are the P indices, and there is no Cpm.

    An interval is the range of a figure over all parameters that a likelihood ratio test accepts, in any
    of the distributions that were tried. So it allows for a wrong choice between them.
    """
    best = by_quantiles(shape.chosen, shape.chosen.parameters, tolerance)
    both, one = (_accepted(shape, tolerance, chance) for chance in ((1 + confidence) / 2, confidence))
    pp, ppk, ppm = (
        Estimate(*map(float, (best[row], both[row].min(), both[row].max(), worst(one[row]))))
        for row, worst in enumerate((np.min, np.min, np.max))
    )
    width = pp if math.isfinite(pp.value) else None
    return Indices(width, ppk, width, ppk, None, ppm, ppm)


def by_quantiles(fitted: Fitted, parameters: dict[str, Any], tolerance: Tolerance) -> Floats:
    """Pp, Ppk and the parts per million, at one set of parameters or at arrays of them."""
    law, (lsl, usl) = fitted.family.law, tolerance.ends()
    with np.errstate(all="ignore"):
        low, median, high = (law.ppf(chance, **parameters) for chance in (TAIL, 0.5, 1 - TAIL))
        ppk = ppk_of_quantiles(low, median, high, tolerance)
        outside = law.cdf(lsl, **parameters) + law.sf(usl, **parameters)
        return np.array([(usl - lsl) / (high - low), ppk, 1e6 * outside])


def ppk_of_quantiles(low: Floats, median: Floats, high: Floats, tolerance: Tolerance) -> Floats:
    lsl, usl = tolerance.ends()
    return np.minimum((usl - median) / (high - median), (median - lsl) / (median - low))


def _accepted(shape: Shape, tolerance: Tolerance, chance: float) -> Floats:
    drop, fits = float(stats.norm.ppf(chance)) ** 2 / 2, shape.rivals or [shape.chosen]
    floor = max(each.log_likelihood for each in fits) - drop
    drops = {each: drop if each is shape.chosen else each.log_likelihood - floor for each in fits}
    return np.hstack(
        [by_quantiles(each, each.contour(left), tolerance) for each, left in drops.items() if left > 0]
    )


def _chances(confidence: float) -> list[float]:
    return [(1 - confidence) / 2, (1 + confidence) / 2, 1 - confidence]


def _by_chi_square(index: float, freedom: float, confidence: float) -> Estimate:
    return Estimate(
        index, *(index * np.sqrt(stats.chi2.ppf(_chances(confidence), freedom) / freedom)).tolist()
    )


def _by_bissell(index: float, n: int, freedom: float, confidence: float) -> Estimate:
    error = math.sqrt(1 / (9 * n) + index**2 / (2 * freedom))
    return Estimate(index, *(index + error * float(stats.norm.ppf(each)) for each in _chances(confidence)))


def _ppm(sides: list[Estimate]) -> Estimate:
    def outside(key: str) -> float:
        return min(1e6 * float(sum(stats.norm.sf(3 * getattr(side, key)) for side in sides)), 1e6)

    return Estimate(outside("value"), outside("high"), outside("low"), outside("bound"))
