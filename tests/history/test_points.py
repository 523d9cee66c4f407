"""What goes into each kind of database comes out again."""

import json
import time

import pytest
from sqlalchemy import text

from monitor.history.period import Period
from monitor.history.points import find_points, find_unit
from monitor.history.pruning import ROWS_AT_ONCE, Pruner
from tests.factory import STREAM_CHARTS, UNIT_CHART, measurements, steady, take
from tests.history.filling import Filling
from tests.programs import json_lines, linewatch


def stored(filling, *where, **named):
    with filling.database.reading() as connection:
        points = [point for some in find_points(connection, *where, **named) for point in some]
    return json.loads(json.dumps(points))


def ask(filling, query):
    with filling.database.reading() as connection:
        return [tuple(row) for row in connection.execute(text(query))]


@pytest.mark.parametrize(
    ("batch", "room"), [(7, 1_000_000), (1000, 3000)], ids=["small batches", "small blocks"]
)
def test_the_history_is_what_replay_prints(database_url, tmp_path, batch, room):
    charts = [*STREAM_CHARTS, {"type": "auto", "each": "h*t", "name": "auto", "learn": 100}]
    sent = take(measurements(lines=3), 900)
    sent[500]["time"] -= 1000  # A clock that jumps back.
    (tmp_path / "sent.jsonl").write_text("".join(json.dumps(each) + "\n" for each in sent))
    (tmp_path / "config.yaml").write_text(json.dumps({"charts": charts}))
    options = ("-c", tmp_path / "config.yaml", "--points", "--format", "jsonl")
    expected = json_lines(linewatch("replay", tmp_path / "sent.jsonl", *options).stdout)
    filling = Filling(database_url, charts)
    filling.judge(sent, batch, room)

    for line in ("line-0", "line-1", "line-2"):
        assert stored(filling, line) == [point for point in expected if point["line"] == line]
        assert [point for point in stored(filling) if point["line"] == line] == stored(filling, line)
    assert stored(filling)[:1000] == expected[:1000]
    second = Period(sent[8]["time"], sent[11]["time"])
    assert [point["unit"] for point in stored(filling, None, "flaws", second)] == [
        "U-8",
        "U-9",
        "U-10",
        "U-11",
    ]
    rules = ask(filling, "SELECT rule, signal FROM points WHERE rule IS NOT NULL")
    assert sorted(rules, key=str) == sorted(
        ((p["rule"], p["signal"]) for p in expected if p["rule"]), key=str
    )


def test_a_unit_inside_a_subgroup_is_found_with_its_specification(database_url):
    filling = Filling(database_url, [UNIT_CHART | {"type": "xbar", "subgroup": 3, "usl": 1.5}])
    awkward = "U'\0%" + "𝄞" * 250
    filling.judge(
        [
            each | {"unit": unit}
            for each, unit in zip(steady("a", [0, 2, 1]), ["U1", awkward, "U3"], strict=True)
        ]
    )
    with filling.database.reading() as connection:
        [inside], [last] = find_unit(connection, awkward), find_unit(connection, "U3")
        assert find_unit(connection, "U3", line="b") == find_unit(connection, "U%") == []
    assert (inside.point["value"], inside.point["index"], inside.usl, inside.is_out_of_spec) == (
        2,
        None,
        1.5,
        True,
    )
    assert (last.point["value"], last.is_out_of_spec) == (1, False)
    assert ask(filling, "SELECT value, out_of_spec FROM units ORDER BY epoch") == [
        (0, False),
        (2, True),
        (1, False),
    ]


def test_each_change_of_limits_is_kept_once_with_its_first_point(database_url, tmp_path):
    (tmp_path / "limits.csv").write_text(
        "chart,from,mean,sigma,usl\nx,,,,9\nx,2026-02-25T06:13:50Z,5,2,\nx,2026-02-25T06:14:00Z,,,8\n"
    )
    charts = [{"name": "x", "type": "individuals", "field": "x", "learn": 20}]
    filling = Filling(database_url, charts, limits_file=tmp_path / "limits.csv")
    alarms = filling.judge(steady("a", [0, 1] * 12 + [7] + [5, 6] * 10))
    filling.restart()
    filling.judge(steady("a", [5], start=45))

    found = ask(filling, 'SELECT limits, "index", version, settings FROM limits ORDER BY limits, "index"')
    keys = {"control": "mean", "spec": "usl"}
    assert [(limits, index, json.loads(settings)[keys[limits]]) for limits, index, _, settings in found] == [
        ("control", 21, 0.5),
        ("control", 31, 5),
        ("spec", 1, 9),
        ("spec", 41, 8),
    ]
    assert found[0][2] == alarms[0].limits_version


def test_old_points_are_dropped_a_little_at_a_time_and_alarms_stay(database_url):
    filling, now = Filling(database_url, [UNIT_CHART]), time.time()
    old = [{"line": "a", "time": now - 86400 + n, "x": 9 * (n == 5)} for n in range(ROWS_AT_ONCE + 7)]
    filling.judge([*old, {"line": "b", "time": now - 7200, "x": 0}, {"line": "a", "time": now, "x": 1}])
    pruner = Pruner(filling.database, keep=3600)
    assert [pruner.prune_for(0) for _ in range(4)] == [ROWS_AT_ONCE, 7, 1, 0]
    assert [point["value"] for point in stored(filling)] == [1]
    assert ask(filling, "SELECT line, rule FROM alarms") == [("a", "limit")]
