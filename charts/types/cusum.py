"""The cumulative sum of a normal measurement."""

import math
from collections.abc import Sequence
from functools import partial
from typing import ClassVar, Self

from pydantic import model_validator

from charts.core.compiled import Floats
from charts.core.keys import NonNegative, Positive, Settings, Side, Subgroup
from charts.core.points import Verdicts
from charts.core.recursion import Recursion, recursion
from charts.core.sampling import size_of
from charts.design.solving import shift_to_detect
from charts.families.cumulative_sums import judge_sums, run_length_of_sums, watched
from charts.families.normal import NormalChart, shift_of_point
from charts.run_length import RunLength
from charts.run_length.quadrature import cusum_chain, cusum_hazards, cusum_steady_state
from charts.run_length.two_sided import first_of_halves


@recursion
def _cusum(constants: Floats, state: Floats, x: Floats, out: Verdicts) -> None:
    mean, sigma, k, lcl, ucl = constants[:5]
    upper, lower = state[:2]
    for t in range(len(x)):
        n = size_of(x[t], 1)
        z = (x[t, 0] - mean) / sigma * (math.sqrt(n) if n > 1 else 1.0)
        upper, lower = max(0.0, upper + (z - k)), max(0.0, lower - (z + k))
        judge_sums(out[t], upper, lower, lcl, ucl, z)
    state[0], state[1] = upper, lower


class Cusum(NormalChart):
    """The sums of the standardised values' excess over `k`, upwards and downwards, against `h`.

        S⁺ ← max(0, S⁺ + z − k),  S⁻ ← max(0, S⁻ − z − k),  both from `head_start`

    All three are in sigmas, and `k` is half the `shift` to detect. The larger sum is shown, S⁻ as negative.

    >>> Cusum(mean=10, sigma=1).run([11, 12, 11.5, 12, 11.5]).statistic.tolist()
    [0.5, 2.0, 3.0, 4.5, 5.5]

    Page (1954); the head start is Lucas and Crosier's (1982).
    """

    type: ClassVar[str] = "cusum"
    recursion: ClassVar[Recursion] = _cusum
    limit_key: ClassVar[str] = "h"
    design_keys: ClassVar[tuple[str, ...]] = ("arl0", "shift")

    k: NonNegative = 0.5
    h: Positive = 5.0
    head_start: NonNegative = 0.0
    side: Side = "both"
    subgroup: Subgroup | None = None

    @classmethod
    def resolve(cls, settings: Settings) -> Settings:
        if "shift" in settings:
            if "k" in settings:
                raise ValueError("give shift or k, not both")
            shift = shift_to_detect(settings.pop("shift"))
            settings["k"] = shift_of_point(cls.from_settings(settings | {"arl0": None}).sampling, shift) / 2
        return super().resolve(settings)

    def constants(self) -> Sequence[float]:
        return [self.mean, self.sigma, self.k, *watched(self.side, self.h)]

    def initial_state(self) -> Sequence[float]:
        return (self.head_start, self.head_start)

    def run_length_after(self, shift: float) -> RunLength:
        drift = shift_of_point(self.sampling, shift)
        upper, lower = partial(self._half, drift), partial(self._half, -drift)
        return run_length_of_sums(self, shift, upper, lower, self.side, self.h, self.head_start)

    def steady_run_length_after(self, shift: float) -> RunLength:
        signs = {"upper": [1], "lower": [-1], "both": [1, -1]}[self.side]
        drifts = [sign * shift_of_point(self.sampling, shift) for sign in signs]
        mass = cusum_steady_state(-self.k, self.h, mirrored=self.side == "both")
        halves = [
            RunLength(cusum_chain(each - self.k, self.h, 0.0).hazards(mass), "quadrature") for each in drifts
        ]
        if self.side != "both":
            return halves[0]
        return first_of_halves([self._half(each, 0.0) for each in drifts], halves)

    def _half(self, drift: float, start: float) -> RunLength:
        return RunLength(cusum_hazards(drift - self.k, self.h, start), "quadrature")

    @model_validator(mode="after")
    def _starts_inside(self) -> Self:
        if self.head_start > self.h:
            raise ValueError(f"head_start {self.head_start:g} is beyond h, which is {self.h:g}")
        return self
