"""The distributions that a capability study chooses from.

A fit moves each by a size and a shape that may take any value, and whose estimates hardly correlate.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special, stats

from charts.core.compiled import Floats
from charts.errors import DesignError, suggest


@dataclass(frozen=True)
class Family:
    name: str
    title: str
    law: Any  # A distribution of scipy.stats.
    start: Callable[[float, float], tuple[float, ...]]  # Size and shape, roughly, from the mean and sigma.
    parameters: Callable[..., dict[str, Any]]  # The law's keywords, from size and shape.


class _FoldedNormal(type(stats.foldnorm)):  # type: ignore[misc]
    def _ppf(self, chance: Floats, c: Floats) -> Floats:
        """By bisection of all at once. SciPy solves for each alone, which takes a millisecond."""
        low, high = np.zeros_like(chance), c + np.full_like(chance, 9.0)
        for _ in range(60):
            middle = (low + high) / 2
            is_short = special.ndtr(middle - c) - special.ndtr(-middle - c) < chance
            low, high = np.where(is_short, middle, low), np.where(is_short, high, middle)
        return high


def _lognormal_start(mean: float, sigma: float) -> tuple[float, float]:
    variance = math.log1p((sigma / mean) ** 2)
    return math.log(mean) - variance / 2, math.log(variance) / 2


def _weibull_start(mean: float, sigma: float) -> tuple[float, float]:
    shape = min((mean / sigma) ** 1.086, 1.28 * mean / sigma)
    return math.log(mean) - math.lgamma(1 + 1 / shape), math.log(shape)


NORMAL = Family(
    "normal",
    "normal",
    stats.norm,
    lambda mean, sigma: (mean, math.log(sigma)),
    lambda size, shape: {"loc": size, "scale": np.exp(shape)},
)
SKEWED = (
    Family(
        "lognormal",
        "lognormal",
        stats.lognorm,
        _lognormal_start,
        lambda size, shape: {"s": np.exp(shape), "scale": np.exp(size)},
    ),
    Family(
        "weibull",
        "Weibull",
        stats.weibull_min,
        _weibull_start,
        lambda size, shape: {"c": np.exp(shape), "scale": np.exp(size)},
    ),
    Family(
        "gamma",
        "gamma",
        stats.gamma,
        lambda mean, sigma: (math.log(mean), 2 * math.log(mean / sigma)),
        lambda size, shape: {"a": np.exp(shape), "scale": np.exp(size - shape)},
    ),
    Family(
        "folded_normal",
        "folded normal",
        _FoldedNormal(a=0.0, name="foldnorm"),
        lambda mean, sigma: (math.log(math.hypot(mean, sigma)), math.asinh(mean / sigma)),
        lambda size, shape: {"c": np.abs(np.sinh(shape)), "scale": np.exp(size) / np.cosh(shape)},
    ),
    Family(
        "rayleigh",
        "Rayleigh",
        stats.rayleigh,
        lambda mean, sigma: (math.log(math.hypot(mean, sigma) / math.sqrt(2)),),
        lambda size: {"scale": np.exp(size)},
    ),
)
FAMILIES = {family.name: family for family in (NORMAL, *SKEWED)}


def family_named(name: object) -> Family:
    key = str(name).lower().replace(" ", "_").replace("-", "_")
    if key not in FAMILIES:
        raise DesignError(f'there is no distribution "{name}". {suggest(key, [*FAMILIES, "auto"])}')
    return FAMILIES[key]
