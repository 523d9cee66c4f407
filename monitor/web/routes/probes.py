"""The routes for probes and for Prometheus."""

import asyncio
from collections.abc import Mapping

from aiohttp import web

from monitor.followers.follower import Follower
from monitor.stream.worker import Worker
from monitor.web.metrics.responses import UnansweredCount
from monitor.web.metrics.scrape import Scrape

SHELVES_PATIENCE = 5.0


class ProbeRoutes:
    def __init__(
        self, worker: Worker, followers: Mapping[str, Follower], unanswered: UnansweredCount
    ) -> None:
        self._worker, self._followers, self._unanswered = worker, followers, unanswered
        self._scraping = asyncio.Lock()

    def table(self) -> list[web.AbstractRouteDef]:
        return [
            web.get("/metrics", self.metrics),
            web.get("/healthz", self.health),
            web.get("/readyz", self.readiness),
        ]

    async def metrics(self, request: web.Request) -> web.Response:
        kind = {"Content-Type": "text/plain; version=0.0.4; charset=utf-8"}
        await self._worker.responses.caught_up(SHELVES_PATIENCE)  # Or a shelved chart would alert meanwhile.
        async with self._scraping:
            scrape = Scrape(self._worker, self._followers, self._unanswered)
            return web.Response(body=await scrape.text(), headers=kind)

    async def health(self, request: web.Request) -> web.Response:
        return web.Response(text="alive\n")

    async def readiness(self, request: web.Request) -> web.Response:
        trouble = self._worker.trouble
        return web.Response(
            text=f"not ready: {trouble}\n" if trouble else "ready\n", status=503 if trouble else 200
        )
