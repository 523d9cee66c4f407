"""Capability of values that are skewed, rounded, unstable or of no known shape."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from charts import T2, Auto, Beta, C, DataError, DesignError, Individuals, Xbar
from charts.baseline import Capability, study

RUNOUT = stats.rayleigh(scale=0.008)  # With usl 0.035, its Ppk is 1.301, and 69.8 ppm are outside.
SKEWED = {
    "lognormal": stats.lognorm(0.5, scale=3),
    "weibull": stats.weibull_min(1.5, scale=200),
    "gamma": stats.gamma(3, scale=1e-6),
    "folded_normal": stats.foldnorm(1, scale=0.02),
    "rayleigh": RUNOUT,
}


def drawn(process, size, seed=0, step=None):
    values = process.rvs(size, random_state=np.random.default_rng(seed))
    return np.rint(values / step) * step if step else values


def usl_for(process, ppk):
    median, top = process.ppf([0.5, 0.99865])
    return median + ppk * (top - median)


@pytest.mark.parametrize("name", SKEWED)
@pytest.mark.parametrize("steps_in_a_sigma", [None, 3])
def test_a_skewed_process_is_named_and_measured_even_if_it_is_rounded_to_zero(name, steps_in_a_sigma):
    process = SKEWED[name]
    values = drawn(process, 3000, step=steps_in_a_sigma and process.std() / steps_in_a_sigma)
    found = Capability.of(values, usl=usl_for(process, 1.44))
    assert (found.distribution, found.method, found.stable, found.reliable) == (name, "quantile", True, True)
    assert found.ppk.value == approx(1.44, rel=0.1)
    assert found.ppk.low < found.ppk.bound < found.ppk.value < found.ppk.high
    assert found.fitted().ppf([0.1, 0.5, 0.99]) == approx(process.ppf([0.1, 0.5, 0.99]), rel=0.07)
    assert (found.pp, found.cpm) == (None, None)


def test_the_indices_are_the_quantile_methods_on_either_side():
    values = drawn(SKEWED["lognormal"], 3000)
    median, spread = np.exp(np.log(values).mean()), np.exp(3 * np.log(values).std())
    low, high = median / spread, median * spread
    both = Capability.of(values, lsl=0.9, usl=20)
    assert both.pp.value == approx(19.1 / (high - low), rel=2e-3)
    assert both.ppk.value == approx((median - 0.9) / (median - low), rel=2e-3)
    assert both.ppm_overall.value == approx(1e6 * (both.fitted().cdf(0.9) + both.fitted().sf(20)))
    assert both.outside == sum(values < 0.9) + sum(values > 20) > 0
    assert Capability.of(values, lsl=0.9).ppk.value == both.ppk.value


@pytest.mark.parametrize(
    ("kind", "keys"),
    [(Auto, {}), (Individuals, {}), (Individuals, {"screen": True}), (Xbar, {"subgroup": 5})],
)
def test_runout_is_stable_and_falls_short_whichever_chart_signals_on_its_tail(kind, keys):
    found = study(kind, drawn(RUNOUT, 3000, seed=1, step=0.0001), usl=0.035, **keys)
    assert found.signals or found.removed
    capability = found.capability
    assert (capability.distribution, capability.stable, capability.count) == ("rayleigh", True, 3000)
    assert capability.ppk.value == approx(1.301, abs=0.04)
    assert capability.ppm_overall.low < 69.8 < capability.ppm_overall.high
    assert capability.grade != "capable"


def test_the_intervals_cover_the_truth_although_the_distribution_is_chosen():
    found = [
        Capability.of(drawn(process, 500, seed), usl=usl_for(process, 1.3))
        for seed, process in enumerate([*SKEWED.values()] * 16)
    ]
    assert np.mean([each.ppk.low < 1.3 < each.ppk.high for each in found]) == approx(0.95, abs=0.045)
    assert np.mean([each.ppk.bound < 1.3 for each in found]) >= 0.9
    assert np.mean([each.stable for each in found]) >= 0.97


def test_a_zero_among_exact_values_does_not_spoil_a_lognormal_fit():
    process = stats.lognorm(1)
    values = drawn(process, 3000)
    found = Capability.of(np.where(values < 0.1, 0, values), usl=usl_for(process, 1.44))
    assert (found.distribution, found.stable, found.ppk.value) == ("lognormal", True, approx(1.44, rel=0.1))


def test_the_user_chooses_and_is_told_of_a_misfit():
    values = drawn(RUNOUT, 3000)
    assert Capability.of(values, usl=0.035, distribution="Weibull").parameters["c"] == approx(2, rel=0.05)
    normal = Capability.of(values, usl=0.035, distribution="normal")
    assert normal.ppk.value == approx((0.035 - values.mean()) / (3 * values.std(ddof=1)))
    assert (normal.reliable, normal.grade) == (False, "no distribution fits")
    with pytest.raises(DesignError, match='Did you mean "rayleigh"'):
        Capability.of(values, usl=0.035, distribution="raleigh")
    with pytest.raises(DataError, match="no negative values"):
        Capability.of(values - 0.01, usl=0.035, distribution="gamma")
    with pytest.raises(DesignError, match="give lsl or usl"):
        study(Individuals, values, distribution="gamma")


@pytest.mark.parametrize(
    "values",
    [
        drawn(stats.norm(10), 1000) + 5 * drawn(stats.bernoulli(0.5), 1000, seed=1),
        drawn(stats.uniform(8, 4), 1000),
        drawn(stats.t(3, 10, 0.3), 1000),
        drawn(stats.lognorm(0.8, -5), 1000),
    ],
    ids=["two tools", "uniform", "heavy tails", "skewed below zero"],
)
def test_where_nothing_fits_there_are_no_figures(values):
    found = study(Auto, values, lsl=-20, usl=30)
    capability = found.capability
    assert (capability.grade, capability.distribution, capability.fitted()) == (
        "no distribution fits",
        None,
        None,
    )
    assert math.isnan(capability.ppk.value)
    assert math.isnan(capability.ppm_overall.bound)
    assert capability.verdict in found.warnings


@pytest.mark.parametrize(("process", "name"), [(stats.norm(12, 0.015), "normal"), (RUNOUT, "rayleigh")])
@pytest.mark.parametrize("fault", ["step", "one value", "typo", "spread", "drift", "lots"])
def test_a_process_that_changed_is_not_stable(process, name, fault):
    values, sigma = drawn(process, 1000), process.std()
    if fault == "step":
        values[600:632] += 3 * sigma
    elif fault in ("one value", "typo"):
        values[600] += (12 if fault == "one value" else 5000) * sigma
    elif fault == "spread":
        values[500:] = np.abs(process.median() + 1.6 * (values[500:] - process.median()))
    else:
        lots = np.repeat(drawn(stats.uniform(0, 2.5), 200, seed=1), 5)
        values += sigma * (np.linspace(0, 1.5, 1000) if fault == "drift" else lots)
    found = Capability.of(values, usl=process.mean() + 20 * sigma)
    assert (found.grade, found.stable, found.reliable) == ("not stable", False, False)
    if fault in ("step", "one value", "typo"):
        assert found.distribution == name
    if fault in ("one value", "typo"):
        assert "value 601," in found.verdict


def test_a_lower_limit_of_zero_is_pointed_out():
    found = Capability.of(drawn(RUNOUT, 3000), lsl=0, usl=0.05)
    assert found.ppk.value == approx(1.046, abs=0.002)  # m/(m − L), whatever the scale.
    assert "natural bound" in found.verdict


def test_a_short_skewed_series_that_passes_for_normal_is_seldom_called_capable():
    found = [Capability.of(drawn(RUNOUT, 50, seed), usl=0.035) for seed in range(30)]
    assert sum(each.method == "normal" and each.ppk.bound > 1.33 for each in found) >= 4
    assert sum(each.grade == "capable" for each in found) <= 2


def test_a_gauges_rounding_is_no_wrong_distribution():
    studies = [study(Individuals, drawn(stats.norm(12, 0.015), 1000, seed, 0.005)) for seed in range(100)]
    p_values = np.array([[test.p_value for test in each.goodness_of_fit] for each in studies])
    assert (p_values < 0.05).mean(axis=0) == approx([0.05] * 3, abs=0.05)
    assert p_values.mean(axis=0) == approx([0.5] * 3, abs=0.1)
    assert sum(bool(each.warnings) for each in studies) <= 6


def test_rounding_neither_hides_a_skew_nor_misleads_other_charts():
    assert "do not follow a normal" in study(Individuals, drawn(RUNOUT, 1000, step=0.002)).warnings[0]
    assert study(T2, drawn(stats.norm(12, 0.015), (1000, 3), step=0.005)).warnings == []
    assert study(Beta, drawn(stats.beta(40, 10), 500, step=0.02)).warnings == []


def test_a_coarse_gauge_is_named_in_place_of_the_distribution():
    values = drawn(stats.norm(12, 0.015), 1000, step=0.02)
    [warning] = study(Individuals, values).warnings
    assert "too coarse" in warning
    assert "reads to 0.02," in warning
    found = Capability.of(values, lsl=11.9, usl=12.1)
    assert (found.grade, found.distribution, found.resolution) == ("gauge too coarse", "normal", 0.02)


def test_a_long_tail_that_passes_for_normal_is_not_called_capable():
    """Student's t with 6 degrees of freedom has its 99.865% point at 4.90, so Ppk is 1.16."""
    values = np.random.default_rng(1).permutation(stats.t.ppf((np.arange(150) + 0.5) / 150, 6))
    found = Capability.of(values, usl=5.7)
    assert (found.distribution, found.grade) == ("normal", "not proven")
    assert found.ppk.bound > 1.33
    assert "reach further out" in found.verdict
    assert Capability.of(values, usl=10).grade == "capable"


@pytest.mark.parametrize(("count", "is_short"), [(50, True), (700, True), (800, False)])
def test_a_study_too_short_to_see_a_tail_says_what_it_assumes(count, is_short):
    """One value in 741 lies beyond three sigma on a side."""
    found = Capability.of(np.random.default_rng(3).normal(size=count), usl=8)
    assert (found.grade, "assumes the tails of a normal" in found.verdict) == ("capable", is_short)


def test_the_verdict_names_the_very_values_that_were_shifted():
    values = drawn(stats.norm(), 900)
    values[612:645] += 6
    assert "values 613 to 645," in Capability.of(values, usl=9).verdict


def test_screening_makes_no_failing_process_capable():
    """Student's t with 5 degrees of freedom has its 99.865% point at 5.51, so Ppk is 1.00."""
    for seed in range(5):
        values = drawn(stats.t(5), 3000, seed)
        found = study(Individuals, values, usl=5.51, screen=True).capability
        assert found.grade != "capable"
        assert found.count == 3000 or f"with {(values > 5.51).sum()} out of specification" in found.verdict


def test_an_excursion_that_screening_removes_is_named_in_the_verdict():
    values = np.random.default_rng(1).normal(10, 1, 300)
    values[100:110] += 9
    found = study(Individuals, values, usl=15, screen=True).capability
    assert (found.grade, found.outside, found.ppk.bound > 1.33) == ("not proven", 0, True)
    assert "with 10 out of specification" in found.verdict
    named = study(Individuals, [*drawn(RUNOUT, 200), -9], usl=0.05, screen=True, distribution="rayleigh")
    assert (named.capability.distribution, 201 in named.removed) == ("rayleigh", True)


@pytest.mark.parametrize("limits", [{"lsl": np.nan, "usl": 11}, {"lsl": 5, "usl": np.nan}, {"usl": -np.inf}])
def test_a_limit_that_is_no_number_is_refused(limits):
    with pytest.raises(DesignError, match="must be numbers"):
        Capability.of(drawn(stats.norm(10), 100), **limits)


def test_an_infinite_limit_is_none():
    values = drawn(stats.norm(10), 100)
    assert Capability.of(values, lsl=-np.inf, usl=14) == Capability.of(values, usl=14)


def test_several_variables_get_no_pooled_index_and_counts_no_verdict():
    random = np.random.default_rng(0)
    with pytest.raises(DesignError, match="one variable"):
        study(T2, random.normal(size=(60, 2)), usl=4)
    found = study(C, random.poisson(4, 300), usl=15).capability
    assert (found.reliable, "These are counts" in found.verdict) == (False, True)


def test_a_gauges_noise_below_zero_leaves_a_runout_stable_and_skewed():
    found = [
        Capability.of(
            (drawn(RUNOUT, 1000, seed) + drawn(stats.norm(0, 0.0005), 1000, seed + 50)).round(4), usl=0.035
        )
        for seed in range(12)
    ]
    assert [(each.stable, each.method) for each in found] == [(True, "quantile")] * 12
    assert np.mean([each.ppk.value for each in found]) == approx(1.30, abs=0.04)


def test_a_coarse_gauge_does_not_hide_a_plain_failure():
    found = Capability.of(drawn(stats.norm(10), 500, step=1), usl=12.5)
    assert (found.grade, "below the usual 1.33" in found.verdict) == ("gauge too coarse", True)
