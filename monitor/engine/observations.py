"""From a group's values to its observations: refuse bad ones, join fields, and form subgroups."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from charts.core.compiled import Flags, Floats, Ints, compiled
from charts.core.sampling import Sampling
from charts.core.subgroups import gather, name_code
from monitor.config.subgroup_rows import SubgroupRow
from monitor.engine.outcome import Outcome, PointBatch, Refusal
from monitor.engine.repeats import blank_repeated_points
from monitor.engine.routing.router import Routed
from monitor.engine.state.charts import Charts
from monitor.engine.state.groups import Group
from monitor.engine.state.source_times import Arrival
from monitor.engine.subgroup_rows import row_refusals, summaries
from monitor.measurements import Measurements, Texts
from monitor.text import quoted

GAP = math.nan
ABSENT = -1
EMPTY_PLACE = math.inf  # A null that has arrived, while fields are joined. No chart takes such a value.


def observe(
    table: Charts,
    group: Group,
    batch: Measurements,
    routed: Routed,
    now: float,
    outcome: Outcome,
    arrivals: Ints | None,
) -> PointBatch:
    """The points that these values complete."""
    sampling = group.sampling
    items, routed = _by_measurement(group.inputs, batch, routed)
    rows = batch.values.rows[routed.values]
    x = np.where(items == ABSENT, GAP, batch.values.numbers[items])
    if isinstance(sampling.size, float):
        x = np.column_stack([x, np.full(len(x), sampling.size)])

    def refuse(place: int, column: int, reason: str) -> None:
        entry, item = table.entries[routed.entries[place]], items[place, column]
        texts = batch.values.unreadable if item != ABSENT else None
        text = texts[item : item + 1].array()[0] if texts else None
        fault = why_refused(entry.config.numbers[column], x[place, column], text, reason)
        outcome.refusals.append(Refusal(int(rows[place]), "value", fault, entry.rank))

    row, present = group.shape.row, items != ABSENT
    refused = refuse_values(sampling, row, x, refuse)
    if group.takes_nulls:
        gaps = np.isnan(x) & present
        # A null in one variable makes a gap of them all, but one item of a row leaves the others.
        x[gaps if row else gaps.any(axis=1) | refused] = EMPTY_PLACE
    elif np.isnan(x.sum()):  # A null in one of its fields makes the whole measurement a gap.
        kept = ~(refused | (np.isnan(x[:, : group.inputs]) & present).any(axis=1))
        routed, items, rows, x = routed[kept], items[kept], rows[kept], x[kept]
    slots = table["slot"][routed.charts]
    table["arrived"][routed.charts] = now
    table.running.touch(routed.charts)
    group.columns.touch(slots)

    has_gaps = group.inputs > 1 and _join_fields(slots, x, group.columns["partial"])
    if group.inputs > 1 and arrivals is not None:
        new = ((items != ABSENT) & (arrivals[items] < Arrival.UNCHANGED)).any(axis=1)
        has_gaps |= blank_repeated_points(slots, x, new, group.columns["partial_is_new"])
    if has_gaps:
        if sampling.size:  # A count and its sample size may only now have met.
            refuse_values(sampling, row, x, refuse)
        whole = ~np.isnan(x).any(axis=1)
        routed, rows, x, slots = routed[whole], rows[whole], x[whole], slots[whole]
    if group.takes_nulls:
        x[x == EMPTY_PLACE] = GAP
    points = PointBatch(rows, routed.charts, slots, x, batch.times[rows], batch.units[rows])
    if row and group.kind.judges_units:
        return _one_for_each_value(points)
    if (row.form == "items") if row else sampling.subgroup:
        outcome.items.append(_one_for_each_value(points) if row else points)
    if row:
        x, enough = summaries(row, sampling, x)
        return replace(points[enough], x=x)
    if isinstance(sampling.subgroup, str):
        names = _subgroup_names(table, batch, routed.entries, rows)
        return _subgroups(group, points[~np.isnan(names)], names[~np.isnan(names)])
    return _subgroups(group, points, np.zeros(len(points))) if sampling.subgroup else points


def last_subgroups(table: Charts, group: Group) -> PointBatch:
    """The named subgroups that are still open, for when the input has ended."""
    charts = np.flatnonzero(
        table.active() & (table["group"] == table.group_number(group.shape)) & group.has_names
    )
    nothing = np.full((len(charts), group.inputs), GAP)
    times, units = nothing[:, 0].copy(), Texts.repeat(None, len(charts))
    ending = PointBatch(np.zeros_like(charts), charts, table["slot"][charts], nothing, times, units)
    return _subgroups(group, ending, np.zeros(len(charts))) if len(charts) else ending


def refuse_values(
    sampling: Sampling, row: SubgroupRow | None, x: Floats, refuse: Callable[[int, int, str], None]
) -> Flags:
    """Make a gap of each row that the chart cannot take, once `refuse` has its place, column and reason."""
    gaps = np.zeros(len(x), np.bool_)
    for refused, column, reason in row_refusals(row, x) if row else sampling.refusals(x):
        for place in np.flatnonzero(refused).tolist():
            refuse(place, column, reason)
            x[place, column if row else slice(None)], gaps[place] = GAP, True
    return gaps


def why_refused(field: str, number: float, text: str | None, reason: str) -> str:
    return f"{field}: {number:.12g} {reason}" if text is None else f"{field}: {quoted(text)} is not a number"


def _one_for_each_value(points: PointBatch) -> PointBatch:
    places, columns = np.nonzero(~np.isnan(points.x))
    return replace(points[places], x=points.x[places, columns, np.newaxis])


def _by_measurement(inputs: int, batch: Measurements, routed: Routed) -> tuple[Ints, Routed]:
    """One row for each measurement and entry: the value of each of its fields, and its chart."""
    if inputs == 1:
        return routed.values[:, np.newaxis], routed
    keys = batch.values.rows[routed.values] << 32 | routed.entries
    _, first, places = np.unique(keys, return_index=True, return_inverse=True)
    items, joined = np.full((len(first), inputs), ABSENT), routed[first]
    items[places, routed.inputs] = routed.values
    np.maximum.at(joined.charts, places, routed.charts)
    return items, joined


def _subgroup_names(table: Charts, batch: Measurements, entries: Ints, rows: Ints) -> Floats:
    distinct, places = np.unique(entries, return_inverse=True)
    fields = np.array(
        [table.entries[number].config.sampling.subgroup for number in distinct.tolist()], object
    )
    names = np.empty(len(rows))
    for field in set(fields):
        own = (fields == field)[places]
        names[own] = batch.labels[field][rows[own]].map(
            lambda name: GAP if name is None else name_code(name), float
        )
    return names


@compiled
def _join_fields(slots: Ints, x: Floats, partial: Floats) -> bool:
    """Keep each field's latest value until all have come, and then put them in that row."""
    joined = False
    for row in range(len(slots)):
        held, whole = partial[slots[row]], True
        for i in range(len(held)):
            if math.isnan(x[row, i]):
                joined = True
            else:
                held[i] = x[row, i]
            whole = whole and not math.isnan(held[i])
        if whole:
            for i in range(len(held)):
                x[row, i], held[i] = held[i], math.nan
    return joined


def _subgroups(group: Group, items: PointBatch, names: Floats) -> PointBatch:
    """A subgroup bears the time and the unit of its last item, which may have come in an earlier batch."""
    sampling, columns = group.sampling, group.columns
    size = sampling.subgroup if isinstance(sampling.subgroup, int) else 0
    found = gather(columns["subgroup"], items.slots, items.x, names, size, sampling.least)
    points = replace(items[found.closing], x=sampling.of_subgroups(found.summaries))
    if size:
        return points
    earlier = found.last < 0
    times = np.where(earlier, columns["subgroup_time"][points.slots], items.times[found.last])
    units = np.where(earlier, columns["subgroup_unit"][points.slots], items.units[found.last].array())
    latest = _last_of_each(items.slots, len(columns))
    columns["subgroup_time"][items.slots[latest]] = items.times[latest]
    columns["subgroup_unit"][items.slots[latest]] = items.units[latest].array()
    return replace(points, times=times, units=Texts(units, np.arange(len(units))))


def _last_of_each(slots: Ints, count: int) -> Ints:
    """The places at which each slot occurs for the last time."""
    places, last = np.arange(len(slots)), np.empty(count, np.int64)
    last[slots] = places
    return np.flatnonzero(last[slots] == places)
