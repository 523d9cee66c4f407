"""Many tags: values judged for each second of a worker's CPU, in each format and however they are named."""

import asyncio
import contextlib
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from aiokafka import TopicPartition

from benchmarks.peers import ewma
from benchmarks.speed.programs import PATIENCE, Linewatch, Worker, linewatch, wait_until
from benchmarks.speed.report import show
from benchmarks.speed.traffic import LINE, TIME, TRAFFIC, Traffic
from benchmarks.speed.work import PARTITIONS
from charts import Auto
from monitor.config import Kafka, load_config
from monitor.config.file import to_yaml
from monitor.stream.kafka.connection import new_consumer, running

RELEASE = "1fe4b5b"  # Its rate on flat JSON is R, which takes the machine's speed out of the other rates.
R_LASTS = 90  # Seconds. A shared machine's speed drifts, so R is measured again between rows.
EWMA = {"type": "ewma", "mean": ewma.MEAN, "sigma": ewma.SIGMA, "limits": "asymptotic"}

Charts = list[dict[str, Any]]


@cache
def fitted_auto() -> dict[str, Any]:
    chart = Auto.fit(np.random.default_rng(0).normal(ewma.MEAN, ewma.SIGMA, 2000), arl0=10_000)
    return {"type": chart.explicit_type, **chart.settings()}


NAMINGS: dict[str, Callable[[Traffic], Charts]] = {
    "each": lambda _: [EWMA | {"each": "tag*"}],
    "entries": lambda traffic: [EWMA | {"field": name} for name in traffic.names],
    # The model that `auto` chose for this noise is given, so neither learning nor fits are counted.
    "auto": lambda _: [fitted_auto() | {"each": "tag*"}],
    # As `init` writes it. Learning and one fit for each chart are counted.
    "learning": lambda _: [{"type": "auto", "each": "tag*", "learn": 500, "arl0": 10_000}],
}


def tags(address: str, chosen: list[str]) -> None:
    """Each choice is `ROW` or `ROW:NAMING`. None means all."""
    choices = [each.partition(":")[::2] for each in chosen or [*TRAFFIC, "flat:learning", *OTHERS]]
    for row, naming in choices:
        if row not in (*TRAFFIC, *OTHERS) or naming not in ("", *NAMINGS):
            sys.exit(f"Choose a row of {', '.join([*TRAFFIC, *OTHERS])}, named by {', '.join(NAMINGS)}.")
    renewed = time.monotonic()
    for row, naming in choices:
        if time.monotonic() - renewed > R_LASTS:
            _release_rate.cache_clear()
            renewed = time.monotonic()
        if row in OTHERS:
            OTHERS[row](address)
            continue
        for each in [naming] if naming else ["each", "entries", "auto"]:
            rate, megabytes = drain(address, row, NAMINGS[each](TRAFFIC[row]))
            _show_rate(address, f"{TRAFFIC[row].title}: {each}", rate, f", {megabytes:,.0f} MB")


def replay(address: str) -> None:
    long, wide = replace(TRAFFIC["2000"], values=10**7), replace(TRAFFIC["2000"], width=2000, values=10**7)
    heads = {"line": LINE, "time": TIME}
    tables = {
        "long": (long, heads | {"tag": pl.col("name0"), "value": pl.col("value0")}, long.input),
        "wide": (wide, heads | {name: pl.col(f"value{n}") for n, name in enumerate(wide.names)}, {}),
    }
    for shape, (traffic, columns, spelling) in tables.items():
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "plant.csv"
            pl.concat(frame.select(**columns) for frame in traffic.frames()).write_csv(path)
            for naming in ("each", "entries"):
                config = {"input": spelling, "charts": NAMINGS[naming](traffic)}
                rate = traffic.values / _command_seconds(config, "replay", str(path), "--format", "jsonl")
                _show_rate(address, f"replay of a {shape} CSV, 50 lines of 2,000: {naming}", rate)


def check(_: str) -> None:
    config = {"charts": NAMINGS["entries"](TRAFFIC["20000"])}
    with _written(config) as path:
        began = time.process_time()
        load_config(path)
        show("loading 20,000 entries, seconds of CPU", f"{time.process_time() - began:.1f}")
    show("check of 20,000 entries, seconds of CPU", f"{_command_seconds(config, 'check'):.1f}")


def scrape(address: str) -> None:
    traffic = replace(TRAFFIC["2000"], values=200_000, shifted=0.5)
    traffic.fill(address, "tags-alarming")
    charts = NAMINGS["each"](traffic)
    with linewatch(address, "tags-alarming", charts, input=traffic.input) as group, group.worker() as worker:
        wait_until_stored(group, worker)
        began = time.perf_counter()
        size, seconds = len(worker.get("metrics")), time.perf_counter() - began
        if not size:
            raise AssertionError("the scrape failed")
    show("scrape of 100,000 charts, half in alarm", f"{seconds:.2f} s, {size / 1e6:.1f} MB")


OTHERS = {part.__name__: part for part in (replay, check, scrape)}


def _show_rate(address: str, what: str, rate: float, more: str = "") -> None:
    show(what, f"{rate:,.0f} values a second of CPU: {rate / _release_rate(address):.2f} R{more}")


@cache
def _release_rate(address: str) -> float:
    with _exported(RELEASE) as root:
        rate, _ = drain(address, "flat", NAMINGS["entries"](TRAFFIC["flat"]), root)
    show(f"R: {TRAFFIC['flat'].title}, on {RELEASE}", f"{rate:,.0f} values a second of CPU")
    return rate


@contextlib.contextmanager
def _exported(commit: str) -> Iterator[Path]:
    archive = subprocess.run(["git", "archive", commit, "charts", "monitor"], capture_output=True, check=True)
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        yield Path(folder)


@cache
def _filled(address: str, row: str) -> str:
    TRAFFIC[row].fill(address, f"tags-{row}")
    return f"tags-{row}"


def drain(
    address: str, row: str, charts: Charts, root: Path | None = None, **settings: Any
) -> tuple[float, float]:
    """The rate from ready until the last checkpoint, so with the making of each chart; and the megabytes."""
    traffic, topic = TRAFFIC[row], _filled(address, row)
    with (
        linewatch(address, topic, charts, input=traffic.input, **settings) as group,
        group.worker(root) as worker,
    ):
        wait_until(lambda: "ready: shards" in worker.log_text(), 0.005)
        began = worker.cpu_seconds
        wait_until_stored(group, worker)
        seconds, megabytes = worker.cpu_seconds - began, worker.megabytes
        if worker.total("rejected_total") or worker.total("sessions_total") > 1:
            raise AssertionError(f"{traffic.title} did not go as planned:\n{worker.log_text()}")
    return traffic.values / seconds, megabytes


def wait_until_stored(group: Linewatch, worker: Worker) -> None:
    """By the group's offsets, since a scrape would cost the worker CPU."""
    inputs = [
        TopicPartition(name, n) for name in (group.topic, f"{group.name}-relay") for n in range(PARTITIONS)
    ]

    async def wait() -> None:
        async with running(new_consumer(Kafka(brokers=(group.address,)), group_id=group.name)) as consumer:
            while worker.log_text():  # It raises if the worker has ended.
                stored = {tp: await consumer.committed(tp) for tp in inputs}
                if stored == await consumer.end_offsets(inputs):
                    return
                await asyncio.sleep(0.2)

    wait_until(lambda: "ready: shards" in worker.log_text(), 0.05)
    asyncio.run(asyncio.wait_for(wait(), PATIENCE))


def _command_seconds(config: dict[str, Any], *arguments: str) -> float:
    """The CPU time of a whole command, with its start, and of all its threads."""
    with _written(config) as path:
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        command = [sys.executable, "-m", "monitor", *arguments, "-c", str(path)]
        subprocess.run(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)
        return float(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)


@contextlib.contextmanager
def _written(config: dict[str, Any]) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "config.yaml").write_text(to_yaml(config))
        yield path
