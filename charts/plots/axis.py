"""The axis along the bottom of a chart: the time, or else the point's number."""

from datetime import datetime, tzinfo

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from charts.plots.style import size_in_points

DAY = 86_400  # Seconds. matplotlib counts times in days since 1970.
POINTS_A_TICK = 62

# For ticks that are years, months, days, hours, minutes and seconds apart.
_TICKS = ["%Y", "%b", "%d %b", "%H:%M", "%H:%M", "%H:%M:%S.%f"]
_FIRST_TICKS = ["%Y", "%Y", "%d %b", "%d %b", "%H:%M", "%H:%M:%S.%f"]


def set_axis(axes: Axes, first: float, last: float, zone: tzinfo | None) -> str:
    """With a `zone`, the ends are times in days. Return the axis's name."""
    margin = 0.008 * (last - first) or 0.5
    axes.set_xlim(first - margin, last + margin)
    ticks = max(int(size_in_points(axes)[0] / POINTS_A_TICK), 9)
    if zone is None:
        axes.xaxis.set_major_locator(MaxNLocator(ticks, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
        return "point"
    locator = AutoDateLocator(zone, 3, ticks)  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_locator(locator)
    places = axes.get_xticks()
    # Days are counted afresh each month, so the last tick of one may crowd the first of the next.
    steps = np.diff(places, append=np.inf)
    axes.set_xticks(
        places[(steps > 0.6 * np.median(steps[:-1])) & (places >= first - margin) & (places <= last + margin)]
    )
    axes.xaxis.set_major_formatter(
        ConciseDateFormatter(locator, zone, _TICKS, zero_formats=_FIRST_TICKS, show_offset=False)  # type: ignore[no-untyped-call]
    )
    return f"{dates_between(first * DAY, last * DAY, zone)}, time in {zone}"


def dates_between(first: float, last: float, zone: tzinfo) -> str:
    """Such as "1 to 30 Nov 2026", from seconds."""
    start, end = (datetime.fromtimestamp(each, zone).date() for each in (first, last))
    if start == end:
        return f"{end.day} {end:%b %Y}"
    differs = f" {start:%b %Y}" if start.year != end.year else f" {start:%b}" * (start.month != end.month)
    return f"{start.day}{differs} to {end.day} {end:%b %Y}"
