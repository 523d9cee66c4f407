"""Time zones as exports name them, and the hour that a clock shows twice."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from datetime import datetime
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from charts.core.compiled import Floats, Ints

DAY = 86_400
JITTER = 60  # Rows that are out of order by fewer seconds do not mean that the clock was put back.

# Hours ahead of UTC, and a zone that uses the abbreviation. Those with several meanings are not here.
ABBREVIATIONS = {
    "cet": (1, "Europe/Berlin"),
    "cest": (2, "Europe/Berlin"),
    "mez": (1, "Europe/Berlin"),
    "mesz": (2, "Europe/Berlin"),
    "wet": (0, "Europe/Lisbon"),
    "bst": (1, "Europe/London"),
    "eet": (2, "Europe/Athens"),
    "eest": (3, "Europe/Athens"),
    "msk": (3, "Europe/Moscow"),
    "jst": (9, "Asia/Tokyo"),
    "kst": (9, "Asia/Seoul"),
    "aest": (10, "Australia/Sydney"),
    "aedt": (11, "Australia/Sydney"),
    "est": (-5, "America/New_York"),
    "edt": (-4, "America/New_York"),
    "cdt": (-5, "America/Chicago"),
    "mst": (-7, "America/Denver"),
    "mdt": (-6, "America/Denver"),
    "pst": (-8, "America/Los_Angeles"),
    "pdt": (-7, "America/Los_Angeles"),
}
_ODD_OFFSETS = {
    "+3:30": "Asia/Tehran",
    "+4:30": "Asia/Kabul",
    "+5:30": "Asia/Kolkata",
    "+5:45": "Asia/Kathmandu",
    "+6:30": "Asia/Yangon",
    "+9:30": "Australia/Darwin",
}


def zone_named_in(header: str) -> str | None:
    """As in "Time (Europe/Berlin)", "Date Time, GMT-05:00" or "time_utc"."""
    for name in re.findall(r"[A-Z][a-z]+(?:/[A-Z][\w-]+)+", header):
        if name != "Date/Time" and name in available_timezones():
            return str(name)
    if found := re.search(r"(?i)(?:utc|gmt|[(\[]) ?([-+])(\d\d?)(?::?(\d\d))?", header):
        sign, hours, minutes = found[1], int(found[2]), int(found[3] or 0)
        if minutes or hours > 12 + 2 * (sign == "+"):
            return _ODD_OFFSETS.get(f"{sign}{hours}:{minutes}")
        return f"Etc/GMT{'-' if sign == '+' else '+'}{hours}" if hours else "UTC"  # Their signs are reversed.
    words = re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).lower())
    if {"utc", "gmt"} & set(words):
        return "UTC"
    return next((ABBREVIATIONS[word][1] for word in words if word in ABBREVIATIONS), None)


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
        changes = []
        for day in np.unique(days[np.diff(days, prepend=-1) != 0]).tolist():
            early, late = int(day) * DAY, (int(day) + 1) * DAY + 7200
            if (back := self._offset(early) - self._offset(late)) > 0:
                after = self._offset(late)
                changes.append(
                    (next(t for t in range(early, late + 1, 900) if self._offset(t) == after), back)
                )
        return sorted(set(changes))

    def _offset(self, seconds: int) -> int:
        offset = datetime.fromtimestamp(seconds, self._zone).utcoffset()
        return int(offset.total_seconds()) if offset else 0
