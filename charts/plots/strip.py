"""One strip of a control chart: a quantity, its labelled limits and its signals."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from charts.core.compiled import Flags, Floats, Ints
from charts.core.points import VERDICT, Verdicts
from charts.plots.style import (
    DATA,
    LEFT,
    LIMIT,
    MUTED,
    RIGHT,
    SIGNAL,
    SPECIFICATION,
    figure_text,
    is_far,
    size_in_points,
    size_to_fit,
    spell_out,
)
from charts.plots.thinning import outline

MOST_DOTS = 250
SPECIFIED = ("LSL", "USL")
MOST_VECTOR_MARKS = 2000
LABEL_POINTS = 10.5  # The height of a line of text.
_NO_EDGE: dict[str, Any] = {"markeredgewidth": 0}
SIGNAL_MARK: dict[str, Any] = {"color": SIGNAL, "linestyle": ""} | _NO_EDGE
RING_MARK: dict[str, Any] = {"marker": "o", "color": SIGNAL, "linestyle": "", "fillstyle": "none"}
OUTSIDE_MARK: dict[str, Any] = {
    "marker": "s",
    "color": SPECIFICATION,
    "linestyle": "",
    "markeredgecolor": "white",
    "markeredgewidth": 0.5,
}


@dataclass(frozen=True)
class Strip:
    name: str
    x: Floats
    verdicts: Verdicts
    lsl: Floats | None = None
    usl: Floats | None = None
    is_share: bool = False  # Of its limit, so that the limits need no figures.
    is_joined: bool = True  # The items of one subgroup are in no order, so no line joins them.
    raises_alarms: bool = True  # Otherwise it was worked out for the picture, and its marks are no signals.

    @property
    def outside(self) -> Flags:
        """The points that are out of specification."""
        y = self.verdicts["statistic"]
        low, high = (np.nan if each is None else each for each in (self.lsl, self.usl))
        return np.asarray((y < low) | (y > high))


def verdicts_of(statistic: Floats, **columns: Any) -> Verdicts:
    """What is not given is a limit that does not exist, or no signal."""
    verdicts = np.zeros(len(statistic), VERDICT)
    for name, column in (dict.fromkeys(["center", "lcl", "ucl"], np.nan) | columns).items():
        verdicts[name] = column
    verdicts["statistic"] = statistic
    return verdicts


def draw_strip(axes: Axes, strip: Strip, headroom: float = 0.0) -> None:
    """`headroom` is a share of its height that is kept free at the top, for labels."""
    axes.set_title(strip.name)
    axes.yaxis.set_major_locator(MaxNLocator(max(int(size_in_points(axes)[1] / 22), 3), steps=[1, 2, 5, 10]))
    axes.set_ymargin(0.08)
    if not len(strip.x):
        return
    verdicts = strip.verdicts
    lines = {"UCL": verdicts["ucl"], "CL": verdicts["center"], "LCL": verdicts["lcl"]}
    lines |= {name: each for name, each in (("USL", strip.usl), ("LSL", strip.lsl)) if each is not None}
    lines = {name: line for name, line in lines.items() if np.isfinite(line).any()}
    shown = outline(strip.x, [verdicts["statistic"]])
    x, pauses = strip.x[shown], _pauses(strip.x[shown])
    _draw_values(axes, x, verdicts["statistic"][shown], pauses, strip.is_joined)
    for name in (name for name in lines if name not in SPECIFIED):
        _draw_limit(axes, name, x, lines[name][shown], pauses)
    low, high = axes.dataLim.intervaly.tolist()
    for name in (name for name in lines if name in SPECIFIED):
        if not all(is_far(limit, low, high) for limit in np.unique(lines[name][shown]).tolist()):
            _draw_limit(axes, name, x, lines[name][shown], pauses)
    _draw_marks(axes, strip, shown)
    low, high = axes.get_ylim()
    axes.set_ylim(low, high + headroom * (high - low))
    spell_out(axes.yaxis)
    longest = max(axes.yaxis.get_major_formatter().format_ticks(axes.get_yticks().tolist()), key=len)
    axes.tick_params("y", labelsize=size_to_fit(longest, LEFT - 0.16, 8.5))
    _label_limits(axes, lines, strip.is_share)


def _pauses(x: Floats) -> Ints:
    """The places before which nothing was measured for long, as while another part was made."""
    steps = np.diff(x)
    usual = np.median(steps[steps > 0]) if steps.any() else 0
    return np.flatnonzero(steps > max(8 * usual, (x[-1] - x[0]) / 100)) + 1


def _broken(x: Floats, y: Floats, pauses: Ints) -> tuple[Floats, Floats]:
    return np.insert(x, pauses, x[pauses - 1]), np.insert(np.where(np.isfinite(y), y, np.nan), pauses, np.nan)


def _draw_values(axes: Axes, x: Floats, y: Floats, pauses: Ints, is_joined: bool) -> None:
    x, y = _broken(x, y, pauses)
    few, absent = len(x) <= MOST_DOTS, np.pad(np.isnan(y), 1, constant_values=True)
    alone = absent[:-2] & absent[2:]
    axes.plot(
        x,
        y,
        color=DATA,
        linewidth=(0.9 if len(x) <= 3 * MOST_DOTS else 0.5) * is_joined,
        marker="o",
        markersize=3 if few else 1.8,
        markeredgewidth=0,
        markevery=None if few or not is_joined else alone.tolist(),
        zorder=3,
    )


def _draw_limit(axes: Axes, name: str, x: Floats, line: Floats, pauses: Ints) -> None:
    """One that moves at every point is drawn faintly, so that it does not hide the values."""
    travel = np.abs(np.diff(line[np.isfinite(line)])).sum()
    is_steady = not travel or travel <= axes.dataLim.height
    style: dict[str, Any] = {"color": _colour(name), "linewidth": 0.9, "zorder": 3.5}
    if name in SPECIFIED:
        style["linewidth"] = 1.3
    elif not is_steady:
        style |= {"linewidth": 0.6, "alpha": 0.25 if name == "CL" else 0.55, "zorder": 2}
    elif name != "CL":
        style["linestyle"] = "--"
    if len(x) == 1:
        axes.axhline(line[0], **style)
    else:
        axes.plot(*_broken(x, line, pauses[:0] if is_steady else pauses), drawstyle="steps-mid", **style)


def _colour(name: str) -> str:
    return SPECIFICATION if name in SPECIFIED else MUTED if name == "CL" else LIMIT


def _draw_marks(axes: Axes, strip: Strip, shown: Flags) -> None:
    """Shape as well as colour tells them apart: a triangle points the way, and a diamond has no side."""
    verdicts, outside = strip.verdicts, strip.outside
    signals = (verdicts["rule"] > 0) & ~outside
    kinds = [
        (signals & (verdicts["signal"] == side), SIGNAL_MARK | {"marker": marker})
        for side, marker in ((1, "^"), (-1, "v"), (0, "D"))
    ]
    if not strip.raises_alarms:  # A long series has hundreds of these by chance.
        kinds = [(signals & shown, RING_MARK | {"markeredgewidth": 0.7})]
    count = sum(np.count_nonzero(marked) for marked, _ in kinds) + np.count_nonzero(outside)
    for marked, style in (*kinds, (outside, OUTSIDE_MARK)):
        if marked.any():
            many = count > MOST_VECTOR_MARKS
            axes.plot(
                strip.x[marked],
                verdicts["statistic"][marked],
                markersize=5.5 if count < 200 and strip.raises_alarms else 3.5,
                zorder=4,
                rasterized=many,
                **style | (_NO_EDGE if many and strip.raises_alarms else {}),
            )


def _label_limits(axes: Axes, lines: dict[str, Floats], is_share: bool) -> None:
    """At the right edge, with the latest value of each. An arrow says that one is off the scale."""
    ends = sorted((float(line[np.isfinite(line)][-1]), name) for name, line in lines.items())
    low, high = map(float, axes.get_ylim())
    heights = [min(max((value - low) / (high - low), 0), 1) for value, _ in ends]
    places = spread(heights, LABEL_POINTS / size_in_points(axes)[1])
    control = [value for value, name in ends if name not in SPECIFIED]
    scale = (control[-1] - control[0] if control else 0) or high - low
    for (value, name), place in zip(ends, places, strict=True):
        figure = figure_text(value, 0 if name in SPECIFIED else scale)
        text = name if is_share else f"{name} {figure}" + " ↑" * (value > high) + " ↓" * (value < low)
        size = size_to_fit(text, RIGHT - 0.08, 8)
        axes.text(1.008, place, text, transform=axes.transAxes, color=_colour(name), va="center", size=size)


def spread(places: list[float], least: float) -> list[float]:
    """Rising places between 0 and 1, moved just enough to be `least` apart."""
    steps = least * np.arange(len(places))
    pushed_up = np.maximum.accumulate(places - steps)
    pushed_down = np.minimum.accumulate((places - steps)[::-1])[::-1]
    return list(np.clip((pushed_up + pushed_down) / 2, 0, 1 - least * (len(places) - 1)) + steps)
