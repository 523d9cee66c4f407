"""A shard at work: it takes batches in order, obeys commands, and checkpoints."""

import asyncio
import time
from collections.abc import Callable, Iterator
from typing import Any

import msgspec
from aiokafka import TopicPartition

from monitor.config import Config
from monitor.engine.restoring.plan import Plan
from monitor.errors import BrokerError, StateError
from monitor.formats import Decoder, Records
from monitor.stream.checkpointing.commit_order import Checkpoints
from monitor.stream.checkpointing.offsets import resume_positions
from monitor.stream.counters import Counters, log
from monitor.stream.kafka.clients import Clients
from monitor.stream.private_api.faust_consumer import Batch
from monitor.stream.processing.processor import Processor
from monitor.stream.processing.relay import RELAY_VERSION, KeyedLines, RelayedBatch, read_relayed
from monitor.stream.publishing.outbox import Outbox
from monitor.stream.publishing.read_order import Step
from monitor.stream.publishing.rejections import Origin
from monitor.stream.state.checkpoint import VERSION, Command
from monitor.stream.state.shard_state import ShardState
from monitor.stream.state.table import StateTable
from monitor.text import iso_time, quoted

RECEIPTS_KEPT = 100
WARNINGS_KEPT = 10


class Shard:
    def __init__(
        self,
        config: Config,
        state: ShardState,
        clients: Clients,
        table: StateTable,
        decoders: dict[str, Decoder],
        counters: Counters,
    ) -> None:
        self.state, self._clients, self._counters = state, clients, counters
        self._outbox = Outbox(clients, state.shard, state.checkpoint, config.notify)
        self._processor = Processor(config, clients.layout, decoders, state, self._outbox, counters)
        self.checkpoints = Checkpoints(state, self._outbox, table, clients)
        self._working = asyncio.Lock()
        self._backlog: dict[TopicPartition, int] = {}  # As far as the previous owner can have read.
        self._mid_batch = False  # A batch was begun and not finished, so the state must never be stored.

    async def open(self) -> None:
        """Find out where to go on, and what was published since. Nothing is written yet."""
        self._backlog = await resume_positions(
            self._clients, self.state.shard, self.state.checkpoint, self._counters
        )
        await self._outbox.read_back()
        self.checkpoints.resume(self.positions(), self._backlog)

    async def begin(self) -> None:
        """Finish what the restore left to do, and give a successor a checkpoint to read back from."""
        await self._processor.publish(self.state.plan.cleared)
        self.state.plan = Plan()
        if self.state.checkpoint.applying:
            await self._apply(self.state.checkpoint.applying)
        await self._between_records()
        await self.checkpoint()

    def positions(self) -> dict[TopicPartition, int]:
        inputs = self.state.checkpoint.inputs
        return {
            tp: inputs[tp.topic].offsets[tp.partition]
            for tp in self._clients.layout.inputs_of(self.state.shard)
        }

    def steps_to_repeat(self) -> list[Step]:
        """How the previous owner came to its last alarm. Any other order might give other alarms."""
        steps, self._outbox.order.to_repeat = self._outbox.order.to_repeat, []
        control = TopicPartition(self._clients.layout.names.control, self.state.shard)
        # Commands first, so that each is known before its place is passed.
        steps = [(control, self._backlog[control]), *steps] if steps else []
        return [(tp, min(end, self._backlog[tp])) for tp, end in steps]

    async def take(self, batch: Batch) -> None:
        tp, records = batch.partition, batch.records
        offsets = self.state.checkpoint.inputs[tp.topic].offsets
        async with self._working:
            if self._mid_batch or batch.start != offsets[tp.partition]:
                raise BrokerError(
                    f"the records of {tp.topic} skipped from {offsets[tp.partition]} to {batch.start}."
                )
            while offsets[tp.partition] < batch.end:
                # The batch is cut where a command is due.
                stops = (self._barrier(command, tp) for command in self.state.checkpoint.waiting)
                end = min([batch.end, *(stop for stop in stops if stop > offsets[tp.partition])])
                due, records = records.cut_at(end)
                self._mid_batch = True
                self.checkpoints.note_work()
                self._outbox.order.note(tp, end)
                await self._read(tp, due)
                offsets[tp.partition], self._mid_batch = end, False
                await self._between_records()

    async def checkpoint(self) -> None:
        await self.checkpoints.prepare()
        async with self._working:
            stored = await self._checkpoint()
        await stored  # The shard works on meanwhile.

    async def _checkpoint(self) -> asyncio.Task[None]:
        if self._mid_batch:
            raise BrokerError("a batch was left unfinished.")
        return await self.checkpoints.begin(self.positions())

    async def _read(self, tp: TopicPartition, records: Records) -> None:
        layout = self._clients.layout
        if tp.topic == layout.names.control:
            self.state.checkpoint.waiting += self._own(tp, records, _read_command, VERSION)
        elif tp.topic == layout.names.relay:
            for message in self._own(tp, records, read_relayed, RELAY_VERSION):
                if isinstance(message, RelayedBatch):
                    await self._processor.from_relay(message)
                elif isinstance(message, KeyedLines):
                    self._processor.note(message)
        elif records:
            source = self.state.checkpoint.inputs[tp.topic]
            origin = Origin(tp.topic, source.origin_id, tp.partition, source.epochs.get(tp.partition, 0))
            await self._processor.from_source(origin, records)
            self._counters.note_latency(max(time.time() - int(records.timestamps[0]) / 1000, 0.0))

    def _own(
        self, tp: TopicPartition, records: Records, read: Callable[[bytes], Any], version: int
    ) -> Iterator[Any]:
        """The messages on one of our own topics, without those that someone else wrote."""
        for offset, value in zip(records.offsets.tolist(), records.values.tolist(), strict=True):
            try:
                message = read(value or b"")
            except (ValueError, TypeError):
                self._counters.warn("foreign records", f"offset {offset} of {tp.topic} is not linewatch's.")
                continue
            if message.version > version:
                raise StateError(f"{tp.topic} holds a record of a newer release. Upgrade this worker.")
            yield message

    async def _between_records(self) -> None:
        if self._outbox.held or self._outbox.left_open:
            await self._finish_repeating()
        if self._outbox.is_full:
            await (await self._checkpoint())
        waiting = self.state.checkpoint.waiting
        # While published work is being repeated, a command would change its outcome.
        while waiting and not self._outbox.held and self._is_past(waiting[0]):
            # Its place is stored before it has any effect, so that a successor applies it just there.
            self.state.checkpoint.applying = waiting.pop(0)
            await (await self._checkpoint())
            await self._apply(self.state.checkpoint.applying)

    async def _apply(self, command: Command) -> None:
        checkpoint, self._mid_batch = self.state.checkpoint, True
        count, outcome = self.state.reset(command)
        await self._processor.publish(outcome.alarms)
        checkpoint.receipts = dict([*checkpoint.receipts.items(), (command.id, count)][-RECEIPTS_KEPT:])
        checkpoint.warnings = {command.id: outcome.notices[:WARNINGS_KEPT]} if outcome.notices else {}
        checkpoint.applying, self._mid_batch = None, False
        await (await self._checkpoint())
        self.checkpoints.note_work()  # So that the next round shows Kafka's tools its offsets.
        if count:
            log.info("line %s: %s, %d chart(s)", quoted(command.line), command.how, count)
        for notice in outcome.notices:
            self._counters.warn("risky baselines", notice)

    async def _finish_repeating(self) -> None:
        """Past the previous owner's furthest reach, what is still held back will never come again.

        The config has changed meanwhile, say. An alarm that was raised then would stay open for ever.
        """
        if all(position >= self._backlog[tp] for tp, position in self.positions().items()):
            still_open = {alarm.episode for alarm in self.state.engine.open_alarms()}
            orphans = [
                alarm for episode, alarm in self._outbox.left_open.items() if episode not in still_open
            ]
            await self._processor.publish(
                [alarm.cleared("reconfigured", caused_at=iso_time(time.time())) for alarm in orphans]
            )
            self._outbox.held.clear()
            self._outbox.left_open.clear()

    def _barrier(self, command: Command, tp: TopicPartition) -> int:
        return command.after.get(self._clients.layout.topics[tp.topic].id, {}).get(tp.partition, 0)

    def _is_past(self, command: Command) -> bool:
        return all(position >= self._barrier(command, tp) for tp, position in self.positions().items())


_read_command = msgspec.json.Decoder(Command).decode
