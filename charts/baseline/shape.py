"""Which distribution the values follow."""

import math
from dataclasses import dataclass

from charts.baseline.distributions import NORMAL, SKEWED, Family
from charts.baseline.likelihood import Fitted
from charts.baseline.readings import Readings
from charts.errors import DataError

NORMAL_LEAD = 4.0  # In log likelihood. Another distribution must be 55 times as likely as the normal.
NEARLY_AS_LIKELY = 4.0
REJECTED = 0.001
FAR_FROM_THE_FOLD = 4.0  # Sigmas.
FEWEST = 10  # Values, before they say anything of a shape.


@dataclass(frozen=True, eq=False)
class Shape:
    chosen: Fitted  # The likeliest, where nothing fits.
    fits: bool
    rivals: list[Fitted]  # The skewed distributions that were tried.

    @classmethod
    def of(cls, readings: Readings, family: Family | None = None) -> "Shape":
        """The likeliest distribution that passes its test, or else the given one."""
        lowest = float(readings.values.min())
        if family:
            if family is not NORMAL and lowest < 0:
                raise DataError(
                    f"a {family.title} distribution has no negative values, and these go down to {lowest:g}. "
                    "Choose another distribution."
                )
            given = Fitted.to(readings, family)
            return cls(given, _passes(given), [])
        may_be_skewed = lowest >= 0 and len(readings.values) >= FEWEST and len(readings.counts) > 3
        rivals = [Fitted.to(readings, each) for each in SKEWED if may_be_skewed]
        candidates = [Fitted.to(readings, NORMAL), *filter(_is_distinct, rivals)]
        ranked = sorted(candidates, key=_merit, reverse=True)
        likely = [each for each in ranked if _merit(each) > _merit(ranked[0]) - NEARLY_AS_LIKELY]
        chosen = next(filter(_passes, likely), None)
        return cls(chosen or ranked[0], chosen is not None, rivals)


def _is_distinct(fitted: Fitted) -> bool:
    """A folded normal distribution that lies far from its fold is the normal one."""
    return fitted.family.name != "folded_normal" or fitted.parameters["c"] < FAR_FROM_THE_FOLD


def _merit(fitted: Fitted) -> float:
    """Schwarz's criterion, with a lead for the normal distribution."""
    cost = len(fitted.place) * math.log(len(fitted.readings.values)) / 2
    return fitted.log_likelihood - cost + NORMAL_LEAD * (fitted.family is NORMAL)


def _passes(fitted: Fitted) -> bool:
    return len(fitted.readings.values) < FEWEST or fitted.distances["ad"][1] > REJECTED
