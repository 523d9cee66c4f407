"""A shard at work: it takes batches in order, obeys commands, and checkpoints."""

import asyncio
import bisect
import time
from operator import attrgetter
from typing import Any

import msgspec
from aiokafka import TopicPartition

from monitor.config import Config
from monitor.errors import BrokerError, StateError
from monitor.formats import Decoder
from monitor.stream.checkpoint import VERSION, Command
from monitor.stream.driver import Batch
from monitor.stream.judge import Judge
from monitor.stream.link import PATIENCE, Link
from monitor.stream.outbox import Outbox
from monitor.stream.positions import resume_positions
from monitor.stream.rejection import Origin
from monitor.stream.relay import Parcel, Sighting, read_relayed
from monitor.stream.state import ShardState
from monitor.stream.table import StateTable
from monitor.stream.tally import Tally, log
from monitor.text import quoted

RECEIPTS_KEPT = 100
IDLE_CHECKPOINT = 300.0  # Seconds. Even an idle shard notes how far its output topics have grown.


class Shard:
    def __init__(
        self,
        config: Config,
        state: ShardState,
        link: Link,
        table: StateTable,
        decoders: dict[str, Decoder],
        tally: Tally,
    ) -> None:
        self.state, self._link, self._table, self._tally = state, link, table, tally
        self._outbox = Outbox(link, state.shard, state.checkpoint)
        self._judge = Judge(config, link.layout, decoders, state, self._outbox, tally)
        self._working, self._writing = asyncio.Lock(), asyncio.Lock()
        self._backlog: dict[TopicPartition, int] = {}  # As far as the previous owner can have read.
        self._torn = False  # A batch was begun and not finished, so the state must never be stored.
        self._checkpointed = time.time()
        self.unstored_since: float | None = None

    async def open(self) -> None:
        """Find out where to go on, and what was published since. Nothing is written yet."""
        self._backlog = await resume_positions(
            self._link, self.state.shard, self.state.checkpoint, self._tally
        )
        await self._outbox.read_back()
        self._link.stored |= self.positions()

    async def begin(self) -> None:
        """Finish what the restore left to do, and give a successor a checkpoint to read back from."""
        await self._judge.publish(self.state.reconfigured)
        self.state.reconfigured = []
        if self.state.checkpoint.applying:
            await self._apply(self.state.checkpoint.applying)
        await self._between_records()
        await self.checkpoint()

    def positions(self) -> dict[TopicPartition, int]:
        inputs = self.state.checkpoint.inputs
        return {
            tp: inputs[tp.topic].offsets[tp.partition] for tp in self._link.layout.inputs_of(self.state.shard)
        }

    async def take(self, batch: Batch) -> None:
        tp, records = batch.partition, batch.records
        offsets = self.state.checkpoint.inputs[tp.topic].offsets
        async with self._working:
            if self._torn or batch.start != offsets[tp.partition]:
                raise BrokerError(
                    f"the records of {tp.topic} skipped from {offsets[tp.partition]} to {batch.start}."
                )
            while offsets[tp.partition] < batch.end:
                # The batch is cut where a command is due.
                stops = (self._barrier(command, tp) for command in self.state.checkpoint.waiting)
                end = min([batch.end, *(stop for stop in stops if stop > offsets[tp.partition])])
                cut = bisect.bisect_left(records, end, key=attrgetter("offset"))
                self._torn, self.unstored_since = True, self.unstored_since or time.time()
                await self._read(tp, records[:cut])
                records, offsets[tp.partition], self._torn = records[cut:], end, False
                await self._between_records()

    def is_due(self, now: float) -> bool:
        return self.unstored_since is not None or now - self._checkpointed > IDLE_CHECKPOINT

    async def checkpoint(self) -> None:
        async with self._working:
            stored = await self._checkpoint()
        await stored  # The shard works on meanwhile.

    async def _checkpoint(self) -> asyncio.Task[None]:
        """A crash at any step repeats work, and loses none."""
        if self._torn:
            raise BrokerError("a batch was left unfinished.")
        # 1. The broker has every alarm. If the state came first, a crash would skip their records for good.
        async with asyncio.timeout(PATIENCE):
            await self._outbox.settle()
        records, positions, self.unstored_since = self.state.changes(), self.positions(), None

        async def store() -> None:
            async with self._writing, asyncio.timeout(PATIENCE):
                # 2. The state with its positions, in one transaction. A replaced worker is fenced here.
                await self._table.write(self.state.shard, records)
                # 3. The offsets follow at the next commit. They are only for show.
                self._link.stored |= positions
                self._checkpointed = time.time()

        return asyncio.create_task(store())

    async def _read(self, tp: TopicPartition, records: list[Any]) -> None:
        layout = self._link.layout
        if tp.topic == layout.names.control:
            self.state.checkpoint.waiting += filter(
                None, (self._own(tp, each, _read_command) for each in records)
            )
        elif tp.topic == layout.names.relay:
            for message in (self._own(tp, each, read_relayed) for each in records):
                if isinstance(message, Parcel):
                    await self._judge.from_relay(message)
                elif isinstance(message, Sighting):
                    self._judge.note(message)
        elif records:
            source = self.state.checkpoint.inputs[tp.topic]
            origin = Origin(tp.topic, source.id, tp.partition, source.epochs.get(tp.partition, 0))
            await self._judge.from_source(origin, records)
            self._tally.note_latency(max(time.time() - (records[0].timestamp or 0) / 1000, 0.0))

    def _own(self, tp: TopicPartition, record: Any, read: Any) -> Any:
        """A record of one of our own topics, or None if someone else wrote it."""
        try:
            message = read(record.value)
        except (ValueError, TypeError):
            self._tally.warn("foreign records", f"offset {record.offset} of {tp.topic} is not linewatch's.")
            return None
        if message.version > VERSION:
            raise StateError(f"{tp.topic} holds a record of a newer release. Upgrade this worker.")
        return message

    async def _between_records(self) -> None:
        if self._outbox.held or self._outbox.left_open:
            await self._finish_repeating()
        waiting = self.state.checkpoint.waiting
        # While published work is being repeated, a command would change its outcome.
        while waiting and not self._outbox.held and self._is_past(waiting[0]):
            # Its place is stored before it has any effect, so that a successor applies it just there.
            self.state.checkpoint.applying = waiting.pop(0)
            await (await self._checkpoint())
            await self._apply(self.state.checkpoint.applying)

    async def _apply(self, command: Command) -> None:
        checkpoint, self._torn = self.state.checkpoint, True
        count, cleared = self.state.reset(command)
        await self._judge.publish(cleared)
        checkpoint.receipts = dict([*checkpoint.receipts.items(), (command.id, count)][-RECEIPTS_KEPT:])
        checkpoint.applying, self._torn = None, False
        await (await self._checkpoint())
        if count:
            log.info("line %s: %s, %d chart(s)", quoted(command.line), command.how, count)

    async def _finish_repeating(self) -> None:
        """Past the previous owner's furthest reach, what is still held back will never come again.

        The config has changed meanwhile, say. An alarm that was raised then would stay open for ever.
        """
        if all(position >= self._backlog[tp] for tp, position in self.positions().items()):
            still_open = {alarm.episode for alarm in self.state.engine.open_alarms()}
            orphans = [
                alarm for episode, alarm in self._outbox.left_open.items() if episode not in still_open
            ]
            await self._judge.publish([alarm.cleared("reconfigured") for alarm in orphans])
            self._outbox.held.clear()
            self._outbox.left_open.clear()

    def _barrier(self, command: Command, tp: TopicPartition) -> int:
        return command.after.get(self._link.layout.topics[tp.topic].id, {}).get(tp.partition, 0)

    def _is_past(self, command: Command) -> bool:
        return all(position >= self._barrier(command, tp) for tp, position in self.positions().items())


_read_command = msgspec.json.Decoder(Command).decode
