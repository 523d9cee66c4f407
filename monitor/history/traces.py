"""A series as it is drawn. The database thins a long one, so that few rows leave it."""

from collections.abc import Callable, Sequence
from itertools import compress, pairwise, starmap
from typing import Any, NamedTuple

import msgspec
import numpy as np
from sqlalchemy import (
    ARRAY,
    ColumnElement,
    Connection,
    Double,
    Select,
    bindparam,
    case,
    cast,
    func,
    literal_column,
    select,
    true,
)

from monitor.engine.recording.record import NUMBERS, ROW, Kind, Series, Trace, blank_rows, read_series
from monitor.history import tables
from monitor.history.period import Period
from monitor.history.texts import storable
from monitor.measurements import objects

STRETCHES = 600  # About one for every two pixels.
MOST_ROWS = 5000
MOST_MARKS = 20_000
PAUSE = 1.5  # Rows that take so many times as long as usual have a pause among them.
# Each column adds to the time of a long reading. So only these are searched whole for their extremes,
# and the limits, which seldom leap, only in the first rows of each stretch.
MOVING = ("value", "statistic", "average")
LIMITS_FROM = 128
ENDS = ("min", "max")

Condition = ColumnElement[bool]


class Stretch(NamedTuple):
    start: float
    end: float  # Not included.


def _extremes(columns: Any, names: Sequence[str]) -> list[Any]:
    return [getattr(func, end)(columns[name]).label(f"{end}_{name}") for end in ENDS for name in names]


_rows = tables.rows.c
_COLUMNS = [*(_rows[name] for name in ROW.names or ()), _rows.unit, _rows.several]
_is_out_of_spec = (_rows.value < _rows.lsl) | (_rows.value > _rows.usl)
_is_marked = (_rows.rule > 0) | _is_out_of_spec


def _summary(in_stretch: Condition) -> Select[Any]:
    """Its rows, its marked rows, and then its least and its greatest time and numbers."""
    counts = func.count().label("rows"), func.count(case((_is_marked, 1))).label("marked")
    of_all = select(*counts, *_extremes(_rows, MOVING)).where(in_stretch).subquery()
    sample = select(*_COLUMNS).where(in_stretch).order_by(_rows.time).limit(LIMITS_FROM).subquery()
    of_sample = select(*_extremes(sample.c, [name for name in NUMBERS if name not in MOVING])).subquery()
    found: dict[str, Any] = dict([*of_all.c.items(), *of_sample.c.items()]) | {
        f"{end}_time": select(getattr(func, end)(_rows.time)).where(in_stretch).scalar_subquery()
        for end in ENDS
    }
    extremes = (found[f"{end}_{name}"] for end in ENDS for name in ("time", *NUMBERS))
    return select(of_all.c.rows, of_all.c.marked, *extremes).join_from(of_all, of_sample, true())


def _every_mark(in_stretch: Condition) -> Select[Any]:
    return select(*_COLUMNS).where(in_stretch, _is_marked)


def _one_mark_of_each_kind(in_stretch: Condition) -> Select[Any]:
    firsts = select(func.min(_rows.row)).where(in_stretch, _is_marked).correlate(None)
    return _every_mark(in_stretch).where(
        _rows.row.in_(firsts.group_by(_rows.rule, _rows.signal, _is_out_of_spec))
    )


def _for_each(
    connection: Connection, query: Callable[[Condition], Select[Any]], number: int, stretches: list[Stretch]
) -> Sequence[Sequence[Any]]:
    """The query's rows for each stretch of a series in turn."""

    def within(start: ColumnElement[Any], end: ColumnElement[Any]) -> Select[Any]:
        return query((_rows.series == number) & (_rows.time >= start) & (_rows.time < end))

    if connection.dialect.name == "sqlite":
        one = within(bindparam("start"), bindparam("end"))
        return [row for each in stretches for row in connection.execute(one, each._asdict())]
    # A server is asked once, since each question costs a round trip and a plan. PostgreSQL would take longer
    # to compile this one than to run it, and without the offset it would try each row on each stretch.
    connection.exec_driver_sql("SET LOCAL jit = off")
    ends = (cast([getattr(each, end) for each in stretches], ARRAY(Double)) for end in Stretch._fields)
    table = func.unnest(*ends).table_valued("low", "high").render_derived("stretch")
    own = within(literal_column("stretch.low"), literal_column("stretch.high")).offset(0).lateral()
    return connection.execute(select(own).join_from(table, own, true()).order_by(table.c.low)).all()


def read_trace(
    connection: Connection, number: int, series: Series, period: Period, most: int | None = MOST_ROWS
) -> Trace:
    """With more than `most` rows, it is thinned. Every signal stays, and every unit out of specification.

    Where there are tens of thousands of those, each stretch keeps one of each rule and side.
    """
    own = (_rows.series == number) & period.holds(_rows.time)
    ends = (select(end(_rows.time)).where(own).scalar_subquery() for end in (func.min, func.max))
    one_too_many = select(_rows.time).where(own).order_by(_rows.time).offset(most).limit(1)
    if most is None or not connection.execute(one_too_many).first():
        found = connection.execute(select(*_COLUMNS).where(own).order_by(_rows.time, _rows.row)).all()
        return _trace(series, found, len(found), is_thinned=False)

    first, last = connection.execute(select(*ends)).one()
    edges = np.unique(np.linspace(first, np.nextafter(last, np.inf), STRETCHES + 1)).tolist()
    stretches = list(starmap(Stretch, pairwise(edges)))
    summaries = _for_each(connection, _summary, number, stretches)
    thinned: list[Sequence[Any]] = []
    for count, _, *extremes in summaries:
        least, greatest = extremes[: len(extremes) // 2], extremes[len(extremes) // 2 :]
        for time, *numbers in (least, greatest) if count else ():
            thinned.append((time, 0, *numbers, 0, 0, Kind.SINGLE, None, None))
    marked = [summary[1] for summary in summaries]
    marks = _every_mark if sum(marked) <= MOST_MARKS else _one_mark_of_each_kind
    thinned += _for_each(connection, marks, number, list(compress(stretches, marked)))
    thinned.sort(key=lambda row: row[0])
    return _trace(series, thinned, sum(summary[0] for summary in summaries), is_thinned=True)


def read_latest(
    connection: Connection, number: int, series: Series, points: int, since: float | None = None
) -> Trace:
    """So many points with their items, or more if it takes more to go back to `since`."""
    times = select(_rows.time).where(_rows.series == number).order_by(_rows.time.desc())
    # Bounded first, since a series may be nothing but items.
    tail = times.add_columns(_rows.kind).limit(MOST_ROWS).subquery()
    start = connection.scalar(
        select(tail.c.time)
        .where(tail.c.kind != Kind.ITEM)
        .order_by(tail.c.time.desc())
        .offset(points)
        .limit(1)
    )
    if start is None:
        start = connection.scalar(times.offset(MOST_ROWS - 1).limit(1))
    if start is not None and since is not None:
        start = min(start, since)
    return read_trace(connection, number, series, Period(start))


def series_with_keys(connection: Connection, keys: Sequence[str]) -> dict[int, Series]:
    """By their ids. A chart has several if its type or its fields have changed."""
    own = tables.series.c
    found = select(own.id, own.json).where(own.key.in_(list(map(storable, keys)))).order_by(own.id)
    return {number: read_series(json) for number, json in connection.execute(found)}


def latest_row(connection: Connection, number: int, period: Period) -> int | None:
    """It changes when the period gains a point at its end."""
    own = select(_rows.row).where(_rows.series == number, period.holds(_rows.time))
    row: int | None = connection.scalar(own.order_by(_rows.time.desc(), _rows.row.desc()).limit(1))
    return row


def widened(
    connection: Connection, numbers: Sequence[int], period: Period, before: int, after: int
) -> Period:
    """With so many rows on each side, but none from beyond a pause."""

    def beyond(time: float, direction: int, count: int) -> list[float]:
        found = select(_rows.time).where(_rows.time < time if direction < 0 else _rows.time > time)
        nearest = found.order_by(_rows.time.desc() if direction < 0 else _rows.time).limit(count)
        times = (
            each for number in numbers for each in connection.scalars(nearest.where(_rows.series == number))
        )
        return [time, *sorted(times, reverse=direction < 0)[:count]]

    def reach(times: list[float]) -> float:
        steps = np.abs(np.diff(times))
        usual = float(np.median(steps)) * len(steps) if len(steps) else 0.0
        return [each for each in times if abs(each - times[0]) <= PAUSE * usual][-1]

    return Period(
        None if period.start is None else reach(beyond(period.start, -1, before)),
        None if period.end is None else reach(beyond(period.end, 1, after)),
    )


def _trace(series: Series, found: Sequence[Sequence[Any]], count: int, *, is_thinned: bool) -> Trace:
    rows = blank_rows(len(found))
    *columns, units, several = zip(*found, strict=True) if found else [()] * len(_COLUMNS)
    for name, column in zip(ROW.names or (), columns, strict=True):
        rows[name] = [each or 0 for each in column] if name == "index" else np.array(column, np.float64)
    values = objects([each and msgspec.json.decode(each) for each in several])
    return Trace(series, rows, objects(units), values, count, is_thinned)
