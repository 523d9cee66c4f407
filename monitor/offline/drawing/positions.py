"""Where along a chart each row lies."""

import numpy as np

from charts.core.compiled import Floats, Ints
from monitor.engine.recording.record import Kind, Rows

ENOUGH_TIMES = 200  # With so many different times, it no longer shows that points share them.
MOST_STEPS_BACK = 0.01


def times_advance(rows: Rows) -> bool:
    """Whether a time axis would show the points apart, and in about the order in which they came."""
    points = rows["time"][rows["kind"] != Kind.ITEM]
    times = points if len(points) else rows["time"]
    steps = np.diff(times)
    return bool(
        np.isfinite(rows["time"]).all()
        and np.count_nonzero(steps > 0) >= max(min(len(steps) / 3, ENOUGH_TIMES), 1)
        and np.count_nonzero(steps < 0) <= MOST_STEPS_BACK * len(steps)
    )


def point_numbers(rows: Rows) -> Ints:
    """An item takes its subgroup's number. Where there are no points, the items are counted."""
    index, is_point = rows["index"], rows["kind"] != Kind.ITEM
    if not is_point.any() or (np.diff(index[is_point]) <= 0).any():  # A line that was retired begins again.
        counted = is_point if is_point.any() else ~is_point
        return np.asarray(np.cumsum(counted) - counted + 1)
    before = np.maximum.accumulate(np.where(is_point, index, index[is_point][0] - 1))
    return np.where(index > 0, index, before + 1)


def positions(rows: Rows) -> tuple[Floats, bool]:
    """With whether they are times, in seconds."""
    return (rows["time"], True) if times_advance(rows) else (point_numbers(rows).astype(np.float64), False)
