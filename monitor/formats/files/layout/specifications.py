"""The tolerances that a file holds, as a specification."""

import math
from collections.abc import Iterable

from monitor.formats.files.numbers import Mark, number_in

Specification = dict[str, float]


def specification_in(cells: Iterable[tuple[str, str]], mark: Mark) -> Specification:
    """`lsl` and `usl`, from cells that each come with a key of `words.LIMITS`."""
    read = ((kind, _number(cell.lstrip("±").removeprefix("+/-"), mark)) for kind, cell in cells)
    given = {kind: number for kind, number in read if number is not None and math.isfinite(number)}
    nominal = given.get("nominal")
    limits: Specification = {}
    above, below = given.get("above", given.get("around")), given.get("below")
    if below is None and (size := given.get("minus", given.get("around"))) is not None:
        below = -abs(size)
    if above is not None and below is not None and below > 0 and below >= above:
        below = -below  # Many reports leave its sign to the column's name.
    # Some call the limits themselves tolerances.
    absolute = nominal is None or (above is not None and below is not None and 0 < below <= nominal <= above)
    if nominal is not None or (below is not None and below > 0):
        origin = 0.0 if absolute else nominal or 0.0
        ends = (("lsl", below), ("usl", above))
        limits = {key: float(f"{origin + end:.12g}") for key, end in ends if end is not None}
    limits |= {key: given[key] for key in ("lsl", "usl") if key in given}
    return limits if limits.get("lsl", -math.inf) < limits.get("usl", math.inf) else {}


def _number(cell: str, mark: Mark) -> float | None:
    """Whole readings do not show the mark that their tolerances have."""
    number = number_in(cell, mark)
    return number_in(cell, "," if mark == "." else ".") if number is None else number
