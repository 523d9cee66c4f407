"""Did the process stay the same while it was measured?

A chart's signals cannot say: a long baseline has some by chance, and a skewed one has many. So the values
become normal scores, and each test allows for the number of places at which it looks.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special, stats

from charts.baseline.distributions import NORMAL, Family
from charts.baseline.readings import Readings
from charts.baseline.shape import Shape, can_be_skewed
from charts.core.compiled import Floats, Ints

FALSE_ALARM = 0.004  # The most for each test, on a whole stable series.
LEAST_SHIFT, LEAST_CORRELATION = 0.25, 0.15  # A long series shows changes that are too small to matter.


class Stretch(NamedTuple):
    first: int  # Counted from 1.
    last: int
    is_high: bool

    def in_words(self) -> str:
        return f"values {self.first:,} to {self.last:,}, or thereabouts,"


class Change(NamedTuple):
    words: str
    stretch: Stretch | None  # None if it is everywhere.


def change_in(shape: Shape) -> Change | None:
    """The plainest sign that the process changed."""
    x = shape.chosen.readings.values
    scores = shape.chosen.scores if shape.fits else _rank_scores(x)
    if found := _oddest_stretch(scores) or (None if shape.fits else _wild_value(x)):
        alone = f"value {found.first:,}, which is {x[found.first - 1]:g}, is far"
        which = alone if found.first == found.last else f"{found.in_words()} are"
        return Change(f"{which} {'higher' if found.is_high else 'lower'} than the rest", found)
    centred = scores - scores.mean()
    echo = float(centred[1:] @ centred[:-1] / (centred @ centred))
    if echo > max(-special.ndtri(FALSE_ALARM / 2) / math.sqrt(len(x)), LEAST_CORRELATION):
        return Change(f"its level wanders, with a correlation of {echo:.2f} from one value to the next", None)
    if found := _oddest_stretch(_rank_scores(np.abs(scores - np.median(scores)))):
        return Change(f"{found.in_words()} vary {'more' if found.is_high else 'less'} than the rest", found)
    return None


def family_apart_from(stretch: Stretch, x: Floats) -> Family | None:
    """The distribution of the other values.

    A change makes a normal process look skewed, and they may hold more. So it is normal unless that fails.
    """
    rest = np.delete(x, slice(stretch.first - 1, stretch.last))
    if not np.ptp(rest):
        return None
    readings = Readings.of(rest)
    if Shape.of(readings, NORMAL).fits:
        return NORMAL
    shape = Shape.of(readings)
    return shape.chosen.family if shape.fits and can_be_skewed(x) else None


def _wild_value(x: Floats) -> Stretch | None:
    """The highest or the lowest value, if the others follow a distribution that would not give it."""
    for place, is_high in ((int(x.argmax()), True), (int(x.argmin()), False)):
        rest = np.delete(x, place)
        if np.ptp(rest) and (shape := Shape.of(Readings.of(rest))).fits:
            chance = (shape.chosen.sf if is_high else shape.chosen.cdf)(x[place])
            if 2 * len(x) * chance < FALSE_ALARM:
                return Stretch(place + 1, place + 1, is_high)
    return None


def _rank_scores(x: Floats) -> Floats:
    scores: Floats = special.ndtri(stats.rankdata(x) / (len(x) + 1))
    return scores


def _oddest_stretch(scores: Floats) -> Stretch | None:
    """The stretch whose mean is furthest from that of the rest, if chance does not explain it."""
    n = len(scores)
    sums = np.append(0, np.cumsum(scores - scores.mean()))
    lengths = np.unique(np.rint(np.geomspace(1, n // 2, math.ceil(1.5 * math.log2(n)))).astype(int)).tolist()
    oddest, found = 0.0, None
    for length in lengths:
        starts = np.append(np.arange(0, n - length, max(length // 4, 1)), n - length)
        shifts = (sums[starts + length] - sums[starts]) / (length * (1 - length / n))
        at = int(np.abs(shifts).argmax())
        z = abs(shifts[at]) * math.sqrt(length * (1 - length / n))
        limit = -special.ndtri(FALSE_ALARM / (2 * len(starts) * len(lengths)))
        if z > max(limit, oddest) and abs(shifts[at]) > LEAST_SHIFT:
            oddest, found = z, Stretch(int(starts[at]) + 1, int(starts[at]) + length, bool(shifts[at] > 0))
    return found and _sharpened(found, sums if found.is_high else -sums)


def _sharpened(stretch: Stretch, sums: Floats) -> Stretch:
    """The search takes long strides, so each end is now moved in turn to where it parts the values best."""
    n, start, end = len(sums) - 1, stretch.first - 1, stretch.last

    def parting(starts: Ints | int, ends: Ints | int) -> Floats:
        lengths = np.subtract(ends, starts)
        return np.asarray((sums[ends] - sums[starts]) / np.sqrt(lengths * (1 - lengths / n)))

    for _ in range(2):
        starts = np.arange(max(end - n // 2, 0), end)
        start = int(starts[parting(starts, end).argmax()])
        ends = np.arange(start + 1, min(start + n // 2, n) + 1)
        end = int(ends[parting(start, ends).argmax()])
    return Stretch(start + 1, end, stretch.is_high)
