"""From an outcome to its record."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import msgspec
import numpy as np

from charts.core.compiled import Ints
from monitor.engine.engine import Engine
from monitor.engine.entries import FieldEntry
from monitor.engine.limits.choosing import version_of
from monitor.engine.limits.design import text_of
from monitor.engine.outcome import Outcome, PointBatch
from monitor.engine.recording.record import Kind, LimitsChange, Record, Rows, blank_rows, joined_rows
from monitor.engine.recording.rows import item_rows, point_rows, series_of
from monitor.engine.state.charts import Phase
from monitor.engine.state.columns import Columns
from monitor.measurements import Objects, objects

# The order of one chart's rows within a measurement. A named subgroup ends when the next one's item comes.
ENDED_BEFORE, ITEMS, ENDED_HERE = range(3)


@dataclass(frozen=True)
class _Part:
    points: PointBatch
    rows: Rows
    several: Objects
    turn: int


class Recording:
    """Takes each outcome of one engine, before that engine judges anything else."""

    def __init__(self, engine: Engine) -> None:
        self._table, self._limits = engine.charts, engine.limits
        # For each chart, its series and the limits that were last recorded.
        self._known = Columns(1, series=None, is_named=False, has_limits=False, settings=None)
        self._entry_order = np.empty(0, np.int64)

    def of(self, outcome: Outcome) -> Record:
        """Its `series` has an element for each of the engine's charts, so its owners are their numbers."""
        self._known.grow_to(len(self._table))
        parts, specifications, changes = list[_Part](), list[PointBatch](), list[LimitsChange]()
        for points in outcome.points:
            self._name(points.charts)
            changes += self._changes(points, outcome)
            if self._table.location(int(points.charts[0]))[0].kind.judges_units:
                specifications.append(points)
            else:
                parts.append(self._part(points, are_items=False))
        for items in filter(len, (each[~np.isnan(each.x[:, 0])] for each in outcome.items)):
            self._name(items.charts)
            parts.append(self._part(items, are_items=True))
        if specifications:
            parts += self._specify(parts, specifications)
        return self._joined(parts, changes)

    def _part(self, points: PointBatch, *, are_items: bool) -> _Part:
        group, _ = self._table.location(int(points.charts[0]))
        several = np.empty(len(points), object)
        if (variables := group.sampling.variables) > 1:
            several = objects(points.x[:, :variables].tolist())
        if are_items:
            return _Part(points, item_rows(group, points.times, points.x), several, ITEMS)
        rows = point_rows(group, points.times, points.x, points.index, points.verdicts)
        return _Part(points, rows, several, ENDED_BEFORE if group.has_names else ENDED_HERE)

    def _specify(self, parts: list[_Part], specifications: list[PointBatch]) -> list[_Part]:
        """Give each unit its specification. Return the units that only a specification has taken."""
        keys = np.concatenate([self._keys(each) for each in specifications])
        limits = np.concatenate([each.verdicts for each in specifications])
        distinct, firsts, places = np.unique(keys, return_index=True, return_inverse=True)
        taken = np.zeros(len(distinct), np.bool_)
        for part in (part for part in parts if part.rows["kind"][0] != Kind.SUBGROUP):
            own = self._keys(part.points)
            nearest = np.minimum(np.searchsorted(distinct, own), len(distinct) - 1)
            found = distinct[nearest] == own
            taken[nearest[found]] = True
            part.rows["lsl"] = np.where(found, limits["lcl"][firsts[nearest]], np.nan)
            part.rows["usl"] = np.where(found, limits["ucl"][firsts[nearest]], np.nan)
        rest, ends = [], np.cumsum([len(each) for each in specifications])
        for points, left in zip(specifications, np.split(~taken[places], ends[:-1]), strict=True):
            if left.any():
                rest.append(part := self._part(points[left], are_items=True))
                part.rows["lsl"], part.rows["usl"] = part.points.verdicts["lcl"], part.points.verdicts["ucl"]
        return rest

    def _keys(self, points: PointBatch) -> Ints:
        """A measurement reaches at most one control chart of each name, and one specification."""
        names = self._table.entries.columns["name"][self._table["entry"][points.charts]]
        return np.asarray(points.rows << 32 | names)

    def _joined(self, parts: list[_Part], changes: list[LimitsChange]) -> Record:
        series, nothing = self._known["series"], np.empty(0, object)
        if not parts:
            return Record(series, np.empty(0, np.int64), blank_rows(0), nothing, nothing, changes)
        charts = np.concatenate([part.points.charts for part in parts])
        measurements = np.concatenate([part.points.rows for part in parts])
        order: Ints | slice = slice(None)
        if (measurements[1:] <= measurements[:-1]).any():
            turns = np.repeat([part.turn for part in parts], [len(part.rows) for part in parts])
            ranks = self._ranks()[self._table["entry"][charts]]
            order = np.argsort(measurements << 34 | ranks << 2 | turns, kind="stable")
        units = np.concatenate([part.points.units.array() for part in parts])[order]
        several = np.concatenate([part.several for part in parts])[order]
        return Record(
            series, charts[order], joined_rows([part.rows for part in parts], order), units, several, changes
        )

    def _ranks(self) -> Ints:
        """Each entry's place in the order in which `replay` prints a measurement's points."""
        entries = self._table.entries
        if len(self._entry_order) != len(entries.stored):
            used = np.flatnonzero(entries.stored["text"].astype(bool)).tolist()
            self._entry_order = np.zeros(len(entries.stored), np.int64)
            self._entry_order[sorted(used, key=lambda number: entries[number].rank)] = range(len(used))
        return self._entry_order

    def _name(self, charts: Ints) -> None:
        for chart in np.unique(charts[~self._known["is_named"][charts]]).tolist():
            series = msgspec.json.encode(series_of(self._table, chart))
            self._known.assign(chart, series=series, is_named=True)

    def _changes(self, points: PointBatch, outcome: Outcome) -> Iterator[LimitsChange]:
        table, known, charts, former = self._table, self._known, points.charts, outcome.former_limits
        differs = (table["phase"][charts] == Phase.JUDGING) != known["has_limits"][charts]
        differs |= table["settings"][charts] != known["settings"][charts]
        if former:
            differs |= np.isin(charts, list(former))
        columns = (charts[differs], points.index[differs], points.times[differs])
        latest: dict[int, str | None] = {}
        stretches: dict[int, list[tuple[float, str | None]]] = {}  # Each with the index of its last point.
        for chart, index, time in zip(*(column.tolist() for column in columns), strict=True):
            if chart not in latest:
                latest[chart] = (known["settings"][chart] or "") if known["has_limits"][chart] else None
                stretches[chart] = [*former.get(chart, ()), (math.inf, self._limits.held(chart))]
            while index > stretches[chart][0][0]:
                del stretches[chart][0]
            if (held := stretches[chart][0][1]) != latest[chart]:
                latest[chart], entry = held, table.entry(chart)
                known.assign(chart, has_limits=held is not None, settings=held or None)
                version, settings = (None, None) if held is None else _described(entry, held)
                series = known["series"][chart]
                yield LimitsChange(series, entry.is_specification, time, index, version, settings)


@lru_cache(maxsize=4096)
def _described(entry: FieldEntry, held: str) -> tuple[str, str]:
    return version_of(entry, held), held or text_of(entry.config.design)
