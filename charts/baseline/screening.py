"""Fitting a chart, and judging the baseline by its own limits."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from charts.baseline.advice import advise
from charts.baseline.capability import Capability, after_screening, of_counts
from charts.baseline.goodness import FitTest, fit_tests
from charts.baseline.shape import can_be_skewed
from charts.chart import Chart
from charts.core.compiled import Floats, Ints
from charts.core.constants import c4
from charts.core.keys import Settings
from charts.core.points import VERDICT, Points
from charts.core.processes import Process, Shares
from charts.core.sampling import as_numbers
from charts.errors import BaselineError, DesignError

MOST_ROUNDS = 100


@dataclass(frozen=True, eq=False)
class Study:
    """Positions count the baseline's points from 1, before any is removed."""

    chart: Chart
    points: Points  # Of the points that remain, by the phase I limits.
    positions: list[int]
    signals: list[int]
    removed: list[int]
    goodness_of_fit: list[FitTest]
    warnings: list[str]
    capability: Capability | None
    values: Floats  # The single values that remain, one a row.
    typical: Chart  # The chart with its size or subgroup fixed at the baseline's median, for run lengths.
    observations: Floats  # One row for each of `points`, as `charts.core.sampling` describes them.


def study(
    kind: type[Chart],
    values: ArrayLike,
    /,
    *,
    screen: bool = False,
    lsl: float | None = None,
    usl: float | None = None,
    target: float | None = None,
    distribution: str | None = None,
    **given: Any,
) -> Study:
    """Fit as `kind.fit` does. With `screen`, remove every point that signals and fit again, until none does.

    With `lsl` or `usl` it gives the capability, by the named `distribution` or by one that fits.

    >>> from charts import Individuals
    >>> study(Individuals, [10, 11, 9, 10, 11, 10, 9, 10, 11, 10, 9, 10, 25], screen=True).removed
    [13]
    """
    baseline, settings = kind.observe_baseline(values, given)
    if distribution is not None and lsl is None and usl is None:
        raise DesignError("distribution is that of the capability, so give lsl or usl with it.")
    specification = {"lsl": lsl, "usl": usl, "target": target, "distribution": distribution}
    x, columns, _ = kind.take_apart(values, given)
    found = _study(
        kind, baseline, settings, screen, specification, lambda chart, kept: _items(chart, x, columns, kept)
    )
    origin = found.chart.run(values, **columns).origin[np.array(found.positions) - 1]
    return replace(found, points=Points(found.points.verdicts, None, origin))


def study_summaries(kind: type[Chart], summaries: Floats, settings: Settings, *, screen: bool) -> Study:
    """For subgroups whose items are not known. Their means stand in as `values`, and no shape is tested."""
    return _study(kind, summaries, settings, screen, {}, None)


def _study(
    kind: type[Chart],
    baseline: Floats,
    settings: Settings,
    screen: bool,
    specification: Settings,
    items_of: Callable[[Chart, Ints], Floats] | None,
) -> Study:
    kept = np.arange(len(baseline))
    for _ in range(MOST_ROUNDS):
        try:
            chart = kind.from_baseline(baseline[kept], settings)
            points = _judged(chart, baseline[kept])
        except BaselineError as error:
            if len(kept) == len(baseline):
                raise
            raise BaselineError(
                f"screening removed {len(baseline) - len(kept)} points, and then {error}"
            ) from None
        if not (screen and points.signals):
            break
        kept = kept[points.verdicts["rule"] == 0]
    else:
        raise BaselineError(
            f"points still signal after {MOST_ROUNDS} rounds of screening: the process is not stable."
        )

    sampling, positions = chart.sampling, (kept + 1).tolist()

    def singles_of(rows: Ints) -> Floats:
        return (
            items_of(chart, rows) if items_of and sampling.summarises else baseline[rows, : chart.variables]
        )

    singles = singles_of(kept)
    sizes = (
        baseline[kept, 1]
        if sampling.size or (sampling.subgroup and sampling.counts)
        else np.ones(len(singles))
    )
    typical = _at_typical_size(chart, baseline[kept])
    process = _process_of(typical) if items_of else None
    if isinstance(process, Shares):
        tests = fit_tests(process, np.rint(singles * process.size), sizes * process.size)
    else:
        tests = fit_tests(process, singles, sizes) if process else []
    capability = None
    if specification.get("lsl") is not None or specification.get("usl") is not None:
        capability = _capability(chart, singles, baseline[kept], specification)
        if len(kept) < len(baseline):
            every = singles_of(np.arange(len(baseline)))
            if specification["distribution"] and not can_be_skewed(every):  # What was removed is negative.
                specification = specification | {"distribution": "normal"}
            capability = after_screening(capability, _capability(chart, every, baseline, specification))
    removed = (np.setdiff1d(np.arange(len(baseline)), kept) + 1).tolist()
    signals, warnings = (
        [positions[each - 1] for each in points.signals],
        advise(chart, singles, sizes, len(kept), tests, capability),
    )
    return Study(
        chart,
        points,
        positions,
        signals,
        removed,
        tests,
        warnings,
        capability,
        singles,
        typical,
        baseline[kept],
    )


def _capability(chart: Chart, values: Floats, observations: Floats, specification: Settings) -> Capability:
    if chart.variables > 1:
        raise DesignError("lsl and usl are for a chart of one variable. Give each column to Capability.of.")
    if chart.sampling.counts:
        specification = specification | {"distribution": "normal"}
        return of_counts(Capability.of(values, **specification))
    return Capability.of(values, **specification, within=_within(chart, observations))


def _judged(chart: Chart, baseline: Floats) -> Points:
    verdicts = np.empty(len(baseline), VERDICT)
    chart.recursion(
        as_numbers(chart.baseline_constants()), as_numbers(chart.initial_state()), baseline, verdicts
    )
    return Points(verdicts)


def _at_typical_size(chart: Chart, baseline: Floats) -> Chart:
    for key in ("size", "subgroup"):
        if isinstance(getattr(chart.sampling, key), str):
            median = float(np.sort(baseline[:, chart.variables])[len(baseline) // 2])
            return chart.model_copy(update={key: median if key == "size" else int(median)})
    return chart


def _process_of(chart: Chart) -> Process | None:
    try:
        return chart.process() if chart.assumes_independence else None
    except DesignError:
        return None


def _items(chart: Chart, values: Floats, columns: Settings, kept: Ints) -> Floats:
    """The items of the subgroups that are kept."""
    x = values.reshape(-1, chart.variables)
    present = ~np.isnan(x).any(axis=1)
    if isinstance(chart.sampling.subgroup, int):
        places = np.flatnonzero(present)
        places = places if chart.sampling.is_by_subgroup(values) else np.arange(len(places))
        x, groups = x[present], places // chart.sampling.subgroup
    else:
        names = np.asarray(columns["subgroup"], dtype=object)
        present &= np.array([name is not None and name == name for name in names], np.bool_)
        x, names = x[present], names[present]
        groups = np.cumsum(np.append(False, names[1:] != names[:-1]))
    charted = np.flatnonzero(np.bincount(groups) >= chart.sampling.least)
    return x[np.isin(groups, charted[kept])]


def _within(chart: Chart, baseline: Floats) -> tuple[float, float] | None:
    """The pooled standard deviation within subgroups, and its degrees of freedom."""
    if not chart.sampling.summarises or not baseline[:, 3].any():
        return None
    freedom = float(baseline[:, 1].sum()) - len(baseline)
    return float(np.sqrt(baseline[:, 3].sum() / freedom)) / c4(freedom + 1), freedom
