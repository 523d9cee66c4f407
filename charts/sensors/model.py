"""One sensor's model: what its next value should be, and how surprising the real one is."""

from dataclasses import dataclass
from typing import Annotated, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator

from charts.core.compiled import Floats, inlined
from charts.core.keys import Number, Positive

LAGS = 8
SCORES = (-3.5, -2.0, -1.0, 0.0, 1.0, 2.0, 3.5)
KNOTS = len(SCORES)
LARGEST_SCORE = 4.0  # For a running average, so that it recovers soon after a fault.

# A sensor's constants, as `Sensor.constants` lays them out.
MEAN, WANDER, ORDER, BIAS, DRIFT_SCALE, STUCK_AFTER, LONGEST_REST, LOW_REST, HIGH_REST, QUANTILES = range(10)
AR = QUANTILES + KNOTS
CONSTANTS = AR + LAGS


class Sensor(BaseModel):
    """The forecast is a level, plus `ar` times the latest values' distances from that level.

    The level is `mean`. If the sensor wanders, it follows the values instead, by the share `wander` of
    each one's distance. `quantiles` are the residuals that count as −3.5, −2, −1, 0, 1, 2 and 3.5
    sigmas. `bias` and `drift_scale` standardise a running average of those scores.

    The sensor is stuck once `stuck_after` readings in a row are equal. `rests` are the ends of its range
    at which it idles, such as a meter's zero, and there it may stay for `longest_rest` readings.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    mean: Number
    wander: Annotated[float, Field(ge=0, le=1)] = 0.0
    ar: Annotated[tuple[Annotated[float, Field(ge=-1000, le=1000)], ...], Field(max_length=LAGS)] = ()
    quantiles: Annotated[tuple[Number, ...], Field(min_length=KNOTS, max_length=KNOTS)]
    bias: Number = 0.0
    drift_scale: Positive = 1.0
    stuck_after: Annotated[int, Field(ge=2)] | None = None
    rests: Annotated[tuple[Number, ...], Field(min_length=1, max_length=2)] | None = None
    longest_rest: Annotated[int, Field(ge=2)] | None = None

    def constants(self, may_stick: bool) -> list[float]:
        own = [self.mean, self.wander, len(self.ar), self.bias, self.drift_scale]
        rests = self.rests or (0.0,)
        stuck_after = (self.stuck_after or 0) * may_stick
        longest_rest = (self.longest_rest or 0) if self.rests and stuck_after else 0
        own += [stuck_after, longest_rest, rests[0], rests[-1]]
        return [*own, *self.quantiles, *self.ar, *[0.0] * (LAGS - len(self.ar))]

    @property
    def sigma(self) -> float:
        """The typical size of a residual."""
        return (self.quantiles[-2] - self.quantiles[1]) / 4

    @property
    def spread(self) -> float:
        """Roughly, the standard deviation of the values about their level."""
        return float(self.sigma / max(1 - sum(self.ar) ** 2, 0.04) ** 0.5)

    def sample(self, scores: Floats) -> Floats:
        """Values that would get these scores."""
        from scipy.signal import lfilter

        slopes = np.diff(self.quantiles) / np.diff(SCORES)
        below, above = np.minimum(scores - SCORES[0], 0), np.maximum(scores - SCORES[-1], 0)
        residuals = np.interp(scores, SCORES, self.quantiles) + (slopes[0] * below + slopes[-1] * above)
        # These are polynomials in the lag, as `lfilter` takes them.
        autoregression = np.append(1.0, -np.array(self.ar))
        if not self.wander:
            return np.asarray(self.mean + lfilter([1.0], autoregression, residuals))
        level = [1.0, self.wander - 1]
        both = np.convolve(autoregression, level)
        both[1] -= autoregression.sum() * self.wander
        return np.asarray(self.mean + lfilter(level, both, residuals))

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if min(np.diff(self.quantiles)) <= 0:
            raise ValueError("quantiles must rise")
        return self


@dataclass(frozen=True)
class Modelled:
    """Sensors that do just as their models say. The shift is in sigmas of the first one's residuals."""

    sensors: tuple[Sensor, ...]
    correlation: tuple[tuple[float, ...], ...] | None
    shift: float

    def sample(self, random: np.random.Generator, count: int) -> Floats:
        scores = random.multivariate_normal(np.zeros(len(self.sensors)), self.correlation or [[1.0]], count)
        values = np.column_stack(
            [sensor.sample(column) for sensor, column in zip(self.sensors, scores.T, strict=True)]
        )
        values[:, 0] += self.shift * self.sensors[0].sigma
        return values if len(self.sensors) > 1 else values[:, 0]


@inlined
def score_of(residual: float, quantiles: Floats) -> float:
    """Straight lines between the quantiles, and on past the outer ones."""
    k = 1
    while k < KNOTS - 1 and residual > quantiles[k]:
        k += 1
    return float(
        SCORES[k - 1]
        + (residual - quantiles[k - 1]) * (SCORES[k] - SCORES[k - 1]) / (quantiles[k] - quantiles[k - 1])
    )


@inlined
def clipped(score: float) -> float:
    return min(max(score, -LARGEST_SCORE), LARGEST_SCORE)


@inlined
def residual_at(score: float, quantiles: Floats) -> float:
    k = 1
    while k < KNOTS - 1 and score > SCORES[k]:
        k += 1
    return float(
        quantiles[k - 1]
        + (score - SCORES[k - 1]) * (quantiles[k] - quantiles[k - 1]) / (SCORES[k] - SCORES[k - 1])
    )
