"""The page's data from the history. Any worker answers these, with or without Kafka."""

import re
from collections.abc import Callable
from typing import TypeVar
from zoneinfo import ZoneInfo

import msgspec
from aiohttp import web
from sqlalchemy import Connection

from monitor.config.history import History
from monitor.errors import HistoryError, InputError
from monitor.history.episodes import find_episode
from monitor.history.hold import hold_file
from monitor.history.period import Period
from monitor.history.points import find_lines, find_unit
from monitor.history.reader import PATIENCE, HistoryReader
from monitor.history.traces import read_latest, read_trace, series_with_keys
from monitor.web.views import View
from monitor.web.views.history import history_view, unanswered_view, unit_view
from monitor.web.views.hold import hold_view, list_to_download
from monitor.web.views.names import natural
from monitor.web.views.selection import Selection, seconds_in, whole_number_in
from monitor.web.views.traces import trace_view

Result = TypeVar("Result")

LONG_PATIENCE = 60.0
MOST_LINES = 600
MOST_LATEST = 2000
FILE_TYPES = {
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "csv": "text/csv; charset=utf-8",
}


class HistoryRoutes:
    """Long readings have threads of their own, so that a year of points keeps nobody from an alarm."""

    def __init__(self, history: History, zone: ZoneInfo) -> None:
        self._short, self._long, self._zone = HistoryReader(history), HistoryReader(history), zone

    def table(self) -> list[web.AbstractRouteDef]:
        return [
            web.get("/api/history/lines", self.lines),
            web.get("/api/history/line", self.line),
            web.get("/api/history/unit", self.unit),
            web.get("/api/history/unanswered", self.unanswered),
            web.get("/api/history/trace", self.trace),
            web.get("/api/history/hold", self.hold),
            web.get("/api/history/hold.{kind:xlsx|csv}", self.hold_download),
        ]

    async def lines(self, request: web.Request) -> web.Response:
        needle = request.query.get("q", "").casefold()

        def read(connection: Connection) -> View:
            matches = (line for line in find_lines(connection) if needle in line.casefold())
            return {"lines": sorted(matches, key=natural)[:MOST_LINES]}

        return await self._json(self._short, read)

    async def line(self, request: web.Request) -> web.Response:
        selection = Selection.of(request.query)
        return await self._json(self._short, lambda connection: history_view(connection, selection))

    async def unit(self, request: web.Request) -> web.Response:
        unit = request.query.get("unit", "")
        return await self._json(
            self._short, lambda connection: {"unit": list(map(unit_view, find_unit(connection, unit)))}
        )

    async def unanswered(self, request: web.Request) -> web.Response:
        return await self._json(self._short, unanswered_view)

    async def trace(self, request: web.Request) -> web.Response:
        """A period, or the `latest` points and any more since `from`. `series` is by default the newest."""
        query = request.query
        key, period = query.get("key", ""), Period(seconds_in(query, "from"), seconds_in(query, "to"))
        named, latest = whole_number_in(query, "series", 0), whole_number_in(query, "latest", 0)

        def read(connection: Connection) -> View:
            found = series_with_keys(connection, [key])
            if (number := named or max(found, default=0)) not in found:
                raise InputError("the history has no such chart.")
            if latest:
                points = min(latest, MOST_LATEST)
                return trace_view(read_latest(connection, number, found[number], points, period.start))
            return trace_view(read_trace(connection, number, found[number], period))

        return await self._json(self._long, read)

    async def hold(self, request: web.Request) -> web.Response:
        episode = request.query.get("episode", "")
        return await self._json(
            self._long, lambda connection: hold_view(connection, find_episode(connection, episode))
        )

    async def hold_download(self, request: web.Request) -> web.Response:
        kind, wanted = request.match_info["kind"], request.query.get("episode", "")

        def read(connection: Connection) -> tuple[str, bytes]:
            episode = find_episode(connection, wanted)
            words = re.findall(r"[A-Za-z0-9]+", f"{episode.alarm.line} {episode.alarm.chart}"[:80])
            name = "-".join(["hold", *words, episode.alarm.episode[:8]])
            return name, hold_file(list_to_download(connection, episode), f".{kind}", self._zone)

        name, body = await self._read(self._long, read)
        disposition = f'attachment; filename="{name}.{kind}"'
        return web.Response(
            body=body, headers={"Content-Type": FILE_TYPES[kind], "Content-Disposition": disposition}
        )

    async def _json(self, reader: HistoryReader, read: Callable[[Connection], View]) -> web.Response:
        body = await self._read(reader, lambda connection: msgspec.json.encode(read(connection)))
        return web.Response(body=body, content_type="application/json")

    async def _read(self, reader: HistoryReader, read: Callable[[Connection], Result]) -> Result:
        try:
            return await reader.ask(read, LONG_PATIENCE if reader is self._long else PATIENCE)
        except HistoryError as error:
            raise web.HTTPServiceUnavailable(text=f"{error}\n") from None
        except InputError as error:
            raise web.HTTPNotFound(text=f"{error}\n") from None
