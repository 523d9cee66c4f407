"""The run length of a two-sided CUSUM, from those of its halves.

When one half signals, the other stands at zero (Lucas and Crosier, 1982), provided that the head
start is at most h/2. So each half's own run is the pair's, followed by a fresh run if the other
half came first. Those two relations give the whole distribution, point by point.
"""

from collections.abc import Callable

import numpy as np

from charts.core.compiled import Floats, always_compiled
from charts.run_length.chain import MOST_WORK, too_much_work
from charts.run_length.distribution import RunLength

Half = Callable[[float], RunLength]  # From a starting value.


def either_half(upper: Half, lower: Half, head_start: float) -> RunLength:
    fresh = [upper(0.0), lower(0.0)]
    return first_of_halves(fresh, [upper(head_start), lower(head_start)] if head_start else fresh)


def first_of_halves(fresh: list[RunLength], opening: list[RunLength]) -> RunLength:
    """From the run lengths of the upper and the lower half: from zero, and from where they stand."""
    halves = fresh + opening
    steps = 2 * max(len(half.hazards) for half in halves) + 64
    if steps**2 > MOST_WORK:
        raise too_much_work()
    chances = np.array([half.pmf(np.arange(1, steps + 1)) for half in halves])
    hazards = np.empty(steps)
    return RunLength(hazards[: _first_of_two(chances, hazards)], fresh[0].method)


@always_compiled
def _first_of_two(chances: Floats, hazards: Floats) -> int:
    fresh_upper, fresh_lower, upper, lower = chances[0], chances[1], chances[2], chances[3]
    survival = 1.0
    for t in range(len(hazards)):
        for earlier in range(t):
            upper[t] -= lower[earlier] * fresh_upper[t - earlier - 1]
            lower[t] -= upper[earlier] * fresh_lower[t - earlier - 1]
        hazards[t] = (upper[t] + lower[t]) / survival
        survival -= upper[t] + lower[t]
        if survival < 1e-9:  # Beyond this the subtraction has no digits left.
            return t + 1
    return len(hazards)
