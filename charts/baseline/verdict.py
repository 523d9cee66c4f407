"""What a capability study comes to, in plain words."""

import math
from typing import Literal

from charts.baseline.distributions import NORMAL, SKEWED
from charts.baseline.indices import TAIL, Estimate, Tolerance, by_quantiles, quantile_indices
from charts.baseline.shape import Shape
from charts.baseline.stability import Change
from charts.baseline.tails import ppk_with_longer_tails

Grade = Literal[
    "not capable", "not stable", "no distribution fits", "gauge too coarse", "not proven", "capable"
]
RELIABLE = ("not capable", "not proven", "capable")
REQUIRED = 1.33
NEAR_ZERO = 5  # A mean of fewer sigmas leaves room for a skew.


def doubts_about(shape: Shape, change: Change | None, *, has_indices: bool) -> dict[Grade, str]:
    """Why the indices cannot be relied on, with the gravest reason first."""
    doubts: dict[Grade, str] = {}
    if change:
        doubts["not stable"] = (
            f"The process is not stable: {change.words}. No index can say what it will make next. "
            "Find the cause, and study a period without it."
        )
    if coarse := shape.chosen.readings.why_too_coarse():
        doubts["gauge too coarse"] = coarse
    if not has_indices:
        names = ", ".join(each.title for each in (NORMAL, *SKEWED[:-1]))
        doubts["no distribution fits"] = (
            f"No distribution fits, so there are no indices: the values are not {names} or "
            f"{SKEWED[-1].title}. Look for wrong readings, and for a mixture of parts, tools or machines."
        )
    elif not (shape.fits or change):
        doubts["no distribution fits"] = (
            f"The {shape.chosen.family.title} distribution that was asked for does not fit the values, "
            "so the indices may be far from the truth."
        )
    return doubts


def by_index(shape: Shape, ppk: Estimate, tolerance: Tolerance, confidence: float) -> tuple[Grade, str]:
    """The grade of a study that is not in doubt. A process is capable if the bound of its Ppk is enough."""
    value, bound, high = map(_index, (ppk.value, ppk.bound, ppk.high))
    remark = _natural_limit(shape, tolerance)
    if ppk.value < REQUIRED:
        chance = f" It may be as high as {high}." if ppk.high >= REQUIRED else ""
        return (
            "not capable",
            f"The process is not capable: Ppk is {value}, below the usual {REQUIRED}.{chance}{remark}",
        )
    if ppk.bound < REQUIRED:
        return "not proven", (
            f"Capability is not proven: Ppk is {value}, but may be as low as {bound}, which is below the "
            f"usual {REQUIRED}. More values would settle it.{remark}"
        )
    if rival := _unseen_skew(shape, tolerance, confidence):
        return "not proven", f"Capability is not proven: Ppk is {value} if the process is normal. {rival}"
    if (least := ppk_with_longer_tails(shape.chosen, tolerance)) is not None:
        least *= ppk.bound / ppk.value
        if least < REQUIRED:
            return "not proven", (
                f"Capability is not proven: Ppk is {value} for a {shape.chosen.family.title} distribution. "
                f"But the values reach further out than that would, so it may be as low as {_index(least)}."
            )
    remark = _unseen_tails(shape) + remark
    return "capable", f"The process is capable: Ppk is {value}, and at least {bound}.{remark}"


def shortfall(ppk: Estimate) -> str:
    """For a gauge that is too coarse, which must not hide a plain failure."""
    words = f" As it was read, Ppk is {_index(ppk.value)}, below the usual {REQUIRED}."
    return words if ppk.high < REQUIRED else ""


def _index(value: float) -> str:
    """An index that falls short is never rounded up to the requirement."""
    rounds_up = REQUIRED - 0.005 <= value < REQUIRED
    return f"{math.floor(1000 * value) / 1000:.3f}" if rounds_up else f"{value:.2f}"


def _unseen_tails(shape: Shape) -> str:
    """Ppk rests on points beyond which a short study expects not even one value."""
    if (count := len(shape.chosen.readings.values)) * TAIL >= 1:
        return ""
    name = shape.chosen.family.title
    return f" That assumes the tails of a {name} distribution, which {count:,} values cannot confirm."


def _natural_limit(shape: Shape, tolerance: Tolerance) -> str:
    fitted = shape.chosen
    if fitted.family is NORMAL or tolerance.lsl is None or tolerance.lsl > 0 or tolerance.usl is None:
        return ""
    both = by_quantiles(fitted, fitted.parameters, tolerance)[1]
    upper = by_quantiles(fitted, fitted.parameters, tolerance._replace(lsl=None))[1]
    if upper <= both:
        return ""
    return (
        f" The lower limit of {tolerance.lsl:g} decides that figure, though no value can fall below it. "
        f"If it is only a natural bound, leave it out, and Ppk is {_index(upper)}."
    )


def _unseen_skew(shape: Shape, tolerance: Tolerance, confidence: float) -> str | None:
    """A short series can pass for normal and be skewed."""
    normal, readings = shape.chosen, shape.chosen.readings
    if normal.family is not NORMAL or readings.values.mean() > NEAR_ZERO * readings.sigma:
        return None
    rival = max(shape.rivals, key=lambda each: each.log_likelihood, default=normal)
    if rival.log_likelihood <= normal.log_likelihood:
        return None
    bound = quantile_indices(Shape(rival, True, shape.rivals), tolerance, confidence).ppk.bound
    if bound >= REQUIRED:
        return None
    return (
        f"But a {rival.family.title} distribution fits the values as well, and then it may be as low as "
        f"{_index(bound)}. Measure more, or name the distribution if you know it."
    )
