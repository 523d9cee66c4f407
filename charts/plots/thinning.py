"""Which of many points must be drawn for the picture to look the same."""

from collections.abc import Iterable

import numpy as np

from charts.core.compiled import Flags, Floats, Ints

BUCKETS = 1500  # More than a plot has pixels across.


def outline(x: Floats | Ints, columns: Iterable[Floats], buckets: int = BUCKETS) -> Flags:
    """In each stretch of `x`: its first and last point, and the lowest and highest of each column."""
    if len(x) <= 4 * buckets:
        return np.ones(len(x), np.bool_)
    starts = np.unique(np.searchsorted(x, np.linspace(x[0], x[-1], buckets, endpoint=False)))
    keep, lengths = np.zeros(len(x), np.bool_), np.diff(starts, append=len(x))
    for column in columns:
        for extreme in (np.fmin, np.fmax):
            places = np.flatnonzero(column == np.repeat(extreme.reduceat(column, starts), lengths))
            firsts = np.unique(np.searchsorted(starts, places, side="right"), return_index=True)[1]
            keep[places[firsts]] = True
    keep[starts] = keep[starts - 1] = True
    return keep
