"""The limits file's cells, as names, numbers and times."""

import json
import math
import re
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import polars as pl

from charts.errors import suggest
from monitor.config import Config, Input
from monitor.config.file import parse_yaml
from monitor.errors import ConfigError, InputError
from monitor.formats.files.clock import Clock
from monitor.formats.files.conventions import Conventions
from monitor.formats.files.grid import Chunk, Grid
from monitor.formats.files.numbers import numbers_in
from monitor.formats.files.opening import open_grid
from monitor.text import plain, quoted, tidy

SCOPE_COLUMNS = ("chart", "line", "from")  # With the labels, they say what a row holds for.
WORD_KEYS = ("side", "rules", "limits", "sigma_from", "method", "explanation")
NOTES = re.compile(r"#.*|notes?|comments?|remarks?")


@dataclass(frozen=True)
class Cell:
    text: str
    value: Any  # As a chart's key or a time would have it; None if it cannot be read so.


@dataclass(frozen=True)
class Row:
    number: int
    cells: dict[str, Cell]  # Without the empty ones.
    notes: dict[str, str]


def read_rows(path: Path, config: Config) -> list[Row]:
    """The file's own cells settle how it writes numbers and dates. Only where they cannot does `input`."""
    keys = {key for entry in config.charts for key in entry.kind.key_names()} | {"lsl", "usl", "target"}
    labels = {name for entry in config.charts for name in (*entry.by, *entry.when)}
    known = [*SCOPE_COLUMNS, *sorted(keys | labels)]
    with tempfile.TemporaryDirectory(prefix="linewatch-") as scratch:
        try:
            grid = open_grid(path, tuple(known), Path(scratch))
        except OSError as error:
            raise InputError(f"{error.strerror or error}.") from None
        names = _column_names(grid.header, known)
        of_notes = {name for name in names.values() if name not in known and NOTES.fullmatch(plain(name))}
        try:
            return list(_rows(grid, names, keys, of_notes, Input(timezone=config.input.timezone)))
        except InputError:
            return list(_rows(grid, names, keys, of_notes, config.input))


def _column_names(header: list[str], known: list[str]) -> dict[int, str]:
    spellings = {plain(name): name for name in reversed(known)} | {name: name for name in known}
    names: dict[int, str] = {}
    for place, written in enumerate(header):
        name = spellings.get(written) or spellings.get(plain(written))
        if name is None and written and not NOTES.fullmatch(plain(written)):
            raise InputError(
                f"column {quoted(written)} is no key of a chart, and no field in by or when. "
                f"{suggest(written, known)} A column of notes must be named note, or begin with #."
            )
        if name in names.values():
            raise InputError(f"two columns are named {quoted(name)}. Remove one.")
        names[place] = name or written or f"number {place + 1}"
    if "chart" not in names.values():
        raise InputError('it has no column "chart", which names the chart that a row is for.')
    return names


def _rows(
    grid: Grid, names: dict[int, str], keys: set[str], of_notes: set[str], spelling: Input
) -> Iterator[Row]:
    conventions = Conventions(grid, spelling)
    for chunk in grid.chunks():
        if chunk.faults:
            raise InputError(f"row {chunk.faults[0].origin}: {chunk.faults[0].reason}.")
        columns = {}
        for place, name in names.items():
            texts: list[Any] = _texts(chunk.columns[place])
            values = texts
            if name == "from":
                clock = Clock(place, None, chunk, spelling.timezone, lambda _: None)
                times = clock.seconds(chunk, conventions).tolist()
                values = [time if math.isfinite(time) else None for time in times]
            elif name in keys:
                values = _values_of_key(name, texts, chunk, place, conventions)
            columns[name] = list(map(Cell, texts, values))
        for place, number in enumerate(chunk.rows.tolist()):
            cells = {name: column[place] for name, column in columns.items() if column[place].text}
            notes = {name: cells.pop(name).text for name in of_notes & cells.keys()}
            if any(plain(cell.text) != plain(name) for name, cell in cells.items()):  # Not a header.
                yield Row(number, cells, dict(sorted(notes.items())))


def _texts(column: pl.Series) -> list[str]:
    """Without the apostrophe that keeps a spreadsheet from running a name as a formula."""
    if column.dtype.is_float():
        column = column.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    cells = column.cast(pl.String).fill_null("").to_list()
    tidied = {cell: re.sub(r"^'(?=[-=+@])", "", tidy(cell)) for cell in set(cells)}
    return [tidied[cell] for cell in cells]


def _values_of_key(
    name: str, texts: list[str], chunk: Chunk, place: int, conventions: Conventions
) -> list[Any]:
    """A cell in brackets is a list, as a multivariate chart's mean is."""
    if name == "rules":
        return [_listed(text if text[:1] in "[{" else f"[{text.replace(';', ',')}]") for text in texts]
    if name in WORD_KEYS:
        return [text if name == "explanation" else text.lower() for text in texts]
    column = chunk.columns[place]
    if column.dtype == pl.String:
        column = pl.Series([None if text[:1] in "[{" else text for text in texts], dtype=pl.String)
    only_numbers = replace(chunk, columns=[*chunk.columns[:place], column, *chunk.columns[place + 1 :]])
    numbers = numbers_in(column, conventions.marks(only_numbers, [place])[0])[0].tolist()
    return [
        number if math.isfinite(number) else _listed(text) if text.startswith(("[", "{")) else None
        for number, text in zip(numbers, texts, strict=True)
    ]


def _listed(text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        try:
            return parse_yaml(text)
        except ConfigError:
            return None
