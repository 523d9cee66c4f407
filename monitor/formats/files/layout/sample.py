"""A table's first rows, and what they show of each column."""

import math
from collections.abc import Iterable, Sequence
from datetime import UTC
from functools import cached_property

import numpy as np
import polars as pl

from charts.core.compiled import Floats, Ints
from monitor.formats.files.dates import is_time_of_day, second_in
from monitor.formats.files.words import Words
from monitor.text import tidy

ROWS = 20_000
GLANCE = 40
D2 = 1.128  # The mean distance between successive normal values, in sigmas.
FEWEST_ROWS = 10  # Before a pattern in them means anything.


class Column:
    def __init__(self, place: int, name: str, cells: pl.Series, *, is_numeric: bool) -> None:
        self.place = place
        self.name = name
        self.is_numeric = is_numeric
        self._cells = cells.head(ROWS)

    @cached_property
    def texts(self) -> pl.Series:
        return self._cells.cast(pl.String).str.strip_chars().replace("", None)

    @cached_property
    def glance(self) -> list[str]:
        """Its first cells that are not empty."""
        return list(filter(None, map(tidy, self._cells.drop_nulls().head(GLANCE).cast(pl.String))))

    @cached_property
    def values(self) -> list[str]:
        """The distinct ones."""
        return self.texts.drop_nulls().unique(maintain_order=True).to_list()

    @cached_property
    def codes(self) -> Ints:
        """A number for each distinct cell."""
        return self.texts.rank("dense").fill_null(0).cast(pl.Int64).to_numpy()

    @cached_property
    def numbers(self) -> Floats:
        """Roughly: they serve to tell a count from a reading, and one level from another."""
        texts = self.texts.str.replace(",", ".", literal=True)
        if not all(cell[-1].isdigit() for cell in self.glance):
            texts = texts.str.extract(r"^([-+]?[\d.]+)")  # Without a unit.
        return texts.cast(pl.Float64, strict=False).to_numpy()

    @property
    def is_full(self) -> bool:
        return self.texts.null_count() == 0

    @cached_property
    def is_whole(self) -> bool:
        """Whether it holds whole numbers, written with no decimal places."""
        if not (self.is_numeric and all(cell.lstrip("-").isdigit() for cell in self.glance)):
            return False
        return not (self.numbers > np.floor(self.numbers)).any()

    @property
    def can_name(self) -> bool:
        return bool(self.glance) and (not self.is_numeric or self.is_whole)

    @cached_property
    def is_time_of_day(self) -> bool:
        return bool(self.glance) and all(map(is_time_of_day, self.glance[:3]))

    @cached_property
    def holds_dates(self) -> bool:
        """With or without a time of day. Of bare numbers, only a compact date such as 20260316 counts."""
        if self._cells.dtype in (pl.Datetime, pl.Date):
            return True
        if self.is_numeric:
            return self.is_whole and all(_is_compact(cell) for cell in self.glance)
        return sum(map(_is_date, self.glance[:10])) > 0.7 * len(self.glance[:10])

    def is_called(self, names: Words) -> bool:
        """A column of numbers must bear the very name, since "Defects per part" is no part."""
        return self.name in names if self.is_numeric else names.ends(self.name)

    def steps(self, series: Ints) -> Floats:
        """From each number to the next of its series."""
        return steps_within(self.numbers, series)

    def runs(self, series: Ints) -> Ints:
        """How many rows each stretch of one value lasts."""
        codes = (series * (len(series) + 1) + self.codes)[np.argsort(series, kind="stable")]
        return np.diff(np.flatnonzero(np.diff(codes, prepend=-1, append=-1)))

    def share_distinct(self, series: Ints) -> float:
        """It is 1 if no cell comes twice in a series."""
        return len(np.unique(series * (len(series) + 1) + self.codes)) / max(len(series), 1)

    def separates(self, measurements: Sequence["Column"], series: Ints) -> float:
        """How far apart its values set the levels of a measurement, in standard deviations."""
        groups = series_of([self], len(series), series)
        farthest = 0.0
        for numbers in (each.numbers for each in measurements):
            known = np.isfinite(numbers) & (np.abs(numbers) < 1e30)
            x, own, wider = numbers[known], groups[known], series[known]
            if len(steps := steps_within(x, own)) > len(x) / 2 and (noise := np.abs(steps).mean() / D2):
                between = np.mean((_means(x, own) - _means(x, wider)) ** 2) / noise**2
                by_chance = 3 * (len(x) - len(steps)) / len(x)
                farthest = max(farthest, math.sqrt(max(between - by_chance, 0.0)))
        return farthest


def series_of(columns: Iterable[Column | None], count: int, within: Ints | None = None) -> Ints:
    """A number for each combination of these columns' cells."""
    series = np.zeros(count, np.int64) if within is None else within
    for column in filter(None, columns):
        series = np.unique(series * (count + 1) + column.codes, return_inverse=True)[1]
    return series


def steps_within(numbers: Floats, series: Ints) -> Floats:
    known = np.isfinite(numbers)
    order = np.argsort(series[known], kind="stable")
    steps: Floats = np.diff(numbers[known][order])[np.diff(series[known][order]) == 0]
    return steps


def _means(x: Floats, groups: Ints) -> Floats:
    means: Floats = np.bincount(groups, x) / np.maximum(np.bincount(groups), 1)
    return means[groups]


def _is_date(cell: str) -> bool:
    return not cell.isdigit() and any(
        math.isfinite(second_in(cell, UTC, order)) for order in ("day_first", "month_first")
    )


def _is_compact(cell: str) -> bool:
    return (
        len(cell) in (8, 12, 14)
        and _is_date(f"{cell[:4]}-{cell[4:6]}-{cell[6:8]}")
        and cell[:2] in ("19", "20")
    )
