"""aiokafka that only fetches, and msgspec that only decodes. It prints its records a second."""

import asyncio
import gc
import sys
import time

import msgspec
from aiokafka import AIOKafkaConsumer


class Measurement(msgspec.Struct, gc=False):
    line: str
    time: str
    unit: str
    strength: float


async def main(address: str, source: str, records: str) -> None:
    gc.disable()  # linewatch all but does, and it would otherwise cost this program a third of its time.
    decode, count, began, skipped = msgspec.json.Decoder(Measurement).decode, 0, 0.0, 0
    options = {
        "bootstrap_servers": address,
        "auto_offset_reset": "earliest",
        "max_partition_fetch_bytes": 2**21,
    }
    async with AIOKafkaConsumer(source, **options) as consumer:
        while count < int(records):
            for batch in (await consumer.getmany(timeout_ms=1000, max_records=20_000)).values():
                count += len([decode(record.value) for record in batch])
            if count and not began:
                began, skipped = time.perf_counter(), count
        print((count - skipped) / (time.perf_counter() - began))


if __name__ == "__main__":
    asyncio.run(main(*sys.argv[1:]))
