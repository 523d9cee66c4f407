"""Which records of the alarms topic an address is told of."""

import asyncio
import contextlib
from collections.abc import Iterable, Sequence
from typing import Any

import msgspec
from aiokafka import AIOKafkaConsumer, TopicPartition

from monitor.config.notify import ADDRESSES_HEADER, Address, AlarmKind
from monitor.engine import Alarm
from monitor.errors import StateError
from monitor.followers.notifier.deferred import Deferred
from monitor.patterns import FieldPattern, line_matcher
from monitor.response import read_response
from monitor.shelves import Shelves
from monitor.stream.kafka.clients import TIMEOUT
from monitor.stream.kafka.reader import read_to_end
from monitor.stream.publishing.outbox import is_of_group

_KINDS: dict[str, AlarmKind] = {"spec": "spec", "stuck": "sensor", "noise": "sensor"}


class ShelvesReader:
    """The shelves, brought up to date whenever they are asked for."""

    def __init__(self, reader: AIOKafkaConsumer, partitions: Iterable[TopicPartition]) -> None:
        self._reader, self._starts = reader, dict.fromkeys(partitions, 0)
        self._shelves, self._reading = Shelves(), asyncio.Lock()

    async def latest(self) -> Shelves:
        async with self._reading, asyncio.timeout(TIMEOUT):
            async for records in read_to_end(self._reader, self._starts):
                for record in records:
                    self._starts[TopicPartition(record.topic, record.partition)] = record.offset + 1
                    with contextlib.suppress(ValueError, TypeError, StateError):  # Messages must go on.
                        self._shelves.add(read_response(record.value))
        return self._shelves


class Choice:
    """`entries` are those of one address. This worker has had it since the time `since`."""

    def __init__(self, entries: Sequence[Address], group: str, since: float) -> None:
        self._entries = [(entry, FieldPattern(entry.charts)) for entry in entries]
        self._key, self._group, self._since = entries[0].key.encode(), group, since

    async def among(self, records: Iterable[Any], shelves: ShelvesReader, deferred: Deferred) -> list[Alarm]:
        """Those to tell now. `deferred` is kept up to date with the others."""
        events, chosen = [], []
        for record in filter(self._is_addressed, records):
            with contextlib.suppress(ValueError, TypeError):
                alarm = _read_alarm(record.value)
                events.append((alarm, self._is_wanted(alarm), record.timestamp / 1000))
        latest = await shelves.latest() if any(is_wanted for _, is_wanted, _ in events) else Shelves()
        for alarm, is_wanted, published in events:
            was_never_told = alarm.event == "cleared" and deferred.drop(alarm.episode)
            if was_never_told or not is_wanted:
                continue
            # What counts is when it was published, however late it is read and however old its measurement.
            if not latest.is_shelved(alarm.line, alarm.chart, published):
                chosen.append(alarm)
            elif alarm.event == "raised":
                deferred.add(alarm)
        return chosen

    def _is_addressed(self, record: Any) -> bool:
        """A worker marks each alarm with the addresses that it has, so there is no starting point to store.

        The time is for a rolling restart that adds the address, while some workers do not yet mark it.
        """
        marks = (dict(record.headers).get(ADDRESSES_HEADER) or b"").split()
        return is_of_group(record, self._group) and (
            self._key in marks or record.timestamp >= 1000 * self._since
        )

    def _is_wanted(self, alarm: Alarm) -> bool:
        return any(
            (alarm.event == "raised" or entry.cleared)
            and _KINDS.get(alarm.rule, "control") in entry.kinds
            and line_matcher(entry.lines)(alarm.line)
            and charts.matches(alarm.chart)
            for entry, charts in self._entries
        )


_read_alarm = msgspec.json.Decoder(Alarm).decode
