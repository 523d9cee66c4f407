"""Reading the alarms, and what people did about them."""

from dataclasses import dataclass
from typing import Any

import msgspec
from sqlalchemy import ColumnElement, Connection, Select, exists, func, select

from monitor.engine import Alarm
from monitor.errors import InputError
from monitor.history import tables
from monitor.history.period import ALWAYS, Period
from monitor.history.texts import storable
from monitor.response import Response
from monitor.text import iso_time, quoted

SHORTEST_PREFIX = 6
LATER_ONES = 20

_episodes, _responses = tables.episodes.c, tables.responses.c
_answers = (_responses.episode == _episodes.episode) & (_responses.kind == "acknowledge")

IS_OPEN = _episodes.cleared.is_(None)
IS_UNANSWERED = ~exists().where(_answers)
ANSWER = tables.responses.alias("answer")
IS_LATEST_ANSWER = ANSWER.c.number == (
    select(func.max(_responses.number)).where(_answers).correlate(tables.episodes).scalar_subquery()
)


@dataclass(frozen=True)
class Episode:
    """One alarm, from its start to its end. Times are those of the measurements."""

    alarm: Alarm  # The raised event; or the cleared one, if the history began too late for the other.
    ending: Alarm | None
    answer: Response | None  # The latest acknowledgement.
    key: str  # As `Series.key`.
    raised: float
    cleared: float | None
    held: Period  # From `since` to `until`. It has no end while the alarm is open.

    def printed(self) -> dict[str, Any]:
        alarm = self.alarm
        return {
            **{name: getattr(alarm, name) for name in ("episode", "line", "chart", "by", "rule")},
            "raised": iso_time(self.raised),
            "cleared": self.cleared and iso_time(self.cleared),
            "summary": alarm.summary,
            **{name: self.answer and getattr(self.answer, name) for name in ("user", "cause", "action")},
            "when": alarm.when,
        }


def during(period: Period) -> ColumnElement[bool]:
    """The episodes that touch the period at any time from the start of the change until they cleared.

    A clock that was set back may put the alarm itself outside those two.
    """
    has_begun = Period(end=period.end).holds(_episodes.since)
    goes_on = IS_OPEN | Period(period.start).holds(_episodes.cleared)
    return (has_begun & goes_on) | period.holds(_episodes.raised)


def find_episodes(
    connection: Connection,
    line: str | None = None,
    period: Period = ALWAYS,
    *conditions: ColumnElement[bool],
    latest: int | None = None,
) -> list[Episode]:
    """The oldest first; or only the `latest` so many. `IS_OPEN` and `IS_UNANSWERED` are such conditions."""
    query = _with_answers().where(during(period), *conditions)
    if line is not None:
        query = query.where(_episodes.line == storable(line))
    order = (_episodes.raised, _episodes.line, _episodes.chart, _episodes.episode)
    found = connection.execute(query.order_by(*(each.desc() for each in order)).limit(latest)).all()
    return [_episode(row) for row in reversed(found)]


def episodes_around(connection: Connection, line: str, chart: str, time: float) -> list[Episode]:
    """Those of a chart that may hold a unit of this time.

    An alarm holds units from before the time of its `since` if that is a subgroup, or has no time.
    """
    own = _with_answers().where(_episodes.line == storable(line), _episodes.chart == storable(chart))
    touching = own.where(during(Period(time - 1, time + 1)))
    later = own.where(_episodes.raised > time).order_by(_episodes.raised).limit(LATER_ONES)
    rows = {row.episode: row for query in (touching, later) for row in connection.execute(query)}
    return list(map(_episode, rows.values()))


def episodes_beginning(connection: Connection, start: str) -> list[Episode]:
    """At most two, which is enough to tell that `start` is too short."""
    # Ids are hexadecimal, so all that begin so lie before the same text with a g.
    begins = (_episodes.episode >= start) & (_episodes.episode < f"{start}g")
    exactly = _episodes.episode.startswith(start, autoescape=True)
    return list(map(_episode, connection.execute(_with_answers().where(begins, exactly).limit(2))))


def find_episode(connection: Connection, start: str) -> Episode:
    """By its id, or by as much of that as tells it from the others."""
    start = storable(start.strip().lower())
    found = episodes_beginning(connection, start) if len(start) >= SHORTEST_PREFIX else []
    if len(found) != 1:
        fault = "several alarms begin with" if found else "the history has no alarm"
        raise InputError(f"{fault} {quoted(start)}. `linewatch episodes` lists their ids.")
    return found[0]


def find_responses(
    connection: Connection, line: str | None = None, period: Period = ALWAYS, *conditions: ColumnElement[bool]
) -> list[Response]:
    """The oldest first."""
    query = select(_responses.json).where(period.holds(_responses.time), *conditions)
    if line is not None:
        query = query.where(_responses.line == storable(line))
    return list(map(_read_response, connection.scalars(query.order_by(_responses.time, _responses.number))))


def _with_answers() -> Select[Any]:
    return select(tables.episodes, ANSWER.c.json).outerjoin_from(tables.episodes, ANSWER, IS_LATEST_ANSWER)


def _episode(row: Any) -> Episode:
    ending = _read_alarm(row.cleared_json) if row.cleared_json else None
    alarm, answer = _read_alarm(row.raised_json or row.cleared_json), row.json and _read_response(row.json)
    return Episode(alarm, ending, answer, row.key, row.raised, row.cleared, Period(row.since, row.until))


_read_alarm = msgspec.json.Decoder(Alarm).decode
_read_response = msgspec.json.Decoder(Response).decode
