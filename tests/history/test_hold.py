"""The units to hold, for each way in which a chart takes its values."""

import io
from datetime import UTC
from unittest import mock

import numpy as np
import openpyxl
import pytest

from monitor.errors import InputError
from monitor.history.episodes import find_episode
from monitor.history.held_rows import episodes_holding
from monitor.history.hold import hold_file, hold_list
from monitor.history.points import find_unit
from monitor.history.writing import Additions
from monitor.web.views import hold as page
from tests.factory import UNIT_CHART
from tests.history.filling import Filling

CHART = UNIT_CHART | {"clear_after": "recovery"}
CALM = [-0.4] * 30


def units(values, first=0, **labels):
    """All at one time, so that only their order can tell them apart."""
    return [
        {"line": "a", "time": 1_772_000_000, "unit": f"U{n}", "x": x, "y": 0, "lot": n // 3} | labels
        for n, x in enumerate(values, first)
    ]


def held(filling, alarm):
    with filling.database.reading() as connection:
        found = hold_list(connection, find_episode(connection, alarm.episode))
    return (
        [int(each["unit"][1:]) for each in found.units],
        [each["unit"] for each in found.units if each["out_of_spec"]],
        found,
    )


@pytest.mark.parametrize(
    "keys",
    [{}, {"type": "xbar", "subgroup": 3}, {"type": "xbar", "subgroup": "lot"}],
    ids=["single", "sized", "named"],
)
def test_every_unit_of_the_change_is_held_and_no_other(database_url, keys):
    filling = Filling(database_url, [CHART | keys | {"usl": 5.5}])
    alarms = filling.judge(units([*CALM, 5, 6, 5, 5, 6, 5, *CALM, *CALM]), batch=4)
    control, specification = (
        next(each for each in alarms if (each.rule == "spec") == spec) for spec in (False, True)
    )
    numbers, outside, found = held(filling, control)
    assert (numbers, outside, found.warnings) == ([*range(30, 36)], ["U31", "U34"], [])
    numbers, outside, _ = held(filling, specification)
    assert (numbers[0], outside) == (31, ["U31", "U34"])


@pytest.mark.parametrize("keys", [{}, {"type": "xbar", "subgroup": 3}], ids=["single", "subgroups"])
@pytest.mark.parametrize("after", [[], [*CALM, *CALM]], ids=["open", "cleared"])
def test_a_clock_that_jumps_loses_no_unit(database_url, monkeypatch, keys, after):
    monkeypatch.setattr("monitor.history.spans.SPAN", 4)
    made = units([*CALM, *[5] * 9, *after])
    for n, each in enumerate(made):
        each["time"] += n + {27: 10**8, 29: 10**8, 30: -(10**8), 34: -(10**9), 36: 10**9}.get(n, 0)
    filling = Filling(database_url, [CHART | keys])
    alarm, *_ = (each for start in range(0, len(made), 5) for each in filling.judge(made[start : start + 5]))
    assert held(filling, alarm)[0] == [*range(30, 39)]


def test_an_open_alarm_holds_up_to_now_and_only_its_own_part(database_url):
    filling = Filling(database_url, [CHART | {"by": ["part"]}])
    [alarm] = filling.judge(
        units([*CALM, 5], part="A") + units([0], 31, part="B") + units([4, 5], 32, part="A")
    )
    assert held(filling, alarm)[0] == [30, 32, 33]
    _, outcome = filling.engine.reset("a", None, "restart")
    filling.writer.add(Additions(alarms=outcome.alarms), {})
    filling.judge(units([0], 34, part="A"))
    assert held(filling, alarm)[0] == [30, 32, 33]


def test_a_stuck_sensor_holds_its_repeated_readings_though_their_start_has_no_time(database_url):
    filling = Filling(database_url, [{"type": "auto", "field": "x", "learn": 500}])
    values = [*np.random.default_rng(4).normal(size=700).tolist(), *[0.25] * 40]
    alarms = filling.judge([each | {"time": each["time"] + n} for n, each in enumerate(units(values))])
    [alarm] = [each for each in alarms if each.rule == "stuck"]
    numbers, _, found = held(filling, alarm)
    assert (alarm.diagnosis.since.time, numbers, found.warnings) == (None, list(range(700, 740)), [])


def test_a_chart_of_several_fields_gives_each_value(database_url):
    joint = {"name": "xy", "type": "t2", "fields": ["x", "y"], "mean": [0, 0], "covariance": [[1, 0], [0, 1]]}
    filling = Filling(database_url, [joint])
    [alarm] = filling.judge(units([0] * 10 + [9]))
    found = held(filling, alarm)[2]
    assert [each["value"] for each in found.units] == [{"x": 9, "y": 0}]
    sheet = openpyxl.load_workbook(io.BytesIO(hold_file(found, ".xlsx", UTC))).active
    assert [row[2:] for row in sheet.values] == [("value: x", "value: y", "out_of_spec"), (9, 0, False)]


@pytest.mark.parametrize("keys", [{}, {"type": "xbar", "subgroup": 3}], ids=["single", "subgroups"])
@pytest.mark.parametrize("pace", [0, 60, -60], ids=["equal times", "rising", "falling"])
def test_a_unit_is_said_to_be_held_just_if_it_is_on_the_list(database_url, keys, pace):
    made = [each | {"time": each["time"] + pace * n} for n, each in enumerate(units([*CALM, *[5] * 6]))]
    filling = Filling(database_url, [CHART | keys])
    [alarm] = filling.judge(made)
    with filling.database.reading() as connection:
        values = [value for each in made for value in find_unit(connection, each["unit"])]
        said = [number for number, value in enumerate(values) if episodes_holding(connection, value)]
    assert said == held(filling, alarm)[0] == [*range(30, 36)]


def test_a_bad_unit_without_a_name_is_told_from_others_of_its_time(database_url):
    filling = Filling(database_url, [UNIT_CHART | {"usl": 2}])
    raised, _ = filling.judge([each | {"unit": None} for each in units([*CALM, 2.5, *CALM])])
    with filling.database.reading() as connection:
        found = hold_list(connection, find_episode(connection, raised.episode))
    assert [(each["value"], each["out_of_spec"]) for each in found.units] == [(2.5, True)]


@pytest.mark.parametrize(
    "chart",
    [
        {"type": "range", "field": "x", "subgroup": 3, "sigma": 1},
        {"type": "t2", "fields": ["x", "y"], "mean": [0, 0], "covariance": [[1, 0], [0, 1]]},
    ],
    ids=["range", "t2"],
)
@pytest.mark.parametrize("specification", [{"usl": 8.5}, {}], ids=["specified", "not"])
def test_a_specification_of_another_entry_marks_the_units(database_url, chart, specification):
    filling = Filling(database_url, [UNIT_CHART | specification, chart | {"name": "other"}])
    alarms = filling.judge(units([*[-0.4, 0.5, 1.4] * 10, 8, 9, -8]))
    _, outside, found = held(filling, next(each for each in alarms if each.chart == "other"))
    assert (outside, found.has_specification) == ((["U31"], True) if specification else ([], False))


def test_a_list_that_the_history_cannot_complete_says_so(database_url):
    filling = Filling(database_url, [CHART])
    [alarm] = filling.judge(units([*CALM, 5, 5, 5]))
    with filling.database.writing() as connection:
        connection.exec_driver_sql('DELETE FROM linewatch_rows WHERE "index" <= 31')
    numbers, _, found = held(filling, alarm)
    assert numbers == [31, 32]
    assert "may begin too late" in found.warnings[0]


@pytest.mark.parametrize(("keys", "lost"), [({}, 6), ({"type": "xbar", "subgroup": 3}, 2)])
def test_a_gap_in_the_middle_is_told_of(database_url, keys, lost):
    filling = Filling(database_url, [CHART | keys])
    [alarm] = filling.judge(units(CALM + [5] * 6))
    with mock.patch.object(filling.writer, "add"):
        filling.judge(units([5] * 6, 36))
    filling.judge(units([5] * 6, 42))
    numbers, _, found = held(filling, alarm)
    assert (len(numbers), found.warnings) == (
        12,
        [f"The list is not whole: the history has a gap of {lost} points in it."],
    )


def test_the_page_only_counts_a_long_list_and_refuses_to_make_a_very_long_one(database_url, monkeypatch):
    monkeypatch.setattr(page, "MOST_SHOWN", 4)
    monkeypatch.setattr(page, "MOST_DOWNLOADED", 8)
    filling, seen = Filling(database_url, [CHART | {"usl": 4}]), []
    alarm, _ = filling.judge(units([*CALM, 5]))
    for more in (units([5] * 3, 31), units([5] * 4, 34, unit="lot"), units([5] * 2, 38, unit=None)):
        filling.judge(more)
        with filling.database.reading() as connection:
            view = page.hold_view(connection, episode := find_episode(connection, alarm.episode))
        seen.append((view["count"], view["out_of_spec"], view["can_download"], len(view["warnings"])))
    assert seen == [(4, 4, True, 0), (5, None, True, 1), (7, None, False, 1)]
    with filling.database.reading() as connection, pytest.raises(InputError, match="linewatch hold"):
        page.list_to_download(connection, episode)


def test_an_alarm_that_a_reset_ends_keeps_its_unfinished_subgroup(database_url):
    filling = Filling(database_url, [CHART | {"type": "xbar", "subgroup": 3}])
    [alarm] = filling.judge(units(CALM + [5] * 5))
    _, outcome = filling.engine.reset("a", None, "restart", 1_772_000_010)
    filling.writer.add(Additions(alarms=outcome.alarms), {})
    filling.judge(units([0] * 4, 35, time=1_772_000_020))
    assert held(filling, alarm)[0] == list(range(30, 35))
