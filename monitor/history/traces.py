"""A series as it is drawn. The database thins a long one, so that few rows leave it."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import msgspec
import numpy as np
from sqlalchemy import Connection, bindparam, case, func, select

from monitor.engine.recording.record import NUMBERS, ROW, Kind, Series, Trace, blank_rows
from monitor.history import tables
from monitor.history.period import Period
from monitor.measurements import objects

STRETCHES = 600  # About one for every two pixels.
MOST_ROWS = 5000
MOST_MARKS = 20_000

_rows = tables.rows.c
_COLUMNS = [*(_rows[name] for name in ROW.names or ()), _rows.unit, _rows.several]
_is_out_of_spec = (_rows.value < _rows.lsl) | (_rows.value > _rows.usl)
_is_marked = (_rows.rule > 0) | _is_out_of_spec
_in_stretch = (
    (_rows.series == bindparam("own")) & (_rows.time >= bindparam("start")) & (_rows.time < bindparam("end"))
)
_SUMMARY = select(
    func.count(),
    func.count(case((_is_marked, 1))),
    *(end(_rows[name]) for end in (func.min, func.max) for name in ("time", *NUMBERS)),
).where(_in_stretch)
_MARKED = select(*_COLUMNS).where(_in_stretch, _is_marked)
_ONE_MARK_OF_EACH_KIND = _MARKED.where(
    _rows.row.in_(
        select(func.min(_rows.row))
        .where(_in_stretch, _is_marked)
        .group_by(_rows.rule, _rows.signal, _is_out_of_spec)
        .correlate(None)
    )
)


def read_trace(
    connection: Connection, number: int, series: Series, period: Period, most: int | None = MOST_ROWS
) -> Trace:
    """With more than `most` rows, it is thinned. Every signal stays, and every unit out of specification.

    Where there are tens of thousands of those, each stretch keeps one of each rule and side.
    """
    own = (_rows.series == number) & period.holds(_rows.time)
    ends = (select(end(_rows.time)).where(own).scalar_subquery() for end in (func.min, func.max))
    if (
        most is None
        or not connection.execute(
            select(_rows.time).where(own).order_by(_rows.time).offset(most).limit(1)
        ).first()
    ):
        found = connection.execute(select(*_COLUMNS).where(own).order_by(_rows.time, _rows.row)).all()
        return _trace(series, found, len(found), is_thinned=False)

    first, last = connection.execute(select(*ends)).one()
    edges = np.unique(np.linspace(first, np.nextafter(last, np.inf), STRETCHES + 1)).tolist()
    stretches = [{"own": number, "start": start, "end": end} for start, end in pairwise(edges)]
    summaries = [connection.execute(_SUMMARY, stretch).one() for stretch in stretches]
    marks = _MARKED if sum(summary[1] for summary in summaries) <= MOST_MARKS else _ONE_MARK_OF_EACH_KIND
    thinned: list[Sequence[Any]] = []
    for stretch, (count, marked, *extremes) in zip(stretches, summaries, strict=True):
        for time, *numbers in (
            (extremes[: len(extremes) // 2], extremes[len(extremes) // 2 :]) if count else ()
        ):
            thinned.append((time, 0, *numbers, 0, 0, Kind.SINGLE, None, None))
        if marked:
            thinned += connection.execute(marks, stretch)
    thinned.sort(key=lambda row: row[0])
    return _trace(series, thinned, sum(summary[0] for summary in summaries), is_thinned=True)


def _trace(series: Series, found: Sequence[Sequence[Any]], count: int, *, is_thinned: bool) -> Trace:
    rows = blank_rows(len(found))
    *columns, units, several = zip(*found, strict=True) if found else [()] * len(_COLUMNS)
    for name, column in zip(ROW.names or (), columns, strict=True):
        rows[name] = [each or 0 for each in column] if name == "index" else np.array(column, np.float64)
    values = objects([each and msgspec.json.decode(each) for each in several])
    return Trace(series, rows, objects(units), values, count, is_thinned)
