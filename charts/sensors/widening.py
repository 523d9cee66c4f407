"""Limits that go on learning. No baseline shows all that a healthy sensor does.

After each stretch of quiet points, a limit that was nearly reached widens a little, and one that was not
narrows again. A signal counts only as having reached its limit, so that a fault cannot hide its own repeat.
"""

import math

from charts.core.compiled import Floats, inlined
from charts.sensors.memory import NEAREST, QUIET_FOR, WIDENED

BY_LIMIT, BY_DRIFT, BY_NOISE = range(3)
STRETCH = 200
SLACK = 0.1  # One small shift, true or false, leaves the limit for the next as it was.
RARE = 3.3  # The normal score that one point in a thousand exceeds.
NEAREST_MISS = 0.95  # So that repeated signals widen a limit whatever the budget.
NARROWING = 0.98  # What remains of the widening after a stretch without a near miss.


def near_miss(limit: float, variables: int) -> float:
    """The share of the limit that a sound chart reaches once in about a thousand points."""
    if variables == 1:
        return min(RARE / limit, NEAREST_MISS)
    spread = 2 / (9 * variables)  # Wilson and Hilferty's χ².
    return min(math.sqrt(variables * (1 - spread + RARE * math.sqrt(spread)) ** 3 / limit), NEAREST_MISS)


@inlined
def width(shared: Floats, rule: int) -> float:
    """What the rule's limit is multiplied by. A chart without a shared block never widens."""
    if not len(shared):
        return 1.0
    return float(1.0 + max(shared[WIDENED + rule] - SLACK * (rule == BY_DRIFT), 0.0))


@inlined
def note_reached(shared: Floats, rule: int, reached: float) -> None:
    shared[NEAREST + rule] = max(shared[NEAREST + rule], min(reached, 1.0))


@inlined
def review(shared: Floats, near: float, widest: float) -> None:
    """Count a quiet point. A statistic beyond the share `near` of its limit was a near miss."""
    shared[QUIET_FOR] += 1
    if shared[QUIET_FOR] < STRETCH:
        return
    shared[QUIET_FOR] = 0.0
    for rule in (BY_LIMIT, BY_DRIFT, BY_NOISE):
        if shared[NEAREST + rule] > near:
            wider = (1 + shared[WIDENED + rule]) * math.sqrt(shared[NEAREST + rule] / near)
            shared[WIDENED + rule] = max(min(wider, widest) - 1, shared[WIDENED + rule])
        else:
            shared[WIDENED + rule] *= NARROWING
        shared[NEAREST + rule] = 0.0
