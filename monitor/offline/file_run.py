"""A file through the engine, and the rows and notices that come out."""

import contextlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from charts.core.compiled import Ints, interpreted
from monitor.config import Config, Input
from monitor.engine import Engine, Entries, Outcome
from monitor.engine.alarms.spending import over_budget, overspending
from monitor.engine.reports.idle import idle_charts
from monitor.engine.state.charts import Charts, Phase
from monitor.errors import InputError
from monitor.formats import Fault
from monitor.limits_file import load_entries
from monitor.measurements import Measurements, Wanted
from monitor.offline.console import Console
from monitor.offline.default_charts import default_entries
from monitor.offline.reading import Reading, reading
from monitor.text import counted

Row = dict[str, Any]

NOTICES_SHOWN = 10
FEW_VALUES = 4000
# By whether points are printed, each of which becomes a few hundred bytes of objects.
VALUES_AT_ONCE = {True: 20_000, False: 100_000}


@contextlib.contextmanager
def opened_with_engine(
    path: Path, config: Config | None, spelling: Input, line: str | None, console: Console
) -> Iterator[tuple[Reading, Engine, Wanted]]:
    """Without a config, the engine has a chart for each column of measurements."""
    loaded = load_entries(config) if config else None
    with reading(path, spelling, line, Wanted.by(config.charts if config else ()), console) as opened:
        entries = loaded or Entries(default_entries(opened.file, console.tell))
        engine = Engine(entries, config.max_lines, config.max_charts) if config else Engine(entries)
        yield opened, engine, Wanted.by(entries.config)


class Replay:
    def __init__(
        self,
        engine: Engine,
        reading: Reading,
        write: Callable[[list[Row]], None],
        *,
        points: bool,
        on_outcome: Callable[[Outcome], None] | None,
    ) -> None:
        self._engine, self._reading, self._write, self._points = engine, reading, write, points
        self._on_outcome = on_outcome
        self.origins: Ints = np.empty(0, np.int64)  # The file's rows behind the outcome that is shown.
        self._raised = self._notices = self._backwards = self._repeats = 0
        self._judged = self._specified = False

    def run(self, wanted: Wanted) -> None:
        values = 0
        with contextlib.ExitStack() as stack:
            for decoded in self._reading.batches(wanted):
                values += (count := len(decoded.measurements.values))
                if self._reading.finished and values < FEW_VALUES:
                    stack.enter_context(interpreted())
                step = max(VALUES_AT_ONCE[self._points] * len(decoded.origins) // max(count, 1), 1)
                for start in range(0, len(decoded.origins), step):
                    self._judge(
                        decoded.measurements[start : start + step], decoded.origins[start : start + step]
                    )
            self.origins = self.origins[:0]
            self._show(self._engine.finish())
        self._sum_up()

    def _judge(self, batch: Measurements, origins: Ints) -> None:
        outcome, self.origins = self._engine.judge(batch), origins
        self._reading.report(
            Fault(int(origins[each.row]), each.cause, each.reason) for each in outcome.refusals
        )
        self._show(outcome)

    def _show(self, outcome: Outcome) -> None:
        alarms = outcome.alarms
        self._raised += sum(alarm.event == "raised" for alarm in alarms)
        self._backwards += outcome.backwards
        self._repeats += outcome.repeats
        for points in outcome.points if not self._judged else ():
            if not np.isnan(points.verdicts["statistic"]).all():
                is_specification = self._engine.charts.entry(int(points.charts[0])).is_specification
                self._specified |= is_specification
                self._judged |= not is_specification
        self._write(
            _point_rows(self._engine.charts, outcome) if self._points else msgspec.to_builtins(alarms)
        )
        for notice in outcome.notices:
            self._notice(notice)
        if self._on_outcome:
            self._on_outcome(outcome)

    def _notice(self, text: str) -> None:
        self._notices += 1
        if self._notices <= NOTICES_SHOWN:
            self._reading.tell(text)

    def _sum_up(self) -> None:
        engine, reading = self._engine, self._reading
        idle = list(idle_charts([engine]).values())
        if not engine.charts["index"].any():
            raise InputError(" ".join(idle[:NOTICES_SHOWN]) or "nothing in it could be charted.")
        for reason in idle:
            self._notice(reason)
        table = engine.charts
        for chart in np.flatnonzero(
            (table["phase"] == Phase.LEARNING) & ~table["problem"].astype(bool)
        ).tolist():
            progress = f"{engine.limits.collected(chart):,} of {table.entry(chart).config.learn:,} points"
            self._notice(f"{table.title(chart)} is still learning: it has {progress}.")
        for chart in np.flatnonzero(over_budget(table)).tolist():
            self._notice(f"{table.title(chart)} is over its budget: {overspending(table, chart)}")
        if self._notices > NOTICES_SHOWN:
            reading.tell(f"and {self._notices - NOTICES_SHOWN:,} more such charts.")
        if self._repeats:
            reading.tell(f"{counted(self._repeats, 'value')} came again, and made no new point.")
        if not self._judged:
            but = " but the specification" * bool(self._specified)
            reading.tell(
                f"nothing was judged{but}, since no chart had limits. Lower learn, or give more rows."
            )
        if self._backwards:
            reading.tell(
                f"time runs backwards at {counted(self._backwards, 'row')}. The file's order is kept."
            )
        reading.sum_up(f"on {counted(len(engine.lines), 'line')}, {counted(self._raised, 'alarm')} raised")


def _point_rows(table: Charts, outcome: Outcome) -> list[Row]:
    return [row for *_, row in placed_points(table, outcome)]


def placed_points(table: Charts, outcome: Outcome) -> list[tuple[int, int, Row]]:
    """In order, each with the measurement that completed it, and its chart."""
    rows: list[tuple[int, int, Row]] = []
    for points in outcome.points:
        charts = points.charts.tolist()
        entries = {chart: table.entry(chart) for chart in set(charts)}
        if not entries[charts[0]].is_specification:
            heads = {
                chart: {"line": table.line_name(chart), "chart": entry.name, "by": table.by_values(chart)}
                for chart, entry in entries.items()
            }
            described = points.describe(entries[chart].config.subjects for chart in charts)
            rows += [
                (row, chart, heads[chart] | point | {"when": entries[chart].own_when})
                for row, chart, point in zip(points.rows.tolist(), charts, described, strict=True)
            ]
    return sorted(rows, key=lambda each: (each[0], table.entry(each[1]).rank))
