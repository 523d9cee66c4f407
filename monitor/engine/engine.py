"""The engine: the same charts for a stream and for a file."""

import math
from collections.abc import Iterator
from itertools import islice
from typing import Literal

import numpy as np

from monitor.engine.alarms.episodes import end_episodes
from monitor.engine.entries import Entries
from monitor.engine.event import Alarm
from monitor.engine.judging import Judging
from monitor.engine.limits.choosing import Limits
from monitor.engine.limits.risks import baselines_begun_in_alarm, learning_risk, not_relearned
from monitor.engine.observations import last_subgroups, observe
from monitor.engine.outcome import Outcome
from monitor.engine.repeats import Repeats, chartable
from monitor.engine.routing.admission import Admission
from monitor.engine.routing.router import Router
from monitor.engine.state.charts import Charts, Phase
from monitor.engine.state.lines import Lines
from monitor.measurements import Measurements

Reset = Literal["restart", "relearn", "forget"]

MOST_FIELDS_SEEN = 200
BATCHES_BETWEEN_LOOKS = 64


class Engine:
    """What it says of a line depends on that line's measurements and their order, never on the batches.

    `now` is the worker's clock. It is kept for the metrics, and has no part in any alarm.
    """

    def __init__(self, entries: Entries, max_lines: int = 200_000, max_charts: int = 2_000_000) -> None:
        self.entries, self.lines = entries, Lines(max_lines)
        self.charts = Charts(self.lines)
        self.limits = Limits(entries, self.charts)
        self.admission = Admission(self.charts, self.limits, max_lines, max_charts)
        self.router = Router(entries, self.charts, self.admission)
        self._repeats = Repeats(self.lines, max_charts)
        self.fields_seen: dict[str, None] = {}  # A sample, to explain why an entry has had no point.
        self._judging, self._batches = Judging(self.limits), 0

    def judging(self, batch: Measurements, now: float, outcome: Outcome) -> Iterator[None]:
        """Fill in the outcome. It yields between slow steps, so that a caller can keep its heart beating."""
        lines, known = self.lines.admit(batch, now, outcome), len(self.charts)
        if batch.labels_persist and batch.labels:
            batch = self.lines.with_latest_labels(batch, lines)
        arrivals = self._repeats.arrivals(batch, lines, outcome)
        routed = self.router.route(batch, lines, now, outcome)
        for number in np.flatnonzero(np.bincount(routed.groups)).tolist():
            group, own = self.charts.groups[number], routed.groups == number
            if arrivals is not None:
                own &= chartable(arrivals[routed.values], group.inputs)
            if not own.any():
                continue
            mine = routed if own.all() else routed[own]
            points = observe(self.charts, group, batch, mine, now, outcome, arrivals)
            yield from self._judging.run(group, points, now, outcome)
        outcome.refusals.sort(key=lambda refusal: (refusal.row, refusal.rank))
        if len(self.charts) > known:
            outcome.notices += self.admission.suspect_by_fields() + baselines_begun_in_alarm(
                self.charts, known
            )
        if len(self.fields_seen) < MOST_FIELDS_SEEN and (
            self._batches % BATCHES_BETWEEN_LOOKS == 0 or not known
        ):
            self.fields_seen |= dict.fromkeys(islice(batch.seen(), MOST_FIELDS_SEEN))
        self._batches += 1

    def judge(self, batch: Measurements, now: float = math.nan) -> Outcome:
        outcome = Outcome()
        for _ in self.judging(batch, now, outcome):
            pass
        return outcome

    def finish(self) -> Outcome:
        """A file has ended, and with it each line's last named subgroup."""
        outcome = Outcome()
        for group in self.charts.groups:
            for _ in self._judging.run(group, last_subgroups(self.charts, group), math.nan, outcome):
                pass
        return outcome

    def reset(
        self, line: str, name: str | None, how: Reset, given_at: float = math.nan
    ) -> tuple[int, Outcome]:
        """Restart or forget a line's charts. Return how many there were, and what comes of it."""
        count, outcome, table = 0, Outcome(), self.charts
        if (place := self.lines.slot_of(line)) is None:
            return count, outcome
        active = table.active()
        charts = table.of_line(place, retired_too=how != "restart").tolist()
        charts = [chart for chart in charts if name in (None, table.entry(chart).name)]
        approved: list[str] = []
        alarming = {table.entry(chart).config.fields for chart in charts if table.open_alarms(chart)}
        for chart in charts:
            count += bool(active[chart] and not table.entry(chart).is_specification)
            cleared = end_episodes(table, chart, "forgotten" if how == "forget" else "reset", given_at)
            outcome.events += [(0, table.entry(chart).rank, alarm) for alarm in cleared]
            title, config = table.title(chart), table.entry(chart).config
            if how == "forget" or not active[chart]:
                learns = bool(active[chart] and config.learn and not self.limits.design(chart).is_complete)
                table.drop(chart)
            else:
                self._restart(chart, relearn=how == "relearn")
                learns = table["phase"][chart] == Phase.LEARNING
                if how == "relearn" and config.learn and table["phase"][chart] == Phase.JUDGING:
                    approved.append(title)
            if learns and config.fields in alarming:
                outcome.notices.append(learning_risk(title))
        if approved:
            outcome.notices.append(not_relearned(approved))
        if how == "forget":
            self.router.forget()
            self.router.uncharted.forget(line)
            self.admission.recount()
            if name is None:
                self.lines.retire(line)
        if how == "forget" or not active[charts].all():
            self.lines.next_generation(place)
        return max(count, how == "forget" and name is None), outcome

    def open_alarms(self) -> list[Alarm]:
        return [
            alarm for episodes in self.charts["open"][self.charts.in_alarm()] for alarm in episodes if alarm
        ]

    def _restart(self, chart: int, *, relearn: bool) -> None:
        """Back to the start. The index counts on, so no later alarm shares an id with an earlier one."""
        table, (group, slot) = self.charts, self.charts.location(chart)
        group.forget_points(slot)
        table.running.blank(chart, ["latest", "alarmed"])
        if relearn:
            table.lasting.blank(chart, ["fits"])
        if table["phase"][chart] == Phase.JUDGING and not relearn:
            group.restart(slot)
        elif table["phase"][chart] != Phase.NEW:
            table.lasting.blank(chart, ["problem"])
            self.limits.stop_judging(chart, Phase.NEW)
            self.limits.choose(chart, float(table["since"][chart]), None)
