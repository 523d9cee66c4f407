"""The demo: a broker, a worker, the example lines, and the alarms that come back."""

import asyncio
import contextlib
import secrets
import socket
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import aiohttp
from prometheus_client.parser import text_string_to_metric_families

from monitor.config import Config, load_config
from monitor.config.file import checked
from monitor.config.passwords import hash_password
from monitor.config.users import User, editing_users
from monitor.demo import lines
from monitor.embedded import Broker, free_port
from monitor.embedded.child import start_child, stop_child
from monitor.errors import BrokerError
from monitor.stream.commands import follow_alarms, send_messages
from monitor.web.metrics.catalogue import MEASUREMENTS

USUAL_PORT = 6066
TIMEOUT = 180
USER = "demo"


@dataclass(frozen=True)
class Screen:
    """Where the demo's remarks and its two lists of alarms go."""

    tell: Callable[[str], None]
    case_alarms: Callable[[list[dict[str, Any]]], None]
    live_alarms: Callable[[list[dict[str, Any]]], None]


def run_demo(port: int | None, screen: Screen, *, stay: bool) -> None:
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="linewatch-demo-")))
        broker, port = Broker(folder / "kafka", free_port()), port or _usual_or_free_port()
        path, log = folder / "linewatch.yaml", folder / "worker.log"
        written = (lines.CASES.parent / "linewatch.yaml").read_text(encoding="utf-8")
        path.write_text(
            written.replace("${LINEWATCH_BROKERS:-127.0.0.1:9092}", broker.address), encoding="utf-8"
        )

        screen.tell("Starting Apache Kafka and a worker. The first start takes a minute.")
        stack.callback(broker.stop)
        serve = [sys.executable, "-P", "-m", "monitor", "serve", "-c", str(path), "--port", str(port)]
        worker = start_child(serve, stack.enter_context(log.open("wb")))
        stack.callback(stop_child, worker)
        broker.start()
        asyncio.run(_show(load_config(path), path, f"http://127.0.0.1:{port}", worker, log, screen, stay))


async def _show(
    config: Config,
    path: Path,
    url: str,
    worker: subprocess.Popen[bytes],
    log: Path,
    screen: Screen,
    stay: bool,
) -> None:
    sent = await send_messages(config.kafka, config.sources[0].topic, lines.case_studies(), None)
    screen.tell(
        f"Sent {sent} measurements: the papers' marble, battery, dairy and peanuts, and simulated counts."
    )
    for _ in range(5 * TIMEOUT):
        if worker.poll() is not None:
            raise BrokerError(
                f"the worker stopped: {log.read_text(errors='replace').strip().splitlines()[-1]}"
            )
        if await _measurements_judged(url) >= sent:
            break
        await asyncio.sleep(0.2)
    else:
        raise BrokerError(
            f"the worker has judged nothing in {TIMEOUT} s: {log.read_text(errors='replace')[-300:]}"
        )

    screen.tell(f"These alarms came back on the topic {config.topics.alarms}:")
    alarms = [
        alarm
        async for batch in follow_alarms(config, from_start=True, idle=2, notify=screen.tell)
        for alarm in batch
    ]
    screen.case_alarms(sorted(alarms, key=lambda alarm: alarm["line"]))
    if not stay:
        screen.tell(f"The live page was at {url}. At a terminal, and without --once, the demo stays up.")
        return
    for text in (
        "",
        f"Live page: {url}",
        f"Log in as: {USER}, with the password {_add_user(config)}",
        f"Config:    {path}",
        "Simulated lines now drift now and then. Ctrl-C stops everything.",
        "",
    ):
        screen.tell(text)
    plant = None
    async for batch in follow_alarms(config, from_start=False, idle=None, notify=screen.tell):
        plant = plant or asyncio.create_task(lines.run_plant(config))
        screen.live_alarms(batch)


def _add_user(config: Config) -> str:
    """Give the password, which is new each time."""
    assert config.users_file
    password = secrets.token_hex(6)
    with editing_users(config.users_file) as users:
        users[USER] = checked(
            User, {"name": USER, "role": "engineer", "password_hash": hash_password(password)}
        )
    return password


async def _measurements_judged(url: str) -> float:
    try:
        async with aiohttp.request("GET", f"{url}/metrics") as answer:
            families = text_string_to_metric_families(await answer.text())
    except aiohttp.ClientError:
        return 0
    return sum(
        sample.value for family in families for sample in family.samples if sample.name == str(MEASUREMENTS)
    )


def _usual_or_free_port() -> int:
    try:
        socket.create_server(("127.0.0.1", USUAL_PORT)).close()
    except OSError:
        return free_port()
    return USUAL_PORT
