"""Rows above and below a table's data: units, limits, totals and closing words."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from monitor.formats.files import words
from monitor.formats.files.grid import Chunk
from monitor.formats.files.header import has_digit, is_value, names_units
from monitor.formats.files.numbers import GAPS
from monitor.text import listing, plain, quoted, tidy

MOST_ROWS = 30  # Above the data, and again below it.
TOTALS_DEPTH = 6  # Rows from the end. A total may have other rows below it.
COLUMNS_READ = 60
FOOTERS = ["total", "totals", "grand total", "sum", "average", "mean", "المجموع"]
_LABELS = (
    words.MEASURE,
    words.TOTAL,
    words.MEAN,
    words.RANGE,
    words.DEVIATION,
    words.SIZE,
    words.HIGHEST,
    words.LOWEST,
)


@dataclass(frozen=True)
class Margin:
    """A row that is no data."""

    row: int
    label: str  # Its first cell of text.
    is_above: bool
    cells: list[str]

    @property
    def limit(self) -> str | None:
        """Above the parts, Max and Min are limits. Below them, they are what was measured."""
        if self.is_above and (self.label in words.HIGHEST or self.label in words.LOWEST):
            return "usl" if self.label in words.HIGHEST else "lsl"
        return words.limit_named(self.label)


def data_rows(chunk: Chunk, header: list[str], stated: Sequence[str] | None) -> tuple[Chunk, list[Margin]]:
    """Without empty rows, repeats of the header and margins. `stated` labels stand in place of a guess."""
    if not len(chunk.rows) or any(column.dtype != pl.String for column in chunk.columns):
        return chunk, []
    chunk = _without(chunk, _blank_rows(chunk, header))
    count = len(chunk.rows)
    edges = _Edges(chunk, stated)
    margins: dict[int, Margin] = {}
    for is_above, rows in ((True, range(count)), (False, range(count - 1, -1, -1))):
        for row in rows[:MOST_ROWS]:
            cells = _cells(chunk.columns[:COLUMNS_READ], row)
            is_among_limits = is_above and edges.precedes_a_limit(row)
            if row in margins or not (is_among_limits or edges.is_margin(cells, is_above)):
                break
            margins[row] = Margin(int(chunk.rows[row]), _label(cells), is_above, _cells(chunk.columns, row))
    for row in range(max(count - TOTALS_DEPTH, 0), count):
        label = next(filter(None, _cells(chunk.columns[:COLUMNS_READ], row)), "")
        if row not in margins and edges.is_total(label):
            margins[row] = Margin(int(chunk.rows[row]), label, False, _cells(chunk.columns, row))
    return _without(chunk, list(margins)), [margins[row] for row in sorted(margins)]


def notice_of_margins(margins: list[Margin], data: Chunk) -> str:
    """It names the row below the limits too, since a limit whose label is garbled looks just like a part."""
    rows = listing((f"{margin.row} {quoted(margin.label, 20)}" for margin in margins), 10)
    notice = f"these rows are no data, and are left out: {rows}."
    if len(data.rows) and any(margin.is_above and margin.limit for margin in margins):
        label = _label(_cells(data.columns[:COLUMNS_READ], 0))
        notice += f" The data begins with row {data.rows[0]} {quoted(label, 20)}."
    return f"{notice} To change that, set input.skip_rows."


class _Edges:
    """Judges a row near the top or the bottom against the rows in the middle."""

    def __init__(self, chunk: Chunk, stated: Sequence[str] | None) -> None:
        self._columns, self._count = chunk.columns[:COLUMNS_READ], len(chunk.rows)
        self._stated = None if stated is None else set(map(plain, stated))
        length = min(20, self._count // 2 + 1)
        start = (self._count - length + 1) // 2
        middle = [
            list(filter(None, map(tidy, each.slice(start, length).drop_nulls()))) for each in self._columns
        ]
        self._numeric = [place for place, cells in enumerate(middle) if _mostly(list(map(has_digit, cells)))]
        lead = middle[0]
        self._stem = _stem(lead[0]) if lead else ""
        is_measured = any(re.fullmatch(r"-?\d+[.,]\d+", cell) for cell in lead)
        is_key = len(set(lead)) > len(lead) / 2 or all(map(is_value, lead))
        # The first column then holds a time or a part's number, and a word there marks another kind of row.
        self._is_keyed = len(self._numeric) > 1 and self._numeric[0] == 0 and is_key and not is_measured

    def is_total(self, label: str) -> bool:
        return label.casefold().rstrip(":") in FOOTERS and self._is_rare(label)

    def precedes_a_limit(self, row: int) -> bool:
        """Such a row is no part, if it is not labelled as the parts are. Its own label may be garbled."""
        if self._stated is not None or row + 1 >= self._count / 2:
            return False
        label, below = _label(_cells(self._columns, row)), _cells(self._columns, row + 1)
        if is_value(label) or _stem(label) == self._stem:
            return False
        return words.limit_named(_label(below)) not in (None, "nominal") and self.is_margin(below, True)

    def is_margin(self, cells: list[str], is_above: bool) -> bool:
        label = _label(cells)
        if self._stated is not None:
            return plain(label) in self._stated or self.is_total(label)
        if is_above and not any(map(is_value, cells)):
            is_wordy = self._is_keyed and not any(map(has_digit, cells))
            if is_wordy or names_units([cells[place] for place in self._numeric]):
                return True
        return not _is_no_reading(label) and self._is_unlike_data(label, cells) and self._is_rare(label)

    def _is_unlike_data(self, label: str, cells: list[str]) -> bool:
        is_named = len(label) > 1 and (words.limit_named(label) or any(label in each for each in _LABELS))
        if is_named and not (self._is_keyed and is_value(cells[0])):
            return True
        if label != cells[0]:
            return False
        if self._is_keyed and not has_digit(label):
            return True
        is_remark = len(cells) > 1 and not any(cells[1:])
        return is_remark and bool(re.match(r"\W*(?:\d+ )?[^\W\d]{3}", label)) and _stem(label) != self._stem

    def _is_rare(self, label: str) -> bool:
        """A tag may well be called Range or Total."""
        return max(int((column == label).sum()) for column in self._columns) <= 1 + (self._count > 20)


def _label(cells: list[str]) -> str:
    filled = list(filter(None, cells))
    return next((cell for cell in filled if not is_value(cell)), filled[0] if filled else "")


def _blank_rows(chunk: Chunk, header: list[str]) -> list[int]:
    """Those that are empty, or repeat the header."""
    place = next((place for place, name in enumerate(header) if name), 0)
    cells = chunk.columns[place].fill_null("")
    rows = (
        ((cells == header[place]) | (cells < "!")).arg_true().to_list()
    )  # Empty cells and spaces sort first.
    return [row for row in rows if _cells(chunk.columns, row) in (header, [""] * len(header))]


def _cells(columns: list[pl.Series], row: int) -> list[str]:
    return [tidy(column[row] or "") for column in columns]


def _without(chunk: Chunk, rows: list[int]) -> Chunk:
    if not rows:
        return chunk
    kept = np.delete(np.arange(len(chunk.rows)), rows)
    return replace(chunk, columns=[column[kept] for column in chunk.columns], rows=chunk.rows[kept])


def _is_no_reading(cell: str) -> bool:
    return cell.lower() in GAPS or words.is_state(cell)


def _stem(cell: str) -> str:
    return re.sub(r"\d+", "", cell)


def _mostly(flags: list[bool]) -> bool:
    return sum(flags) > 0.6 * len(flags)
