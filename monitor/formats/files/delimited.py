"""CSV, TSV and their kin, read a block at a time."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np
import polars as pl

from monitor.errors import InputError
from monitor.formats.files.grid import Chunk, chunk_of
from monitor.formats.files.header import find_header, first_rows, is_datum
from monitor.text import plain, tidy

BLOCK = 2**23
DELIMITERS = "\t;|,"
NO_DELIMITER = "\x1f"  # No file holds it, so it leaves a single column whole.


class _Candidate(NamedTuple):
    """The table as one delimiter would have it."""

    merit: tuple[int, ...]
    delimiter: str
    header: list[str]
    header_row: int  # The line on which the header ends.


class Delimited:
    def __init__(
        self, path: Path, delimiter: str | None, header_row: int | None, known: Sequence[str]
    ) -> None:
        self._path = path
        self.done = 0.0
        with path.open("rb") as file:
            raw_lines = iter(lambda: file.readline(2**20), b"")
            head = first_rows(raw_lines, wide=4000, least=(header_row or 0) + 10)
        lines = [line.decode(errors="replace") for line in head]
        if declared := re.fullmatch(r'"?sep=(.)"?\s*', lines[0], re.IGNORECASE):
            delimiter = delimiter or declared[1]
        lines = [
            "\n" if (declared and not place) or (line.startswith("# ") and place + 1 != header_row) else line
            for place, line in enumerate(lines)
        ]
        names = set(map(plain, known))
        tried = (
            _candidate(lines, each, header_row, names) for each in delimiter or DELIMITERS + NO_DELIMITER
        )
        best = max(filter(None, tried), key=lambda candidate: candidate.merit, default=None)
        if best is None:
            raise InputError(
                "no row names the columns. Add a header, or set input.header or input.delimiter."
            )
        self.header, self.header_row = best.header, best.header_row
        self.delimiter: str | None = best.delimiter
        self._separator = best.delimiter
        self._start = sum(map(len, head[: self.header_row]))

    def chunks(self) -> Iterator[Chunk]:
        size, line = self._path.stat().st_size, self.header_row + 1
        with self._path.open("rb") as file:
            file.seek(self._start)
            while block := file.read(BLOCK) + file.readline():
                chunk, count = self._quickly(block, line) or self._carefully(block, file, line)
                line = line + count
                self.done = file.tell() / size
                yield chunk

    def _quickly(self, block: bytes, line: int) -> tuple[Chunk, int] | None:
        """By polars, where every line is one row of the right width."""
        raw, width = np.frombuffer(block, np.uint8), len(self.header)
        count = int(np.count_nonzero(raw == ord("\n"))) + (not block.endswith(b"\n"))
        if b'"' in block or np.count_nonzero(raw == ord(self._separator)) != count * (width - 1):
            return None
        schema = {str(column): pl.String for column in range(width)}
        try:
            frame = pl.read_csv(
                block, has_header=False, separator=self._separator, schema=schema, quote_char=None
            )
        except pl.exceptions.PolarsError:
            return None
        return (Chunk(frame.get_columns(), line + np.arange(count)), count) if frame.height == count else None

    def _carefully(self, block: bytes, rest: BinaryIO, line: int) -> tuple[Chunk, int]:
        """A quoted cell may hold line ends, and so run on past the block."""
        lines = io.BytesIO(block).readlines()
        text = (each.decode() for each in chain(lines, rest))
        reader = csv.reader(text, delimiter=self._separator, skipinitialspace=True)
        cells, numbers = [], []
        while (read := reader.line_num) < len(lines):
            try:
                row = next(reader)
            except csv.Error as error:
                raise InputError(f"row {line + read}: {error}. Is a quote left open?") from None
            spans_lines = reader.line_num - read > 1
            if spans_lines and any(cell.count(self._separator) > 2 * len(self.header) for cell in row):
                raise InputError(f"row {line + read}: a quote is left open, and takes in the rows below it.")
            if not (row and row[0].startswith("# ")):
                cells.append(row)
                numbers.append(line + read)
        return chunk_of(cells, numbers, len(self.header)), reader.line_num


def _candidate(
    lines: list[str], delimiter: str, header_row: int | None, known: set[str]
) -> _Candidate | None:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        rows, ends = zip(*((row, reader.line_num) for row in reader), strict=True)
    except csv.Error:
        return None
    stated = (place for place, end in enumerate(ends) if end == header_row)
    place = next(stated, None) if header_row else find_header(rows, known)
    if place is None:
        return None
    header = list(map(tidy, rows[place]))
    data = [row for row in rows[place + 1 :] if any(row)]
    names = [name for name in header if name]
    fewest_cells = 2 if len(header) > 1 else 1
    fitting = sum(len(row) >= fewest_cells and not any(map(tidy, row[len(header) :])) for row in data)
    values = sum(any(map(is_datum, row)) for row in data)
    hits = len(known.intersection(map(plain, names)))
    sound = data and min(fitting, values) > 0.6 * len(data)
    return _Candidate((bool(sound), hits, len(names), fitting), delimiter, header, ends[place])
