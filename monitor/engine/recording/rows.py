"""The engine's points as rows, for the history and the live page alike."""

from charts.core.compiled import Floats, Ints
from charts.core.points import Verdicts
from monitor.engine.recording.record import Kind, Rows, Series, blank_rows
from monitor.engine.state.charts import Charts
from monitor.engine.state.groups import Group

LINES = ("statistic", "center", "lcl", "ucl")


def series_of(table: Charts, chart: int) -> Series:
    entry, line, by = table.entry(chart), table.line_name(chart), table.by_values(chart)
    return Series(line, entry.name, by, entry.own_when, entry.config.type, entry.config.subjects)


def item_rows(group: Group, times: Floats, x: Floats) -> Rows:
    rows = blank_rows(len(times))
    rows["time"], rows["kind"] = times, Kind.ITEM
    if group.sampling.variables == 1:
        rows["value"] = x[:, 0]
    return rows


def point_rows(group: Group, times: Floats, x: Floats, index: Ints, verdicts: Verdicts) -> Rows:
    rows, row = item_rows(group, times, x), group.shape.row
    has_items = row.form == "items" if row else bool(group.sampling.subgroup)
    rows["index"], rows["kind"] = index, Kind.SUBGROUP if has_items else Kind.SINGLE
    for name in (*LINES, "rule", "signal"):
        rows[name] = verdicts[name]
    if not group.kind.assumes_independence:
        rows["average"] = verdicts["average"]
        rows["value_lcl"] = verdicts["center"] + verdicts["below"]
        rows["value_ucl"] = verdicts["center"] + verdicts["above"]
    return rows
