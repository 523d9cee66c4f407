"""The exact run length of a Shewhart chart with zone rules (Champ and Woodall, 1987)."""

from functools import lru_cache

import numpy as np

from charts.core.compiled import Floats, Ints
from charts.core.rules import MEMORY, broken_rule
from charts.run_length.chain import Chain

ZONES = range(-3, 4)
MOST_STATES = 20_000


def zone_chain(lengths: tuple[float, ...], off: int, inside: Floats, beyond: float) -> Chain | None:
    """From the chance of each zone inside the limits. None if the rules have too many states."""
    targets = _moves(lengths, off)
    if targets is None:
        return None
    fired = targets < 0
    return Chain(np.maximum(targets, 0), ~fired * inside, fired @ inside + beyond)


@lru_cache(maxsize=64)
def _moves(lengths: tuple[float, ...], off: int) -> Ints | None:
    """Every state that the rules' memory can reach, and where each zone takes it; −1 is a signal."""
    states = [(0.0,) * MEMORY]
    numbers, moves, rules = {states[0]: 0}, [], np.array(lengths)
    for state in states:
        for zone in ZONES:
            memory = np.array(state)
            if broken_rule(rules, memory, zone, 0.0, off)[0] >= 0:
                moves.append(-1)
                continue
            after = tuple(memory.tolist())
            if after not in numbers:
                numbers[after] = len(states)
                states.append(after)
            moves.append(numbers[after])
        if len(states) > MOST_STATES:
            return None
    return np.array(moves).reshape(-1, len(ZONES))
