"""Which distribution the values follow."""

import math
from dataclasses import dataclass

import numpy as np

from charts.baseline.distributions import NORMAL, SKEWED, Family
from charts.baseline.likelihood import Fitted
from charts.baseline.readings import Readings
from charts.core.compiled import Floats
from charts.errors import DataError

NORMAL_LEAD = 4.0  # In log likelihood. Another distribution must be 55 times as likely as the normal.
NEARLY_AS_LIKELY = 4.0
REJECTED = 0.001
FAR_FROM_THE_FOLD = 4.0  # Sigmas.
JUST_BELOW_ZERO, FEW_BELOW_ZERO = 0.3, 0.02  # In sigmas, and as a share of the values.
FEWEST = 10  # Values, before they say anything of a shape.


@dataclass(frozen=True, eq=False)
class Shape:
    chosen: Fitted  # The likeliest, where nothing fits.
    fits: bool
    rivals: list[Fitted]  # The skewed distributions that were tried.

    @classmethod
    def of(cls, readings: Readings, family: Family | None = None) -> "Shape":
        """The likeliest distribution that passes its test, or else the given one."""
        lowest, is_above_zero = float(readings.values.min()), can_be_skewed(readings.values)
        from_zero = Readings.of(np.maximum(readings.values, 0)) if lowest < 0 and is_above_zero else readings
        if family:
            if family is not NORMAL and not is_above_zero:
                raise DataError(
                    f"a {family.title} distribution has no negative values, and these go down to {lowest:g}. "
                    "Choose another distribution."
                )
            given = Fitted.to(readings if family is NORMAL else from_zero, family)
            return cls(given, _passes(given), [])
        may_be_skewed = is_above_zero and len(readings.values) >= FEWEST and len(readings.counts) > 3
        rivals = [Fitted.to(from_zero, each) for each in SKEWED if may_be_skewed]
        candidates = [Fitted.to(readings, NORMAL), *filter(_is_distinct, rivals)]
        ranked = sorted(candidates, key=_merit, reverse=True)
        likely = [each for each in ranked if _merit(each) > _merit(ranked[0]) - NEARLY_AS_LIKELY]
        chosen = next(filter(_passes, likely), None)
        return cls(chosen or ranked[0], chosen is not None, rivals)


def can_be_skewed(values: Floats) -> bool:
    """The skewed distributions start at zero. A gauge's own noise may put a few readings just below that."""
    return bool(values.min() >= -JUST_BELOW_ZERO * values.std() and np.mean(values < 0) <= FEW_BELOW_ZERO)


def _is_distinct(fitted: Fitted) -> bool:
    """A folded normal distribution that lies far from its fold is the normal one."""
    return fitted.family.name != "folded_normal" or fitted.parameters["c"] < FAR_FROM_THE_FOLD


def _merit(fitted: Fitted) -> float:
    """Schwarz's criterion, with a lead for the normal distribution."""
    cost = len(fitted.place) * math.log(len(fitted.readings.values)) / 2
    return fitted.log_likelihood - cost + NORMAL_LEAD * (fitted.family is NORMAL)


def _passes(fitted: Fitted) -> bool:
    return len(fitted.readings.values) < FEWEST or fitted.distances["ad"][1] > REJECTED
