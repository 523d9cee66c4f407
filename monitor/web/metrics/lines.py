"""The series of lines and charts, within caps. The oldest keep their places, so none comes and goes."""

from collections import Counter
from collections.abc import Iterator, Mapping

import numpy as np

from charts.core.compiled import Flags, Ints
from monitor.config.http import Http
from monitor.engine import Engine
from monitor.engine.alarms.spending import over_budget, times_budget
from monitor.engine.reports.capability import doubtful_specifications, running_capability
from monitor.engine.state.charts import Charts, Phase
from monitor.web.metrics import catalogue as m
from monitor.web.survey import Status, Survey, survey

Sample = tuple[m.Metric, tuple[str, ...], float]

# What comes on top of the caps, so that alerts still fire. When a gateway fails, all falls silent at once.
BEYOND_CAPS = {
    "silent lines": 1000,
    "silent charts": 1000,
    "alarms": 60_000,
    "uncharted": 1000,
    "over budget": 1000,
}


class _Room:
    """What is left of each cap."""

    def __init__(self, http: Http) -> None:
        self._left = {"lines": http.exported_lines, "charts": http.exported_charts} | BEYOND_CAPS

    def take(self, cap: str, wanted: Ints) -> Ints:
        taken = wanted[: self._left[cap]]
        self._left[cap] -= len(taken)
        return taken


def line_samples(engines: list[Engine], http: Http, now: float) -> Iterator[Sample]:
    room, totals, statuses = _Room(http), Counter[m.Metric](), np.zeros(len(Status), np.int64)
    for engine in engines:
        found = survey(engine, now)
        statuses += np.bincount(found.status[found.live], minlength=len(Status))
        totals.update({m.CHARTS: found.charts, m.LEARNING: found.learning})
        yield from _of_engine(engine, found, room, totals, now)
    yield from ((m.LINES, (status.name.lower(),), statuses[status]) for status in Status)
    yield from (
        (metric, (), totals[metric])
        for metric in (m.OMITTED, m.CHARTS_OMITTED, m.CHARTS, m.LEARNING, m.OVERSPENT)
    )


def _of_engine(
    engine: Engine, found: Survey, room: _Room, totals: Counter[m.Metric], now: float
) -> Iterator[Sample]:
    """All is chosen before the first sample, since the engine works on between samples."""
    table, exported = engine.charts, np.zeros(len(found.status), np.bool_)
    usual = room.take("lines", found.live)
    rest = found.live[len(usual) :]
    exported[usual] = True
    on_usual_line = found.active & exported[table["line"]]
    exported[rest[found.status[rest] == Status.ALARM]] = True
    exported[room.take("silent lines", rest[found.status[rest] == Status.SILENT])] = True
    on_exported_line = found.active & exported[table["line"]]
    whole = np.zeros(len(table), np.bool_)
    whole[room.take("charts", np.flatnonzero(on_usual_line))] = True
    whole[room.take("charts", np.flatnonzero(on_exported_line & ~on_usual_line))] = True
    totals[m.OMITTED] += len(found.live) - int(exported.sum())
    totals[m.CHARTS_OMITTED] += int((found.active & ~whole & ~table.of_entries("is_specification")).sum())

    def beyond(cap: str, chosen: Flags) -> Ints:
        return room.take(cap, np.flatnonzero(chosen & ~whole))

    alarming = beyond("alarms", found.in_alarm)
    alarmed = beyond("alarms", found.active & ~found.in_alarm & (table["alarmed"] > now - m.RECENT))
    silences = np.append(
        np.flatnonzero(whole & found.can_fall_silent),
        beyond("silent charts", found.silent & on_exported_line),
    )
    unjudged = room.take(
        "uncharted",
        np.flatnonzero(found.active & (table["phase"] == Phase.NO_LIMITS) & table["problem"].astype(bool)),
    )
    overspent = np.flatnonzero(over_budget(table))
    totals[m.OVERSPENT] += len(overspent)
    overspent = room.take("over budget", overspent)
    charts = np.unique(
        np.concatenate([np.flatnonzero(whole), alarming, alarmed, silences, unjudged, overspent])
    )
    labels, missed = _labels(table, charts), list(engine.router.uncharted.last_seen.items())
    doubtful = doubtful_specifications(engine, np.flatnonzero(whole).tolist())

    for line in np.flatnonzero(exported).tolist():
        name = engine.lines.columns["name"][line]
        yield m.STATUS, (name,), found.status[line]
        yield m.LAST_MEASUREMENT, (name,), engine.lines.columns["arrived"][line]
    yield from ((m.SILENT, labels[chart][:2], found.silent[chart]) for chart in silences.tolist())
    yield from (
        (m.UNCHARTED, (*labels[chart][:3], "no_limits"), table["arrived"][chart])
        for chart in unjudged.tolist()
    )
    yield from (
        (m.OVER_BUDGET, labels[chart][:3], times_budget(table, chart)) for chart in overspent.tolist()
    )
    yield from ((m.NOT_NORMAL, labels[chart][:3], 1) for chart in doubtful)
    for each, seen in missed:
        yield (
            m.UNCHARTED,
            (each.line, each.chart, _by(dict(each.labels)), "filtered" if each.filtered else "no_entry"),
            seen,
        )
    shown = np.concatenate([np.flatnonzero(whole), alarming, alarmed])
    facts = (shown, whole[shown], found.in_alarm[shown], table["alarmed"][shown])
    for chart, is_whole, in_alarm, raised in zip(*(column.tolist() for column in facts), strict=True):
        yield m.LAST_ALARM, labels[chart], raised
        if is_whole or in_alarm:
            yield m.ACTIVE, labels[chart], in_alarm
        if is_whole and labels[chart][3] == "spec":
            values = zip((m.CPK, m.PPK), running_capability(engine, chart) or (), strict=False)
            yield from ((metric, labels[chart][:3], value) for metric, value in values)
        elif is_whole:
            values = zip((m.STATISTIC, m.CENTER, m.LCL, m.UCL), table["latest"][chart].tolist(), strict=False)
            yield from ((metric, labels[chart][:3], value) for metric, value in values)


def _labels(table: Charts, charts: Ints) -> dict[int, tuple[str, str, str, str]]:
    """Its line, its name, its part and the kind of its limits."""
    lines, entries = table.lines.columns["name"][table["line"][charts]], table["entry"][charts].tolist()
    return {
        chart: (
            line,
            entry.name,
            _by(table.part(chart)) if entry.config.by or entry.own_when else "",
            "spec" if entry.is_specification else "control",
        )
        for chart, line, entry in zip(
            charts.tolist(), lines, map(table.entries.__getitem__, entries), strict=True
        )
    }


def _by(part: Mapping[str, str | None]) -> str:
    return ", ".join(f"{key}={value or ''}" for key, value in part.items())
