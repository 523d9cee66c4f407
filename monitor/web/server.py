"""The HTTP server."""

import asyncio
import contextlib
import socket
from collections.abc import AsyncIterator, Mapping

import aiohttp
from aiohttp import web

from monitor.config.http import Http
from monitor.errors import ConfigError
from monitor.followers.follower import Follower
from monitor.history.reader import HistoryReader
from monitor.responding.finder import AlarmFinder
from monitor.stream.worker import Worker
from monitor.web.access.gate import Gate
from monitor.web.hosts import only_for_hosts
from monitor.web.json_messages import LARGEST_BODY
from monitor.web.metrics.responses import UnansweredCount
from monitor.web.routes.findings import FindingRoutes
from monitor.web.routes.login import LoginRoutes
from monitor.web.routes.page import PageRoutes
from monitor.web.routes.probes import ProbeRoutes
from monitor.web.routes.responding import RespondingRoutes

POLICY = "default-src 'self'; base-uri 'none'; form-action 'self'"
HEADERS = {
    "Content-Security-Policy": POLICY,
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}
# Another site must not frame a page on which a tap does something.
HEADERS_WITH_LOGINS = HEADERS | {"Content-Security-Policy": f"{POLICY}; frame-ancestors 'self'"}


@contextlib.asynccontextmanager
async def serving(worker: Worker, followers: Mapping[str, Follower], http: Http) -> AsyncIterator[str]:
    """Serve the routes, and give the address at which other workers reach them."""
    gate, reader = Gate(worker.config), HistoryReader(worker.config.history)
    unanswered = UnansweredCount(worker, reader)
    finder = AlarmFinder(
        worker.config,
        reader,
        lambda: (each for state in worker.states() for each in state.engine.open_alarms()),
    )

    async def add_headers(request: web.Request, response: web.StreamResponse) -> None:
        response.headers.update(HEADERS_WITH_LOGINS if gate.users else HEADERS)

    checks = [only_for_hosts(http)] if gate.users or http.hosts is not None else []
    app = web.Application(middlewares=[*checks, gate.guard], client_max_size=LARGEST_BODY)
    app.on_response_prepare.append(add_headers)
    async with contextlib.AsyncExitStack() as stack:
        stack.callback(reader.close)
        counting = asyncio.create_task(unanswered.keep_counting())
        stack.push_async_callback(asyncio.wait, [counting])
        stack.callback(counting.cancel)
        peers = await stack.enter_async_context(
            aiohttp.ClientSession(timeout=aiohttp.ClientTimeout(total=3), middlewares=[gate.as_peer])
        )
        app.add_routes(ProbeRoutes(worker, followers, unanswered).table())
        app.add_routes(LoginRoutes(gate).table())
        app.add_routes(RespondingRoutes(worker, gate, reader, finder).table())
        app.add_routes(FindingRoutes(worker, reader, finder).table())
        app.add_routes(PageRoutes(worker, followers, peers).table())
        yield await stack.enter_async_context(_listening(app, http))


@contextlib.asynccontextmanager
async def _listening(app: web.Application, http: Http) -> AsyncIterator[str]:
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
