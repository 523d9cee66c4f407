"""A baseline: its pair of charts, its distribution, and its capability."""

import textwrap

import numpy as np
from scipy import stats

from charts.baseline import Capability, Study
from charts.baseline.indices import Tolerance
from charts.core.compiled import Floats
from charts.core.processes import Counts, Fraction, Normal, Process, Shares
from charts.errors import DesignError
from charts.plots.control import strips_of
from charts.plots.distribution import (
    ABOVE,
    BELOW,
    NO_TOLERANCE,
    Law,
    draw_density,
    draw_distribution,
    draw_histogram,
)
from charts.plots.indices import index_rows
from charts.plots.names import statistic_name
from charts.plots.panel import Panel
from charts.plots.partner import SPREADS, partner_of
from charts.plots.strip import Strip
from charts.plots.style import LEFT, MUTED, Plot, shortened, styled

TITLE, DISTRIBUTION, LINE = 0.35, 2.9, 0.2  # Inches.


def plot_study(study: Study, title: str = "") -> Plot:
    panel, found = Panel(_strips(study), removed=study.removed, heights=(1.8, 1.4)), study.capability
    lines = max(len(index_rows(found, with_cpm=True)) + 1, len(_in_words(found))) + 1 if found else 0
    with styled():
        plot = Plot(TITLE + panel.height + DISTRIBUTION + LINE * lines + 0.1)
        plot.write(
            0.15, LEFT, shortened(title, 100) or f"{study.chart.type}, phase I", size=11, weight="bold"
        )
        panel.draw(plot, TITLE)
        _draw_values(plot, TITLE + panel.height, study)
        if found:
            _write_capability(plot, TITLE + panel.height + DISTRIBUTION + LINE, found)
    return plot


def _strips(study: Study) -> list[Strip]:
    chart, x = study.chart, np.array(study.positions, np.float64)
    name = statistic_name(chart.type, chart.variables)
    own, *others = strips_of(name, x, study.points.verdicts, study.observations[:, 0])
    partner = None
    if chart.variables == 1 and not chart.sampling.counts and not chart.sampling.size:
        partner = partner_of(
            chart.type, x, study.observations, by_sd=getattr(chart, "sigma_from", "") == "sd"
        )
    pair = [own] if partner is None else [partner, own] if chart.type in SPREADS else [own, partner]
    return pair + others


def _draw_values(plot: Plot, top: float, study: Study) -> None:
    """Against the distribution of the capability, or else against the one that the chart assumes."""
    chart, found, several = study.chart, study.capability, study.chart.variables > 1
    values = study.points.statistic if several else study.values[:, 0]
    values = values[np.isfinite(values)]
    tolerance = Tolerance(found.lsl, found.usl, found.target) if found else NO_TOLERANCE
    if found and not chart.sampling.counts:
        law: Law | None = Law.named(found.distribution, found.parameters, values)
    else:
        law = _assumed_law(study, values)
    if law and np.ptp(values):
        draw_distribution(plot, top, DISTRIBUTION, values, law, tolerance)
        return
    axes = plot.place(top + ABOVE, DISTRIBUTION - ABOVE - BELOW)
    edges = draw_histogram(axes, values, tolerance)
    if isinstance(process := _process(study), Counts):
        scale = process.size if isinstance(process, Shares) else 1.0
        counts = np.unique(np.rint(np.linspace(max(edges[0], 0), edges[-1], 400) * scale))
        draw_density(
            axes, counts / scale, process.exactly(counts) * scale * len(values) * (edges[1] - edges[0])
        )


def _assumed_law(study: Study, values: Floats) -> Law | None:
    chart, process = study.chart, _process(study)
    if chart.variables > 1:
        return (
            Law(f"χ² of the statistic, {chart.variables} df", stats.chi2(chart.variables))
            if process
            else None
        )
    if isinstance(process, Fraction):
        law = stats.beta(process.a, process.b, process.low, process.high - process.low)
        return Law(f"Beta({process.a:.4g}, {process.b:.4g})", law)
    if isinstance(process, Normal) and study.goodness_of_fit:
        mean = getattr(chart, "mean", values.mean())  # A chart of the spread has none.
        return Law(f"normal, mean {mean:.6g}, sigma {process.sigma:.4g}", stats.norm(mean, process.sigma))
    return None if chart.sampling.counts else Law("normal", stats.norm(values.mean(), values.std()))


def _process(study: Study) -> Process | None:
    try:
        return study.typical.process() if study.typical.assumes_independence else None
    except DesignError:
        return None


def _write_capability(plot: Plot, top: float, found: Capability) -> None:
    rows = index_rows(found, with_cpm=True)
    heading = [("Index", "Value", f"{found.confidence:.0%} interval")] * bool(rows)
    for place, (name, value, interval) in enumerate([*heading, *rows]):
        style = {"weight": "bold" if name == "Ppk" else "normal"} if place else {"color": MUTED}
        plot.write(top + LINE * place, LEFT, name, **style)
        plot.write(top + LINE * place, LEFT + 1.8, value, ha="right", **style)
        plot.write(top + LINE * place, LEFT + 2.1, interval, **style)
    for place, line in enumerate(_in_words(found)):
        plot.write(top + LINE * place, LEFT + 4.0 * bool(rows), line)


def _in_words(found: Capability) -> list[str]:
    basis = f"The indices assume a {found.basis}." if index_rows(found) else ""
    sentences = (found.verdict, basis, f"Out of specification: {found.outside:,} of {found.count:,} values.")
    return [line for sentence in sentences for line in textwrap.wrap(sentence, 90)]
