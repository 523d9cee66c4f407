"""What gets a page: one measured thing, of one line and part, made to one specification."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from charts.baseline.indices import Tolerance
from charts.core.compiled import Flags, Floats
from charts.plots.partner import SPREADS
from monitor.config.subgroup_rows import TYPES
from monitor.engine.event import finite
from monitor.engine.recording.record import Kind, Rows, out_of_spec
from monitor.offline.drawing.chart import RecordedChart
from monitor.offline.drawing.positions import point_numbers
from monitor.offline.drawing.strips import has_no_items

COUNTS = ("c", "u", "p", "np", "laney_p", "laney_u", "poisson_cusum", "poisson_ewma")


@dataclass(frozen=True)
class Characteristic:
    chart: RecordedChart
    tolerance: Tolerance
    spread: RecordedChart | None  # The config's own chart of the spread of these values.
    specifications: int  # How many these values had in the period.

    @property
    def rows(self) -> Rows:
        return self.chart.trace.rows

    @property
    def is_counted(self) -> bool:
        return self.chart.trace.series.type in COUNTS

    @property
    def is_joint(self) -> bool:
        """Several measurements are judged as one."""
        return self.chart.trace.several[0] is not None

    @cached_property
    def is_summarised(self) -> bool:
        """Its subgroups came as a mean and a spread, without their items."""
        return has_no_items(self.chart.trace.series, self.rows)

    @property
    def count(self) -> int:
        return int(self.chart.counts[self._is_unit].sum())

    @property
    def outside(self) -> int:
        return int(np.count_nonzero(out_of_spec(self.rows)))

    @cached_property
    def studied(self) -> Flags:
        """The measurements that the statistics rest on: all, or else the latest, which were not thinned."""
        first = np.flatnonzero(self.chart.counts > 1).max(initial=-1) + 1
        return np.asarray(self._is_unit & (np.arange(len(self.rows)) >= first))

    @property
    def values(self) -> Floats:
        return self.rows["value"][self.studied]

    @cached_property
    def subgroups(self) -> list[int] | None:
        """For each of `values`, the number of its subgroup."""
        if self.is_summarised or not (self.rows["kind"] == Kind.SUBGROUP).any():
            return None
        numbers: list[int] = point_numbers(self.rows)[self.studied].tolist()
        return numbers

    @property
    def _is_unit(self) -> Flags:
        return np.asarray((self.rows["kind"] != Kind.SUBGROUP) | self.is_summarised)


def characteristics(charts: Sequence[RecordedChart]) -> Iterator[Characteristic]:
    """A chart of the spread joins the chart of the same values' level, as its partner."""
    levels = {_subject(each): each for each in reversed(charts) if each.trace.series.type not in SPREADS}
    spreads: dict[object, RecordedChart] = {}
    alone = []
    for chart in charts:
        series, subject = chart.trace.series, _subject(chart)
        is_partner = series.type in SPREADS and subject in levels and subject not in spreads
        if is_partner and _specifications(chart) in (set(), _specifications(levels[subject])):
            spreads[subject] = chart
        else:
            alone.append(chart)
    for chart in alone:
        series = chart.trace.series
        spread = None if series.type in SPREADS else spreads.pop(_subject(chart), None)
        if spread:
            order = (lambda alarm: alarm.seconds[0] or 0) if chart.zone else (lambda alarm: alarm.start.index)
            chart = replace(chart, alarms=sorted(chart.alarms + spread.alarms, key=order))
        yield from _by_specification(chart, spread)


def _specifications(chart: RecordedChart) -> set[tuple[str, float]]:
    rows = chart.trace.rows
    return {
        (end, limit)
        for end in ("lsl", "usl")
        for limit in np.unique(rows[end][np.isfinite(rows[end])]).tolist()
    }


def _subject(chart: RecordedChart) -> tuple[object, ...]:
    series = chart.trace.series
    is_grouped = series.type in TYPES or bool((chart.trace.rows["kind"] == Kind.SUBGROUP).any())
    return series.line, series.fields, is_grouped, *series.part.items()


def _by_specification(chart: RecordedChart, spread: RecordedChart | None) -> Iterator[Characteristic]:
    """Values that were made to different specifications are not one population."""
    rows = chart.trace.rows
    # A subgroup has no specification of its own, and goes with its last item.
    item = np.maximum.accumulate(np.where(rows["kind"] != Kind.SUBGROUP, np.arange(len(rows)), -1))
    item = np.where(item < 0, item[(item >= 0).argmax()], item)
    limits = np.empty(len(rows), np.complex128)  # Pairs sort far more quickly as one number.
    limits.real, limits.imag = (
        np.where(np.isfinite(rows[end]), rows[end], np.inf)[item] for end in ("lsl", "usl")
    )
    distinct, firsts = np.unique(limits, return_index=True)
    for pair in distinct[np.argsort(firsts)]:
        own = chart if len(distinct) == 1 else chart.only(limits == pair)
        yield Characteristic(
            own, Tolerance(finite(pair.real), finite(pair.imag), None), spread, len(distinct)
        )
