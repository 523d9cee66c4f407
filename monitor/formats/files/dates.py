"""Dates and times as people write them."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from typing import Literal

import numpy as np
import polars as pl

from charts.core.compiled import Floats
from monitor.formats.files.numbers import GAPS, western
from monitor.formats.files.words import unaccented
from monitor.formats.files.zones import ABBREVIATIONS
from monitor.formats.times import UNREADABLE, epoch_seconds, seconds_at, within_calendar

Order = Literal["day_first", "month_first"]

# How each month's name begins, in the languages of Western Europe.
MONTHS = [
    "jan|ene|gen",
    "feb|fev",
    "mar|mrz|maa|mrt|mae",
    "apr|avr|abr",
    "may|mai|mei|mag|maj",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|aou|ago",
    "sep|set",
    "oct|okt|ott|out",
    "nov",
    "dec|dez|dic",
]
SERIALS = (20_000, 80_000)  # A spreadsheet's day numbers, from 1954 to 2119.
SERIAL_ZERO = datetime(1899, 12, 30)

CLOCK = (
    r"(?P<hour>\d{1,2})(?:[:.](?=\d\d)|(?<=\d\d)(?=\d\d))(?P<minute>\d\d)(?::?(?P<second>\d\d))?(?:[.,:](?P<fraction>\d+))?"
    r" ?(?P<half>[ap]\.?m\.?|[صم])? ?(?P<zone>z|[a-z]{3,4})? ?(?P<offset>[-+]\d\d(?::?\d\d)?)?"
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_NAME = r"(?P<month>[^\W\d_]{3,10})"
_YEAR = r"(?P<year>(?:19|20)\d\d)"
_DATES = [
    re.compile(pattern)
    for pattern in (
        rf"{_YEAR}(?:[-/]|-?m)(?P<month>\d{{1,2}})",
        *(
            rf"{_WEEKDAY}{day}(?:(?:t|,? |[_/-]| at | - ){CLOCK})?"
            for day in (
                r"(?P<year>\d{4})(?P<dash>[-/.]?)(?P<month>\d\d|\d(?=\D))(?P=dash)(?P<day>\d{1,2})",
                r"(?P<first>\d{1,2})[-/.] ?(?P<next>\d{1,2})[-/.] ?(?P<year>\d{4}|\d\d)",
                rf"(?P<day>\d{{1,2}})(?:st|nd|rd|th|\.| de)?[-/ ]?{_NAME}"
                r"(?:[.,]| de)?[-/ ]?(?P<year>\d{4}|\d\d)",
                rf"{_NAME}\.?[- ](?P<day>\d{{1,2}})(?:st|nd|rd|th)?,?[- ](?P<year>\d{{4}}|\d\d)",
                r"(?P<year>\d{4}) ?[年년] ?(?P<month>\d{1,2}) ?[月월](?: ?(?P<day>\d{1,2}) ?[日일])?",
                rf"{_YEAR}[-/ ]{_NAME}(?:[-/ ](?P<day>\d{{1,2}}))?",
            )
        ),
        rf"{_YEAR}(?P<month>\d\d)(?P<day>\d\d)(?P<hour>\d\d)(?P<minute>\d\d)(?P<second>\d\d)?",
        rf"{_WEEKDAY}{_NAME} (?P<day>\d{{1,2}}) {CLOCK} {_YEAR}",  # As C and Java print a time.
        rf"(?P<month>\d{{1,2}}(?=[-/])|\d\d)[-/.]{_YEAR}",
        rf"{_NAME}\.?(?:[-/']| '| (?=\d{{4}}))(?P<year>\d{{4}}|\d\d)",
    )
]
_TWO_NUMBERS_FIRST = r"^\D*(\d{1,2})[-/.] ?(\d{1,2})[-/.] ?\d\d"
_ISO = ["%Y-%m-%dT%H:%M:%S%.fZ", "%Y-%m-%dT%H:%M:%S%.f", "%Y-%m-%d %H:%M:%S%.f"]


def seconds_in(column: pl.Series, zone: tzinfo, order: Order | None) -> Floats:
    """Seconds since 1970: NaN for an empty cell, and UNREADABLE for one that is no time."""
    if column.dtype == pl.String:
        column = _typed(column)
    if column.dtype.is_numeric():
        return epoch_seconds(column.cast(pl.Float64).to_numpy())
    if column.dtype != pl.String:
        moments = column.cast(pl.Datetime) if column.dtype == pl.Date else column
        if getattr(moments.dtype, "time_zone", None) is None and str(zone) != "UTC":
            moments = moments.dt.replace_time_zone(str(zone), ambiguous="earliest", non_existent="null")
        if moments.null_count() == column.null_count():
            return within_calendar(moments.dt.epoch("us").cast(pl.Float64).to_numpy() / 1e6)
    cells = column.cast(pl.String).to_list()
    read = {cell: second_in(cell or "", zone, order) for cell in set(cells)}
    return within_calendar(np.array([read[cell] for cell in cells], np.float64))


def second_in(cell: str, zone: tzinfo, order: Order | None) -> float:
    text = " ".join(western(cell).lower().split()).lstrip("'")
    if text in GAPS:
        return math.nan
    for pattern in _DATES:
        if found := pattern.fullmatch(text):
            try:
                return seconds_at(_moment(defaultdict(str, found.groupdict("")), order, zone), zone)
            except (ValueError, OverflowError):
                break
    if not re.fullmatch(r"-?\d{1,19}(?:[.,]\d+)?", text):
        return UNREADABLE
    return float(epoch_seconds(np.array([float(text.replace(",", "."))]))[0])


def is_time_of_day(cell: str) -> bool:
    return ":" in cell and bool(re.fullmatch(CLOCK, western(cell).lower()))


def is_compact_time(cells: Sequence[str]) -> bool:
    """Whether they are times of day such as 110500 or 1105, perhaps without their leading zeros."""
    if not cells or not all(cell.isascii() and cell.isdigit() for cell in cells) or max(map(len, cells)) < 3:
        return False
    digits = 6 if max(map(len, cells)) > 4 else 4
    return all(re.fullmatch(r"(?:[01]\d|2[0-3])(?:[0-5]\d){1,2}", cell.zfill(digits)) for cell in cells)


def from_serials(days: Floats, zone: tzinfo) -> Floats:
    """Seconds since 1970, from a spreadsheet's day numbers. It writes 0 for an empty cell."""

    def seconds(day: float) -> float:
        if day == 0 or math.isnan(day):
            return math.nan
        return (
            seconds_at(SERIAL_ZERO + timedelta(seconds=round(day * 86400)), zone) if day < 1e6 else UNREADABLE
        )

    return np.array(list(map(seconds, np.abs(days).tolist())))


def first_ambiguous_date(column: pl.Series) -> int | None:
    """The first cell that starts with a day and a month, in either order, which differ."""
    if column.dtype != pl.String or not column.head(1000).str.contains(_TWO_NUMBERS_FIRST).any():
        return None
    first, second = _leading_numbers(column)
    found = (first != second).arg_true()
    return int(found[0]) if len(found) else None


def order_shown_by(columns: Iterable[pl.Series]) -> Order | None:
    for column in columns:
        first, second = _leading_numbers(column)
        days_first = ((first > 12) & (second <= 12)).sum()
        months_first = ((second > 12) & (first <= 12)).sum()
        if days_first or months_first:
            return "day_first" if days_first >= months_first else "month_first"
        if column.str.contains(r"^\D*\d{1,2}\. ?\d{1,2}\.").any():  # No country writes month.day.year.
            return "day_first"
    return None


def _leading_numbers(column: pl.Series) -> tuple[pl.Series, pl.Series]:
    if column.str.contains(r"[^\x00-\x7f]").any():
        column = pl.Series([cell and western(cell) for cell in column.to_list()], dtype=pl.String)
    first, second = (column.str.extract(_TWO_NUMBERS_FIRST, group).cast(pl.Int8) for group in (1, 2))
    return first, second


def _typed(column: pl.Series) -> pl.Series:
    """The whole column at once, if it is all ISO 8601 in one style, or all epochs."""
    cell = next((cell for cell in column.head(100) if cell), "")
    if re.fullmatch(r"\d{9,10}(?:\.\d+)?|(?!19|20)\d{12}|\d{13}|\d{15,19}", cell, re.ASCII):
        typed = column.cast(pl.Float64, strict=False)
    elif re.fullmatch(r"\d{4}-\d\d-\d\d(?:T[\d:.]{8,15}Z?| [\d:.]{8,15})", cell, re.ASCII):
        style = _ISO[0 if cell.endswith("Z") else 1 if "T" in cell else 2]
        exact = style if "." in cell else style.replace("%.f", "")
        typed = column.str.to_datetime(exact, time_unit="us", strict=False, cache=True)
        typed = typed.dt.replace_time_zone("UTC") if cell.endswith("Z") else typed
    else:
        return column
    return typed if typed.null_count() == column.null_count() else column


def _moment(parts: dict[str, str], order: Order | None, local: tzinfo) -> datetime:
    if "first" not in parts:
        day, month = parts["day"], parts["month"]
    elif order == "month_first":
        month, day = parts["first"], parts["next"]
    else:
        day, month = parts["first"], parts["next"]
    year, hour = int(parts["year"]), int(parts["hour"] or 0)
    if len(parts["year"]) == 2:
        year += 2000 if year < 69 else 1900
    if parts["half"]:
        hour = hour % 12 + 12 * (parts["half"][0] in "pم")
    zone = UTC if parts["zone"] in ("z", "utc", "gmt") else None
    if parts["zone"] in ABBREVIATIONS:
        zone = timezone(timedelta(hours=ABBREVIATIONS[parts["zone"]][0]))
    if offset := parts["offset"]:
        minutes = 60 * int(offset[1:3]) + int(offset[3:].lstrip(":") or 0)
        zone = timezone(timedelta(minutes=-minutes if offset[0] == "-" else minutes))
    midnight = datetime(year, _month(month), int(day or 1), tzinfo=zone)
    clock = midnight.replace(hour=hour, minute=int(parts["minute"] or 0), second=int(parts["second"] or 0))
    if parts["zone"] and zone is None and parts["zone"] != (local.tzname(clock) or "").lower():
        raise ValueError("an abbreviation with several meanings is known only as that of the given zone")
    return clock + timedelta(seconds=float(f"0.{parts['fraction'] or 0}"))


def _month(name: str) -> int:
    """0, which no date has, for an unknown one."""
    if name.isdigit():
        return int(name)
    return next((number for number, starts in enumerate(MONTHS, 1) if re.match(starts, unaccented(name))), 0)
