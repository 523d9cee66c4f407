"""Run lengths by running a chart's own recursion on random values."""

import math
from functools import lru_cache
from typing import Annotated

import numpy as np

from charts.core.compiled import Floats, Ints
from charts.core.points import VERDICT, Verdicts
from charts.core.recursion import Step, driver
from charts.core.sampling import as_numbers
from charts.design.design import Design
from charts.run_length.distribution import RunLength

MOST_VALUES = 30_000_000
CHUNK = 200_000


def simulate(chart: Design, shift: float = 0.0, *, runs: int = 20_000, seed: int = 0) -> RunLength:
    """Simulate so many runs, or as many as fit in 30 million values. The same seed gives the same result."""
    start = as_numbers(chart.initial_state())[np.newaxis]
    return _runs_from(start, chart, shift, runs, np.random.default_rng(seed))


def simulate_steady_state(
    chart: Design, shift: float = 0.0, *, runs: int = 20_000, seed: int = 0
) -> RunLength:
    """Many copies of the chart first run in control. One that signals then takes its neighbour's state.

    A chart that starts again every so many points has its copies stop all over that period.
    """
    random, process, sampling = np.random.default_rng(seed), chart.process(), chart.sampling
    (memory, period), items = _memory(chart), sampling.subgroup if isinstance(sampling.subgroup, int) else 1
    copies = min(runs, max(MOST_VALUES // (3 * (memory + period) * items * sampling.variables), 200))
    constants, states = as_numbers(chart.constants()), np.tile(as_numbers(chart.initial_state()), (copies, 1))
    for point in range(memory + period - 1):
        moving = states[max(point - memory + 1, 0) * copies // period :]
        values = process.sample(random, len(moving) * items)
        x = sampling.observe(values, {}, np.zeros(sampling.pending_width), final=False)[0]
        _advance.machine_code(chart.recursion.as_argument, constants, moving, x, np.empty(1, VERDICT))
    return _runs_from(random.permutation(states), chart, shift, copies, random)


@lru_cache(maxsize=16)
def _memory(chart: Design) -> tuple[int, int]:
    """The points after which its start hardly shows, and its period. Hazards settle to seven digits."""
    run = chart.run_length_after(0.0)
    longest = 200 if run.method == "simulation" else 2000
    return min(max(len(run.hazards) // 2, 50), longest), run.period


def _runs_from(
    starts: Floats, chart: Design, shift: float, runs: int, random: np.random.Generator
) -> RunLength:
    process, sampling, constants = chart.process(shift), chart.sampling, as_numbers(chart.constants())
    state, pending = starts[0].copy(), np.zeros(sampling.pending_width)
    lengths, done = np.zeros(runs + 1, np.int64), 0
    rows = CHUNK // sampling.variables
    for _ in range(MOST_VALUES // CHUNK):
        x, _rows = sampling.observe(process.sample(random, rows), {}, pending, final=False)
        done = _run.machine_code(
            chart.recursion.as_argument, constants, starts, state, x, np.empty(1, VERDICT), lengths, done
        )
        if done == runs:
            break
    return _from_lengths(np.sort(lengths[:done]), unfinished=int(lengths[done]))


@driver
def _advance(
    step: Step, constants: Floats, states: Annotated[Floats, 2], x: Annotated[Floats, 2], out: Verdicts
) -> None:
    for copy in range(len(x)):
        step(constants, states[copy], x[copy : copy + 1], out)
        if out[0]["rule"]:
            for i in range(states.shape[1]):
                states[copy, i] = states[copy - 1, i]


@driver
def _run(
    step: Step,
    constants: Floats,
    starts: Annotated[Floats, 2],
    state: Floats,
    x: Annotated[Floats, 2],
    out: Verdicts,
    lengths: Ints,
    done: int,
) -> int:
    for t in range(len(x)):
        step(constants, state, x[t : t + 1], out)
        lengths[done] += 1
        if out[0]["rule"]:
            done += 1
            if done == len(lengths) - 1:
                break
            for i in range(len(state)):
                state[i] = starts[done % len(starts), i]
    return done


def _from_lengths(lengths: Ints, unfinished: int) -> RunLength:
    """The observed hazards for nine runs in ten, and one constant hazard for the longest tenth."""
    if len(lengths) < 2:
        return RunLength(np.array([1 / (unfinished + lengths.sum())]), "simulation", standard_error=math.inf)
    cut = min(int(lengths[len(lengths) * 9 // 10]) - 1, 100_000)
    ended = np.bincount(lengths[lengths <= cut], minlength=cut + 1)[1:]
    running = len(lengths) - np.cumsum(ended) + ended
    beyond = lengths[lengths > cut] - cut
    tail = len(beyond) / max(beyond.sum() + max(unfinished - cut, 0), 1)
    error = float(lengths.std(ddof=1)) / math.sqrt(len(lengths))
    return RunLength(np.append(ended / running, tail), "simulation", standard_error=error)
