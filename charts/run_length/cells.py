"""Markov chains for an EWMA of counts, whose range is cut into cells."""

import math

import numpy as np

from charts.compiled import Floats, Ints
from charts.errors import DesignError
from charts.processes import Counts
from charts.run_length.chain import Chain, too_much_work
from charts.run_length.distribution import RunLength

MOST_MOVES = 8_000_000
MOST_COUNTS = 400


def spread_chain(counts: Counts, smoothing: float, start: float, lcl: float, ucl: float) -> RunLength:
    """The converged run length. Each cell's mass is spread over the cells that it maps to."""
    mean, decay = counts.rate, 1 - smoothing
    sigma = math.sqrt(smoothing / (2 - smoothing) * max(mean, start))
    low = max(lcl, min(mean, start) - 7 * sigma, 0.0)
    high = min(ucl, max(mean, start) + 9 * sigma + 12 * smoothing)
    values, chances = _likely_counts(counts)
    # Spreading adds variance of about width²/6 a step, against smoothing²·mean from the count itself.
    cells = math.ceil(30 * (high - low) / (smoothing * math.sqrt(min(max(mean, start / 4), start * 4)))) + 200
    if 2 * cells * len(values) > MOST_MOVES:
        raise too_much_work()
    width = (high - low) / cells

    def moves(left: Floats, span: float) -> tuple[Ints, Floats, Floats]:
        """Where each count takes mass that lies evenly between `left` and `left + span`."""
        edge = decay * left[:, np.newaxis] + smoothing * values
        length = decay * span

        def share_above(level: Floats | float) -> Floats:
            return np.clip((edge + length - level) / length, 0, 1) if length else (edge > level).astype(float)

        signalling = share_above(ucl) + (1 - share_above(lcl) if length else edge < lcl)
        cell = np.floor((edge - low) / width)
        second = np.clip(share_above(low + (cell + 1) * width) - share_above(ucl), 0, 1 - signalling)
        targets = np.clip(np.hstack([cell, cell + 1]), 0, cells - 1).astype(np.int64)
        return (
            targets,
            np.hstack([(1 - signalling - second) * chances, second * chances]),
            signalling @ chances,
        )

    # The first two points are followed exactly, since their few values may lie close to a limit.
    z = decay * start + smoothing * values
    inside = (lcl <= z) & (z <= ucl)
    first = float(chances[~inside].sum())
    targets, shares, exits = moves(z[inside], 0.0)
    mass = np.bincount(targets.ravel(), (shares * chances[inside, np.newaxis]).ravel(), cells)
    if mass.sum() < 1e-15:
        return RunLength(np.array([first, 1.0]), "Markov chain")
    second = float(exits @ chances[inside] / chances[inside].sum())
    later = Chain(*moves(low + width * np.arange(cells), width)).hazards(mass.astype(np.float64))
    return RunLength(np.concatenate([[first, second], later]), "Markov chain")


def _likely_counts(counts: Counts) -> tuple[Floats, Floats]:
    """Counts and their chances. For a large mean, every n-th count stands for its neighbours."""
    spread = math.sqrt(counts.rate)
    least, most = max(math.floor(counts.rate - 8 * spread), 0), counts.rate + 8 * spread + 12
    values = np.arange(least, most, math.ceil((most - least) / MOST_COUNTS), dtype=np.float64)
    chances = counts.exactly(values)
    return values, chances / chances.sum()


def rounded_chain(counts: Counts, smoothing: float, ucl: float, states: int, start_state: int) -> RunLength:
    """Al-Obedy's chain, which rounds each cell's edge to a count. It overstates the run length."""
    if not 1 <= start_state <= states <= 2000:
        raise DesignError("the rounded method needs 1 ≤ start_state ≤ states ≤ 2000.")
    width = ucl / states
    middles = width * (np.arange(states)[:, np.newaxis] + 0.5)
    edges = np.floor((width * np.arange(states + 1) - (1 - smoothing) * middles) / smoothing + 0.5 + 1e-9)
    below = counts.at_most(edges)
    chain = Chain.dense(np.diff(below), below[:, 0] + counts.more_than(edges[:, -1]))
    return RunLength(chain.hazards_from(start_state - 1), "rounded")
