"""Rows into their table, by each driver's quickest way. SQLAlchemy's own takes several times as long."""

import math
import time
from collections.abc import Sequence
from itertools import chain
from typing import Any

import msgspec
import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection

from charts.core.compiled import Flags, Ints
from monitor.engine.recording.record import NUMBERS, Record, joined_rows
from monitor.history import tables
from monitor.history.spans import note_spans
from monitor.history.texts import storable

Columns = dict[str, list[Any]]

ROWS_A_PORTION = 5000  # PostgreSQL stores one while the next is made ready.
ROWS_A_STATEMENT = 50  # An old SQLite takes 999 values.


def insert_rows(connection: Connection, records: Sequence[Record], series: Ints, first: int) -> None:
    """`first` is the number of the first row. Each series' rows go in together, so that they share pages."""
    times = np.nan_to_num(np.concatenate([record.rows["time"] for record in records]), nan=time.time())
    note_spans(connection, first, times)
    order = np.argsort(series, kind="stable")
    rows = joined_rows([record.rows for record in records], order)
    units = np.concatenate([record.units for record in records])[order]
    several = np.concatenate([record.several for record in records])[order]
    always = np.ones(len(rows), np.bool_)
    columns: dict[str, tuple[NDArray[Any], Flags]] = {
        "series": (series[order], always),
        "time": (times[order], always),
        "row": (first + order, always),
        "index": (rows["index"], rows["index"] > 0),
        **{name: (rows[name], np.isfinite(rows[name])) for name in NUMBERS},
        **{name: (rows[name], always) for name in ("rule", "signal", "kind")},
        "unit": (units, units.astype(np.bool_)),
        "several": (several, several.astype(np.bool_)),
    }
    columns = {name: column for name, column in columns.items() if column[1].any()}
    is_sqlite = connection.dialect.name == "sqlite"
    # SQLite stores a NaN as null, and Python's module is slow with None.
    null = math.nan if is_sqlite else None
    portions = (
        {name: _cells(name, cells[part], present[part], null) for name, (cells, present) in columns.items()}
        for part in (slice(start, start + ROWS_A_PORTION) for start in range(0, len(rows), ROWS_A_PORTION))
    )
    driver, names = connection.connection.driver_connection, ", ".join(f'"{name}"' for name in columns)
    assert driver is not None
    if is_sqlite:
        for portion in portions:
            _insert(driver, names, portion)
        return
    with driver.cursor() as cursor, cursor.copy(f"COPY {tables.rows} ({names}) FROM STDIN BINARY") as copy:
        copy.set_types([tables.rows.c[name].type.compile(connection.dialect).lower() for name in columns])
        for row in chain.from_iterable(zip(*portion.values(), strict=True) for portion in portions):
            copy.write_row(row)


def _cells(name: str, cells: NDArray[Any], present: Flags, null: float | None) -> list[Any]:
    values: list[Any] = cells[present].tolist()
    if name == "several":
        values = msgspec.json.Encoder().encode_lines(values).decode().split()
    elif name == "unit" and "\0" in "".join(values):
        values = list(map(storable, values))
    if len(values) == len(cells):
        return values
    whole = np.full(len(cells), null, object)
    whole[present] = values
    return list(whole.tolist())


def _insert(driver: Any, names: str, columns: Columns) -> None:
    """A statement of many rows is quicker than one for each. With OR FAIL, it keeps no journal of its own."""
    values, step = (
        list(chain.from_iterable(zip(*columns.values(), strict=True))),
        ROWS_A_STATEMENT * len(columns),
    )
    one_row = f"({','.join('?' * len(columns))})"
    for start in range(0, len(values), step):
        some = values[start : start + step]
        places = ",".join([one_row] * (len(some) // len(columns)))
        driver.execute(f"INSERT OR FAIL INTO {tables.rows} ({names}) VALUES {places}", some)
