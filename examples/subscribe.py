"""Print each alarm that is raised: `python examples/subscribe.py [BROKER [TOPIC]]`."""

import asyncio
import json
import sys

from aiokafka import AIOKafkaConsumer


async def main(broker: str = "127.0.0.1:9092", topic: str = "alarms") -> None:
    # With a group, a subscriber that was away goes on where it left off.
    options = {"bootstrap_servers": broker, "group_id": f"{topic}-printer", "auto_offset_reset": "earliest"}
    async with AIOKafkaConsumer(topic, **options) as consumer:
        async for record in consumer:
            alarm = json.loads(record.value)
            if alarm["event"] == "raised":
                print(f"{alarm['line']!r}: {alarm['summary']!r}", flush=True)


if __name__ == "__main__":
    asyncio.run(main(*sys.argv[1:]))
