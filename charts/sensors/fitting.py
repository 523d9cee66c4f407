"""From a baseline to each sensor's model, and to the profile that limits are set from."""

import math
from dataclasses import dataclass

import numpy as np

from charts.core.compiled import Floats, compiled
from charts.core.estimates import require_points, require_spread
from charts.core.keys import Settings
from charts.errors import BaselineError
from charts.sensors.averages import scale_of_average
from charts.sensors.dynamics import fit_dynamics
from charts.sensors.model import LARGEST_SCORE, Sensor, score_of
from charts.sensors.noise import noise_of_one, noise_of_several
from charts.sensors.outliers import outliers_in
from charts.sensors.profile import SMOOTHINGS, Noise, Profile, SensorProfile, Tail
from charts.sensors.relations import SHRINKAGE, STRETCHES, are_related, fit_relations
from charts.sensors.shape import is_normal, normal_shape, observed_shape, quantiles_for, resolution, strata_of
from charts.sensors.stuck import runs_in
from charts.sensors.wording import nature_of

USUAL_LIMIT = 3.4  # The profile describes the scores of a chart with this limit. Others differ little.


@dataclass(frozen=True, eq=False)
class _Fitted:
    sensor: Sensor
    profile: SensorProfile
    residuals: Floats
    scores: Floats


def fit_process(baseline: Floats) -> Settings:
    """The keys `sensors`, `profile` and, for several sensors, `correlation` and perhaps `relations`."""
    require_points(baseline, 2)
    wild = np.column_stack([outliers_in(values) for values in baseline.T])
    sound = baseline[~wild.any(axis=1)]
    require_points(sound, 2)
    fits = [_fit_sensor(values, place, baseline.shape[1]) for place, values in enumerate(sound.T)]
    found: Settings = {"size": len(sound), "sensors": [fit.profile for fit in fits]}
    if wild.any():
        wildest = np.abs((baseline - sound.mean(axis=0)) / sound.std(axis=0))[wild].argmax()
        found |= {"left_out": int(wild.sum()), "wildest": float(baseline[wild][wildest])}
    keys: Settings = {"sensors": [fit.sensor for fit in fits]}
    if len(fits) == 1:
        noise = noise_of_one(fits[0].residuals, np.array(fits[0].sensor.quantiles))
    else:
        count = min(len(fit.scores) for fit in fits)
        require_points(np.empty(count), len(fits) + 3)
        scores = np.column_stack([fit.scores[-count:] for fit in fits])
        keys["correlation"] = _correlation(scores).tolist()
        t2 = _unseen_distances(scores)
        found["distances"] = _short(t2.mean()), _short(t2.std())
        if are_related(keys["sensors"], len(sound)):
            keys["relations"], t2 = fit_relations(sound)
        noise = noise_of_several(t2)
    return keys | {"profile": Profile(**found, noise=Noise(*map(_short, noise)))}


def _fit_sensor(values: Floats, place: int, count: int) -> _Fitted:
    try:
        require_spread(values, "an explicit chart")
    except BaselineError:
        if count > 1:
            raise BaselineError(
                f"variable {place + 1} does not vary in the baseline. Leave its field out."
            ) from None
        raise
    values = np.ascontiguousarray(values)
    step = resolution(values)
    dynamics = fit_dynamics(values, step)
    residuals = np.ascontiguousarray(dynamics.residuals)
    if residuals.std() < 1e-4 * np.abs(np.diff(values)).mean() or not residuals.std():
        raise BaselineError(
            "the values follow a fixed pattern, as a counter does, and have no noise to measure."
        )
    normal = is_normal(residuals, step)
    inner, shape = normal_shape(residuals, len(dynamics.ar)) if normal else observed_shape(residuals, step)
    quantiles = quantiles_for(inner.tolist(), shape, USUAL_LIMIT)
    scores = np.empty(len(residuals))
    _score(residuals, np.array(quantiles), scores)

    clipped = np.clip(scores, -LARGEST_SCORE, LARGEST_SCORE)
    bias = float(clipped.mean())
    if dynamics.wander:  # Its slope in the baseline will not last, so it counts as noise and not as bias.
        bias -= float(residuals.mean() / (inner[-1] - inner[0]) * 4)
    scale = math.sqrt(float(((clipped - bias) ** 2).sum()) / max(len(clipped) - 1, 1))
    scales = [scale] * len(SMOOTHINGS)
    if dynamics.wander or len(dynamics.ar):
        scales = [max(scale, scale_of_average(clipped - bias, smoothing)) for smoothing in SMOOTHINGS]
    gain = abs(1 - dynamics.ar.sum()) * values.std() / residuals.std()
    longest_run, rests, longest_rest = runs_in(values)
    forecast = {"mean": float(values.mean()), "wander": dynamics.wander, "ar": dynamics.ar.tolist()}
    sensor = Sensor(**forecast, quantiles=quantiles, bias=bias, rests=rests or None)
    profile = SensorProfile(
        nature=nature_of(values, dynamics, normal, step),
        shape=shape if isinstance(shape, int) else (_short_tail(shape[0]), _short_tail(shape[1])),
        strata=tuple(map(_short, strata_of(clipped))),
        scales=tuple(map(_short, scales)),
        creep=0.0 if dynamics.wander or step > values.std() else _short(gain),
        longest_run=longest_run,
        longest_rest=longest_rest,
    )
    return _Fitted(sensor, profile, residuals, scores)


def _correlation(scores: Floats) -> Floats:
    matrix = (1 - SHRINKAGE) * np.corrcoef(scores.T) + SHRINKAGE * np.eye(scores.shape[1])
    return np.asarray((matrix + matrix.T) / 2)


def _unseen_distances(scores: Floats) -> Floats:
    """The T² of each stretch of the baseline, by the correlation of the rest, as new values will have it."""
    distances, spread = np.empty(len(scores)), scores.std(axis=0)
    for stretch in np.array_split(np.arange(len(scores)), STRETCHES):
        rest, own = np.delete(scores, stretch, axis=0), scores[stretch]
        correlation = _correlation(rest if (rest.std(axis=0) > 0.1 * spread).all() else scores)
        distances[stretch] = np.einsum("ij,ij->i", own @ np.linalg.inv(correlation), own)
    return distances


def _short(number: float) -> float:
    """The profile is stored with every chart, and four digits are more than a baseline can tell."""
    return float(f"{number:.4g}")


def _short_tail(tail: Tail) -> Tail:
    return Tail(_short(tail.start), _short(tail.slope), _short(tail.bend), tuple(map(_short, tail.seen)))


@compiled
def _score(residuals: Floats, quantiles: Floats, scores: Floats) -> None:
    for t in range(len(residuals)):
        scores[t] = score_of(residuals[t], quantiles)
