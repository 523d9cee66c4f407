"""The residual chart's recursion: follow each sensor, and then apply the rules."""

import math
from typing import Any

from charts.core.compiled import Floats, inlined
from charts.core.points import RULES, Verdicts, judge
from charts.core.recursion import recursion
from charts.families.multivariate import chi_square_score, squared_distance
from charts.sensors.memory import AWAY, BEFORE, DRIFT, FORECAST, LAST_SCORE, MEMORY, SCORE, STEP, WATCH
from charts.sensors.model import AR, BIAS, CONSTANTS, DRIFT_SCALE, QUANTILES, residual_at
from charts.sensors.new_level import takes_new_level
from charts.sensors.noise import JOINT_SMOOTHING, SMOOTHING, noise_reached, noise_score, takes_new_noise
from charts.sensors.relations import unexplained
from charts.sensors.stuck import is_stuck
from charts.sensors.tracking import HOLDING, REVERSED, WARMING_UP, follow, track_usual_level
from charts.sensors.widening import BY_DRIFT, BY_LIMIT, BY_NOISE, note_reached, review, width

LIMIT_RULE, DRIFT_RULE, STEP_RULE, NOISE_RULE, STUCK_RULE, NEW_LEVEL = (
    RULES.index(rule) + 1 for rule in ("limit", "drift", "step", "noise", "stuck", "new_level")
)

# The chart's constants, as `Residual.constants` lays them out.
DRIFT_SMOOTHING = 0
CLEAR = 1  # The score beyond which a jump is a clear step.
OFF = 2  # The side that is not watched: −1 for the lower, 1 for the upper, and 0 for neither.
LIMIT = 3
DRIFT_LOW = 4
DRIFT_HIGH = 5
CENTER = 6  # Of several sensors' T².
WATCHES = 7  # Whether the state has watches and a shared block.
HOLD = 8
USUAL_NOISE = 9
NOISE_LIMIT = 10
NEAR = 11  # The share of a limit from which a point is a near miss.
WIDEST = 12
RELATIONS = 13  # How far after MODELS the relations begin, or 0 if there are none.
MODELS = 14  # Each sensor's constants begin here. The geometry of several follows them.


@recursion
def judge_residuals(constants: Floats, state: Floats, x: Floats, out: Verdicts) -> None:
    p = x.shape[1]
    watches = state[p * (MEMORY + 2 * (p > 1)) :] if constants[WATCHES] else state[:0]
    shared = watches[p * WATCH :]
    for t in range(len(x)):
        ready, held, stuck = True, False, False
        clear = constants[CLEAR] * width(shared, BY_LIMIT)
        for i in range(p):
            model, memory = constants[MODELS + i * CONSTANTS :], state[i * MEMORY :]
            met = follow(model, memory, x[t, i], constants[DRIFT_SMOOTHING], clear)
            ready = ready and met != WARMING_UP
            held = held or (met == HOLDING and memory[STEP] != 0)
            if not constants[HOLD]:
                track_usual_level(memory, x[t, i])
            if constants[WATCHES] and is_stuck(model, watches[i * WATCH :], x[t, i]):
                stuck = True
                memory[DRIFT] = 0.0  # A stale reading says nothing of the level.
        if not ready:
            judge(out[t], math.nan, math.nan, math.nan, math.nan, 0.0)
            continue
        if p == 1:
            noise = _judge_one(out[t], constants, state, shared, x[t, 0])
        else:
            noise = _judge_several(out[t], constants, state, watches, x[t])
        if constants[WATCHES]:
            _name_the_cause(out[t], held and constants[HOLD] > 0, stuck, p == 1 and noise > 1)
            _go_on_learning(out[t], constants, state, watches, x[t], noise)


@inlined
def _judge_one(verdict: Any, constants: Floats, memory: Floats, shared: Floats, value: float) -> float:
    """The verdict shows the value against its limits, unless only a step or the average signals.

    Return the share of its limit that the noise has reached.
    """
    model = constants[MODELS:]
    off = constants[OFF]
    limit = constants[LIMIT] * width(shared, BY_LIMIT)
    quantiles = model[QUANTILES:AR]
    drift = _drift_reached(constants, memory, shared)
    statistic = value
    center = memory[FORECAST]
    rule = LIMIT_RULE
    below, above = residual_at(-limit, quantiles), residual_at(limit, quantiles)
    limits_of_residual = -math.inf if off < 0 else below, math.inf if off > 0 else above
    if not ((value < center + below and off >= 0) or (value > center + above and off <= 0)):
        if memory[STEP] and memory[STEP] * off <= 0:
            above = REVERSED * abs(memory[STEP])
            statistic = memory[BEFORE] + memory[AWAY]
            center = memory[BEFORE]
            below = -above
            rule = STEP_RULE
        elif drift > 1 and memory[DRIFT] * off <= 0:
            unit = model[DRIFT_SCALE] * (quantiles[-2] - quantiles[1]) / 4
            widened = width(shared, BY_DRIFT)
            below, above = unit * constants[DRIFT_LOW] * widened, unit * constants[DRIFT_HIGH] * widened
            statistic = center + unit * memory[DRIFT]
            rule = DRIFT_RULE
    lcl = -math.inf if off < 0 else center + below
    ucl = math.inf if off > 0 else center + above
    judge(verdict, statistic, center, lcl, ucl, (memory[SCORE] - model[BIAS]) / model[DRIFT_SCALE])
    verdict["rule"] *= rule
    verdict["average"] = math.copysign(drift, memory[DRIFT])
    verdict["below"], verdict["above"] = limits_of_residual
    if not constants[WATCHES]:
        return 0.0

    note_reached(shared, BY_LIMIT, abs(memory[SCORE]) / limit * (memory[SCORE] * off <= 0))
    note_reached(shared, BY_DRIFT, drift * (memory[DRIFT] * off <= 0))
    if memory[STEP] or not constants[NOISE_LIMIT]:
        return 0.0
    score = noise_score(value - memory[FORECAST], quantiles)
    scatter = abs(score - shared[LAST_SCORE])
    shared[LAST_SCORE] = score
    return noise_reached(shared, scatter, SMOOTHING, constants[USUAL_NOISE], constants[NOISE_LIMIT])


@inlined
def _drift_reached(constants: Floats, memory: Floats, shared: Floats) -> float:
    limit = constants[DRIFT_LOW if memory[DRIFT] < 0 else DRIFT_HIGH] * width(shared, BY_DRIFT)
    return float(abs(memory[DRIFT] / limit))


@inlined
def _judge_several(verdict: Any, constants: Floats, state: Floats, watches: Floats, values: Floats) -> float:
    """T², the MEWMA, the steps and the noise are scaled to one limit, and the verdict shows the largest."""
    p = len(values)
    shared = watches[p * WATCH :]
    geometry = constants[MODELS + p * CONSTANTS :]
    scratch = state[p * MEMORY :]
    limit = constants[LIMIT]
    step = noise = 0.0
    for i in range(p):
        memory = state[i * MEMORY :]
        scratch[i], scratch[p + i] = memory[SCORE], memory[DRIFT]
        step = max(step, limit * (memory[AWAY] / memory[STEP] / REVERSED) if memory[STEP] else 0.0)
    t2 = squared_distance(scratch, geometry[:p], geometry[p:])
    single = t2 / width(shared, BY_LIMIT) ** 2
    drift = squared_distance(scratch[p:], geometry[:p], geometry[p:]) * limit / constants[DRIFT_HIGH]
    drift /= width(shared, BY_DRIFT) ** 2
    if constants[WATCHES]:
        note_reached(shared, BY_LIMIT, math.sqrt(single / limit))
        note_reached(shared, BY_DRIFT, math.sqrt(drift / limit))
    scatter = math.sqrt(t2)
    if constants[RELATIONS]:
        relations = constants[int(constants[RELATIONS]) + MODELS :]
        scatter = math.sqrt(unexplained(relations, constants[MODELS:], watches, values, scratch))
    if constants[NOISE_LIMIT] and not step:
        noise = noise_reached(
            shared, scatter, JOINT_SMOOTHING, constants[USUAL_NOISE], constants[NOISE_LIMIT]
        )
    largest = max(single, drift, step, limit * noise if noise > 1 else 0.0)
    judge(verdict, largest, constants[CENTER], -math.inf, limit, chi_square_score(t2, p))
    if verdict["rule"] and single <= limit:
        verdict["rule"] = STEP_RULE if step > limit else DRIFT_RULE if drift > limit else NOISE_RULE
    return noise


@inlined
def _name_the_cause(verdict: Any, held: bool, stuck: bool, noisy: bool) -> None:
    """A held step, a stuck sensor and noise all set off the other rules too, and explain them."""
    if stuck:
        verdict["rule"] = STUCK_RULE
    elif held and verdict["rule"]:
        verdict["rule"] = STEP_RULE
    elif noisy:
        verdict["rule"] = NOISE_RULE


@inlined
def _go_on_learning(
    verdict: Any, constants: Floats, state: Floats, watches: Floats, values: Floats, noise: float
) -> None:
    p = len(values)
    hold = constants[HOLD]
    shared = watches[p * WATCH :]
    settled = False
    note_reached(shared, BY_NOISE, noise)
    if not verdict["rule"] and constants[WIDEST] > 1:
        review(shared, constants[NEAR], constants[WIDEST])
    if not hold:
        return
    for i in range(p):
        model, memory = constants[MODELS + i * CONSTANTS :], state[i * MEMORY :]
        drift = _drift_reached(constants, memory, shared) if p == 1 else 0.0
        settled = takes_new_level(model, memory, watches[i * WATCH :], values[i], drift, hold) or settled
    settled = takes_new_noise(shared, noise, hold) or settled
    if settled and (verdict["rule"] or not constants[OFF]):  # A shift on a side that is off was never news.
        verdict["rule"] = NEW_LEVEL
