"""How every plot looks."""

import io
from contextlib import AbstractContextManager
from typing import Any

import matplotlib
from matplotlib.figure import Figure

INK, MUTED, DATA, LIMIT, SIGNAL, BASELINE = "#1f2933", "#6b7785", "#2563a8", "#b4460f", "#d1192e", "#eef1f5"
WIDTH = 11.0

_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # A name with dollar signs is text.
    "svg.fonttype": "none",
    "svg.hashsalt": "linewatch",
    "font.size": 9.5,
    "axes.titlelocation": "left",
    "axes.titleweight": "bold",
    "axes.titlesize": 11,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": MUTED,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-6, 9),
    "text.color": INK,
    "legend.frameon": False,
    **dict.fromkeys(["axes.labelcolor", "xtick.color", "ytick.color"], MUTED),
}


def styled() -> AbstractContextManager[None]:
    return matplotlib.rc_context(_STYLE)


class Plot(Figure):
    """A figure that needs no pyplot, and so no display and no global state."""

    def __init__(self, height: float, width: float = WIDTH) -> None:
        super().__init__(figsize=(width, height), layout="constrained", dpi=130)

    def render(self, kind: str) -> bytes:
        """The picture as "png" or "svg"."""
        picture = io.BytesIO()
        with styled():
            self.savefig(picture, format=kind, metadata={"Date": None} if kind == "svg" else None)
        return picture.getvalue()

    def _repr_png_(self) -> bytes:
        return self.render("png")
