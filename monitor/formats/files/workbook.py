"""Excel and OpenDocument workbooks."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date, time
from itertools import islice
from pathlib import Path
from typing import Any

from monitor.config.entry import label_text
from monitor.errors import InputError
from monitor.formats.files.grid import Chunk, chunk_of
from monitor.formats.files.header import find_header, first_rows
from monitor.text import listing, plain, quoted, tidy

ROWS_A_CHUNK = 50_000


class Workbook:
    delimiter: str | None = None

    def __init__(
        self,
        path: Path,
        sheet: str | None,
        header_row: int | None,
        known: Sequence[str],
        notify: Callable[[str], None],
    ) -> None:
        from python_calamine import CalamineError, CalamineWorkbook

        try:
            with path.open("rb") as file:
                book = CalamineWorkbook.from_filelike(file)
            if sheet is not None and sheet not in book.sheet_names:
                raise InputError(f"it has no sheet {quoted(sheet)}. Its sheets: {listing(book.sheet_names)}.")
            sheets = {name: book.get_sheet_by_name(name) for name in ([sheet] if sheet else book.sheet_names)}
        except CalamineError as error:
            raise InputError(f"it cannot be read as a workbook: {error}.") from None
        tables = []
        names = set(map(plain, known))
        for name, candidate in sheets.items():
            rows = first_rows(_rows(candidate), wide=500, least=header_row or 0)
            place = header_row - 1 if header_row else find_header(rows, names)
            if place is not None and place < len(rows):
                hits = len(names.intersection(map(plain, rows[place])))
                merit = hits, len(rows) - place > 3
                tables.append((merit, name, place, rows[place]))
        if not tables:
            raise InputError("no row of any sheet names the columns. Add a header.")
        _, name, self._place, header = max(tables, key=lambda table: table[0])
        if len(tables) > 1:
            notify(f"sheet {quoted(name)} is read. Set input.sheet for another of: {listing(sheets)}.")
        self._sheet = sheets[name]
        self.header = list(map(tidy, header))
        self.done = 0.0
        self.header_row = self._place + 1

    def chunks(self) -> Iterator[Chunk]:
        rows = islice(_rows(self._sheet), self._place + 1, None)
        number = self._place + 2
        while cells := list(islice(rows, ROWS_A_CHUNK)):
            numbers = range(number, number + len(cells))
            number = numbers.stop
            self.done = min(number / (self._sheet.total_height + 2), 1.0)
            yield chunk_of(cells, numbers, len(self.header))


def _rows(sheet: Any) -> Iterator[list[str]]:
    return ([_text(cell) for cell in row] for row in (sheet.iter_rows() if sheet.height else ()))


def _text(cell: Any) -> str:
    return cell.isoformat() if isinstance(cell, date | time) else label_text(cell)
