"""What the readers of tables have in common."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
import polars as pl

from charts.core.compiled import Ints
from monitor.formats.decoded import Fault


@dataclass(frozen=True)
class Chunk:
    columns: list[pl.Series]  # One for each name in the header.
    rows: Ints  # As a spreadsheet numbers them.
    faults: list[Fault] = field(default_factory=list)


class Grid(Protocol):
    header: list[str]
    header_row: int  # As a spreadsheet numbers it; 0 where the names are in no row.
    delimiter: str | None  # It hints at the decimal mark. None where numbers are stored as numbers.
    done: float  # The share that the latest `chunks` has read.

    def chunks(self) -> Iterator[Chunk]:
        """The rows below the header. It may be called again, and then starts again."""


def chunk_of(cells: Sequence[Sequence[str]], rows: Sequence[int], width: int) -> Chunk:
    """Rows of text as columns. A row with more cells than the header has slipped, and is a fault."""
    faults, kept, numbers = [], [], []
    for row, number in zip(cells, rows, strict=True):
        if len(row) > width and any(cell.strip() for cell in row[width:]):
            faults.append(Fault(number, "format", f"it has {len(row)} cells, but the header has {width}"))
        elif row:
            kept.append(row if len(row) == width else [*row[:width], *[""] * (width - len(row))])
            numbers.append(number)
    columns = zip(*kept, strict=True) if kept else [()] * width
    return Chunk(
        [pl.Series(column, dtype=pl.String) for column in columns], np.array(numbers, np.int64), faults
    )
