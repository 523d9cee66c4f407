"""Dropping the points that are older than `keep`. Alarms, responses and limits stay."""

import time
from collections.abc import Iterator

from sqlalchemy import bindparam, delete, func, select

from monitor.history import tables
from monitor.history.database import Database

ROWS_AT_ONCE = 10_000
LONGEST_PAUSE = 600.0  # Seconds from one sweep to the next.

_rows = tables.rows.c
_is_old = (_rows.series == bindparam("series")) & (_rows.time < bindparam("before"))
_last = select(_rows.time).where(_is_old).order_by(_rows.time).offset(ROWS_AT_ONCE - 1).limit(1)
_DROP_SOME = delete(tables.rows).where(
    _is_old, _rows.time <= func.coalesce(_last.correlate(None).scalar_subquery(), bindparam("before"))
)


class Pruner:
    """It works in short turns between the writes, so that no backlog of old points holds up new ones."""

    def __init__(self, database: Database, keep: float) -> None:
        self._database, self._keep = database, keep
        self._series: Iterator[int] = iter(())
        self._current: int | None = None
        self._next_sweep = 0.0

    def prune_for(self, seconds: float) -> int:
        """Return how many rows were dropped."""
        if self._current is None and time.monotonic() >= self._next_sweep:
            self._next_sweep = time.monotonic() + min(self._keep / 10, LONGEST_PAUSE)
            with self._database.reading() as connection:
                self._series = iter(connection.scalars(select(tables.series.c.id)).all())
            self._current = next(self._series, None)
        if self._current is None:
            return 0
        dropped, deadline = 0, time.monotonic() + seconds
        with self._database.writing() as connection:
            while self._current is not None:
                old = {"series": self._current, "before": time.time() - self._keep}
                dropped += (count := connection.execute(_DROP_SOME, old).rowcount)
                if count < ROWS_AT_ONCE:
                    self._current = next(self._series, None)
                if time.monotonic() >= deadline:
                    break
        return dropped
