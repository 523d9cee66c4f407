"""The routes by which people respond."""

import asyncio
import contextlib
from datetime import UTC, datetime
from typing import Literal

import msgspec
from aiohttp import web

from charts.errors import LinewatchError
from monitor.config.sections import seconds_in
from monitor.errors import BrokerError, InputError
from monitor.history.answers import has_response
from monitor.history.reader import HistoryReader
from monitor.responding.finder import AlarmFinder, NoSuchAlarmError
from monitor.responding.responder import UNCONFIRMED, Receipt, Responder
from monitor.response import LONGEST_CAUSE, LONGEST_TEXT, Response
from monitor.stream.counters import log
from monitor.stream.worker import Worker
from monitor.text import quoted
from monitor.web.access.gate import RIGHTS, Gate
from monitor.web.json_messages import answer, body_of, refusal
from monitor.web.routes.login import NO_LOGINS

MOST_AT_ONCE = 20
RESET_PATIENCE = 10.0
SHOWN_WITHIN = 2.0


class Asked(msgspec.Struct, forbid_unknown_fields=True):
    """The body of a POST. Who gives it, and when, is not the sender's to say."""

    kind: Literal["acknowledge", "note", "shelve", "reset", "relearn"]
    episode: str = ""
    cause: str = ""
    action: str | None = None
    line: str = ""
    chart: str | None = None
    text: str | None = None
    at: str | float | None = None
    duration: str | float | None = msgspec.field(default=None, name="for")


class RespondingRoutes:
    def __init__(self, worker: Worker, gate: Gate, reader: HistoryReader, finder: AlarmFinder) -> None:
        self._worker, self._gate, self._reader, self._finder = worker, gate, reader, finder
        self._turns = asyncio.Semaphore(MOST_AT_ONCE)

    def table(self) -> list[web.AbstractRouteDef]:
        return [web.get("/api/session", self.session), web.post("/api/responses", self.respond)]

    async def session(self, request: web.Request) -> web.Response:
        config, visitor = self._worker.config, self._gate.visitor(request)
        return answer(
            {
                "user": visitor and visitor.name,
                "role": visitor and visitor.role,
                "may": RIGHTS[visitor.role] if visitor else (),
                "causes": config.causes if visitor or not config.http.login_to_read else (),
                "longest": {"cause": LONGEST_CAUSE, "text": LONGEST_TEXT},
                "has_logins": bool(config.users_file),
                "has_history": bool(config.history),
                "can_log_out": bool(visitor and not visitor.by_proxy),
            }
        )

    async def respond(self, request: web.Request) -> web.Response:
        if not self._gate.users:
            raise refusal(web.HTTPForbidden, NO_LOGINS)
        if not (visitor := self._gate.visitor(request)):
            raise refusal(web.HTTPUnauthorized, "Log in first.")
        asked, worker = await body_of(request, Asked), self._worker
        if asked.kind not in RIGHTS[visitor.role]:
            needed = "an operator" if asked.kind in RIGHTS["operator"] else "an engineer"
            raise refusal(web.HTTPForbidden, f"It takes {needed} to do this.")
        if self._turns.locked():
            raise refusal(web.HTTPServiceUnavailable, "Many are responding just now. Try again.")
        responder = Responder(worker.config, worker.entries, self._reader, visitor.name, "page")
        try:
            async with self._turns:
                receipt = await self._carry_out(asked, responder)
        except NoSuchAlarmError:
            raise refusal(web.HTTPNotFound, "This alarm is not known here.") from None
        except InputError as error:
            raise refusal(web.HTTPBadRequest, str(error)) from None
        except LinewatchError as error:
            log.warning("a response of %s failed: %s", quoted(visitor.name), error)
            cause = (
                "Kafka did not confirm it" if isinstance(error, BrokerError) else "the monitor is not ready"
            )
            reason = f"This may not have been saved, because {cause}. Try again."
            raise refusal(web.HTTPServiceUnavailable, reason) from None
        await self._await_showing(receipt.response)
        return answer(receipt, 201)

    async def _carry_out(self, asked: Asked, responder: Responder) -> Receipt:
        line, chart = asked.line, asked.chart
        if asked.kind == "acknowledge":
            return await responder.acknowledge(
                await self._finder.find(asked.episode), asked.cause, asked.action
            )
        if asked.kind == "note":
            return await responder.note(line, chart, asked.text or "", moment_in(asked.at))
        if asked.kind == "shelve":
            return await responder.shelve(line, chart, _seconds(asked.duration), asked.text)
        how: Literal["restart", "relearn"] = "restart" if asked.kind == "reset" else "relearn"
        receipt = await responder.reset(line, chart, how, asked.text, RESET_PATIENCE)
        if receipt.charts == 0:
            raise InputError(f"line {quoted(line)} has no such chart now.")
        receipt.warnings.extend([UNCONFIRMED] * (receipt.charts is None))
        return receipt

    async def _await_showing(self, response: Response) -> None:
        """So that the page's next look already shows it. It is safe either way."""
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(SHOWN_WITHIN):
                while response not in self._worker.responses or not await self._reader.ask_or(
                    lambda connection: has_response(connection, response), True
                ):
                    await asyncio.sleep(0.05)


def moment_in(written: str | float | None) -> float | None:
    """Seconds since 1970, or ISO 8601. That is in UTC unless it says otherwise."""
    if written is None or written == "":
        return None
    with contextlib.suppress(ValueError):
        if abs(seconds := float(written)) < 1e11:
            return seconds
    with contextlib.suppress(ValueError, OverflowError):
        moment = datetime.fromisoformat(str(written))
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    raise InputError(f"{quoted(written)} is not a time.")


def _seconds(duration: str | float | None) -> float:
    try:
        return duration if isinstance(duration, float) else float(seconds_in(duration))
    except ValueError:
        raise InputError("say for how long, such as 30m, 8h or 7d.") from None
