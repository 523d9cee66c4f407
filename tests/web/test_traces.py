"""What the page draws is the same from memory and from the history, and thinning loses no signal."""

import json
import re

import numpy as np

from charts.core.points import RULES
from monitor.engine.recent_points import RecentPoints
from monitor.engine.recording.record import Kind
from monitor.history import traces
from monitor.history.period import ALWAYS, Period
from monitor.history.points import find_series
from monitor.history.traces import read_latest, read_trace, widened
from monitor.offline.drawing.alarms import RULE_WORDS
from monitor.web.routes.page import PAGE
from monitor.web.views.traces import trace_view
from tests.history.filling import Filling

GIVEN = {"field": "x", "mean": 0, "sigma": 1}


def remembered(filling):
    memory, judge = RecentPoints(filling.engine.charts, 10**6), filling.engine.judge

    def remembering(batch):
        memory.add(outcome := judge(batch))
        return outcome

    filling.engine.judge = remembering
    return memory


def test_memory_and_the_history_give_the_same_trace(tmp_path):
    charts = [
        {"name": "auto", "type": "auto", "field": "x", "learn": 100},
        {"name": "means", "type": "xbar", "subgroup": 4, **GIVEN},
        {"name": "both", "type": "t2", "fields": ["x", "y"], "learn": 50},
    ]
    filling, random = Filling(f"sqlite:///{tmp_path}/history.db", charts), np.random.default_rng(1)
    memory = remembered(filling)
    values = enumerate(random.normal(size=(600, 2)).tolist())
    lines = random.choice(list("abc"), 600).tolist()
    measurements = [
        {"line": lines[n], "time": 1.7e9 + n, "unit": f"U{n}", "x": x + 2 * (n > 500), "y": y}
        for n, (x, y) in values
    ]
    filling.judge(measurements, batch=37)

    with filling.database.reading() as connection:
        stored = {
            each.key: read_trace(connection, number, each, ALWAYS)
            for number, each in find_series(connection).items()
        }
    assert len(stored) == 9
    for trace in map(memory.of, range(9)):
        assert trace.series == stored[trace.series.key].series
        assert json.dumps(trace_view(trace)) == json.dumps(trace_view(stored[trace.series.key]))


def test_a_large_batch_keeps_each_charts_latest_items_in_order(tmp_path):
    filling = Filling(f"sqlite:///{tmp_path}/history.db", [{"type": "xbar", "subgroup": 4, **GIVEN}])
    memory = remembered(filling)
    measurements = [{"line": "ab"[n % 2], "time": 1.7e9 + n, "unit": f"U{n}", "x": n} for n in range(9000)]
    filling.judge(measurements[:100])
    filling.judge(measurements[100:])
    trace = memory.of(1)
    items = trace.rows["kind"] == Kind.ITEM
    assert trace.rows["value"][items].tolist() == list(range(1, 9000, 2))[-2048:]
    assert set(trace.units[items]) == {None}  # And not those of the items that they replaced.


def test_a_long_trace_keeps_its_signals_and_a_short_view_its_surroundings(database_url):
    filling = Filling(database_url, [{"type": "individuals", "usl": 2.9, **GIVEN}])
    values = np.random.default_rng(2).normal(size=12_000)
    times = 1.7e9 + np.arange(12_000) + 86_400 * (np.arange(12_000) >= 6000)  # With a day's pause.
    filling.judge(
        [{"line": "a", "time": t, "x": x} for t, x in zip(times.tolist(), values.tolist(), strict=True)]
    )

    with filling.database.reading() as connection:
        [(number, series)] = find_series(connection).items()
        whole = read_trace(connection, number, series, ALWAYS)
        latest = read_latest(connection, number, series, 50)
        back = read_latest(connection, number, series, 50, since=times[-200])
        around = widened(connection, [number], Period(times[6010], times[6020]), 60, 30)
    filling.database.close()
    assert (whole.is_thinned, whole.count, len(whole.rows) < 1500) == (True, 12_000, True)
    real = whole.rows[whole.rows["index"] > 0]
    assert real["index"].tolist() == (np.flatnonzero((values > 2.9) | (values < -3)) + 1).tolist()
    assert (whole.rows["value"].min(), whole.rows["value"].max()) == (values.min(), values.max())
    assert (latest.rows["time"].tolist(), back.count) == (times[-51:].tolist(), 200)
    assert around == Period(times[6000], times[6050])


def test_of_too_many_signals_each_stretch_keeps_one_of_each_side(database_url, monkeypatch):
    monkeypatch.setattr(traces, "MOST_MARKS", 100)
    monkeypatch.setattr(traces, "STRETCHES", 10)
    filling = Filling(database_url, [{"type": "individuals", **GIVEN}])
    filling.judge([{"line": "a", "time": 1.7e9 + n, "x": (0, 5, -5)[n % 3]} for n in range(6000)])
    with filling.database.reading() as connection:
        [(number, series)] = find_series(connection).items()
        rows = read_trace(connection, number, series, ALWAYS).rows
    filling.database.close()
    assert rows["index"][rows["rule"] > 0].tolist() == [600 * each + n for each in range(10) for n in (2, 3)]


def test_the_page_has_words_for_each_rule_in_the_order_of_their_numbers():
    table = re.search(r"const RULES = \{(.*?)\n\};", (PAGE / "words.js").read_text(encoding="utf-8"), re.S)
    assert tuple(re.findall(r"^  (\w+):", table[1], re.M)) == RULES
    assert dict(re.findall(r'^  (\w+): "(.*)",', table[1], re.M)) == RULE_WORDS  # Plots say the same.
