"""A sample of a topic's latest records. It is unpacked as a worker does it, and so within the same limits."""

import asyncio
import contextlib
from collections.abc import AsyncGenerator

import numpy as np
from aiokafka import AIOKafkaConsumer, TopicPartition

from monitor.config import Kafka
from monitor.errors import InputError
from monitor.formats import Records
from monitor.formats.records import Message
from monitor.stream.kafka.clients import TIMEOUT
from monitor.stream.kafka.connection import new_consumer, plain_errors, running
from monitor.stream.kafka.reader import read_to_end
from monitor.stream.kafka.requirements import READ, require_rights
from monitor.stream.kafka.topics import existing_topics
from monitor.stream.private_api.fetching import fetch_whole_batches
from monitor.stream.unpacking.portions import portions

ENOUGH_BYTES = 2**25


async def latest_records(kafka: Kafka, topic: str, count: int) -> list[Message]:
    """About the last `count` of each partition, without tombstones; or fewer, if they are large.

    A batch that a worker would refuse is passed over, unless there is nothing else.
    """
    topics = await existing_topics(kafka, [topic])
    require_rights(topics, {topic: READ})
    if topic not in topics:
        return []
    partitions = [TopicPartition(topic, number) for number in range(topics[topic].partitions)]
    with plain_errors():
        async with (
            running(new_consumer(kafka)) as consumer,
            asyncio.timeout(TIMEOUT),
            contextlib.aclosing(_latest_portions(consumer, partitions, count)) as latest,
        ):
            return await _sample_of(latest)


async def _latest_portions(
    consumer: AIOKafkaConsumer, partitions: list[TopicPartition], count: int
) -> AsyncGenerator[Records, None]:
    fetch_whole_batches(consumer)
    ends = await consumer.end_offsets(partitions)
    async for batches in read_to_end(consumer, {tp: max(end - count, 0) for tp, end in ends.items()}):
        for portion in portions(batches):
            # An answer begins with the whole batch that holds the offset.
            yield portion.cut_at(batches[-1].last_offset + 1 - count)[1]
            await asyncio.sleep(0)  # So that the timeout can end a long run of refused batches.


async def _sample_of(latest: AsyncGenerator[Records, None]) -> list[Message]:
    sample: list[Message] = []
    size, refusal = 0, None
    async for records in latest:
        if records.refusal:
            refusal = records.refusal
            continue
        sample += map(records.message, np.flatnonzero(records.values.sizes > 0).tolist())
        size += int((records.keys.sizes + records.values.sizes + records.headers.sizes).sum())
        if size >= ENOUGH_BYTES:
            break
    if refusal and not sample:
        raise InputError(f"{refusal}.")
    return sample
