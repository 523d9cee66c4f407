"""The hour that a local clock shows twice, when it is put back in autumn."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np

from charts.core.compiled import Floats, Ints

DAY = 86_400
JITTER = 60  # Rows that are out of order by fewer seconds do not mean that the clock was put back.


@dataclass
class _Pace:
    """How one series has come up to a change of the clocks."""

    latest: float = -math.inf
    shortest_step: float = math.inf


class RepeatedHour:
    """Local times are read as the first of two. From where a series steps back, they are the second."""

    def __init__(self, zone: ZoneInfo) -> None:
        self._zone = zone
        self._paces: dict[tuple[Hashable, int], _Pace] = defaultdict(_Pace)

    def settle(self, times: Floats, series_of: Callable[[Ints], Sequence[Hashable | None]]) -> None:
        """In place. `series_of` gives the line and tag of rows, or None where a time has its own zone."""
        for change, back in self._changes(times):
            rows = np.flatnonzero((times >= change - 2 * back) & (times < change))
            for row, series in zip(rows.tolist(), series_of(rows), strict=True):
                pace = self._paces[series, change]
                step = times[row] - pace.latest
                # With one reading an hour, the second shows the very time of the first.
                again = step < -JITTER or (step == 0 and pace.shortest_step >= back)
                if again and series is not None and times[row] >= change - back:
                    times[row] += back
                pace.latest, pace.shortest_step = times[row], min(step, pace.shortest_step)

    def _changes(self, times: Floats) -> list[tuple[int, int]]:
        """When the clocks were put back near these times, and by how many seconds."""
        if str(self._zone) == "UTC":
            return []
        days = np.floor(times[(times > 0) & (times < 2**33)] / DAY)
        changes = set()
        for day in np.unique(days[np.diff(days, prepend=-1) != 0]).tolist():
            early, late = int(day) * DAY, (int(day) + 1) * DAY + 7200
            after = self._offset(late)
            if (back := self._offset(early) - after) > 0:
                quarter_hours = range(early, late + 1, 900)
                changes.add((next(time for time in quarter_hours if self._offset(time) == after), back))
        return sorted(changes)

    def _offset(self, seconds: int) -> int:
        offset = datetime.fromtimestamp(seconds, self._zone).utcoffset()
        return int(offset.total_seconds()) if offset else 0
