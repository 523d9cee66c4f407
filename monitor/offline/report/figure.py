"""A characteristic's picture: its chart with the partner, its histogram and its probability plot."""

from dataclasses import replace

import numpy as np

from charts import LinewatchError, Xbar
from charts.core.compiled import Floats
from charts.plots.distribution import ABOVE, BELOW, draw_distribution, draw_histogram
from charts.plots.partner import SPREADS, partner_of
from charts.plots.strip import Strip
from charts.plots.style import Plot, styled
from monitor.engine.recording.record import Kind
from monitor.offline.drawing.strips import statistic_strip
from monitor.offline.report.characteristic import Characteristic
from monitor.offline.report.finding import Finding

WIDTH, DISTRIBUTION = 8.0, 2.1  # Inches. The page shrinks it by a tenth.
HEIGHTS = {1: (2.2, 0.0), 2: (1.6, 1.1)}  # Of the first strip and the others, by their number.
MANY_HEIGHTS = (1.3, 0.7)
WITHOUT_ALARMS = 1.3  # The strips take the room of the table.


def figure_of(finding: Finding) -> Plot:
    subject, panel = finding.subject, finding.subject.chart.panel()
    strips, series = list(panel.strips), subject.chart.trace.series
    if partner := _partner(subject):
        # A level stands directly above its spread, and the items of subgroups above both.
        level = 1 if subject.subgroups and len(strips) > 1 else 0
        strips.insert(level if series.type in SPREADS else level + 1, partner)
    first, other = HEIGHTS.get(len(strips), MANY_HEIGHTS)
    scale = 1.0 if subject.chart.alarms and not subject.is_joint else WITHOUT_ALARMS
    panel = replace(panel, strips=strips, heights=(scale * first, scale * other))
    has_values = not subject.is_joint and len(subject.values) > 1
    with styled():
        plot = Plot(panel.height + DISTRIBUTION * has_values, WIDTH)
        panel.draw(plot, 0)
        if finding.law:
            draw_distribution(
                plot, panel.height, DISTRIBUTION, subject.values, finding.law, subject.tolerance
            )
        elif has_values:
            axes = plot.place(panel.height + ABOVE, DISTRIBUTION - ABOVE - BELOW)
            title = (
                "Histogram" + " of the counts" * subject.is_counted + " of the means" * subject.is_summarised
            )
            draw_histogram(axes, subject.values, subject.tolerance, title)
    return plot


def _partner(subject: Characteristic) -> Strip | None:
    """The config's own chart of the spread, or else one with limits from these values."""
    x = subject.chart.x(subject.rows)
    recorded, fitted = _recorded_partner(subject, x), _fitted_partner(subject, x)
    if recorded is None:
        return fitted and replace(fitted, name=f"{fitted.name}, with limits from these values")
    if fitted and fitted.name == recorded.name and np.array_equal(fitted.x, recorded.x):
        spreads = recorded.verdicts["statistic"]  # Those of its baseline were not recorded.
        np.copyto(spreads, fitted.verdicts["statistic"], where=np.isnan(spreads))
    return recorded


def _recorded_partner(subject: Characteristic, x: Floats) -> Strip | None:
    if not (spread := subject.spread) or spread.zone != subject.chart.zone:
        return None
    at = spread.x(spread.trace.rows)
    shared = np.flatnonzero((at >= x.min()) & (at <= x.max()))
    shared = shared[np.argsort(at[shared], kind="stable")]
    strip = statistic_strip(spread.trace.series, at[shared], spread.trace.rows[shared])
    return strip if np.isfinite(strip.verdicts["statistic"]).any() else None


def _fitted_partner(subject: Characteristic, x: Floats) -> Strip | None:
    chart_type, subgroups = subject.chart.trace.series.type, subject.subgroups
    if subject.is_counted or subject.is_joint or subject.is_summarised:
        return None
    if chart_type in SPREADS and not subgroups:  # The measurements are its individuals chart.
        return None
    x, observations = x[subject.studied], subject.values[:, np.newaxis]
    if subgroups:
        try:
            observations = Xbar.observe_baseline(subject.values, {"subgroup": subgroups})[0]
        except LinewatchError:
            return None
        x = x[np.append(np.diff(subgroups) != 0, True)]
        if subject.rows["kind"][-1] == Kind.ITEM:  # The last subgroup is not finished.
            x, observations = x[:-1], observations[:-1]
    order = np.argsort(x, kind="stable")
    return partner_of(chart_type, x[order], observations[order])
