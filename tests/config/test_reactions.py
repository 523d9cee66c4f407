import pytest

from monitor.config import Config
from monitor.engine import Entries
from monitor.engine.reactions import reaction_for

BORE = {"type": "individuals", "field": "bore", "learn": 50, "by": "part"}
CHARTS = [
    BORE | {"lines": "lathe-9", "reaction": "on lathe 9"},
    BORE | {"when": {"part": "B"}, "reaction": "for part B"},
    BORE | {"when": {"state": ["warm", "cold"]}, "reaction": "while starting"},
    BORE | {"when": {"part": "C"}},
    BORE | {"reaction": "in general"},
    {"type": "auto", "each": "Zone*", "learn": 50, "when": {"state": "on"}, "reaction": "for a zone"},
]


def entries(charts):
    return Entries(Config.model_validate({"charts": charts}).charts)


@pytest.mark.parametrize(
    ("line", "chart", "part", "reaction"),
    [
        ("lathe-9", "bore", {"part": "B"}, "on lathe 9"),
        ("lathe-1", "bore", {"part": "B"}, "for part B"),
        ("lathe-1", "bore", {"part": "A", "state": "warm|cold"}, "while starting"),
        ("lathe-1", "bore", {"part": "C"}, "in general"),
        ("lathe-1", "bore", {"part": None}, "in general"),
        ("oven", "Zone1", {}, "for a zone"),
        ("oven", "removed", {}, None),
    ],
)
def test_an_alarm_has_the_reaction_of_its_entry(line, chart, part, reaction):
    assert reaction_for(entries(CHARTS), line, chart, part) == reaction


@pytest.mark.parametrize("name", ["bore", "Zone1"])
def test_a_reaction_is_in_neither_the_stored_state_nor_an_alarms_id(name):
    def stored(charts):
        found = [entry for each in entries(charts).named(name) for entry in each.entries]
        return [(entry.text, entry.config.fingerprint) for entry in found]

    without = [{key: value for key, value in chart.items() if key != "reaction"} for chart in CHARTS]
    assert stored(CHARTS) == stored(without) != []
    assert "reaction" not in str(stored(CHARTS))
