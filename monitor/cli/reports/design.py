"""A chart's design on the command line: its limits and its run lengths."""

import inspect
import json
import math
from collections.abc import Collection, Iterable
from functools import lru_cache
from typing import Any

import numpy as np

from charts import Chart, DesignError, Individuals
from charts.core.keys import Settings
from monitor.cli.reports.run_lengths import arl_text, only_good_at_the_start, tuned_runs
from monitor.cli.terminal import Row, number
from monitor.config import Entry
from monitor.engine import Entries
from monitor.text import listing

SETTLING_POINTS = 3000

_described: dict[str, tuple[Row, list[str]]] = {}


def design_for_run_length(kind: type[Chart], keys: Settings) -> tuple[Chart, Settings, Settings]:
    """The chart, the options of its `run_length`, and its entry without what was only assumed."""
    offered = inspect.signature(kind.run_length).parameters.keys() - {"self", "shift"}
    is_chart_key = keys.get("method") in ("moments", "mle")
    options = {key: keys.pop(key) for key in offered & keys.keys() if not (key == "method" and is_chart_key)}
    mean = keys.get("mean")
    variables = keys.pop(
        "variables", len(mean) if isinstance(mean, list) else None if kind.multivariate else 1
    )
    for key, value in ({"variables": variables} | options).items():
        if key != "method" and not (isinstance(value, int) and value >= 0):
            raise DesignError(f"give {key}=N, as a whole number.")
    if not 1 <= variables <= 200:
        raise DesignError("variables must be from 1 to 200.")
    assumed = kind.nominal_parameters(variables) if kind.is_scale_free(keys) else {}
    chart = kind.from_settings(assumed | keys)
    entry = {key: value for key, value in chart.settings().items() if key in keys or key not in assumed}
    return chart, options, {"type": chart.type} | entry


def cost_of_rules(chart: Chart) -> list[str]:
    if getattr(chart, "rules", ("limit",)) == ("limit",):
        return []
    alone = chart.model_copy(update={"rules": ("limit",)}).run_length()
    return [f"With the limits alone, the in-control ARL would be {arl_text(alone)}."]


def describe_entries(entries: Entries) -> tuple[list[Row], list[str]]:
    """A row for each entry, and each remark once, with the entries that it is about."""
    rows, said = [], []
    for entry in entries.config:
        in_file = entries.table.keys_for(entry.name)
        row, remarks = _entry_row(entry, in_file)
        rows.append(row)
        unlimited = entry.lacks and not (entry.learn or entry.each or in_file)
        said.append(
            (entry, [*remarks, *["It has neither learn nor a row in the limits file."] * bool(unlimited)])
        )
    return rows, _each_once(said)


def cautions_of(entries: Iterable[Entry]) -> list[str]:
    """Of `describe_entries`' remarks, those that the designs make themselves."""
    return _each_once((entry, entry.design.cautions()) for entry in entries)


def _each_once(said: Iterable[tuple[Entry, list[str]]]) -> list[str]:
    concerned = dict[str, list[str]]()
    for entry, remarks in said:
        for remark in remarks:
            concerned.setdefault(remark, []).append(entry.title)
    return [f"{listing(names, 5)}: {remark}" for remark, names in concerned.items()]


def _entry_row(entry: Entry, in_file: Collection[str]) -> tuple[Row, list[str]]:
    """With its remarks. `in_file` are the keys that its rows give."""
    row = {
        "chart": entry.title,
        "type": entry.type,
        "lines": ", ".join(entry.lines),
        "when": entry.when or None,
    }
    design = json.dumps([entry.type, entry.given, entry.learn, entry.false_alarm_every, entry.variables])
    if design not in _described:  # Thousands of entries often have one design.
        _described[design] = _describe(entry)
    limits, remarks = _described[design]
    if entry.learn and entry.lacks and set(entry.lacks) <= set(in_file):
        limits = limits | {"limits": f"in the file, or {limits['limits']}"}
    if entry.kind.limit_key in in_file and ("arl0" in entry.given or entry.false_alarm_every):
        remarks = [
            *remarks,
            f"Where a row of the limits file gives {entry.kind.limit_key}, that replaces the budget.",
        ]
    return row | dict.fromkeys(["lcl", "center", "ucl", "limits", "arl0"]) | limits, remarks


def _describe(entry: Entry) -> tuple[Row, list[str]]:
    chart, known = entry.design, not entry.lacks
    source = f"learned from {entry.learn:,}" if entry.learn else "from the limits file"
    row: dict[str, Any] = _settled_lines(chart) if known else {"limits": source}
    remarks = chart.cautions()
    if entry.false_alarm_every or not (known or chart.is_scale_free(vars(chart))):
        budget, doubts = _budget(entry)
        return row | {"arl0": budget}, remarks + doubts
    try:
        arl0, cost = _in_control(chart.standardised())
        return row | {"arl0": arl0}, remarks + cost + only_good_at_the_start(
            chart, tuned_runs(chart, entry.given)
        )
    except DesignError as error:
        return row | {"arl0": "unknown"}, [*remarks, str(error)]


def _budget(entry: Entry) -> tuple[str, list[str]]:
    """For a chart whose run length waits for its baseline: what was asked, unless its rules forbid that."""
    chart = entry.design
    ceiling = _run_of_rules(getattr(chart, "rules", ("limit",)), getattr(chart, "side", "both"))
    remarks = []
    if ceiling < entry.given.get("arl0", math.inf):
        remarks.append(
            f"Its run rules alone signal about once in {ceiling:,.0f} healthy points. "
            "No limit can make false alarms rarer than that."
        )
        if entry.learn and "arl0" in entry.given:
            remarks.append("A chart that has yet to learn will get no limits. Give width in place of arl0.")
    if entry.false_alarm_every:
        return f"one in {number(entry.false_alarm_every / 3600, 3)} h", remarks
    if remarks:
        return f"about {ceiling:,.0f} at best", remarks
    asked = entry.given.get("arl0", getattr(chart, "arl0", None))
    return f"at least {asked:,.0f}" if asked else "depends on the baseline", remarks


@lru_cache(maxsize=1024)
def _run_of_rules(rules: tuple[str, ...], side: str) -> float:
    """The in-control ARL with limits too wide to signal. It is rough for counts, which are not normal."""
    if rules == ("limit",):
        return math.inf
    return (
        Individuals.from_settings({"mean": 0, "sigma": 1, "width": 6, "rules": rules, "side": side})
        .run_length()
        .mean
    )


@lru_cache(maxsize=1024)
def _in_control(chart: Chart) -> tuple[str, list[str]]:
    return arl_text(chart.run_length()), cost_of_rules(chart)


def _settled_lines(chart: Chart) -> Row:
    sampling = chart.sampling
    if isinstance(sampling.size, str) or isinstance(sampling.subgroup, str):
        return {"limits": "vary with the size"}
    points = chart.run(_typical(chart))
    lines = {key: float(getattr(points, key)[-1]) for key in ("lcl", "center", "ucl")}
    moving = (
        {"limits": "as they end up"}
        if any((line != line[0]).any() for line in (points.lcl, points.ucl))
        else {}
    )
    return {key: line for key, line in lines.items() if np.isfinite(line)} | moving


def _typical(chart: Chart) -> Any:
    """Values that the chart takes. Its limits do not depend on them."""
    sampling = chart.sampling
    items = sampling.subgroup if isinstance(sampling.subgroup, int) else 1
    points = getattr(chart, "window", max(SETTLING_POINTS // items, 2))
    return np.tile(
        np.clip(chart.level() * (not sampling.counts), sampling.low, sampling.high), (points * items, 1)
    )
