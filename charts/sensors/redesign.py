"""Limits for another budget, side or smoothing, for a fit that has no profile.

Each limit moves in the proportion that it would for normal scores, and so keeps the fit's own allowances.
"""

import math
import re

from charts.core.constants import normal_above
from charts.core.keys import Settings
from charts.sensors.limits import FOR_LIMIT, drift_limits, hotelling_limits, score_limit
from charts.sensors.shape import NORMAL_STRATA

USUAL_COUNT = 500


def rescaled(fitted: Settings, arl0: float, smoothing: float, sides: int) -> Settings:
    p = len(fitted["sensors"])
    words = fitted.get("explanation", "")
    count = _number(r"([\d,]+) (?:baseline )?values", words) or USUAL_COUNT + p
    old_sides = 2 if fitted["side"] == "both" else 1
    old_smoothing = fitted["smoothing"]
    old_arl0 = _number(r"in ([\d,]+) points", words) or _budget_of(fitted["limit"], p, old_sides)
    if abs(arl0 - old_arl0) <= 0.5:  # The sentence rounds it.
        if (smoothing, sides) == (old_smoothing, old_sides):
            return fitted
        arl0 = old_arl0
    keys: Settings = {"smoothing": smoothing}
    if words:
        keys["explanation"] = re.sub(r"in [\d,]+ points", f"in {arl0:,.0f} points", words)
    if p > 1:
        old = hotelling_limits(p, count, old_arl0, old_smoothing)
        new = hotelling_limits(p, count, arl0, smoothing)
        keys["limit"] = fitted["limit"] * new[0] / old[0]
        return fitted | keys | {"drift_limits": [0.0, fitted["drift_limits"][1] * new[1] / old[1]]}
    ratio = (
        drift_limits(NORMAL_STRATA, count, arl0, smoothing, sides)[1]
        / drift_limits(NORMAL_STRATA, count, old_arl0, old_smoothing, old_sides)[1]
    )
    keys["limit"] = fitted["limit"] * score_limit(arl0, sides) / score_limit(old_arl0, old_sides)
    return fitted | keys | {"drift_limits": [ratio * limit for limit in fitted["drift_limits"]]}


def _number(pattern: str, words: str) -> int | None:
    """Only its sentence says what such a fit was made from, and for."""
    found = re.search(pattern, words)
    return int(found[1].replace(",", "")) if found else None


def _budget_of(limit: float, p: int, sides: int) -> float:
    from scipy import special

    chance = sides * normal_above(limit) if p == 1 else float(special.chdtrc(p, limit))
    return FOR_LIMIT / max(chance, math.ulp(1.0))
