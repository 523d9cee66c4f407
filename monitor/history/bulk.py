"""Rows into their table, by each driver's quickest way. SQLAlchemy's own takes several times as long."""

import time
from collections.abc import Sequence
from typing import Any

import msgspec
import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection

from charts.core.compiled import Flags, Ints
from monitor.engine.recording.record import NUMBERS, Record
from monitor.history import tables
from monitor.history.texts import storable


def insert_rows(connection: Connection, records: Sequence[Record], series: Ints, first: int) -> None:
    columns = _columns(records, series, first)
    names, rows = ", ".join(f'"{name}"' for name in columns), zip(*columns.values(), strict=True)
    driver: Any = connection.connection.driver_connection
    if connection.dialect.name == "sqlite":
        driver.executemany(
            f"INSERT INTO {tables.rows} ({names}) VALUES ({', '.join('?' * len(columns))})", rows
        )
        return
    with driver.cursor() as cursor, cursor.copy(f"COPY {tables.rows} ({names}) FROM STDIN BINARY") as copy:
        copy.set_types([tables.rows.c[name].type.compile(connection.dialect).lower() for name in columns])
        for row in rows:
            copy.write_row(row)


def _columns(records: Sequence[Record], series: Ints, first: int) -> dict[str, list[Any]]:
    """Without those that are null throughout. Each series' rows come together, to share their pages."""
    order = np.argsort(series, kind="stable")
    rows = np.concatenate([record.rows for record in records])[order]
    units = np.concatenate([record.units for record in records])[order].tolist()
    several = np.concatenate([record.several for record in records])[order].tolist()
    columns = {
        "series": series[order].tolist(),
        "time": np.nan_to_num(rows["time"], nan=time.time()).tolist(),
        "row": (first + order).tolist(),
        "index": _only(rows["index"], rows["index"] > 0),
        **{name: _only(rows[name], np.isfinite(rows[name])) for name in NUMBERS},
        **{name: rows[name].tolist() for name in ("rule", "signal", "kind")},
        "unit": _storable_units(units) if any(units) else [],
        "several": [each and msgspec.json.encode(each).decode() for each in several] if any(several) else [],
    }
    return {name: column for name, column in columns.items() if column}


def _only(column: NDArray[Any], present: Flags) -> list[Any]:
    if not present.any():
        return []
    return list(
        (column if present.all() else np.where(present, column.astype(object), np.array(None))).tolist()
    )


def _storable_units(units: list[str | None]) -> list[str | None]:
    return [unit and storable(unit) for unit in units] if "\0" in "".join(filter(None, units)) else units
