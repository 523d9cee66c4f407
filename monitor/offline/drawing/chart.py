"""One chart's rows and alarms, and the panel that shows them."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import tzinfo
from functools import cached_property

import numpy as np

from charts.core.compiled import Flags, Floats, Ints
from charts.plots.axis import DAY
from charts.plots.panel import Band, Panel
from monitor.engine.recording.record import Kind, Rows, Trace, out_of_spec
from monitor.history.held_rows import concerns
from monitor.offline.drawing.alarms import AlarmRow, WholeAlarm, chosen, row_of
from monitor.offline.drawing.positions import point_numbers, times_advance
from monitor.offline.drawing.strips import strips_of_one_field, strips_of_several_fields
from monitor.text import printable

MOST_BANDS = 500
ROUNDING = 1e-5  # Seconds. An alarm gives its times to the microsecond.


@dataclass(frozen=True)
class RecordedChart:
    trace: Trace
    counts: Ints  # How many rows of its kind each row stands for: more than 1 where they were thinned.
    alarms: list[WholeAlarm]
    plant_zone: tzinfo

    @property
    def names(self) -> list[str]:
        """Its line, its own name and its part, if it has one."""
        series = self.trace.series
        parts = (f"{name} {value or '(none)'}" for name, value in series.part.items())
        return [printable(each) for each in (series.line, series.chart, *parts)]

    @property
    def part(self) -> str:
        return printable(", ".join(filter(None, self.trace.series.part.values())))

    @cached_property
    def zone(self) -> tzinfo | None:
        """None where the times are of no use, so that points go by their numbers."""
        return self.plant_zone if times_advance(self.trace.rows) else None

    def alarm_rows(self, most: int) -> list[AlarmRow]:
        return [
            row_of(number, alarm, self.part, self.plant_zone, by_time=bool(self.zone))
            for number, alarm in chosen(self.alarms, most)
        ]

    def x(self, rows: Rows) -> Floats:
        return rows["time"] / DAY if self.zone else point_numbers(rows).astype(np.float64)

    def panel(self) -> Panel:
        x = self.x(self.trace.rows)
        order = np.argsort(x, kind="stable")
        x, rows = x[order], self.trace.rows[order]
        bands = [self._band(number, alarm, x, rows) for number, alarm in chosen(self.alarms, MOST_BANDS)]
        series, several = self.trace.series, self.trace.several[order]
        if any(several):
            strips = strips_of_several_fields(series, x, rows, several, self.alarms)
        else:
            strips = strips_of_one_field(series, x, rows)
        return Panel(strips, self.zone, bands, _baselines(x, rows))

    def only(self, chosen: Flags) -> "RecordedChart":
        """These rows, with the alarms that touch them."""
        whole, counts = self.trace, self.counts[chosen]
        trace = Trace(
            whole.series, whole.rows[chosen], whole.units[chosen], whole.several[chosen], int(counts.sum())
        )
        x = self.x(whole.rows)
        bands = [(alarm, self._band(0, alarm, x, whole.rows)) for alarm in own_alarms(trace, self.alarms)]
        own, slack = np.sort(x[chosen]), ROUNDING / DAY
        alarms = [alarm for alarm, band in bands if _any_between(own, band.start - slack, band.end + slack)]
        return RecordedChart(trace, counts, alarms, self.plant_zone)

    def _band(self, number: int, alarm: WholeAlarm, x: Floats, rows: Rows) -> Band:
        began, ended = alarm.span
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
    outside, by_time = rows[out_of_spec(rows)], times_advance(rows)
    values, times = set(outside["value"].tolist()), np.sort(outside["time"])

    def is_own(alarm: WholeAlarm) -> bool:
        began, ended = alarm.span
        if not alarm.is_out_of_spec:
            return True
        if began is None or not by_time:
            return alarm.raised.value in values
        return _any_between(times, began - ROUNDING, (ended or np.inf) + ROUNDING)

    found = [each for each in alarms if concerns(each.raised, trace.series) and is_own(each)]
    return sorted(found, key=lambda alarm: (by_time and alarm.seconds[0]) or alarm.start.index)


def _any_between(rising: Floats, low: float, high: float) -> bool:
    return bool(np.searchsorted(rising, low) < np.searchsorted(rising, high, side="right"))


def _baselines(x: Floats, rows: Rows) -> list[tuple[float, float]]:
    """The stretches of points that had no limits."""
    is_point = rows["kind"] != Kind.ITEM
    x, is_learning = x[is_point], np.isnan(rows["center"][is_point])
    edges = np.flatnonzero(np.diff(is_learning, prepend=False, append=False)).reshape(-1, 2)
    return [(x[start], x[after - 1]) for start, after in edges if after - start > 1]
