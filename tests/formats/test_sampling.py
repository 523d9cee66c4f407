"""The sample that `init --topic` takes of a topic."""

import asyncio
import json

import pytest
from aiokafka import AIOKafkaProducer

from monitor.config import Kafka
from monitor.errors import InputError
from monitor.stream.sampling import latest_records


def test_a_sample_is_the_latest_records_and_stays_small_whatever_they_unpack_to(plant):
    async def send_padded(*batch_sizes):
        """Each record unpacks to a megabyte."""
        options = {"compression_type": "zstd", "max_batch_size": 2**27}
        async with AIOKafkaProducer(bootstrap_servers=plant.address, **options) as producer:
            for size in batch_sizes:
                batch = producer.create_batch()
                for _ in range(size):
                    batch.append(key=None, value=b'{"x": 1}' + b" " * 10**6, timestamp=None)
                await (await producer.send_batch(batch, plant.source, partition=0))

    def sample(count):
        return asyncio.run(latest_records(Kafka(brokers=[plant.address]), plant.source, count))

    assert sample(500) == []
    plant.create()
    asyncio.run(send_padded(70))
    with pytest.raises(InputError, match="offsets 0 to 69 unpacks to more than 64 MiB"):
        sample(500)

    headers = [("place", b"hall"), ("empty", None)]
    records = [(b"a", json.dumps({"x": n}).encode(), headers) for n in range(30)]
    plant.send_raw([*records, (b"a", None)], partition=1, compression_type="gzip", linger_ms=100)
    assert [(each.key, each.value, each.headers) for each in sample(10)] == records[-9:]

    asyncio.run(send_padded(20, 20, 20, 20))
    assert 32e6 < sum(len(each.value) for each in sample(500)) < 40e6
