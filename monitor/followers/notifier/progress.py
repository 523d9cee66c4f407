"""How far each address has been told, on a compacted topic. A group's committed offsets would expire."""

import asyncio

import msgspec
from aiokafka import TopicPartition

from monitor.config import Kafka
from monitor.engine import Alarm
from monitor.errors import StateError
from monitor.stream.kafka.clients import TIMEOUT
from monitor.stream.kafka.connection import new_consumer, new_producer, running
from monitor.stream.kafka.reader import read_to_end

VERSION = 1


class Progress(msgspec.Struct, frozen=True):
    topic: str
    topic_id: str
    offsets: dict[int, int]  # By partition: the first alarm that may be untold.
    time: float  # When they were reached.
    deferred: list[Alarm]  # Before those offsets, and still to be told.
    version: int = VERSION


class ProgressStore:
    """That of one address. It is seldom used, so it keeps no client, whose id Kafka would let expire."""

    def __init__(self, kafka: Kafka, key: str) -> None:
        self._kafka, self._key = kafka, key.encode()
        self._tp = TopicPartition(progress_topic(kafka), 0)
        self._unstored: Progress | None = None

    async def load(self) -> Progress | None:
        latest = None
        async with asyncio.timeout(TIMEOUT), running(new_consumer(self._kafka)) as reader:
            async for records in read_to_end(reader, {self._tp: None}):
                latest = next((each for each in reversed(records) if each.key == self._key), latest)
        stored = self._decoded(latest.value) if latest and latest.value else None
        if not (own := self._unstored) or not stored or stored.topic_id != own.topic_id:
            return stored or own
        # Kafka failed after a message had left. Meanwhile another worker may have gone further.
        further = {each: max(offset, stored.offsets.get(each, 0)) for each, offset in own.offsets.items()}
        return msgspec.structs.replace(
            own if own.time > stored.time else stored, offsets=stored.offsets | further
        )

    async def save(self, progress: Progress) -> None:
        self._unstored = progress
        async with asyncio.timeout(TIMEOUT), running(new_producer(self._kafka)) as producer:
            await producer.send_and_wait(
                self._tp.topic, msgspec.json.encode(progress), self._key, partition=0
            )
        self._unstored = None

    def _decoded(self, value: bytes) -> Progress:
        try:
            if (progress := msgspec.json.decode(value, type=Progress)).version == VERSION:
                return progress
        except ValueError:
            pass
        raise StateError(f"topic {self._tp.topic} was written by a later release. Upgrade this worker.")


def progress_topic(kafka: Kafka) -> str:
    return f"{kafka.group}-notified"
