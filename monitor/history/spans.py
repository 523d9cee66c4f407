"""Finding rows by the order in which they came, though their index is by time.

Each span of rows has its earliest and latest time noted. That narrows a search without trusting any clock,
and costs far less than a second index.
"""

import numpy as np
from sqlalchemy import ColumnElement, Connection, func, insert, select, update

from charts.core.compiled import Floats
from monitor.history import tables
from monitor.history.period import Period

SPAN = 65_536  # Rows. It is part of the schema.

_rows, _spans = tables.rows.c, tables.spans.c


def note_spans(connection: Connection, first: int, times: Floats) -> None:
    """`times` are those of the rows from number `first` on."""
    spans = (first + np.arange(len(times))) // SPAN
    for span in np.unique(spans).tolist():
        own, is_this = times[spans == span], _spans.span == span
        known = connection.execute(select(_spans.earliest, _spans.latest).where(is_this)).first()
        ends = [float(own.min()), float(own.max()), *(known or ())]
        statement = update(tables.spans).where(is_this) if known else insert(tables.spans).values(span=span)
        connection.execute(statement.values(earliest=min(ends), latest=max(ends)))


def rows_between(connection: Connection, first: int, last: int | None) -> ColumnElement[bool]:
    """With both ends. Without `last`, up to the newest."""
    spans = Period(first // SPAN, None if last is None else last // SPAN).holds(_spans.span)
    earliest, latest = connection.execute(
        select(func.min(_spans.earliest), func.max(_spans.latest)).where(spans)
    ).one()
    times = Period(earliest, None if last is None else latest)  # More rows may come meanwhile.
    return Period(first, last).holds(_rows.row) & times.holds(_rows.time)
