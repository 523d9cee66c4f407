"""The routes that show what people have found and done."""

import time
from collections.abc import Awaitable, Callable
from typing import Any

from aiohttp import web
from aiohttp.typedefs import Handler
from sqlalchemy import Connection

from monitor.engine import Alarm
from monitor.engine.reactions import reaction_for
from monitor.errors import BrokerError, HistoryError, InputError
from monitor.history import answers
from monitor.history.episodes import IS_UNANSWERED, Episode, find_episodes
from monitor.history.period import ALWAYS, Period
from monitor.history.reader import HistoryReader
from monitor.responding.finder import AlarmFinder, NoSuchAlarmError
from monitor.response import Response
from monitor.stream.worker import Worker
from monitor.text import part_of
from monitor.web.json_messages import answer, refusal
from monitor.web.routes.responding import moment_in

EARLIER_SHOWN, CHARTS_SHOWN, UNANSWERED_SHOWN = 5, 20, 100

View = dict[str, Any]


class FindingRoutes:
    def __init__(self, worker: Worker, reader: HistoryReader, finder: AlarmFinder) -> None:
        self._worker, self._reader, self._finder = worker, reader, finder

    def table(self) -> list[web.AbstractRouteDef]:
        views = (self.findings, self.causes, self.unanswered, self.shelves)
        return [web.get(f"/api/{view.__name__}", self._route(view)) for view in views]

    async def findings(self, request: web.Request) -> View:
        alarm = await self._finder.find(request.query.get("episode", ""))

        def read(connection: Connection) -> tuple[list[Response], list[Episode]]:
            earlier = answers.earlier_findings(connection, alarm, EARLIER_SHOWN)
            return answers.responses_to(connection, alarm), earlier

        stored, earlier = await self._reader.ask_or(read, (list[Response](), list[Episode]()))
        latest = self._worker.responses.answers.get(alarm.episode, [])
        entries = self._worker.entries.named(alarm.chart)[0].on_line(alarm.line)
        return {
            "alarm": alarm,
            "reaction": self._reaction(alarm),
            "has_subgroups": any(entry.config.sampling.subgroup for entry in entries),
            "responses": [*(each for each in stored if each not in latest), *latest],
            "earlier": [episode.printed() for episode in earlier],
        }

    async def causes(self, request: web.Request) -> View:
        line = request.query.get("line") or None
        period = Period(moment_in(request.query.get("from")), moment_in(request.query.get("to")))
        return await self._reader.ask(
            lambda connection: {
                "causes": answers.count_causes(connection, line, period),
                "unanswered": answers.count_unanswered(connection, line, period),
                "charts": answers.count_alarms(connection, line, period, CHARTS_SHOWN),
            }
        )

    async def unanswered(self, request: web.Request) -> View:
        """The latest first. Those of a shelved chart stay in sight too, and are marked."""
        line, shelves, now = request.query.get("line") or None, self._worker.responses.shelves, time.time()
        count, found = await self._reader.ask(
            lambda connection: (
                answers.count_unanswered(connection, line),
                find_episodes(connection, line, ALWAYS, IS_UNANSWERED, latest=UNANSWERED_SHOWN),
            )
        )
        shown = [
            each.printed()
            | {
                "side": each.alarm.side,
                "reaction": self._reaction(each.alarm),
                "shelved": shelves.excuses(each.alarm.line, each.alarm.chart, each.raised, each.cleared, now),
            }
            for each in reversed(found)
        ]
        return {"count": count, "alarms": shown}

    async def shelves(self, request: web.Request) -> View:
        line, holding = request.query.get("line"), self._worker.responses.shelves.holding(time.time())
        return {"shelves": [each for each in holding if not line or each.line == line]}

    def _reaction(self, alarm: Alarm) -> str | None:
        return reaction_for(self._worker.entries, alarm.line, alarm.chart, part_of(alarm.by, alarm.when))

    def _route(self, view: Callable[[web.Request], Awaitable[View]]) -> Handler:
        async def route(request: web.Request) -> web.Response:
            try:
                return answer(await view(request) | {"now": time.time()})
            except NoSuchAlarmError:
                raise refusal(web.HTTPNotFound, "This alarm is not known here.") from None
            except InputError as error:
                raise refusal(web.HTTPBadRequest, str(error)) from None
            except BrokerError:
                raise refusal(web.HTTPServiceUnavailable, "This alarm cannot be looked up now.") from None
            except HistoryError:
                if not self._reader.database:
                    raise refusal(web.HTTPNotFound, "This monitor keeps no history.") from None
                raise refusal(web.HTTPServiceUnavailable, "The history cannot be read now.") from None

        return route
