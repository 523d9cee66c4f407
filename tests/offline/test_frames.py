"""`monitor.frames.replay` gives what the command gives."""

import json

import pandas as pd
import polars as pl
import pytest
import yaml
from pytest import approx

from charts import LinewatchError
from monitor.frames import replay
from tests.factory import CHARTS, UNIT_CHART, measurements, take
from tests.programs import json_lines, linewatch


def config_of(charts, folder):
    (folder / "config.yaml").write_text(yaml.safe_dump({"charts": charts}))
    return folder / "config.yaml"


def test_both_libraries_give_the_commands_points_and_alarms_at_their_own_rows(tmp_path):
    config, rows = config_of(CHARTS, tmp_path), take(measurements(lines=3), 900)
    table = pd.DataFrame(rows).assign(time=lambda each: pd.to_datetime(each["time"], unit="s", utc=True))
    table.to_csv(tmp_path / "rows.csv", index=False)
    command = ["replay", tmp_path / "rows.csv", "-c", config, "--format", "jsonl"]
    alarms, points = (json_lines(linewatch(*command, *more).stdout) for more in ([], ["--points"]))
    assert len(alarms) > 20

    with pytest.warns(UserWarning, match="bad values left out"):
        found = replay(table.set_index("unit").astype({"product": "category", "lot": "Int64"}), config)
    assert found.alarms["id"].tolist() == [alarm["id"] for alarm in alarms]
    assert list(found.points.columns) == list(points[0])
    assert found.points["statistic"].fillna(-1).tolist() == approx(
        [-1 if p["statistic"] is None else p["statistic"] for p in points]
    )
    assert list(map(json.loads, found.points["by"])) == [point["by"] for point in points]
    for each in (found.points, found.alarms):  # A subgroup's point has the unit of its last item.
        assert each.index.tolist() == each["unit"].tolist()
        assert each["time"].tolist() == table.set_index("unit")["time"][each.index].tolist()
    assert any("is negative" in notice for notice in found.notices)

    with pytest.warns(UserWarning, match="bad values left out"):
        polar = replay(pl.read_csv(tmp_path / "rows.csv", try_parse_dates=True), config)
    assert polar.alarms["id"].to_list() == [alarm["id"] for alarm in alarms]
    assert [rows[row]["unit"] for row in polar.points["row"]] == polar.points["unit"].to_list()


def test_an_index_of_times_is_the_time_and_no_alarm_is_an_empty_frame(tmp_path):
    times = pd.date_range("2026-03-01", periods=3, freq="h", tz="Europe/Berlin")
    found = replay(
        pd.DataFrame({"x": [0.5, None, 1.0]}, times), config_of([UNIT_CHART], tmp_path), line="press"
    )
    assert found.points.index.equals(times[[0, 2]])
    assert (found.points["time"].tolist(), set(found.points["line"])) == (list(times[[0, 2]]), {"press"})
    assert (len(found.alarms), "summary" in found.alarms) == (0, True)


@pytest.mark.parametrize(
    ("frame", "words"),
    [
        ([1, 2], "takes a DataFrame"),
        (pd.DataFrame([[1, 2]], columns=["x", "x"]), "one name"),
        (pd.DataFrame({"y": [1.0, 2.0]}), '"x"'),
        (pd.DataFrame(), "no rows"),
    ],
)
def test_a_frame_that_cannot_be_charted_is_refused(frame, words, tmp_path):
    with pytest.raises(LinewatchError, match=words):
        replay(frame, config_of([UNIT_CHART], tmp_path))
