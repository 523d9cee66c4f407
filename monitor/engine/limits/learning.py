"""From a chart's first points to what it has learned about its process."""

import msgspec
import numpy as np

from charts import LinewatchError
from charts.core.compiled import Floats, Ints
from charts.core.normality import is_plainly_not_normal
from charts.design.budget import interval_of, points_in
from charts.errors import ShortBaselineError
from monitor.config.entry import BASELINE_NUMBERS
from monitor.engine.limits.choosing import POINTS_FOR_A_RATE, Limits
from monitor.engine.limits.design import Design, chart_from, text_of
from monitor.engine.outcome import PointBatch
from monitor.engine.state.charts import Fit, Phase
from monitor.text import quoted

RISES_OF_A_COUNTER = 10
SET_ASIDE = {
    Phase.CONSTANT: "is constant on line {}, so it is not charted there until it varies",
    Phase.COUNTER: "only rises on line {}, as a counter does, so it is not charted there",
}


class Learning:
    def __init__(self, limits: Limits) -> None:
        self._limits, self._charts = limits, limits.charts
        self._told: set[str] = set()

    def collect(self, points: PointBatch, chosen: Ints) -> None:
        """A baseline holds its points' times too, where the budget is in time."""
        charts = points.charts[chosen]
        timed = self._charts.entries.columns["timed"][self._charts["entry"][charts]]
        numbers = np.column_stack([points.x[chosen], points.times[chosen]])
        self._charts.baselines.append(charts, numbers, points.x.shape[1] + timed)

    def complete(self, chart: int) -> str | None:
        """Its baseline is full. If that gives no limits, it goes on learning, and says why the first time."""
        table, design = self._charts, self._limits.design(chart)
        width = table.location(chart)[0].sampling.width
        baseline = table.baselines.read(chart).reshape(self._limits.collected(chart), -1)
        observations, times = baseline[:, :width].copy(), baseline[:, -1]
        judging = table["phase"][chart] == Phase.JUDGING
        if not judging and design.entry.each and (phase := _no_measurement(observations, design)):
            return self._set_aside(chart, phase)
        try:
            interval = interval_of(times) if design.budget else None
            size = (
                float(np.sort(observations[:, 1])[len(times) // 2])
                if isinstance(design.given.get("size"), str)
                else None
            )
            if judging:
                return self._complete_fit(chart, design, interval, size)
            return self._fit(chart, design, observations, interval, size)
        except Exception as error:  # Whatever one chart does, the others go on.
            problem = str(error) if isinstance(error, LinewatchError) else f"the fit failed: {error!r}."
            earlier, more = table["problem"][chart], max(len(baseline) // 10, 1)
            table.lasting.assign(chart, problem=problem)
            if not (
                isinstance(error, ShortBaselineError)
                and baseline.size + more * baseline.shape[1] <= BASELINE_NUMBERS
            ):
                # More points would only dilute a baseline that is unsound, so it starts again.
                table.baselines.drop(chart)
                more = POINTS_FOR_A_RATE if judging else design.entry.learn or 0
            table.running.assign(chart, wanted=more)
            doing = "keeps its earlier limits" if judging else "goes on learning"
            return None if earlier else f"{table.title(chart)} {doing}: {problem}"

    def resume(self, chart: int) -> None:
        """A field that was set aside has changed its ways, so it is learned again."""
        self._limits.stop_judging(chart, Phase.LEARNING, self._charts.entry(chart).config.learn or 0)

    def _fit(
        self, chart: int, design: Design, observations: Floats, interval: float | None, size: float | None
    ) -> str | None:
        table, config = self._charts, design.entry
        budget = {"arl0": points_in(design.budget, interval)} if design.budget and interval else {}
        settings = text_of(config.kind.from_baseline(observations, design.given | budget))
        self._limits.adopt(chart, chart_from(config.kind, settings), design, None)
        odd = config.variables == 1 and is_plainly_not_normal(
            observations, of_subgroups=config.sampling.summarises
        )
        fit = Fit(
            config.learn or 0, design.digest, settings, list(design.given), interval, size, not_normal=odd
        )
        table.lasting.assign(chart, fits=[fit, *(table["fits"][chart] or ())], problem=None)
        left_out = chart_from(config.kind, settings).left_out()
        return left_out and f"{table.title(chart)}: {left_out}"

    def _complete_fit(
        self, chart: int, design: Design, interval: float | None, size: float | None
    ) -> str | None:
        table, old = self._charts, self._limits.fit_for(chart, design)
        assert old, "a chart that judges collects points only for a fit that it has"
        new = msgspec.structs.replace(old, interval=interval or old.interval, size=size or old.size)
        table.lasting.assign(chart, fits=[new if fit is old else fit for fit in table["fits"][chart]])
        table.baselines.drop(chart)
        return self._limits.choose(chart, float(table["since"][chart]), self._limits.chart(chart))

    def _set_aside(self, chart: int, phase: Phase) -> str | None:
        table = self._charts
        table.baselines.drop(chart)
        self._limits.stop_judging(chart, phase)
        name = table.entry(chart).name
        if name in self._told:
            return None
        self._told.add(name)
        return f"{quoted(name)} {SET_ASIDE[phase].format(quoted(table.line_name(chart)))}."


def _no_measurement(observations: Floats, design: Design) -> Phase | None:
    steps = np.diff(observations[:, 0])
    if not steps.any():
        return None if design.entry.sampling.counts else Phase.CONSTANT  # A run of zero defects is data.
    rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    is_counter = rises >= RISES_OF_A_COUNTER and falls <= rises / 50  # It may be reset now and then.
    return Phase.COUNTER if is_counter else None
