"""An alarm's first unit, where the alarm does not name it.

It names a subgroup by its last unit, and gives the start of a stuck or noisy sensor only as an index.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from charts.core.compiled import Ints
from monitor.engine.event import Since
from monitor.engine.recording.record import Kind, Trace
from monitor.offline.drawing.alarms import WholeAlarm
from monitor.text import iso_time


def with_first_units(alarms: Sequence[WholeAlarm], trace: Trace, counts: Ints) -> list[WholeAlarm]:
    """`counts` are above 1 where rows were thinned away."""
    rows = trace.rows
    has_subgroups = bool((rows["kind"] == Kind.SUBGROUP).any())
    points = np.flatnonzero(rows["kind"] != Kind.ITEM)
    order = np.argsort(rows["index"][points], kind="stable")
    indices = rows["index"][points[order]]

    def first_row(index: int, time: float) -> int | None:
        alike = order[np.searchsorted(indices, index) : np.searchsorted(indices, index, side="right")]
        if not len(alike):
            return None
        # An index comes again after a line was retired.
        place = alike[np.abs(rows["time"][points[alike]] - time).argmin()]
        if not has_subgroups:
            return int(points[place])
        if place == 0 and index != 1:  # The period may begin within this subgroup.
            return None
        first = int(points[place - 1]) + 1 if place else 0
        return first if counts[first] == counts[points[place]] == 1 else None

    def completed(alarm: WholeAlarm) -> WholeAlarm:
        if alarm.is_out_of_spec or (alarm.start.time and not has_subgroups):
            return alarm
        index = alarm.start.index
        if (first := first_row(index, alarm.seconds[0] or 0)) is None:
            return replace(alarm, begins_earlier=has_subgroups)
        return replace(alarm, first=Since(index, iso_time(rows["time"][first]), trace.units[first]))

    return list(map(completed, alarms))
