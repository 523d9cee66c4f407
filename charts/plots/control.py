"""A chart's points as strips."""

import numpy as np
from numpy.typing import ArrayLike

from charts.core.compiled import Floats
from charts.core.points import RULES, Points, Verdicts
from charts.core.sampling import as_numbers
from charts.plots.panel import Panel
from charts.plots.strip import Strip, verdicts_of
from charts.plots.style import Plot, styled

DRIFT = RULES.index("drift") + 1


def plot_points(points: Points, title: str = "", values: ArrayLike | None = None) -> Plot:
    """Give an `auto` chart the `values` that it judged, since its points lack those during a drift."""
    own = None if values is None else as_numbers(values).reshape(len(as_numbers(values)), -1)[points.rows, 0]
    x = np.arange(1.0, len(points) + 1)
    panel = Panel(strips_of(title, x, points.verdicts, own), heights=(2.6, 1.2))
    with styled():
        plot = Plot(panel.height)
        panel.draw(plot, 0)
    return plot


def strips_of(name: str, x: Floats, verdicts: Verdicts, values: Floats | None = None) -> list[Strip]:
    """Without the `values`, an `auto` chart has gaps where its statistic was an average."""
    if np.isnan(verdicts["average"]).all():
        return [Strip(name, x, verdicts)]
    lcl, ucl = (verdicts["center"] + verdicts[side] for side in ("below", "above"))
    if values is None:
        slack = 1e-5 * np.fmin(-verdicts["below"], verdicts["above"])
        is_own = np.isclose(verdicts["lcl"], lcl, 0, slack) & np.isclose(verdicts["ucl"], ucl, 0, slack)
        values = np.where(is_own, verdicts["statistic"], np.nan)
    return sensor_strips(name, x, values, (lcl, ucl), verdicts)


def sensor_strips(
    name: str, x: Floats, values: Floats, limits: tuple[Floats, Floats], judged: Verdicts
) -> list[Strip]:
    """The values with limits of their own, and below them the average, which alone shows a drift."""
    rule, signal, average = judged["rule"], judged["signal"], judged["average"].astype(np.float64)
    own = verdicts_of(
        values,
        center=judged["center"],
        lcl=limits[0],
        ucl=limits[1],
        rule=rule * (rule != DRIFT),
        signal=signal,
    )
    unit = np.where(np.isnan(average), np.nan, 1.0)
    low, high = (np.where(np.isfinite(limit), unit, np.nan) for limit in limits)
    slow = verdicts_of(
        average, center=0 * unit, lcl=-low, ucl=high, rule=rule * (rule == DRIFT), signal=signal
    )
    return [
        Strip(name, x, own),
        Strip("Drift: the moving average, as a share of its limit", x, slow, is_share=True),
    ]
