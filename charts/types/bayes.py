"""The chart of a posterior mean."""

import math
from collections.abc import Sequence
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from charts.chart import Chart
from charts.core.compiled import Floats
from charts.core.estimates import mean_and_sigma, require_resolution, require_spread
from charts.core.keys import Number, Positive, Settings, Side, reach
from charts.core.points import Verdicts, judge
from charts.core.processes import Normal, Process
from charts.core.recursion import Recursion, recursion
from charts.errors import DesignError
from charts.run_length import RunLength
from charts.run_length.quadrature import walk_hazards


@recursion
def _posterior_mean(constants: Floats, state: Floats, x: Floats, out: Verdicts) -> None:
    prior, ratio, window, below, above, exact, location, scale, mean, sigma = constants[:10]
    m, total = state[:2]
    for t in range(len(x)):
        if m >= window:
            m, total = 0.0, 0.0
        m, total = m + 1, total + x[t, 0]
        weight = m * ratio + 1
        center = (prior + ratio * m * location) / weight if exact else location
        spread = scale * ratio * math.sqrt(m) / weight if exact else scale
        theta = (prior + ratio * total) / weight
        judge(
            out[t], theta, center, center - below * spread, center + above * spread, (x[t, 0] - mean) / sigma
        )
    state[0], state[1] = m, total


class Bayes(Chart):
    """The posterior mean of the process, which starts again from the prior every `window` values.

        θ = (prior_mean + prior_ratio·Σx) / (m·prior_ratio + 1)

    `exact` limits follow θ's own distribution, from the process's `mean` and `sigma`. `empirical` ones
    are the paper's, `center` ± width·`spread`. They raise many false alarms early in each window,
    where θ varies most.

    >>> chart = Bayes(prior_mean=250, mean=250, sigma=12)
    >>> chart.run([240, 216]).statistic.round(2).tolist()
    [245.0, 235.33]

    Ali, "The construction of Bayes chart of single value to control marble pressure in Erbil factory".
    """

    type: ClassVar[str] = "bayes"
    recursion: ClassVar[Recursion] = _posterior_mean

    mean: Number | None = None
    sigma: Positive | None = None
    center: Number | None = None
    spread: Positive | None = None
    prior_mean: Number | None = None
    prior_ratio: Annotated[float, Field(ge=1e-6, le=1e12)] = 1.0
    window: Annotated[int, Field(ge=1, le=1_000_000)] = 30
    width: Positive = 3.0
    limits: Literal["exact", "empirical"] = "exact"
    side: Side = "both"

    @classmethod
    def estimate(cls, baseline: Floats, given: Settings) -> Settings:
        settings = mean_and_sigma(baseline, given, "sd")
        if settings.get("limits") != "empirical":
            return settings
        thetas = cls.from_settings(cls._exact(settings)).run(baseline[:, 0]).statistic
        if "spread" not in given:
            require_spread(thetas, "spread")
        return {"center": float(thetas.mean()), "spread": float(thetas.std(ddof=1))} | settings

    @classmethod
    def nominal_parameters(cls, variables: int) -> Settings:
        return {"mean": 0.0, "sigma": 1.0, "center": 0.0, "spread": 1.0}

    @classmethod
    def lacks(cls, settings: Settings, variables: int) -> list[str]:
        keys = ("center", "spread") if settings.get("limits") == "empirical" else ("mean", "sigma")
        return [key for key in keys if key not in settings]

    def constants(self) -> Sequence[float]:
        location, scale = self._limits_rest_on()
        own = (
            self._prior,
            self.prior_ratio,
            self.window,
            *reach(self.side, self.width),
            self.limits == "exact",
        )
        return [*own, location, scale, location if self.mean is None else self.mean, self.sigma or scale]

    def initial_state(self) -> Sequence[float]:
        return (0.0, 0.0)

    def process(self, shift: float = 0.0) -> Process:
        mean, sigma = self._mean_and_sigma()
        return Normal(mean + shift * sigma, sigma)

    def level(self) -> Floats:
        return np.array([self.center if self.mean is None else self.mean])

    def run_length_after(self, shift: float) -> RunLength:
        # Within a window the standardised sum is a random walk, and θ's limits are limits on that sum.
        mean, sigma = self._mean_and_sigma()
        m = np.arange(1.0, self.window + 1)[:, np.newaxis]
        points = self.run(np.full(self.window, mean))
        gaps = np.column_stack([points.lcl, points.ucl]) - points.statistic[:, np.newaxis]
        limits = gaps * (m * self.prior_ratio + 1) / (self.prior_ratio * sigma)
        hazards = walk_hazards(1.0, shift, limits, m * shift + np.sqrt(m) * [-9, 9], settle=False)
        return RunLength(hazards, "quadrature", period=self.window)

    @classmethod
    def is_scale_free(cls, settings: Settings) -> bool:
        return settings.get("limits") != "empirical"

    def limit_for(self, arl0: float) -> float:
        no_prior = self.model_copy(update={"prior_mean": None}) if self.limits == "exact" else self
        return Chart.limit_for(no_prior, arl0)

    def cautions(self) -> list[str]:
        return [
            "Empirical limits ignore that the posterior mean varies most early in each window, so they "
            "signal often on a healthy process. Prefer limits: exact."
        ] * (self.limits == "empirical")

    @staticmethod
    def _exact(settings: Settings) -> Settings:
        return {key: value for key, value in settings.items() if key not in ("limits", "arl0")}

    @property
    def _prior(self) -> float:
        return float(self.level()[0]) if self.prior_mean is None else self.prior_mean

    def _mean_and_sigma(self) -> tuple[float, float]:
        if self.mean is None or self.sigma is None:
            raise DesignError("the run length depends on the process, so give its mean and sigma too.")
        return self.mean, self.sigma

    def _limits_rest_on(self) -> tuple[float, float]:
        keys = ("mean", "sigma") if self.limits == "exact" else ("center", "spread")
        location, scale = (getattr(self, key) for key in keys)
        if location is None or scale is None:
            raise ValueError(f"{self.limits} limits need {' and '.join(keys)}")
        return location, scale

    @model_validator(mode="after")
    def _has_limits(self) -> Self:
        require_resolution(*self._limits_rest_on())
        return self
