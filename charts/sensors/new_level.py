"""When a shift stops being news. A chart that signals for ever hides the next fault."""

from charts.core.compiled import Floats, inlined
from charts.sensors.memory import ACCEPTED, BEFORE, DRIFT, LEVEL, PAST, SHIFTED_FOR, SHIFTED_TO, STEP
from charts.sensors.model import MEAN, ORDER, WANDER

RETURN_HOLD = 8.0  # Long enough to tell a return from a spike.
SLOWEST_SMOOTHING = 0.005  # Of SHIFTED_TO.
FADED = 0.25  # The share of its limit at which a drift has ended.


@inlined
def takes_new_level(
    model: Floats, memory: Floats, watch: Floats, value: float, drift: float, hold: float
) -> bool:
    """Take in a value, and make a shift the new level once it has lasted for `hold` values.

    `drift` is the share of its limit that the running average has reached. A shift back towards the
    baseline's mean is most likely the end of a fault or of a stop, and is accepted almost at once.
    """
    drifting = not model[WANDER] and drift > (FADED if watch[SHIFTED_FOR] else 1.0)
    if not (memory[STEP] or drifting):
        watch[SHIFTED_FOR] = 0.0
        return False
    watch[SHIFTED_FOR] += 1
    watch[SHIFTED_TO] += max(SLOWEST_SMOOTHING, 1 / watch[SHIFTED_FOR]) * (value - watch[SHIFTED_TO])
    origin = memory[BEFORE] if memory[STEP] else memory[LEVEL]
    now = value if memory[STEP] else watch[SHIFTED_TO]
    returns = abs(now - model[MEAN]) < abs(origin - model[MEAN])
    if watch[SHIFTED_FOR] < (min(RETURN_HOLD, hold) if returns else hold):
        return False

    lasted = watch[SHIFTED_FOR] >= hold
    if model[WANDER]:
        memory[LEVEL] += memory[STEP]
        watch[ACCEPTED] = watch[ACCEPTED] + memory[STEP] if lasted else 0.0
    else:
        is_back = not lasted and abs(now - model[MEAN]) < abs(now - memory[LEVEL])
        memory[LEVEL] = model[MEAN] if is_back else watch[SHIFTED_TO] if lasted else memory[LEVEL]
        watch[ACCEPTED] = memory[LEVEL] - model[MEAN]
    for lag in range(int(model[ORDER])):
        memory[PAST + lag] += memory[STEP]
    memory[STEP], memory[DRIFT], watch[SHIFTED_FOR] = 0.0, 0.0, 0.0
    return True
