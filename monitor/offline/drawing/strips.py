"""Which strips a chart's rows make. The measurements are always among them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from charts.core.compiled import Floats
from charts.core.points import Verdicts
from charts.plots.control import sensor_strips
from charts.plots.names import statistic_name
from charts.plots.strip import Strip, verdicts_of
from charts.plots.style import shortened
from monitor.config.subgroup_rows import TYPES
from monitor.engine.recording.record import Kind, Rows, Series
from monitor.measurements import Objects
from monitor.offline.drawing.alarms import WholeAlarm
from monitor.text import printable

MOST_FIELDS = 4
LONGEST_NAME = 60
OF_THE_VALUE = ("individuals", "xbar", "c", "np", "beta")  # Their statistic is the point's own value.


def has_no_items(series: Series, rows: Rows) -> bool:
    """Whether it has only the means of subgroups, as when each came as a mean and a spread."""
    is_grouped = series.type in TYPES or (rows["kind"] == Kind.SUBGROUP).any()
    return bool(is_grouped and not (rows["kind"] == Kind.ITEM).any())


def strips_of_one_field(series: Series, x: Floats, rows: Rows) -> list[Strip]:
    is_unit = rows["kind"] != Kind.SUBGROUP
    if has_no_items(series, rows):
        means = Strip(statistic_name("xbar"), x, verdicts_of(rows["value"]))
        return [means] * (series.type != "xbar") + [statistic_strip(series, x, rows)]
    at, units = x[is_unit], rows[is_unit]
    plain = verdicts_of(units["value"])
    values = Strip("Measurements", at, plain, units["lsl"], units["usl"], is_joined=bool(is_unit.all()))
    if not np.isnan(rows["average"]).all():
        limits = (units["value_lcl"], units["value_ucl"])
        own, average = sensor_strips(values.name, at, units["value"], limits, units)
        return [replace(values, verdicts=own.verdicts), average]
    if is_unit.all() and series.type in OF_THE_VALUE:
        return [replace(values, verdicts=_judged(units["value"], units))]
    statistic = statistic_strip(series, x, rows)
    return [values] if np.isnan(statistic.verdicts["statistic"]).all() else [values, statistic]


def strips_of_several_fields(
    series: Series, x: Floats, rows: Rows, several: Objects, alarms: Sequence[WholeAlarm]
) -> list[Strip]:
    """Of many fields, those that the alarms blame most."""
    fields, is_point = series.fields, rows["kind"] != Kind.ITEM
    known = several.astype(bool) & (is_point | ~is_point.any())
    columns, blame = np.array(several[known].tolist()).T, dict.fromkeys(fields, 0.0)
    for diagnosis in filter(None, (alarm.raised.diagnosis for alarm in alarms)):
        for share in diagnosis.variables or ():
            blame[share.field] = blame.get(share.field, 0.0) + share.share
    shown = sorted(sorted(range(len(fields)), key=lambda place: -blame[fields[place]])[:MOST_FIELDS])
    some = f" (one of {len(fields)} measurements)" * (len(fields) > MOST_FIELDS)
    return [statistic_strip(series, x, rows)] + [
        Strip(shortened(printable(fields[place]), LONGEST_NAME) + some, x[known], verdicts_of(columns[place]))
        for place in shown
    ]


def statistic_strip(series: Series, x: Floats, rows: Rows) -> Strip:
    is_point = rows["kind"] != Kind.ITEM
    points = rows[is_point]
    # A baseline has no statistic, but its values are known.
    statistic = points["value" if series.type in OF_THE_VALUE else "statistic"]
    return Strip(statistic_name(series.type, len(series.fields)), x[is_point], _judged(statistic, points))


def _judged(statistic: Floats, rows: Rows) -> Verdicts:
    return verdicts_of(statistic, **{name: rows[name] for name in ("center", "lcl", "ucl", "rule", "signal")})
