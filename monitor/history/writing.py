"""Adding to the history. What is added and the position that it reaches are one transaction."""

import hashlib
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import msgspec
import numpy as np
from sqlalchemy import Connection, Insert, Table, func, insert, select, update
from sqlalchemy.dialects import postgresql, sqlite

from monitor.engine import Alarm
from monitor.engine.recording.record import LimitsChange, Record, chart_key, read_series
from monitor.errors import HistoryError
from monitor.history import tables
from monitor.history.bulk import insert_rows
from monitor.history.database import Database
from monitor.history.texts import part_text, storable
from monitor.response import Response
from monitor.text import part_of, seconds_of

Partition = tuple[str, int]

AT_ONCE = 5000  # Values in one IN list.


@dataclass(frozen=True)
class Position:
    topic_id: str
    offset: int  # The next to be read.
    time: float = field(compare=False)  # When it was reached.


@dataclass
class Additions:
    records: list[Record] = field(default_factory=list)
    alarms: list[Alarm] = field(default_factory=list)
    responses: list[Response] = field(default_factory=list)


class Writer:
    """After an error, make a new one: what this one remembers may have been rolled back."""

    def __init__(self, database: Database, group: str) -> None:
        self._database, self._group = database, group
        self._series: dict[bytes, int] = {}
        with database.reading() as connection:
            self.positions = self._stored_positions(connection)
            self.other_groups = set(connection.scalars(select(tables.positions.c.group))) - {group}

    def add(self, new: Additions, reached: Mapping[Partition, Position]) -> None:
        with self._database.writing() as connection:
            # This locks the one row, so writers take turns.
            count, numbers = sum(map(len, new.records)), tables.database.c.next_row
            first = (
                connection.execute(
                    update(tables.database).values(next_row=numbers + count).returning(numbers)
                ).scalar_one()
                - count
            )
            if self._stored_positions(connection) != self.positions:
                raise HistoryError(f"another recorder has written to {self._database.name} meanwhile.")
            changes = [change for record in new.records for change in record.changes]
            self._find_series(
                connection, [*(record.series for record in new.records), (each.series for each in changes)]
            )
            if count:
                owners = [
                    np.array([self._series[each] for each in record.series], np.int64)[record.owners]
                    for record in new.records
                ]
                insert_rows(connection, new.records, np.concatenate(owners), first)
            self._add_changes(connection, changes)
            _add_alarms(connection, new.alarms)
            _add_responses(connection, new.responses)
            moved = [
                {"group": self._group, "topic": topic, "partition": partition, **vars(position)}
                for (topic, partition), position in reached.items()
                if position != self.positions.get((topic, partition))
            ]
            _upsert(
                connection,
                tables.positions,
                moved,
                ["group", "topic", "partition"],
                ["topic_id", "offset", "time"],
            )
        self.positions |= reached

    def _stored_positions(self, connection: Connection) -> dict[Partition, Position]:
        found = connection.execute(select(tables.positions).filter_by(group=self._group))
        return {(row.topic, row.partition): Position(row.topic_id, row.offset, row.time) for row in found}

    def _find_series(self, connection: Connection, groups: Iterable[Iterable[bytes]]) -> None:
        unknown = list(dict.fromkeys(each for group in groups for each in group if each not in self._series))
        for start in range(0, len(unknown), AT_ONCE):
            named = {
                hashlib.blake2b(each, digest_size=16).hexdigest(): each
                for each in unknown[start : start + AT_ONCE]
            }
            known = select(tables.series.c.digest, tables.series.c.id).where(
                tables.series.c.digest.in_(named)
            )
            ids = {row.digest: row.id for row in connection.execute(known)}
            if new := [_series_row(digest, each) for digest, each in named.items() if digest not in ids]:
                connection.execute(insert(tables.series), new)
                ids = {row.digest: row.id for row in connection.execute(known)}
            self._series |= {each: ids[digest] for digest, each in named.items()}

    def _add_changes(self, connection: Connection, changes: list[LimitsChange]) -> None:
        """Those that only repeat a chart's latest limits are left out."""
        stored = tables.limits.c
        for start in range(0, len(changes), AT_ONCE):
            some = [(self._series[each.series], each) for each in changes[start : start + AT_ONCE]]
            newest = select(func.max(stored.id)).where(stored.series.in_({series for series, _ in some}))
            found = select(stored.series, stored.is_specification, stored.version).where(
                stored.id.in_(newest.group_by(stored.series, stored.is_specification))
            )
            latest, new = (
                {(row.series, row.is_specification): row.version for row in connection.execute(found)},
                [],
            )
            for series, change in some:
                if latest.get((series, change.is_specification)) != change.version:
                    latest[series, change.is_specification] = change.version
                    moment = time.time() if np.isnan(change.time) else change.time
                    new.append(msgspec.structs.asdict(change) | {"series": series, "time": moment})
            if new:
                connection.execute(insert(tables.limits), new)


def _series_row(digest: str, json: bytes) -> dict[str, Any]:
    series = read_series(json)
    names = {"line": storable(series.line), "chart": storable(series.chart), "part": part_text(series.part)}
    return names | {"digest": digest, "key": series.key, "type": series.type, "json": json.decode()}


def _add_alarms(connection: Connection, alarms: list[Alarm]) -> None:
    """An event that comes twice changes nothing."""
    for event, ends in (("raised", ()), ("cleared", ("cleared", "until", "cleared_json"))):
        rows = {alarm.episode: _episode_row(alarm) for alarm in alarms if alarm.event == event}
        _upsert(connection, tables.episodes, list(rows.values()), ["episode"], ends)


def _episode_row(alarm: Alarm) -> dict[str, Any]:
    moment = _seconds(alarm.time or alarm.caused_at, time.time())
    row = {
        "episode": alarm.episode,
        "key": chart_key(alarm.line, alarm.chart, alarm.by, alarm.when),
        "line": storable(alarm.line),
        "chart": storable(alarm.chart),
        "part": part_text(part_of(alarm.by, alarm.when)),
        "rule": alarm.rule,
        "side": alarm.side,
        "summary": storable(alarm.summary),
        "raised": moment,
        "since": _seconds(alarm.diagnosis.since.time if alarm.diagnosis else None, moment),
        f"{alarm.event}_json": msgspec.json.encode(alarm).decode(),
    }
    until = _seconds(alarm.until.time if alarm.until else None, moment)
    return row if alarm.event == "raised" else row | {"cleared": moment, "until": until}


def _seconds(iso: str | None, otherwise: float) -> float:
    return otherwise if (seconds := seconds_of(iso)) is None else seconds


def _add_responses(connection: Connection, responses: list[Response]) -> None:
    texts = ("id", "kind", "user", "line", "chart", "episode", "cause", "action", "text")
    rows = [
        {name: (text := getattr(each, name)) and storable(text) for name in texts}
        | {"time": seconds_of(each.at or each.time), "until": seconds_of(each.until)}
        | {"json": msgspec.json.encode(each).decode()}
        for each in responses
    ]
    _upsert(connection, tables.responses, rows, ["id"], ())


def _upsert(
    connection: Connection, table: Table, rows: list[dict[str, Any]], key: list[str], changing: Sequence[str]
) -> None:
    """Where a row with the key exists, only the `changing` columns are set."""
    if rows:
        new = (sqlite if connection.dialect.name == "sqlite" else postgresql).insert(table)
        statement: Insert = (
            new.on_conflict_do_update(
                index_elements=key, set_={name: new.excluded[name] for name in changing}
            )
            if changing
            else new.on_conflict_do_nothing(index_elements=key)
        )
        connection.execute(statement, rows)
