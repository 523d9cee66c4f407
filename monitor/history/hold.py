"""The list of units to hold for an alarm."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import tzinfo
from typing import Any, NamedTuple

from sqlalchemy import Connection, func, select

from monitor.engine.recording.record import Kind
from monitor.history import tables
from monitor.history.episodes import Episode
from monitor.history.held_rows import HeldRows, held_rows
from monitor.history.points import find_series, is_out_of_spec, value_of
from monitor.spreadsheets import as_csv, as_workbook
from monitor.text import iso_time

COLUMNS = ("unit", "time", "value", "out_of_spec")
FILE_KINDS = (".xlsx", ".csv")

Reading = tuple[str, float, str | None, float | None]  # A field, with a time, a unit and its value.

_rows = tables.rows.c
_READ = select(*(_rows[name] for name in ("series", "unit", "time", "value", "several", "lsl", "usl")))


@dataclass(frozen=True)
class HoldList:
    units: list[dict[str, Any]]  # One for each measured value, so a unit may come several times.
    has_specification: bool
    warnings: list[str]  # Why it may not be whole.

    def names(self, *, out_of_spec: bool = False) -> list[str | None]:
        """Each unit once. Those without a name cannot be told apart, and all count."""
        chosen = (each for each in self.units if each["out_of_spec"] or not out_of_spec)
        return list({each["unit"] or number: each["unit"] for number, each in enumerate(chosen)}.values())


class HoldSize(NamedTuple):
    rows: int
    units: int  # As `HoldList.names` counts them.


def hold_size(connection: Connection, held: HeldRows) -> HoldSize:
    """The database counts, so that a list of any length takes no memory here."""
    counts = select(func.count(), func.count(_rows.unit), func.count(_rows.unit.distinct()))
    rows, named, names = connection.execute(counts.where(held.units)).one()
    return HoldSize(rows, names + rows - named)


def hold_list(connection: Connection, episode: Episode) -> HoldList:
    return list_of(connection, held_rows(connection, episode))


def list_of(connection: Connection, held: HeldRows) -> HoldList:
    rows = connection.execute(_READ.where(held.units).order_by(_rows.row)).all()
    unspecified = [row for row in rows if (row.lsl, row.usl) == (None, None)]
    fields = {field for each in held.series.values() for field in each.fields}
    elsewhere = dict(_specified_elsewhere(connection, held.line, fields, unspecified))
    units, has_specification = [], len(unspecified) < len(rows)
    for row in rows:
        series, is_out = held.series[row.series], is_out_of_spec(row)
        value = value_of(series, row.value, row.several)
        if elsewhere and (row.lsl, row.usl) == (None, None):
            values = value.items() if isinstance(value, dict) else ((each, value) for each in series.fields)
            found = [elsewhere.get((field, row.time, row.unit, number)) for field, number in values]
            is_out, has_specification = any(found), has_specification or found.count(None) < len(found)
        units.append({"unit": row.unit, "time": iso_time(row.time), "value": value, "out_of_spec": is_out})
    return HoldList(units, has_specification, held.warnings(connection))


def hold_file(held: HoldList, kind: str, zone: tzinfo) -> bytes:
    if kind == ".csv":
        return as_csv(COLUMNS, held.units)
    rows = [_with_a_cell_for_each_field(each) for each in held.units]
    values = list(dict.fromkeys(name for row in rows for name in row if name.startswith("value")))
    return as_workbook(("unit", "time", *(values or ["value"]), "out_of_spec"), rows, zone, "out_of_spec")


def _with_a_cell_for_each_field(unit: dict[str, Any]) -> dict[str, Any]:
    if not isinstance(value := unit["value"], dict):
        return unit
    others = {name: cell for name, cell in unit.items() if name != "value"}
    return others | {f"value: {field}": number for field, number in value.items()}


def _specified_elsewhere(
    connection: Connection, line: str, fields: set[str], rows: Sequence[Any]
) -> Iterator[tuple[Reading, bool]]:
    """A field's specification may belong to another entry, as a range chart's does to its X̄ chart.

    Of several verdicts on one reading, those that it is out come last.
    """
    if not rows:
        return
    series = {
        number: each for number, each in find_series(connection, line).items() if fields >= set(each.fields)
    }
    times = [row.time for row in rows]
    query = _READ.where(
        _rows.series.in_(series),
        _rows.time.between(min(times), max(times)),
        _rows.kind != Kind.SUBGROUP,
        _rows.lsl.is_not(None) | _rows.usl.is_not(None),
    )
    for row in sorted(connection.execute(query), key=is_out_of_spec):
        for field in series[row.series].fields:
            yield (field, row.time, row.unit, row.value), is_out_of_spec(row)
