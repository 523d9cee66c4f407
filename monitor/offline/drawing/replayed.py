"""The charts of a replay, gathered as the engine judges."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import tzinfo

import numpy as np

from monitor.engine import Engine, Outcome
from monitor.engine.outcome import Rank
from monitor.engine.recording.record import Series, read_series
from monitor.engine.recording.recording import Recording
from monitor.history.period import ALWAYS, Period
from monitor.offline.drawing.alarms import WholeAlarm
from monitor.offline.drawing.chart import RecordedChart
from monitor.offline.drawing.gathering import Gathering


class ReplayedCharts:
    """Takes each outcome of one engine, and keeps what lies in the period."""

    def __init__(self, engine: Engine, period: Period = ALWAYS) -> None:
        self._table, self._recording, self._period = engine.charts, Recording(engine), period
        self._gathered: dict[bytes, tuple[Rank, Gathering]] = {}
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
            if (name := record.series[owner]) not in self._gathered:
                self._gathered[name] = (self._table.entry(owner).rank, Gathering(read_series(name)))
            self._gathered[name][1].add(record.only(places), len(self._gathered))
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
        for _, gathering in sorted(self._gathered.values(), key=lambda each: _order(each[0], each[1].series)):
            yield gathering.chart(named[gathering.series.line, gathering.series.chart], zone)

    def _is_during(self, alarm: WholeAlarm) -> bool:
        began, ended = alarm.span
        return (began is None or began in Period(end=self._period.end)) and (
            ended is None or ended in Period(self._period.start)
        )


def _order(rank: Rank, series: Series) -> tuple[Rank, str, list[str]]:
    return rank, series.line, [value or "" for value in series.part.values()]
