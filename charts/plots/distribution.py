"""How values are spread: their histogram and their probability plot, each with the specification."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from scipy import stats

from charts.baseline.distributions import FAMILIES
from charts.baseline.indices import Tolerance
from charts.baseline.readings import Readings, dense_at_the_ends
from charts.core.compiled import Floats
from charts.plots.style import (
    DATA,
    GRID,
    INK,
    LEFT,
    MUTED,
    SPECIFICATION,
    Plot,
    figure_text,
    is_far,
    size_in_points,
    spell_out,
)

ABOVE, BELOW = 0.45, 0.3  # Inches, for a title with the names of the limits, and for the ticks.
MOST_BARS = 50
MOST_DOTS = 300
PERCENTS = (50, 99.9, 0.1, 99, 1, 90, 10, 99.99, 0.01)  # Where they crowd, the earlier ones stay.
NO_TOLERANCE = Tolerance(None, None, None)


@dataclass(frozen=True)
class Law:
    title: str
    frozen: Any  # A distribution of scipy.stats.

    @classmethod
    def named(cls, name: str | None, parameters: dict[str, float], values: Floats) -> "Law":
        """Where none fits, the normal one shows in what way the values differ."""
        if name is None:
            return cls("normal, which does not fit", stats.norm(values.mean(), values.std(ddof=1)))
        return cls(FAMILIES[name].title, FAMILIES[name].law(**parameters))


def draw_distribution(
    plot: Plot, top: float, height: float, values: Floats, law: Law, tolerance: Tolerance
) -> None:
    """The two pictures side by side. `height` includes their labels."""
    middle, inner = plot.get_figwidth() / 2, height - ABOVE - BELOW
    histogram = plot.place(top + ABOVE, inner, LEFT, middle + 0.15)
    edges = draw_histogram(histogram, values, tolerance)
    grid = np.linspace(*histogram.get_xlim(), 300)
    draw_density(histogram, grid, law.frozen.pdf(grid) * len(values) * (edges[1] - edges[0]))
    _draw_probability(plot.place(top + ABOVE, inner, middle + 0.55, 0.3), values, law, tolerance)


def draw_histogram(axes: Axes, values: Floats, tolerance: Tolerance, title: str = "Histogram") -> Floats:
    """Return the edges of its bars."""
    edges = _edges(values)
    counts = np.histogram(values, edges)[0]
    axes.bar(
        edges[:-1], counts, np.diff(edges), align="edge", color="#9dbbdd", edgecolor="white", linewidth=0.4
    )
    axes.set_ylabel("count")
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    _frame(axes, title, edges[0], edges[-1], tolerance)
    return edges


def draw_density(axes: Axes, x: Floats, counts: Floats) -> None:
    ceiling = axes.get_ylim()[1]
    axes.plot(x, np.where(np.isfinite(counts), counts, np.nan), color=INK, linewidth=1.1)
    axes.set_ylim(0, min(max(ceiling, 1.05 * np.nanmax(counts, initial=0)), 1.5 * ceiling))


def _edges(values: Floats) -> Floats:
    """Each bar holds the same number of the gauge's steps. Otherwise the bars would look like a comb."""
    low, span = float(values.min()), float(np.ptp(values))
    if not span:
        return np.asarray(low + np.array([-0.5, 0.5]) * (abs(low) / 100 or 1))
    bars, step = min(math.ceil(2 * len(values) ** 0.4), MOST_BARS), Readings.of(values).step
    if not step:
        return np.linspace(low, low + span, bars + 1)
    width = step * max(round(span / bars / step), 1)
    edges: Floats = low - step / 2 + width * np.arange(math.ceil((span + 0.99 * step) / width) + 1)
    return edges


def _draw_probability(axes: Axes, values: Floats, law: Law, tolerance: Tolerance) -> None:
    """On the distribution's own scale, so that values which follow it lie along the straight line."""
    x, ranks = np.sort(values), np.arange(len(values))
    if len(x) > MOST_DOTS:
        middle = (len(x) * dense_at_the_ends(MOST_DOTS)).astype(np.int64)
        ranks = np.unique(np.concatenate([ranks[:20], middle, ranks[-20:]]))
    expected = law.frozen.ppf((ranks + 0.7) / (len(x) + 0.4))  # Benard's median ranks.
    axes.plot(x[ranks], expected, "o", color=DATA, markersize=2.2 if len(x) > 60 else 3.2, markeredgewidth=0)
    low, high = axes.get_ylim()
    axes.plot([low, high], [low, high], color=INK, linewidth=0.9)
    axes.set_ylim(low, high)
    ticks, least = dict[float, str](), 10 * (high - low) / size_in_points(axes)[1]
    for percent, place in zip(PERCENTS, law.frozen.ppf(np.array(PERCENTS) / 100).tolist(), strict=True):
        if low <= place <= high and all(abs(place - other) > least for other in ticks):
            ticks[place] = f"{percent:g}%"
    axes.set_yticks(list(ticks), list(ticks.values()))
    axes.grid(axis="y", color=GRID, linewidth=0.6)
    axes.set_axisbelow(True)
    _frame(axes, f"Probability plot: {law.title}", x[0], x[-1], tolerance._replace(target=None))


def _frame(axes: Axes, title: str, low: float, high: float, tolerance: Tolerance) -> None:
    """The limits are named above the picture, where no bar can reach."""
    named = zip(("LSL", "USL", "target"), tolerance, strict=True)
    limits = {name: limit for name, limit in named if limit is not None}
    near = [limit for limit in limits.values() if not is_far(limit, low, high)]
    low, high = min([low, *near]), max([high, *near])
    low, high = low - 0.07 * (high - low), high + 0.07 * (high - low)
    axes.set_xlim(low, high)
    axes.set_title(title, pad=15 if limits else 5)
    width, letters = size_in_points(axes)[0], len(figure_text(max(-low, high), 30 * (high - low))) + 3
    axes.xaxis.set_major_locator(
        MaxNLocator(max(int(width / (5.5 * letters)), 4 if letters < 12 else 3), steps=[1, 2, 5, 10])
    )
    spell_out(axes.xaxis)
    taken: list[float] = []
    for name, limit in limits.items():
        colour, label = MUTED if name == "target" else SPECIFICATION, f"{name} {figure_text(limit)}"
        axes.axvline(limit, color=colour, linewidth=1.2, linestyle="--" if name == "target" else "-")
        label = "← " * bool(limit < low) + label + " →" * bool(limit > high)
        place, room = min(max((limit - low) / (high - low), 0.06), 0.94), 5.5 * len(label) / width
        if name == "target" and any(abs(place - other) < room for other in taken):
            continue
        taken.append(max([place, *(other + room for other in taken if name == "USL")]))
        axes.text(
            taken[-1], 1.015, label, transform=axes.transAxes, color=colour, ha="center", va="bottom", size=8
        )
