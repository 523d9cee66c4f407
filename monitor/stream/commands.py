"""What the commands other than `serve` do on Kafka."""

import asyncio
import contextlib
import heapq
import time
import uuid
from collections.abc import AsyncIterator, Callable, Iterable
from typing import Any

import msgspec
from aiokafka import TopicPartition

from monitor.config import Config, Kafka
from monitor.engine import Alarm, Entries
from monitor.engine.engine import Reset
from monitor.errors import NoStateError
from monitor.formats.encoder import Message
from monitor.stream.kafka.clients import TIMEOUT
from monitor.stream.kafka.connection import new_consumer, new_producer, plain_errors, running
from monitor.stream.kafka.reader import read_to_end
from monitor.stream.kafka.requirements import READ, WRITE, require_rights
from monitor.stream.kafka.topics import Names, ensure_topics, existing_topics
from monitor.stream.private_api.metadata import Topic
from monitor.stream.publishing.outbox import is_of_group
from monitor.stream.state.checkpoint import KEY, Command, read_checkpoint
from monitor.stream.state.shard_state import ShardState

UNACKNOWLEDGED = 5000
ALARMS_SEARCHED = 20_000  # In each partition.


async def send_messages(kafka: Kafka, topic: str, messages: Iterable[Message], rate: float | None) -> int:
    """Publish these, at most `rate` a second. It returns their number once the broker has them all."""
    require_rights(await ensure_topics(kafka, {topic: "measurements"}, kafka.partitions), {topic: WRITE})
    count, began, sent = 0, time.monotonic(), []
    with plain_errors():
        async with running(new_producer(kafka, linger_ms=5)) as producer:
            for count, (key, value, headers) in enumerate(messages, 1):
                if rate and (early := began + (count - 1) / rate - time.monotonic()) > 0:
                    await asyncio.sleep(early)
                sent.append(await producer.send(topic, value, key, headers=headers))
                if len(sent) >= min(UNACKNOWLEDGED, 5 * (rate or UNACKNOWLEDGED)):
                    await asyncio.wait_for(asyncio.gather(*sent), TIMEOUT)
                    sent = []
            await asyncio.wait_for(asyncio.gather(*sent), TIMEOUT)
    return count


async def follow_alarms(
    config: Config, *, from_start: bool, idle: float | None, notify: Callable[[str], None]
) -> AsyncIterator[list[dict[str, Any]]]:
    """Alarms as they come, until none has for `idle` seconds. An empty list says that it is listening."""
    topic = config.topics.alarms
    topics = await ensure_topics(config.kafka, {topic: "alarms"}, config.kafka.partitions)
    require_rights(topics, {topic: READ})
    partitions = _partitions(topics)
    with plain_errors():
        async with running(new_consumer(config.kafka, auto_offset_reset="earliest")) as consumer:
            consumer.assign(partitions)
            ends = await consumer.end_offsets(partitions)
            for tp in () if from_start else partitions:
                consumer.seek(tp, ends[tp])
            yield []
            heard = time.monotonic()
            while True:
                if fetched := await consumer.getmany(timeout_ms=200, max_records=10_000):
                    records = heapq.merge(*fetched.values(), key=lambda record: record.timestamp)
                    yield [alarm for record in records if (alarm := _alarm_in(record, notify))]
                    heard = time.monotonic()
                    continue
                quiet = idle is not None and time.monotonic() - heard >= idle
                if quiet and all([await consumer.position(tp) >= ends[tp] for tp in partitions]):
                    return


def _alarm_in(record: Any, notify: Callable[[str], None]) -> dict[str, Any] | None:
    try:
        return msgspec.json.decode(record.value, type=dict)
    except (ValueError, TypeError):
        notify(f"offset {record.offset} of partition {record.partition} of {record.topic} is not an alarm.")
        return None


async def search_alarms(config: Config, start: str) -> list[Alarm]:
    """An event of each of the group's recent episodes whose id begins so."""
    found: dict[str, Alarm] = {}
    for record in await sample_topic(config.kafka, config.topics.alarms, ALARMS_SEARCHED, start.encode()):
        if is_of_group(record, config.kafka.group):
            with contextlib.suppress(ValueError):
                alarm = msgspec.json.decode(record.value, type=Alarm)
                found.setdefault(alarm.episode, alarm)
    return [alarm for episode, alarm in found.items() if episode.startswith(start)]


async def sample_topic(kafka: Kafka, topic: str, count: int, holding: bytes = b"") -> list[Any]:
    """The latest records of each partition; or those of them that hold these bytes."""
    topics = await existing_topics(kafka, [topic])
    require_rights(topics, {topic: READ})
    partitions = _partitions(topics)
    with plain_errors():
        async with running(new_consumer(kafka)) as consumer, asyncio.timeout(TIMEOUT):
            ends = await consumer.end_offsets(partitions)
            starts = {tp: max(end - count, 0) for tp, end in ends.items()}
            return [
                record
                async for records in read_to_end(consumer, starts)
                for record in records
                if holding in (record.value or b"")
            ]


async def read_states(config: Config, entries: Entries) -> list[ShardState]:
    """Every shard as of its checkpoint, under this config. No worker need run, and none is disturbed."""
    name = Names.of(config).state
    partitions = _partitions(await _own_topics(config, [name]))
    table: dict[bytes, bytes] = {}
    with plain_errors():
        async with running(new_consumer(config.kafka)) as consumer, asyncio.timeout(5 * TIMEOUT):
            firsts = await consumer.beginning_offsets(partitions)
            async for records in read_to_end(consumer, dict.fromkeys(partitions)):
                table |= {record.key: record.value for record in records if record.key}
    states = [ShardState(config, entries, tp.partition, len(partitions)) for tp in partitions]
    for tp, state in zip(partitions, states, strict=True):
        for _ in state.restoring([item for item in table.items() if item[1]], name, expected=firsts[tp] > 0):
            pass
    return states


async def request_reset(
    config: Config,
    line: str,
    chart: str | None,
    how: Reset,
    patience: float,
    warn: Callable[[str], None],
    once_sent: Callable[[], object] = lambda: None,
) -> int | None:
    """Tell every shard. Return how many charts were changed, or None if not all have answered in time."""
    names = Names.of(config)
    topics = await _own_topics(config, [names.state, names.control, names.relay, *names.sources])
    require_rights(topics, {names.control: WRITE})
    changelog = _partitions({names.state: topics[names.state]})
    inputs = {name: topics[name] for name in (names.relay, *names.sources) if name in topics}
    with plain_errors():
        async with (
            running(new_consumer(config.kafka)) as consumer,
            running(new_producer(config.kafka)) as producer,
        ):
            after: dict[str, dict[int, int]] = {}
            for tp, end in (await consumer.end_offsets(_partitions(inputs))).items():
                after.setdefault(inputs[tp.topic].id, {})[tp.partition] = end
            command = Command(uuid.uuid4().hex, line, chart, how, after, time.time())
            consumer.assign(changelog)
            for tp, end in (await consumer.end_offsets(changelog)).items():
                consumer.seek(tp, end)
            async with asyncio.timeout(TIMEOUT):
                for tp in changelog:
                    await producer.send_and_wait(
                        names.control, msgspec.json.encode(command), partition=tp.partition
                    )
            once_sent()

            receipts: dict[TopicPartition, int] = {}
            deadline = time.monotonic() + patience
            while len(receipts) < len(changelog) and time.monotonic() < deadline:
                for tp, records in (await consumer.getmany(timeout_ms=200)).items():
                    for record in (each for each in records if each.key == f"{tp.partition}/{KEY}".encode()):
                        checkpoint = read_checkpoint(record.value, names.state)
                        if command.id in checkpoint.receipts and tp not in receipts:
                            receipts[tp] = checkpoint.receipts[command.id]
                            for warning in checkpoint.warnings.get(command.id, ()):
                                warn(warning)
    return sum(receipts.values()) if len(receipts) == len(changelog) or any(receipts.values()) else None


async def _own_topics(config: Config, names: list[str]) -> dict[str, Topic]:
    topics = await existing_topics(config.kafka, names)
    if names[0] not in topics:
        raise NoStateError(
            f'no worker of group "{config.kafka.group}" has run yet: there is no topic {names[0]}.'
        )
    require_rights(topics, {names[0]: READ})
    return topics


def _partitions(topics: dict[str, Topic]) -> list[TopicPartition]:
    return [
        TopicPartition(name, partition)
        for name, topic in topics.items()
        for partition in range(topic.partitions)
    ]
