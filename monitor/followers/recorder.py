"""The recorder: from the points, alarms and responses topics into the history."""

import asyncio
import contextlib
import gc
import time
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, TypeVar

import msgspec
from aiokafka import AIOKafkaConsumer, TopicPartition, errors

from monitor.config import Config
from monitor.config.history import History
from monitor.config.sections import TopicRole
from monitor.engine import Alarm
from monitor.errors import StateError
from monitor.followers.election import Election, joined
from monitor.followers.follower import Follower, Status
from monitor.followers.resuming import resume
from monitor.history.database import Database
from monitor.history.pruning import Pruner
from monitor.history.writing import Additions, Position, Writer
from monitor.response import read_response
from monitor.stream.counters import log
from monitor.stream.kafka.clients import TIMEOUT
from monitor.stream.kafka.connection import new_consumer, running
from monitor.stream.kafka.requirements import READ, require_rights
from monitor.stream.kafka.topics import Names, ensure_topics, existing_topics
from monitor.stream.private_api.metadata import Topic, was_created_again
from monitor.stream.publishing.blocks import read_block
from monitor.stream.publishing.outbox import is_of_group
from monitor.text import counted, listing

Result = TypeVar("Result")

LOOK_EVERY = 5.0  # Seconds between looks at the topics and the database, even if nothing comes.
SLOW = 15.0  # Seconds after which a database that has not answered counts as trouble.
PRUNING_IN_A_LULL = 0.5  # Seconds.
FETCH_BYTES = 2**21  # About 150,000 points, which are one transaction.
SPLIT_HISTORY = (
    "the workers of this group write to {count} different databases. Each has only what was on Kafka while "
    "its own workers ran, so their pages may differ. Give them all one PostgreSQL in history.url."
)


class RecorderStatus(Status, kw_only=True):
    rows: int = 0
    lag: dict[str, int] = msgspec.field(default_factory=dict)  # Offsets, by topic.
    databases: int = 1
    last_loss: float | None = None


class Recorder(Follower):
    """One for each database does the work. Its positions are in that database, beside what they cover."""

    name = "recorder"
    status: RecorderStatus

    def __init__(self, config: Config, history: History) -> None:
        self._kafka, self._history, self._names = config.kafka, history, Names.of(config)
        self.status = RecorderStatus()
        self._told: set[str] = set()

    async def follow(self) -> None:
        gc.set_threshold(200_000, 20, 20)  # Rows are many short-lived objects, with no cycles.
        with contextlib.closing(Database(self._history)) as database:
            await self._ask(database.upgrade)
            identity, topics = await self._ask(database.identity), await self._topics()
            async with joined(
                self._kafka, f"{self._kafka.group}-recorder", list(topics), identity
            ) as election:
                while await self._is_unchanged(database, identity, topics):
                    await election.settled()
                    self._note_standing(election)
                    if election.is_chosen:
                        await self._record(database, identity, topics, election)
                    else:
                        self.status.trouble, self.status.lag = None, {}
                        await asyncio.sleep(1)

    async def _topics(self) -> dict[str, Topic]:
        """The worker makes the first two, since only it knows how many partitions they need."""
        names = self._names
        assert names.points and names.responses
        async with asyncio.timeout(TIMEOUT):
            while len(topics := await existing_topics(self._kafka, [names.points, names.alarms])) < 2:
                await asyncio.sleep(0.2)
        responses: dict[str, TopicRole] = {names.responses: "responses"}
        topics |= await ensure_topics(self._kafka, responses, 1)
        require_rights(topics, dict.fromkeys(topics, READ))
        return topics

    async def _is_unchanged(self, database: Database, identity: str, topics: dict[str, Topic]) -> bool:
        same_topics = await existing_topics(self._kafka, list(topics)) == topics
        return same_topics and await self._ask(database.identity) == identity

    async def _record(
        self, database: Database, identity: str, topics: dict[str, Topic], election: Election
    ) -> None:
        writer = await self._ask(lambda: Writer(database, self._kafka.group))
        if writer.other_groups and not writer.positions:
            self._tell_once(
                f"{database.name} already has the history of group {listing(writer.other_groups)}. "
                "What both groups judge will be in it twice. Take a new database, or kafka.start: latest."
            )
        pruner = Pruner(database, self._history.keep) if self._history.keep else None
        async with running(new_consumer(self._kafka, fetch_max_bytes=FETCH_BYTES)) as reader:
            partitions, looked = await self._resume(reader, writer, topics), time.monotonic()
            while election.is_chosen:
                fetched = await reader.getmany(timeout_ms=250)
                began = time.monotonic()
                offsets = {tp: await reader.position(tp) for tp in partitions}
                reached = {
                    tuple(tp): Position(topics[tp.topic].id, offsets[tp], time.time()) for tp in offsets
                }
                if not reached.items() <= writer.positions.items():
                    self.status.rows += await self._ask(partial(self._add, writer, fetched, reached))
                self.status.trouble, self.status.lag = None, _lag(reader, offsets)
                if pruner:  # It gets as long as the writing took, and longer while nothing waits.
                    spare = 0 if any(self.status.lag.values()) else PRUNING_IN_A_LULL
                    await self._ask(partial(pruner.prune_for, time.monotonic() - began + spare))
                if time.monotonic() - looked > LOOK_EVERY:
                    looked = time.monotonic()
                    self._note_standing(election)
                    await _show_offsets(election, offsets)
                    if not await self._is_unchanged(database, identity, topics):
                        return

    async def _resume(
        self, reader: AIOKafkaConsumer, writer: Writer, topics: dict[str, Topic]
    ) -> list[TopicPartition]:
        partitions = [
            TopicPartition(name, each) for name, topic in topics.items() for each in range(topic.partitions)
        ]
        places = {
            tp: (stored.offset, stored.time)
            for tp in partitions
            if (stored := writer.positions.get(tp))
            and not was_created_again(stored.topic_id, topics[tp.topic])
        }
        dropped, shrunk = await resume(reader, partitions, places)
        for tp, count in dropped.items():
            self._note_loss(
                f"Kafka dropped {counted(count, 'offset')} of {tp.topic}, partition {tp.partition}, before "
                "they were recorded, so the history has a gap. "
                "Make that topic's retention longer than any outage."
            )
        for tp in shrunk:
            self._note_loss(
                f"Kafka has lost the end of {tp.topic}, partition {tp.partition}. The history goes on with "
                "what came since, and may lack some points or have some twice."
            )
        return partitions

    def _note_loss(self, text: str) -> None:
        self.status.last_loss = time.time()
        log.warning("recorder: %s", text)

    def _add(
        self, writer: Writer, fetched: Mapping[TopicPartition, list[Any]], reached: dict[Any, Position]
    ) -> int:
        new = Additions()
        for tp, messages in fetched.items():
            for message in messages:
                try:
                    self._read(tp.topic, message, new)
                except StateError:
                    raise
                except (ValueError, TypeError):
                    self._tell_once(f"{tp.topic} holds records that are not linewatch's. They are skipped.")
        oldest = min(
            (record.rows["time"].min() for record in new.records if len(record)), default=time.time()
        )
        if self._history.keep and oldest < time.time() - self._history.keep:
            self._tell_once(
                "some points are older than history.keep when they come, and so will soon be dropped."
            )
        writer.add(new, reached)
        return sum(map(len, new.records))

    def _read(self, topic: str, message: Any, new: Additions) -> None:
        if topic == self._names.points:
            new.records.append(read_block(message.value))
        elif topic == self._names.responses:
            new.responses.append(read_response(message.value))
        elif is_of_group(message, self._kafka.group):
            new.alarms.append(msgspec.json.decode(message.value, type=Alarm))

    def _note_standing(self, election: Election) -> None:
        self.status.is_chosen, self.status.databases = election.is_chosen, election.standing.works
        self.status.notices = [SPLIT_HISTORY.format(count=self.status.databases)] * (
            self.status.databases > 1
        )
        for notice in self.status.notices:
            self._tell_once(notice)

    def _tell_once(self, text: str) -> None:
        if text not in self._told:
            self._told.add(text)
            log.warning("recorder: %s", text)

    async def _ask(self, work: Callable[[], Result]) -> Result:
        """The database works in a thread, so that the group's heartbeats go on."""
        task = asyncio.ensure_future(asyncio.to_thread(work))
        if not (await asyncio.wait([task], timeout=SLOW))[0]:
            self.status.trouble = f"the history's database has not answered for over {SLOW:g} s."
        return await task


def _lag(reader: AIOKafkaConsumer, offsets: Mapping[TopicPartition, int]) -> dict[str, int]:
    lag = dict.fromkeys((tp.topic for tp in offsets), 0)
    for tp, offset in offsets.items():
        lag[tp.topic] += max((reader.last_stable_offset(tp) or 0) - offset, 0)
    return lag


async def _show_offsets(election: Election, offsets: Mapping[TopicPartition, int]) -> None:
    """For Kafka's tools. Nothing resumes from them, so this may fail."""
    with contextlib.suppress(errors.KafkaError, TimeoutError):
        async with asyncio.timeout(2):
            await election.member.commit(
                {tp: offsets[tp] for tp in election.member.assignment() & offsets.keys()}
            )
