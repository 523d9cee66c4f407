"""The latest points of each chart, for the live page. They are kept in memory only."""

import numpy as np

from charts.core.compiled import Ints
from charts.core.points import VERDICT
from monitor.engine.outcome import Outcome, PointBatch
from monitor.engine.recording.record import Rows, Trace, blank_rows
from monitor.engine.recording.rows import LINES, item_rows, point_rows, series_of
from monitor.engine.state.charts import Charts
from monitor.engine.state.groups import Group
from monitor.measurements import objects

DEEPEST = 512
DEEPEST_FOR_ITEMS = 2048
SHALLOWEST = 4
# A unit's name is most of an item's cost, and a batch of more items than this shows that the worker is busy.
MOST_NAMED_ITEMS = 2000
# Kept as Python's strings, the units would scatter its heap, which halves the speed of decoding.
TEXT = np.dtypes.StringDType(na_object=None)

Ring = dict[str, np.ndarray]


class RecentPoints:
    """So many points at most, which the groups share by their numbers of charts."""

    def __init__(self, table: Charts, budget: int) -> None:
        self._table, self._budget = table, budget
        self._points: dict[Group, _Rings] = {}
        self._items: dict[Group, _Rings] = {}

    def add(self, outcome: Outcome) -> None:
        for batches, rings in ((outcome.items, self._items), (outcome.points, self._points)):
            for batch in filter(len, batches):
                group, _ = self._table.location(int(batch.charts[0]))
                if not group.kind.judges_units:
                    if group not in rings:
                        rings[group] = _Rings(group.sampling.variables, are_items=rings is self._items)
                    rings[group].add(batch, self._share(group))

    def of(self, chart: int, most: int | None = None) -> Trace:
        """As from the history, but without the specification. With `most`, so many points and no items."""
        group, slot = self._table.location(chart)
        points = self._points[group].of(slot, most) if group in self._points else None
        items = self._items[group].of(slot) if group in self._items and most is None else None
        rings = [each for each in (items, points) if each and len(each["index"])]
        parts = [_rows(each, group) for each in rings] or [self._stored_point(chart)]
        rows = np.concatenate(parts)
        units = [unit for each in rings for unit in each["units"].tolist()] or [None] * len(rows)
        several = [None] * len(rows)
        if rings and group.sampling.variables > 1:
            several = [values for each in rings for values in each["x"].tolist()]
        order = np.argsort(rows["time"], kind="stable")
        series = series_of(self._table, chart)
        return Trace(series, rows[order], objects(units)[order], objects(several)[order], len(rows))

    def _share(self, group: Group) -> int:
        charts = sum(len(each.columns) for each in self._table.groups if not each.kind.judges_units)
        return self._budget * len(group.columns) // charts // (2 if group in self._items else 1)

    def _stored_point(self, chart: int) -> Rows:
        """The recent points do not outlive a worker, but the latest one does."""
        row = blank_rows(1)
        row["index"] = self._table["index"][chart]
        for name, number in zip((*LINES, "time"), self._table["latest"][chart], strict=True):
            row[name] = number
        return row if np.isfinite(row["statistic"][0]) else blank_rows(0)


def _rows(ring: Ring, group: Group) -> Rows:
    if "verdicts" not in ring:
        return item_rows(group, ring["times"], ring["x"])
    return point_rows(group, ring["times"], ring["x"], ring["index"], ring["verdicts"].view(VERDICT))


class _Rings:
    """A ring for each chart of one group. The rings shrink as charts are added, to stay within a budget."""

    def __init__(self, variables: int, *, are_items: bool) -> None:
        self._variables, self._are_items = variables, are_items
        self._deepest = DEEPEST_FOR_ITEMS if are_items else DEEPEST
        self._rings, self._counts = self._blank(0, self._deepest), np.zeros(0, np.int64)

    def add(self, points: PointBatch, budget: int) -> None:
        if (highest := int(points.slots.max())) >= len(self._rings["index"]):
            self._grow(highest + 1, budget * 8 // (7 + self._variables))
        index = self._numbered(points.slots) if self._are_items else points.index
        depth = self._rings["index"].shape[1]
        places = points.slots * depth + (index & depth - 1)
        columns = {
            "index": index,
            "times": points.times,
            "units": None if self._are_items and len(points) > MOST_NAMED_ITEMS else points.units.array(),
            "verdicts": points.verdicts.view(f"V{VERDICT.itemsize}"),
            "x": points.x[:, : self._variables],
        }
        for name, ring in self._rings.items():
            ring.reshape(-1, *ring.shape[2:])[places] = columns[name]

    def of(self, slot: int, most: int | None = None) -> Ring | None:
        """Oldest first."""
        if slot >= len(self._rings["index"]):
            return None
        index = self._rings["index"][slot]
        kept = np.flatnonzero((index > 0) & ~(self._are_items & np.isnan(self._rings["x"][slot, :, 0])))
        order = kept[np.argsort(index[kept])][-(most or len(kept)) :]
        return {name: ring[slot][order] for name, ring in self._rings.items()}

    def _numbered(self, slots: Ints) -> Ints:
        """Items have no index, so each chart's are counted here."""
        new = np.bincount(slots, minlength=len(self._counts))
        # NumPy sorts 16 bits in linear time.
        order = np.argsort(slots.astype(np.uint16) if len(new) <= 2**16 else slots, kind="stable")
        self._counts += new
        numbers = np.empty(len(slots), np.int64)
        numbers[order] = np.arange(1, len(slots) + 1) + np.repeat(self._counts - np.cumsum(new), new)
        return numbers

    def _grow(self, charts: int, budget: int) -> None:
        capacity, old = charts * 5 // 4 + 1, self._rings
        depth = min(max(1 << max(budget // capacity, 1).bit_length() - 1, SHALLOWEST), self._deepest)
        self._rings = self._blank(capacity, depth)
        self._counts = np.pad(self._counts, (0, capacity - len(self._counts)))
        index = old["index"]
        if index.shape[1] == depth:
            for name, ring in self._rings.items():
                ring[: len(index)] = old[name]
            return
        slots, places = np.nonzero((index > 0) & (index > index.max(axis=1, keepdims=True) - depth))
        for name, ring in self._rings.items():
            ring[slots, index[slots, places] % depth] = old[name][slots, places]

    def _blank(self, charts: int, depth: int) -> Ring:
        rings: Ring = {
            "index": np.zeros((charts, depth), np.int64),
            "times": np.zeros((charts, depth)),
            "units": np.zeros((charts, depth), TEXT),
            "x": np.zeros((charts, depth, self._variables)),
        }
        if not self._are_items:
            rings["verdicts"] = np.zeros((charts, depth), f"V{VERDICT.itemsize}")
        return rings
