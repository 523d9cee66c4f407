"""Each chart's limits, from the first of: the limits file, its entry, and what it has learned."""

import math
from functools import cache, lru_cache

import msgspec
import numpy as np

from charts import BaselineError, Chart, LinewatchError
from charts.core.compiled import Ints
from monitor.config.entry import digest
from monitor.engine.entries import By, Entries, FieldEntry
from monitor.engine.limits.design import Design, chart_from, text_of
from monitor.engine.state.charts import Charts, Fit, Phase
from monitor.engine.state.groups import Shape, numbers_of

POINTS_FOR_A_RATE = 200
NO_SPECIFICATION = "it has no specification, since the limits file gives one only to other parts or lines."
SAME = 1e-9  # A spreadsheet rounds, so figures this close describe one process.


class Limits:
    def __init__(self, entries: Entries, charts: Charts) -> None:
        self.entries, self.charts = entries, charts
        self.is_plain = cache(self._is_plain)
        self._own_numbers = cache(lambda number: _numbers_of_design(charts.entries[number].config.design))

    def chart(self, chart: int) -> Chart | None:
        """What judges it now."""
        if self.charts.running["phase"][chart] != Phase.JUDGING:
            return None
        config, settings = self.charts.entry(chart).config, self.charts.lasting["settings"][chart]
        return chart_from(config.kind, settings) if settings else config.design

    def held(self, chart: int) -> str | None:
        """Its settings as JSON: empty where they are its entry's own, and None while it has no limits."""
        if self.charts.running["phase"][chart] != Phase.JUDGING:
            return None
        return self.charts.lasting["settings"][chart] or ""

    def version(self, chart: int) -> str:
        return version_of(self.charts.entry(chart), self.charts["settings"][chart])

    def design(self, chart: int) -> Design:
        """What is asked of it now."""
        entry, since = self.charts.entry(chart), float(self.charts["since"][chart])
        if not self.entries.has_rows(entry):
            return _own_design(entry)
        rows, _ = self.entries.rows_for(entry, self.charts.line_name(chart), self.charts.by(chart), since)
        return Design.of(entry.config, rows)

    def arl0(self, chart: int) -> float | None:
        """Its budget in points to a false alarm, if it was asked to keep one."""
        design = self.design(chart)
        if design.budget:
            fit = self.fit_for(chart, design)
            return design.budget / fit.interval if fit and fit.interval else None
        usual = design.entry.kind.usual_arl0 if design.entry.learn else None
        return None if design.entry.kind.judges_units else design.given.get("arl0", usual)

    def group_for(self, entry: FieldEntry, line: str, by: By) -> int:
        config, chart = entry.config, entry.config.design
        if self.entries.shape_varies(entry):  # Only rows without a date can give a shape.
            given = Design.of(config, self.entries.rows_for(entry, line, by, -math.inf)[0]).given
            chart = config.kind.on_nominal_process(given, config.variables)
        return self.charts.group_number(Shape.of(chart, config.row))

    def begin(self, charts: Ints) -> None:
        """Start new charts in bulk. Those that the limits file may concern wait for their first point."""
        table = self.charts
        plain = np.array(list(map(self.is_plain, table["entry"][charts].tolist())), np.bool_)
        learn = table.entries.columns["learn"][table["entry"][charts]] * plain
        table["wanted"][charts] = learn
        table["phase"][charts[plain]] = np.where(learn, Phase.LEARNING, Phase.JUDGING)[plain]
        self.derive_own(charts[plain & (learn == 0)], restart=True)

    def _is_plain(self, number: int) -> bool:
        """Whether this entry alone says how all its charts begin."""
        entry = self.charts.entries[number]
        return bool(entry.config.learn or not entry.config.lacks) and not self.entries.has_rows(entry)

    def derive_own(self, charts: Ints, *, restart: bool) -> None:
        """Give these charts the constants of their entries' own designs."""
        table = self.charts
        for number in np.unique(table["group"][charts]).tolist():
            own = charts[table["group"][charts] == number]
            numbers = list(map(self._own_numbers, table["entry"][own].tolist()))
            table.groups[number].set_numbers(table["slot"][own], numbers)
            if restart:
                table.groups[number].restart(table["slot"][own])

    def choose(self, chart: int, time: float, before: Chart | None) -> str | None:
        """Give it the limits that hold at this time, in place of `before`. Return what is newly amiss."""
        table, entry = self.charts, self.charts.entry(chart)
        rows, span = self.entries.rows_for(entry, table.line_name(chart), table.by(chart), time)
        if table["since"][chart] != span.since:
            table.lasting.assign(chart, since=span.since)
        table["until"][chart] = span.until
        design, earlier = (
            Design.of(entry.config, rows) if rows else _own_design(entry),
            table["problem"][chart],
        )
        had_none = table["phase"][chart] == Phase.NO_LIMITS
        try:
            problem = self._apply(chart, design, before)
        except LinewatchError as error:
            problem = f"its keys give no limits: {error}"
            if before and before.type == entry.config.kind.type:
                self.adopt(chart, before, None, before)
                problem = f"it keeps its earlier limits, because {problem}"
            else:
                self.stop_judging(chart, Phase.NO_LIMITS)
        if problem != earlier:
            table.lasting.assign(chart, problem=problem)
        if not (problem or had_none) and table["phase"][chart] == Phase.NO_LIMITS:
            return f"{table.title(chart)}: {NO_SPECIFICATION}"  # That may be meant, so it is no problem.
        return f"{table.title(chart)}: {problem}" if problem and problem != earlier else None

    def adopt(self, chart: int, new: Chart, design: Design | None, before: Chart | None) -> None:
        """Judge by `new` from now on. The statistic goes on if it still means the same."""
        table, (group, slot), numbers = self.charts, self.charts.location(chart), numbers_of(new)
        if any(map(math.isnan, numbers.constants + numbers.start)):
            raise BaselineError("the baseline gives no finite limits.")
        own = design and not (design.has_rows or design.entry.learn)
        stored = table["settings"][chart] if before == new else None  # Its very text makes `limits_version`.
        settings, key = None if own else stored or text_of(new), design.digest if design and not own else None
        if (table["settings"][chart], table["design"][chart]) != (settings, key):
            table.lasting.assign(chart, settings=settings, design=key)
        group.set_numbers(np.array([slot]), [numbers])
        if not (before and goes_on(before, new)):
            group.restart(slot)
        if table["phase"][chart] != Phase.JUDGING or (design and table["wanted"][chart]):
            table.baselines.drop(chart)
            table.running.assign(chart, phase=Phase.JUDGING, wanted=0)

    def stop_judging(self, chart: int, phase: Phase, wanted: int = 0) -> None:
        self.charts.running.assign(chart, phase=phase, wanted=wanted)
        self.charts.lasting.assign(chart, settings=None, design=None)

    def collected(self, chart: int) -> int:
        """The points in its baseline so far."""
        width = self.charts.location(chart)[0].sampling.width + bool(
            self.charts.entry(chart).config.false_alarm_every
        )
        return int(self.charts["collected"][chart]) // width

    def fit_for(self, chart: int, design: Design) -> Fit | None:
        """The one that was made for this very design, or else the oldest that it can use."""
        usable = [fit for fit in self.charts["fits"][chart] or () if design.can_use(fit)]
        return next((fit for fit in usable if fit.design == design.digest), usable[-1] if usable else None)

    def _apply(self, chart: int, design: Design, before: Chart | None) -> str | None:
        table, config = self.charts, design.entry
        if before and table["design"][chart] == design.digest:
            self.adopt(chart, before, design, before)
        elif design.is_complete and (design.gives_process or not self.fit_for(chart, design)):
            given = msgspec.json.encode(design.given).decode()
            self.adopt(chart, chart_from(config.kind, given), design, before)
        elif not config.learn:
            self.stop_judging(chart, Phase.NO_LIMITS)
            lacking = " and ".join(config.kind.lacks(design.given, config.variables))
            problem = (
                f"it is not judged: no row of the limits file gives its {lacking}, and it has no `learn`."
            )
            return None if config.kind.judges_units else problem
        elif fit := self.fit_for(chart, design):
            self._apply_fit(chart, design, fit, before)
        elif table["phase"][chart] in (Phase.JUDGING, Phase.NO_LIMITS, Phase.NEW):
            table.baselines.drop(chart)
            self.stop_judging(chart, Phase.LEARNING, config.learn)
        else:
            return table["problem"][chart] or None
        return None

    def _apply_fit(self, chart: int, design: Design, fit: Fit, before: Chart | None) -> None:
        table, config = self.charts, design.entry
        if fit.design == design.digest:
            self.adopt(chart, chart_from(config.kind, fit.settings), design, before)
        elif not design.needs_more_than(fit):
            self.adopt(chart, design.on(fit), design, before)
        else:  # It keeps its limit while its next points show what the budget needs.
            self.adopt(chart, design.with_limit_of(before).on(fit), None, before)
            if not table["wanted"][chart]:
                table.running.assign(chart, wanted=min(config.learn or 0, POINTS_FOR_A_RATE))


def version_of(entry: FieldEntry, settings: str | None) -> str:
    return digest(entry.config.fingerprint, settings or None, size=6)


def is_same_process(before: Chart, after: Chart) -> bool:
    if before.recursion is not after.recursion:
        return False
    old, new = before.process_figures(), after.process_figures()
    return old.shape == new.shape and bool(np.allclose(old, new, rtol=SAME, atol=0, equal_nan=True))


def goes_on(before: Chart, after: Chart) -> bool:
    """Whether the state that one has reached is a state of the other."""
    return before is after or (
        is_same_process(before, after) and len(before.initial_state()) == len(after.initial_state())
    )


@lru_cache(maxsize=50_000)
def _own_design(entry: FieldEntry) -> Design:
    return Design.of(entry.config)


_numbers_of_design = lru_cache(maxsize=4096)(numbers_of)  # Thousands of entries often have one design.
