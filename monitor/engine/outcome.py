"""What comes of judging a batch."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from charts.core.compiled import Floats, Ints
from charts.core.points import RULES, VERDICT, Verdicts
from monitor.engine.event import SIDES, Alarm, finite
from monitor.measurements import Texts
from monitor.text import iso_time

Rank = tuple[int, str]  # An entry's place in the config.

POINT_FIELDS = (  # As `replay --points` and `history` print them.
    *("line", "chart", "by", "index", "time", "unit", "value"),
    *("statistic", "center", "lcl", "ucl", "rule", "signal", "when"),
)


@dataclass(frozen=True)
class PointBatch:
    """The points of one group of charts, on their way from measurements to verdicts."""

    rows: Ints  # The measurement at which each point was complete.
    charts: Ints
    slots: Ints  # The charts' places in their group.
    x: Floats
    times: Floats
    units: Texts
    index: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    verdicts: Verdicts = field(default_factory=lambda: np.empty(0, VERDICT))  # NaN while learning.

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, chosen: Any) -> "PointBatch":
        return replace(
            self, **{name: column[chosen] for name, column in vars(self).items() if _filled(column)}
        )

    def describe(self, fields: Iterable[tuple[str, ...]]) -> list[dict[str, Any]]:
        """Each point in the words of an alarm, given the fields of each."""
        columns = (
            self.index.tolist(),
            self.times.tolist(),
            self.units.array(),
            self.x.tolist(),
            fields,
            self.verdicts.tolist(),
        )
        return [
            {
                "index": index,
                "time": iso_time(time),
                "unit": unit,
                "value": value[0] if len(names) == 1 else dict(zip(names, value, strict=False)),
                "statistic": finite(statistic),
                "center": finite(center),
                "lcl": finite(lcl),
                "ucl": finite(ucl),
                "rule": RULES[rule - 1] if rule else None,
                "signal": SIDES[signal],
            }
            for index, time, unit, value, names, (statistic, center, lcl, ucl, *_, signal, rule) in zip(
                *columns, strict=False
            )
        ]


def _filled(column: Any) -> bool:
    return isinstance(column, Texts) or len(column) > 0


@dataclass(frozen=True)
class Refusal:
    """A value that no chart could take. The rest of its measurement was charted."""

    row: int
    cause: Literal["value", "limit", "chart"]
    reason: str
    rank: Rank = (-1, "")


@dataclass
class Outcome:
    events: list[tuple[int, Rank, Alarm]] = field(default_factory=list)  # With the row that caused each.
    refusals: list[Refusal] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    points: list[PointBatch] = field(default_factory=list)
    items: list[PointBatch] = field(default_factory=list)  # The single units that go into subgroups.
    # For a chart whose limits changed: the index of the last point before, and `Limits.held` until then.
    former_limits: dict[int, list[tuple[int, str | None]]] = field(default_factory=dict)
    new_lines: list[str] = field(default_factory=list)
    # Measurements older than the one before them on their line.
    backward_rows: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    repeats: int = 0  # Values that came again.

    @property
    def backwards(self) -> int:
        return len(self.backward_rows)

    @property
    def alarms(self) -> list[Alarm]:
        """In the order of the measurements, whatever the batches were."""
        return [alarm for *_, alarm in sorted(self.events, key=lambda event: event[:2])]
