"""A chart's specification, and the running capability against it."""

from collections import defaultdict
from collections.abc import Iterable

from charts import Beta, Residual
from charts.types.specification import Specification
from monitor.engine.engine import Engine


def running_capability(engine: Engine, chart: int) -> tuple[float, float] | None:
    """Cpk and Ppk, from a specification's state."""
    limits, (group, slot) = engine.limits.chart(chart), engine.charts.location(chart)
    return limits.capability(group.columns["state"][slot]) if isinstance(limits, Specification) else None


def baseline_was_not_normal(engine: Engine, chart: int) -> bool:
    """Whether a control chart's baseline belies the normal process that a running capability assumes.

    Limits that were fitted elsewhere, or by an earlier release, tell that only for `auto` and `beta`.
    Counts are never normal.
    """
    if engine.charts.entry(chart).config.sampling.counts:
        return True
    for fit in engine.charts["fits"][chart] or ():
        if fit.not_normal is not None and fit.unused_since is None:
            return bool(fit.not_normal)
    limits = engine.limits.chart(chart)
    if isinstance(limits, Residual) and limits.profile:
        return limits.profile.sensors[0].nature.endswith(("skewed", "not normal"))
    return isinstance(limits, Beta)


def doubtful_specifications(engine: Engine, charts: Iterable[int]) -> set[int]:
    """Among these charts, the specifications of a control chart whose baseline was not normal."""
    table, namesakes = engine.charts, defaultdict[tuple[int, str, bool], list[int]](list)
    for chart in charts:
        entry = table.entry(chart)
        namesakes[int(table["line"][chart]), entry.name, entry.is_specification].append(chart)
    found = (
        specification_of(engine, chart, specifications)
        for (line, name, is_specification), specifications in namesakes.items()
        if is_specification
        for chart in namesakes.get((line, name, False), ())
        if baseline_was_not_normal(engine, chart)
    )
    return {each for each in found if each is not None}


def specification_of(engine: Engine, chart: int, candidates: list[int]) -> int | None:
    """Among the specifications of its name on its line, the first that takes all of this chart's units."""
    table = engine.charts
    own = table.entry(chart).labels_of(table.by(chart))
    fitting = []
    for each in candidates:
        labels = table.entry(each).labels_of(table.by(each))
        if all(name in own and set(own[name]) <= set(values) for name, values in labels.items()):
            fitting.append(each)
    return fitting[0] if fitting else None
