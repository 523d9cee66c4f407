"""The page, and the data that it shows."""

import asyncio
import time
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from zoneinfo import ZoneInfo

import aiohttp
import msgspec
from aiohttp import web

from monitor.followers.follower import Follower
from monitor.stream.kafka.probe import Probe
from monitor.stream.worker import Worker
from monitor.web.routes.history import HistoryRoutes
from monitor.web.views import View
from monitor.web.views.line import line_view
from monitor.web.views.plant import lines_view, order_of, uncharted_notices
from monitor.web.views.selection import Selection, whole_number_in

PAGE = Path(__file__).parent.parent / "page"
MOST_LINES = 600
WARNING_SHOWN_FOR = 900
UNCHARTED_SHOWN_FOR = 3600
IDLE_SHOWN = 5
WITHOUT_FOLLOWER = {
    "recorder": "The history is not being recorded",
    "notifier": "Messages are not being sent",
}


class PageRoutes:
    """A request to `/api` is passed on to the other workers, with `local` set, so any of them shows all."""

    def __init__(
        self, worker: Worker, followers: Mapping[str, Follower], peers: aiohttp.ClientSession
    ) -> None:
        self._worker, self._followers, self._peers = worker, followers, peers
        self._probe, self._zone = Probe(worker.config.kafka), worker.config.timezone

    def table(self) -> list[web.AbstractRouteDef]:
        return [
            web.get("/api/lines", self.lines),
            web.get("/api/line", self.line),
            *self._history_routes(),
            web.get("/", self.page),
            web.get("/line", self.page),
            web.get("/causes", self.page),
            web.static("/static", PAGE),
        ]

    async def page(self, request: web.Request) -> web.FileResponse:
        return web.FileResponse(PAGE / "index.html")

    async def lines(self, request: web.Request) -> web.Response:
        most = min(whole_number_in(request.query, "limit", 60), MOST_LINES)
        search, shelves = request.query.get("q", ""), self._worker.responses.shelves
        own = lines_view(self._worker.states(), shelves, time.time(), search, most)
        views, standing = await self._with_peers(request, own)
        counts: Counter[str] = Counter()
        for view in views:
            counts.update(view["counts"])
        lines = sorted((line for view in views for line in view["lines"]), key=order_of)[:most]
        matches = sum(view["matches"] for view in views)
        return _json({"counts": counts, "matches": matches, "lines": lines} | standing)

    async def line(self, request: web.Request) -> web.Response:
        own = line_view(self._worker.states(), time.time(), Selection.of(request.query))
        views, standing = await self._with_peers(request, {"line": own})
        return _json({"line": next((view["line"] for view in views if view["line"]), None)} | standing)

    def _history_routes(self) -> list[web.AbstractRouteDef]:
        history = self._worker.config.history
        return HistoryRoutes(history, ZoneInfo(self._zone)).table() if history else []

    async def _with_peers(self, request: web.Request, own: View) -> tuple[list[View], View]:
        """Each worker's view, and how they all stand."""
        session, is_local = self._worker.session, "local" in request.query
        peers = list(session.assignor.peers) if session and not is_local else []
        answers = await asyncio.gather(*(self._ask(url, request) for url in peers))
        views = list(filter(None, answers))
        elsewhere = [
            *(view["halt"]["reason"] for view in views if view.get("halt")),
            *(
                f"The worker at {url} does not answer, so its lines are missing."
                for url, view in zip(peers, answers, strict=True)
                if not view
            ),
        ]
        notices = [*self._notices(), *(notice for view in views for notice in view["notices"])]
        return [own, *views], {
            "halt": self._halt(not is_local and await self._probe.is_silent(), elsewhere),
            "notices": list(dict.fromkeys(notices)),
            "zone": self._zone,
            "has_history": self._worker.config.history is not None,
            "now": time.time(),
        }

    def _halt(self, is_kafka_silent: bool, elsewhere: list[str]) -> View | None:
        """What is not being judged, and why. Outside its group, a worker knows nothing of the others."""
        session, trouble = self._worker.session, self._worker.trouble
        if is_kafka_silent:
            return {"extent": "all", "reason": "Kafka does not answer, so no measurement arrives."}
        reasons = [f"A worker is not ready: {trouble}"] * bool(trouble) + elsewhere
        extent = "some" if session and session.ready else "here"
        return {"extent": extent, "reason": " ".join(dict.fromkeys(reasons))} if reasons else None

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
        latest = [text for when, text in worker.counters.warnings if time.time() - when < WARNING_SHOWN_FOR]
        uncharted = uncharted_notices(worker.states(), time.time() - UNCHARTED_SHOWN_FOR)
        idle = list(worker.idle_charts.values())
        more = [f"And {len(idle) - IDLE_SHOWN:,} more charts have had no point."] * (len(idle) > IDLE_SHOWN)
        return self._follower_notices() + uncharted + idle[:IDLE_SHOWN] + more + latest[-3:]

    def _follower_notices(self) -> list[str]:
        notices = []
        for name, follower in self._followers.items():
            if (trouble := follower.status.trouble) and self._worker.ready:  # Else the halt says it all.
                notices.append(f"{WITHOUT_FOLLOWER.get(name, f'The {name} is not working')}: {trouble}")
            notices += follower.status.notices
        return notices


def _json(view: View) -> web.Response:
    return web.Response(body=msgspec.json.encode(view), content_type="application/json")
