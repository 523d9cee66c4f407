"""The units to hold for an alarm: every one from its `since` to its `until`, or to now."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import tzinfo
from typing import Any

from sqlalchemy import ColumnElement, Connection, func, select, true

from monitor.engine.event import Alarm, Since
from monitor.engine.recording.record import Kind, Series
from monitor.history import tables
from monitor.history.episodes import Episode
from monitor.history.period import Period
from monitor.history.points import find_series, is_out_of_spec, value_of
from monitor.history.spans import rows_between
from monitor.spreadsheets import as_csv, as_workbook
from monitor.text import iso_time, seconds_of

COLUMNS = ("unit", "time", "value", "out_of_spec")
FILE_KINDS = (".xlsx", ".csv")
ROUNDING = 1e-6  # An alarm gives its times to the microsecond.

_rows = tables.rows.c


@dataclass(frozen=True)
class HoldList:
    units: list[dict[str, Any]]
    warnings: list[str]  # Why it may not be whole.


def hold_list(connection: Connection, episode: Episode) -> HoldList:
    alarm, ending, warnings = episode.alarm, episode.ending, []
    series = {
        number: each
        for number, each in find_series(connection, alarm.line, alarm.chart).items()
        if concerns(alarm, each)
    }
    own = _rows.series.in_(series)
    since = alarm.diagnosis.since if alarm.diagnosis else None

    # Rows are taken by their order, and not by their times: many may share one, and a clock may jump.
    first = _row_of(connection, own, alarm, since, is_end=False) if since else None
    start = end = last = None
    if first is None:
        start = (episode.held.start or 0) - ROUNDING
        warnings.append(
            "The list may begin too late: the first unit of this change is not in the history. "
            "It is older than the history, or has not been recorded yet."
        )
    elif alarm.rule != "spec":
        first = _last_point_before(connection, series, first, episode.held.start) + 1
    if ending:
        until = ending.until or Since(ending.index, ending.time, ending.unit)
        if (last := _row_of(connection, own, alarm, until, is_end=True)) is None:
            end = (episode.held.end or 0) + ROUNDING
            warnings.append("The list may end too early: the last unit of this change is not in the history.")
    chosen = own & rows_between(connection, first or 0, last) & Period(start, end).holds(_rows.time)
    return HoldList(_units(connection, series, chosen), warnings)


def hold_file(held: HoldList, kind: str, zone: tzinfo) -> bytes:
    return (
        as_csv(COLUMNS, held.units)
        if kind == ".csv"
        else as_workbook(COLUMNS, held.units, zone, "out_of_spec")
    )


def concerns(alarm: Alarm, series: Series) -> bool:
    """One specification may serve the charts of several parts."""
    if alarm.rule != "spec":
        return (series.by, series.when) == (alarm.by, alarm.when)
    own = {**series.when, **{name: (value,) for name, value in series.by.items()}}
    wanted = {**alarm.when, **{name: (value,) for name, value in alarm.by.items()}}
    return all(name not in own or set(own[name]) & set(values) for name, values in wanted.items())


def _row_of(
    connection: Connection, own: ColumnElement[bool], alarm: Alarm, point: Since, *, is_end: bool
) -> int | None:
    """An index may come again once a line was retired, so the time must agree too."""
    time, raised = seconds_of(point.time), seconds_of(alarm.time)
    found: ColumnElement[bool]
    if time is not None:
        found = _rows.time.between(time - ROUNDING, time + ROUNDING)
    else:
        found = true() if raised is None or is_end else _rows.time <= raised + ROUNDING
    if alarm.rule != "spec":
        query = select(func.max(_rows.row)).where(_rows["index"] == point.index)
    else:  # A specification counts its units by itself, so its index is not the chart's.
        named = true() if point.unit is None else _rows.unit == point.unit
        query = select((func.max if is_end else func.min)(_rows.row)).where(
            _rows.kind != Kind.SUBGROUP, named
        )
    row: int | None = connection.scalar(query.where(own, found))
    return row


def _last_point_before(connection: Connection, series: Collection[int], row: int, time: float | None) -> int:
    """What lies between that and this point are the items of this one's subgroup."""
    is_point = _rows.kind != Kind.ITEM
    earlier = select(_rows.row).where(is_point, _rows.row < row, Period(end=time).holds(_rows.time))
    nearest = earlier.order_by(_rows.time.desc()).limit(1)
    # That is the one, unless times are equal or a clock has jumped. In any case it bounds the search.
    guess = max(connection.scalar(nearest.where(_rows.series == each)) or 0 for each in series)
    between = _rows.series.in_(series) & rows_between(connection, guess, row - 1)
    return connection.scalar(select(func.max(_rows.row)).where(is_point, between)) or 0


def _units(
    connection: Connection, series: dict[int, Series], chosen: ColumnElement[bool]
) -> list[dict[str, Any]]:
    columns = (_rows[name] for name in ("series", "unit", "time", "value", "several", "lsl", "usl"))
    query = select(*columns).where(chosen, _rows.kind != Kind.SUBGROUP).order_by(_rows.row)
    return [
        {
            "unit": row.unit,
            "time": iso_time(row.time),
            "value": value_of(series[row.series], row.value, row.several),
            "out_of_spec": is_out_of_spec(row),
        }
        for row in connection.execute(query)
    ]
