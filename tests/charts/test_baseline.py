"""Phase I: screening, goodness of fit, advice and capability."""

import numpy as np
import pytest
from pytest import approx
from scipy import signal, stats

from charts import T2, BaselineError, Beta, Ewma, Individuals, P, PoissonCusum, Xbar
from charts.baseline import Capability, chi_square, study
from tests.papers import case, table


def random(seed=0):
    return np.random.default_rng(seed)


@pytest.mark.parametrize(
    ("counts", "edges", "cdf", "fitted", "expected"),
    [
        ([2, 4, 9, 11, 16, 10, 5, 3], range(8, 21, 2), stats.poisson(14.9667).cdf, 1, (2.5961, 6, 0.858)),
        (
            [4, 1, 6, 3, 6, 10, 12, 8, 5, 3, 2],
            [16, *range(17, 34, 2)],
            stats.poisson(25.0667).cdf,
            1,
            (6.7557, 9, 0.663),
        ),
        ([7, 21, 27, 21, 17, 7], np.arange(2.5, 7), stats.norm(4.66, 1.465).cdf, 2, (5.4924, 3, 0.139)),
    ],
)
def test_the_papers_chi_square_tests(counts, edges, cdf, fitted, expected):
    test = chi_square(counts, edges, cdf, fitted)
    assert (test.statistic, test.df, test.p_value) == approx(expected, abs=6e-4)


def test_peanuts_distances_and_p_values_that_allow_for_the_fit():
    chart, tests = (
        Beta.fit(case("peanuts")),
        {each.test: each for each in study(Beta, case("peanuts")).goodness_of_fit},
    )
    ks = tests["Kolmogorov-Smirnov"]
    assert (ks.statistic, tests["Anderson-Darling"].statistic) == approx((0.1217, 0.5394), abs=1e-4)
    assert ks.p_value < stats.kstest(case("peanuts"), stats.beta(chart.a, chart.b).cdf).pvalue / 2


@pytest.mark.parametrize(("rows", "expected"), [(18, (1.2377, 13.0888)), (17, (1.2605, 12.6892))])
def test_dairy_is_judged_by_the_phase_one_limits(rows, expected):
    found = study(T2, case("dairy")[:rows], alpha=0.01, side="both")
    assert (found.points.lcl[0], found.points.ucl[0]) == approx(expected, abs=1e-4)


def test_phase_one_upper_limits():
    for row in table("t2-upper-limits"):
        chart = T2.from_baseline(
            random().normal(size=(int(row["baseline_size"]), int(row["variables"]))), {"alpha": 0.005}
        )
        assert chart.baseline_constants()[3] == approx(row["beta"], abs=1e-4)


def test_screening_goes_on_until_nothing_signals_and_keeps_the_positions():
    values = np.tile([9.0, 10, 11, 10], 10)
    values[[5, 20]] = 60, 15  # The second hides behind the first.
    assert study(Individuals, values, sigma_from="sd").signals == [6]
    found = study(Individuals, values, screen=True, sigma_from="sd")
    assert (found.removed, found.signals) == ([6, 21], [])
    assert found.chart.mean == approx(np.delete(values, [5, 20]).mean())
    with pytest.raises(BaselineError, match="screening removed 1 points, and then sigma is 0"):
        study(Individuals, [1.0] * 30 + [9.0], screen=True)


@pytest.mark.parametrize(
    ("kind", "values", "keys", "advice"),
    [
        (Individuals, random().lognormal(size=300), {}, "do not follow a normal distribution"),
        (Individuals, random().poisson(2, 300), {}, "Use poisson_cusum or c"),
        (Ewma, signal.lfilter([1], [1, -0.7], random().normal(size=300)), {}, "autocorrelated"),
        (PoissonCusum, random().negative_binomial(3, 0.3, 300), {}, "overdispersed"),
        (P, random().binomial(5000, random(1).uniform(0.08, 0.12, 100)), {"size": 5000}, "Use laney_p"),
        (Individuals, random().normal(size=15), {}, "baseline is short"),
        (Beta, random().binomial(250, 0.01, 100) / 250, {"size": 250}, "Use a p chart"),
    ],
)
def test_each_fault_of_a_baseline_is_named(kind, values, keys, advice):
    assert any(advice in warning for warning in study(kind, values, **keys).warnings)


@pytest.mark.parametrize(
    ("kind", "values", "keys"),
    [
        (Xbar, random().normal(size=300), {"subgroup": np.arange(300) // 6}),
        (PoissonCusum, random().poisson(15, 300), {}),
        (P, random().binomial(np.arange(100, 400), 0.05), {"size": np.arange(100, 400)}),
        (Beta, random().beta(9, 2, 300), {}),
        (T2, random().normal(size=(300, 3)), {}),
    ],
)
def test_a_sound_baseline_is_tested_and_gets_no_warning(kind, values, keys):
    found = study(kind, values, **keys)
    assert len(found.goodness_of_fit) >= 2
    assert found.warnings == []


def test_the_handbooks_capability_example():
    values = 16 + 2 * stats.zscore(random().normal(size=50), ddof=1)
    found = Capability.of(values, lsl=8, usl=20, target=14)
    assert (found.pp.value, found.ppk.value, found.cpm.value) == approx((1.0, 0.6667, 0.5**0.5), abs=1e-4)
    assert found.ppm_overall.value == approx(1e6 * (stats.norm.sf(2) + stats.norm.sf(4)))
    one_sided = Capability.of(values, lsl=8)
    assert (one_sided.cp, one_sided.cpm, one_sided.ppk.value) == (None, None, approx(1.3333, abs=1e-4))


def test_the_intervals_cover_the_truth_as_often_as_they_say():
    truth = {"cp": 4 / 3, "pp": 4 / 3, "cpk": 1.0, "ppk": 1.0, "cpm": 4 / 3 / 2**0.5}
    found = [Capability.of(values, lsl=-3, usl=5) for values in random().normal(size=(500, 60))]
    for name, index in truth.items():
        estimates = [getattr(each, name) for each in found]
        assert np.mean([each.low < index < each.high for each in estimates]) == approx(0.95, abs=0.03), name
        assert np.mean([each.bound < index for each in estimates]) == approx(0.95, abs=0.03), name
