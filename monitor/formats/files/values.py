"""A table's cells as values: a column for each field, a row for each tag, or both."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from charts.core.compiled import Flags, Floats, Ints
from monitor.formats.fields import Fields
from monitor.formats.files.cells import Cells
from monitor.formats.files.conventions import Conventions
from monitor.formats.files.grid import Chunk
from monitor.formats.files.numbers import Mark
from monitor.measurements import Objects, Texts, Values, objects
from monitor.text import plain


@dataclass(frozen=True)
class TableValues:
    fields: Fields
    columns: Mapping[str, int]  # The wanted fields that are columns. A tag of the same name is not read.
    value: int | None  # The column that holds the tags' values.
    conventions: Conventions
    cells: Cells

    def in_chunk(self, chunk: Chunk, tags: Texts | None, flags: Sequence[tuple[str | None, Flags]]) -> Values:
        """`flags` mark the rows in which one field, or every field, has a bad reading."""
        count = len(chunk.rows)
        names = self.fields.among([*self.columns, *filter(None, tags.values if tags else ())])
        wide = [code for code, name in enumerate(names) if name in self.columns]
        numbers, texts = self._read(chunk, [self.columns[names[code]] for code in wide])
        rows, codes = np.repeat(np.arange(count), len(wide)), np.tile(np.array(wide, np.int64), count)
        if tags and len(wide) < len(names):
            long = {name: code for code, name in enumerate(names) if name not in self.columns}
            tagged = tags.map(lambda tag: long.get(tag, -1), np.int64)
            own = np.flatnonzero(tagged >= 0)
            more, more_texts = self._read_tags(chunk, own)
            rows, codes = np.append(rows, own), np.append(codes, tagged[own])
            order = np.argsort(rows * len(names) + codes, kind="stable")
            texts = _joined(texts, len(numbers), more_texts, len(more))
            rows, codes, numbers = rows[order], codes[order], np.append(numbers, more)[order]
            texts = None if texts is None else texts[order]
        unreadable = None if texts is None else Texts(texts, np.arange(len(texts)))
        values = Values(rows, Texts(objects(names), codes), numbers, unreadable)
        for field, bad in flags:
            meant = [field is None or plain(name) == plain(field) for name in names]
            numbers[bad[rows] & np.array(meant, np.bool_)[codes]] = np.nan
        self.cells.clear_gaps(values)
        return values

    def _read(self, chunk: Chunk, columns: list[int]) -> tuple[Floats, Objects | None]:
        """Row by row. Columns of one kind are converted as one, since each call to polars has its price."""
        kinds: dict[tuple[pl.DataType, Mark], list[int]] = {}
        for place, mark in enumerate(self.conventions.marks(chunk, columns)):
            kinds.setdefault((chunk.columns[columns[place]].dtype, mark), []).append(place)
        numbers = np.empty((len(chunk.rows), len(columns)))
        texts = None
        for (_, mark), places in kinds.items():
            bare = [self.cells.bare(columns[each], chunk.columns[columns[each]]) for each in places]
            read, unread = self.cells.numbers(pl.concat(bare), mark)
            numbers[:, places] = read.reshape(len(places), -1).T
            if unread is not None:
                texts = np.full(numbers.shape, None) if texts is None else texts
                texts[:, places] = unread.reshape(len(places), -1).T
        return numbers.ravel(), None if texts is None else texts.ravel()

    def _read_tags(self, chunk: Chunk, rows: Ints) -> tuple[Floats, Objects | None]:
        if self.value is None:
            return np.full(len(rows), np.nan), None
        bare = self.cells.bare(self.value, chunk.columns[self.value][rows])
        return self.cells.numbers(bare, self.conventions.marks(chunk, [self.value])[0])


def _joined(first: Objects | None, count: int, second: Objects | None, more: int) -> Objects | None:
    if first is None and second is None:
        return None
    return np.append(
        np.full(count, None) if first is None else first, np.full(more, None) if second is None else second
    )
