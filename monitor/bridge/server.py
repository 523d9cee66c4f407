"""The bridge's metrics and health."""

import contextlib
from collections.abc import AsyncIterator, Iterator
from itertools import islice

from aiohttp import web
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from monitor.bridge.bridge import Bridge
from monitor.config.http import Http
from monitor.errors import ConfigError
from monitor.web.hosts import only_for_hosts

PREFIX = "linewatch_bridge_"
TOTALS = {
    "messages": "MQTT messages that have been dealt with.",
    "values": "Values that Kafka has taken.",
    "rejected": "Messages sent to the rejected topic.",
    "missed": "Sparkplug messages that their sequence numbers show to be missing.",
    "unborn": "Sparkplug messages whose birth is unknown.",
    "rebirth_requests": "Times that a Sparkplug node was asked for a rebirth.",
}


class Metrics(Collector):
    def __init__(self, bridge: Bridge, most_lines: int) -> None:
        self._bridge, self._most_lines = bridge, most_lines

    def collect(self) -> Iterator[Metric]:
        bridge, subscriber = self._bridge, self._bridge.subscriber
        for name, text in TOTALS.items():
            yield CounterMetricFamily(PREFIX + name, text, bridge.totals[name])
        yield CounterMetricFamily(f"{PREFIX}connections", "Connections to MQTT.", subscriber.connections)
        yield GaugeMetricFamily(f"{PREFIX}ready", "1 while MQTT and Kafka answer.", not bridge.problem)
        yield GaugeMetricFamily(f"{PREFIX}waiting", "Messages in the inbox.", len(subscriber.inbox))
        dead = GaugeMetricFamily(
            f"{PREFIX}line_offline", "1 from a death to the next birth.", labels=["line"]
        )
        for line in islice((line for line, birth in bridge.births.items() if birth.dead), self._most_lines):
            dead.add_metric([line], 1)
        yield dead
        yield from ProcessCollector(registry=None).collect()


@contextlib.asynccontextmanager
async def serving(bridge: Bridge, http: Http, port: int) -> AsyncIterator[None]:
    async def metrics(_: web.Request) -> web.Response:
        text = generate_latest(Metrics(bridge, http.exported_lines))
        return web.Response(body=text, headers={"Content-Type": CONTENT_TYPE_PLAIN_0_0_4})

    async def alive(_: web.Request) -> web.Response:
        return web.Response(text="alive\n")

    async def ready(_: web.Request) -> web.Response:
        problem = bridge.problem
        return web.Response(text=f"{problem or 'ready'}\n", status=503 if problem else 200)

    app = web.Application(middlewares=[] if http.hosts is None else [only_for_hosts(http)])
    app.add_routes([web.get("/metrics", metrics), web.get("/healthz", alive), web.get("/readyz", ready)])
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=1)
    await runner.setup()
    try:
        try:
            await web.TCPSite(runner, http.host, port).start()
        except OSError as error:
            cause = (error.strerror or "").rpartition(": ")[2]
            raise ConfigError(
                f"{http.host}:{port} cannot be used: {cause}. Choose another with --port."
            ) from None
        yield
    finally:
        await runner.cleanup()
