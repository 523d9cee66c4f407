"""What a gauge's rounding does to its readings."""

import math
from dataclasses import dataclass

import numpy as np

from charts.core.compiled import Floats

OFF_GRID = 0.15  # Of a step. Readings that were converted to another unit are rounded a second time.
ON_GRID = 0.95
STEPS_IN_SIX_SIGMA = 10
MOST_CELLS = 150


@dataclass(frozen=True, eq=False)
class Readings:
    """Values with their gauge's `step`, which is 0 where no rounding shows.

    A reading stands for any value within half a step of it. So the values are also held as cells, from
    `low` to `high`, with their `counts`. The middle of a long series shares cells, which bounds a fit's cost.
    """

    values: Floats
    step: float
    origin: float  # Any one point of the gauge's grid.
    low: Floats
    high: Floats
    counts: Floats

    @classmethod
    def of(cls, values: Floats) -> "Readings":
        """
        >>> round(Readings.of(np.array([12.005, 11.99, 12.0, 12.005, 12.02])).step, 9)
        0.005
        """
        distinct, counts = np.unique(values, return_counts=True)
        origin = float(distinct[counts.argmax()])
        repeated = distinct[counts > 1]  # These show the grid even if a few values were typed off it.
        step = (_step(distinct, origin, values) or _step(repeated, origin, values)) if len(repeated) else 0.0
        half = step / 2 or 1e-5 * float(values.std())
        low, high = distinct - half, distinct + half
        if not step and distinct[0] == 0:
            high[0] = distinct[1]  # A zero among exact values was too small to measure.
        first = np.arange(len(distinct))
        if len(distinct) > MOST_CELLS:
            ranks = len(values) * np.append(0, dense_at_the_ends(MOST_CELLS))
            first = np.unique(np.append(np.searchsorted(np.cumsum(counts), ranks), [1, len(distinct) - 1]))
        last = np.append(first[1:], len(distinct)) - 1
        return cls(values, step, origin, low[first], high[last], np.add.reduceat(counts, first).astype(float))

    @property
    def sigma(self) -> float:
        """The standard deviation before rounding, by Sheppard's correction."""
        variance = float(self.values.var(ddof=1))
        return math.sqrt(max(variance - self.step**2 / 12, variance / 4))

    def alike(self, exact: Floats) -> Floats:
        """Other values, as this gauge would read them."""
        return self.origin + self.step * np.rint((exact - self.origin) / self.step)

    def between_steps(self, edges: Floats) -> Floats:
        """The nearest edges that no reading straddles."""
        if not self.step:
            return edges
        return self.origin + self.step * np.unique(np.floor((edges - self.origin) / self.step) + 0.5)

    def why_too_coarse(self) -> str | None:
        steps = 6 * float(self.values.std(ddof=1)) / self.step if self.step else math.inf
        if steps >= STEPS_IN_SIX_SIGMA:
            return None
        return (
            f"The gauge is too coarse for this process: it reads to {self.step:.4g}, and six standard "
            f"deviations span only {math.floor(10 * steps) / 10:g} such steps, where "
            f"{STEPS_IN_SIX_SIGMA} are needed. Rounding distorts the spread, and all that rests on it. "
            "Record another digit, or use a finer gauge."
        )


def dense_at_the_ends(parts: int) -> Floats:
    """The chances that cut a distribution into parts, of which those in the tails are the smallest."""
    return np.asarray((1 - np.cos(np.pi * np.arange(1, parts) / parts)) / 2)


def _step(marks: Floats, origin: float, values: Floats) -> float:
    """The smallest gap between the marks, if nearly all values lie on a grid of that step."""
    gaps = np.diff(marks)
    gaps = gaps[gaps > 1e-9 * np.ptp(values)]  # Arithmetic can leave one reading as two floats.
    if not len(gaps):
        return 0.0
    single = np.mean(gaps[gaps < 1.5 * gaps.min()])
    step = float(gaps.sum() / np.rint(gaps / single).sum())
    places = (values - origin) / step
    return step if np.mean(np.abs(places - np.rint(places)) < OFF_GRID) >= ON_GRID else 0.0
