"""What a fit found and chose, in words."""

import math
from collections.abc import Sequence

import numpy as np

from charts.core.compiled import Floats
from charts.sensors.dynamics import Dynamics
from charts.sensors.model import Sensor
from charts.sensors.profile import Profile

ENOUGH_POINTS = 2000  # To show most of what a healthy sensor that echoes or wanders does.


def nature_of(values: Floats, dynamics: Dynamics, normal: bool, step: float) -> str:
    words = ["wandering" if dynamics.wander else "autocorrelated" if len(dynamics.ar) else "independent"]
    if values.min() >= 0 and (values == np.floor(values)).all() and values.var() > 0.5 * values.mean():
        overdispersed = values.var() > values.mean() * (1 + 3 * math.sqrt(2 / len(values)))
        return f"{words[0]} counts" + " (overdispersed)" * bool(overdispersed and not dynamics.wander)
    if step > 0.5 * dynamics.residuals.std():
        words.append("coarsely quantised")
    else:
        third_moment = float(np.mean((dynamics.residuals - dynamics.residuals.mean()) ** 3))
        skewed = abs(third_moment) > 0.4 * dynamics.residuals.std() ** 3
        words.append("normal" if normal else "skewed" if skewed else "not normal")
    return " and ".join(words)


def explanation_of(sensors: Sequence[Sensor], profile: Profile, arl0: float) -> str:
    choice = _of_one(sensors[0], profile) if len(sensors) == 1 else _of_several(profile)
    sentence = f"{choice}, for at most one false signal in {arl0:,.0f} points."
    return " ".join(filter(None, [sentence, outliers_in_words(profile)]))


def too_short(sensors: Sequence[Sensor], profile: Profile) -> list[str]:
    count = profile.size + (profile.left_out or 0)
    if count >= ENOUGH_POINTS or not any(sensor.wander or sensor.ar for sensor in sensors):
        return []
    return [
        f"{count:,} values are too few to trust for a sensor that echoes or wanders: expect several times "
        f"the budget of false alarms. Learn from {ENOUGH_POINTS:,} or more."
    ]


def _of_one(sensor: Sensor, profile: Profile) -> str:
    nature = profile.sensors[0].nature
    against = "their mean"
    if sensor.wander or sensor.ar:
        against = (
            "a forecast that follows the wander" if sensor.wander else f"an AR({len(sensor.ar)}) forecast"
        )
    shape = "normal limits" if nature.endswith("and normal") else "limits from their own quantiles"
    return (
        f"The {profile.size:,} baseline values are {nature}, so new ones are set against {against}, with "
        f"{shape} for a sudden step and an EWMA for a small shift"
    )


def _of_several(profile: Profile) -> str:
    natures = [sensor.nature.split()[0] for sensor in profile.sensors]
    mix = ", ".join(f"{natures.count(nature)} {nature}" for nature in dict.fromkeys(natures))
    return (
        f"The {len(natures)} sensors ({mix}) are each set against a forecast from {profile.size:,} values, "
        "and T² and a MEWMA watch their residuals together"
    )


def outliers_in_words(profile: Profile) -> str | None:
    if not profile.left_out:
        return None
    if profile.left_out == 1:
        return f"1 outlier, {profile.wildest:g}, was left out of the baseline."
    return f"{profile.left_out:,} outliers, such as {profile.wildest:g}, were left out of the baseline."
