"""Charts on frames of pandas and polars."""

import json
import subprocess
import sys

import numpy as np
import pandas as pd
import polars as pl
import pytest
from pytest import approx

from charts import T2, Auto, DataError, Ewma, Individuals, Mewma, P, Xbar
from charts.baseline import study

LIBRARIES = pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
BORE, WEIGHT = np.random.default_rng(0).normal([12, 250], [0.015, 2], (300, 2)).T
TIMES = pd.date_range("2026-11-01", periods=300, freq="15min", name="made")


@LIBRARIES
@pytest.mark.parametrize("kind", [T2, Mewma, Auto])
def test_columns_are_matched_by_name_even_after_a_round_trip(frame, kind):
    chart = kind.fit(frame({"bore": BORE, "weight": WEIGHT}))
    expected = kind.fit(np.column_stack([BORE, WEIGHT])).run(np.column_stack([BORE, WEIGHT])).statistic
    swapped = frame({"weight": WEIGHT, "part": ["A"] * 300, "bore": BORE})
    for each in (chart, kind.from_settings(json.loads(json.dumps(chart.settings())))):
        assert each.run(swapped).statistic == approx(expected)
    assert chart.run(np.column_stack([BORE, WEIGHT])).statistic == approx(expected)
    with pytest.raises(DataError, match='lacks "weight"'):
        chart.run(frame({"bore": BORE, "mass": WEIGHT}))


def test_one_row_of_a_frame_is_matched_too_and_unnamed_columns_go_by_position():
    both = pd.DataFrame({"bore": BORE, "weight": WEIGHT}, index=TIMES)
    chart = study(T2, both).chart
    point = chart.step(chart.start(), both[["weight", "bore"]].iloc[7])[0].to_pandas()
    assert (point.index[0], point["statistic"].iloc[0]) == (TIMES[7], approx(chart.run(both).statistic[7]))
    assert chart.run(pd.DataFrame(both.to_numpy())).statistic == approx(chart.run(both).statistic)
    assert T2.fit(pd.DataFrame(both.to_numpy())).columns is None


@LIBRARIES
def test_sizes_and_subgroups_may_name_a_column(frame):
    counts = frame({"inspected": [200, 80, 100] * 10, "rejects": [9, 4, 6] * 10})
    chart = P.fit(counts, size="inspected")
    assert (chart.proportion, chart.size) == (approx(0.05), "inspected")
    assert chart.run(frame({"rejects": [9, 12], "inspected": [200, 80]})).signal.tolist() == [0, 1]
    lots = frame({"lot": [f"L{n // 5}" for n in range(300)], "bore": BORE})
    found = study(Xbar, lots, subgroup="lot", usl=12.1)
    assert found.points.statistic == approx(BORE.reshape(-1, 5).mean(axis=1))
    assert found.chart.run(lots).to_polars()["row"].to_list() == list(range(4, 300, 5))


@LIBRARIES
def test_a_column_that_is_no_measurement_is_named(frame):
    with pytest.raises(DataError, match='"part" does not hold numbers'):
        T2.fit(frame({"bore": BORE, "part": ["A"] * 300}))
    with pytest.raises(DataError, match='"made" does not hold numbers'):
        T2.fit(frame({"bore": BORE, "made": TIMES.to_numpy()}))


def test_points_keep_the_index_across_gaps():
    chart = Individuals(mean=0, sigma=1)
    values = pd.Series([1, None, -4, 2], index=list("abcd"), dtype="Float64")
    for each in (values, values.to_frame("x")):
        points = chart.run(each).to_pandas()
        assert points["signal"].to_dict() == {"a": 0, "c": -1, "d": 0}
        assert list(points.columns) == ["statistic", "center", "lcl", "ucl", "signal", "rule"]
    rows = chart.run(pl.Series([1, None, -4, 2])).to_polars()
    assert rows.select("row", "statistic", "rule").rows() == [(0, 1, None), (2, -4, "limit"), (3, 2, None)]
    assert chart.run([1, None, 2]).to_pandas().index.tolist() == [0, 2]
    assert chart.run([1]).to_polars().schema["rule"] == pl.String
    assert chart.run(values[:0]).to_pandas().empty


def test_a_subgroups_point_has_the_label_of_its_last_row():
    chart = Xbar(mean=12, sigma=0.015, subgroup=5)
    assert chart.run(pd.Series(BORE, TIMES)).to_pandas().index.equals(TIMES[4::5])
    by_row = pd.DataFrame(BORE.reshape(-1, 5), TIMES[:60], list("abcde"))
    assert chart.run(by_row).to_pandas().index.equals(TIMES[:60])
    named = Xbar(mean=0, sigma=1, subgroup="lot")
    state = named.step(named.start(), [1, 2], subgroup=["A", "A"])[1]
    points = named.step(state, pd.Series([3, 4, 5], [10, 11, 12]), subgroup=list("BBC"))[0]
    assert points.to_pandas().index.tolist() == approx([np.nan, 11], nan_ok=True)  # Lot A ended earlier.
    assert points.to_polars()["row"].to_list() == [None, 1]


def test_a_studys_points_leave_out_the_labels_that_were_screened():
    values = pd.Series(np.where(np.arange(300) == 40, 13, BORE), TIMES)
    found = study(Ewma, values, screen=True, smoothing=1)
    assert 41 in found.removed
    assert found.points.to_pandas().index.equals(TIMES.delete(np.array(found.removed) - 1))


def test_neither_library_is_needed():
    script = """
import sys
sys.modules["pandas"] = sys.modules["polars"] = None
from charts import Individuals
Individuals.fit([1, 2, 4] * 10).run([1, 9]).to_pandas()
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)
    assert done.stderr.strip().endswith("that needs pandas: pip install pandas")


def test_numbered_columns_that_were_picked_out_of_order_are_found_again():
    numbered = pd.DataFrame(np.column_stack([BORE, WEIGHT]))
    chart = T2.fit(numbered[[1, 0]])
    assert chart.run(numbered).statistic == approx(chart.run(np.column_stack([WEIGHT, BORE])).statistic)


def test_a_gap_among_durations_is_no_number_and_a_lazy_frame_is_refused():
    cycles = np.array([10, 12, "NaT", 11, 13] * 10, "timedelta64[s]")
    assert Individuals.fit(pd.Series(cycles)).mean == approx(11.5)
    with pytest.raises(DataError, match="collect"):
        T2.fit(pl.LazyFrame({"bore": BORE, "weight": WEIGHT}))
