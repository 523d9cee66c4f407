"""Hazards from a Markov chain. Quadrature is a chain too, with its nodes as the states."""

from dataclasses import dataclass

import numpy as np

from charts.core.compiled import Floats, Ints, always_compiled
from charts.errors import DesignError

MOST_WORK = 4_000_000_000  # Multiplications in one run length: a few seconds.
MOST_STEPS = 1_000_000


def too_much_work() -> DesignError:
    return DesignError(
        "this chart's memory is too long to compute its run length. "
        "Use more smoothing, a shorter window or a nearer limit."
    )


@dataclass(frozen=True)
class Chain:
    """From state i the chart signals with `exits[i]`, or moves to `targets[i, j]` with `chances[i, j]`."""

    targets: Ints
    chances: Floats
    exits: Floats

    @classmethod
    def dense(cls, chances: Floats, exits: Floats) -> "Chain":
        return cls(np.tile(np.arange(chances.shape[1]), (len(chances), 1)), chances, exits)

    def hazards(self, mass: Floats) -> Floats:
        """The hazards from a distribution over the states, until they settle."""
        return self._follow(mass / mass.sum())

    def hazards_from(self, state: int) -> Floats:
        return self.hazards(np.eye(1, len(self.exits), state)[0])

    def steady_state(self, start: int = 0) -> Floats:
        """The distribution over the states after a long time without a signal."""
        mass: Floats = np.eye(1, len(self.exits), start)[0]
        self._follow(mass)
        return mass

    def _follow(self, mass: Floats) -> Floats:
        """The hazards. `mass` moves on in place."""
        hazards = np.empty(min(MOST_STEPS, MOST_WORK // self.chances.size))
        chances = np.ascontiguousarray(self.chances)
        steps = _settle(self.targets, chances, self.exits, mass, np.empty(len(mass)), hazards)
        if steps < 0:
            raise too_much_work()
        return hazards[:steps].copy()


@always_compiled
def _settle(
    targets: Ints, chances: Floats, exits: Floats, mass: Floats, moved: Floats, hazards: Floats
) -> int:
    survival, change = 1.0, 1.0
    for t in range(len(hazards)):
        hazard = 0.0
        for i in range(len(mass)):
            hazard += mass[i] * exits[i]
            moved[i] = 0.0
        hazards[t] = hazard
        survival *= 1 - hazard
        if survival < 1e-18 or (change < 1e-7 and abs(hazard - hazards[t - 1]) <= 1e-8 * hazard):
            return t + 1
        for i in range(len(mass)):
            if mass[i] > 1e-200:
                for j in range(targets.shape[1]):
                    moved[targets[i, j]] += mass[i] * chances[i, j]
        total = moved.sum()
        if total == 0:
            return t + 1
        change = 0.0
        for i in range(len(mass)):
            change += abs(moved[i] / total - mass[i])
            mass[i] = moved[i] / total
    return -1
