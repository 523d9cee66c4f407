"""The chart of what a model of the sensors did not foresee, and `auto`, which fits it."""

import math
from collections.abc import Sequence
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from charts.chart import Chart
from charts.core.compiled import Floats
from charts.core.keys import NonNegative, Number, Positive, Settings, Side, Smoothing
from charts.core.processes import Process
from charts.core.recursion import Recursion
from charts.design.simulation import simulate
from charts.design.solving import checked_arl0
from charts.errors import DesignError
from charts.families.multivariate import shares_of, whitening_of, why_singular
from charts.families.shewhart import UNWATCHED
from charts.run_length import RunLength
from charts.sensors import noise, stuck
from charts.sensors.fitting import fit_process
from charts.sensors.judging import judge_residuals
from charts.sensors.limits import SMOOTHING, limits_for
from charts.sensors.memory import MEMORY, SHARED, WATCH
from charts.sensors.model import SCORES, Modelled, Sensor
from charts.sensors.profile import Profile
from charts.sensors.redesign import rescaled
from charts.sensors.relations import Relations
from charts.sensors.widening import near_miss
from charts.sensors.wording import outliers_in_words, too_short
from charts.types.mewma import chi_square_median

USUAL_ARL0 = 370
LEFT = 3.0  # The distance from its mean, in standard deviations, at which a sensor has another level.
CLEAR = 1.75  # A step is clear at so many times the limit.
PROCESS = ("sensors", "correlation", "relations", "profile")


class Residual(Chart):
    """Each sensor against its own forecast. `auto` chooses these keys; this type is what it chose.

    The residuals become normal scores, which three rules judge: `limit` for one score, `drift` for their
    running average, and `step`, which holds from a clear step until that is reversed. For several sensors
    the first two are T² and a MEWMA.

    The rest is off unless its key is given. `noise_limit` and a sensor's `stuck_after` add the rules `noise`
    and `stuck`, and `ignore` takes them away. A shift that lasts for `hold` points becomes the new level.
    Near misses widen each limit, up to `widest` times.

    >>> sensor = {"mean": 10, "ar": [0.9], "quantiles": [-3.5, -2, -1, 0, 1, 2, 3.5]}
    >>> chart = Residual(sensors=[sensor], limit=3.3, drift_limits=[-0.7, 0.7])
    >>> chart.run([10, 11, 12, 22, 22, 22, 12, 11]).rule
    [None, None, None, 'limit', 'limit', 'limit', None, None]

    Charts of residuals are Alwan and Roberts's (1988).
    """

    type: ClassVar[str] = "residual"
    recursion: ClassVar[Recursion] = judge_residuals
    limit_key: ClassVar[str] = "limit"
    multivariate: ClassVar[bool | None] = None
    assumes_independence: ClassVar[bool] = False
    usual_arl0: ClassVar[float | None] = USUAL_ARL0

    sensors: Annotated[tuple[Sensor, ...], Field(min_length=1)]
    correlation: tuple[tuple[Number, ...], ...] | None = None
    relations: Relations | None = None
    limit: Positive
    drift_limits: tuple[Number, Positive]
    smoothing: Annotated[Smoothing, Field(ge=0.01)] = SMOOTHING
    side: Side = "both"
    usual_noise: NonNegative | None = None
    noise_limit: Positive | None = None
    ignore: tuple[Literal["noise", "stuck"], ...] | None = None
    hold: Annotated[int, Field(ge=1)] | None = None
    widest: Annotated[float, Field(ge=1, le=100)] | None = None
    explanation: str | None = None
    profile: Profile | None = None

    @classmethod
    def estimate(cls, baseline: Floats, given: Settings) -> Settings:
        design = cls._design(given, baseline.shape[1])
        process = fit_process(baseline)
        return process | limits_for(process["sensors"], process["profile"], *design) | given

    @classmethod
    def process_keys(cls) -> list[str]:
        return [*PROCESS, "limit", "drift_limits", "usual_noise", "noise_limit", "hold", "widest"]

    @classmethod
    def redesign(cls, fitted: Settings, given: Settings) -> Self:
        """With a profile, the result is a fresh fit's. Without one, it is near that, with no new rule."""
        earlier = cls.from_settings({key: given[key] for key in cls.process_keys() if key in given} | fitted)
        design = cls._design(given := dict(given), earlier.variables)
        if earlier.profile:
            process = {key: getattr(earlier, key) for key in PROCESS}
            return cls.from_settings(process | limits_for(earlier.sensors, earlier.profile, *design) | given)
        keys = rescaled(earlier.settings(), *design)
        kept = keys.keys() & {*PROCESS, "limit", "drift_limits", "smoothing", "explanation"}
        return cls.from_settings({key: keys[key] for key in kept} | given)

    @classmethod
    def _design(cls, given: Settings, variables: int) -> tuple[float, float, int]:
        """The budget, which is taken out of `given`; the smoothing; and how many sides share the budget."""
        arl0 = checked_arl0(given.pop("arl0", USUAL_ARL0))
        draft = cls.on_nominal_process(given, variables)
        return arl0, draft.smoothing, 2 if draft.side == "both" else 1

    @classmethod
    def nominal_parameters(cls, variables: int) -> Settings:
        sensors = [{"mean": 0.0, "quantiles": SCORES}] * variables
        joint = {"correlation": np.eye(variables).tolist()} if variables > 1 else {}
        return {"sensors": sensors, "limit": 3.0, "drift_limits": [-1.0, 1.0]} | joint

    @classmethod
    def resolve(cls, settings: Settings) -> Settings:
        if "arl0" in settings:
            raise DesignError(
                "this chart's limits come from a baseline, so arl0 needs learn, or `linewatch fit`"
            )
        return settings

    @property
    def variables(self) -> int:
        return len(self.sensors)

    def constants(self) -> Sequence[float]:
        p, ignored = self.variables, self.ignore or ()
        score = self.limit if p == 1 else max(math.sqrt(max(self.limit - p, 0.0)) * 0.8, 3.0)
        own = [self.smoothing, CLEAR * score, UNWATCHED[self.side], self.limit, *self.drift_limits]
        own += [chi_square_median(p) if p > 1 else 0.0, float(self._watches), self.hold or 0]
        own += [self.usual_noise or 0.0, 0.0 if "noise" in ignored else self.noise_limit or 0.0]
        own += [near_miss(self.limit, p), self.widest or 1.0]
        models = [number for sensor in self.sensors for number in sensor.constants("stuck" not in ignored)]
        joint = [*[0.0] * p, *whitening_of(np.array(self.correlation))] if p > 1 else []
        if not (self.relations and self.noise_limit):
            return [*own, 0.0, *models, *joint]
        return [*own, len(models) + len(joint), *models, *joint, *self.relations.constants()]

    def initial_state(self) -> Sequence[float]:
        p = self.variables
        return (0.0,) * (p * (MEMORY + 2 * (p > 1)) + (p * WATCH + SHARED) * self._watches)

    @property
    def _watches(self) -> bool:
        stuck = any(sensor.stuck_after for sensor in self.sensors)
        return bool(stuck or self.noise_limit or self.hold or self.widest)

    def left_out(self) -> str | None:
        return outliers_in_words(self.profile) if self.profile else None

    def cautions(self) -> list[str]:
        return too_short(self.sensors, self.profile) if self.profile else []

    def process_figures(self) -> Floats:
        rows = ([sensor.mean, sensor.wander, *sensor.ar, *sensor.quantiles[1:-1]] for sensor in self.sensors)
        return np.concatenate([*rows, np.ravel(self.correlation or ())])

    def level(self) -> Floats:
        """A wandering sensor has no level but the one that it last had."""
        return np.array([math.nan if sensor.wander else sensor.mean for sensor in self.sensors])

    def level_from(self, recent: Floats) -> Floats:
        level = super().level_from(recent)
        has_left = np.abs(recent - level) > LEFT * np.array([sensor.spread for sensor in self.sensors])
        return np.where(has_left & bool(self.hold), recent, level)

    def points_to_see(self, rule: str, variable: int) -> int:
        return (self.sensors[variable].stuck_after or 1) if rule == "stuck" else round(1 / noise.SMOOTHING)

    def stillest(self, values: Floats, recent: Floats) -> int:
        pairs = zip(self.sensors, values.tolist(), recent.tolist(), strict=True)
        return int(np.argmin([stuck.liveliness(sensor, value, mean) for sensor, value, mean in pairs]))

    @property
    def clears_on_recovery(self) -> bool:
        return self.hold is not None

    def shares(self, shift: Floats) -> Floats:
        return shares_of(shift / [sensor.spread for sensor in self.sensors], np.array(self.correlation))

    def about(self) -> str | None:
        return self.explanation

    def process(self, shift: float = 0.0) -> Process:
        return Modelled(self.sensors, self.correlation, shift)

    def run_length_after(self, shift: float) -> RunLength:
        """On values from the chart's own model. The shift is in sigmas of the first sensor's residuals."""
        return simulate(self, shift)

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        p = self.variables
        if self.drift_limits[0] > 0:
            raise ValueError("drift_limits must lie on either side of 0")
        if self.noise_limit and self.noise_limit <= (self.usual_noise or 0.0):
            raise ValueError("noise_limit must be above usual_noise")
        if self.profile and (len(self.profile.sensors), bool(self.profile.distances)) != (p, p > 1):
            raise ValueError("the profile is of other sensors. Leave it out")
        if self.relations and not self.relations.suit(p):
            raise ValueError(f"relations need {p} spreads, and an echo and a covariance of {p} rows of {p}")
        if p > 1 and self.side == "lower":
            raise ValueError("several sensors have no lower side")
        if p > 1 and (
            [len(row) for row in self.correlation or ()] != [p] * p
            or why_singular(np.zeros(p), np.array(self.correlation))
        ):
            raise ValueError(f"{p} sensors need a positive definite correlation of {p} rows of {p}")
        return self


class Auto(Residual):
    """The chart for when the data's nature is unknown, or is not the textbook's.

    Name a budget, `arl0`, and it finds from the baseline whether each sensor wanders or echoes, and what
    shape its noise has. The limits allow for the error of those estimates.

    >>> import numpy as np
    >>> walk = np.random.default_rng(0).normal(size=1000).cumsum()
    >>> chart = Auto.fit(walk[:500], arl0=10_000)
    >>> chart.about()[:50]
    'The 500 baseline values are wandering and normal, '
    >>> chart.run(walk[500:]).signals
    []
    """

    type: ClassVar[str] = "auto"
    explicit_type: ClassVar[str | None] = "residual"
