"""One group's points through their charts' recursions, in one compiled pass."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Any

import numpy as np

from charts.core.compiled import Flags, Floats, Ints, is_interpreting
from charts.core.points import VERDICT, Verdicts, judge
from charts.core.recursion import Step, driver
from monitor.engine.alarms.episodes import follow_episodes
from monitor.engine.limits.choosing import Limits
from monitor.engine.limits.learning import Learning
from monitor.engine.outcome import Outcome, PointBatch, Refusal
from monitor.engine.state.charts import Phase
from monitor.engine.state.groups import Group

# Why the pass stopped. The first two stop before a point, and the others after it.
OTHER_LIMITS, VARIES_AGAIN, BASELINE_FULL, FAILED, DONE = range(5)
JUDGING, CONSTANT, COUNTER, NEW = map(int, (Phase.JUDGING, Phase.CONSTANT, Phase.COUNTER, Phase.NEW))


class Judging:
    def __init__(self, limits: Limits) -> None:
        self._limits, self._charts, self._learning = limits, limits.charts, Learning(limits)

    def run(self, group: Group, points: PointBatch, now: float, outcome: Outcome) -> Iterator[None]:
        """Judge the points. It yields whenever the pass stops, since only the steps between are slow."""
        if not (count := len(points)):
            return
        points = replace(points, index=np.empty(count, np.int64), verdicts=np.empty(count, VERDICT))
        restarts = self._charts.entries.columns["restarts"][self._charts["entry"][points.charts]]
        collects, cursor, followed = np.zeros(count, np.bool_), np.zeros(1, np.int64), 0
        while (begin := int(cursor[0])) < count:
            stop = self._pass(group, points, restarts, collects, cursor, outcome)
            end = int(cursor[0])
            if len(chosen := begin + np.flatnonzero(collects[begin:end])):
                self._learning.collect(points, chosen)
            if stop == DONE:
                break
            chart = int(points.charts[end if stop in (OTHER_LIMITS, VARIES_AGAIN) else end - 1])
            if self._charts["phase"][chart] == Phase.JUDGING and followed < end:
                # Its alarms so far are explained by the limits that it is about to lose.
                follow_episodes(self._limits, group, points[followed:end], now, outcome)
                followed = end
            held = self._limits.held(chart)
            if notice := self._attend(chart, stop, float(points.times[min(end, count - 1)])):
                outcome.notices.append(notice)
            if self._limits.held(chart) != held:
                outcome.former_limits.setdefault(chart, []).append((int(self._charts["index"][chart]), held))
            yield
        if followed < count:
            follow_episodes(self._limits, group, points[followed:] if followed else points, now, outcome)
        outcome.points.append(points)

    def _attend(self, chart: int, stop: int, time: float) -> str | None:
        if stop == OTHER_LIMITS:
            return self._limits.choose(chart, time, self._limits.chart(chart))
        if stop == VARIES_AGAIN:
            self._learning.resume(chart)
        return self._learning.complete(chart) if stop == BASELINE_FULL else None

    def _pass(
        self,
        group: Group,
        points: PointBatch,
        restarts: Flags,
        collects: Flags,
        cursor: Ints,
        outcome: Outcome,
    ) -> int:
        of_slots = (
            *(group.derived[name] for name in ("constants", "start", "width")),
            group.columns["state"],
        )
        of_charts = (
            self._charts[name] for name in ("phase", "wanted", "index", "since", "until", "last_value")
        )
        of_points = (points.charts, points.slots, points.x, points.times, restarts)
        # Compiled here, so that only a chart's own failure is caught below.
        step: Any = group.kind.recursion
        loop: Any = _judge if is_interpreting() else _judge.machine_code
        step = step if is_interpreting() else step.as_argument
        try:
            return int(
                loop(step, *of_slots, *of_charts, *of_points, points.index, points.verdicts, collects, cursor)
            )
        except Exception as error:  # Whatever one chart does, the others go on.
            t = int(cursor[0])
            cursor[0], chart = t + 1, int(points.charts[t])
            judge(points.verdicts[t], math.nan, math.nan, math.nan, math.nan, 0.0)
            group.restart(int(points.slots[t]))
            reason = f"{self._charts.title(chart)} failed, and starts again: {error!r}"
            outcome.refusals.append(
                Refusal(int(points.rows[t]), "chart", reason, self._charts.entry(chart).rank)
            )
            return FAILED


@driver
def _judge(
    step: Step,
    constants: Annotated[Floats, 2],
    start: Annotated[Floats, 2],
    widths: Ints,
    state: Annotated[Floats, 2],
    phase: Ints,
    wanted: Ints,
    counted: Ints,
    since: Floats,
    until: Floats,
    last_value: Floats,
    charts: Ints,
    slots: Ints,
    x: Annotated[Floats, 2],
    times: Floats,
    restarts: Flags,
    index: Ints,
    verdicts: Verdicts,
    collects: Flags,
    cursor: Ints,
) -> int:
    """Judge points from the cursor on, until one needs Python. Leave the cursor on the next to be judged."""
    for t in range(cursor[0], len(charts)):
        cursor[0], chart, slot = t, charts[t], slots[t]
        if phase[chart] == NEW or times[t] < since[chart] or times[t] >= until[chart]:
            return OTHER_LIMITS
        if phase[chart] == CONSTANT and x[t, 0] != last_value[chart]:
            return VARIES_AGAIN
        if phase[chart] == COUNTER and x[t, 0] < last_value[chart]:
            return VARIES_AGAIN
        counted[chart] += 1
        index[t] = counted[chart]
        if phase[chart] == JUDGING:
            step(constants[slot], state[slot, : widths[slot]], x[t : t + 1], verdicts[t : t + 1])
            if restarts[t] and verdicts[t]["rule"]:
                for i in range(widths[slot]):
                    state[slot, i] = start[slot, i]
        else:
            judge(verdicts[t], math.nan, math.nan, math.nan, math.nan, 0.0)
            last_value[chart] = x[t, 0]
        if wanted[chart]:
            collects[t] = True
            wanted[chart] -= 1
            if not wanted[chart]:
                cursor[0] = t + 1
                return BASELINE_FULL
    cursor[0] = len(charts)
    return DONE
