"""Columns out of rows: finding a place in each row, and reading it as a number or a name."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from charts.core.compiled import Floats
from monitor.config.entry import label_text
from monitor.config.places import SEPARATOR, parts_of
from monitor.formats.json_rows import Row
from monitor.measurements import Texts
from monitor.text import LONGEST_NAME

ABSENT: Any = type("Absent", (), {})()
NO_VALUE = {"", "nan", "na", "n/a", "#n/a", "null", "none"}
TRUTHS = {"true": 1.0, "false": 0.0}
TOO_LONG = f"is longer than {LONGEST_NAME} characters"

LONGEST_LIST = 1000  # A path reaches no further into a list.

_NUMERIC = {float, int, bool, type(None)}


def find(row: Any, place: str) -> Any:
    """The value at a name, or at a dotted path, whose parts may themselves hold dots."""
    if isinstance(row, list):
        row = {str(position): item for position, item in enumerate(row[:LONGEST_LIST])}
    if not isinstance(row, dict):
        return None if row is None else ABSENT
    if place in row:
        return row[place]
    dot = -1
    while (dot := place.find(".", dot + 1)) >= 0:
        if place[:dot] in row and (value := find(row[place[:dot]], place[dot + 1 :])) is not ABSENT:
            return value
    return ABSENT


def column_at(rows: list[Row], place: str) -> list[Any]:
    """Each row's value at a place; None where it has none."""
    if "." not in place or (place.startswith("$") and all(place in row for row in rows)):
        return [row.get(place) for row in rows]
    return [None if (value := find(row, place)) is ABSENT else value for row in rows]


def joined_names(columns: list[list[Any]]) -> list[Any]:
    """One name for each row, from the places that it has. A part that is no name is passed on as it is."""
    try:
        if all(map(all, columns)):
            return list(map(SEPARATOR.join, zip(*columns, strict=True)))
    except TypeError:
        pass
    return list(map(_joined, zip(*columns, strict=True)))


def joined_name(row: Row, place: str) -> Any:
    return _joined(tuple(column_at([row], part)[0] for part in parts_of(place)))


def _joined(parts: tuple[Any, ...]) -> Any:
    for part in parts:
        if isinstance(part, dict | list):
            return part
    return SEPARATOR.join([label_text(part) for part in parts if part is not None and part != ""]) or None


def leaves(row: Row, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Every value in a row, with its dotted path."""
    for key, value in row.items():
        if isinstance(value, dict):
            yield from leaves(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def numbers_of(column: list[Any]) -> tuple[Floats, Texts | None]:
    """The numbers, with infinity for what is none, and then also what stood there."""
    if set(map(type, column)) <= _NUMERIC:
        try:
            return np.array(column, np.float64), None
        except OverflowError:
            pass
    spelt = {text: number_of(text) for text in {value for value in column if type(value) is str}}
    read = [
        value if type(value) is float else spelt[value] if type(value) is str else number_of(value)
        for value in column
    ]
    numbers = np.array(read, np.float64)
    texts = np.full(len(column), None)
    for row in np.flatnonzero(np.isnan(numbers)).tolist():
        if read[row] is None:
            numbers[row], texts[row] = math.inf, _shown(column[row])
    return numbers, Texts(texts, np.arange(len(column)))


def number_of(value: Any) -> float | None:
    if value is None:
        return math.nan
    if isinstance(value, str):
        word = value.strip().lower()
        if word in NO_VALUE:
            return math.nan
        if word in TRUTHS or "_" in word:  # Python alone reads 1_000 as a number.
            return TRUTHS.get(word)
    try:
        return float(value)
    except OverflowError:
        return math.inf
    except (TypeError, ValueError):
        return None


def names_of(column: list[Any]) -> tuple[list[Any], dict[int, str]]:
    """The names, with None for a gap, and for each row whose value cannot be a name, why."""
    try:
        if min(map(len, column)) > 0 and max(map(len, column)) <= LONGEST_NAME:
            "".join(column).encode()  # It refuses what is no text, or no Unicode.
            return column, {}
    except (TypeError, ValueError):
        if column.count(None) == len(column):
            return column, {}
    names: list[Any] = [
        None if value is None or value == "" or isinstance(value, dict | list) else value for value in column
    ]
    faults = {row: "is not a name" for row, value in enumerate(column) if isinstance(value, dict | list)}
    for row, value in enumerate(names):
        if value is not None:
            names[row] = label_text(value).encode(errors="replace").decode()
            if len(names[row]) > LONGEST_NAME:
                faults[row] = TOO_LONG
    return names, faults


def _shown(value: Any) -> str:
    return "{…}" if isinstance(value, dict) else "[…]" if isinstance(value, list) else str(value)[:100]
