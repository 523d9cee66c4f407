"""A table's times: which columns hold them, and in what form."""

import re
from collections.abc import Callable, Hashable, Sequence
from datetime import tzinfo
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl

from charts.core.compiled import Floats, Ints
from monitor.formats.files.conventions import Conventions
from monitor.formats.files.dates import SERIALS, from_serials, is_compact_time, is_time_of_day, seconds_in
from monitor.formats.files.grid import Chunk
from monitor.formats.files.numbers import number_in, numbers_in, western
from monitor.formats.files.repeated_hour import RepeatedHour
from monitor.measurements import Texts

EARLIEST_EPOCH = 1e8  # In 1973. A smaller number counts from the start of a run.

_DAY = r"(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])"
_COMPACT = rf"(?:19|20)\d\d(?:0[1-9]|1[0-2]|{_DAY}(?:\d{{4}}|\d{{6}})?)"


class Clock:
    """Reads a table's times.

    `time` is the column of times, and `date` one of dates, which completes it if it is a time of day.
    `elapsed` says whether numbers count from the start of a run. None leaves that to their size.
    """

    def __init__(
        self,
        time: int | None,
        date: int | None,
        first: Chunk,
        zone: str,
        notify: Callable[[str], None],
        *,
        elapsed: bool | None = False,
    ) -> None:
        self.time = time
        self.date: int | None = None
        self.zone = zone
        self._zone = ZoneInfo(zone)
        self._digits = 0  # Of a time of day that has no colons, and may have lost its leading zeros.
        self._serial = self._compact = self.is_elapsed = False
        cells = [] if time is None else _first_cells(first.columns[time])
        if time is not None and date is not None and not elapsed and is_compact_time(cells):
            self.date = date
            longest = _text(first.columns[time]).str.len_chars().max()
            self._digits = 6 if isinstance(longest, int) and longest > 4 else 4
        elif cells and all(map(is_time_of_day, cells[:3])):
            self.date = date
            if date is None:
                self.time = None
                notify("its times have no date, so they are left out. Add a date column.")
        elif cells:
            self._choose_form(cells, elapsed, notify)

    def seconds(self, chunk: Chunk, conventions: Conventions) -> Floats:
        """Since 1970. Of an hour that the clocks repeat, it is the first."""
        return np.full(len(chunk.rows), np.nan) if self.is_elapsed else self.positions(chunk, conventions)

    def positions(self, chunk: Chunk, conventions: Conventions) -> Floats:
        """Numbers that rise with the time, whether or not it has a date."""
        return self._read(chunk, conventions, self._zone)

    def reader(self, conventions: Conventions) -> Callable[[Chunk, Sequence[Texts]], Floats]:
        """For one pass over the file, with the columns that tell its series apart."""
        hour = RepeatedHour(self._zone)

        def seconds(chunk: Chunk, names: Sequence[Texts]) -> Floats:
            def series_of(rows: Ints) -> list[Hashable | None]:
                some = Chunk([column[rows] for column in chunk.columns], chunk.rows[rows])
                # A time that names its own zone reads the same in any other.
                local = self._read(some, conventions, ZoneInfo("Etc/GMT+12")) != times[rows]
                keys = zip(*(each[rows].array() for each in names), strict=True)
                return [key if is_local else None for key, is_local in zip(keys, local, strict=True)]

            times = self.seconds(chunk, conventions)
            hour.settle(times, series_of)
            return times

        return seconds

    def text(self, chunk: Chunk) -> pl.Series:
        assert self.time is not None
        time = chunk.columns[self.time]
        if self.date is None:
            return _with_whole_year(time) if self._compact else time
        day = _with_whole_year(chunk.columns[self.date]).str.replace(r"[T ]00:00:00[.0]*$", "")
        return day + " " + _text(time).str.zfill(self._digits).fill_null("")

    def _read(self, chunk: Chunk, conventions: Conventions, zone: tzinfo) -> Floats:
        if self.time is None:
            return np.full(len(chunk.rows), np.nan)
        if self._serial or self.is_elapsed:
            numbers = numbers_in(chunk.columns[self.time], conventions.marks(chunk, [self.time])[0])[0]
            return numbers if self.is_elapsed else from_serials(numbers, zone)
        order = conventions.order(chunk, self.time if self.date is None else self.date)
        return seconds_in(self.text(chunk), zone, order)

    def _choose_form(self, cells: list[str], elapsed: bool | None, notify: Callable[[str], None]) -> None:
        days = [re.fullmatch(r"(\d{5})(?:[.,]\d+)?", cell) for cell in cells]
        if elapsed:
            self.is_elapsed = True
        elif all(day and SERIALS[0] < int(day[1]) < SERIALS[1] for day in days):
            self._serial = True
            notify("its times are read as a spreadsheet's day numbers.")
        elif all(re.fullmatch(rf"{_COMPACT}|\d\d{_DAY}", cell) for cell in cells):
            self._compact = True
        elif elapsed is None and not all(re.fullmatch(r"\d\d\.(?:19|20)\d\d", cell) for cell in cells):
            numbers = [number_in(cell.replace(",", "."), ".") for cell in cells]
            small = [each for each in numbers if each is not None and abs(each) < EARLIEST_EPOCH]
            self.is_elapsed = len(small) > 0.9 * len(cells)


def _first_cells(column: pl.Series) -> list[str]:
    return [western(cell).lower() for cell in _text(column.drop_nulls().head(100)) if cell]


def _text(column: pl.Series) -> pl.Series:
    text = column.cast(pl.String)
    return text.str.strip_suffix(".0") if column.dtype.is_float() else text.str.strip_chars()


def _with_whole_year(column: pl.Series) -> pl.Series:
    """260316 is a day, but 202603 is a month."""
    text = _text(column)
    if text.drop_nulls().head(100).str.contains(r"^(?:19|20)\d\d(?:0[1-9]|1[0-2])$").all():
        return text.str.replace(r"^(\d{4})(\d\d)$", "${1}-${2}")
    return text.str.replace(r"^(\d{6})$", "20${1}")
