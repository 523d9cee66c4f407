"""The average run length against the shift."""

import contextlib
from collections.abc import Callable, Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, NullFormatter

from charts.chart import Chart
from charts.errors import DesignError
from charts.plots.style import DATA, GRID, INK, LIMIT, MUTED, Plot, styled
from charts.run_length import RunLength

SHIFTS = (0, 0.125, 0.25, 0.375, 0.5, 0.75, 1, 1.25, 1.5, 2, 2.5, 3)
ALIKE = 0.1  # Two run lengths that differ by a smaller share would be one line.
LINES = [(DATA, "-"), (LIMIT, "--"), (INK, ":"), (MUTED, "-.")]


def plot_run_lengths(
    charts: Chart | Mapping[str, Chart], shifts: Sequence[float] = (), title: str = ""
) -> Plot:
    """One chart, or several by name to compare. A shift that a process cannot make is left out.

    One chart also gets its steady state, where that differs. Several are compared from the start.
    """
    named = {charts.type: charts} if isinstance(charts, Chart) else charts
    curves = {name: _curve(chart, chart.run_length, shifts) for name, chart in named.items()}
    if len(named) == 1:
        [chart], [start] = named.values(), curves.values()
        steady = _curve(chart, chart.steady_run_length, shifts)
        if any(abs(arl / start.get(shift, arl) - 1) > ALIKE for shift, arl in steady.items()):
            curves = {"on a line that has been running": steady, "from the start": start}
    with styled():
        plot = Plot(4.6, 8.5)
        axes = plot.place(0.4, 3.6, 1.0, 0.4)
        for place, (name, curve) in enumerate(curves.items()):
            colour, dashes = LINES[place % len(LINES)]
            axes.plot(
                list(curve),
                list(curve.values()),
                color=colour,
                linestyle=dashes,
                marker="o",
                markersize=3.5,
                label=name,
            )
            for shift, arl in curve.items() if len(named) == 1 else ():
                if shift in shifts or abs(shift) in (0, 1, 2):
                    is_lower = any(arl < other.get(shift, 0) for other in curves.values())
                    _label(axes, shift, arl, colour, is_lower=is_lower)
        axes.set(
            yscale="log", xlabel="shift, in standard deviations", ylabel="points to a signal, on average"
        )
        axes.set_title(title or "Average run length")
        axes.yaxis.set_major_formatter(
            FuncFormatter(lambda value, _: f"{value:,.0f}" if value < 1e9 else f"{value:.0e}")
        )
        axes.yaxis.set_minor_formatter(NullFormatter())
        axes.set_ylim(1, 1.5 * axes.get_ylim()[1])
        axes.grid(color=GRID)
        if len(curves) > 1:
            axes.legend()
    return plot


def _curve(
    chart: Chart, run_length: Callable[[float], RunLength], shifts: Sequence[float]
) -> dict[float, float]:
    sign, curve = -1 if getattr(chart, "side", None) == "lower" else 1, {}
    for shift in sorted({*(sign * each for each in SHIFTS), *shifts}):
        with contextlib.suppress(DesignError):
            curve[shift] = run_length(shift).mean
    return {shift: arl for shift, arl in curve.items() if np.isfinite(arl)}


def _label(axes: Axes, shift: float, arl: float, colour: str, *, is_lower: bool) -> None:
    """Away from the other curve. At no shift there is room only on the right."""
    offset, side = ((-4, -12), "right") if is_lower and shift else ((12, -8) if is_lower else (6, 5), "left")
    axes.annotate(f"{arl:,.1f}", (shift, arl), offset, textcoords="offset points", ha=side, color=colour)
