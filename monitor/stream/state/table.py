"""The Faust table that holds every shard's state."""

import asyncio
from collections.abc import Mapping, Sequence
from typing import Any

import faust
from aiokafka import AIOKafkaProducer, TopicPartition, errors

from monitor.config import Kafka
from monitor.errors import AccessError, BrokerError
from monitor.stream.kafka.connection import new_producer
from monitor.stream.kafka.requirements import transactional_id
from monitor.stream.private_api.aiokafka_clients import cause_of_failure, close
from monitor.stream.private_api.faust_consumer import RESTORED, clear_table

STALLED = 20.0  # Seconds without a record after which a restore is given up and begun again.


class StateTable(faust.Table):  # type: ignore[type-arg]
    """Faust restores it from its changelog. It is written in transactions, one producer for each shard.

    A transaction makes a checkpoint whole or absent, and its id fences the shard's previous owner.
    `table[key] = value` gives neither, nor does it say when the broker has the write.
    """

    def __init__(self, app: faust.App, topic: str, kafka: Kafka) -> None:
        changelog = app.topic(topic, key_type=bytes, value_type=bytes, acks=False, allow_empty=True)
        super().__init__(app, name="state", key_type=bytes, value_type=bytes, changelog_topic=changelog)
        self._kafka, self._topic = kafka, topic
        self._writers: dict[int, AIOKafkaProducer] = {}
        self._restored_records = 0

    async def claim(self, shards: list[int]) -> None:
        """Become the only writer of these shards. What a previous owner left half written is undone."""
        await self.release()
        for shard in shards:
            name, codec = transactional_id(self._kafka, shard), self._kafka.state_compression
            self._writers[shard] = new_producer(self._kafka, transactional_id=name, compression_type=codec)
        await asyncio.gather(*(writer.start() for writer in self._writers.values()))

    async def release(self) -> None:
        writers, self._writers = self._writers, {}
        clear_table(self)
        await asyncio.gather(*map(close, writers.values()))

    async def restored(self, shards: list[int]) -> list[tuple[bytes, bytes]]:
        """Wait for Faust's recovery to reach the end of each shard's changelog, and return the records."""
        marks = [b"%d/%s" % (shard, RESTORED) for shard in shards]
        clock = asyncio.get_running_loop().time
        seen, deadline = -1, 0.0
        while self.app.rebalancing or any(
            self.data.get(mark) != b"%d" % self.app.consumer_generation_id for mark in marks
        ):
            if seen != self._restored_records:
                seen, deadline = self._restored_records, clock() + STALLED
            if clock() > deadline:
                raise BrokerError(f"the restore from {self._topic} made no progress for {STALLED:g} s.")
            await asyncio.sleep(0.02)
        return [
            (key, value) for key, value in self.data.items() if value and key and not key.endswith(RESTORED)
        ]

    async def write(
        self,
        shard: int,
        records: Mapping[bytes, bytes | None],
        beside: Sequence[tuple[TopicPartition, bytes]] = (),
    ) -> None:
        """Store all of these and the messages `beside` them, or none. It returns once the broker has them."""
        writer = self._writers[shard]
        try:
            await writer.begin_transaction()
            sent = [await writer.send(self._topic, row, key, partition=shard) for key, row in records.items()]
            sent += [await writer.send(tp.topic, message, partition=tp.partition) for tp, message in beside]
            await asyncio.gather(*sent)
            await writer.commit_transaction()
        except errors.UnsupportedForMessageFormatError:
            raise AccessError(
                f"the broker refuses the form of the records for {self._topic}. Either it does not take "
                f"{self._kafka.state_compression}, so set kafka.state_compression: gzip, or the topic's "
                "message format has no transactions."
            ) from None
        except errors.KafkaError as error:
            raise cause_of_failure(writer) or error from None
        for key, value in records.items():
            if value is None:
                self.data.pop(key, None)
            else:
                self.data[key] = value

    async def on_changelog_event(self, event: Any) -> None:
        self._restored_records += 1
