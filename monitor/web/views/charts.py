"""One chart, as the worker that judges it has it in memory."""

import numpy as np

from charts.types.specification import Specification
from monitor.engine import Engine
from monitor.engine.alarms.spending import overspending
from monitor.engine.limits.choosing import NO_SPECIFICATION
from monitor.engine.recording.record import Kind, Trace
from monitor.engine.reports.capability import baseline_was_not_normal, running_capability, specification_of
from monitor.engine.state.charts import Phase
from monitor.stream.state.shard_state import ShardState
from monitor.web.views import View
from monitor.web.views.traces import series_view, trace_view

PHASES = {Phase.JUDGING: "watching", Phase.LEARNING: "learning"}
SET_ASIDE = {
    Phase.CONSTANT: "it is constant, so it is not charted until it varies.",
    Phase.COUNTER: "it only rises, as a counter does, so it is not charted.",
}


def chart_view(state: ShardState, chart: int, specifications: list[int]) -> View:
    """`specifications` are those of its name on its line."""
    engine, table = state.engine, state.engine.charts
    limits, phase = engine.limits.chart(chart), Phase(table["phase"][chart])
    twin = specification_of(engine, chart, specifications)
    trace = _trace(state, chart, twin)
    view: View = series_view(trace.series) | {
        "phase": PHASES.get(phase, "uncharted"),
        "learning": _learning(engine, chart),
        "problem": SET_ASIDE.get(phase) or (table["problem"][chart] if phase != Phase.LEARNING else None),
        "over_budget": overspending(table, chart),
        "about": limits and limits.about(),
        "open": [alarm.episode for alarm in table.open_alarms(chart)],
        "trace": trace_view(trace),
        "specification": None,
    }
    if twin is not None and (specification := engine.limits.chart(twin)):
        is_counted = table.entry(chart).config.sampling.counts  # Counts have no capability indices.
        cpk, ppk = (None if is_counted else running_capability(engine, twin)) or (None, None)
        view["specification"] = vars(specification) | {
            "cpk": cpk,
            "ppk": ppk,
            "is_not_normal": baseline_was_not_normal(engine, chart),
        }
        view["open"] += [alarm.episode for alarm in table.open_alarms(twin)]
    elif twin is not None and table["phase"][twin] == Phase.NO_LIMITS:
        view["problem"] = view["problem"] or table["problem"][twin] or NO_SPECIFICATION
    return view


def small_chart_view(state: ShardState, chart: int, specifications: list[int], points: int) -> View:
    trace = _trace(state, chart, specification_of(state.engine, chart, specifications), points)
    view = trace_view(trace)
    view["columns"] |= {"unit": None, "several": None}
    return series_view(trace.series) | {"learning": _learning(state.engine, chart), "trace": view}


def _trace(state: ShardState, chart: int, twin: int | None, points: int | None = None) -> Trace:
    """Memory holds no specification for each unit, so all are given the present one."""
    trace = state.recent_points.of(chart, points)
    if twin is not None and isinstance(limits := state.engine.limits.chart(twin), Specification):
        for name, limit in zip(("lsl", "usl"), limits.constants(), strict=True):
            trace.rows[name] = np.where(trace.rows["kind"] == Kind.SUBGROUP, np.nan, limit)
    return trace


def _learning(engine: Engine, chart: int) -> View | None:
    if engine.charts["phase"][chart] != Phase.LEARNING:
        return None
    have, wanted = engine.limits.collected(chart), int(engine.charts["wanted"][chart])
    return {"have": have, "need": have + wanted, "problem": engine.charts["problem"][chart]}
