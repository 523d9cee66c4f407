"""Records as real producers write them."""

import asyncio
import json
import zlib

from aiokafka import AIOKafkaProducer

from tests.factory import STREAM_CHARTS, UNIT_CHART, measurements, steady, take
from tests.plant import by_line


def test_every_codec_and_partitioner_and_no_key_give_the_alarms_of_replay(plant):
    plant.configure(STREAM_CHARTS)
    workers = [plant.start_worker(wait=False), plant.start_worker()]
    source = measurements(9)
    sent = []
    for codec in ("gzip", "snappy", "lz4", "zstd"):
        rows = take(source, 500)
        java, librdkafka, keyless = (
            [row for row in rows if int(row["line"][-1]) % 3 == kind] for kind in range(3)
        )
        plant.send(java, compression_type=codec)
        plant.send(librdkafka, compression_type=codec, partition=lambda key: zlib.crc32(key) % 3)
        # One record holds several lines, whose homes differ.
        arrays = [
            (None, json.dumps(keyless[start : start + 7]).encode()) for start in range(0, len(keyless), 7)
        ]
        plant.send_raw([*arrays, (b"gone", None)], compression_type=codec, partition=1)
        sent += rows
    plant.drain()
    assert by_line(plant.alarms()) == by_line(plant.replay(sent))
    for worker in workers:
        worker.wait_ready()
        assert worker.metric("lines_split") == [0]
    assert [worker.api("lines")["matches"] for worker in workers] == [9, 9]
    assert all(worker.api("line?name=line-4")["line"]["charts"] for worker in workers)


def test_aborted_records_are_never_charted(plant):
    plant.configure([UNIT_CHART])
    plant.start_worker()

    async def send():
        async with AIOKafkaProducer(
            bootstrap_servers=plant.address, transactional_id=plant.group
        ) as producer:
            for x, end in (
                (9, producer.abort_transaction),
                (-7, producer.commit_transaction),
                (8, producer.abort_transaction),
            ):
                await producer.begin_transaction()
                await producer.send_and_wait(plant.source, json.dumps({"line": "a", "x": x}).encode(), b"a")
                await end()

    asyncio.run(send())
    plant.drain()
    assert [(alarm["value"], alarm["index"]) for alarm in plant.alarms()] == [(-7, 1)]


def test_a_line_on_two_partitions_is_reported_and_backward_times_are_counted(plant):
    plant.configure([UNIT_CHART])
    worker = plant.start_worker()
    plant.send(steady("a", [0]), partition=0)
    plant.send(steady("a", [0]), partition=2)
    plant.send(steady("b", [0], start=10) + steady("b", [9], start=5))
    plant.drain()
    assert 'line "a" comes on partitions' in worker.log
    assert worker.metric("lines_split") == worker.metric("backward_times_total") == [1]
    assert [(alarm["line"], alarm["index"]) for alarm in plant.alarms()] == [("b", 2)]


def test_several_topics_each_in_its_own_format_feed_one_chart(plant):
    influx = f"{plant.group}.influx"
    plant.sources.append(influx)
    plant.create(influx, 5)
    chart = {
        "name": "pair",
        "type": "t2",
        "fields": ["x", "y"],
        "mean": [0, 0],
        "covariance": [[1, 0], [0, 1]],
    }
    plant.configure(
        [chart],
        topics={"measurements": [plant.source, {"topic": influx, "format": "influx", "line": "host"}]},
    )
    plant.start_worker()
    lines = [f"press {n}" for n in range(8)]
    plant.send([{"line": line, "x": 3} for line in lines])
    plant.drain()
    plant.send_raw(
        [(b"any", b"m,host=%s y=4i" % line.replace(" ", "\\ ").encode()) for line in lines], topic=influx
    )
    plant.drain()
    assert sorted((alarm["line"], alarm["statistic"]) for alarm in plant.alarms()) == [
        (line, 25) for line in lines
    ]
