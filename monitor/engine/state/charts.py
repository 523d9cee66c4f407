"""Every chart of an engine. A chart is a number: its row in these tables."""

import math
from collections.abc import Iterable, Iterator, Sequence
from enum import IntEnum
from typing import Any

import msgspec
import numpy as np
from numpy.typing import NDArray

from charts.core.compiled import Flags, Ints
from monitor.engine.entries import By, FieldEntry
from monitor.engine.event import Alarm
from monitor.engine.state.baselines import NO_PAGE, Baselines
from monitor.engine.state.columns import Columns
from monitor.engine.state.groups import Group, Shape
from monitor.engine.state.lines import Lines
from monitor.engine.state.recoveries import CHANNELS
from monitor.engine.state.used_entries import UsedEntries
from monitor.measurements import objects
from monitor.text import part_of, quoted

Identity = tuple[int, int, By]  # What a chart measures, its line, and its `by` values.

DROPPED = -1
CLOSED = -1
KEPT_FOR = 30 * 86400.0  # Seconds for which what has left the config can come back.


class Phase(IntEnum):
    """The numbers are stored."""

    JUDGING = 0
    LEARNING = 1
    NO_LIMITS = 2  # It has neither a row in the limits file nor `learn`.
    CONSTANT = 3  # `each` found a field that does not vary, and waits until it does.
    COUNTER = 4  # `each` found a field that only rises, and waits until it falls.
    NEW = 5  # Its first point's time decides which rows of the limits file hold.


class Fit(msgspec.Struct, frozen=True):
    """What was learned from one baseline."""

    learn: int
    design: str  # The digest of the design that it was fitted for.
    settings: str  # Of the fitted chart, as JSON.
    given: list[str]  # The keys among those that were not learned.
    interval: float | None = None  # Seconds from one point to the next, while the line runs.
    size: float | None = None  # The median, where sample sizes vary.
    unused_since: float | None = None
    not_normal: bool | None = None  # Whether the baseline was plainly so. None if it was not looked at.


class Charts:
    """`charts[name]` is a column of any of the three tables. The names of the first two are stored."""

    def __init__(self, lines: Lines) -> None:
        self.lines = lines
        self.lasting = Columns(  # What seldom changes.
            1024,
            line=DROPPED,
            entry=0,
            by=None,
            generation=0,
            retired=math.nan,  # When it left the config.
            fits=None,
            design=None,  # The digest of the design behind `settings`.
            settings=None,  # As JSON. None where they are just the entry's own.
            since=-math.inf,  # The time from which its rows of the limits file hold.
            problem=None,  # Why it does not have the limits that were asked for.
        )
        self.running = Columns(  # What changes with each point.
            1024,
            phase=int(Phase.NEW),
            index=0,
            wanted=0,  # Points to go until its baseline is complete; 0 if it is collecting none.
            page=NO_PAGE,
            collected=0,
            last_value=math.nan,  # Kept only while it has no limits.
            quiet=np.full(len(CHANNELS), CLOSED, np.int32),  # Points since each open episode's last signal.
            open=None,  # The open alarm of each channel.
            latest=np.full(5, math.nan),  # The latest point's statistic, center, lcl, ucl and time.
            arrived=math.nan,  # When a value last came, by the worker's clock.
            alarmed=math.nan,  # When an alarm was last raised, by the same.
            spending=np.zeros(5),  # Its latest alarms against its budget.
        )
        self.derived = Columns(1, group=0, slot=0, until=math.inf)
        self.baselines = Baselines(self.running)
        self.groups: list[Group] = []
        self.shapes = Columns(1024, shape=None)
        self.entries = UsedEntries()
        self.count = 0  # Without the retired ones.
        self._group_numbers: dict[Shape, int] = {}
        self.known: dict[Identity, int] = {}
        self._by_line = np.empty(0, np.int64), np.empty(0, np.int64)

    def __getitem__(self, name: str) -> NDArray[Any]:
        return (
            self.running if name in self.running else self.lasting if name in self.lasting else self.derived
        )[name]

    def __len__(self) -> int:
        return len(self.lasting)

    def find(self, entry: FieldEntry, line: int, by: By) -> int | None:
        return self.known.get((self.entries.measures.get(entry.measures, -1), line, by))

    def identities(self, entries: Ints, lines: Ints, by: Iterable[By]) -> Iterator[Identity]:
        return zip(self.entries.columns["measures"][entries].tolist(), lines.tolist(), by, strict=True)

    def add(self, entries: Ints, lines: Ints, by: Sequence[By], groups: Ints) -> Ints:
        generation, values = self.lines.columns["generation"][lines], objects([each or None for each in by])
        charts = self.lasting.append(len(by), line=lines, entry=entries, by=values, generation=generation)
        self.running.append(len(by))
        self.derived.append(len(by))
        self.place(charts, groups)
        self.enter(charts)
        return charts

    def enter(self, charts: Ints) -> None:
        """Make these rows known by their identity."""
        by = (tuple(each or ()) for each in self["by"][charts])
        identities = self.identities(self["entry"][charts], self["line"][charts], by)
        self.known.update(zip(identities, charts.tolist(), strict=True))
        self.count += int(np.isnan(self["retired"][charts]).sum())

    def place(self, charts: Ints, groups: Ints) -> None:
        """Give each a blank slot in its group."""
        self["group"][charts] = groups
        for number in np.unique(groups).tolist():
            own = charts[groups == number]
            self["slot"][own] = self.groups[number].add(own)

    def drop(self, chart: int) -> None:
        del self.known[
            self.entries.measures[self.entry(chart).measures], int(self["line"][chart]), self.by(chart)
        ]
        self.count -= math.isnan(self["retired"][chart])
        self.baselines.drop(chart)
        self.vacate(chart)
        self.lasting.blank(chart)
        self.running.blank(chart)

    def vacate(self, chart: int) -> None:
        group, slot = self.location(chart)
        group.columns.blank(slot)

    def group_number(self, shape: Shape) -> int:
        if shape not in self._group_numbers:
            self._group_numbers[shape] = len(self.groups)
            self.groups.append(Group(shape))
            self.shapes.append(shape=shape)
        return self._group_numbers[shape]

    def active(self) -> Flags:
        return np.asarray((self["line"] != DROPPED) & np.isnan(self["retired"]))

    def of_line(self, line: int, *, retired_too: bool = False, in_order: bool = True) -> Ints:
        """In the order of the config; or else the oldest first, which is quicker."""
        if len(self._by_line[0]) != len(self):
            order = np.argsort(self["line"], kind="stable")
            self._by_line = order, self["line"][order]
        order, lines = self._by_line
        charts = order[slice(*np.searchsorted(lines, [line, line + 1]))]
        charts = charts[(self["line"][charts] == line) & (retired_too | np.isnan(self["retired"][charts]))]
        if not in_order:
            return np.asarray(charts)
        ranks = [self.entries[number].rank for number in self["entry"][charts].tolist()]
        return np.asarray(charts[sorted(range(len(charts)), key=ranks.__getitem__)])

    def of_entries(self, name: str) -> NDArray[Any]:
        """For each chart, this column of its entry."""
        return np.asarray(self.entries.columns[name][self["entry"]])

    def in_alarm(self) -> Flags:
        return np.asarray(self["quiet"].max(axis=1) > CLOSED)

    def entry(self, chart: int) -> FieldEntry:
        return self.entries[self.lasting["entry"][chart]]

    def location(self, chart: int) -> tuple[Group, int]:
        """Its group, and its slot there."""
        return self.groups[self.derived["group"][chart]], int(self.derived["slot"][chart])

    def line_name(self, chart: int) -> str:
        return str(self.lines.columns["name"][self.lasting["line"][chart]])

    def by(self, chart: int) -> By:
        return tuple(self.lasting["by"][chart] or ())

    def by_values(self, chart: int) -> dict[str, str | None]:
        return dict(zip(self.entry(chart).config.by, self.by(chart), strict=True))

    def part(self, chart: int) -> dict[str, str | None]:
        """All that tells it from the other charts of its name on its line."""
        return part_of(self.by_values(chart), self.entry(chart).own_when)

    def open_alarms(self, chart: int) -> list[Alarm]:
        return [alarm for alarm in self.running["open"][chart] or () if alarm]

    def title(self, chart: int) -> str:
        """For a message."""
        entry = self.entry(chart)
        part = "".join(f", {name} {quoted(value)}" for name, value in self.part(chart).items())
        kind = "specification" if entry.is_specification else "chart"
        return f"line {quoted(self.line_name(chart))}, {kind} {quoted(entry.name)}{part}"
