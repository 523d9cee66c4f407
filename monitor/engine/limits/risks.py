"""Warnings about a new baseline: one that may learn a fault as normal, and one that does not begin."""

import numpy as np

from monitor.engine.state.charts import Charts, Phase
from monitor.text import counted


def learning_risk(title: str) -> str:
    return (
        f"{title} begins a baseline while its measurement was in alarm. If the fault is still there, "
        "it will be learned as normal and never signal. Once the process is sound, "
        "run `linewatch reset --relearn`."
    )


def not_relearned(titles: list[str]) -> str:
    others = f" The same holds for {counted(len(titles) - 1, 'other chart')}." * (len(titles) > 1)
    return (
        f"{titles[0]} does not learn again while the limits file gives its limits.{others} "
        "To relearn a chart, remove its row from that file, and restart the workers."
    )


def fields_in_alarm(table: Charts) -> set[tuple[int, str]]:
    """Each line with each field that one of its charts has an open alarm for."""
    charts = np.flatnonzero(table.in_alarm()).tolist()
    return {
        (int(table["line"][chart]), field) for chart in charts for field in table.entry(chart).config.fields
    }


def baselines_begun_in_alarm(table: Charts, first: int) -> list[str]:
    """A warning for each chart from `first` on that learns a field which another chart is alarming for."""
    learning = first + np.flatnonzero(table["phase"][first:] == Phase.LEARNING)
    if not len(learning):
        return []
    alarming = fields_in_alarm(table)
    lines = table["line"][learning]
    return [
        learning_risk(table.title(chart))
        for chart in learning[np.isin(lines, [line for line, _ in alarming])].tolist()
        if any((table["line"][chart], field) in alarming for field in table.entry(chart).config.fields)
    ]
