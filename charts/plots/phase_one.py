"""A baseline: its chart, and its histogram against the fitted distribution and the specification."""

import math

import numpy as np
from matplotlib.axes import Axes
from scipy import stats

from charts.baseline import Capability, Study
from charts.core.compiled import Floats
from charts.core.processes import Counts, Fraction, Normal, Shares
from charts.errors import DesignError
from charts.plots.control import strips_of
from charts.plots.panel import Panel
from charts.plots.style import DATA, INK, LIMIT, MUTED, Plot, styled


def plot_study(study: Study, title: str = "") -> Plot:
    x = np.array(study.positions, np.float64)
    name, values = title or f"{study.chart.type}, phase I", study.values[:, 0]
    panel = Panel(strips_of(name, x, study.points.verdicts, values), removed=study.removed)
    with styled():
        plot = Plot(panel.height + 3.6)
        panel.draw(plot, 0)
        histogram = plot.place(panel.height + 0.3, 2.5)
        _draw_histogram(histogram, study)
        if study.capability:
            _draw_capability(histogram, study.capability)
    return plot


def _draw_histogram(axes: Axes, study: Study) -> None:
    several = study.chart.variables > 1
    x = study.points.statistic if several else study.values[:, 0]
    x = x[np.isfinite(x)]
    whole = bool((x == np.floor(x)).all()) and np.ptp(x) < 60
    bins = (
        np.arange(x.min() - 0.5, x.max() + 1)
        if whole
        else np.histogram_bin_edges(x, min(math.ceil(2 * len(x) ** 0.4), 60))
    )
    axes.hist(x, bins.tolist(), color=DATA, alpha=0.45, edgecolor="white", linewidth=0.6)
    axes.set_title("Distribution of the statistic" if several else "Distribution of the values")
    axes.set_ylabel("count")
    margin = 0.15 * (bins[-1] - bins[0])
    if fitted := _fitted_density(study, np.linspace(bins[0] - margin, bins[-1] + margin, 400)):
        name, grid, density = fitted
        ceiling = 1.6 * axes.get_ylim()[1]
        axes.plot(grid, density * len(x) * (bins[1] - bins[0]), color=INK, linewidth=1.4, label=name)
        axes.set_ylim(0, min(axes.get_ylim()[1], ceiling))
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)


def _fitted_density(study: Study, grid: Floats) -> tuple[str, Floats, Floats] | None:
    chart = study.typical
    if not chart.assumes_independence:
        return None
    if chart.variables > 1:
        return f"χ², {chart.variables} df", grid[grid > 0], stats.chi2.pdf(grid[grid > 0], chart.variables)
    try:
        process = chart.process()
    except DesignError:
        return None
    if isinstance(process, Normal):
        mean = getattr(chart, "mean", study.values.mean())  # A chart of the spread has none.
        return (
            f"normal, mean {mean:.6g}, sigma {process.sigma:.4g}",
            grid,
            stats.norm.pdf(grid, mean, process.sigma),
        )
    if isinstance(process, Fraction):
        grid = grid[(grid > process.low) & (grid < process.high)]
        density = stats.beta.pdf(grid, process.a, process.b, process.low, process.high - process.low)
        return f"Beta({process.a:.4g}, {process.b:.4g})", grid, density
    if isinstance(process, Counts):
        scale = process.size if isinstance(process, Shares) else 1.0
        counts = np.unique(np.rint(grid[grid > -0.5 / scale] * scale))
        name = f"fitted counts, mean {process.rate * process.size:.4g}"
        return name, counts / scale, process.exactly(counts) * scale
    return None


def _draw_capability(axes: Axes, found: Capability) -> None:
    for name, limit in (("LSL", found.lsl), ("target", found.target), ("USL", found.usl)):
        if limit is not None:
            colour = MUTED if name == "target" else LIMIT
            axes.axvline(limit, color=colour, linestyle="--", linewidth=1.2)
            axes.text(
                limit,
                0.98,
                f" {name} {limit:g}",
                transform=axes.get_xaxis_transform(),
                color=colour,
                va="top",
            )
    axes.set_xmargin(0.1)
    indices = {"Cp": found.cp, "Cpk": found.cpk, "Pp": found.pp, "Ppk": found.ppk, "Cpm": found.cpm}
    rows = [
        f"{name} {each.value:.2f} ({each.low:.2f} to {each.high:.2f})"
        for name, each in indices.items()
        if each
    ]
    ppm = found.ppm_overall
    rows.append(f"{ppm.value:,.0f} ppm ({ppm.low:,.0f} to {ppm.high:,.0f})")
    axes.set_xlabel(
        f"{'    '.join(rows[:3])}\n{'    '.join(rows[3:])}    {found.confidence:.0%} intervals",
        color=INK,
        labelpad=8,
    )
