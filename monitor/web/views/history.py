"""One line, as the history has it. These functions wait for the database."""

import contextlib
from itertools import islice

from sqlalchemy import Connection, func, select

from monitor.engine.recording.record import Series
from monitor.errors import InputError
from monitor.history import tables
from monitor.history.episodes import (
    IS_OPEN,
    IS_UNANSWERED,
    Episode,
    find_episode,
    find_episodes,
    find_responses,
)
from monitor.history.held_rows import concerns
from monitor.history.period import ALWAYS, Period
from monitor.history.points import UnitValue, extent, find_series, find_unit
from monitor.history.texts import storable
from monitor.history.traces import latest_row, series_with_keys, widened
from monitor.text import seconds_of
from monitor.web.views import View
from monitor.web.views.alarms import episode_view
from monitor.web.views.names import natural, searched
from monitor.web.views.selection import MOST_ALARMS, MOST_CHARTS, Selection
from monitor.web.views.traces import series_view

ROWS_BEFORE, ROWS_AFTER = 60, 30  # Around an alarm or a unit.
MOST_CANDIDATES = 200
MOST_NOTES = 200


def history_view(connection: Connection, selection: Selection) -> View:
    """All but the points themselves, which can take long, and are asked for chart by chart."""
    episode = _episode(connection, selection)
    values = find_unit(connection, selection.unit) if selection.unit else []
    own_values = [each for each in values if each.series.line == selection.line]
    series = _series(connection, selection, episode, own_values)
    period = _period(connection, selection, series, episode, own_values)
    latest_rows = ((number, latest_row(connection, number, period or ALWAYS)) for number in series)
    charts = [
        series_view(series[number]) | {"series": number, "latest_row": row}
        for number, row in islice((each for each in latest_rows if each[1] is not None), MOST_CHARTS + 1)
    ]
    whole, episodes = extent(connection, list(series)), _episodes(connection, selection, period)
    waiting = find_episodes(connection, selection.line, ALWAYS, IS_OPEN | IS_UNANSWERED, latest=MOST_ALARMS)
    every = {each.alarm.episode: each for each in [*episodes, *waiting, *filter(None, [episode])]}
    return {
        "period": period and _ends(period, whole),
        "is_known": bool(series or series_with_keys(connection, selection.keys)),
        "charts": charts[:MOST_CHARTS],
        "has_more_charts": len(charts) > MOST_CHARTS,
        "episodes": list(map(stored_episode_view, every.values())),
        "has_more_episodes": len(episodes) == MOST_ALARMS,
        "unit": list(map(unit_view, values)),
        "notes": _notes(connection, selection, period),
    }


def stored_episode_view(episode: Episode) -> View:
    return episode_view(episode.alarm, episode.ending) | {"answer": episode.answer, "is_recorded": True}


def unit_view(value: UnitValue) -> View:
    return series_view(value.series) | {
        "line": value.series.line,
        "time": value.time,
        **{name: value.point[name] for name in ("value", "rule", "signal")},
        **{name: getattr(value, name) for name in ("lsl", "usl", "is_out_of_spec")},
    }


def unanswered_view(connection: Connection) -> View:
    """Each line that has unanswered alarms, with their number."""
    line = tables.episodes.c.line
    counts = connection.execute(select(line, func.count()).where(IS_UNANSWERED).group_by(line))
    return {"lines": list(map(tuple, counts))}


def _episode(connection: Connection, selection: Selection) -> Episode | None:
    with contextlib.suppress(InputError):  # It may not have been recorded yet.
        found = selection.episode and find_episode(connection, selection.episode)
        if found and found.alarm.line == selection.line:
            return found
    return None


def _series(
    connection: Connection, selection: Selection, episode: Episode | None, values: list[UnitValue]
) -> dict[int, Series]:
    """The likeliest to be wanted first. The past has charts that the worker no longer has."""
    of_the_past = (selection.start, selection.end, selection.last, selection.episode, selection.unit)
    if selection.keys and all(each is None for each in of_the_past):
        return series_with_keys(connection, selection.keys)
    needle, measured = selection.search.casefold(), [each.series for each in values]
    judged = series_with_keys(connection, selection.keys)
    matches = [
        (number, each)
        for number, each in find_series(connection, selection.line, selection.chart).items()
        if not needle or needle in searched(each.chart, each.fields, each.part)
    ]
    matches.sort(
        key=lambda match: (
            not (match[1] in measured or (episode and _is_about(episode, match[1]))),
            match[0] not in judged,
            natural(match[1].chart),
        )
    )
    return dict(matches[:MOST_CANDIDATES])


def _is_about(episode: Episode, series: Series) -> bool:
    return episode.alarm.chart == series.chart and concerns(episode.alarm, series)


def _period(
    connection: Connection,
    selection: Selection,
    series: dict[int, Series],
    episode: Episode | None,
    values: list[UnitValue],
) -> Period | None:
    if selection.start is not None or selection.end is not None:
        return Period(selection.start, selection.end)
    if selection.last is not None:
        whole = extent(connection, list(series))
        return whole and Period(max(whole.start or 0, (whole.end or 0) - selection.last))
    if values := [each for each in values if each.series in series.values()]:
        own = [number for number, each in series.items() if each == values[-1].series]
        return widened(connection, own, Period(values[-1].time, values[-1].time), ROWS_BEFORE, ROWS_BEFORE)
    if episode:
        own = [number for number, each in series.items() if _is_about(episode, each)]
        times = [episode.held.start or episode.raised, episode.raised, episode.cleared or episode.raised]
        whole = Period(min(times), None if episode.cleared is None else max(times))
        return widened(connection, own, whole, ROWS_BEFORE, ROWS_AFTER)
    return None


def _ends(period: Period, whole: Period | None) -> View:
    return {
        "from": period.start,
        "to": period.end,
        "first": whole and whole.start,
        "last": whole and whole.end,
    }


def _episodes(connection: Connection, selection: Selection, period: Period | None) -> list[Episode]:
    own = [tables.episodes.c.chart == storable(selection.chart)] if selection.chart else []
    return find_episodes(connection, selection.line, period or ALWAYS, *own, latest=MOST_ALARMS)


def _notes(connection: Connection, selection: Selection, period: Period | None) -> list[View]:
    """What people have done that may explain a chart."""
    marked = tables.responses.c.kind.in_(("note", "reset", "relearn"))
    notes = find_responses(connection, selection.line, period or ALWAYS, marked)
    return [
        {name: getattr(note, name) for name in ("kind", "chart", "user", "text")}
        | {"time": seconds_of(note.at or note.time)}
        for note in notes[-MOST_NOTES:]
    ]
