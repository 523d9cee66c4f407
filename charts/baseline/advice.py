"""What is wrong with a baseline, in plain words, and which chart would suit it better."""

import math

import numpy as np

from charts.baseline.capability import Capability
from charts.baseline.goodness import FitTest
from charts.baseline.readings import Readings
from charts.chart import Chart
from charts.core.compiled import Floats

ENOUGH_POINTS, ENOUGH_SUBGROUPS, POINTS_A_VARIABLE = 50, 20, 10
UNLIKELY = 0.01

FOR_OVERDISPERSION = {"p": "laney_p", "np": "laney_p", "c": "laney_u", "u": "laney_u"}


def advise(
    chart: Chart,
    values: Floats,
    sizes: Floats,
    points: int,
    tests: list[FitTest],
    capability: Capability | None,
) -> list[str]:
    found = [_too_short(chart, points), _overdispersed(chart, tests) or _wrong_shape(chart, values, tests)]
    if chart.assumes_independence:
        found.append(_autocorrelated(values / sizes[:, np.newaxis]))
    if capability and capability.grade in ("gauge too coarse", "no distribution fits"):
        found.append(capability.verdict)
    elif any(test.distribution == "normal" for test in tests):
        found += _coarse_gauges(values)
    return [each for each in found if each] + chart.cautions()


def _too_short(chart: Chart, points: int) -> str | None:
    enough = (
        ENOUGH_SUBGROUPS
        if chart.sampling.subgroup
        else max(ENOUGH_POINTS, POINTS_A_VARIABLE * chart.variables)
    )
    if points >= enough:
        return None
    return (
        f"The baseline is short: {points} points. Its limits are uncertain, and the real false-alarm rate "
        f"may be several times the stated one. Use {enough} or more."
    )


def _coarse_gauges(values: Floats) -> list[str]:
    reasons = enumerate((Readings.of(x).why_too_coarse() for x in values.T), 1)
    return [f"Variable {n}: " * (values.shape[1] > 1) + reason for n, reason in reasons if reason]


def _overdispersed(chart: Chart, tests: list[FitTest]) -> str | None:
    for test in tests:
        if test.test == "dispersion" and test.p_value < UNLIKELY and test.statistic > 1.15:
            return (
                f"The counts are overdispersed: their variance is {test.statistic:.1f} times that of a "
                f"{test.distribution} process, so this chart will raise too many false alarms. "
                f"Use {FOR_OVERDISPERSION.get(chart.type, 'auto')}."
            )
    return None


def _wrong_shape(chart: Chart, values: Floats, tests: list[FitTest]) -> str | None:
    threshold = max(UNLIKELY / chart.variables, 0.0011)
    failed = [test for test in tests if test.p_value < threshold and test.test != "dispersion"]
    if not failed:
        return None
    worst, x = min(failed, key=lambda test: test.p_value), values[:, 0]
    which = (
        "The values do"
        if worst.variable is None
        else f"Variable {', '.join(str(each.variable) for each in failed)} does"
    )
    better = "auto"
    if worst.distribution == "normal" and chart.variables == 1 and x.min() >= 0:
        if (x == np.floor(x)).all() and x.var() < 2 * x.mean() < 4 * x.var():
            better = "poisson_cusum or c, since they look like counts"
        elif x.max() <= 1:
            better = "beta if they are fractions, and otherwise auto"
    return (
        f"{which} not follow a {worst.distribution} distribution ({worst.test}, "
        f"p ≤ {max(worst.p_value, 0.001):.3f}), so the stated false-alarm rate will not hold. Use {better}."
    )


def _autocorrelated(values: Floats) -> str | None:
    centred = values - values.mean(axis=0)
    varying = centred[:, centred.any(axis=0)]
    lag_one = (varying[1:] * varying[:-1]).sum(axis=0) / (varying**2).sum(axis=0)
    strongest = float(max(lag_one, key=abs, default=0.0))
    if abs(strongest) < max(math.sqrt(6.6 + 2 * math.log(values.shape[1])) / math.sqrt(len(values)), 0.15):
        return None
    effect = "raise too many false alarms" if strongest > 0 else "be slow to see a change"
    return (
        f"The values are autocorrelated: each has a correlation of {strongest:.2f} with the one before. This "
        f"chart assumes that they are independent, and will {effect}. Use auto, which charts the residuals."
    )
