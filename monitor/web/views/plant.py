"""This worker's lines at a glance."""

from collections.abc import Collection
from weakref import WeakKeyDictionary

import numpy as np

from charts.core.compiled import Ints
from monitor.engine import Engine
from monitor.engine.event import finite
from monitor.engine.state.charts import CLOSED, Phase
from monitor.shelves import Shelves
from monitor.stream.state.shard_state import ShardState
from monitor.web.survey import Status, survey
from monitor.web.views import View
from monitor.web.views.alarms import episode_view
from monitor.web.views.charts import small_chart_view
from monitor.web.views.names import natural

SMALL_CHART_POINTS = 60
NOTICES = 5
RESTS_AFTER = 3600  # Seconds behind its line's latest point, as a part is that has been changed for another.

_alphabets: WeakKeyDictionary[Engine, Ints] = WeakKeyDictionary()


def order_of(line: View) -> tuple[int, str]:
    """Lines in alarm first."""
    return -Status[line["status"].upper()], natural(line["name"])


def lines_view(states: list[ShardState], shelves: Shelves, now: float, search: str, limit: int) -> View:
    """The first `limit` lines whose name holds `search`, and how many lines have each status."""
    counts, matches, candidates = np.zeros(len(Status), np.int64), 0, []
    for state in states:
        found, lines = survey(state.engine, now), state.engine.lines.columns
        counts += np.bincount(found.status[found.live], minlength=len(Status))
        slots = _alphabetical(state.engine)
        slots = slots[~lines["retired"][slots]]
        if search:
            needle = search.casefold()
            slots = slots[np.array([needle in name.casefold() for name in lines["name"][slots]], np.bool_)]
        matches += len(slots)
        for slot in slots[np.argsort(-found.status[slots], kind="stable")[:limit]].tolist():
            candidates.append((heading(state.engine, slot, found.status[slot]), state, slot))
    candidates.sort(key=lambda candidate: order_of(candidate[0]))
    return {
        "counts": {status.name.lower(): int(counts[status]) for status in Status},
        "matches": matches,
        "lines": [
            line | _at_a_glance(state, slot, shelves.on_line(line["name"], now))
            for line, state, slot in candidates[:limit]
        ],
    }


def heading(engine: Engine, line: int, status: int) -> View:
    columns = engine.lines.columns
    return {
        "name": columns["name"][line],
        "status": Status(status).name.lower(),
        "arrived": finite(columns["arrived"][line]),
    }


def uncharted_notices(states: list[ShardState], since: float) -> list[str]:
    """The parts that have lately come, and are not judged."""
    notices = []
    for engine in (state.engine for state in states):
        table, missed = engine.charts, engine.router.uncharted.last_seen
        unjudged = np.flatnonzero(
            (table["phase"] == Phase.NO_LIMITS) & table.active() & (table["arrived"] > since)
        )
        notices += [
            f"{table.title(chart)}: {table['problem'][chart]}"
            for chart in unjudged[:50]
            if table["problem"][chart]
        ]
        notices += [str(each) for each, seen in missed.items() if seen > since and not each.filtered]
    return notices[:NOTICES]


def _at_a_glance(state: ShardState, line: int, shelved: Collection[str | None]) -> View:
    """The line's foremost open alarm, and the end of its chart."""
    table, entries = state.engine.charts, state.engine.charts.entries.columns
    every = table.of_line(line, in_order=False)
    names, is_specification = (entries[name][table["entry"][every]] for name in ("name", "is_specification"))
    open_alarms = (table["quiet"][every] > CLOSED).sum(axis=1)
    latest = np.nan_to_num(table["latest"][every, -1])
    glance: View = {"open": int(open_alarms.sum()), "alarm": None, "chart": None}
    has_the_alarm = np.zeros(len(every), np.bool_)
    if open_alarms.any():
        is_resting = latest < latest.max() - RESTS_AFTER
        foremost = min(
            np.flatnonzero(open_alarms).tolist(),
            key=lambda each: (
                table.entry(int(every[each])).name in shelved,
                is_resting[each],
                not is_specification[each],
            ),
        )
        alarm = table.open_alarms(int(every[foremost]))[0]
        glance["alarm"] = episode_view(alarm, None) | {"is_resting": bool(is_resting[foremost])}
        for place in np.flatnonzero(names == names[foremost]).tolist():
            by = table.by_values(int(every[place]))
            has_the_alarm[place] = all(by.get(name, value) == value for name, value in alarm.by.items())
    if len(places := np.flatnonzero(~is_specification)):
        phase = table["phase"][every]
        urgency = np.select(
            [
                has_the_alarm & (open_alarms > 0),
                has_the_alarm,
                phase == Phase.LEARNING,
                phase == Phase.JUDGING,
            ],
            range(4),
            4,
        )
        # Among the parts of one chart, the one that is being made.
        place = places[np.lexsort((-latest[places], names[places], urgency[places]))[0]]
        specifications = every[is_specification & (names == names[place])].tolist()
        glance["chart"] = small_chart_view(state, int(every[place]), specifications, SMALL_CHART_POINTS)
    return glance | {"charts": len(places)}


def _alphabetical(engine: Engine) -> Ints:
    names = engine.lines.columns["name"]
    if len(_alphabets.get(engine, ())) != len(names) or not len(names):
        keys = list(map(natural, names))
        _alphabets[engine] = np.array(sorted(range(len(keys)), key=keys.__getitem__), np.int64)
    return _alphabets[engine]
