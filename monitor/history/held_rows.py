"""Which rows an alarm holds: every one from its `since` to its `until`, or to now."""

from collections.abc import Collection
from dataclasses import dataclass
from itertools import takewhile

from sqlalchemy import ColumnElement, Connection, exists, func, select, true

from monitor.engine.event import Alarm, Since
from monitor.engine.recording.record import Kind, Series
from monitor.history import tables
from monitor.history.episodes import Episode, episodes_around
from monitor.history.period import Period
from monitor.history.points import UnitValue, find_series
from monitor.history.spans import rows_between
from monitor.history.texts import storable
from monitor.text import counted, seconds_of

ROUNDING = 1e-6  # An alarm gives its times to the microsecond.
MOST_ITEMS = 10_000  # Of an unfinished subgroup.

_rows = tables.rows.c


@dataclass(frozen=True)
class HeldRows:
    line: str
    series: dict[int, Series]
    rows: ColumnElement[bool]  # With the points of subgroups, which are no units.
    doubts: list[str]  # About its ends.

    @property
    def units(self) -> ColumnElement[bool]:
        return self.rows & (_rows.kind != Kind.SUBGROUP)

    def warnings(self, connection: Connection) -> list[str]:
        """Why they may not be all. A chart numbers its points, so a gap among them shows."""
        index = _rows["index"]
        gaps = select(func.max(index) - func.min(index) + 1 - func.count(index)).where(self.rows)
        missing = sum(max(each or 0, 0) for each in connection.scalars(gaps.group_by(_rows.series)))
        gap = f"The list is not whole: the history has a gap of {counted(missing, 'point')} in it."
        return self.doubts + [gap] * bool(missing)


def held_rows(connection: Connection, episode: Episode) -> HeldRows:
    alarm, ending, doubts = episode.alarm, episode.ending, []
    series = {
        number: each
        for number, each in find_series(connection, alarm.line, alarm.chart).items()
        if concerns(alarm, each)
    }
    since = alarm.diagnosis.since if alarm.diagnosis else None

    # Rows are taken by their order, and not by their times: many may share one, and a clock may jump.
    first = _row_of(connection, series, alarm, since, is_end=False) if since else None
    start = end = last = None
    if first is None:
        start = (episode.held.start or 0) - ROUNDING
        doubts.append(
            "The list may begin too late: the first unit of this change is not in the history. "
            "It is older than the history, or has not been recorded yet."
        )
    elif alarm.rule != "spec":
        first = _last_point_before(connection, series, first, episode.held.start) + 1
    if ending:
        until = ending.until or Since(ending.index, ending.time, ending.unit)
        if (last := _row_of(connection, series, alarm, until, is_end=True)) is None:
            end = (episode.held.end or 0) + ROUNDING
            doubts.append("The list may end too early: the last unit of this change is not in the history.")
        elif ending.caused_at:
            last = _last_item_after(connection, series, last, ending)
    between = rows_between(connection, first or 0, last) & Period(start, end).holds(_rows.time)
    return HeldRows(alarm.line, series, _rows.series.in_(series) & between, doubts)


def episodes_holding(connection: Connection, value: UnitValue) -> list[Episode]:
    is_this = (_rows.time == value.time) & (_rows.row == value.row)
    return [
        episode
        for episode in episodes_around(connection, value.series.line, value.series.chart, value.time)
        if concerns(episode.alarm, value.series)
        and connection.scalar(select(exists().where(is_this, held_rows(connection, episode).units)))
    ]


def concerns(alarm: Alarm, series: Series) -> bool:
    """One specification may serve the charts of several parts."""
    if alarm.rule != "spec":
        return (series.by, series.when) == (alarm.by, alarm.when)
    own = {**series.when, **{name: (value,) for name, value in series.by.items()}}
    wanted = {**alarm.when, **{name: (value,) for name, value in alarm.by.items()}}
    return all(name not in own or set(own[name]) & set(values) for name, values in wanted.items())


def _row_of(
    connection: Connection, series: Collection[int], alarm: Alarm, point: Since, *, is_end: bool
) -> int | None:
    """An index may come again once a line was retired, so the time must agree too."""
    time, raised = seconds_of(point.time), seconds_of(alarm.time)
    found: ColumnElement[bool]
    if time is not None:
        found = _rows.time.between(time - ROUNDING, time + ROUNDING)
    else:
        found = true() if raised is None or is_end else _rows.time <= raised + ROUNDING
    if alarm.rule != "spec":  # From the latest backwards, since the start of a stuck sensor has no time.
        points = select(_rows.row).where(found, _rows["index"] == point.index)
        latest = points.order_by(_rows.time.desc(), _rows.row.desc()).limit(1)
        rows = (connection.scalar(latest.where(_rows.series == each)) for each in series)
        return max((row for row in rows if row is not None), default=None)
    # A specification counts its units by itself, so its index is not the chart's.
    named = true() if point.unit is None else _rows.unit == storable(point.unit)
    is_first = point.index == alarm.index and isinstance(alarm.value, float)
    query = select((func.max if is_end and not is_first else func.min)(_rows.row)).where(
        _rows.kind != Kind.SUBGROUP, named, _rows.value == alarm.value if is_first else true()
    )
    row: int | None = connection.scalar(query.where(_rows.series.in_(series), found))
    return row


def _last_item_after(connection: Connection, series: Collection[int], row: int, ending: Alarm) -> int:
    """A reset or an edit ends an alarm at its last point, and may leave a subgroup unfinished after that."""
    period = Period((seconds_of(ending.time) or 0) - ROUNDING, seconds_of(ending.caused_at))
    later = select(_rows.row, _rows.kind).where(
        _rows.series.in_(series), period.holds(_rows.time), _rows.row > row
    )
    following = connection.execute(later.order_by(_rows.time, _rows.row).limit(MOST_ITEMS)).all()
    return max((each.row for each in takewhile(lambda each: each.kind == Kind.ITEM, following)), default=row)


def _last_point_before(connection: Connection, series: Collection[int], row: int, time: float | None) -> int:
    """What lies between that and this point are the items of this one's subgroup."""
    is_point = _rows.kind != Kind.ITEM
    earlier = select(_rows.row).where(is_point, _rows.row < row, Period(end=time).holds(_rows.time))
    nearest = earlier.order_by(_rows.time.desc()).limit(1)
    # That is the one, unless times are equal or a clock has jumped. In any case it bounds the search.
    guess = max(connection.scalar(nearest.where(_rows.series == each)) or 0 for each in series)
    between = _rows.series.in_(series) & rows_between(connection, guess, row - 1)
    return connection.scalar(select(func.max(_rows.row)).where(is_point, between)) or 0
