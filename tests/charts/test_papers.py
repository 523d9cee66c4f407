"""The five papers' limits, statistics and signals."""

import numpy as np
import pytest
from pytest import approx

from charts import T2, BaselineError, Bayes, Beta, DataError, Ewma, Individuals, P, PoissonCusum, PoissonEwma
from tests.papers import case, table

pytestmark = pytest.mark.filterwarnings("ignore::charts.BaselineWarning")

BATTERY = {"mean": 4.66, "sigma": 1.465}
NEW_DAIRY = [
    (33.2129, 1.7445, 1.5667, 2.96, 20.15, 52.3049, 48.8142),
    (32.9994, 1.7479, 1.5224, 3.1, 20.0588, 51.699, 48.6776),
]


def lines(points):
    return points.lcl[-1], points.center[-1], points.ucl[-1]


def test_marble_on_the_individuals_chart():
    chart = Individuals.fit(case("marble-baseline"), sigma_from="sd")
    assert lines(chart.run([250])) == approx((214.0116, 250.1833, 286.3551), abs=1e-4)
    assert chart.run(case("marble-baseline")).signals == []
    assert chart.run(case("marble-new")).signals == [20]


def test_marble_with_sigma_from_the_moving_range():
    chart = Individuals.fit(case("marble-baseline"))
    assert chart.sigma == approx(10.15, abs=0.005)
    assert chart.run(case("marble-new")).signals == [2, 20, 21, 23]


def test_marble_posterior_means_start_again_with_each_window():
    chart = Bayes.fit(case("marble-baseline"), prior_mean=250)
    points = chart.run(np.concatenate([case("marble-baseline"), case("marble-new")]))
    printed = table("bayes-posterior-means")
    assert points.statistic == approx([row[key] for key in ("baseline", "new") for row in printed], abs=1e-4)
    assert points.signals == []


def test_marble_against_the_empirical_bayes_limits():
    chart = Bayes.fit(case("marble-baseline"), prior_mean=250, limits="empirical")
    points = chart.run(case("marble-new"))
    assert lines(points) == approx((241.5523, 247.3112, 253.0701), abs=1e-4)
    assert points.signals == [2, 3, 4, 5, 6]


def test_battery_limits():
    for row in table("ewma-limits"):
        points = Ewma(**BATTERY, smoothing=row["smoothing"], width=row["width"], limits="asymptotic").run([5])
        assert (points.lcl[0], points.ucl[0]) == approx((row["lcl"], row["ucl"]), abs=1e-4)


def test_battery_first_signals():
    for row in table("ewma-first-signal"):
        keys = {key: row[key] for key in ("limits", "smoothing", "width", "fir_start", "fir_rate")}
        signals = Ewma(**BATTERY, **keys).run(case("battery")).signals
        assert (signals[0] if signals else None) == row["recomputed"], row


def test_fir_limits_follow_steiners_formula():
    t = np.arange(1, 41)
    factor = 1 - 0.5 ** (1 + (-2 / np.log10(0.5) - 1) / 19 * (t - 1))
    expected = 3 * np.sqrt(0.2 / 1.8 * (1 - 0.8 ** (2 * t))) * factor
    assert Ewma(mean=0, sigma=1, limits="fir").run(np.zeros(40)).ucl == approx(expected, rel=1e-12)
    assert factor[19] == approx(0.99)


def test_a_cusum_that_lands_exactly_on_h_does_not_signal():
    chart = PoissonCusum(mean=2, k=2.9, h=0.3)  # In floats, 3 × (3 − 2.9) is more than 0.3.
    assert chart.run([3, 3, 3, 3]).signals == [4]


def test_the_lower_cusum_has_its_own_k_and_is_negative():
    points = PoissonCusum(mean=16, side="both", h=10).run([10, 8, 11])
    assert points.statistic == approx([-3.9, -9.8, -12.7])  # k = 4 / ln(16/12) = 13.90
    assert points.signal.tolist() == [0, 0, -1]


def test_the_poisson_ewma_is_not_reflected_and_its_lower_limit_stops_at_zero():
    assert PoissonEwma(mean=4).run([0, 0]).statistic == approx([3.2, 2.56])
    assert lines(PoissonEwma(mean=0.25, side="both").run([0])) == approx((0, 0.25, 0.75))


@pytest.mark.parametrize("value", [-1, 2.5])
def test_counts_are_whole_and_not_negative(value):
    with pytest.raises(DataError, match=r"negative|whole"):
        PoissonEwma(mean=4).run([value])


def test_dairy_statistics():
    expected = (
        "5.8774 3.6660 6.5246 8.0258 8.0173 6.6989 4.1899 7.5283 6.2528 6.8596 6.3778 4.8103 8.7305 8.9383 "
        "9.5114 2.6961 4.1321 10.1628"
    )
    points = T2.fit(case("dairy")).run(case("dairy"))
    assert points.statistic == approx(list(map(float, expected.split())), abs=1e-4)


def test_dairy_new_points():
    points = T2.fit(np.delete(case("dairy"), 13, axis=0), alpha=0.01, side="both").run(NEW_DAIRY)
    assert points.statistic == approx([3.3591, 13.0390], abs=1e-4)
    assert (points.lcl[0], points.ucl[0]) == approx((1.4151, 74.7401), abs=1e-4)


def test_t2_upper_limits():
    for row in table("t2-upper-limits"):
        p = int(row["variables"])
        known = {"mean": np.zeros(p), "covariance": np.eye(p), "alpha": 0.005}
        assert T2(**known).run(np.zeros(p)).ucl[0] == approx(row["chi2"], abs=1e-4)
        assert T2(**known, baseline_size=row["baseline_size"]).run(np.zeros(p)).ucl[0] == approx(
            row["f"], abs=1e-4
        )


def test_a_singular_covariance_names_the_variables():
    values = np.random.default_rng(0).normal(size=(50, 3))
    with pytest.raises(BaselineError, match="variables 1, 3, 4 determine one another"):
        T2.fit(np.column_stack([values, values[:, 0] - 2 * values[:, 2]]))


def test_peanuts():
    chart = Beta.fit(case("peanuts"))
    assert (chart.a, chart.b) == approx((8.66212, 1.00733), abs=1e-5)
    assert lines(chart.run([0.9])) == approx((0.4654641, 0.8958235, 0.9998359), abs=1e-7)
    likeliest = Beta.fit(case("peanuts"), method="mle")
    assert (likeliest.a, likeliest.b) == approx((10.373, 1.214), abs=1e-3)
    assert lines(Beta.fit(100 * case("peanuts"), bounds=(0, 100)).run([90]))[0] == approx(46.54641, abs=1e-5)


def test_p_limits_are_the_papers_but_stay_inside_the_unit_interval():
    assert lines(P(proportion=0.02, size=100).run([1])) == approx((0, 0.02, 0.062))
    assert P(proportion=0.9, size="n").run([3, 90], size=[4, 100]).ucl == approx([1, 0.99])
    with pytest.raises(DataError, match="more than the sample size"):
        P(proportion=0.5, size=10).run([11])
