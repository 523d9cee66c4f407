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
from monitor.formats.files.number_columns import first_with_a_mark, mark_shown_by_all, marks_shown_by
from monitor.formats.files.numbers import Mark
from monitor.text import quoted

GLANCE = 2000


class Conventions:
    def __init__(self, grid: Grid, spelling: Input) -> None:
        self._grid, self._spelling = grid, spelling
        self._marks: dict[int, Mark] = {}
        self._order = spelling.dates

    def marks(self, chunk: Chunk, columns: list[int]) -> list[Mark]:
        if self._spelling.decimal and self._grid.delimiter:
            return [self._spelling.decimal] * len(columns)
        if unsettled := [column for column in columns if column not in self._marks]:
            firsts = first_with_a_mark([chunk.columns[each] for each in unsettled])
            places = zip(unsettled, firsts, strict=True)
            if needed := {column: place for column, place in places if place is not None}:
                self._settle(chunk, needed)
        return [self._marks.get(column, ".") for column in columns]

    def order(self, chunk: Chunk, column: int) -> Order | None:
        if self._order is None and (place := first_ambiguous_date(chunk.columns[column])) is not None:
            self._order = order_shown_by(each.columns[column] for each in self._whole())
            if self._order is None:
                raise InputError(
                    f"{self._cell(chunk, column, place)} may start with the day or the month, and no "
                    "other row tells. Set input.dates, or --input dates=…, to day_first or month_first."
                )
        return self._order

    def _settle(self, chunk: Chunk, places: dict[int, int]) -> None:
        """`places` has each column's first cell that needs a mark. They share one pass over the file."""
        left = self._settle_by(
            {column: chunk.columns[column].slice(at, GLANCE) for column, at in places.items()}
        )
        chunks = self._whole()
        while left and (other := next(chunks, None)):
            left = self._settle_by({column: other.columns[column] for column in left})
        shown = mark_shown_by_all([each.head(GLANCE) for each in chunk.columns]) if left else None
        for column in left:
            self._marks[column] = shown or self._usual_mark(chunk, column, places[column])

    def _settle_by(self, cells: dict[int, pl.Series]) -> list[int]:
        """Settle the columns whose mark these cells show, and return the others."""
        shown = zip(cells, marks_shown_by(list(cells.values())), strict=True)
        self._marks |= {column: mark for column, mark in shown if mark}
        return [column for column in cells if column not in self._marks]

    def _usual_mark(self, chunk: Chunk, column: int, place: int) -> Mark:
        """Where no cell tells, the delimiter may. Semicolons often go with decimal commas."""
        cells, delimiter = chunk.columns[column], self._grid.delimiter
        if "." in cells[place]:
            if delimiter in (",", None):
                return "."
            # Among bare whole numbers, 1.234 may well be one of them.
            if delimiter != ";" and not cells.str.contains(r"^\s*-?\d{1,3}\s*$").any():
                return "."
        if self._spelling.decimal:
            return self._spelling.decimal
        raise InputError(
            f"{self._cell(chunk, column, place)} may have a decimal mark or a thousands separator, and "
            'no other cell tells. Set input.decimal, or --input decimal=…, to "." or ",".'
        )

    def _whole(self) -> Iterator[Chunk]:
        """Every chunk of the table. Looking ahead does not count as progress."""
        done = self._grid.done
        for chunk in self._grid.chunks():
            self._grid.done = done
            yield chunk

    def _cell(self, chunk: Chunk, column: int, place: int) -> str:
        name, cell = self._grid.header[column], chunk.columns[column][place]
        return f"row {chunk.rows[place]}, column {quoted(name)}: {quoted(cell)}"
