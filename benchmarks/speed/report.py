"""How results are printed."""

import statistics
from collections.abc import Sequence


def spread(values: Sequence[float], style: str = ",.0f") -> str:
    """The median, and the range of the runs."""
    middle = format(statistics.median(values), style)
    return middle if len(values) == 1 else f"{middle} ({min(values):{style}} to {max(values):{style}})"


def ratios(ours: Sequence[float], theirs: Sequence[float]) -> str:
    """Each run against the one beside it, so that a slow minute of the machine falls on both."""
    return spread([a / b for a, b in zip(ours, theirs, strict=True)], ".2f") + " times"


def show(what: str, result: str, target: str = "") -> None:
    print(f"{what:<58} {result}" + f"   [target: {target}]" * bool(target), flush=True)
