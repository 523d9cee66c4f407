"""One address's work: gather its alarms, send them until they are taken, and store how far that was."""

import asyncio
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from aiokafka import AIOKafkaConsumer, TopicPartition

from monitor.config import Kafka
from monitor.followers.election import Election
from monitor.followers.notifier.batch import Batch, Pace
from monitor.followers.notifier.choosing import Choice, ShelvesReader
from monitor.followers.notifier.deferred import Deferred
from monitor.followers.notifier.progress import Progress, ProgressStore
from monitor.followers.notifier.report import Report
from monitor.followers.notifier.service import Service
from monitor.followers.notifier.wording import Wording
from monitor.followers.resuming import resume
from monitor.stream.kafka.connection import new_consumer, running
from monitor.stream.private_api.metadata import Topic, was_created_again

QUIET = 1.0  # Seconds without a further alarm, after which a message leaves.
LONGEST_GATHERING = 10.0
FIRST_PAUSE, LONGEST_PAUSE = 1.0, 60.0
SLOW = 20.0  # Seconds after which a message that is still on its way counts as failing.
SAVE_EVERY = 60.0  # While only others' alarms come.


@dataclass(frozen=True)
class Sources:
    """What the couriers of all addresses share, until the notifier begins again."""

    kafka: Kafka
    election: Election
    name: str  # Of the alarms topic.
    topic: Topic
    shelves: ShelvesReader

    @property
    def partitions(self) -> list[TopicPartition]:
        return [TopicPartition(self.name, each) for each in range(self.topic.partitions)]


class Courier:
    """It has its own consumer, thread and progress. So what waits for a dead address waits in Kafka."""

    def __init__(
        self, service: Service, choice: Choice, wording: Wording, store: ProgressStore, pace: Pace
    ) -> None:
        self._service, self._choice, self._wording = service, choice, wording
        self._store, self._pace, self._thread = store, pace, ThreadPoolExecutor(1)
        self._deferred = Deferred()
        self.report = Report(service.label)

    async def run(self, sources: Sources) -> None:
        while True:
            await sources.election.settled()
            if sources.election.is_chosen:
                await self._serve_term(sources)
            else:
                self.report.stand_by()
                await asyncio.sleep(0.25)

    async def _serve_term(self, sources: Sources) -> None:
        """After any rebalance the progress is read again, since another worker may have had a turn."""
        election, term = sources.election, sources.election.term

        def is_chosen() -> bool:
            return election.is_chosen and election.term == term

        async with running(new_consumer(sources.kafka, max_partition_fetch_bytes=2**18)) as reader:
            await self._resume(reader, sources)
            saved, saved_at = await self._reached(reader, sources), time.monotonic()
            await self._store.save(saved)  # Nothing is sent unless that can be stored.
            while is_chosen():
                batch = await self._gather(reader, sources, is_chosen)
                reached = await self._reached(reader, sources)
                if batch:
                    await self._deliver(batch, reached, is_chosen)
                elif reached.offsets != saved.offsets and time.monotonic() - saved_at > SAVE_EVERY:
                    await self._store.save(reached)
                else:
                    continue
                saved, saved_at = reached, time.monotonic()

    async def _resume(self, reader: AIOKafkaConsumer, sources: Sources) -> None:
        stored, partitions = await self._store.load(), sources.partitions
        is_same = (
            stored and stored.topic == sources.name and not was_created_again(stored.topic_id, sources.topic)
        )
        offsets, reached_at = (stored.offsets, stored.time) if stored and is_same else ({}, 0)
        places = {
            TopicPartition(sources.name, each): (offset, reached_at) for each, offset in offsets.items()
        }
        self._deferred = Deferred(stored.deferred if stored else ())
        if dropped := sum((await resume(reader, partitions, places)).dropped.values()):
            self.report.note_loss(dropped, sources.name)
        if await _is_at_end(reader, sources):
            self.report.stand_by()  # Another worker has sent what failed here.

    async def _gather(
        self, reader: AIOKafkaConsumer, sources: Sources, is_chosen: Callable[[], bool]
    ) -> Batch:
        batch = Batch()

        async def read_more() -> bool:
            fetched = await reader.getmany(timeout_ms=250, max_records=2000)
            records = sorted(
                (each for some in fetched.values() for each in some), key=lambda each: each.timestamp
            )
            alarms = await self._choice.among(records, sources.shelves, self._deferred)
            # Only once all is read is it known which are still open.
            if self._deferred.alarms and await _is_at_end(reader, sources):
                alarms += self._deferred.take_due(await sources.shelves.latest(), time.time())
            for alarm in alarms:
                batch.add(alarm)
            return bool(alarms)

        if not await read_more():
            return batch
        first = latest = now = time.monotonic()
        while is_chosen() and not (
            self._pace.allows(now) and (now - latest >= QUIET or now - first >= LONGEST_GATHERING)
        ):
            if await read_more():
                latest = time.monotonic()
            now = time.monotonic()
        self._pace.spend(now, all_of_it=now - latest < QUIET)  # A flood that goes on gets no more bursts.
        ends = await reader.end_offsets(sources.partitions)  # A backlog is one digest, however long it is.
        while is_chosen() and not await _has_reached(reader, ends):
            await read_more()
        return batch

    async def _deliver(self, batch: Batch, reached: Progress, is_chosen: Callable[[], bool]) -> None:
        await self._in_thread(
            lambda: self._service.prepare(self._wording.versions(batch), self._wording.bare(batch))
        )
        pause = FIRST_PAUSE
        while is_chosen():
            attempt = asyncio.create_task(self._attempt(reached))
            try:
                if await asyncio.shield(attempt):
                    return
            except asyncio.CancelledError:
                # A message that has left must be stored as told, or a clean stop would repeat it.
                await asyncio.wait([attempt], timeout=SLOW)
                attempt.cancel()
                raise
            next_at, pause = time.monotonic() + pause, min(2 * pause, LONGEST_PAUSE)
            while is_chosen() and time.monotonic() < next_at:
                await asyncio.sleep(0.25)

    async def _attempt(self, reached: Progress) -> bool:
        sending = asyncio.get_running_loop().run_in_executor(self._thread, self._service.send)
        if not (await asyncio.wait([sending], timeout=SLOW))[0]:
            self.report.note_failure("it does not answer in time")
        if failure := await sending:
            self.report.note_failure(failure.reason)
            return False
        # Progress follows the message, so a crash repeats one and never drops one.
        await self._store.save(reached)
        self.report.note_sent(self._service.refusal)
        return True

    async def _in_thread(self, work: Callable[[], None]) -> None:
        await asyncio.get_running_loop().run_in_executor(self._thread, work)

    async def _reached(self, reader: AIOKafkaConsumer, sources: Sources) -> Progress:
        offsets = {tp.partition: await reader.position(tp) for tp in sources.partitions}
        return Progress(
            sources.name, sources.topic.id, offsets, time.time(), [*self._deferred.alarms.values()]
        )


async def _is_at_end(reader: AIOKafkaConsumer, sources: Sources) -> bool:
    return await _has_reached(reader, await reader.end_offsets(sources.partitions))


async def _has_reached(reader: AIOKafkaConsumer, ends: Mapping[TopicPartition, int]) -> bool:
    return all([await reader.position(tp) >= end for tp, end in ends.items()])
