"""How every plot looks."""

import io
import math
import warnings
from contextlib import AbstractContextManager
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure

INK, MUTED, DATA, LIMIT, GRID, BASELINE = "#1f2933", "#5f6b7a", "#2563a8", "#a35a00", "#e3e7ec", "#eef1f5"
SIGNAL, HOLD = "#e07800", "#feebb9"
SPECIFICATION = "#c4122f"  # Red is for nothing else.
WIDTH = 11.0
FAR = 6
DIGIT_WIDTH = 0.64  # Of the font's size.
LEFT, RIGHT = 0.7, 1.0  # Inches, for the numbers of the scale and the names of the limits.

_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # A name with dollar signs is text.
    "svg.fonttype": "none",
    "svg.hashsalt": "linewatch",
    "font.size": 8.5,
    "axes.titlelocation": "left",
    "axes.titlesize": 9,
    "axes.titleweight": "bold",
    "axes.titlepad": 5,
    "axes.titley": 1,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": MUTED,
    "axes.linewidth": 0.7,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 7),
    "text.color": INK,
    "legend.frameon": False,
    "legend.borderaxespad": 0,
    "legend.borderpad": 0,
    "legend.handletextpad": 0.4,
    "legend.handlelength": 1.4,
    "legend.columnspacing": 1.3,
    **dict.fromkeys(["axes.labelcolor", "xtick.color", "ytick.color"], MUTED),
}
_NO_METADATA = dict.fromkeys(["Date", "Creator", "Format", "Type"])


def styled() -> AbstractContextManager[None]:
    return matplotlib.rc_context(_STYLE)


class Plot(Figure):
    """A figure that needs no pyplot, and so no display and no global state.

    Its parts are placed in inches from the top, so the room for each label is known while it is drawn.
    """

    def __init__(self, height: float, width: float = WIDTH) -> None:
        super().__init__(figsize=(width, height), dpi=130)

    def place(self, top: float, height: float, left: float = LEFT, right: float = RIGHT) -> Axes:
        across, down = self.get_figwidth(), self.get_figheight()
        return self.add_axes(
            (left / across, 1 - (top + height) / down, 1 - (left + right) / across, height / down)
        )

    def write(self, top: float, left: float, text: str, **style: Any) -> None:
        self.text(left / self.get_figwidth(), 1 - top / self.get_figheight(), text, va="top", **style)

    def render(self, kind: str) -> bytes:
        """The picture as "png" or "svg"."""
        picture = io.BytesIO()
        with styled(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            self.savefig(picture, format=kind, metadata=_NO_METADATA if kind == "svg" else None)
        return picture.getvalue()

    def _repr_png_(self) -> bytes:
        return self.render("png")


def size_in_points(axes: Axes) -> tuple[float, float]:
    return axes.bbox.width * 72 / axes.figure.dpi, axes.bbox.height * 72 / axes.figure.dpi


def figure_text(value: float, scale: float = 0.0) -> str:
    """With the digits that tell apart numbers which lie within `scale` of each other; without one, all."""
    digits = 3 + math.ceil(math.log10(abs(value) / scale)) if value and scale > 0 else 12
    return f"{float(f'{value:.{min(max(digits, 3), 12)}g}'):.12g}".replace("-", "−")


def spell_out(axis: Axis) -> None:
    """Give very small and very large ticks in full, since a multiplier beside the axis has no room."""
    low, high = map(float, axis.get_view_interval())
    if not 1e-4 <= max(abs(low), abs(high)) < 1e6:
        axis.set_major_formatter(
            lambda value, _: figure_text(value if abs(value) > 1e-9 * (high - low) else 0)
        )


def size_to_fit(text: str, inches: float, usual: float) -> float:
    """Of a font, in points."""
    return min(usual, 72 * inches / (DIGIT_WIDTH * max(len(text), 1)))


def is_far(limit: float, low: float, high: float) -> bool:
    """Whether a scale that reached this limit would flatten what lies from `low` to `high`."""
    return high > low and not low - FAR * (high - low) <= limit <= high + FAR * (high - low)


def shortened(text: str, most: int) -> str:
    """Tags often differ only at their ends, so it is the middle that goes."""
    return text if len(text) <= most else f"{text[: most // 2]}…{text[len(text) - (most - 1) // 2 :]}"
