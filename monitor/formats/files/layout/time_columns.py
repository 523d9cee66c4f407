"""Which columns hold the time, under whatever names."""

import numpy as np

from monitor.config import Input
from monitor.formats.files import words
from monitor.formats.files.dates import is_compact_time
from monitor.formats.files.layout.columns import Columns
from monitor.formats.files.layout.sample import Column

TIME_NAMES = ("time", "timestamp", "datetime", "date")
NONE = "none"  # As a key of `input`, it says that no column has this role.


def time_columns(columns: Columns, spelling: Input) -> tuple[Column | None, Column | None]:
    """The column of times, and one of dates that completes it if it holds only the time of day."""
    if spelling.time == NONE:
        return None, None
    time = columns.named(spelling.time, *TIME_NAMES)
    free = columns.free()
    dated = [each for each in free if each.holds_dates and not _may_be_a_code(each)]
    if "time" not in spelling.model_fields_set:
        if not (time and _holds_times(time)):
            time = max(dated, key=_likeness, default=time)
        time = time or next((each for each in free if words.TIME.ends(each.name) and _advances(each)), None)
        if not time or (time.holds_dates and not any(":" in cell for cell in time.glance)):
            time = next((each for each in free if each is not time and _is_clock(each, time)), time)
    others = (each for each in dated if each is not time)
    date = columns.named("date") or max(others, key=_likeness, default=None)
    return time, None if date is time else date


def _holds_times(column: Column) -> bool:
    return column.holds_dates or column.is_time_of_day or is_compact_time(column.glance) or _advances(column)


def _may_be_a_code(column: Column) -> bool:
    """Lots are often numbered by their day."""
    return column.is_numeric and not words.TIME.ends(column.name) and len("".join(column.glance[:1])) <= 8


def _likeness(column: Column) -> tuple[bool, bool, int]:
    """A date of calibration or of expiry seldom changes."""
    return len(column.values) > 1, column.name in words.TIME, len(column.values)


def _advances(column: Column) -> bool:
    """A cycle time goes up and down, but a clock goes one way."""
    if not column.is_numeric:
        return False
    steps = np.diff(column.numbers[np.isfinite(column.numbers)])
    rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    is_epoch = column.name in words.TIME and np.nanmin(column.numbers, initial=np.inf) > 1e9
    return bool(
        is_epoch or (rises > 4 + 10 * falls) or (column.name in words.TIME and falls > 4 + 10 * rises)
    )


def _is_clock(column: Column, date: Column | None) -> bool:
    if date is None:
        return column.is_time_of_day and column.name in words.TIME
    named = words.TIME.ends(column.name)
    return (column.is_time_of_day and (named or abs(column.place - date.place) == 1)) or (
        column.name in words.TIME and is_compact_time(column.glance)
    )
