"""Each row of the limits file against the entries that it is for."""

import math
import re
from collections import ChainMap

from charts import DesignError
from charts.core.keys import Settings
from charts.errors import suggest
from monitor.config.limits_table import SPECIFICATION_KEYS, LimitsRow, LimitsTable, overlaid
from monitor.engine import Entries
from monitor.engine.entries import SHAPE_KEYS, FieldEntry
from monitor.errors import InputError
from monitor.limits_file.reading import SCOPE_COLUMNS, Row
from monitor.text import listing, quoted, tidy

MOST_FAULTS = 10
EARLIEST = 1e8  # Seconds since 1970. A smaller number, such as a bare year, is no time.


class _BadCellError(Exception):
    """Its arguments are the column and the reason."""

    def in_row(self, number: int) -> str:
        return f"row {number}, column {quoted(self.args[0])}: {self.args[1]}"


def with_rows(entries: Entries, rows: list[Row]) -> Entries:
    checked, faults = [], []
    by_chart_and_date: dict[tuple[object, ...], list[LimitsRow]] = {}
    for row in rows:
        try:
            found = _checked(row, entries)
            earlier = by_chart_and_date.setdefault((found.chart, found.line, found.labels, found.since), [])
            _check_agreement(found, earlier)
            earlier.append(found)
            checked.append(found)
        except _BadCellError as fault:
            faults.append(fault.in_row(row.number))
            if len(faults) == MOST_FAULTS:
                break
    if faults:
        raise InputError("\n".join(faults))
    whole = Entries(entries.config, LimitsTable(checked))
    for found in (each for each in checked if ("lsl" in each.keys) != ("usl" in each.keys)):
        try:
            _check_order(found, whole)
        except _BadCellError as fault:
            raise InputError(fault.in_row(found.number)) from None
    return whole


def _check_agreement(row: LimitsRow, earlier: list[LimitsRow]) -> None:
    for other in earlier:
        for key, value in row.keys.items():
            if other.keys.get(key, value) != value:
                raise _BadCellError(key, f"row {other.number} gives another for the same chart and date.")


def _checked(row: Row, entries: Entries) -> LimitsRow:
    cells = row.cells
    if "chart" not in cells:
        raise _BadCellError("chart", "it is empty.")
    if not (named := entries.of_name(name := cells["chart"].text)):
        hint = suggest(name, [entry.title for entry in entries.config][:200])
        raise _BadCellError("chart", f"the config has no chart {quoted(name)}. {hint}")
    if "from" in cells and (cells["from"].value or 0) < EARLIEST:
        raise _BadCellError("from", f"{quoted(cells['from'].text)} is not a date or a time.")
    label_names = {label for entry in named for label in (*entry.config.by, *entry.config.when)}
    labels = {
        column: cell.text
        for column, cell in cells.items()
        if column in label_names and column not in SCOPE_COLUMNS
    }
    keys = {column: cell.value for column, cell in cells.items() if column not in (*SCOPE_COLUMNS, *labels)}
    for key in keys:
        if not any(key in (*entry.config.kind.key_names(), *SPECIFICATION_KEYS, "target") for entry in named):
            raise _BadCellError(
                key, f"chart {quoted(name)} has no such key, and no such field in by or when."
            )
        if keys[key] is None:
            raise _BadCellError(
                key, f"{quoted(cells[key].text)} is not a number. Leave the cell empty, or mend it."
            )
        if key == "bounds" or (key in SHAPE_KEYS and "from" in cells):
            raise _BadCellError(key, "it cannot be given for one part or from a date. Give it in the entry.")
    found = LimitsRow(
        row.number,
        name,
        cells["line"].text if "line" in cells else None,
        tuple(sorted(labels.items())),
        cells["from"].value if "from" in cells else -math.inf,
        keys,
        row.notes,
    )
    for entry in _concerned(named, labels):
        if found.exact_line and not entry.config.watches(found.exact_line):
            continue
        _check_specification(entry, keys)
        _check_design(entry, {key: keys[key] for key in keys if key in entry.row_keys})
        if found.exact_line and entry.config.when.keys() <= labels.keys():
            break  # It takes all that the row is for, so later entries get none of it.
    return found


def _concerned(entries: list[FieldEntry], labels: dict[str, str]) -> list[FieldEntry]:
    """The entries that have a chart of their own for these cells."""
    for name, value in labels.items():
        entries = [
            entry
            for entry in entries
            if name in entry.config.by
            or tidy(entry.row_labels((None,) * len(entry.config.by)).get(name, "")) == value
        ]
        if not entries:
            raise _BadCellError(
                name, f"no entry has a chart for {quoted(value)} alone. Add {name} to the entry's by."
            )
    return [
        each
        for each in entries
        if all(
            labels.get(name, values[0]) in values
            for name, values in each.config.when.items()
            if name in each.config.by
        )
    ]


def _check_order(row: LimitsRow, entries: Entries) -> None:
    """A row that gives one end of a specification gets the other from a broader row, or from the entry."""
    labels, line = dict(row.labels), row.exact_line or ""
    holding = entries.table.in_effect(row.chart, line, labels, row.since, frozenset(SPECIFICATION_KEYS)).rows
    for entry in entries.named(row.chart)[1].entries:
        cells = entry.row_labels(tuple(labels.get(name) for name in entry.config.by))
        has_the_labels = all(tidy(cells.get(name, "")) == value for name, value in row.labels)
        if not has_the_labels or (line and not entry.config.watches(line)):
            continue
        keys = ChainMap(row.keys, *(each.keys for each in holding), entry.config.chart_keys)
        if keys.get("lsl", -math.inf) >= keys.get("usl", math.inf):
            column, other = ("lsl", "usl") if "lsl" in row.keys else ("usl", "lsl")
            raise _BadCellError(
                column, f"lsl must be below usl, and {other} is {keys[other]:g} here. Give both."
            )


def _check_specification(entry: FieldEntry, keys: Settings) -> None:
    for key in (key for key in (*SPECIFICATION_KEYS, "target") if key in keys):
        if entry.config.variables > 1 or entry.config.summary_keys or not isinstance(keys[key], float):
            raise _BadCellError(key, "a specification is one number, for a chart of one field.")
    if keys.get("lsl", -math.inf) >= keys.get("usl", math.inf):
        raise _BadCellError("lsl", "lsl must be below usl.")


def _check_design(entry: FieldEntry, keys: Settings) -> None:
    config, kind = entry.config, entry.config.kind
    for key in SHAPE_KEYS & keys.keys():
        if not isinstance(config.given.get(key), int | float):
            raise _BadCellError(key, f"the entry must give {key} as a number too.")
    if not keys:
        return
    # Where a row gives only the process, the entry's limit need not be solved for again.
    given = config.design.settings() if keys.keys() <= set(kind.process_keys()) else config.given
    try:
        design = kind.on_nominal_process(overlaid(kind.limit_key, given, keys), config.variables)
    except DesignError as error:
        named = [word for word in re.findall(r"\w+", str(error)) if word in keys]
        raise _BadCellError(named[0] if named else listing(keys), str(error)) from None
    if design.variables != config.variables:
        raise _BadCellError(
            listing(keys), f"the chart has {config.variables} fields, and this has {design.variables}."
        )
