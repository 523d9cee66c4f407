"""Points with all that is needed to draw them, and to say which units to hold."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

import msgspec
import numpy as np
from numpy.typing import NDArray

from charts.core.compiled import Flags, Ints
from monitor.config.entry import digest
from monitor.measurements import Objects
from monitor.text import part_of


class Kind(IntEnum):
    """What a row is. The numbers are stored."""

    SINGLE = 0  # A point of one measurement.
    SUBGROUP = 1  # A point of several. It bears the time and the unit of the last.
    ITEM = 2  # A measurement that is no point by itself. It has no index and no statistic.


# A number that does not apply is NaN. A limit that does not exist is NaN or infinite.
NUMBERS = (
    "value",  # NaN where the chart has several fields.
    *("statistic", "center", "lcl", "ucl"),
    *("lsl", "usl"),
    # Only for `auto` on one field, whose statistic is now the value and now an average.
    *("average", "value_lcl", "value_ucl"),
)
ROW = np.dtype(
    [
        ("time", "<f8"),
        ("index", "<i8"),  # 0 for an item.
        *((name, "<f8") for name in NUMBERS),
        ("rule", "i1"),  # As in a verdict.
        ("signal", "i1"),
        ("kind", "i1"),
    ],
    align=True,
)
Rows = NDArray[np.void]
_WHOLE = np.dtype(f"V{ROW.itemsize}")  # numpy copies these several times as fast as rows with fields.


class Series(msgspec.Struct, frozen=True):
    """One chart of one line, for as long as its type and its fields stay the same."""

    line: str
    chart: str
    by: dict[str, str | None]
    when: dict[str, tuple[str, ...]]
    type: str
    fields: tuple[str, ...]

    @property
    def part(self) -> dict[str, str | None]:
        return part_of(self.by, self.when)

    @property
    def key(self) -> str:
        return chart_key(self.line, self.chart, self.by, self.when)


def chart_key(line: str, chart: str, by: Mapping[str, str | None], when: Mapping[str, Sequence[str]]) -> str:
    """What a chart's alarms and its points have in common. It is stored."""
    return digest(line, chart, by, when, size=12)


class LimitsChange(msgspec.Struct, frozen=True):
    """The first point that was judged by these limits. A worker that starts again repeats the latest."""

    series: bytes
    is_specification: bool
    time: float
    index: int
    version: str | None  # An alarm's `limits_version`; None where the chart has lost its limits.
    settings: str | None  # The chart's keys, as JSON.


@dataclass(frozen=True)
class Record:
    """Rows in the order in which they were judged."""

    series: Objects  # Each a `Series` as JSON, which is quick to copy and to look up.
    owners: Ints  # For each row, its place in `series`.
    rows: Rows
    units: Objects
    several: Objects  # For each row of a chart with several fields, a list of their values; else None.
    changes: list[LimitsChange] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.rows)

    def only(self, chosen: Any) -> "Record":
        """These rows, without the changes."""
        return Record(
            self.series, self.owners[chosen], self.rows[chosen], self.units[chosen], self.several[chosen]
        )


@dataclass(frozen=True)
class Trace:
    """One series over a stretch of time, to be drawn."""

    series: Series
    rows: Rows  # In order of time.
    units: Objects
    several: Objects
    count: int  # Of the rows before any thinning.
    # If so, each stretch of time has two rows that are no real points, with its least and its greatest
    # numbers. They have index 0 and no unit. Signals and units out of specification are real rows.
    is_thinned: bool = False


read_series = msgspec.json.Decoder(Series).decode


def blank_rows(count: int) -> Rows:
    blank = np.zeros(1, ROW)
    for name in NUMBERS:
        blank[name] = np.nan
    return np.repeat(blank.view(_WHOLE), count).view(ROW)


def joined_rows(parts: Sequence[Rows], order: Ints | slice = slice(None)) -> Rows:
    return np.concatenate([part.view(_WHOLE) for part in parts])[order].view(ROW)


def out_of_spec(rows: Rows) -> Flags:
    return np.asarray((rows["value"] < rows["lsl"]) | (rows["value"] > rows["usl"]))
