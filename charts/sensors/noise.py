"""The `noise` rule: a running average of how far the scores scatter.

For one sensor the scatter is the distance between successive scores, which a shift leaves alone. For
several it is the root of their T². Neither is squared, so a burst of a few wild values counts for little.
"""

import math

import numpy as np

from charts.core.compiled import Floats, compiled, inlined
from charts.sensors.averages import running_average
from charts.sensors.memory import NOISE, NOISY_FOR, WIDENED
from charts.sensors.model import score_of
from charts.sensors.profile import Noise
from charts.sensors.widening import BY_NOISE, width

SMOOTHING = 0.025
JOINT_SMOOTHING = 0.1
LARGEST_STEP = 0.3  # The share of the way to the limit that one point can take the average.
LARGEST_NOISE_SCORE = 3.0
FADED = 0.5  # The share of its limit at which a rise in the noise has ended.
ROOM = 1.6  # The limit above a new level of noise, as a multiple of the rise.


def noise_of_one(residuals: Floats, quantiles: Floats) -> Noise:
    scatter = np.empty(len(residuals) - 1)
    _scatter(residuals, quantiles, scatter)
    mean = float(scatter.mean())
    # Successive distances share a score, which adds about two fifths to the variance of their average.
    sd = float(scatter.std()) * math.sqrt(1.4 * SMOOTHING / (2 - SMOOTHING))
    return Noise(mean, sd, mean + float(running_average(scatter - mean, SMOOTHING).max(initial=0.0)))


def noise_of_several(t2: Floats) -> Noise:
    scatter = np.sqrt(t2)
    mean = float(scatter.mean())
    averages = running_average(scatter - mean, JOINT_SMOOTHING)
    least = math.sqrt(0.5 * JOINT_SMOOTHING / (2 - JOINT_SMOOTHING))  # The root of a χ² has a variance of ½.
    return Noise(mean, max(float(averages.std()), least), mean + float(averages.max(initial=0.0)))


@inlined
def noise_score(residual: float, quantiles: Floats) -> float:
    """A score that does not depend on the outer quantiles, since those depend on the budget."""
    inner = min(max(residual, quantiles[1]), quantiles[-2])
    score = score_of(inner, quantiles) + (residual - inner) * 4 / (quantiles[-2] - quantiles[1])
    return float(min(max(score, -LARGEST_NOISE_SCORE), LARGEST_NOISE_SCORE))


@compiled
def _scatter(residuals: Floats, quantiles: Floats, scatter: Floats) -> None:
    for t in range(len(scatter)):
        scatter[t] = abs(noise_score(residuals[t + 1], quantiles) - noise_score(residuals[t], quantiles))


@inlined
def noise_reached(shared: Floats, scatter: float, smoothing: float, usual: float, limit: float) -> float:
    """Take in a point's scatter, and return the share of the way from `usual` to its limit that it is."""
    room = (limit - usual) * width(shared, BY_NOISE)
    shared[NOISE] += smoothing * (min(scatter - usual, LARGEST_STEP * room / smoothing) - shared[NOISE])
    return float(shared[NOISE] / room)


@inlined
def takes_new_noise(shared: Floats, reached: float, hold: float) -> bool:
    """Make a rise in the noise the new level once it has lasted for `hold` points."""
    noisy = reached > (FADED if shared[NOISY_FOR] else 1.0)
    shared[NOISY_FOR] = shared[NOISY_FOR] + 1 if noisy else 0.0
    if shared[NOISY_FOR] < hold:
        return False
    shared[WIDENED + BY_NOISE] = width(shared, BY_NOISE) * max(reached, 1.0) * ROOM - 1
    shared[NOISY_FOR] = 0.0
    return True
