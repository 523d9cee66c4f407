"""Run lengths against the paper's tables, R's spc 0.6.7, closed forms and simulation."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from charts import (
    T2,
    Bayes,
    Beta,
    Cusum,
    DesignError,
    Ewma,
    Individuals,
    Mewma,
    P,
    PoissonCusum,
    PoissonEwma,
    RunLength,
)
from charts.design.simulation import simulate_steady_state
from charts.types.catalogue import TYPES
from tests.charts.designs import DESIGNS, IDS, build
from tests.papers import case, table

UNIT = {"mean": 0, "sigma": 1}


def shift_of(row):
    return (row["actual_mean"] - row["mean"]) / math.sqrt(row["mean"])


def as_printed(number):
    """Within 0.02%, or the last digit of an entry that is printed with fewer."""
    return approx(number, rel=2e-4, abs=0.5 * 10.0 ** -len(repr(number).partition(".")[2]))


def test_all_36_cusum_rows_of_the_paper():
    rows = table("poisson-cusum-run-length")
    assert len(rows) == 36
    for row in rows:
        chart = PoissonCusum(
            mean=row["mean"], k=row["k"], h=row["signal_at"] - 1, head_start=row["head_start"]
        )
        run = chart.run_length(shift_of(row))
        assert (run.mean, run.sd) == (as_printed(row["arl"]), as_printed(row["sdrl"])), row


def test_all_270_ewma_rows_of_the_paper():
    rows = table("poisson-ewma-run-length")
    assert len(rows) == 270
    for row in rows:
        chart = PoissonEwma(mean=row["mean"], smoothing=row["smoothing"], width=row["width"])
        chain = {"states": int(row["states"]), "start_state": int(row["start_state"])}
        run = chart.run_length(shift_of(row), method="rounded", **chain)
        assert (run.mean, run.sd) == (as_printed(row["arl"]), as_printed(row["sdrl"])), row


@pytest.mark.parametrize(
    ("chart", "arl", "tolerance"),
    [
        (PoissonEwma(mean=15, width=1.5, smoothing=0.1), 64.9, 5e-3),
        (PoissonEwma(mean=15, width=1.5, smoothing=0.2), 37.06, 5e-3),
        (PoissonEwma(mean=15, width=1.5, smoothing=0.5), 19.05, 5e-3),
        (PoissonEwma(mean=15, width=1.5, smoothing=0.9), 13.84, 5e-3),
        (PoissonEwma(mean=4, side="both"), 501.5, 5e-3),
        (PoissonCusum(mean=15, k=16.86, h=19), 540.264, 1e-5),
        (Ewma(**UNIT, smoothing=0.1, width=2.814, limits="asymptotic"), 499.580, 1e-5),
        (Ewma(**UNIT, smoothing=0.1, width=2.814), 486.429, 1e-5),
        (Individuals(**UNIT), 370.40, 1e-4),
        (P(proportion=0.001, size=2000), 221.7, 1e-3),
        (Beta(proportion=0.001, size=2000), 7.4, 1e-2),
        (Beta(proportion=0.01, size=250), 12.3, 1e-2),
        (Beta(proportion=0.1, size=75), 263, 2e-3),
    ],
)
def test_reference_values(chart, arl, tolerance):
    assert chart.run_length().mean == approx(arl, rel=tolerance)


def test_the_papers_bayes_limits_signal_on_three_healthy_runs_in_four():
    chart = Bayes.fit(case("marble-baseline"), prior_mean=250, limits="empirical")
    assert chart.run_length().cdf(30) == approx(0.75, abs=0.01)


@pytest.mark.parametrize("design", DESIGNS, ids=IDS)
@pytest.mark.parametrize("size", [0.0, 0.7])
def test_each_method_agrees_with_a_simulation_of_the_recursion(design, size):
    chart = build(design)
    shift = -size if getattr(chart, "side", None) == "lower" else size
    computed, simulated = chart.run_length(shift), chart.run_length(shift, method="simulation", seed=7)
    error = math.hypot(simulated.standard_error, computed.standard_error)
    assert computed.mean == approx(simulated.mean, abs=4 * error)
    assert computed.sd == approx(simulated.sd, rel=0.08)
    points = [1, 2, 5, computed.median, computed.quantile(0.85)]
    assert computed.cdf(points) == approx(simulated.cdf(points), abs=0.017)


def test_simulation_is_seeded_and_reports_its_error():
    first, again, other = (Individuals(**UNIT).run_length(2, method="simulation", seed=s) for s in (1, 1, 2))
    assert first.mean == again.mean != other.mean
    assert first.standard_error == approx(first.sd / math.sqrt(20_000), rel=0.05)


def test_the_distribution_of_a_memoryless_chart_is_geometric():
    run, exact = Individuals(**UNIT).run_length(1), stats.geom(stats.norm.sf(2) + stats.norm.sf(4))
    assert (run.mean, run.sd) == approx((exact.mean(), exact.std()))
    assert [run.quantile(q) for q in (0.01, 0.5, 0.999)] == exact.ppf([0.01, 0.5, 0.999]).tolist()
    assert run.pmf([0, 1, 50]) == approx(exact.pmf([0, 1, 50]))


def test_a_periodic_tail_sums_like_the_same_hazards_written_out():
    short = RunLength(np.array([0.3, 0.01, 0.0, 0.05]), "test", period=3)
    survival = np.cumprod([1, 0.7, *[0.99, 1.0, 0.95] * 1000])
    pmf, points = -np.diff(survival), np.arange(1, len(survival))
    assert short.mean == approx(pmf @ points)
    assert short.sd == approx(math.sqrt(pmf @ points**2 - short.mean**2))
    assert short.pmf(points) == approx(pmf)
    assert short.quantile(0.9) == np.argmax(survival <= 0.1)


def test_t2_with_estimated_parameters_matches_a_simulation_of_many_baselines():
    random = np.random.default_rng(3)
    signals = [
        bool(
            T2.fit(random.normal(size=(25, 3)), alpha=0.05)
            .run(random.normal(size=3) + np.array([2, 0, 0]))
            .signals
        )
        for _ in range(2000)
    ]
    chart = T2(mean=np.zeros(3), covariance=np.eye(3), baseline_size=25, alpha=0.05)
    assert 1 / chart.run_length(2).mean == approx(np.mean(signals), abs=0.03)


def test_a_chart_that_cannot_signal_has_an_infinite_run_length():
    run = P(proportion=0.5, size=4).run_length()
    assert run.mean == run.sd == run.median == math.inf


def test_the_width_for_arl_500_is_the_one_that_spc_finds():
    assert Ewma(**UNIT, smoothing=0.1, limits="asymptotic", arl0=500).width == approx(2.81431, abs=1e-5)


@pytest.mark.parametrize("arl0", [20, 370, 1e4, 1e7])
@pytest.mark.parametrize(
    "design", [each for each in DESIGNS if "sensors" not in each[1]], ids=lambda each: each[0]
)
def test_arl0_is_reached_and_no_nearer_design_would_do(design, arl0):
    name, process, keys = design
    kind = TYPES[name]
    keys = {key: value for key, value in keys.items() if key not in (kind.limit_key, "head_start", "rules")}
    chart = kind(**process, **keys, arl0=arl0)
    assert chart.run_length().mean >= arl0 * (1 - 1e-9)
    if kind.limit_step:
        nearer = chart.model_copy(update={kind.limit_key: getattr(chart, kind.limit_key) - kind.limit_step})
        assert nearer.run_length().mean < arl0
    else:
        assert chart.run_length().mean == approx(arl0, rel=1e-3)


@pytest.mark.parametrize("kind", [PoissonEwma, PoissonCusum])
@pytest.mark.parametrize("mean", [0.8, 7, 430])
def test_a_learned_limit_is_no_worse_than_asked_and_close_to_it(kind, mean):
    baseline = np.random.default_rng(0).poisson(mean, 100)
    assert 1000 <= kind.fit(baseline, arl0=1000).run_length().mean < 1100


@pytest.mark.parametrize(("shift", "smoothing"), [(0.5, 0.0469), (1, 0.1336), (2, 0.3646)])
def test_the_soonest_smoothing_is_the_one_that_spc_finds(shift, smoothing):
    chart = Ewma(**UNIT, limits="asymptotic", arl0=500, shift=shift)
    assert chart.smoothing == approx(smoothing, rel=0.04)
    assert chart.run_length().mean == approx(500, rel=1e-3)


@pytest.mark.parametrize(
    ("kind", "settings", "message"),
    [
        (Ewma, UNIT | {"arl0": 500, "width": 3}, "arl0 or width"),
        (Ewma, UNIT | {"arl0": 1}, "arl0 must be"),
        (Ewma, UNIT | {"smoothing": 0}, "smoothing should be greater than 0"),
        (Ewma, UNIT | {"smothing": 0.1}, 'Did you mean "smoothing"'),
        (Ewma, UNIT | {"shift": 1}, "give arl0"),
        (Ewma, {"mean": math.nan, "sigma": 1}, "mean should be a finite number"),
        (PoissonCusum, {"mean": 0.5, "side": "lower"}, "cannot fall"),
        (PoissonCusum, {"mean": -1}, "mean should be greater than 0"),
        (T2, {"mean": [0, 0], "covariance": [[1, 2], [2, 1]]}, "not positive definite"),
        (Beta, {"proportion": 0.001, "size": 2000, "arl0": 370}, "Use a p chart"),
    ],
)
def test_impossible_settings_name_their_cause(kind, settings, message):
    with pytest.raises(DesignError, match=message):
        kind.from_settings(settings)


@pytest.mark.parametrize(
    "chart",
    [
        Ewma(**UNIT, smoothing=1e-9),
        Ewma(**UNIT, smoothing=1e-9, limits="asymptotic"),
        Ewma(**UNIT, limits="fir", fir_rate=1e-12),
        Bayes(**UNIT, window=1_000_000),
        PoissonCusum(mean=5, h=1e8),
        PoissonEwma(mean=5, smoothing=1e-9),
    ],
)
def test_a_request_without_bound_is_refused(chart):
    with pytest.raises(DesignError, match="too long"):
        chart.run_length()


# From spc's xewma.ad, xcusum.ad and xshewhartrunsrules.ad, at shifts of 0, 0.5, 1 and 3.
@pytest.mark.parametrize(
    ("chart", "arls", "tolerance"),
    [
        (Ewma(**UNIT, smoothing=0.1, width=2.814), [491.84392, 30.573301, 10.119486, 2.8470088], 1e-5),
        (
            Ewma(**UNIT, smoothing=0.01, width=2.4, limits="fir"),
            [1157.9028, 41.390746, 19.234761, 6.3466204],
            1e-5,
        ),
        (Ewma(**UNIT, width=2.5, side="upper"), [287.02225, 22.554947, 7.5343422, 2.0381194], 1e-5),
        (Cusum(**UNIT, h=4, side="upper", head_start=2), [331.14363, 25.363729, 7.7218616, 2.0068102], 1e-5),
        # Here spc has a coarse chain, of 45 states a side, which is still rising by 0.2% from 30.
        (Cusum(**UNIT, h=4), [163.19801, 25.246915, 7.7137378, 2.0054449], 2e-3),
        (
            Individuals(**UNIT, rules=["limit", "two_of_three"]),
            [224.87441, 77.443226, 19.876954, 1.6576958],
            1e-5,
        ),
        (
            Individuals(**UNIT, rules=["limit", "four_of_five"]),
            [164.1833, 45.313644, 12.214344, 1.8326104],
            1e-5,
        ),
        (Individuals(**UNIT, rules=["limit", "run"]), [149.10129, 42.527133, 13.58149, 1.9686549], 1e-5),
    ],
)
def test_the_steady_state_agrees_with_spc(chart, arls, tolerance):
    assert [chart.steady_run_length(shift).mean for shift in (0, 0.5, 1, 3)] == approx(arls, rel=tolerance)


@pytest.mark.parametrize(
    ("chart", "arl"),
    [
        (Mewma(mean=[0] * 4, covariance=np.eye(4), smoothing=0.1, h=12.7231), 11.350555),  # mewma.ad
        (PoissonEwma(mean=4, side="both"), 10.092996),  # pois.ewma.ad
    ],
)
def test_a_simulated_steady_state_agrees_with_spc(chart, arl):
    run = chart.steady_run_length(1)
    assert run.mean == approx(arl, abs=3 * run.standard_error)
    assert run.standard_error < 0.01 * arl


@pytest.mark.parametrize("design", DESIGNS, ids=IDS)
def test_the_steady_state_agrees_with_simulation(design):
    chart = build(design)
    if not chart.assumes_independence:
        with pytest.raises(DesignError, match="no steady state"):
            chart.steady_run_length()
        return
    for shift in (0, -1 if getattr(chart, "side", None) == "lower" else 1):
        run, simulated = (
            chart.steady_run_length(shift),
            simulate_steady_state(chart, shift, runs=3000, seed=1),
        )
        assert run.mean == approx(simulated.mean, abs=4.5 * simulated.standard_error)


def test_a_chart_that_starts_again_is_met_anywhere_in_its_window():
    """A window of two: the shift meets the first point, or a second whose first was in control."""
    chart, random = Bayes(**UNIT, window=2), np.random.default_rng(0)
    first = random.normal(size=400_000)
    caught = np.mean(
        np.abs(first[np.abs(first) < 3] + random.normal(2, 1, sum(np.abs(first) < 3))) > 3 * 2**0.5
    )
    fresh, run = chart.run_length(2).mean, chart.steady_run_length(2)
    assert run.mean == approx((fresh + 1 + (1 - caught) * fresh) / 2, abs=3 * run.standard_error)
