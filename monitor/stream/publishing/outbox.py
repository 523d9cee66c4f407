"""Publishing so that nothing appears twice.

After a crash a shard repeats the work since its checkpoint, and comes to the same messages with the
same ids. So it first reads what it published since then, and holds those back.
"""

import asyncio
from collections.abc import Iterable, Sequence
from typing import Any

import msgspec
from aiokafka import TopicPartition

from monitor.config.notify import Address, header_of
from monitor.engine import Alarm
from monitor.formats.encoder import Message
from monitor.stream.kafka.clients import TIMEOUT, Clients
from monitor.stream.kafka.connection import HEADROOM
from monitor.stream.kafka.reader import await_replication, read_to_end
from monitor.stream.private_api.metadata import was_created_again
from monitor.stream.publishing.blocks import Blocks
from monitor.stream.publishing.read_order import ReadOrder
from monitor.stream.state.checkpoint import Checkpoint, Output

MOST_POINTS_HELD = 32 * 2**20  # Bytes, for each shard.


class Outbox:
    def __init__(
        self, clients: Clients, shard: int, checkpoint: Checkpoint, addresses: Sequence[Address]
    ) -> None:
        self._clients, self._shard, self._checkpoint, self._names = (
            clients,
            shard,
            checkpoint,
            clients.layout.names,
        )
        self._signature = f"{clients.kafka.group}/{shard}".encode()
        self._addressed = header_of(addresses)
        self._unacknowledged: set[asyncio.Future[Any]] = set()
        self._noted = False
        source, relay = (TopicPartition(name, shard) for name in (self._names.sources[0], self._names.relay))
        self.order = ReadOrder(source if clients.layout.is_direct(clients.kafka) else None, relay)
        self.held: set[str] = set()
        self.left_open: dict[str, Alarm] = {}  # Of the alarms that were read back, those not yet cleared.
        self.points = (
            Blocks(clients.layout.limits[self._names.points] - HEADROOM) if self._names.points else None
        )

    async def read_back(self) -> None:
        earlier, outputs, starts = self._checkpoint.outputs, {}, {}
        for name in (self._names.alarms, self._names.rejected):
            topic = self._clients.layout.topics[name]
            # A shard keeps to one partition, so its lines stay in order even if the topic gains others.
            outputs[name] = Output(topic.id, self._shard % topic.partitions, 0)
            if name in earlier:
                stored = earlier[name]
                if not was_created_again(stored.id, topic) and stored.partition < topic.partitions:
                    outputs[name] = Output(topic.id, stored.partition, stored.offset)
                starts[TopicPartition(name, outputs[name].partition)] = outputs[name].offset
        self._checkpoint.outputs = outputs
        for tp in starts:
            await await_replication(self._clients.reader, tp, TIMEOUT)
        async for records in read_to_end(self._clients.reader, starts):
            for record in records:
                headers = dict(record.headers)
                if headers.get("shard") == self._signature:
                    self.held.add(headers["id"].decode())
                    if record.topic == self._names.alarms:
                        self.order.read_back(headers)
                        self._follow(msgspec.json.decode(record.value, type=Alarm))

    async def send_alarms(self, alarms: list[Alarm]) -> list[Alarm]:
        """Publish these, and return the ones that were new."""
        new = [alarm for alarm in alarms if not self._was_published(alarm.id)]
        for alarm in alarms if self.left_open else ():
            if alarm.event == "cleared":
                self._follow(alarm)
        await self._send(
            self._names.alarms, [(each.id, each.line.encode(), msgspec.json.encode(each)) for each in new]
        )
        return new

    async def send_rejections(self, rejections: Iterable[tuple[str, bytes | None, bytes]]) -> None:
        await self._send(
            self._names.rejected, [each for each in rejections if not self._was_published(each[0])]
        )

    async def relay(self, shard: int, messages: list[Message]) -> None:
        """The receiver knows a repeat by its origin, so nothing is held back here."""
        await self._publish(TopicPartition(self._names.relay, shard), messages)

    def take_points(self) -> list[tuple[TopicPartition, bytes]]:
        """The blocks that must go with the next checkpoint. A shard's are all on one partition."""
        if not (self.points and self._names.points):
            return []
        partitions = self._clients.layout.topics[self._names.points].partitions
        tp = TopicPartition(self._names.points, self._shard % partitions)
        return [(tp, block) for block in self.points.take()]

    @property
    def is_full(self) -> bool:
        """Whether it holds so much that a checkpoint cannot wait."""
        return self.order.is_full or bool(self.points and self.points.size > MOST_POINTS_HELD)

    async def flush(self) -> None:
        """Wait until the broker has all that was sent so far, and note where the next message will lie."""
        sent, repeating = set(self._unacknowledged), bool(self.held or self.left_open)
        await asyncio.gather(*sent)
        if not repeating:
            places = {
                TopicPartition(name, each.partition): each for name, each in self._checkpoint.outputs.items()
            }
            for tp, end in (await self._clients.reader.end_offsets(list(places))).items():
                places[tp].offset = end
        self._unacknowledged -= sent
        self._noted = not repeating

    @property
    def is_flushed(self) -> bool:
        """Whether nothing has been sent since the latest flush began."""
        return self._noted and not self._unacknowledged

    async def _publish(self, tp: TopicPartition, messages: list[Message]) -> None:
        sent = await self._clients.publish(tp, messages)
        self._unacknowledged.update(sent)

    async def _send(self, topic: str, items: list[tuple[str, bytes | None, bytes]]) -> None:
        if items:
            messages = [
                (key, value, [("id", id_.encode()), ("shard", self._signature)]) for id_, key, value in items
            ]
            if topic == self._names.alarms:
                for _, _, headers in messages:
                    headers.extend(self._addressed)
                messages[0][2].extend(self.order.take_headers())
            tp = TopicPartition(topic, self._checkpoint.outputs[topic].partition)
            await self._publish(tp, messages)

    def _was_published(self, id_: str) -> bool:
        if id_ in self.held:
            self.held.remove(id_)
            return True
        return False

    def _follow(self, alarm: Alarm) -> None:
        if alarm.event == "raised":
            self.left_open[alarm.episode] = alarm
        else:
            self.left_open.pop(alarm.episode, None)


def is_of_group(record: Any, group: str) -> bool:
    """Whether one of its shards published this record. Several groups may share the alarms topic."""
    return (dict(record.headers).get("shard") or b"").rpartition(b"/")[0] == group.encode()
