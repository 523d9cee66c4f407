"""The charts of a replay, gathered as the engine judges."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import tzinfo

import numpy as np

from charts.plots.thinning import BUCKETS, outline
from monitor.engine import Engine, Outcome
from monitor.engine.outcome import Rank
from monitor.engine.recording.record import Record, Rows, Series, Trace, out_of_spec, read_series
from monitor.engine.recording.recording import Recording
from monitor.history.period import ALWAYS, Period
from monitor.measurements import Objects
from monitor.offline.drawing.alarms import WholeAlarm
from monitor.offline.drawing.chart import RecordedChart, own_alarms
from monitor.offline.drawing.positions import positions

MOST_ROWS = 2_000_000  # Of all charts together, before they are thinned.
FEWEST_THINNED = 20 * BUCKETS


@dataclass
class _Growing:
    series: Series
    rank: Rank
    parts: list[tuple[Rows, Objects, Objects]] = field(default_factory=list)
    count: int = 0
    unthinned: int = 0
    is_thinned: bool = False

    def add(self, record: Record) -> None:
        self.parts.append((record.rows, record.units, record.several))
        self.count += len(record)
        self.unthinned += len(record)

    def trace(self) -> Trace:
        rows, units, several = map(np.concatenate, zip(*self.parts, strict=True))
        self.parts = [(rows, units, several)]
        return Trace(self.series, rows, units, several, self.count, self.is_thinned)

    def thin(self) -> None:
        trace = self.trace()
        rows = trace.rows
        columns = [rows[name] for name in ("value", "statistic", "average")]
        if all(trace.several):
            columns += list(np.array(trace.several.tolist()).T)
        keep = outline(np.maximum.accumulate(positions(rows)[0]), columns)
        keep |= (rows["rule"] > 0) | out_of_spec(rows)
        self.parts, self.unthinned = [(rows[keep], trace.units[keep], trace.several[keep])], 0
        self.is_thinned = True


class Replayed:
    """Long charts are thinned as they come, so that a large file takes little memory."""

    def __init__(self, engine: Engine, period: Period = ALWAYS) -> None:
        self._table, self._recording, self._period = engine.charts, Recording(engine), period
        self._growing: dict[bytes, _Growing] = {}
        self._alarms: dict[str, WholeAlarm] = {}

    def add(self, outcome: Outcome) -> None:
        record = self._recording.of(outcome)
        if self._period != ALWAYS:
            times, start, end = record.rows["time"], self._period.start, self._period.end
            record = record.only(
                (times >= (-np.inf if start is None else start)) & (times <= (end or np.inf))
            )
        order = np.argsort(record.owners, kind="stable")
        for places in filter(len, np.split(order, np.flatnonzero(np.diff(record.owners[order])) + 1)):
            owner = int(record.owners[places[0]])
            if (name := record.series[owner]) not in self._growing:
                self._growing[name] = _Growing(read_series(name), self._table.entry(owner).rank)
            growing = self._growing[name]
            growing.add(record.only(places))
            if growing.unthinned > max(MOST_ROWS / len(self._growing), FEWEST_THINNED):
                growing.thin()
        for alarm in outcome.alarms:
            if alarm.event == "raised":
                self._alarms[alarm.episode] = WholeAlarm(alarm)
            elif alarm.episode in self._alarms:
                self._alarms[alarm.episode].ending = alarm

    def charts(self, zone: tzinfo) -> Iterator[RecordedChart]:
        """In the config's order."""
        named = defaultdict(list)
        for alarm in filter(self._is_during, self._alarms.values()):
            named[alarm.raised.line, alarm.raised.chart].append(alarm)
        for growing in sorted(self._growing.values(), key=_order):
            trace = growing.trace()
            yield RecordedChart(trace, own_alarms(trace, named[trace.series.line, trace.series.chart]), zone)

    def _is_during(self, alarm: WholeAlarm) -> bool:
        began, ended = alarm.seconds
        return (began is None or began in Period(end=self._period.end)) and (
            ended is None or ended in Period(self._period.start)
        )


def _order(growing: _Growing) -> tuple[Rank, str, list[str]]:
    return growing.rank, growing.series.line, [value or "" for value in growing.series.part.values()]
