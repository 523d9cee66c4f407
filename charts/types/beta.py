"""The Beta chart of fractions."""

import math
from collections.abc import Sequence
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from charts.chart import Chart
from charts.core.compiled import Floats
from charts.core.estimates import require_points, require_spread
from charts.core.keys import Chance, Number, Settings, Side, tail_chances
from charts.core.points import Verdicts, judge
from charts.core.processes import Fraction, Shares
from charts.core.recursion import Recursion, recursion
from charts.core.sampling import Sampling
from charts.errors import BaselineError, DesignError
from charts.run_length import RunLength

Shape = Annotated[float, Field(ge=1e-6, le=1e15)]


@recursion
def _within_quantiles(constants: Floats, state: Floats, x: Floats, out: Verdicts) -> None:
    mean, sigma, lcl, ucl = constants[:4]
    for t in range(len(x)):
        judge(out[t], x[t, 0], mean, lcl, ucl, (x[t, 0] - mean) / sigma)


class Beta(Chart):
    """A continuous fraction, such as a yield or a purity, against the quantiles of Beta(a, b).

    The limits follow the skew of a fraction near 0 or 1, and never leave `bounds`. `proportion` and
    `size` may stand in for a and b, but the values are then counts in disguise, and a p chart is better.

    >>> points = Beta(a=8.66212, b=1.00733).run([0.97, 0.42])
    >>> round(float(points.lcl[0]), 4), points.signals
    (0.4655, [2])

    Sant'Anna and ten Caten (2012), as applied by Abed Al-Kareem and Mohamed (2021).
    """

    type: ClassVar[str] = "beta"
    recursion: ClassVar[Recursion] = _within_quantiles
    limit_key: ClassVar[str] = "alpha"

    a: Shape
    b: Shape
    alpha: Chance = 0.0027
    side: Side = "both"
    bounds: tuple[Number, Number] = (0.0, 1.0)
    method: Literal["moments", "mle"] = "moments"
    proportion: Chance | None = None
    size: Annotated[int, Field(ge=2)] | None = None

    @classmethod
    def estimate(cls, baseline: Floats, given: Settings) -> Settings:
        if {"a", "b"} <= given.keys() or "proportion" in given:
            return given
        require_points(baseline)
        require_spread(baseline[:, 0], "a and b")
        low, high = cls.on_nominal_process(given, 1).bounds
        x = (baseline[:, 0] - low) / (high - low)
        if "size" in given:
            return {"proportion": float(x.mean())} | given
        total = x.mean() * (1 - x.mean()) / x.var(ddof=1) - 1
        if total <= 0:
            raise BaselineError(
                "the baseline varies more than a Beta distribution can. Learn from more values."
            )
        a, b = _most_likely(x) if given.get("method") == "mle" else (x.mean() * total, (1 - x.mean()) * total)
        return {"a": float(a), "b": float(b)} | given

    @classmethod
    def nominal_parameters(cls, variables: int) -> Settings:
        return {"a": 20.0, "b": 20.0}

    @classmethod
    def process_keys(cls) -> list[str]:
        return ["a", "b", "proportion"]

    @classmethod
    def lacks(cls, settings: Settings, variables: int) -> list[str]:
        return [] if "proportion" in settings else super().lacks(settings, variables)

    @classmethod
    def redesign(cls, fitted: Settings, given: Settings) -> Self:
        keys = ["proportion"] if "proportion" in fitted and "size" in given else ["a", "b"]
        return cls.from_settings({key: fitted[key] for key in keys if key in fitted} | given)

    @classmethod
    def sampling_for(cls, settings: Settings, variables: int) -> Sampling:
        return Sampling(low=settings["bounds"][0], high=settings["bounds"][1])

    @classmethod
    def resolve(cls, settings: Settings) -> Settings:
        if "proportion" in settings and not {"a", "b"} & settings.keys():
            draft = cls.from_settings(cls.nominal_parameters(1) | settings | {"arl0": None})
            if draft.proportion is None or draft.size is None:
                raise ValueError("proportion needs size")
            settings |= {
                "a": draft.proportion * (draft.size - 1),
                "b": (1 - draft.proportion) * (draft.size - 1),
            }
        return super().resolve(settings)

    def limit_for(self, arl0: float) -> float:
        for alpha in np.geomspace(1 / arl0, 1e-15, 400).tolist():
            if self.model_copy(update={"alpha": alpha}).run_length_after(0.0).mean >= arl0 * (1 - 1e-9):
                return float(alpha)
        raise DesignError(f"no alpha gives arl0 {arl0:,.0f}: a count of 0 always signals. Use a p chart.")

    def constants(self) -> Sequence[float]:
        low, high = self.bounds
        lcl, ucl = (low + (high - low) * limit for limit in self._limits())
        return [low + (high - low) * self._mean, (high - low) * self._sigma, lcl, ucl]

    def level(self) -> Floats:
        return np.array(self.constants()[:1])

    def process(self, shift: float = 0.0) -> Fraction | Shares:
        mean = self._mean + shift * self._sigma
        if not 0 < mean < 1:
            raise DesignError(f"a shift of {shift:g} would take the mean outside the bounds.")
        if self.size:
            return Shares(mean, self.size, binomial=True)
        return Fraction(mean * (self.a + self.b), (1 - mean) * (self.a + self.b), *self.bounds)

    def run_length_after(self, shift: float) -> RunLength:
        from scipy import special

        process = self.process(shift)
        lcl, ucl = np.clip(self._limits(), 0, 1).tolist()
        if isinstance(process, Shares):
            chance = process.at_most(math.ceil(lcl * process.size) - 1) + process.more_than(
                ucl * process.size
            )
        elif shift:
            chance = special.betainc(process.a, process.b, lcl) + special.betaincc(process.a, process.b, ucl)
        else:
            return RunLength.geometric(self.alpha)
        return RunLength.geometric(float(chance))

    def cautions(self) -> list[str]:
        if not self.size:
            return []
        return [
            f"The Beta chart is for continuous fractions. On counts out of {self.size:,} its true in-control "
            f"ARL is {self.run_length().mean:,.1f}, not {1 / self.alpha:,.0f}, and a count of 0 lies below "
            "any lower limit. Use a p chart."
        ]

    @property
    def _mean(self) -> float:
        return self.a / (self.a + self.b)

    @property
    def _sigma(self) -> float:
        return math.sqrt(self._mean * (1 - self._mean) / (self.a + self.b + 1))

    def _limits(self) -> tuple[float, float]:
        from scipy import special

        below, above = tail_chances(self.side, self.alpha)
        return (
            float(special.betaincinv(self.a, self.b, below)) if below else -math.inf,
            float(special.betainccinv(self.a, self.b, above)) if above else math.inf,
        )

    @model_validator(mode="after")
    def _has_room(self) -> Self:
        if self.bounds[0] >= self.bounds[1]:
            raise ValueError("bounds must be [low, high], with low below high")
        if self.size and self.bounds != (0, 1):
            raise ValueError("size makes the values shares of a sample, so bounds must be [0, 1]")
        lcl, ucl = self._limits()
        if not lcl < ucl:
            raise ValueError(f"a {self.a:g} and b {self.b:g} leave no room between the limits")
        return self


def _most_likely(x: Floats) -> tuple[float, float]:
    from scipy import stats

    if x.min() <= 0 or x.max() >= 1:
        raise BaselineError("maximum likelihood cannot take a value on a bound. Use method: moments.")
    try:
        a, b, *_ = stats.beta.fit(x, floc=0, fscale=1)
    except RuntimeError:
        raise BaselineError("maximum likelihood found no solution. Use method: moments.") from None
    return a, b
