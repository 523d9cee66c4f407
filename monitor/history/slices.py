"""Every row of a series, a bounded number at a time."""

import math
from collections.abc import Iterator

from sqlalchemy import Connection, select

from monitor.engine.recording.record import Series, Trace
from monitor.history import tables
from monitor.history.period import Period
from monitor.history.traces import read_trace

AT_ONCE = 50_000

_rows = tables.rows.c


def read_slices(connection: Connection, number: int, series: Series, period: Period) -> Iterator[Trace]:
    """In order of time. Rows that share a time stay together."""
    while True:
        own = (_rows.series == number) & period.holds(_rows.time)
        last = connection.scalar(select(_rows.time).where(own).order_by(_rows.time).offset(AT_ONCE).limit(1))
        some = period if last is None else Period(period.start, last)
        if (trace := read_trace(connection, number, series, some, None)).count:
            yield trace
        if last is None:
            return
        period = Period(math.nextafter(last, math.inf), period.end)
