"""Columns whose values split the rows into series: tags, lines and parts.

Under a known name, a column need only repeat. Under any other, the rows must show what it does: its values
share the same times, or set the level of a measurement.
"""

import re
from dataclasses import dataclass

import numpy as np

from charts.core.compiled import Ints
from monitor.formats.files import words
from monitor.formats.files.layout.sample import FEWEST_ROWS, Column, series_of

APART = 2.0  # Standard deviations between levels, at which a column of any name is seen to set them.
NOTICEABLE = 0.5  # The same, for a column that is named as a part is.


@dataclass(frozen=True)
class Grouping:
    series: Ints  # As the rows are split so far.
    time: Column | None
    measurements: list[Column]
    whole: bool  # The sample is all there is, so a column that is constant in it stays so.

    def names_tags(self, column: Column, *, of_values: bool) -> bool:
        """`of_values` says that the one measurement has a name such as "value"."""
        if not 1 < len(column.values) < len(self.series) or column.is_called(words.LINE):
            return False
        takes_turns = len(column.runs(self.series)) > 2 * len(column.values)
        if of_values and column.name in words.PERHAPS_TAG:
            return (takes_turns and not column.is_numeric) or self._separation(column) > APART
        # Machines are numbered alike, but tags have names of their own.
        unlike = len({re.sub(r"[\W\d_]+|\b\w\b", "", cell) for cell in column.values}) > 1
        is_free = unlike and self._may_group(column) and not column.is_called(words.PART)
        return is_free and self._separation(column) > APART and self._runs_side_by_side(column)

    def line_among(self, columns: list[Column]) -> Column | None:
        if named := next(
            (each for each in columns if each.is_called(words.LINE) and self._may_be_lines(each)), None
        ):
            return named
        free = (each for each in columns if self._may_group(each) and not each.is_called(words.PART))
        return next(filter(self._runs_side_by_side, free), None)

    def names_parts(self, column: Column) -> bool:
        if len(column.values) > max(len(self.series) // FEWEST_ROWS, 1):
            return False
        if column.is_called(words.PART) or column.is_called(words.LINE):
            return not self.whole if len(column.values) == 1 else self._separation(column) > NOTICEABLE
        if not self._may_group(column):
            return False
        # A value must come back, or else it may only mark the very change that is to be found.
        recurs = len(column.runs(self.series)) >= 2 * len(np.unique(self.split_by(column)))
        return recurs and self._separation(column) > APART

    def split_by(self, column: Column) -> Ints:
        return series_of([column], len(self.series), self.series)

    def _may_be_lines(self, column: Column) -> bool:
        """Whether the cells bear out its name. Whole numbers under "Press" may be pressures."""
        if column.is_numeric and column.name in words.ALSO_MEASURED and not self._shares_times(column):
            return False
        rows = len(self.series)
        several = 1 < len(column.values) <= rows / (4 if column.is_numeric else 2)
        more_may_come = len(column.values) == 1 and not self.whole
        return (several or more_may_come) and column.texts.null_count() < rows / 20

    def _may_group(self, column: Column) -> bool:
        """An operator, a lot or a verdict may go with a change, and must not hide it."""
        if column.is_numeric or not 1 < len(column.values) <= len(self.series) / FEWEST_ROWS:
            return False
        judges = any(len(cell) > 1 and cell.lower() in words.VERDICTS for cell in column.values)
        is_other = words.IDENTIFIER.ends(column.name) or words.QUALITY.ends(column.name)
        return column.is_full and not (judges or is_other or column.holds_dates)

    def _runs_side_by_side(self, column: Column) -> bool:
        takes_turns = len(column.runs(self.series)) > len(self.series) / 3
        return self._shares_times(column) or (takes_turns and self._separation(column) > APART)

    def _shares_times(self, column: Column) -> bool:
        """Whether a time comes several times, but only once for each of its values."""
        if not self.time or self.time.share_distinct(self.series) > 0.7:
            return False
        return self.time.share_distinct(self.split_by(column)) > 0.98

    def _separation(self, column: Column) -> float:
        return column.separates([each for each in self.measurements if each is not column], self.series)
