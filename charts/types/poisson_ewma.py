"""The exponentially weighted moving average of counts."""

import math
from collections.abc import Sequence
from typing import ClassVar, Self

from pydantic import model_validator

from charts.core.compiled import Floats
from charts.core.keys import Number, Positive, Settings, Smoothing, reach
from charts.core.points import Verdicts, judge
from charts.core.recursion import Recursion, recursion
from charts.design.smoothing import with_soonest_smoothing
from charts.design.solving import checked_shift, neighbouring_means
from charts.errors import DesignError
from charts.families.poisson import PoissonChart
from charts.run_length import RunLength
from charts.run_length.cells import rounded_chain, spread_chain


@recursion
def _poisson_ewma(constants: Floats, state: Floats, x: Floats, out: Verdicts) -> None:
    mean, smoothing, lcl, ucl = constants[:4]
    z = state[0]
    for t in range(len(x)):
        z = smoothing * x[t, 0] + (1 - smoothing) * z
        judge(out[t], z, mean, lcl, ucl, (x[t, 0] - mean) / math.sqrt(mean))
    state[0] = z


class PoissonEwma(PoissonChart):
    """A running average of counts, against mean ± width·√(smoothing·mean / (2 − smoothing)).

    It starts at `mean`, or `head_start` counts above it.

    >>> chart = PoissonEwma(mean=4, smoothing=0.2)
    >>> chart.run([5, 8, 7, 9]).signals
    [4]

    Borror, Champ and Rigdon (1998), as studied by Al-Obedy (2019).
    """

    type: ClassVar[str] = "poisson_ewma"
    recursion: ClassVar[Recursion] = _poisson_ewma
    limit_step: ClassVar[float] = 0.001
    design_keys: ClassVar[tuple[str, ...]] = ("arl0", "shift")

    smoothing: Smoothing = 0.2
    width: Positive = 3.0
    head_start: Number | None = None

    @classmethod
    def estimate(cls, baseline: Floats, given: Settings) -> Settings:
        settings = super().estimate(baseline, given)
        if "mean" in given or "arl0" not in given:
            return settings
        below, above = neighbouring_means(settings["mean"])
        design = with_soonest_smoothing(cls, settings | {"mean": above})
        widest = max(
            (cls.from_settings(design | {"mean": mean}) for mean in (below, above)), key=lambda c: c.width
        )
        return widest.settings() | {"mean": settings["mean"]}

    @classmethod
    def resolve(cls, settings: Settings) -> Settings:
        return super().resolve(with_soonest_smoothing(cls, settings))

    def constants(self) -> Sequence[float]:
        return [self.mean, self.smoothing, *self._limits]

    def initial_state(self) -> Sequence[float]:
        return (self.mean + (self.head_start or 0.0),)

    def run_length(
        self,
        shift: float = 0.0,
        *,
        method: str = "default",
        seed: int = 0,
        states: int | None = None,
        start_state: int | None = None,
    ) -> RunLength:
        """As for any chart. `method="rounded"` is the paper's own chain, which overstates it."""
        if method != "rounded" and states is None and start_state is None:
            return super().run_length(shift, method=method, seed=seed)
        if method != "rounded" or states is None or start_state is None or self.side != "upper":
            raise DesignError("method rounded, states and start_state go together, on an upper chart.")
        counts = self.process(checked_shift(shift))
        return rounded_chain(counts, self.smoothing, self._limits[1], states, start_state)

    def run_length_after(self, shift: float) -> RunLength:
        return spread_chain(self.process(shift), self.smoothing, self.initial_state()[0], *self._limits)

    @property
    def _limits(self) -> tuple[float, float]:
        sigma = math.sqrt(self.smoothing * self.mean / (2 - self.smoothing))
        below, above = reach(self.side, self.width * sigma)
        return (max(self.mean - below, 0.0) if below < math.inf else -below), self.mean + above

    @model_validator(mode="after")
    def _starts_at_a_count(self) -> Self:
        if self.initial_state()[0] < 0:
            raise ValueError("head_start would start the average below 0")
        return self
