"""What a table leaves to the reader: its decimal mark, and whether a day or a month comes first.

Each is settled when the first cell needs it: by the cells at hand, then by the whole column, then by
the other columns. If that fails, the error names the option that settles it.
"""

from collections.abc import Iterator

import polars as pl

from monitor.config import Input
from monitor.errors import InputError
from monitor.formats.files.dates import Order, first_ambiguous_date, order_shown_by
from monitor.formats.files.grid import Chunk, Grid
from monitor.formats.files.numbers import Mark, first_ambiguous, mark_shown_by
from monitor.text import quoted

GLANCE = 2000


class Conventions:
    def __init__(self, grid: Grid, spelling: Input) -> None:
        self._grid, self._spelling = grid, spelling
        self._marks: dict[int, Mark] = {}
        self._order = spelling.dates

    def mark(self, chunk: Chunk, column: int) -> Mark:
        if self._spelling.decimal and self._grid.delimiter:
            return self._spelling.decimal
        if column not in self._marks:
            if (place := first_ambiguous(chunk.columns[column])) is None:
                return "."
            cell = chunk.columns[column][place]
            self._marks[column] = (
                mark_shown_by([chunk.columns[column].slice(place, GLANCE)])
                or next(filter(None, (mark_shown_by([part]) for part in self._whole(column))), None)
                or mark_shown_by(each.head(GLANCE) for each in chunk.columns)
                or self._usual_mark(cell, chunk, column, place)
            )
        return self._marks[column]

    def order(self, chunk: Chunk, column: int) -> Order | None:
        if self._order is None and (place := first_ambiguous_date(chunk.columns[column])) is not None:
            self._order = order_shown_by(self._whole(column))
            if self._order is None:
                raise InputError(
                    f"{self._cell(chunk, column, place)} may start with the day or the month, and no "
                    "other row tells. Set input.dates, or --input dates=…, to day_first or month_first."
                )
        return self._order

    def _usual_mark(self, cell: str, chunk: Chunk, column: int, place: int) -> Mark:
        """Where no cell tells, the delimiter may. Semicolons often go with decimal commas."""
        others = chunk.columns[column].filter(chunk.columns[column].str.contains(r"^\s*-?\d{1,3}\s*$"))
        if "." in cell and (
            self._grid.delimiter in (",", None) or (self._grid.delimiter != ";" and others.is_empty())
        ):
            return "."
        if self._spelling.decimal:
            return self._spelling.decimal
        raise InputError(
            f"{self._cell(chunk, column, place)} may have a decimal mark or a thousands separator, and "
            'no other cell tells. Set input.decimal, or --input decimal=…, to "." or ",".'
        )

    def _whole(self, column: int) -> Iterator[pl.Series]:
        return (chunk.columns[column] for chunk in self._grid.chunks())

    def _cell(self, chunk: Chunk, column: int, place: int) -> str:
        name, cell = self._grid.header[column], chunk.columns[column][place]
        return f"row {chunk.rows[place]}, column {quoted(name)}: {quoted(cell)}"
