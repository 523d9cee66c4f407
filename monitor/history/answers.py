"""What people found, and which alarms still wait for them."""

from dataclasses import dataclass
from typing import Any

from sqlalchemy import ColumnElement, Connection, exists, func, select

from monitor.engine import Alarm
from monitor.engine.recording.record import chart_key
from monitor.history import tables
from monitor.history.episodes import (
    ANSWER,
    IS_LATEST_ANSWER,
    IS_UNANSWERED,
    Episode,
    find_episodes,
    find_responses,
)
from monitor.history.period import ALWAYS, Period
from monitor.history.texts import storable
from monitor.response import Response
from monitor.shelves import Shelves
from monitor.text import seconds_of

_episodes, _responses = tables.episodes.c, tables.responses.c


@dataclass(frozen=True)
class Unanswered:
    count: int
    oldest: float | None  # When it was raised.


def responses_to(connection: Connection, alarm: Alarm) -> list[Response]:
    return find_responses(connection, None, ALWAYS, _responses.episode == alarm.episode)


def earlier_findings(connection: Connection, alarm: Alarm, most: int) -> list[Episode]:
    """The answered alarms of the same chart and side, the latest first."""
    alike = (
        _episodes.key == chart_key(alarm.line, alarm.chart, alarm.by, alarm.when),
        _episodes.side == alarm.side,
        _episodes.episode != alarm.episode,
        Period(end=seconds_of(alarm.time)).holds(_episodes.raised),
    )
    return find_episodes(connection, None, ALWAYS, *alike, ~IS_UNANSWERED, latest=most)[::-1]


def count_causes(connection: Connection, line: str | None, period: Period) -> list[dict[str, Any]]:
    """Of the alarms raised in the period, the commonest first. Each counts once, by its latest answer."""
    count, cause = func.count().label("count"), ANSWER.c.cause
    query = select(cause, count).join_from(tables.episodes, ANSWER, IS_LATEST_ANSWER)
    query = query.where(*_raised(line, period)).group_by(cause).order_by(count.desc(), cause)
    return list(map(dict, connection.execute(query).mappings()))


def count_alarms(connection: Connection, line: str | None, period: Period, most: int) -> list[dict[str, Any]]:
    """The charts that raised the most alarms in the period."""
    count, chart = func.count().label("count"), (_episodes.line, _episodes.chart)
    query = select(*chart, count, func.count().filter(IS_UNANSWERED).label("unanswered"))
    query = query.where(*_raised(line, period)).group_by(*chart).order_by(count.desc(), *chart)
    return list(map(dict, connection.execute(query.limit(most)).mappings()))


def count_unanswered(connection: Connection, line: str | None = None, period: Period = ALWAYS) -> int:
    query = select(func.count()).select_from(tables.episodes).where(IS_UNANSWERED, *_raised(line, period))
    return connection.execute(query).scalar_one()


def unanswered_unless_shelved(connection: Connection, shelves: Shelves, now: float) -> Unanswered:
    names = {storable(line): line for line in shelves.lines()}
    on_shelved_line = _episodes.line.in_(names)
    totals = select(func.count(), func.min(_episodes.raised)).where(IS_UNANSWERED, ~on_shelved_line)
    count, oldest = connection.execute(totals).one()
    doubtful = select(_episodes.line, _episodes.chart, _episodes.raised, _episodes.cleared)
    rest = [
        raised
        for line, chart, raised, cleared in connection.execute(doubtful.where(IS_UNANSWERED, on_shelved_line))
        if not shelves.excuses(names[line], chart, raised, cleared, now)
    ]
    return Unanswered(count + len(rest), min([*rest, *[oldest] * bool(count)], default=None))


def has_chart(connection: Connection, line: str, chart: str | None) -> bool:
    series = tables.series.c
    named = [series.line == storable(line), *([series.chart == storable(chart)] if chart else [])]
    return bool(connection.scalar(select(exists().where(*named))))


def has_response(connection: Connection, response: Response) -> bool:
    return bool(connection.scalar(select(exists().where(_responses.id == response.id))))


def _raised(line: str | None, period: Period) -> list[ColumnElement[bool]]:
    return [period.holds(_episodes.raised), *([] if line is None else [_episodes.line == storable(line)])]
