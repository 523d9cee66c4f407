"""One chart's rows as they come. The older ones are thinned, so that a long period takes little memory."""

from collections.abc import Sequence
from datetime import tzinfo

import numpy as np

from charts.core.compiled import Flags, Ints
from charts.plots.thinning import outline
from monitor.engine.recording.record import Kind, Record, Rows, Series, Trace, out_of_spec
from monitor.measurements import Objects
from monitor.offline.drawing.alarms import WholeAlarm
from monitor.offline.drawing.chart import RecordedChart, own_alarms
from monitor.offline.drawing.first_units import with_first_units
from monitor.offline.drawing.positions import positions

SHARED_ROWS = 1_000_000  # The latest rows that stay whole, of all charts together.
FEWEST_ROWS = 5000  # For each chart, however many there are.
BUCKETS = 1000


class Gathering:
    def __init__(self, series: Series) -> None:
        self.series = series
        self._parts: list[tuple[Rows, Objects, Objects, Ints]] = []
        self._added = 0

    def add(self, some: Record | Trace, charts: int) -> None:
        """`charts` is how many share the memory."""
        self._parts.append((some.rows, some.units, some.several, np.ones(len(some.rows), np.int64)))
        self._added += len(some.rows)
        if self._added > 2 * (whole := max(SHARED_ROWS // charts, FEWEST_ROWS)):
            self._thin(whole)

    def chart(self, alarms: Sequence[WholeAlarm], zone: tzinfo) -> RecordedChart:
        rows, units, several, counts = self._joined()
        count = int(counts.sum())
        trace = Trace(self.series, rows, units, several, count)
        return RecordedChart(trace, counts, with_first_units(own_alarms(trace, alarms), trace, counts), zone)

    def _joined(self) -> tuple[Rows, Objects, Objects, Ints]:
        rows, units, several, counts = map(np.concatenate, zip(*self._parts, strict=True))
        self._parts = [(rows, units, several, counts)]
        return rows, units, several, counts

    def _thin(self, whole: int) -> None:
        rows, units, several, counts = self._joined()
        columns = [rows[name] for name in ("value", "statistic", "average")]
        if all(several):
            columns += list(np.array(several.tolist()).T)
        keep = outline(np.maximum.accumulate(positions(rows)[0]), columns, BUCKETS)
        keep |= (rows["rule"] > 0) | out_of_spec(rows)
        keep[-whole:] = True
        for own in (rows["kind"] == Kind.SUBGROUP, rows["kind"] != Kind.SUBGROUP):
            kept = keep[own] | _is_last_of_specification(rows[own])
            keep[own] = kept
            counts[own & keep] = np.diff(np.cumsum(counts[own])[kept], prepend=0)
        self._parts, self._added = [(rows[keep], units[keep], several[keep], counts[keep])], whole


def _is_last_of_specification(rows: Rows) -> Flags:
    limits = np.nan_to_num(np.column_stack([rows["lsl"], rows["usl"]]), nan=np.inf)
    return np.append((limits[1:] != limits[:-1]).any(axis=1), True)[: len(rows)]
