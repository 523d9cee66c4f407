"""From a profile and a false-alarm budget to the limits of a residual chart.

Each rule signals on its share of 1/arl0 of healthy points, given the error of the estimates. That counts
every signal, and so is stricter than counting alarms.
"""

import math
from collections.abc import Sequence

import numpy as np

from charts.core.keys import Settings
from charts.sensors import stuck
from charts.sensors.dynamics import VALUES_A_LAG
from charts.sensors.model import LAGS, SCORES, Sensor
from charts.sensors.profile import SMOOTHINGS, Noise, Profile, SensorProfile
from charts.sensors.shape import normal_score, quantiles_for, tail_of_average
from charts.sensors.wording import explanation_of

SMOOTHING = 0.1
FOR_LIMIT, FOR_DRIFT = 0.3, 0.7  # Each rule's share of the budget.
FOR_OTHERS = 0.02  # For `noise`, and for `stuck`. They look for gross faults, and so need little.
WANDER_MARGIN = 1.3  # A baseline shows only a part of how a wandering sensor can move.
SKEW_MARGIN = 1.1  # For the running noise, whose upper tail is longer than a normal one.
PEAK_MARGIN = 1.5  # The noise limit lies at least so many times as far out as the baseline's peak.
# How far a level that looks fixed may creep, in standard deviations of its values: where any of the chart's
# sensors echoes, and where any wanders.
ECHO_CREEP, WANDER_CREEP = 0.3, 0.6
HOLD, JOINT_HOLD = 500, 1000
WIDEST = 3.0


def limits_for(
    sensors: Sequence[Sensor], profile: Profile, arl0: float, smoothing: float, sides: int
) -> Settings:
    limit = score_limit(arl0, sides)
    chance = FOR_OTHERS / arl0 / len(sensors)
    steady = not any(sensor.wander or sensor.ar for sensor in sensors)
    creep = 0.0 if steady else WANDER_CREEP if any(sensor.wander for sensor in sensors) else ECHO_CREEP
    pairs = zip(sensors, profile.sensors, strict=True)
    keys = {
        "sensors": [_sensor(*pair, profile.size, limit, smoothing, chance, creep) for pair in pairs],
        "smoothing": smoothing,
        "widest": WIDEST,
        "usual_noise": profile.noise.mean,
        "explanation": explanation_of(sensors, profile, arl0),
    }
    keys["noise_limit"] = _noise_limit(profile.noise, profile.size, FOR_OTHERS / arl0, steady)
    if profile.distances:
        return keys | _joint_limits(profile.distances, len(sensors), profile.size, arl0, smoothing)
    drifts = drift_limits(profile.sensors[0].strata, profile.size, arl0, smoothing, sides)
    return keys | {"limit": limit, "drift_limits": drifts, "hold": HOLD}


def score_limit(arl0: float, sides: int) -> float:
    return max(normal_score(FOR_LIMIT / arl0 / sides), SCORES[-2] + 0.25)


def drift_limits(
    strata: Sequence[float], count: int, arl0: float, smoothing: float, sides: int
) -> list[float]:
    chance = FOR_DRIFT / arl0 / sides
    reach = _student(count, chance) * _for_the_mean(count, smoothing)
    normal = normal_score(chance) * math.sqrt(smoothing / (2 - smoothing))
    low, high = (
        max(tail_of_average(sign * np.array(strata), smoothing, chance), 0.9 * normal) for sign in (-1, 1)
    )
    return [-low * reach, high * reach]


def hotelling_limits(p: int, count: int, arl0: float, smoothing: float) -> tuple[float, float]:
    """For the T² of normal scores, and for that of their running averages."""
    from scipy import special

    def hotelling(chance: float) -> float:
        rest = float(special.betaincinv((count - p) / 2, p / 2, chance))
        return (count - 1) * (1 - rest) / rest

    average = hotelling(FOR_DRIFT / arl0) * smoothing / (2 - smoothing) * _for_the_mean(count, smoothing) ** 2
    return hotelling(FOR_LIMIT / arl0) * (1 + 1 / count), average


def _sensor(
    sensor: Sensor,
    profile: SensorProfile,
    count: int,
    limit: float,
    smoothing: float,
    chance: float,
    creep: float,
) -> Sensor:
    scale = float(np.interp(math.log(smoothing), np.log(SMOOTHINGS), profile.scales))
    scale = math.hypot(scale, creep * profile.creep * math.sqrt((2 - smoothing) / smoothing))
    rest = profile.longest_rest and stuck.too_long(profile.longest_rest, count, chance, stuck.LONGER_REST)
    keys = {
        "quantiles": tuple(quantiles_for(sensor.quantiles[1:-1], profile.shape, limit)),
        "drift_scale": scale * (WANDER_MARGIN if sensor.wander else 1.0),
        "stuck_after": stuck.too_long(profile.longest_run, count, chance),
        "longest_rest": rest,
    }
    return sensor.model_copy(update=keys)


def _noise_limit(noise: Noise, count: int, chance: float, steady: bool) -> float:
    """The noise of a sensor that echoes or wanders comes and goes, by more than its baseline shows."""
    margin = SKEW_MARGIN if steady else WANDER_MARGIN
    by_chance = noise.sd * normal_score(chance) * _student(count, chance) * margin
    return noise.mean + max(by_chance, PEAK_MARGIN * (noise.peak - noise.mean), 0.01)


def _joint_limits(
    distances: tuple[float, float], p: int, count: int, arl0: float, smoothing: float
) -> Settings:
    """Hotelling's, unless the baseline's own T² has the longer tail."""
    from scipy import special

    scored = count - LAGS if count >= VALUES_A_LAG else count  # A forecast takes the first values to start.
    limit, drift = hotelling_limits(p, scored, arl0, smoothing)
    mean, sd = distances
    scale = sd**2 / mean
    limit = max(limit, scale * float(special.gammainccinv(mean / scale, FOR_LIMIT / arl0)))
    return {"limit": limit, "drift_limits": [0.0, drift], "hold": JOINT_HOLD}


def _student(count: int, chance: float) -> float:
    """How much wider a limit must be because its sigma is estimated."""
    from scipy import special

    return -float(special.stdtrit(max(count - 1, 1), chance)) / normal_score(chance)


def _for_the_mean(count: int, smoothing: float) -> float:
    """The same for the estimated mean, whose error a running average does not average out."""
    return math.sqrt(1 + (2 - smoothing) / (smoothing * count))
