"""What Shewhart charts share: each point is judged alone, against a centre ± width·sigma."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from charts.core.compiled import Floats, inlined
from charts.core.points import Verdicts, judge
from charts.core.rules import ALTERNATING, LIMIT, MEMORY, TREND, Rules, broken_rule, lengths_of, zone_of
from charts.design.simulation import simulate
from charts.families.given_limits import GivenLimits
from charts.run_length import RunLength
from charts.run_length.chain import Chain
from charts.run_length.zones import zone_chain

UNWATCHED = {"upper": -1, "lower": 1, "both": 0}
WITHOUT_LIMIT = (
    "A point beyond its control limits raises no alarm, because rules leaves out limit. Add limit to it."
)


@inlined
def judge_in_zones(
    verdict: Any,
    zones: Floats,
    memory: Floats,
    statistic: float,
    center: float,
    sigma: float,
    floor: float,
    ceiling: float,
) -> None:
    """Judge a point by its limits, which stay between `floor` and `ceiling`, and then by the run rules."""
    width, off, lengths = zones[0], int(zones[1]), zones[6:]
    lcl = -math.inf if off < 0 else zones[3] if zones[2] else max(center - width * sigma, floor)
    ucl = math.inf if off > 0 else zones[5] if zones[4] else min(center + width * sigma, ceiling)
    judge(verdict, statistic, center, lcl, ucl, (statistic - center) / sigma)
    if len(memory):
        rule, side = broken_rule(lengths, memory, zone_of(statistic, center, sigma), statistic, off)
        if not (verdict["rule"] and lengths[LIMIT]):
            verdict["rule"] = rule + 1
            verdict["signal"] = side


class Shewhart(GivenLimits):
    """A chart with no memory, which is why run rules can be added to it."""

    rules: Rules = ("limit",)

    @abstractmethod
    def tails(self, edges: Floats, shift: float) -> tuple[Floats, Floats]:
        """The chances of a statistic strictly below, and strictly above, each centre + edge·sigma."""

    def cautions(self) -> list[str]:
        return [WITHOUT_LIMIT] * ("limit" not in self.rules)

    def about(self) -> str | None:
        return None if "limit" in self.rules else WITHOUT_LIMIT

    def zones(self) -> list[float]:
        """The constants that `judge_in_zones` takes."""
        given = [self.lcl is not None, self.lcl or 0.0, self.ucl is not None, self.ucl or 0.0]
        return [
            self.width,
            UNWATCHED[self.side],
            *given,
            *(lengths_of(self.rules) if self.initial_state() else ()),
        ]

    def initial_state(self) -> Sequence[float]:
        return () if self.rules == ("limit",) else (0.0,) * MEMORY

    @classmethod
    def measured(cls, x: Floats, verdicts: Verdicts, variables: int) -> Floats:
        distance: Floats = verdicts["statistic"] - verdicts["center"]
        return distance[:, np.newaxis]

    def level(self) -> Floats:
        return np.zeros(1)

    def run_length_after(self, shift: float) -> RunLength:
        if self.rules == ("limit",):
            return RunLength.geometric(self._zone_chances(shift)[1])
        chain = self._chain(shift)
        return RunLength(chain.hazards_from(0), "Markov chain") if chain else simulate(self, shift)

    def steady_run_length_after(self, shift: float) -> RunLength:
        if self.initial_state() and (before := self._chain(0.0)) and (after := self._chain(shift)):
            return RunLength(after.hazards(before.steady_state()), "Markov chain")
        return super().steady_run_length_after(shift)

    def _zone_chances(self, shift: float) -> tuple[Floats, float]:
        """The chance of each zone inside the limits, and that of a point beyond them."""
        low, high = self.distances() if lengths_of(self.rules)[LIMIT] else (math.inf, math.inf)
        edges = np.array([-low, -min(low, 2), -min(low, 1), 0, min(high, 1), min(high, 2), high])
        below, above = self.tails(np.clip(edges, -1e9, 1e9), shift)
        on_center = max(1 - below[3] - above[3], 0.0)
        inside = np.concatenate([np.diff(below[:4]), [on_center], -np.diff(above[3:])])
        return inside, float(below[0] + above[-1])

    def _chain(self, shift: float) -> Chain | None:
        """None where the rules look at more than the zones, or have too many states."""
        lengths, chances = lengths_of(self.rules), self._zone_chances(shift)
        if lengths[TREND] or lengths[ALTERNATING]:
            return None
        return zone_chain(tuple(lengths), UNWATCHED[self.side], *chances)
