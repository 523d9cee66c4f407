"""A control chart as a whole: strips above one axis, with its baseline, its shaded ranges and its legend."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import tzinfo
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from charts.plots.axis import set_axis
from charts.plots.strip import OUTSIDE_MARK, RING_MARK, SIGNAL_MARK, Strip, draw_strip
from charts.plots.style import BASELINE, HOLD, INK, LEFT, MUTED, RIGHT, SPECIFICATION, Plot, size_in_points

ABOVE_STRIP, BELOW_AXIS = 0.3, 0.68  # Inches, for a strip's name, and for the ticks and the legend.
POINTS_A_LETTER = 4.8
HOLD_OUTSIDE = "#f6bcc4"


@dataclass(frozen=True)
class Band:
    """The units that one alarm puts on hold."""

    number: int
    start: float
    end: float
    is_out_of_spec: bool


@dataclass(frozen=True)
class Panel:
    strips: Sequence[Strip]
    zone: tzinfo | None = None  # With one, each x is a time in days. Without, it is a point's number.
    bands: Sequence[Band] = ()
    baselines: Sequence[tuple[float, float]] = ()
    removed: Sequence[int] = ()  # The points that screening left out.
    heights: tuple[float, float] = (1.9, 1.2)  # Of the first strip and of each other one, in inches.

    @property
    def height(self) -> float:
        return sum(self._heights) + ABOVE_STRIP * len(self.strips) + BELOW_AXIS

    @property
    def _heights(self) -> list[float]:
        return [self.heights[place > 0] for place in range(len(self.strips))]

    def draw(self, plot: Plot, top: float) -> None:
        ends = [each for strip in self.strips for each in (*strip.x[:1], *strip.x[-1:])] + [*self.removed]
        for place, (strip, height) in enumerate(zip(self.strips, self._heights, strict=True)):
            axes = plot.place(top + ABOVE_STRIP, height)
            top += ABOVE_STRIP + height
            name = set_axis(axes, min(ends, default=1), max(ends, default=1), self.zone)
            axes.tick_params(labelbottom=place == len(self.strips) - 1)
            self._shade(axes, strip)
            draw_strip(axes, strip, headroom=0.12 if not place and self.bands else 0)
            if not place:
                self._label_bands(axes)
                self._mark_removed(axes)
        plot.write(top + 0.27, (LEFT + plot.get_figwidth() - RIGHT) / 2, name, color=MUTED, ha="center")
        if handles := self._legend():
            corner = (LEFT / plot.get_figwidth(), 1 - (top + 0.47) / plot.get_figheight())
            plot.legend(handles=handles, loc="upper left", bbox_to_anchor=corner, ncols=6, fontsize=8)

    def _shade(self, axes: Axes, strip: Strip) -> None:
        for start, end in self.baselines if strip.raises_alarms else ():
            axes.axvspan(start, end, color=BASELINE, linewidth=0, zorder=0)
        # Units out of specification often lie within a drift. Then the foot of their band still shows.
        layers = [(True, HOLD_OUTSIDE, 1.0), (False, HOLD, 1.0), (True, HOLD_OUTSIDE, 0.07)]
        for is_out_of_spec, colour, height in layers if strip.lsl is not None else layers[1:2]:
            spans = [(b.start, b.end - b.start) for b in self.bands if b.is_out_of_spec == is_out_of_spec]
            # Its outline keeps a band of one unit visible.
            across = axes.get_xaxis_transform()
            axes.broken_barh(spans, (0, height), transform=across, color=colour, linewidth=2, zorder=0.5)

    def _label_bands(self, axes: Axes) -> None:
        """Each with its alarm's number. Those that are too close for a label each share one."""
        (low, high), width = axes.get_xlim(), size_in_points(axes)[0]
        groups: list[tuple[float, list[Band]]] = []
        for band in sorted(self.bands, key=lambda band: band.start):
            left = min((band.start - low) / (high - low) * width, width - 7 * POINTS_A_LETTER)
            if groups and left < groups[-1][0] + (len(_hold_label(groups[-1][1])) + 4) * POINTS_A_LETTER:
                groups[-1][1].append(band)
            else:
                groups.append((left, [band]))
        for left, bands in groups:
            colour = SPECIFICATION if all(band.is_out_of_spec for band in bands) else INK
            place = ((left + 2) / width, 0.99)
            axes.text(*place, _hold_label(bands), transform=axes.transAxes, va="top", size=7.5, color=colour)

    def _mark_removed(self, axes: Axes) -> None:
        if self.removed:
            floor = np.full(len(self.removed), 0.03)
            axes.plot(self.removed, floor, "x", color=INK, markersize=5, transform=axes.get_xaxis_transform())

    def _legend(self) -> list[Artist]:
        marks = [
            (strip.raises_alarms, int(np.count_nonzero(strip.verdicts["rule"]))) for strip in self.strips
        ]
        signals, rings = (sum(count for own, count in marks if own == kind) for kind in (True, False))
        outside = sum(np.count_nonzero(strip.outside) for strip in self.strips)
        holds = {band.is_out_of_spec for band in self.bands}
        entries: list[tuple[object, Artist]] = [
            (signals, _mark(f"{signals:,} signal{'s' * (signals != 1)}", marker="^", **SIGNAL_MARK)),
            (outside, _mark(f"{outside:,} out of specification", **OUTSIDE_MARK)),
            (rings, _mark("beyond a limit", markersize=4, **RING_MARK)),
            (False in holds, Patch(color=HOLD, label="hold range")),
            (True in holds, Patch(color=HOLD_OUTSIDE, label="hold, out of specification")),
            (self.baselines, Patch(color=BASELINE, label="learning")),
            (self.removed, _mark(f"{len(self.removed):,} removed", marker="x", linestyle="", color=INK)),
        ]
        return [handle for is_drawn, handle in entries if is_drawn]


def _mark(label: str, **style: Any) -> Line2D:
    return Line2D([], [], label=label, **style)


def _hold_label(bands: list[Band]) -> str:
    numbers = [band.number for band in bands]
    return f"hold {min(numbers)}" + f"–{max(numbers)}" * (len(numbers) > 1)
