"""The average run length against the shift."""

import contextlib
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.ticker import FuncFormatter, NullFormatter

from charts.chart import Chart
from charts.errors import DesignError
from charts.plots.style import DATA, GRID, INK, LIMIT, MUTED, Plot, styled

SHIFTS = (0, 0.125, 0.25, 0.375, 0.5, 0.75, 1, 1.25, 1.5, 2, 2.5, 3)
LINES = [(DATA, "-"), (LIMIT, "--"), (INK, ":"), (MUTED, "-.")]


def plot_run_lengths(
    charts: Chart | Mapping[str, Chart], shifts: Sequence[float] = (), title: str = ""
) -> Plot:
    """One chart, or several by name to compare. A shift that a process cannot make is left out."""
    named = {charts.type: charts} if isinstance(charts, Chart) else charts
    with styled():
        plot = Plot(4.6, 8.5)
        axes = plot.place(0.4, 3.6, 1.0, 0.4)
        for place, (name, chart) in enumerate(named.items()):
            sign, curve = -1 if getattr(chart, "side", None) == "lower" else 1, {}
            for shift in sorted({*(sign * each for each in SHIFTS), *shifts}):
                with contextlib.suppress(DesignError):
                    curve[shift] = chart.run_length(shift).mean
            curve = {shift: arl for shift, arl in curve.items() if np.isfinite(arl)}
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
            for shift in (each for each in curve if len(named) == 1 and each in (*shifts, 0, sign, 2 * sign)):
                axes.annotate(
                    f"{curve[shift]:,.1f}", (shift, curve[shift]), (6, 5), textcoords="offset points"
                )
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
        if len(named) > 1:
            axes.legend()
    return plot
