"""The bridge's side of Kafka: its topics, its stored births, and a producer, renewed when it fails."""

import asyncio
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from aiokafka import TopicPartition, errors
from aiokafka.partitioner import murmur2

from monitor.bridge.sparkplug.births import Birth, read_birth
from monitor.config import Config
from monitor.config.sections import TopicRole
from monitor.errors import AccessError
from monitor.stream.kafka.connection import new_consumer, new_producer, plain_errors, running
from monitor.stream.kafka.reader import read_to_end
from monitor.stream.kafka.topics import ensure_topics
from monitor.stream.private_api.aiokafka_clients import close

TIMEOUT = 60  # Seconds. Until then the producer retries by itself, and repeats nothing.
KEYS_REMEMBERED = 2**16

Outgoing = tuple[str, bytes, bytes]  # Topic, key and value.


class Publisher:
    def __init__(self, config: Config, measurements: str, *, keeps_births: bool) -> None:
        self.measurements, self.rejected = measurements, config.topics.rejected
        self.births = f"{config.kafka.group}-births"
        self._kafka, self._keeps_births = config.kafka, keeps_births
        self._producer: Any = None

    async def prepare(self) -> dict[str, Birth]:
        """Create the topics that are missing, and read the stored births."""
        roles: dict[str, TopicRole] = {self.measurements: "measurements", self.rejected: "rejected"}
        await ensure_topics(self._kafka, roles, self._kafka.partitions)
        if not self._keeps_births:
            return {}
        topic = (await ensure_topics(self._kafka, {self.births: "state"}, 1))[self.births]
        starts = {TopicPartition(self.births, number): None for number in range(topic.partitions)}
        stored = {}
        with plain_errors():
            async with asyncio.timeout(TIMEOUT), running(new_consumer(self._kafka)) as consumer:
                async for records in read_to_end(consumer, starts):
                    stored.update({record.key: record.value for record in records if record.key})
        births = {key.decode(errors="replace"): read_birth(stored[key] or b"", self.births) for key in stored}
        return {line: birth for line, birth in births.items() if birth}

    async def publish(self, records: Sequence[Outgoing]) -> None:
        """It returns once Kafka has them all. After a `BrokerError`, it may have some."""
        try:
            with plain_errors():
                async with asyncio.timeout(TIMEOUT):
                    if self._producer is None:
                        self._producer = new_producer(self._kafka)
                        await self._producer.start()
                    await self._send(records)
        except BaseException:
            await self.close()
            raise

    async def close(self) -> None:
        producer, self._producer = self._producer, None
        if producer:
            await close(producer)

    async def _send(self, records: Sequence[Outgoing]) -> None:
        """In whole batches, since the producer takes several times as long over records one by one."""
        producer = self._producer
        sent = []
        for (topic, partition), own in (await self._by_partition(records)).items():
            batches = [producer.create_batch()]
            for _, key, value in own:
                while batches[-1].append(key=key, value=value, timestamp=None) is None:
                    batches.append(producer.create_batch())
            sent += [(topic, await producer.send_batch(each, topic, partition=partition)) for each in batches]
        results = await asyncio.gather(*(future for _, future in sent), return_exceptions=True)
        for (topic, _), result in zip(sent, results, strict=True):
            if isinstance(result, errors.MessageSizeTooLargeError):  # A retry would only repeat the others.
                raise AccessError(f"topic {topic} refuses a batch. Raise its max.message.bytes to 1 MiB.")
            if isinstance(result, BaseException):
                raise result

    async def _by_partition(self, records: Sequence[Outgoing]) -> dict[tuple[str, int], list[Outgoing]]:
        """By the hash of the key that Java's producer uses."""
        counts = {topic: len(await self._producer.partitions_for(topic)) for topic in {r[0] for r in records}}
        grouped = defaultdict(list)
        for record in records:
            topic, key, _ = record
            grouped[topic, _hash_of(key) % counts[topic]].append(record)
        return grouped


@lru_cache(KEYS_REMEMBERED)
def _hash_of(key: bytes) -> int:
    return int(murmur2(key)) & 0x7FFFFFFF
