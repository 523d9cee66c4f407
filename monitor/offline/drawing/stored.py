"""The charts of the history."""

from collections import defaultdict
from datetime import tzinfo

from sqlalchemy import Connection

from monitor.engine.recording.record import Series
from monitor.history.episodes import find_episodes
from monitor.history.period import Period
from monitor.history.points import find_series
from monitor.history.slices import read_slices
from monitor.offline.drawing.alarms import WholeAlarm
from monitor.offline.drawing.chart import RecordedChart
from monitor.offline.drawing.gathering import Gathering


class StoredCharts:
    def __init__(
        self,
        connection: Connection,
        line: str | None,
        chart: str | None,
        period: Period,
        only: list[Series] | None = None,
    ) -> None:
        self._connection, self._period = connection, period
        found = find_series(connection, line, chart)
        self.series = {number: each for number, each in found.items() if only is None or each in only}
        self._alarms = defaultdict[tuple[str, str], list[WholeAlarm]](list)
        for episode in find_episodes(connection, line, period):
            alarm = WholeAlarm(episode.alarm, episode.ending, episode.answer)
            if (ended := alarm.span[1]) is None or ended in Period(period.start):
                self._alarms[episode.alarm.line, episode.alarm.chart].append(alarm)

    def charts(self, zone: tzinfo, most: int) -> list[RecordedChart]:
        """Those that have rows in the period. Of more than `most`, the ones with most alarms."""
        found = list[RecordedChart]()
        for number, series in sorted(self.series.items(), key=lambda each: -len(self._alarms_of(each[1]))):
            gathering, has_rows = Gathering(series), False
            for some in read_slices(self._connection, number, series, self._period):
                gathering.add(some, min(len(self.series), most))
                has_rows = True
            if has_rows:
                found.append(gathering.chart(self._alarms_of(series), zone))
            if len(found) == most:
                break
        return sorted(found, key=lambda chart: chart.names)

    def _alarms_of(self, series: Series) -> list[WholeAlarm]:
        return self._alarms[series.line, series.chart]
