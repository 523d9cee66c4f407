"""The page, and the data that it shows."""

import asyncio
import time
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import aiohttp
import msgspec
from aiohttp import web

from monitor.followers.follower import Follower
from monitor.stream.worker import Worker
from monitor.web.views import View, line_view, lines_view, order_of, uncharted_notices

PAGE = Path(__file__).parent / "page"
MOST_LINES = 600
WARNING_SHOWN_FOR = 900
UNCHARTED_SHOWN_FOR = 3600
IDLE_SHOWN = 5


class PageRoutes:
    """A request to `/api` is passed on to the other workers, with `local` set, so any of them shows all."""

    def __init__(
        self, worker: Worker, followers: Mapping[str, Follower], peers: aiohttp.ClientSession
    ) -> None:
        self._worker, self._followers, self._peers = worker, followers, peers

    def table(self) -> list[web.AbstractRouteDef]:
        return [
            web.get("/api/lines", self.lines),
            web.get("/api/line", self.line),
            web.get("/", self.page),
            web.get("/line", self.page),
            web.static("/static", PAGE),
        ]

    async def page(self, request: web.Request) -> web.FileResponse:
        return web.FileResponse(PAGE / "index.html")

    async def lines(self, request: web.Request) -> web.Response:
        limit = request.query.get("limit", "60")
        if not (limit.isdecimal() and len(limit) < 9):
            raise web.HTTPBadRequest(text="limit must be a whole number\n")
        most = min(int(limit), MOST_LINES)
        own = lines_view(self._worker.states(), time.time(), request.query.get("q", ""), most)
        views, notices = await self._with_peers(request, own)
        counts: Counter[str] = Counter()
        for view in views:
            counts.update(view["counts"])
        lines = sorted((line for view in views for line in view["lines"]), key=order_of)[:most]
        return _json(
            {"counts": counts, "matches": sum(view["matches"] for view in views), "lines": lines}, notices
        )

    async def line(self, request: web.Request) -> web.Response:
        own = line_view(
            self._worker.states(), time.time(), request.query.get("name", ""), request.query.get("q", "")
        )
        views, notices = await self._with_peers(request, {"line": own})
        return _json({"line": next((view["line"] for view in views if view["line"]), None)}, notices)

    async def _with_peers(self, request: web.Request, own: View) -> tuple[list[View], list[str]]:
        session = self._worker.session
        peers = session.assignor.peers if session and "local" not in request.query else {}
        views = await asyncio.gather(*(self._ask(url, request) for url in peers))
        return [own, *filter(None, views)], [
            *self._notices(),
            *(notice for view in views if view for notice in view["notices"]),
            *(
                f"The worker at {url} does not answer, so its lines are missing."
                for url, view in zip(peers, views, strict=True)
                if not view
            ),
        ]

    async def _ask(self, url: str, request: web.Request) -> View | None:
        try:
            query = {**request.query, "local": "1"}
            async with self._peers.get(
                url.rstrip("/") + request.path, params=query, allow_redirects=False
            ) as answer:
                answer.raise_for_status()
                return msgspec.json.decode(await answer.read(), type=dict)
        except (aiohttp.ClientError, TimeoutError, ValueError):
            return None

    def _notices(self) -> list[str]:
        worker = self._worker
        notices = [] if worker.ready else [f"A worker is {self._unready()}"]
        latest = [text for when, text in worker.counters.warnings if time.time() - when < WARNING_SHOWN_FOR]
        uncharted = uncharted_notices(worker.states(), time.time() - UNCHARTED_SHOWN_FOR)
        idle = list(worker.idle_charts.values())
        more = [f"And {len(idle) - IDLE_SHOWN:,} more charts have had no point."] * (len(idle) > IDLE_SHOWN)
        return notices + uncharted + idle[:IDLE_SHOWN] + more + latest[-3:]

    def _unready(self) -> str:
        return f"not ready: {self._worker.trouble}"


def _json(view: View, notices: list[str]) -> web.Response:
    whole: dict[str, Any] = view | {"notices": list(dict.fromkeys(notices)), "now": time.time()}
    return web.Response(body=msgspec.json.encode(whole), content_type="application/json")
