"""The floor for latency: aiokafka that passes a record on as often as we raise an alarm, and judges none."""

import asyncio
import sys

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer

EVERY = 97


async def echo(address: str, topic: str, output: str) -> None:
    async with (
        AIOKafkaConsumer(topic, bootstrap_servers=address, auto_offset_reset="earliest") as consumer,
        AIOKafkaProducer(bootstrap_servers=address, enable_idempotence=True) as producer,
    ):
        while True:
            for records in (await consumer.getmany(timeout_ms=500)).values():
                for record in (each for each in records if each.offset % EVERY == 0):
                    await producer.send(output, record.value, record.key)


if __name__ == "__main__":
    asyncio.run(echo(*sys.argv[1:]))
