"""Columns that name or count the units, and other numbers that measure nothing."""

import re

import numpy as np

from charts.core.compiled import Ints
from monitor.formats.files import words
from monitor.formats.files.layout.sample import FEWEST_ROWS, Column

COUNTS_ROWS = "it only counts the rows"
HELD = 5  # Rows. A coarse gauge flickers between two values, but an id or a setting stays.


def unit_among(columns: list[Column], series: Ints) -> Column | None:
    """A serial number, or else a counter under any name."""
    for column in (each for each in columns if each.is_called(words.SERIAL) or each.is_called(words.PART)):
        if column.share_distinct(series) > 0.9 and (not column.is_numeric or _goes_one_way(column, series)):
            return column
    return next((each for each in columns if each.is_numeric and _counts_rows(each, series)), None)


def holds_units_of_measure(column: Column, series: Ints) -> bool:
    """Those never change within a tag."""
    if column.is_numeric or not 0 < len(column.values) <= len(series) / 2:
        return False
    unknown = [cell for cell in column.values if not words.is_unit_of_measure(cell)]
    if not unknown and max(map(len, column.values)) > 1:
        return True
    is_constant = len(column.runs(series)) == len(np.unique(series))
    return is_constant and not any(re.search(r"\d", cell) for cell in unknown)


def why_no_measurement(column: Column, series: Ints) -> str | None:
    if words.TIME.ends(column.name) and len(column.values) >= FEWEST_ROWS and _goes_one_way(column, series):
        return "it is a time"
    if not column.is_whole:
        return None
    if _counts_rows(column, series):
        return COUNTS_ROWS
    kinds = (words.IDENTIFIER, words.SERIAL, words.LINE, words.PART)
    is_named = any(map(column.is_called, kinds)) and column.name not in words.ALSO_MEASURED
    if is_named or words.NUMBERED.ends(column.name):
        return "it is an id"
    steps, runs = column.steps(series), column.runs(series)
    against, along = sorted((np.count_nonzero(steps < 0), np.count_nonzero(steps > 0)))
    if along >= FEWEST_ROWS + 50 * against:
        return "it goes only one way, as a counter does"
    if len(runs) > 3 * len(np.unique(series)) and np.quantile(runs, 0.1) >= HELD:
        return "it is held for many rows, as an id or a setting is"
    return None


def _goes_one_way(column: Column, series: Ints) -> bool:
    steps = column.steps(series)
    return bool(max(np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)) > 0.9 * len(steps))


def _counts_rows(column: Column, series: Ints) -> bool:
    """Up or down. It may skip a few, and be reset now and then."""
    steps = column.steps(series)
    if len(steps) < FEWEST_ROWS - 1:
        return False
    steps = steps * np.sign(np.median(steps))
    return bool(np.mean(steps == 1) > 0.9 and np.count_nonzero(steps < 0) <= 1 + len(steps) / 50)
