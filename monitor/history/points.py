"""Reading the stored points."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import msgspec
from sqlalchemy import ColumnElement, Connection, func, select

from charts.core.points import RULES
from monitor.engine.event import SIDES
from monitor.engine.recording.record import Kind, Series, read_series
from monitor.history import tables
from monitor.history.period import ALWAYS, Period
from monitor.history.texts import storable
from monitor.text import iso_time

AT_ONCE = 10_000

_rows, _series = tables.rows.c, tables.series.c


@dataclass(frozen=True)
class UnitValue:
    series: Series
    time: float
    row: int
    point: dict[str, Any]  # As `replay --points` prints it.
    lsl: float | None
    usl: float | None
    is_out_of_spec: bool


def find_series(
    connection: Connection, line: str | None = None, chart: str | None = None
) -> dict[int, Series]:
    """By their ids, the oldest first."""
    found = select(_series.id, _series.json).where(*_named(line, chart)).order_by(_series.id)
    return {number: read_series(json) for number, json in connection.execute(found)}


def find_lines(connection: Connection) -> list[str]:
    return sorted(connection.scalars(select(_series.line).distinct()))


def extent(connection: Connection, series: Sequence[int]) -> Period | None:
    """From the first of their rows to the last."""
    ends = [
        select(end(_rows.time)).where(_rows.series == _series.id).scalar_subquery()
        for end in (func.min, func.max)
    ]
    found = [
        row for row in connection.execute(select(*ends).where(_series.id.in_(series))) if row[0] is not None
    ]
    return Period(min(row[0] for row in found), max(row[1] for row in found)) if found else None


def find_points(
    connection: Connection, line: str | None = None, chart: str | None = None, period: Period = ALWAYS
) -> Iterator[list[dict[str, Any]]]:
    """As `replay --points` prints them. Each line's are in the order in which they were judged."""
    series = find_series(connection, line, chart)
    own = _rows.series.in_(select(_series.id).where(*_named(line, chart)))
    query = select(*_PRINTED).where(own, period.holds(_rows.time), _rows.kind != Kind.ITEM)
    if line is None:  # Lines are merged by time. One whose clock jumped back keeps its order.
        clock = func.max(_rows.time).over(partition_by=_series.line, order_by=_rows.row)
        query = query.join(tables.series, _series.id == _rows.series).order_by(clock, _series.line)
    found = connection.execute(query.order_by(_rows.row).execution_options(yield_per=AT_ONCE))
    for rows in found.partitions():
        if any(row[0] not in series for row in rows):
            series = find_series(connection, line, chart)
        yield [_printed(series[row[0]], row) for row in rows]


def find_unit(
    connection: Connection,
    unit: str,
    line: str | None = None,
    chart: str | None = None,
    period: Period = ALWAYS,
) -> list[UnitValue]:
    """Its own values. One that went into a subgroup has no index and no statistic."""
    named = select(*_PRINTED, _rows.row, _rows.lsl, _rows.usl, _series.json).join(
        tables.series, _series.id == _rows.series
    )
    query = named.where(_rows.unit == storable(unit), _rows.kind != Kind.SUBGROUP).order_by(_rows.row)
    # The rest is chosen here, so that the database takes no other index than the units'.
    found = [(read_series(row.json), row) for row in connection.execute(query)]
    return [
        UnitValue(series, row.time, row.row, _printed(series, row), row.lsl, row.usl, is_out_of_spec(row))
        for series, row in found
        if line in (None, series.line) and chart in (None, series.chart) and row.time in period
    ]


def is_out_of_spec(row: Any) -> bool:
    return bool(
        (row.lsl is not None and row.value < row.lsl) or (row.usl is not None and row.value > row.usl)
    )


def value_of(series: Series, value: float | None, several: str | None) -> float | dict[str, float] | None:
    return dict(zip(series.fields, msgspec.json.decode(several), strict=True)) if several else value


def _named(line: str | None, chart: str | None) -> list[ColumnElement[bool]]:
    wanted = ((_series.line, line), (_series.chart, chart))
    return [column == storable(name) for column, name in wanted if name is not None]


_PRINTED = [
    _rows[name]
    for name in (
        "series",
        "index",
        "time",
        "unit",
        "value",
        "several",
        "statistic",
        "center",
        "lcl",
        "ucl",
        "rule",
        "signal",
    )
]


def _printed(series: Series, row: Sequence[Any]) -> dict[str, Any]:
    _, index, time, unit, value, several, statistic, center, lcl, ucl, rule, signal, *_ = row
    return {
        "line": series.line,
        "chart": series.chart,
        "by": series.by,
        "index": index,
        "time": iso_time(time),
        "unit": unit,
        "value": value_of(series, value, several),
        "statistic": statistic,
        "center": center,
        "lcl": lcl,
        "ucl": ucl,
        "rule": RULES[rule - 1] if rule else None,
        "signal": SIDES[signal],
        "when": series.when,
    }
