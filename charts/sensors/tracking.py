"""Following one sensor, value by value.

A forecast soon follows a step, and a chart of residuals then goes quiet while the fault persists. So
a clear step is held apart, where the forecast does not see it. A sensor is in one of three states:

    warming up ──▶ following ── a clear step ──▶ holding
                       ▲                            │
                       └─ reversed, crept back, ────┘
                          or become the new level
"""

from charts.core.compiled import Floats, inlined
from charts.sensors.memory import (
    AWAY,
    BEFORE,
    DRIFT,
    FORECAST,
    LEVEL,
    LEVEL_BEFORE,
    PAST,
    SCORE,
    SEEN,
    STEP,
    STRAYED,
    USUAL,
)
from charts.sensors.model import (
    AR,
    BIAS,
    DRIFT_SCALE,
    LAGS,
    MEAN,
    ORDER,
    QUANTILES,
    WANDER,
    clipped,
    score_of,
)

WARMING_UP, FOLLOWING, HOLDING = range(3)

REVERSED = 1 / 3  # The share of a step that may remain when it counts as reversed.
AWAY_SMOOTHING = 0.3
STRAYING = 1.0  # The running average of scores at which a sensor has surely left its usual level.
STRAYS_FOR = 1000.0  # Values.
USUAL_SMOOTHING = 0.03


@inlined
def state_of(model: Floats, memory: Floats) -> int:
    if memory[SEEN] < (LAGS if model[WANDER] else model[ORDER]):
        return WARMING_UP
    return HOLDING if memory[STEP] else FOLLOWING


@inlined
def follow(model: Floats, memory: Floats, value: float, smoothing: float, clear: float) -> int:
    """Take in a value, leave its FORECAST, SCORE and DRIFT in memory, and return the state that it met.

    A score beyond `clear` is a clear step.
    """
    if memory[SEEN] == 0:
        memory[LEVEL] = value if model[WANDER] else model[MEAN]
    state = state_of(model, memory)
    if state != WARMING_UP:
        forecast = _forecast(model, memory)
        if state == HOLDING:
            forecast = _hold(model, memory, value, forecast, clear)
        elif _is_clear(model, value - forecast, clear) and not _returns_to_usual(memory, value, forecast):
            memory[STEP], memory[AWAY] = value - forecast, value - forecast
            memory[BEFORE], memory[LEVEL_BEFORE] = forecast, memory[LEVEL]
        memory[FORECAST] = forecast
        memory[SCORE] = score_of(value - forecast, model[QUANTILES:AR])
        if not memory[STEP]:
            drift = (clipped(memory[SCORE]) - model[BIAS]) / model[DRIFT_SCALE]
            memory[DRIFT] += smoothing * (drift - memory[DRIFT])
    _remember(model, memory, value - memory[STEP])
    return state


@inlined
def _forecast(model: Floats, memory: Floats) -> float:
    forecast = memory[LEVEL]
    for lag in range(int(model[ORDER])):
        forecast += model[AR + lag] * (memory[PAST + lag] - memory[LEVEL])
    return float(forecast)


@inlined
def _is_clear(model: Floats, residual: float, clear: float) -> bool:
    return abs(score_of(residual, model[QUANTILES:AR])) > clear


@inlined
def _remember(model: Floats, memory: Floats, value: float) -> None:
    memory[SEEN] += 1
    for lag in range(int(model[ORDER]) - 1, 0, -1):
        memory[PAST + lag] = memory[PAST + lag - 1]
    memory[PAST] = value
    if model[WANDER]:
        memory[LEVEL] += max(model[WANDER], 1 / memory[SEEN]) * (value - memory[LEVEL])


@inlined
def _hold(model: Floats, memory: Floats, value: float, forecast: float, clear: float) -> float:
    """Follow a step that is held, until it is reversed or has crept back. Return the value's forecast."""
    step = memory[STEP]
    residual = value - step - forecast
    memory[AWAY] += AWAY_SMOOTHING * (value - memory[BEFORE] - memory[AWAY])
    if _is_clear(model, residual, clear) or residual / step < REVERSED - 1:  # A step on top of the step.
        memory[STEP], memory[AWAY] = step + residual, value - memory[BEFORE]
    if memory[STEP] / step <= REVERSED:
        return _release(model, memory, forecast, clear)
    if memory[AWAY] / memory[STEP] <= REVERSED:
        return _release(model, memory, _rewind(model, memory, value), clear)
    return forecast


@inlined
def _rewind(model: Floats, memory: Floats, value: float) -> float:
    """The forecast has followed the sensor as it crept back, so it starts again from before the step."""
    memory[LEVEL] = memory[LEVEL_BEFORE]
    memory[STEP] = value - memory[BEFORE]
    for lag in range(int(model[ORDER])):
        memory[PAST + lag] = memory[BEFORE]
    return float(memory[BEFORE])


@inlined
def _release(model: Floats, memory: Floats, forecast: float, clear: float) -> float:
    """Hand what remains of the step to the forecast, unless that is a clear step itself."""
    remains = memory[STEP]
    if _is_clear(model, remains, clear):
        memory[AWAY], memory[BEFORE] = remains, forecast
        return forecast
    memory[STEP], memory[DRIFT] = 0.0, 0.0
    for lag in range(int(model[ORDER])):
        memory[PAST + lag] += remains
        forecast += model[AR + lag] * remains
    return float(forecast)


@inlined
def track_usual_level(memory: Floats, value: float) -> None:
    """For a chart without `hold`, which would hold the sudden end of a creeping fault for ever.

    USUAL is the recent level until the sensor strays. Then it stays, for as long as a fault might.
    """
    if abs(memory[DRIFT]) > STRAYING or memory[STEP]:
        memory[STRAYED] = STRAYS_FOR
    elif memory[STRAYED]:
        memory[STRAYED] -= 1
    else:
        memory[USUAL] += max(USUAL_SMOOTHING, 1 / memory[SEEN]) * (value - memory[USUAL])


@inlined
def _returns_to_usual(memory: Floats, value: float, forecast: float) -> bool:
    return bool(memory[STRAYED] and abs(value - memory[USUAL]) < abs(forecast - memory[USUAL]))
