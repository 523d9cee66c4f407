"""python -m benchmarks.capability [RUNS]

Capability studies of simulated processes whose true Ppk is known. docs/capability.md has the results.
"""

import sys
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import stats

from charts import Individuals
from charts.baseline import Capability, study
from charts.core.compiled import Floats
from monitor.cli.terminal import Row, print_table

PPK = 1.3
PROCESSES = {  # The distribution, and the gauge's step.
    "normal": (stats.norm(12, 0.015), 0.0),
    "lognormal, σ 0.5": (stats.lognorm(0.5), 0.0),
    "Weibull, shape 1.5": (stats.weibull_min(1.5), 0.0),
    "gamma, shape 3": (stats.gamma(3), 0.0),
    "folded normal, μ = σ": (stats.foldnorm(1), 0.0),
    "Rayleigh": (stats.rayleigh(scale=0.008), 0.0),
    "Rayleigh, read to σ/2.6": (stats.rayleigh(scale=0.008), 0.002),
    # These two are none of the distributions that a study can choose.
    "Student's t, 5 degrees of freedom": (stats.t(5, 12, 0.015), 0.0),
    "lognormal, σ 0.25, from 10": (stats.lognorm(0.25, 10), 0.0),
}


def read(values: Floats, step: float) -> Floats:
    return np.rint(values / step) * step if step else values


def share(flags: Any) -> str:
    return f"{np.mean(flags):.1%}"


def coverage(size: int, runs: int) -> Iterator[Row]:
    """A study without figures counts as a miss."""
    random = np.random.default_rng(size)
    for name, (process, step) in PROCESSES.items():
        median, top = process.ppf([0.5, 0.99865])
        usl = median + PPK * (top - median)
        ppm = 1e6 * process.sf(usl)
        samples = read(process.rvs((runs, size), random_state=random), step)
        found = [Capability.of(values, usl=usl) for values in samples]
        yield {
            "process": name,
            "values": size,
            "within 10%": share([abs(each.ppk.value / PPK - 1) < 0.1 for each in found]),
            "interval": share([each.ppk.low < PPK < each.ppk.high for each in found]),
            "bound": share([each.ppk.bound < PPK for each in found]),
            "ppm interval": share([each.ppm_overall.low < ppm < each.ppm_overall.high for each in found]),
            "called capable": share([each.grade == "capable" for each in found]),
            "taken for normal": share([each.method == "normal" for each in found]),
            "nothing fits": share([each.method is None for each in found]),
            "not stable": share([not each.stable for each in found]),
        }


def rounded_normal(runs: int) -> Iterator[Row]:
    """How often each test of normality rejects at 5%."""
    for size, step in ((100, 0.005), (2000, 0.005), (2000, 0.001), (2000, 0.02)):
        samples = read(np.random.default_rng(size).normal(12, 0.015, (runs, size)), step)
        studies = [study(Individuals, values) for values in samples]
        rejected: dict[str, list[bool]] = {}
        for test in (test for each in studies for test in each.goodness_of_fit):
            rejected.setdefault(test.test, []).append(test.p_value < 0.05)
        warned = [any("do not follow" in warning for warning in each.warnings) for each in studies]
        shares = {name: share(flags) for name, flags in rejected.items()}
        yield {"values": size, "step": step, "warned": share(warned)} | shares


def main(runs: int) -> None:
    for rows in (*(coverage(size, runs) for size in (3000, 300, 50)), rounded_normal(runs)):
        print_table(list(rows))
        print(flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 200)
