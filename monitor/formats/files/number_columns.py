"""What the cells of columns show: whether they are numbers, and which decimal mark they have.

The columns are joined and judged as one, since each call to polars has its price and a table may be wide.
"""

from collections.abc import Sequence

import numpy as np
import polars as pl

from charts.core.compiled import Flags, Ints
from monitor.formats.files.numbers import GAPS, Mark, number_in
from monitor.formats.files.words import is_state

_UNIT = r"\s?(?:%|[A-DF-Za-df-zµμ°Ω][^\s.,]{0,11})?"
# A mark with exactly three digits after it, and one to three before, may be either kind.
_AMBIGUOUS = rf"^[<>]?[-+−]?[1-9]\d{{0,2}}[.,]\d{{3}}{_UNIT}$"
_DECIMAL = {
    mark: rf"^[<>]?[-+−]?[\d\s'’{other}]*\{mark}\d+(?:[eE][-+]?\d+)?{_UNIT}$"
    rf"|^[-+−]?\d{{1,3}}(?:\{other}\d{{3}}){{2,}}$"
    for mark, other in (".,", ",.")
}
_NO_TEXT = pl.Series(dtype=pl.String)


def hold_numbers(columns: Sequence[pl.Series]) -> list[bool]:
    """For each column, whether most of its first cells are numbers, gaps aside."""
    heads = [(each.drop_nulls() if each.has_nulls() else each).slice(0, 1000) for each in _texts(columns)]
    cells = pl.concat([_NO_TEXT, *heads])
    votes = _flags(cells.cast(pl.Float64, strict=False).is_finite()).astype(np.int64)
    others = cells[np.flatnonzero(votes == 0)].to_list()
    vote_of = {cell: _vote(cell) for cell in set(others)}
    votes[votes == 0] = [vote_of[cell] for cell in others]
    return [
        total > 0 if column.dtype == pl.String else column.dtype.is_numeric()
        for column, total in zip(columns, _totals(votes, heads).tolist(), strict=True)
    ]


def first_with_a_mark(columns: Sequence[pl.Series]) -> list[int | None]:
    """For each column, the first cell with a point or a comma before a digit."""
    texts = _texts(columns)
    found = _flags(pl.concat([_NO_TEXT, *texts]).str.contains(r"[.,]\d"))
    parts = np.split(found, np.cumsum([len(each) for each in texts], dtype=np.int64))[:-1]
    return [int(part.argmax()) if part.any() else None for part in parts]


def marks_shown_by(columns: Sequence[pl.Series]) -> list[Mark | None]:
    """For each column, the decimal mark of most cells that can be read in only one way."""
    return list(map(_winner, *_mark_votes(columns)))


def mark_shown_by_all(columns: Sequence[pl.Series]) -> Mark | None:
    return _winner(*map(sum, _mark_votes(columns)))


def _mark_votes(columns: Sequence[pl.Series]) -> list[list[int]]:
    texts = _texts(columns)
    cells = pl.concat([_NO_TEXT, *texts]).str.strip_chars()
    telling = np.flatnonzero(~_flags(cells.str.contains(_AMBIGUOUS)))
    votes = np.zeros((2, len(cells)), np.int64)
    votes[:, telling] = [_flags(cells[telling].str.contains(_DECIMAL[mark])) for mark in ".,"]
    return [_totals(each, texts).tolist() for each in votes]


def _winner(points: int, commas: int) -> Mark | None:
    return None if not (points or commas) else "." if points >= commas else ","


def _vote(cell: str) -> int:
    if cell.strip().lower() in GAPS or is_state(cell):
        return 0
    cell = cell.lstrip(" <>≤≥=") if cell.lstrip()[:1] in "<>≤≥" else cell
    return -1 if number_in(cell, ".") is None and number_in(cell, ",") is None else 1


def _texts(columns: Sequence[pl.Series]) -> list[pl.Series]:
    return [column if column.dtype == pl.String else _NO_TEXT for column in columns]


def _flags(column: pl.Series) -> Flags:
    return column.fill_null(False).to_numpy()


def _totals(cells: Ints, columns: Sequence[pl.Series]) -> Ints:
    """The sum for each of the columns that were joined into these cells."""
    running: Ints = np.append(0, np.cumsum(cells))
    return np.diff(running[np.cumsum([0, *map(len, columns)], dtype=np.int64)])
