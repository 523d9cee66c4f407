"""The running Cpk and Ppk are marked where the baseline was not normal."""

import numpy as np
import pytest

from charts import Auto
from charts.core.normality import is_plainly_not_normal
from monitor.config.http import Http
from monitor.web.metrics.catalogue import NOT_NORMAL, PPK
from monitor.web.metrics.lines import line_samples
from tests.engine.driving import Rig

RANDOM = np.random.default_rng(0)
PARTS = {"skewed": RANDOM.rayleigh(0.008, 1000), "rounded": RANDOM.normal(4, 1, 1000).round() / 200}
ROWS = [{"line": "a", "part": part, "x": x} for part, values in PARTS.items() for x in values.tolist()]
SHARED = {"field": "x", "by": ["part"], "usl": 0.05}


def labelled(rig, metric):
    return {labels[2] for each, labels, _ in line_samples([rig.engine], Http(), rig.now) if each is metric}


@pytest.mark.parametrize(
    "keys",
    [
        {"type": "individuals", "learn": 900},
        {"type": "auto", "learn": 900},
        {"type": "xbar", "subgroup": 5, "learn": 180},
    ],
)
def test_only_the_skewed_part_is_marked_and_a_restart_keeps_that(keys):
    rig = Rig([SHARED | keys]).feed(ROWS)
    assert labelled(rig, PPK) == {"part=skewed", "part=rounded"}
    assert labelled(rig, NOT_NORMAL) == {"part=skewed"}
    assert labelled(rig.restart([SHARED | keys | {"usl": 0.06}]), NOT_NORMAL) == {"part=skewed"}


def test_a_chart_that_was_fitted_elsewhere_tells_by_its_profile():
    fitted = Auto.fit(PARTS["skewed"]).settings()
    rig = Rig([SHARED | fitted | {"type": "residual"}]).feed(ROWS[:50])
    assert labelled(rig, NOT_NORMAL) == {"part=skewed"}


def test_counts_are_marked_without_a_baseline():
    rows = [{"line": "a", "part": "flaws", "x": x} for x in RANDOM.poisson(4, 50).tolist()]
    rig = Rig([SHARED | {"type": "c", "mean": 4, "usl": 12}]).feed(rows)
    assert labelled(rig, NOT_NORMAL) == {"part=flaws"}


def test_a_normal_baseline_is_seldom_marked():
    for size in (30, 200, 2000):
        baselines = np.random.default_rng(size).normal(size=(1000, size, 1))
        assert np.mean([is_plainly_not_normal(each, of_subgroups=False) for each in baselines]) < 0.02
