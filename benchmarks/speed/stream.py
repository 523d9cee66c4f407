"""A worker on the real broker."""

import asyncio
import gc
import json
import time
from functools import cache

import numpy as np
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer

from benchmarks.peers import ewma
from benchmarks.speed.programs import (
    linewatch,
    peer,
    read_run,
    read_topic,
    run_ceiling,
    run_linewatch,
    run_peer,
    wait_until,
)
from benchmarks.speed.report import ratios, show, spread
from benchmarks.speed.work import FIVE_CHARTS, PARTITIONS, Work, key_of, record
from monitor.text import iso_time

ROUNDS = 3
LATENCY_ROUNDS = 5
RECORDS = 4_200_000
PEER_SECONDS = 20


@cache
def filled(address: str, lines: int = 1000, records: int = RECORDS) -> Work:
    return Work(address, lines, records).fill()


def peers(address: str) -> None:
    work, rates = filled(address), dict[str, list[float]]()
    for _ in range(ROUNDS):
        ours = run_linewatch(work)
        rates.setdefault("linewatch", []).append(ours.rate)
        for module in ("plain_faust", "quix"):
            theirs = run_peer(module, work, PEER_SECONDS)
            if not theirs.agrees_with(ours):
                raise AssertionError(f"{module} found other alarms than linewatch")
            rates.setdefault(module, []).append(theirs.rate)
        rates.setdefault("ceiling", []).append(run_ceiling(work))
    for name, each in rates.items():
        show(f"{name}, records a second", spread(each))
    for name, target in (("plain_faust", "80"), ("quix", "5"), ("ceiling", "0.5")):
        show(f"linewatch against {name}", ratios(rates["linewatch"], rates[name]), target)
    show("the peers' alarms", "the same as ours")


def scale(address: str) -> None:
    few, many = filled(address), filled(address, 100_000)
    one, five, wide, memory, restores, traffic = (list[float]() for _ in range(6))
    for _ in range(ROUNDS):
        one.append(run_linewatch(few).rate)
        five.append(run_linewatch(few, FIVE_CHARTS).rate)
        with linewatch(address, many.topic) as group:
            with group.worker() as worker:
                worker.wait_for(many.records)
                memory.append(worker.megabytes)
            wide.append(read_run(many, group.name).rate)
            began = time.monotonic()
            with group.worker() as worker:
                worker.wait_ready()
                restores.append(time.monotonic() - began)
            rows = {each.key: len(each.value or b"") for each in read_topic(address, f"{group.name}-state")}
            traffic.append(sum(rows.values()) / many.lines)
    show("five charts a line, against one", f"{spread(five)}: {ratios(five, one)}", "0.5")
    show("100,000 lines, against 1,000", f"{spread(wide)}: {ratios(wide, one)}", "0.33")
    show("100,000 lines, MB", spread(memory), "1,500")
    show("100,000 lines, seconds from start to ready", spread(restores, ".1f"), "30")
    show("100,000 lines, stored bytes a line before compression", spread(traffic))


def endurance(address: str) -> None:
    work, samples = filled(address, records=20_400_000), list[tuple[float, float, float]]()
    with linewatch(address, work.topic) as group, group.worker() as worker:
        while not samples or samples[-1][1] < work.records:
            time.sleep(2)
            samples.append((time.monotonic(), worker.total("measurements_total"), worker.megabytes))
    clock, count, megabytes = np.array([each for each in samples[:-1] if each[1]]).T
    marks = np.linspace(count[0], count[-1], 5)
    rates = np.diff(marks) / np.diff(np.interp(marks, count, clock))
    show("20 million records, rate in each quarter", ", ".join(f"{each:,.0f}" for each in rates), "flat")
    show(
        "20 million records, MB after each",
        ", ".join(f"{each:,.0f}" for each in np.interp(marks[1:], count, megabytes)),
        "flat",
    )


def sharing(address: str) -> None:
    """Two workers, which share the machine's cores with the broker, so their sum says nothing of scaling."""
    work = Work(address, 1000, 1_200_000)
    with linewatch(address, work.topic) as group, group.worker() as first, group.worker() as second:
        wait_until(
            lambda: all(
                each.get("metrics").count(f'topic="{work.topic}"') == 1 + PARTITIONS // 2
                for each in (first, second)
            ),
            0.5,
        )
        work.fill()
        wait_until(
            lambda: sum(each.total("measurements_total") for each in (first, second)) >= work.records, 1
        )
        for metric in ("lines", "measurements_total"):
            show(
                f"two workers, {metric} of each",
                f"{first.total(metric):,.0f} and {second.total(metric):,.0f}",
                "even",
            )
        time.sleep(5)
        first.process.kill()
        began = time.monotonic()
        wait_until(lambda: second.total("lines") == work.lines, 0.2)
        show("seconds from kill -9 until the other has its lines", f"{time.monotonic() - began:.1f}", "15")


def latency(address: str) -> None:
    ours, floor = list[list[float]](), list[list[float]]()
    for round_ in range(LATENCY_ROUNDS):
        work = Work(address, 1000, 0, f"live-{round_}")
        with linewatch(address, work.topic) as group, group.worker() as worker:
            worker.wait_ready()
            ours.append(asyncio.run(_time_alarms(work, group.name)))
        work = Work(address, 1000, 0, f"echoed-{round_}")
        with peer("echo", work) as echoes:
            floor.append(asyncio.run(_time_alarms(work, echoes)))
    highs = []
    for name, rounds in (("alarm", ours), ("bare echo", floor)):
        middle, high = np.array([np.percentile(delays, [50, 99]) for delays in rounds]).T.tolist()
        show(f"ms from produce to {name} at 5,000 a second", f"median {spread(middle)}, p99 {spread(high)}")
        highs.append(high)
    show("the alarm's p99 against the echo's", ratios(*highs), "2")


def idleness(address: str) -> None:
    work = Work(address, 1000, 60_000).fill()
    with linewatch(address, work.topic) as group, group.worker() as worker:
        worker.wait_for(work.records)
        time.sleep(10)
        worker.process.cpu_percent()
        time.sleep(20)
        show("an idle worker, percent of a core", f"{worker.process.cpu_percent():.1f}", "2")


async def _time_alarms(work: Work, alarms: str, seconds: int = 25, tick: float = 0.002) -> list[float]:
    random, sent, delays = np.random.default_rng(0), dict[int, float](), list[float]()

    async def listen(consumer: AIOKafkaConsumer) -> None:
        async for message in consumer:
            delays.append(1000 * (time.monotonic() - sent[int(json.loads(message.value)["unit"][2:])]))

    gc.freeze()  # A full collection in this process would count as latency.
    options = {"bootstrap_servers": work.address}
    async with (
        AIOKafkaProducer(**options) as producer,
        AIOKafkaConsumer(alarms, **options, auto_offset_reset="earliest") as consumer,
    ):
        listening, began = asyncio.create_task(listen(consumer)), time.monotonic()
        for unit, strength in enumerate(random.normal(ewma.MEAN, 1.15 * ewma.SIGMA, 5000 * seconds).tolist()):
            if unit % round(5000 * tick) == 0:
                await asyncio.sleep(max(began + unit / 5000 - time.monotonic(), 0))
            line, sent[unit] = unit % work.lines, time.monotonic()
            value = record(line, iso_time(time.time()), unit, strength)
            await producer.send(work.topic, value, key_of(line), partition=line % PARTITIONS)
        await asyncio.sleep(1)
        listening.cancel()
    return delays[
        5 * len(delays) // seconds :
    ]  # Without the first five seconds, in which the broker's JIT warms up.
