"""One chart's rows and alarms, and the panel that shows them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import tzinfo
from functools import cached_property

import numpy as np

from charts.core.compiled import Floats
from charts.plots.axis import DAY
from charts.plots.control import sensor_strips
from charts.plots.names import statistic_name
from charts.plots.panel import Band, Panel
from charts.plots.strip import Strip, verdicts_of
from charts.plots.style import shortened
from monitor.engine.recording.record import Kind, Rows, Trace, out_of_spec
from monitor.history.hold import concerns
from monitor.offline.drawing.alarms import AlarmRow, WholeAlarm, chosen, row_of
from monitor.offline.drawing.positions import point_numbers, positions, times_advance
from monitor.text import printable

MOST_BANDS = 500
MOST_FIELDS = 4
LONGEST_NAME = 60
_JUDGED = ("center", "lcl", "ucl", "rule", "signal")


@dataclass(frozen=True)
class RecordedChart:
    trace: Trace
    alarms: list[WholeAlarm]
    plant_zone: tzinfo

    @property
    def names(self) -> list[str]:
        """Its line, its own name and its part, if it has one."""
        series = self.trace.series
        parts = (f"{name} {value or '(none)'}" for name, value in series.part.items())
        return [printable(each) for each in (series.line, series.chart, *parts)]

    @cached_property
    def zone(self) -> tzinfo | None:
        """None where the times are of no use, so that points go by their numbers."""
        return self.plant_zone if times_advance(self.trace.rows) else None

    def alarm_rows(self, most: int) -> list[AlarmRow]:
        part = printable(", ".join(filter(None, self.trace.series.part.values())))
        return [row_of(number, alarm, part, self.zone) for number, alarm in chosen(self.alarms, most)]

    def x(self, rows: Rows) -> Floats:
        return rows["time"] / DAY if self.zone else point_numbers(rows).astype(np.float64)

    def panel(self) -> Panel:
        x = self.x(self.trace.rows)
        order = np.argsort(x, kind="stable")
        x, rows = x[order], self.trace.rows[order]
        bands = [self._band(number, alarm, x, rows) for number, alarm in chosen(self.alarms, MOST_BANDS)]
        strips = self._strips(x, rows, self.trace.several[order].tolist())
        return Panel(strips, self.zone, bands, _baselines(x, rows))

    def _strips(self, x: Floats, rows: Rows, several: Sequence[list[float] | None]) -> list[Strip]:
        series, is_point = self.trace.series, rows["kind"] != Kind.ITEM
        points, is_grouped = rows[is_point], bool((rows["kind"] == Kind.SUBGROUP).any())
        judged = verdicts_of(points["statistic"], **{name: points[name] for name in _JUDGED})
        if series.type == "xbar":  # A baseline has no statistic, but its means are known.
            judged["statistic"] = points["value"]
        statistic = Strip(statistic_name(series.type, len(series.fields)), x[is_point], judged)
        if any(several):
            known = np.array([each is not None for each in several]) & (is_point | ~is_point.any())
            columns = np.array([each for each, is_known in zip(several, known, strict=True) if is_known]).T
            return [statistic, *self._field_strips(x[known], columns)]

        # A subgroup that came as its mean and its range has no items to show.
        is_unit = rows["kind"] != Kind.SUBGROUP
        units = rows[is_unit] if is_unit.any() else rows
        at, name = x[is_unit] if is_unit.any() else x, "Measurements" if is_unit.any() else "Subgroup means"
        values = Strip(
            name, at, verdicts_of(units["value"]), units["lsl"], units["usl"], is_joined=not is_grouped
        )
        if not np.isnan(rows["average"]).all():
            own, average = sensor_strips(
                name, at, units["value"], (units["value_lcl"], units["value_ucl"]), units
            )
            return [replace(values, verdicts=own.verdicts), average]
        if np.isnan(points["statistic"]).all():
            return [values]
        if not (is_grouped and is_unit.any()) and series.type in ("individuals", "xbar", "c", "np", "beta"):
            return [
                replace(
                    values, verdicts=verdicts_of(units["value"], **{name: units[name] for name in _JUDGED})
                )
            ]
        return [values, statistic]

    def _field_strips(self, x: Floats, columns: Floats) -> list[Strip]:
        """Of many fields, those that the alarms blame most."""
        fields = self.trace.series.fields
        blame = dict.fromkeys(fields, 0.0)
        for diagnosis in filter(None, (alarm.raised.diagnosis for alarm in self.alarms)):
            for share in diagnosis.variables or ():
                blame[share.field] = blame.get(share.field, 0.0) + share.share
        shown = sorted(sorted(range(len(fields)), key=lambda place: -blame[fields[place]])[:MOST_FIELDS])
        some = f" (one of {len(fields)} measurements)" * (len(fields) > MOST_FIELDS)
        return [
            Strip(shortened(printable(fields[place]), LONGEST_NAME) + some, x, verdicts_of(columns[place]))
            for place in shown
        ]

    def _band(self, number: int, alarm: WholeAlarm, x: Floats, rows: Rows) -> Band:
        began, ended = alarm.seconds
        if self.zone and began is not None:
            start, end = began / DAY, x[-1] if ended is None else ended / DAY
        else:
            start, end = alarm.start.index, alarm.end.index if alarm.end else x[-1]
            outside = (
                x[out_of_spec(rows) & (rows["value"] == alarm.raised.value)]
                if alarm.is_out_of_spec
                else x[:0]
            )
            if len(outside):  # A specification counts units by itself, so its numbers are not the chart's.
                first, scale = outside[np.abs(outside - start).argmin()], min(x[-1] / self.trace.count, 1)
                start, end = first, first + (end - start) * scale if alarm.end else end
        return Band(number, max(start, x[0]), min(max(end, start), x[-1]), alarm.is_out_of_spec)


def own_alarms(trace: Trace, alarms: Sequence[WholeAlarm]) -> list[WholeAlarm]:
    """Of the alarms with its line and its name, those about these rows, in order of their starts.

    One specification may serve several parts, so its alarm belongs where there is a unit to show for it.
    """
    rows = trace.rows
    outside, by_time = rows[out_of_spec(rows)], positions(rows)[1]

    def is_own(alarm: WholeAlarm) -> bool:
        if not alarm.is_out_of_spec:
            return True
        began, ended = alarm.seconds
        if began is None or not by_time:
            return bool((outside["value"] == alarm.raised.value).any())
        return bool(((outside["time"] > began - 1e-3) & (outside["time"] < (ended or np.inf) + 1e-3)).any())

    found = [each for each in alarms if concerns(each.raised, trace.series) and is_own(each)]
    return sorted(found, key=lambda alarm: (by_time and alarm.seconds[0]) or alarm.start.index)


def _baselines(x: Floats, rows: Rows) -> list[tuple[float, float]]:
    """The stretches of points that had no limits."""
    is_point = rows["kind"] != Kind.ITEM
    x, is_learning = x[is_point], np.isnan(rows["center"][is_point])
    edges = np.flatnonzero(np.diff(is_learning, prepend=False, append=False)).reshape(-1, 2)
    return [(x[start], x[after - 1]) for start, after in edges if after - start > 1]
