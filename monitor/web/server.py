"""The HTTP server, with its routes for probes and for Prometheus."""

import asyncio
import contextlib
import socket
from collections.abc import AsyncIterator, Mapping

import aiohttp
from aiohttp import web

from monitor.config.http import Http
from monitor.errors import ConfigError
from monitor.followers.follower import Follower
from monitor.stream.worker import Worker
from monitor.web.hosts import only_for_hosts
from monitor.web.metrics import Scrape
from monitor.web.page_routes import PageRoutes

HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; form-action 'self'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}


class Probes:
    def __init__(self, worker: Worker, followers: Mapping[str, Follower]) -> None:
        self._worker, self._followers = worker, followers
        self._scraping = asyncio.Lock()

    def table(self) -> list[web.AbstractRouteDef]:
        return [
            web.get("/metrics", self.metrics),
            web.get("/healthz", self.health),
            web.get("/readyz", self.readiness),
        ]

    async def metrics(self, request: web.Request) -> web.Response:
        kind = {"Content-Type": "text/plain; version=0.0.4; charset=utf-8"}
        async with self._scraping:
            return web.Response(body=await Scrape(self._worker, self._followers).text(), headers=kind)

    async def health(self, request: web.Request) -> web.Response:
        return web.Response(text="alive\n")

    async def readiness(self, request: web.Request) -> web.Response:
        trouble = self._worker.trouble
        return web.Response(
            text=f"not ready: {trouble}\n" if trouble else "ready\n", status=503 if trouble else 200
        )


@contextlib.asynccontextmanager
async def serving(worker: Worker, followers: Mapping[str, Follower], http: Http) -> AsyncIterator[str]:
    """Serve the routes, and give the address at which other workers reach them."""

    async def add_headers(request: web.Request, response: web.StreamResponse) -> None:
        response.headers.update(HEADERS)

    async with aiohttp.ClientSession(timeout=aiohttp.ClientTimeout(total=3)) as peers:
        app = web.Application(middlewares=[] if http.hosts is None else [only_for_hosts(http)])
        app.add_routes(Probes(worker, followers).table())
        app.add_routes(PageRoutes(worker, followers, peers).table())
        app.on_response_prepare.append(add_headers)
        runner = web.AppRunner(app, access_log=None, shutdown_timeout=1)
        await runner.setup()
        try:
            try:
                await web.TCPSite(runner, http.host, http.port).start()
            except OSError as error:
                cause = (error.strerror or "").rpartition(": ")[2]
                raise ConfigError(
                    f"{http.host}:{http.port} cannot be used: {cause}. Choose another with --port."
                ) from None
            yield http.advertise or _own_url(http.host, runner.addresses[0][1])
        finally:
            await runner.cleanup()


def _own_url(host: str, port: int) -> str:
    if host in ("0.0.0.0", "::", ""):
        host = socket.gethostname()
        with contextlib.suppress(OSError):
            host = socket.gethostbyname(host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
