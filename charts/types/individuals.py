"""The Shewhart chart of single values."""

import math
from collections.abc import Sequence
from typing import ClassVar, Literal

import numpy as np

from charts.core.compiled import Floats
from charts.core.constants import normal_above
from charts.core.keys import Settings
from charts.core.points import Verdicts
from charts.core.recursion import Recursion, recursion
from charts.core.sampling import size_of
from charts.families.normal import NormalChart, shift_of_point, subgroup_size
from charts.families.shewhart import Shewhart, judge_in_zones


@recursion
def _means(constants: Floats, state: Floats, x: Floats, out: Verdicts) -> None:
    mean, sigma, zones = constants[0], constants[1], constants[2:]
    for t in range(len(x)):
        spread = sigma / math.sqrt(size_of(x[t], 1))
        judge_in_zones(out[t], zones, state, x[t, 0], mean, spread, -math.inf, math.inf)


class MeansChart(Shewhart, NormalChart):
    """A Shewhart chart of means. A single value is the mean of one."""

    recursion: ClassVar[Recursion] = _means

    def constants(self) -> Sequence[float]:
        return [self.mean, self.sigma, *self.zones()]

    def center_and_sigma(self) -> tuple[float, float]:
        return self.mean, self.sigma / math.sqrt(subgroup_size(self.sampling))

    def parameters_behind_limits(self, given: Settings) -> Settings:
        limits = [limit for limit in (self.lcl, self.ucl) if limit is not None]
        if "mean" not in given and len(limits) < 2:
            return {}
        mean = self.mean if "mean" in given else sum(limits) / 2
        if isinstance(self.sampling.subgroup, str):
            return {"mean": mean}
        distance = sum(abs(limit - mean) for limit in limits) / len(limits)
        return {"mean": mean, "sigma": distance / self.width * math.sqrt(subgroup_size(self.sampling))}

    def tails(self, edges: Floats, shift: float) -> tuple[Floats, Floats]:
        z = edges - shift_of_point(self.sampling, shift)
        return np.array([normal_above(-each) for each in z]), np.array([normal_above(each) for each in z])


class Individuals(MeansChart):
    """Each value against mean ± width·sigma. It sees a large step at once, and a small one slowly.

    A fit takes `sigma` from the moving range, which a slow drift in the baseline does not inflate,
    or with `sigma_from="sd"` from the standard deviation.

    >>> chart = Individuals(mean=250, sigma=12)
    >>> chart.run([255, 241, 290]).signals
    [3]
    >>> round(chart.run_length().mean, 1)
    370.4

    Shewhart (1931), as applied by Ali to the strength of marble.
    """

    type: ClassVar[str] = "individuals"

    sigma_from: Literal["moving_range", "sd"] = "moving_range"
