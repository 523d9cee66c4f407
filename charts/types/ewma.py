"""The exponentially weighted moving average."""

import math
from collections.abc import Sequence
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from charts.core.compiled import Floats
from charts.core.keys import Positive, Settings, Side, Smoothing, Subgroup, reach
from charts.core.points import Verdicts, judge
from charts.core.recursion import Recursion, recursion
from charts.core.sampling import size_of
from charts.design.smoothing import with_soonest_smoothing
from charts.families.normal import NormalChart, shift_of_point, subgroup_size
from charts.run_length import RunLength
from charts.run_length.chain import MOST_STEPS, too_much_work
from charts.run_length.quadrature import steady_walk_hazards, walk_hazards

SETTLED = 1e-6  # Limits this close to their asymptote change a run length by less than 0.001%.


@recursion
def _ewma(constants: Floats, state: Floats, x: Floats, out: Verdicts) -> None:
    mean, sigma, smoothing, below, above, asymptotic, easing = constants[:7]
    z, variance, narrowing = state[:3]
    decay = 1 - smoothing
    for t in range(len(x)):
        n = size_of(x[t], 1)
        z = smoothing * x[t, 0] + decay * z
        variance = smoothing / (2 - smoothing) / n if asymptotic else smoothing**2 / n + decay**2 * variance
        spread = sigma * math.sqrt(variance) * (1 - narrowing)
        narrowing = narrowing * easing if narrowing > 1e-17 else 0.0
        score = (x[t, 0] - mean) / sigma * (math.sqrt(n) if n > 1 else 1.0)
        judge(out[t], z, mean, mean - below * spread, mean + above * spread, score)
    state[0], state[1], state[2] = z, variance, narrowing


class Ewma(NormalChart):
    """A running average that weighs recent values most, and so sees small, lasting shifts early.

        z ← smoothing·x + (1 − smoothing)·z

    The limits are `width` standard deviations of z: its final one (`asymptotic`), or the one that it
    has at each point (`time_varying`). `fir` narrows those at first, to `fir_start` of their width,
    to catch a process that starts off target.

    >>> chart = Ewma(mean=10, sigma=1, smoothing=0.2)
    >>> chart.run([10.2, 11.4, 11.6, 11.5, 12.4]).signals
    [5]
    >>> round(Ewma(mean=0, sigma=1, smoothing=0.1, limits="asymptotic", arl0=500).width, 3)
    2.814

    Roberts (1959); the fast initial response is Steiner's (1999), as applied by Nasier.
    """

    type: ClassVar[str] = "ewma"
    recursion: ClassVar[Recursion] = _ewma
    design_keys: ClassVar[tuple[str, ...]] = ("arl0", "shift")

    smoothing: Smoothing = 0.2
    width: Positive = 3.0
    limits: Literal["asymptotic", "time_varying", "fir"] = "time_varying"
    side: Side = "both"
    fir_start: Annotated[float, Field(gt=0, lt=0.99)] | None = None
    fir_rate: Positive | None = None
    head_start: Annotated[float, Field(ge=-100, le=100)] | None = None
    subgroup: Subgroup | None = None

    @classmethod
    def resolve(cls, settings: Settings) -> Settings:
        if settings.get("limits") != "fir" and ("fir_start" in settings or "fir_rate" in settings):
            raise ValueError("fir_start and fir_rate need limits: fir")
        return super().resolve(with_soonest_smoothing(cls, settings))

    def constants(self) -> Sequence[float]:
        below, above = reach(self.side, self.width)
        return [
            self.mean,
            self.sigma,
            self.smoothing,
            below,
            above,
            self.limits == "asymptotic",
            self._fir[1],
        ]

    def initial_state(self) -> Sequence[float]:
        return (self.mean + (self.head_start or 0.0) * self.sigma, 0.0, self._fir[0])

    def run_length_after(self, shift: float) -> RunLength:
        n = subgroup_size(self.sampling) if self.head_start else 1
        drift, start = shift_of_point(self.sampling, shift), (self.head_start or 0.0) * math.sqrt(n)
        decay = 1 - self.smoothing
        slowest = 0.0 if self.limits == "asymptotic" else max(decay**2, self._fir[1])
        if slowest**MOST_STEPS > SETTLED:
            raise too_much_work()
        steps = math.ceil(math.log(SETTLED) / math.log(slowest)) if slowest else 1
        # In units of smoothing·sigma, each step adds one standard normal value.
        standard = self.model_copy(update={"mean": 0.0, "sigma": 1 / self.smoothing, "subgroup": None})
        points = standard.run(np.zeros(steps))
        limits, spans = (
            np.column_stack([points.lcl, points.ucl]),
            np.tile(self._span(drift, start), (steps, 1)),
        )
        hazards = walk_hazards(decay, drift, limits, spans, start=start / self.smoothing, settle=True)
        return RunLength(hazards, "quadrature")

    def steady_run_length_after(self, shift: float) -> RunLength:
        drift, decay = shift_of_point(self.sampling, shift), 1 - self.smoothing
        below, above = reach(self.side, self.width / math.sqrt(1 - decay**2))
        hazards = steady_walk_hazards(decay, drift, np.array([-below, above]), self._span(drift))
        return RunLength(hazards, "quadrature")

    def _span(self, *levels: float) -> Floats:
        """Where the average can be found on its way between these levels, in units of smoothing·sigma."""
        spread = 9 / math.sqrt(1 - (1 - self.smoothing) ** 2)
        return np.array(
            [min(0, *levels) / self.smoothing - spread, max(0, *levels) / self.smoothing + spread]
        )

    @property
    def _fir(self) -> tuple[float, float]:
        """By what share the first limits are narrowed, and what is left of that after each point."""
        if self.limits != "fir":
            return 0.0, 0.0
        narrowing = 1 - (self.fir_start or 0.5)
        rate = self.fir_rate or (-2 / math.log10(narrowing) - 1) / 19  # 99% of full width at point 20.
        return narrowing, narrowing**rate
