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

    def completed(alarm: WholeAlarm) -> WholeAlarm:
        if alarm.is_out_of_spec or (alarm.start.time and not has_subgroups):
            return alarm
        index = alarm.start.index
        # An index comes again after a line was retired.
        alike = order[np.searchsorted(indices, index) : np.searchsorted(indices, index, side="right")]
        if len(alike):
            place = alike[np.abs(rows["time"][points[alike]] - (alarm.seconds[0] or 0)).argmin()]
            first = points[place] if not has_subgroups else points[place - 1] + 1 if place else 0
            if not has_subgroups or ((place or index == 1) and counts[first] == counts[points[place]] == 1):
                return replace(alarm, first=Since(index, iso_time(rows["time"][first]), trace.units[first]))
        return replace(alarm, begins_earlier=has_subgroups)

    return list(map(completed, alarms))
